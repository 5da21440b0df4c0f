import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import * as ours from '../../../../native/cciss-command.ts';
import { POINTER_SIZE } from '../../../../native/sg-header.ts';
import { addressOfEntry } from '../../../../src/transport/controllers/ciss-luns.ts';
import { compile } from './compile.ts';

test("CCISS_PASSTHRU is laid out as in the kernel's header", () => {
  const header = JSON.parse(execFileSync(compile('layout'), { encoding: 'utf8' }).replaceAll(',}', '}'));
  expect({
    ioctl: ours.CCISS_PASSTHRU,
    size: ours.COMMAND_SIZE,
    offsets: ours.COMMAND,
    // The widths with which native/cciss.ts reads and writes.
    widths: {
      LUN_info: 8,
      CDBLen: 1,
      Type: 1,
      Timeout: 2,
      CDB: ours.CDB_CAPACITY,
      ScsiStatus: 1,
      SenseLen: 1,
      CommandStatus: 2,
      ResidualCnt: 4,
      SenseInfo: ours.SENSE_CAPACITY,
      buf_size: Math.log2(ours.LARGEST_TRANSFER + 1) / 8,
      buf: POINTER_SIZE,
    },
    types: ours.TYPE,
    statuses: ours.COMMAND_STATUS,
    withoutMode: addressOfEntry(Buffer.alloc(8, 0xff)).toString('hex'),
  }).toEqual(header);
});
