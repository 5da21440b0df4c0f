import { BLOCK, byteSum, chunks } from '../common/bytes.ts';
import type { Warn } from '../common/errors.ts';

/** Each page of a SMART structure sums to zero. One that does not is still read. */
export function checkPages(data: Buffer, what: string, warn: Warn): void {
  if (chunks(data, BLOCK).some((page) => byteSum(page) !== 0)) {
    warn(`The ${what} has a wrong checksum, so its values may be wrong.`);
  }
}
