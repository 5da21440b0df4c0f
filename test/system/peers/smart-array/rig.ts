import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { emulated } from '../../../support/cli.ts';
import { LAUNCHER, put, ROOT, scratch, scratchFolder } from '../../../support/files.ts';
import { checkOutput } from '../../../support/schema.ts';
import { exec, SATACTL } from '../../support.ts';
import { compile } from './compile.ts';

/** The command line on a fake root. The process that makes the ioctls is the built program itself. */
const ON_FAKE_ROOT = `
  import { run } from './src/cli/machinery/command-line.ts';
  import { processContext, RELAY_WORD } from './src/cli/machinery/process-context.ts';
  import { systemClock } from './src/common/clock.ts';
  import { relayedBy, thisMachine } from './src/drive/linux.ts';
  import { HostFiles } from './src/host/sysfs.ts';
  const [launcher, root, ...argv] = process.argv.slice(2);
  const machine = thisMachine(new HostFiles(root), systemClock, relayedBy([process.execPath, launcher, RELAY_WORD]));
  run(argv, { ...processContext(), machine }).then((status) => (process.exitCode = status));`;

function build() {
  const program = scratch('satactl.cjs');
  buildSync({
    stdin: { contents: ON_FAKE_ROOT, resolveDir: ROOT },
    outfile: program,
    bundle: true,
    platform: 'node',
    external: ['koffi'],
  });
  return { program, library: compile('controller', '-shared', '-fPIC') };
}

let built;

const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** controller.c as SCSI host 4, with disks at positions 1, 3 and 4. Its node is an ordinary file. */
export function smartArray({ driver = 'hpsa', fault = '', translator = 'descriptor' } = {}) {
  const { program, library } = (built ??= build());
  const root = scratchFolder();
  const node = join(root, 'dev/sg0');
  put(node, '');
  put(join(root, 'sys/class/scsi_host/host4/proc_name'), `${driver}\n`);
  put(join(root, 'sys/class/scsi_device/4:0:0:0/device/type'), '12\n');
  put(join(root, 'sys/class/scsi_device/4:0:0:0/device/scsi_generic/sg0/dev'), '21:0\n');
  const drives = { 1: emulated('worn'), 3: emulated('failing'), 4: emulated('ssd') };

  /** emu exec refuses a storage ioctl on any other node, so nothing that misses the library can reach a device. */
  async function observe(command) {
    const log = scratch('requests');
    const served = ['emu', 'exec', '--translator', translator, ...Object.values(drives).map(String), '--'];
    const script = 'export CISS_DRIVES="$1 $2 $3" LD_PRELOAD="$4"; shift 4; exec "$@"';
    const result = await exec([...SATACTL, ...served, 'sh', '-c', script, 'sh', '{}', library, ...command], {
      env: { CISS_LOG: log, CISS_DRIVER: driver, CISS_FAULT: fault, XDG_STATE_HOME: scratchFolder() },
    });
    return { ...result, requests: existsSync(log) ? jsonLines(readFileSync(log, 'utf8')) : [] };
  }

  return {
    drives,
    async satactl(line) {
      const argv = line.split(' ');
      const result = await observe([process.execPath, program, LAUNCHER, root, '--json', ...argv]);
      const lines = jsonLines(result.stdout);
      for (const each of lines) checkOutput(argv, each);
      return { ...result, lines, json: lines[0] };
    },
    async smartctl(id, options) {
      const result = await observe(['smartctl', '-j', '-d', `sat+cciss,${id}`, ...options.split(' '), node]);
      return { ...result, json: JSON.parse(result.stdout) };
    },
  };
}
