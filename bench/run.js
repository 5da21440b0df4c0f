// Measures satactl beside smartctl on drives served at SG_IO: run.js [--packaged] [NAME...].
// docs/performance.md has the method.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { commands, here, LAUNCHER } from './commands.js';

const PLAYDRIVE = here('../../shared/tools/playdrive');
const RECORDING = here('../../shared/corpus/drives/wdc-wd80efpx-68c4zn0');
const PACKAGED = here(`../release/satactl-linux-${process.arch}`);
const isPackaged = process.argv.includes('--packaged');
if (isPackaged) process.env.BENCH_FILE = PACKAGED;
// Node reads extra certificates before any script runs, which would be charged to satactl.
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NODE_EXTRA_CA_CERTS: undefined };

function stop(message) {
  console.error(message);
  process.exit(1);
}

function served([server, ...words], program) {
  const result = spawnSync(server, [...words, '--', ...program], {
    env,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return result.status === 0 ? result : stop(result.stderr?.slice(-2000) || `${program.join(' ')} failed.`);
}

const emulated = (drives, ...options) => [
  ...LAUNCHER,
  'emu',
  'exec',
  ...options,
  ...Array(drives).fill('emu:'),
];
const slow = (drives) => emulated(drives, '--latency', '10ms');

const recorded = () =>
  existsSync(RECORDING)
    ? [PLAYDRIVE, '--latency-ms', '10', RECORDING]
    : stop('"corpus" needs the shared material at ../shared. Name the other measurements to run without it.');

const measure = (server, rounds, ...names) =>
  JSON.parse(served(server, [process.execPath, here('measure.js'), `${rounds}`, names.join(), '{}']).stdout);

const commandCount = (name) =>
  served(emulated(1, '--trace'), commands[name](['{}']).argv).stderr.match(/got CDB/g).length;

const ms = (value) => `${Math.round(value)} ms`;
const ratio = (work, [ours, theirs], target) => ({
  work,
  satactl: ms(ours.ms),
  beside: ms(theirs.ms),
  ratio: (ours.ms / theirs.ms).toFixed(2),
  ...(target !== undefined && { target: `${target}`, met: ours.ms / theirs.ms <= target }),
});

const pair = (...how) => Object.values(measure(...how));
const notes = [];

/** Each gives one row of the table. */
const MEASUREMENTS = {
  'report-60': () =>
    ratio('report, 60 drives / xargs smartctl -x', pair(slow(60), 7, 'report', 'xargs'), 0.5),
  'health-60'() {
    notes.push(`Commands per health check: satactl ${commandCount('health')}`);
    return ratio('health, 60 drives / xargs smartctl -a', pair(slow(60), 7, 'health', 'xargsAll'), 0.3);
  },
  report() {
    notes.push(
      `Commands per report: satactl ${commandCount('report')}, smartctl ${commandCount('smartctl')}`,
    );
    return ratio('report, 1 drive / smartctl -x', pair(slow(1), 21, 'report', 'smartctl'), 1);
  },
  corpus: () =>
    ratio('report, 1 corpus drive / smartctl -x', pair(recorded(), 21, 'recordedReport', 'recordedSmartctl')),
  start: () => ratio('identify / empty Node script', pair(emulated(1), 41, 'identify', 'node'), 2),
  'report-600'() {
    const [hall, shelf] = [600, 60].map((drives) => measure(slow(drives), 3, 'report').report);
    notes.push(`Peak memory at 600 drives: ${Math.round(hall.megabytes)} MB (target: under 200)`);
    return ratio('report, 600 drives / 60 drives', [hall, shelf], 10);
  },
};

const known = Object.keys(MEASUREMENTS);
const named = process.argv.slice(2).filter((word) => word !== '--packaged');
const names = named.length > 0 ? named : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown !== undefined) stop(`There is no measurement "${unknown}". Choose from ${known.join(', ')}.`);

if (isPackaged && !existsSync(PACKAGED))
  stop('--packaged measures what `npm run package` makes. Run that first.');

console.log(
  `${isPackaged ? 'The packaged file, beside' : 'bin/satactl.cjs on'} Node ${process.version}, ${cpus().length} CPUs; medians of alternating runs`,
);
console.table(Object.fromEntries(names.map((name) => [name, MEASUREMENTS[name]()])));
for (const note of notes) console.log(note);
