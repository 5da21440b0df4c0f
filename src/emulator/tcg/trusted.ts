/** TRUSTED SEND and RECEIVE (p292 to p295), and what resets do to TCG. */
import { be, bit, bits, BLOCK, u8 } from '../../common/bytes.ts';
import {
  abort,
  abortIf,
  DONE,
  type Handler,
  type Handlers,
  type Request,
  takeData,
} from '../device/command.ts';
import type { State } from '../state/state.ts';
import { level0 } from './discovery.ts';
import { blockSid } from './opal/authorities.ts';
import { comIdOf, givePacket, propertiesOf, takePacket } from './sessions.ts';
import type { Tcg } from './state.ts';

const STACK_RESET = 2;
const BLOCK_SID_COMID = 5;

function resetResult(tcg: Tcg): Buffer {
  const result = Buffer.alloc(16);
  result.writeUInt16BE(comIdOf(tcg), 0);
  if (tcg.stackWasReset) result.set([0, 0, 0, STACK_RESET, 0, 0, 0, 4], 4);
  tcg.stackWasReset = false;
  return result;
}

const addressOf = ({
  feature,
  count,
  lba,
}: Request): { protocol: number; comId: number; length: number } => ({
  protocol: feature,
  comId: bits(lba, 23, 8),
  length: (bits(lba, 7, 0) * 256 + count) * BLOCK,
});

const receive: Handler = (state, request) => {
  const tcg = state.tcg ?? abort();
  const { protocol, comId, length } = addressOf(request);
  const answer = (): Buffer => {
    if (protocol === 0 && comId === 0) return Buffer.from([0, 0, 0, 0, 0, 0, 0, 3, 0, 1, 2]);
    if (protocol === 1 && comId === 1) return level0(state, tcg);
    abortIf(comId !== comIdOf(tcg));
    return protocol === 1 ? givePacket(tcg, length) : protocol === 2 ? resetResult(tcg) : abort();
  };
  return { data: Buffer.concat([answer()], length) };
};

const send: Handler = (state, request) => {
  const tcg = state.tcg ?? abort();
  const { protocol, comId, length } = addressOf(request);
  const data = takeData(request, length);
  if (protocol === 2 && comId === BLOCK_SID_COMID && tcg.ssc === 'opal' && length > 0) {
    // Byte 1 asks to freeze the Locking SP, which this drive does not offer.
    abortIf((tcg.opal?.sidBlock ?? null) !== null || bit(u8(data, 1), 0));
    blockSid(state, tcg, bit(u8(data, 0), 0));
    return DONE;
  }
  abortIf(comId !== comIdOf(tcg) || length === 0);
  if (protocol === 2 && be(data, 4, 4) === STACK_RESET) {
    Object.assign(tcg, { session: null, reply: null, stackWasReset: true });
    return DONE;
  }
  // The protocol is synchronous: a reply must be received before the next call.
  abortIf(protocol !== 1 || tcg.reply !== null);
  abortIf(tcg.ssc === 'opal' && length > propertiesOf(tcg).MaxComPacketSize);
  takePacket(state, tcg, data);
  return DONE;
};

/** Any hardware reset ends the session; only a power cycle locks. */
export function resetTcg({ tcg }: State, isPowerCycle: boolean): void {
  if (tcg === null) return;
  Object.assign(tcg, { session: null, reply: null });
  for (const band of isPowerCycle ? tcg.bands.filter(({ lockOnReset }) => lockOnReset) : []) {
    Object.assign(band, {
      readLocked: band.readLocked || band.readLockEnabled,
      writeLocked: band.writeLocked || band.writeLockEnabled,
    });
  }
  const { opal } = tcg;
  if (opal !== undefined) {
    if (isPowerCycle || opal.sidBlock?.untilHardwareReset === true) opal.sidBlock = null;
    if (isPowerCycle) opal.tries = {};
    if (isPowerCycle && opal.mbr.doneOnReset.includes(0)) opal.mbr.done = false;
  }
  for (const port of Object.values(tcg.ports)) port.locked ||= isPowerCycle && port.lockOnReset;
}

export const trustedHandlers: Handlers = {
  TRUSTED_RECEIVE: receive,
  TRUSTED_RECEIVE_DMA: receive,
  TRUSTED_SEND: send,
  TRUSTED_SEND_DMA: send,
};
