/** Level 0 Discovery (OP 3.1.1). */
import { flag } from '../../common/bytes.ts';
import type { State } from '../state/state.ts';
import { anyBandIsLocked } from './bands.ts';
import { isOwned } from './opal/authorities.ts';
import { alignmentOf, DATASTORE_BYTES, modelOf } from './opal/model.ts';
import { comIdOf } from './sessions.ts';
import type { Tcg } from './state.ts';

/** An offset from the descriptor's start, a width and a value. */
type Field = readonly [offset: number, width: number, value: number];

function descriptor(code: number, length: number, ...fields: Field[]): Buffer {
  const data = Buffer.concat([Buffer.from([code >> 8, code & 0xff, 0x10, length])], 4 + length);
  for (const [offset, width, value] of fields) data.writeUIntBE(value, offset, width);
  return data;
}

const lockingBits = (tcg: Tcg): number => 1 + flag(1, tcg.active) + flag(2, anyBandIsLocked(tcg));

const enterpriseFeatures = (tcg: Tcg): Buffer[] => [
  descriptor(0x0002, 12, [4, 1, lockingBits(tcg) + flag(3, true)]),
  descriptor(0x0100, 16, [4, 2, comIdOf(tcg)], [6, 2, 1]),
];

function opalFeatures(state: State, tcg: Tcg): Buffer[] {
  const { feature, admins, users, ranges, encrypts, hasShadow } = modelOf(tcg);
  const { mbr, sidBlock = null } = tcg.opal ?? {};
  // Done counts only while the shadow is enabled (CO 3.3.6.5.6).
  const shadowBits =
    flag(4, mbr?.enable === true) + flag(5, mbr?.enable === true && mbr.done) + flag(6, !hasShadow);
  const geometry: Field[] = [
    [4, 1, 1],
    [12, 4, state.hardware.sectorSize],
    [20, 4, alignmentOf(state)],
  ];
  // Pyrite's descriptor reserves the bytes that count the authorities.
  const authorities: Field[] = [
    [9, 2, admins],
    [11, 2, users],
  ];
  return [
    descriptor(0x0002, 12, [4, 1, lockingBits(tcg) + flag(3, encrypts) + shadowBits]),
    ...(ranges > 0 ? [descriptor(0x0003, 28, ...geometry)] : []),
    descriptor(0x0202, 12, [6, 2, 1], [8, 4, DATASTORE_BYTES], [12, 4, 1]),
    descriptor(
      feature,
      16,
      [4, 2, comIdOf(tcg)],
      [6, 2, 1],
      ...(tcg.variant === 'pyrite' ? [] : authorities),
    ),
    descriptor(
      0x0402,
      12,
      [4, 1, flag(0, isOwned(state, tcg)) + flag(1, sidBlock !== null)],
      [5, 1, flag(0, sidBlock?.untilHardwareReset === true)],
    ),
  ];
}

export function level0(state: State, tcg: Tcg): Buffer {
  const data = Buffer.concat([
    Buffer.alloc(48),
    descriptor(0x0001, 12, [4, 1, 0x11]),
    ...(tcg.ssc === 'enterprise' ? enterpriseFeatures(tcg) : opalFeatures(state, tcg)),
  ]);
  data.writeUInt32BE(data.length - 4, 0);
  data.writeUInt32BE(1, 4);
  return data;
}
