// What is timed, and what its output must hold once per drive, so that a run that failed cannot pass for a fast one.
import { fileURLToPath } from 'node:url';

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const SATACTL = [process.execPath, here('../bin/satactl.cjs')];
const SMARTCTL = ['smartctl', '-d', 'sat', '-x', '-j'];
const REPORT = '"sata_phy_event_counters"';

export const commands = {
  report: (paths) => ({ argv: [...SATACTL, 'smart', 'report', '--json', ...paths], proof: REPORT }),
  smartctl: (paths) => ({ argv: [...SMARTCTL, ...paths], proof: REPORT }),
  xargs: (paths) => ({ argv: ['xargs', '-P60', '-n1', ...SMARTCTL], input: paths.join('\n'), proof: REPORT }),
  identify: (paths) => ({ argv: [...SATACTL, 'identify', ...paths], proof: 'Firmware' }),
  node: () => ({ argv: [process.execPath, here('empty.cjs')] }),
};
