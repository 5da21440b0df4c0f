/** How a password becomes a PIN. */
import { pbkdf2 } from 'node:crypto';
import { promisify } from 'node:util';

export const PIN_SCHEMES = ['raw', 'sedutil', 'sedutil-sha512', 'sedutil-freebsd'] as const;
export type PinScheme = (typeof PIN_SCHEMES)[number];

export const PIN_LENGTH = 32;

/** The serial as FreeBSD reports it. */
function trimmed(serialField: Buffer): Buffer {
  const text = serialField
    .toString('latin1')
    .replace(/[\0_]/g, ' ')
    .replace(/ +/g, ' ')
    .replace(/^ | $/g, '');
  return Buffer.concat([Buffer.from(text, 'latin1')], serialField.length);
}

/** `serialField` is all 20 bytes, with their spaces. Like sedutil, this leaves an empty password unhashed. */
export function derivePin(password: Buffer, scheme: PinScheme, serialField: Buffer): Promise<Buffer> {
  if (scheme === 'raw' || password.length === 0) return Promise.resolve(password);
  const salt = scheme === 'sedutil-freebsd' ? trimmed(serialField) : serialField;
  const [rounds, digest] = scheme === 'sedutil-sha512' ? [500_000, 'sha512'] : [75_000, 'sha1'];
  return promisify(pbkdf2)(password, salt, rounds, PIN_LENGTH, digest);
}

/** Labels print the PSID in groups, and people type it in either case. Undefined if it cannot be one. */
export function parsePsid(text: string): Buffer | undefined {
  const plain = text
    .replace(/^\s*PSID\s*[:=\s]/i, '')
    .replace(/[\s\p{Pd}]/gu, '')
    .toUpperCase();
  return /^[0-9A-Z]{32}$/.test(plain) ? Buffer.from(plain) : undefined;
}
