// Runs inside `emu exec` or playdrive: measure.js ROUNDS NAME,NAME DEVICE...
import { spawnSync } from 'node:child_process';
import { commands } from './commands.js';

const [rounds, names, ...paths] = process.argv.slice(2);

function once({ argv: [program, ...words], input, proof, statuses = [0] }) {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, words, { input, maxBuffer: Infinity });
  const ms = performance.now() - start;
  if (!statuses.includes(status) || (proof !== undefined && `${stdout}`.split(proof).length <= paths.length))
    throw new Error(`${program} did not do its work: ${error?.message ?? `status ${status}, ${stderr}`}`);
  return { ms, stderr };
}

const times = Object.fromEntries(names.split(',').map((name) => [name, []]));
for (let round = 0; round < Number(rounds); round++)
  for (const [name, taken] of Object.entries(times)) taken.push(once(commands[name](paths)).ms);

const median = (values) => values.sort((a, b) => a - b)[Math.floor(values.length / 2)];
const results = Object.fromEntries(
  Object.entries(times).map(([name, taken]) => [name, { ms: median(taken) }]),
);
if ('report' in results) {
  const job = commands.report(paths);
  job.argv.unshift('time', '--format=%M');
  results.report.megabytes = (Number(once(job).stderr) * 1024) / 1e6;
}
console.log(JSON.stringify(results));
