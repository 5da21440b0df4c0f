import { withChecksum } from '../../src/common/bytes.ts';

export const bytes = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

export const GOOD = { status: 0, hostStatus: 0, sense: Buffer.alloc(0), data: Buffer.alloc(0), residual: 0 };
export const checkCondition = (sense) => ({ ...GOOD, status: 2, sense: bytes(sense) });

export const ABORTED = checkCondition('72 0b 00 00 00 00 00 0e 09 0c 00 04 00 00 00 00 00 00 00 00 40 51');
export const UNIT_ATTENTION = checkCondition('70 00 06 00 00 00 00 0a 00 00 00 00 29 00 00 00 00 00');
export const INVALID_OPCODE = checkCondition('70 00 05 00 00 00 00 0a 00 00 00 00 20 00 00 00 00 00');
export const TIMED_OUT = { ...GOOD, hostStatus: 3 };
/** A timeout or a bus error as libata before 6.11 reports it. */
export const GIVEN_UP = checkCondition('70 00 05 00 00 00 00 0a 00 40 00 00 21 04 00 00 00 00');
export const VANISHED = { ...GOOD, hostStatus: 1 };

export const isSmart = ({ cdb }, feature) => cdb[14] === 0xb0 && cdb[4] === feature;
export const isLogRead = ({ cdb }, address) =>
  (cdb[14] === 0x2f || isSmart({ cdb }, 0xd5)) && cdb[8] === address;

/** An interceptor that edits the data of matching replies, keeping the first page's checksum right unless told not to. */
export const editing =
  (matches, edit, { checksum = true } = {}) =>
  async (request, send) => {
    const reply = await send(request);
    if (!matches(request) || reply.data.length === 0) return reply;
    const data = Buffer.from(reply.data);
    edit(data);
    if (checksum) withChecksum(data.subarray(0, 512));
    return { ...reply, data };
  };

export const editingIdentify = (edit) => editing(({ cdb }) => cdb[14] === 0xec, edit);

export const putAtaText = (data, word, length, text) =>
  Buffer.from(text.padEnd(length), 'latin1')
    .swap16()
    .copy(data, word * 2);
