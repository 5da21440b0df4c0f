import { fail } from './errors.ts';

/** Controls, line separators and the marks that reorder text: whatever could make a terminal act or mislead. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Outside text made harmless. The escapes are also valid inside a JSON string. */
export const printable = (text: string): string => text.replace(UNPRINTABLE, escaped);

/** A fixed-width ASCII field from a device, without its padding. */
export const deviceText = (field: Buffer): string =>
  field
    .toString('latin1')
    .replace(/^[\0 ]+|[\0 ]+$/g, '')
    .replace(/[^ -~]/g, '?');

export const sentenceCase = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** `a, b or c` */
export const listed = (items: readonly string[], joiner = 'or'): string =>
  items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${joiner} ${items.at(-1) ?? ''}`;

function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // UTF-16 without its mark shows as ASCII with a zero in every other byte.
  const zeroAt = (parity: number): boolean =>
    bytes.length > 0 &&
    bytes.length % 2 === 0 &&
    bytes.every((byte, at) => (byte === 0) === (at % 2 === parity));
  if (zeroAt(1)) return 'utf-16le';
  return zeroAt(0) ? 'utf-16be' : 'utf-8';
}

/** The text of a file as an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function tryDecodeText(bytes: Buffer): string | undefined {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}

export const decodeText = (bytes: Buffer, what: string): string =>
  tryDecodeText(bytes) ?? fail('bad_file', `${what} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);

export const splitLines = (text: string): string[] => text.split(/\r\n|\r|\n/);
