/** Opal's users, and their rights to lock and unlock a band. Admin1 manages both. */
import { range } from '../../common/bytes.ts';
import { fail } from '../../common/errors.ts';
import { factOf } from '../../tcg/discovery.ts';
import { isSet } from '../../tcg/locking.ts';
import { alternativesIn, anyOf, setColumns } from '../../tcg/opal.ts';
import { ADMIN1, bandAces, OPAL_OBJECT, opalUser } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { readBand } from './band-rules.ts';
import { refuseLuksBand, refuseLuksUser } from './luks.ts';
import { opalBandNumbers } from './opal-bands.ts';
import { confirmPin, newPin, pinOf, type PinSource } from './pins.ts';
import { UNLOCK_AS_ADMIN, warnOfKeptPin } from './resume.ts';
import { type Session, Tper } from './session.ts';
import { hasShadow } from './shadow-mbr.ts';

export interface User {
  readonly user: number;
  readonly enabled: boolean;
  /** Those of which it may open at least one lock. */
  readonly bands: readonly number[];
}

export interface UserResult extends Change {
  readonly user: User;
}

/** Pyrite's discovery data has no count. */
const PYRITE_USERS = 2;

async function openUsers(
  drive: Drive,
  user?: number,
  band?: number,
): Promise<{ tper: Tper; users: number[]; bands: number[] }> {
  const tper = await Tper.openFor(drive, 'Opal', 'users');
  const count = Number(factOf(tper.discovery, 'users') ?? PYRITE_USERS);
  if (user !== undefined && user > count) fail('usage', `the drive has users 1 to ${count}.`);
  return { tper, users: range(count).map((index) => index + 1), bands: await opalBandNumbers(tper, band) };
}

async function readAce(session: Session, ace: Buffer): Promise<Buffer[]> {
  return (
    alternativesIn((await session.get('access rule', ace, 'BooleanExpr')).get('BooleanExpr')) ??
    fail(
      'unsupported',
      'another program has set an access rule that needs several authorities at once. Manage the users with that program.',
    )
  );
}

const isEnabled = async (session: Session, user: number): Promise<boolean> =>
  isSet(await session.get(`User${user}`, opalUser(user).uid, 'Enabled'), 'Enabled');

const admits = (authorities: readonly Buffer[], user: number): boolean =>
  authorities.some((uid) =>
    [opalUser(user).uid, OPAL_OBJECT.users, OPAL_OBJECT.anybody].some((own) => own.equals(uid)),
  );

async function readUsers(
  session: Session,
  numbers: readonly number[],
  bands: readonly number[],
): Promise<User[]> {
  const holders: Buffer[][] = [];
  for (const { readLock, writeLock } of bands.map(bandAces))
    holders.push([...(await readAce(session, readLock)), ...(await readAce(session, writeLock))]);
  const users: User[] = [];
  for (const user of numbers)
    users.push({
      user,
      enabled: await isEnabled(session, user),
      bands: bands.filter((band) => admits(holders[band] ?? [], user)),
    });
  return users;
}

const readUser = async (
  session: Session,
  user: number,
  bands: readonly number[],
): Promise<User | undefined> =>
  (await session.tper.drive.readBack(() => readUsers(session, [user], bands)))[0];

/** A rehearsal has read no user, and ends here. */
function resultOf(drive: Drive, user: User | undefined): UserResult {
  drive.endRehearsal();
  return { confirmed: true, user: user ?? fail('internal', 'no user was read.') };
}

export async function listUsers(
  drive: Drive,
  source: PinSource,
): Promise<{ readonly users: readonly User[] }> {
  const { tper, users, bands } = await openUsers(drive);
  return {
    users: await tper.as(ADMIN1, await pinOf(tper, source), (session) => readUsers(session, users, bands)),
  };
}

/** With a PIN it enables the user, and without one disables it. */
export async function switchUser(
  drive: Drive,
  user: number,
  source: PinSource,
  own?: PinSource,
): Promise<UserResult> {
  const { tper, bands } = await openUsers(drive, user);
  const authority = opalUser(user);
  const pin = own === undefined ? undefined : await pinOf(tper, own);
  const enabled = pin !== undefined;
  await refuseLuksUser(drive, user);
  const after = await tper.as(ADMIN1, await pinOf(tper, source), async (session) => {
    if (user > 1 && bands.includes(user - 1))
      await drive.forReal(async () => refuseLuksUser(drive, user, await readBand(session, user - 1)));
    // The PIN starts empty, so it is set first: an interruption must not leave a user that anybody can be.
    if (enabled) await session.set(newPin(tper, authority, pin));
    await session.set(setColumns(authority.name, 'lockout', authority.uid, { Enabled: BigInt(enabled) }));
    return drive.forReal(() => readUser(session, user, bands));
  });
  if (after?.enabled === !enabled)
    confirm(false, `${authority.name} is ${enabled ? 'not' : 'still'} enabled`);
  if (enabled) await confirmPin(tper, authority, pin);
  if (!enabled || after?.bands.length !== 0) await warnOfKeptPin(drive, UNLOCK_AS_ADMIN);
  return resultOf(drive, after);
}

/** A Set replaces the whole rule, so the others who are in it are read first. */
async function setRight(
  session: Session,
  what: string,
  ace: Buffer,
  user: number,
  granted: boolean,
): Promise<void> {
  const { drive } = session.tper;
  const { uid } = opalUser(user);
  const others = ((await drive.forReal(() => readAce(session, ace))) ?? []).filter(
    (each) => !each.equals(uid),
  );
  const wanted = [...(others.length === 0 ? [OPAL_OBJECT.admins] : others), ...(granted ? [uid] : [])];
  await session.set(setColumns(`who may ${what}`, 'lockout', ace, { BooleanExpr: anyOf(wanted) }));
  await drive.step(async () =>
    confirm(
      admits(await drive.readBack(() => readAce(session, ace)), user) === granted,
      granted
        ? `User${user} may still not ${what}`
        : `User${user} may still ${what}, perhaps because every user may`,
    ),
  );
}

/** Other programs enable users without a PIN. Only a login shows that, so one is tried if the user has tries to spare. */
async function refuseOpenUser(tper: Tper, adminPin: Buffer, user: number): Promise<void> {
  const authority = opalUser(user);
  const enable = `\`satactl tcg user enable --user ${user}\``;
  const hasTriesToSpare = async (session: Session): Promise<boolean> => {
    if (!(await isEnabled(session, user)))
      fail('wrong_state', `${authority.name} is not enabled. ${enable} gives it a PIN and enables it.`);
    const counts = await session.getIfShown(`tries of ${authority.name}`, authority.pin, 'TryLimit', 'Tries');
    const limit = counts?.get('TryLimit');
    return limit === 0n || (counts?.get('Tries') === 0n && limit !== 1n);
  };
  const { drive } = tper;
  if (
    (await tper.as(ADMIN1, adminPin, async (session) => drive.forReal(() => hasTriesToSpare(session)))) ===
    false
  )
    return;
  if (await tper.accepts(authority, Buffer.alloc(0)))
    drive.forReal(() =>
      fail(
        'wrong_state',
        `${authority.name} has an empty PIN, so anybody could unlock the band. Nothing was changed. ${enable} gives it one.`,
      ),
    );
}

export async function setBandRight(
  drive: Drive,
  user: number,
  band: number,
  granted: boolean,
  source: PinSource,
): Promise<UserResult> {
  const { tper, bands } = await openUsers(drive, user, band);
  await refuseLuksBand(drive, band);
  const pin = await pinOf(tper, source);
  if (granted) await refuseOpenUser(tper, pin, user);
  return tper.as(ADMIN1, pin, async (session) => {
    await drive.forReal(async () => refuseLuksBand(drive, band, await readBand(session, band)));
    const { row, readLock, writeLock } = bandAces(band);
    const set = (what: string, ace: Buffer): Promise<void> => setRight(session, what, ace, user, granted);
    await set(`set the read lock of band ${band}`, readLock);
    await set(`set the write lock of band ${band}`, writeLock);
    await set(`see band ${band}`, row);
    // An unlock is of no use while the shadow shows, so that right comes with the first band and goes with the last.
    const after = await drive.forReal(() => readUser(session, user, bands));
    if (hasShadow(tper) && (granted || (after?.bands.length ?? 0) === 0))
      await set('end shadowing', OPAL_OBJECT.setDone);
    if (!granted) await warnOfKeptPin(drive, UNLOCK_AS_ADMIN);
    return resultOf(drive, after);
  });
}
