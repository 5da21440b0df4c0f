import { fail } from '../../common/errors.ts';
import {
  authorityNamed,
  LAST_BAND,
  parsePsid,
  PIN_LENGTH,
  PIN_SCHEMES,
  type PinSource,
} from '../../tasks/tcg/pins.ts';
import type { PinScheme } from '../../tcg/pin.ts';
import type { Authority } from '../../tcg/uids.ts';
import type { Invocation } from '../machinery/command.ts';
import { choice, flag, path, value, type Values, withDefault } from '../machinery/options.ts';
import { integer } from '../machinery/values.ts';
import {
  invisibleNote,
  PASSWORD_FORMAT,
  readSecret,
  readSecretText,
  type SecretSource,
} from './passwords.ts';

/** What sedutil hashes at most. */
const LONGEST_HASHED = 256;

export const PIN_SCHEME = withDefault(
  choice('how the password becomes the PIN', PIN_SCHEMES, 'SCHEME'),
  'raw',
);

export const PIN_OPTIONS = {
  pinScheme: PIN_SCHEME,
  passwordFormat: PASSWORD_FORMAT,
  msid: flag('the PIN is still the factory one, which is read from the drive'),
} as const;

export const AUTHORITY = value(
  'NAME',
  'SID; on Enterprise drives EraseMaster or BandMaster0 and so on; on Opal drives Admin1, or User1 and so on',
  (text): Authority =>
    authorityNamed(text) ??
    fail('usage', `"${text}" is not SID, EraseMaster, or BandMaster, Admin or User with a number.`),
);

export const BAND = value(
  'N',
  'the band; 0 holds every sector that no other band does',
  integer(0, LAST_BAND),
);

const LAST_USER = 9999;
export const USER = value('N', 'the number of the user, from 1', integer(1, LAST_USER));
export const AS_USER = { ...USER, description: 'on Opal, the PIN is that of this user instead of Admin1' };

export const NEW_PIN_OPTIONS = {
  newPasswordFile: path('read the new password from this file'),
  newPinScheme: choice(
    'how the new password becomes the PIN (default: as --pin-scheme)',
    PIN_SCHEMES,
    'SCHEME',
  ),
  newPasswordFormat: choice('how the new password is written (default: text)', ['text', 'hex']),
} as const;

export const longestPassword = (scheme: PinScheme): number =>
  scheme === 'raw' ? PIN_LENGTH : LONGEST_HASHED;

export async function readPinPassword(
  scheme: PinScheme,
  source: Omit<SecretSource, 'maxBytes'>,
  invocation: Invocation,
): Promise<PinSource> {
  return { scheme, password: await readSecret({ ...source, maxBytes: longestPassword(scheme) }, invocation) };
}

export function readPin(
  { pinScheme, passwordFormat, msid }: Values<typeof PIN_OPTIONS>,
  invocation: Invocation,
): Promise<PinSource> {
  const file = invocation.globals.passwordFile;
  if (msid && file !== undefined) fail('usage', 'give either --msid or --password-file, not both.');
  return msid
    ? Promise.resolve('msid')
    : readPinPassword(pinScheme, { what: 'PIN', file, format: passwordFormat }, invocation);
}

export function readNewPin(
  options: Values<typeof PIN_OPTIONS & typeof NEW_PIN_OPTIONS>,
  invocation: Invocation,
): Promise<PinSource> {
  const { newPasswordFile: file, newPasswordFormat: format = 'text' } = options;
  const source = { what: 'new PIN', file, option: '--new-password-file', format, isNew: true };
  return readPinPassword(options.newPinScheme ?? options.pinScheme, source, invocation);
}

/** For a command that can do without one. */
export const readPinIfGiven = async (
  options: Values<typeof PIN_OPTIONS>,
  invocation: Invocation,
): Promise<PinSource | undefined> =>
  options.msid || invocation.globals.passwordFile !== undefined ? readPin(options, invocation) : undefined;

export async function readPsid(invocation: Invocation): Promise<Buffer> {
  const { passwordFile: file, dryRun } = invocation.globals;
  if (file === undefined && dryRun) return Buffer.from('dry run');
  // As hex, because that lets it run over several lines, as it does on a label.
  const text = await readSecretText({ what: 'PSID', file, format: 'hex' }, invocation);
  const note = text.trim() === '' ? ' This one is empty.' : invisibleNote(text);
  return (
    parsePsid(text) ??
    fail(
      file === undefined ? 'usage' : 'bad_file',
      `a PSID is 32 letters and digits, as on the drive's label; spaces and dashes do not count.${note}`,
    )
  );
}
