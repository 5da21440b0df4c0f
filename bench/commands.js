// What is timed, and what its output must hold once per drive, so that a run that failed cannot pass for a fast one.
import { fileURLToPath } from 'node:url';

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const LAUNCHER = [process.execPath, here('../bin/satactl.cjs')];
/** In the environment, since measure.js is another process. */
const satactl = () => (process.env.BENCH_FILE === undefined ? LAUNCHER : [process.env.BENCH_FILE]);
const SMARTCTL = ['smartctl', '-d', 'sat'];
const REPORT = '"sata_phy_event_counters"';
const ATTRIBUTES = '"ata_smart_attributes"';

const xargs = (paths, ...options) => ({
  argv: ['xargs', '-P60', '-n1', ...SMARTCTL, ...options],
  input: paths.join('\n'),
});

export const commands = {
  report: (paths) => ({ argv: [...satactl(), 'smart', 'report', '--json', ...paths], proof: REPORT }),
  smartctl: (paths) => ({ argv: [...SMARTCTL, '-x', '-j', ...paths], proof: REPORT }),
  xargs: (paths) => ({ ...xargs(paths, '-x', '-j'), proof: REPORT }),
  health: (paths) => ({ argv: [...satactl(), 'health', ...paths], proof: 'EMU10512' }),
  xargsAll: (paths) => ({ ...xargs(paths, '-a'), proof: 'test result: PASSED' }),
  // A recording has no logs, and smartctl's status 4 says that a command was refused.
  recordedReport: (paths) => ({ ...commands.report(paths), proof: ATTRIBUTES }),
  recordedSmartctl: (paths) => ({ ...commands.smartctl(paths), proof: ATTRIBUTES, statuses: [0, 4] }),
  identify: (paths) => ({ argv: [...satactl(), 'identify', ...paths], proof: 'Firmware' }),
  node: () => ({ argv: [process.execPath, here('empty.cjs')] }),
};
