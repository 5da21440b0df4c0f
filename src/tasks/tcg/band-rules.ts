/** What the bands of Enterprise and the locking ranges of Opal have in common. */
import type { Risk } from '../../ata/command.ts';
import { fail } from '../../common/errors.ts';
import { grouped } from '../../common/units.ts';
import { factOf } from '../../tcg/discovery.ts';
import { type Band, type BandChange, parseBand } from '../../tcg/locking.ts';
import { bandUid, opalBandUid } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { extentIn, geometryOf } from '../../drive/user-data.ts';
import type { Session, Tper } from './session.ts';
import { endsAndMiddle } from './witness.ts';

export interface BandResult extends Change {
  /** Only its number, for an Opal user who may lock the band but not read its row. */
  readonly band: Band | Pick<Band, 'band'>;
  /** Opal only: the shadow MBR was showing, and no longer is. */
  readonly shadowing_ended?: true;
  /** The kernel has the PIN, to unlock the band after a suspend. */
  readonly kept_for_resume?: true;
}

export async function readBand(session: Session, band: number): Promise<Band> {
  const uid = (session.tper.isOpal ? opalBandUid : bandUid)(band);
  return parseBand(band, await session.get(`band ${band}`, uid, 'RangeStart', 'LockOnReset'));
}

export async function readBands(session: Session, numbers: readonly number[]): Promise<Band[]> {
  const bands: Band[] = [];
  for (const number of numbers) bands.push(await readBand(session, number));
  return bands;
}

export function requireBand(numbers: readonly number[], band: number | undefined): void {
  if (band !== undefined && !numbers.includes(band))
    fail(
      'usage',
      numbers.length === 1 ? 'the drive has only band 0.' : `the drive has bands 0 to ${numbers.length - 1}.`,
    );
}

export const confirmBand = (change: BandChange, after: Band): Change =>
  confirm(
    (Object.keys(change) as (keyof BandChange)[]).every(
      (key) => change[key] === undefined || change[key] === after[key],
    ),
    'the band reads otherwise; `satactl tcg band list` shows it',
  );

export function warnOfMsid(drive: Drive, band: Band): void {
  if (band.read_lock_enabled || band.write_lock_enabled)
    drive.warn('Anybody can unlock this band, since its PIN is the MSID. Run `satactl tcg take-ownership`.');
}

export function confirmErased(evidence: boolean | undefined): Change {
  if (evidence === false)
    fail(
      'verification_failed',
      'NOT ERASED: the drive reported success, but sectors of the band still hold their data.',
    );
  return { confirmed: evidence === true };
}

/** Opal counts from its lowest aligned LBA, and lets a band start at 0 all the same. */
function checkOpalAlignment({ discovery }: Tper, lba: number, count: number): void {
  const grain = Number(factOf(discovery, 'granularity'));
  if (factOf(discovery, 'alignment_required') !== true || grain < 2) return;
  const lowest = Number(factOf(discovery, 'lowest_aligned_lba')) % grain;
  const check = (option: string, value: number, offset: number): void => {
    const below = value - ((value + grain - offset) % grain);
    if (below !== value)
      fail(
        'usage',
        `this drive aligns its bands, so ${option} must be a multiple of ${grain}${offset === 0 ? '' : ` plus ${offset}`}. The nearest are ${Math.max(below, 0)} and ${below + grain}.`,
      );
  };
  if (lba > 0) check('--lba', lba, lowest);
  check('--count', count, lba === 0 ? lowest : 0);
}

export async function checkRange(
  tper: Tper,
  band: number,
  { lba, count }: BandChange,
  others: readonly Band[],
): Promise<void> {
  if (lba === undefined || count === undefined || count === 0) return;
  const geometry = await geometryOf(tper.drive);
  const grain = geometry.physicalSize / geometry.logicalSize;
  extentIn(geometry, lba, count);
  if (tper.isOpal) checkOpalAlignment(tper, lba, count);
  const uneven = tper.isOpal ? undefined : [lba, count].find((value) => value % grain !== 0);
  if (uneven !== undefined) {
    const below = uneven - (uneven % grain);
    fail(
      'usage',
      `a band starts and ends on a physical sector, so ${uneven} must be a multiple of ${grain}. The nearest are ${below} and ${below + grain}.`,
    );
  }
  const clash = others.find(
    (other) =>
      other.band !== band && other.count > 0 && other.lba < lba + count && lba < other.lba + other.count,
  );
  if (clash !== undefined)
    fail(
      'usage',
      `that overlaps band ${clash.band}, which holds LBA ${grouped(clash.lba)} to ${grouped(clash.lba + clash.count - 1)}.`,
    );
}

/** Each band has its own key, so sectors that change band no longer decrypt. */
export const bandRisk = (change: BandChange): Risk =>
  change.count !== undefined ? 'destroy' : change.read_locked === false ? 'change' : 'lockout';

/** An unused band holds no sector, so its lock keeps nothing out of reach. */
export function warnOfLockedBands(drive: Drive, unlocked: number, bands: readonly Band[] | undefined): void {
  if (bands === undefined) {
    drive.warn('Other bands may still be locked; this drive shows a band only to its BandMaster.');
    return;
  }
  for (const other of bands) {
    const isLocked =
      (other.read_lock_enabled && other.read_locked) || (other.write_lock_enabled && other.write_locked);
    if (isLocked && other.band !== unlocked && (other.band === 0 || other.count > 0))
      drive.warn(
        `Band ${other.band} stays locked. \`satactl tcg band unlock --band ${other.band}\` unlocks it.`,
      );
  }
}

/** After a lock. Band 0 is the default, and is easily taken for the whole drive. */
export function warnOfOpenSectors(
  drive: Drive,
  change: BandChange,
  locked: Band,
  bands: readonly Band[],
): void {
  if (change.write_locked !== true) return;
  if (locked.band > 0 && locked.count === 0)
    drive.warn(`Band ${locked.band} is unused, so no sector was locked.`);
  for (const { band, count, read_locked, write_locked } of locked.band === 0 ? bands : [])
    if (band > 0 && count > 0 && !(change.read_locked === true ? read_locked : write_locked))
      drive.warn(`Band ${band} stays open. \`satactl tcg band lock --band ${band}\` locks it.`);
}

/** Places in the band. Band 0 has whatever the others leave. */
export async function placesIn(
  drive: Drive,
  band: number,
  bands: readonly Band[] | undefined,
): Promise<number[]> {
  const own = bands?.[band];
  if (bands === undefined || own === undefined) return [];
  if (band > 0) return endsAndMiddle(own.lba, own.count);
  const isTaken = (lba: number): boolean =>
    bands.slice(1).some((other) => lba >= other.lba && lba < other.lba + other.count);
  return endsAndMiddle(0, (await geometryOf(drive)).sectors).filter((lba) => !isTaken(lba));
}
