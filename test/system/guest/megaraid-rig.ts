/** A guest with QEMU's MegaRAID controllers and emulated drives behind them, and a record of what each step sent. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { translate } from '../../../src/emulator/translators/translator.ts';
import { scratchFolder } from '../../support/files.ts';
import { runInGuest } from './guest.ts';
import { iscsiTarget } from './iscsi-target.ts';

/** `mark NAME` tells the test where the guest is, and waits until it has heard. */
const MARK = 'mark() { { stty -echo; echo $1 >&0; read heard; } <>/dev/ttyS2; }';

/**
 * Runs the steps as `runInGuest` does. `drives` has `{ state, place }` by name, and each step's result gains:
 *
 * - `arrived`: the commands that reached those drives, as `{ drive, cdb, dataInLength, dataOutLength }`.
 * - `withoutData`: how many frames had no buffer. QEMU fails those itself, so only its trace can count them.
 *
 * Between `mark stall_NAME` and `mark resume`, that drive answers nothing.
 */
export async function runBehindMegaraid(steps, drives, { qemu, ...options }) {
  const work = scratchFolder();
  const [trace, port] = [join(work, 'trace'), join(work, 'marks')];
  const records = { boot: { arrived: [], withoutData: 0 } };
  let [record, counted, stall] = [records.boot, 0, undefined];

  function mark(name) {
    const total = readFileSync(trace, 'utf8').match(/megasas_iovec_sgl_overflow/g)?.length ?? 0;
    record.withoutData += total - counted;
    counted = total;
    if (name in steps) record = records[name] = { arrived: [], withoutData: 0 };
    else if (name === 'resume') stall.end();
    else if (name.startsWith('stall_')) {
      stall = { drive: name.slice('stall_'.length) };
      stall.over = new Promise((resolve) => (stall.end = resolve));
    }
  }

  const marks = createServer((socket) => {
    createInterface({ input: socket })
      .on('error', () => {})
      .on('line', (name) => (mark(name), socket.write('\n')));
  });
  await once(marks.listen(port), 'listening');
  const target = await iscsiTarget(async (drive, command) => {
    record.arrived.push({ drive, ...command });
    if (stall?.drive === drive) await stall.over;
    const dataOut = Buffer.alloc(command.dataOutLength);
    return translate(drives[drive].state, { ...command, dataOut, timeoutMs: 60_000 });
  });

  try {
    const marked = Object.entries(steps).map(([name, script]) => [name, `${MARK}; mark ${name}\n${script}`]);
    const results = await runInGuest(Object.fromEntries(marked), {
      ...options,
      modules: ['megaraid_sas'],
      qemu: [
        ...['-serial', `unix:${port}`, '-D', trace, '-trace', 'megasas_iovec_sgl_overflow'],
        ...qemu,
        ...Object.entries(drives).flatMap(([name, { place }]) => target.disk(name, place)),
      ],
    });
    mark('end');
    return Object.fromEntries(
      Object.keys(steps).map((name) => [name, { ...results[name], ...records[name] }]),
    );
  } finally {
    target.close();
    marks.close();
  }
}
