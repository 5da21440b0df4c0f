/** Opal's locking ranges, which the commands call bands as on Enterprise. */
import { fail } from '../../common/errors.ts';
import { factOf } from '../../tcg/discovery.ts';
import { type Band, type BandChange, bandColumns, parseBand, resetTypes } from '../../tcg/locking.ts';
import { STATUS } from '../../tcg/methods.ts';
import { setColumns } from '../../tcg/opal.ts';
import { ADMIN1, adminOrUser, opalBandUid } from '../../tcg/uids.ts';
import {
  type BandResult,
  bandRisk,
  checkRange,
  confirmBand,
  readBands,
  requireBand,
  warnOfLockedBands,
  warnOfMsid,
  warnOfOpenSectors,
} from './band-rules.ts';
import { luksHeaderOf, refuseLuksBand } from './luks.ts';
import { bandNumbers, pinOf, type PinSource } from './pins.ts';
import { keepForResume, requireResume } from './resume.ts';
import { hasStatus } from './refusals.ts';
import type { Session, Tper } from './session.ts';
import { endShadowing } from './shadow-mbr.ts';

export interface BandAccess {
  /** Whose PIN it is, if not Admin1's. */
  readonly user?: number;
  readonly keepForResume?: boolean;
}

/** Anybody may ask, so a band that does not exist costs no try. */
export async function opalBandNumbers(tper: Tper, wanted?: number): Promise<number[]> {
  const numbers = await tper.inSession('lockingSp', bandNumbers);
  requireBand(numbers, wanted);
  return numbers;
}

export async function listOpalBands(
  tper: Tper,
  only: number | undefined,
  source: PinSource | undefined,
): Promise<Band[]> {
  const numbers = await opalBandNumbers(tper, only);
  const pin = await pinOf(
    tper,
    source ??
      fail('wrong_state', 'an Opal drive shows its bands only to Admin1. Give its PIN with --password-file.'),
  );
  return tper.as(ADMIN1, pin, (session) => readBands(session, only === undefined ? numbers : [only]));
}

async function bandsShown(session: Session, numbers: readonly number[]): Promise<Band[]> {
  const bands: Band[] = [];
  for (const band of numbers) {
    const row = await session.getIfShown(`band ${band}`, opalBandUid(band), 'RangeStart', 'LockOnReset');
    if (row !== undefined) bands.push(parseBand(band, row));
  }
  return bands;
}

/** A disabled lock may be set all the same, by a power cycle, and would shut the moment it is enabled. */
const withoutLatentLocks = (change: BandChange, before: Band | undefined): BandChange => ({
  ...(change.read_lock_enabled === true && before?.read_lock_enabled === false ? { read_locked: false } : {}),
  ...(change.write_lock_enabled === true && before?.write_lock_enabled === false
    ? { write_locked: false }
    : {}),
  ...change,
});

const locksNotEnabled = (band: number): string =>
  `the locks of band ${band} are not enabled, which takes Admin1: \`satactl tcg band set --band ${band} --read-lock on --write-lock on\`.`;

/** A user may only open and shut locks, and a Set that names any other column fails whole. */
function withinUsersRights(change: BandChange, before: Band | undefined): BandChange {
  const { read_locked, write_locked } = change;
  if (
    before !== undefined &&
    ((read_locked === true && !before.read_lock_enabled) ||
      (write_locked === true && !before.write_lock_enabled))
  )
    fail('wrong_state', locksNotEnabled(before.band));
  return { read_locked, write_locked };
}

export async function setOpalBand(
  session: Session,
  band: number,
  change: BandChange,
  user = 0,
  risk = bandRisk(change),
): Promise<void> {
  const columns = bandColumns(change);
  if (change.lock_on_reset === true) {
    // The Set replaces the list, in which another program may have put other kinds of reset.
    const row = await session.tper.drive.forReal(() =>
      session.getIfShown(`band ${band}`, opalBandUid(band), 'LockOnReset'),
    );
    columns.LockOnReset = resetTypes(true, row?.get('LockOnReset'));
  }
  await session.set(setColumns(`band ${band}`, risk, opalBandUid(band), columns)).catch((error: unknown) => {
    if (hasStatus(error, STATUS.notAuthorized) && user > 0)
      fail(
        'aborted',
        `User${user} has no right to band ${band}. Admin1 gives it with \`satactl tcg user grant --user ${user} --band ${band}\`.`,
      );
    if (
      hasStatus(error, STATUS.notAuthorized) &&
      factOf(session.tper.discovery, 'single_user_in_use') === true
    )
      fail('aborted', `band ${band} is in Single User Mode, where only User${band + 1} controls it.`);
    if (hasStatus(error, STATUS.invalidParameter) && change.lock_on_reset === false)
      fail(
        'unsupported',
        'the drive refused, and nothing was changed: Opal lets it insist on locking at a power cycle. To keep the band open, use --read-lock off --write-lock off.',
      );
    throw error;
  });
}

export async function changeOpalBand(
  tper: Tper,
  band: number,
  change: BandChange,
  source: PinSource,
  { user = 0, keepForResume: keeps = false }: BandAccess,
): Promise<BandResult> {
  const { drive } = tper;
  const unlocks = change.read_locked === false;
  if (keeps) await requireResume(drive, user);
  const numbers = await opalBandNumbers(tper, band);
  await checkRange(tper, band, change, []);
  if (!unlocks) await refuseLuksBand(drive, band);
  if (change.count !== undefined)
    drive.announce('Sectors that enter or leave the band change key, and their data is lost.');
  if ((change.count ?? 0) > 0 && factOf(tper.discovery, 'refuses_range_crossing') === true)
    drive.announce(
      'This drive fails a read or write that spans two bands, even unlocked ones. Let the band begin and end with a partition.',
    );
  const pin = await pinOf(tper, source);
  const { bands, after, ended } = await tper.as(adminOrUser(user), pin, async (session) => {
    // Only a session that has the PIN sees the rows, so a rehearsal does not.
    const shown = (await drive.forReal(() => bandsShown(session, user === 0 ? numbers : [band]))) ?? [];
    const before = shown.find((each) => each.band === band);
    await checkRange(tper, band, change, shown);
    if (!unlocks && before !== undefined) await refuseLuksBand(drive, band, before);
    const sent = user === 0 ? withoutLatentLocks(change, before) : withinUsersRights(change, before);
    await setOpalBand(session, band, sent, user, bandRisk(change));
    const wasShadowing = unlocks && (await endShadowing(session, user, `band ${band} is unlocked, but `));
    const [row] = await drive.readBack(() => bandsShown(session, [band]));
    return { bands: shown, after: row, ended: wasShadowing };
  });
  const { locking } = await drive.readBack(() => tper.channel.discover());
  // A user who cannot see the band can set locks that are not enabled. Discovery counts only those that are.
  if (after === undefined && change.write_locked === true && locking?.locked === false)
    fail('not_applied', `NOT LOCKED: the drive accepted it, but ${locksNotEnabled(band)}`);
  const { confirmed } =
    after === undefined ? { confirmed: unlocks && locking?.locked === false } : confirmBand(change, after);
  if (after !== undefined) warnOfOpenSectors(drive, change, after, bands);
  if (source === 'msid' && after !== undefined) warnOfMsid(drive, after);
  if (pin.length === 0)
    drive.warn(
      `Anybody can unlock this band, since the PIN of ${adminOrUser(user).name} is empty. Run \`satactl tcg set-pin\`.`,
    );
  if (unlocks && user === 0) warnOfLockedBands(drive, band, bands);
  else if (unlocks && locking?.locked === true) drive.warn('The drive still has a locked band.');
  if (unlocks && (await luksHeaderOf(drive, band, after)) !== undefined)
    drive.warn(
      `Band ${band} belongs to a LUKS volume, and is now open without its passphrase until it is powered off or cryptsetup closes it.`,
    );
  if (keeps && !confirmed)
    fail(
      'not_applied',
      'the drive accepted the unlock, but does not show it to this user, so the PIN was not kept for resuming.',
    );
  if (keeps) await keepForResume(drive, { band, user, pin });
  return {
    confirmed,
    band: after ?? { band },
    shadowing_ended: ended || undefined,
    kept_for_resume: keeps || undefined,
  };
}
