// Measures satactl beside smartctl on emulated drives served at SG_IO. docs/performance.md has the method.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { commands, SATACTL } from './commands.js';

const MEASURE = fileURLToPath(new URL('measure.js', import.meta.url));
// Node reads extra certificates before any script runs, which would be charged to satactl.
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NODE_EXTRA_CA_CERTS: undefined };

function served(drives, options, program) {
  const [node, ...words] = [
    ...SATACTL,
    'emu',
    'exec',
    ...options,
    ...Array(drives).fill('emu:'),
    '--',
    ...program,
  ];
  const result = spawnSync(node, words, { env, encoding: 'utf8', maxBuffer: Infinity });
  if (result.status === 0) return result;
  console.error(result.stderr.slice(-2000) || `${program.join(' ')} failed.`);
  process.exit(1);
}

const measure = (drives, latency, rounds, names) =>
  JSON.parse(
    served(drives, ['--latency', latency], [process.execPath, MEASURE, `${rounds}`, names.join(), '{}'])
      .stdout,
  );

const commandCount = (name) =>
  served(1, ['--trace'], commands[name](['{}']).argv).stderr.match(/got CDB/g).length;

const one = measure(1, '10ms', 21, ['report', 'smartctl']);
const shelf = measure(60, '10ms', 7, ['report', 'xargs']);
const start = measure(1, '0', 41, ['identify', 'node']);
const hall = measure(600, '10ms', 3, ['report']);

const ms = (value) => `${Math.round(value)} ms`;
const ratio = (work, ours, theirs, target) => ({
  work,
  satactl: ms(ours.ms),
  beside: ms(theirs.ms),
  ratio: (ours.ms / theirs.ms).toFixed(2),
  target: `${target}`,
  met: ours.ms / theirs.ms <= target,
});

console.log(`Node ${process.version}, ${cpus().length} CPUs; medians of alternating runs`);
console.table([
  ratio('report, 60 drives / xargs smartctl', shelf.report, shelf.xargs, 0.5),
  ratio('report, 1 drive / smartctl', one.report, one.smartctl, 1),
  ratio('identify / empty Node script', start.identify, start.node, 2),
  ratio('report, 600 drives / 60 drives', hall.report, shelf.report, 10),
]);
console.log(`Peak memory at 600 drives: ${Math.round(hall.report.megabytes)} MB (target: under 200)`);
console.log(`Commands per report: satactl ${commandCount('report')}, smartctl ${commandCount('smartctl')}`);
