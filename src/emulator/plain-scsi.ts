/** The SCSI commands that a translator answers by itself, which programs use to recognise a drive. */
import { be, bit, u8 } from '../common/bytes.ts';
import { sectorsPerPhysical, userSectors } from './hardware.ts';
import { identifyData } from './identify.ts';
import { SENSE } from './sense.ts';
import type { State } from './state.ts';
import type { ScsiIn } from './translator.ts';

const text = (value: string, length: number): Buffer =>
  Buffer.from(value.padEnd(length).slice(0, length), 'latin1');

function vitalProductData(state: State, page: number): Buffer | undefined {
  const { serial, wwn } = state.hardware;
  switch (page) {
    case 0x00:
      return Buffer.from([0x00, 0x80, 0x83, 0x89]);
    case 0x80:
      return text(serial, 20);
    case 0x83:
      return Buffer.from(`01030008${wwn}`, 'hex');
    case 0x89: {
      const signature = Buffer.concat([Buffer.from([0x34, 0, 0x50, 1, 1, 0, 0, 0, 0, 0, 0, 0, 1])], 20);
      const translator = [text('satactl', 8), text('emulator', 16), text('1', 4)];
      return Buffer.concat([
        Buffer.alloc(4),
        ...translator,
        signature,
        Buffer.from([0xec, 0, 0, 0]),
        identifyData(state),
      ]);
    }
    default:
      return undefined;
  }
}

function inquiry(state: State, cdb: Buffer): Buffer | number {
  const { model, firmware } = state.hardware;
  if (!bit(u8(cdb, 1), 0)) {
    return Buffer.concat(
      [Buffer.from([0, 0, 5, 2, 91, 0, 0, 2]), text('ATA', 8), text(model, 16), text(firmware.slice(-4), 4)],
      96,
    );
  }
  const body = vitalProductData(state, u8(cdb, 2));
  return body === undefined
    ? SENSE.invalidField
    : Buffer.concat([Buffer.from([0, u8(cdb, 2), body.length >> 8, body.length % 256]), body]);
}

function readCapacity(state: State, long: boolean): Buffer {
  const data = Buffer.alloc(long ? 32 : 8);
  const last = userSectors(state) - 1;
  if (long) data.writeUIntBE(last, 2, 6);
  else data.writeUInt32BE(Math.min(last, 0xffffffff));
  data.writeUInt32BE(state.hardware.sectorSize, long ? 8 : 4);
  if (long) data[13] = Math.log2(sectorsPerPhysical(state));
  return data;
}

/** The data to return, or a sense code. */
export function answerPlainScsi(state: State, { cdb }: ScsiIn): Buffer | number {
  switch (cdb[0]) {
    case 0x00: // TEST UNIT READY
      return Buffer.alloc(0);
    case 0x12: {
      const answer = inquiry(state, cdb);
      return typeof answer === 'number' ? answer : answer.subarray(0, be(cdb, 3, 2));
    }
    case 0x25:
      return readCapacity(state, false);
    case 0x9e:
      return cdb[1] === 0x10 ? readCapacity(state, true) : SENSE.invalidField;
    default:
      return SENSE.invalidOpcode;
  }
}
