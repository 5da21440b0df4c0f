/** ATA logs, security and SMART structures come in blocks of this size, whatever the sector size. */
export const BLOCK = 512;

/** A table, because `**` is among the slowest things that the parsers do. */
const POWERS = Float64Array.from({ length: 65 }, (_, exponent) => 2 ** exponent);
const power = (exponent: number): number => POWERS[exponent] ?? 2 ** exponent;

/** Bits `high` to `low` of a value. Arithmetic, so it is right past 32 bits. */
export const bits = (value: number, high: number, low: number): number =>
  Math.floor(value / power(low)) % power(high - low + 1);

export const bit = (value: number, index: number): boolean => bits(value, index, index) === 1;

/** The value of one bit, to be added into a field. */
export const flag = (index: number, set: boolean | undefined): number => (set === true ? 2 ** index : 0);

/** A little-endian integer. Bytes past the end read as zero; exact up to 2^53. */
export function le(data: Uint8Array, offset: number, size: number): number {
  let value = 0;
  for (let index = size - 1; index >= 0; index--) value = value * 256 + (data[offset + index] ?? 0);
  return value;
}

/** A big-endian integer, with the same limits. */
export function be(data: Uint8Array, offset: number, size: number): number {
  let value = 0;
  for (let index = 0; index < size; index++) value = value * 256 + (data[offset + index] ?? 0);
  return value;
}

export const u8 = (data: Uint8Array, offset: number): number => data[offset] ?? 0;
export const s8 = (data: Uint8Array, offset: number): number => ((u8(data, offset) + 128) % 256) - 128;

export function putLe(data: Uint8Array, offset: number, size: number, value: number): void {
  for (let index = 0; index < size; index++) data[offset + index] = bits(value, index * 8 + 7, index * 8);
}

export const byteSum = (data: Uint8Array): number => data.reduce((sum, byte) => sum + byte, 0) % 256;

/** Sets the last byte so that the block sums to zero. */
export function withChecksum(block: Buffer): Buffer {
  block[block.length - 1] = (256 - byteSum(block.subarray(0, -1))) % 256;
  return block;
}

/** Letters as the number they spell in a register. */
export const ascii = (text: string): number => be(Buffer.from(text, 'latin1'), 0, text.length);

/** A copy with the bytes of each word exchanged, as ATA strings are stored. */
export const swapped = (data: Uint8Array): Buffer =>
  Buffer.from(data.subarray(0, data.length - (data.length % 2))).swap16();

export const isFilledWith = (data: Uint8Array, value: number): boolean =>
  data.every((byte) => byte === value);

export function range(count: number): number[] {
  const numbers: number[] = [];
  for (let next = 0; next + 1 <= count; next++) numbers.push(next);
  return numbers;
}

export const chunks = (data: Buffer, size: number): Buffer[] =>
  range(Math.ceil(data.length / size)).map((index) => data.subarray(index * size, (index + 1) * size));

/** A number as the specification writes it: `0Ch`. */
export const hex = (value: number, digits = 2): string =>
  `${value.toString(16).toUpperCase().padStart(digits, '0')}h`;

export const spacedHex = (data: Buffer): string => data.toString('hex').replace(/(..)(?=.)/g, '$1 ');

/** A counter that may not fit a JSON number; past 2^53 it gains an exact twin, as in smartctl. */
export interface WideValue {
  readonly value: number;
  readonly value_s?: string;
}

export function wideLe(data: Uint8Array, offset: number, size: number): WideValue {
  const value = le(data, offset, size);
  if (Number.isSafeInteger(value)) return { value };
  const exact = BigInt(le(data, offset + 4, size - 4)) * 2n ** 32n + BigInt(le(data, offset, 4));
  return { value: Number(exact), value_s: exact.toString() };
}
