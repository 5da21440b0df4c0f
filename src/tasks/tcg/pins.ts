import { range } from '../../common/bytes.ts';
import { fail } from '../../common/errors.ts';
import { type Call, random, setColumns, setPin } from '../../tcg/methods.ts';
import * as opal from '../../tcg/opal.ts';
import { derivePin, type PinScheme } from '../../tcg/pin.ts';
import { asBytes, asNumber, malformed } from '../../tcg/tokens.ts';
import { ADMIN1, type Authority, LAST_BAND, OBJECT, OPAL_OBJECT, SID, userNumberOf } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { refuseLuksUser } from './luks.ts';
import { warnOfKeptPin } from './resume.ts';
import { type Session, Tper } from './session.ts';

export { parsePsid, PIN_LENGTH, PIN_SCHEMES } from '../../tcg/pin.ts';
export { authorityNamed, LAST_BAND } from '../../tcg/uids.ts';

/** A password and how it becomes a PIN, or the factory PIN, which the drive tells anybody. */
export type PinSource = { readonly password: Buffer; readonly scheme: PinScheme } | 'msid';

/** It is read from the drive, not built from the serial, since makers differ. */
export const readMsid = (tper: Tper): Promise<Buffer> =>
  tper.inSession('adminSp', async (session) =>
    asBytes((await session.get('MSID', OBJECT.msidPin, 'PIN')).get('PIN'), 'the MSID'),
  );

export async function pinOf(tper: Tper, source: PinSource): Promise<Buffer> {
  if (source === 'msid') return readMsid(tper);
  const id = await tper.drive.identify();
  // The serial salts the hash, and a garbled one would give a PIN that nobody can derive again.
  if (source.scheme !== 'raw' && id.checksumIsWrong)
    fail(
      'no_answer',
      'the IDENTIFY DEVICE data is damaged, so the serial cannot be trusted to derive a PIN.',
    );
  return derivePin(source.password, source.scheme, id.bytes('serial'));
}

/** Every band's number, band 0 included. The specification disagrees with itself on the count, so the drive is asked. */
export async function bandNumbers(session: Session): Promise<number[]> {
  const info = (session.tper.isOpal ? OPAL_OBJECT : OBJECT).lockingInfo;
  const last = asNumber((await session.get('LockingInfo', info, 'MaxRanges')).get('MaxRanges'), 'MaxRanges');
  return last <= LAST_BAND ? range(last + 1) : malformed(`it claims ${last} bands`);
}

export const newPin = (tper: Tper, authority: Authority, pin: Buffer): Call =>
  setPin(authority, pin, tper.isOpal ? opal.setColumns : setColumns);

export async function confirmPin(tper: Tper, authority: Authority, pin: Buffer): Promise<Change> {
  // The check is a login, which a dry run lists like any other.
  return confirm(
    await tper.drive.readBack(() => tper.accepts(authority, pin), { sendsChanges: true }),
    `${authority.name} does not accept the new PIN`,
  );
}

export async function changePin(
  drive: Drive,
  authority: Authority,
  current: PinSource,
  next: PinSource,
): Promise<Change & { readonly authority: string }> {
  const tper = await Tper.openManaged(drive);
  const [oldPin, pin] = [await pinOf(tper, current), await pinOf(tper, next)];
  if (tper.isOpal) await refuseLuksUser(drive, userNumberOf(authority));
  await tper.as(authority, oldPin, (session) => session.set(newPin(tper, authority, pin)));
  const change = await confirmPin(tper, authority, pin);
  const other = authority === SID ? ADMIN1 : authority.name === ADMIN1.name ? SID : undefined;
  if (tper.isOpal && tper.isActive && other !== undefined)
    drive.warn(
      `${other.name} keeps its own PIN. \`satactl tcg set-pin --authority ${other.name}\` changes it.`,
    );
  if (authority.sp === 'lockingSp') await warnOfKeptPin(drive, 'Unlock with that option again');
  return { ...change, authority: authority.name };
}

const RANDOM_AT_ONCE = 32;

export async function randomBytes(drive: Drive, count: number): Promise<Buffer> {
  return (await Tper.openManaged(drive)).inSession('adminSp', async (session) => {
    const pieces: Buffer[] = [];
    while (pieces.length * RANDOM_AT_ONCE < count) {
      const piece = asBytes((await session.ask(random(RANDOM_AT_ONCE)))[0], 'the random data');
      pieces.push(
        piece.length === RANDOM_AT_ONCE ? piece : malformed('it has the wrong number of random bytes'),
      );
    }
    return Buffer.concat(pieces, count);
  });
}
