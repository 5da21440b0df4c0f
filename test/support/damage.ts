import fc from 'fast-check';
import { withChecksum } from '../../src/common/bytes.ts';

const EXTREMES = [0x00, 0x01, 0x7f, 0x80, 0xfe, 0xff];

/** Counts, indices and lengths sit near the start or the end of a structure. */
const place = fc.oneof(fc.nat(64), fc.integer({ min: 490, max: 511 }), fc.nat(4095));
const edit = fc.tuple(
  place,
  fc.integer({ min: 1, max: 8 }),
  fc.oneof(fc.constantFrom(...EXTREMES), fc.nat(255)),
);

/** A way to spoil bytes without changing their length. It is plain data, so that a failure prints it. */
export const damage = fc.record({
  kind: fc.oneof({ weight: 5, arbitrary: fc.constant('edits') }, fc.constantFrom('zeros', 'ones', 'noise')),
  edits: fc.array(edit, { minLength: 1, maxLength: 12 }),
  seed: fc.nat(),
  keepsChecksum: fc.boolean(),
});

export function damaged(original: Buffer, { kind, edits, seed, keepsChecksum }) {
  const data = Buffer.from(original);
  if (data.length === 0) return data;
  if (kind === 'zeros' || kind === 'ones') return data.fill(kind === 'ones' ? 0xff : 0);
  if (kind === 'noise') {
    let state = seed;
    for (const at of data.keys()) data[at] = (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 24;
  } else {
    for (const [at, length, value] of edits)
      data.fill(value, at % data.length, Math.min((at % data.length) + length, data.length));
  }
  for (let at = 0; keepsChecksum && at + 512 <= data.length; at += 512)
    withChecksum(data.subarray(at, at + 512));
  return data;
}
