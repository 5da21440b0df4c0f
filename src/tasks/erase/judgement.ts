/** Whether an erase will do, and whether it did: what it may claim, and what to advise if it falls short. */
import { type ErrorCode, fail, Failure } from '../../common/errors.ts';
import { grouped, plural } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import { type Keys, usableMethods } from './methods/choice.ts';
import { type Opened, remedyFor } from './hidden-areas.ts';
import { type MethodName, METHODS } from './methods/catalog.ts';
import type { Coverage, Sectors, Verification } from './report.ts';
import { placesOf } from './evidence/verification.ts';

export interface Attempt {
  readonly method: MethodName;
  readonly keys: Keys;
}

/** The erase ran to its end and nothing speaks against it, but it cannot be called `erased`. */
export class Shortfall extends Failure {
  constructor(
    readonly status: 'unverified' | 'partly_erased',
    code: ErrorCode,
    message: string,
  ) {
    super(code, message);
  }
}

/** A count of sectors, with the first few addresses. */
export function someOf({ count, ranges }: Sectors, most = 5): string {
  const shown = ranges.slice(0, most);
  const places = shown.map(({ lba, count: length }) =>
    length === 1 ? `${lba}` : `${lba}-${lba + length - 1}`,
  );
  const isAll = shown.reduce((sum, each) => sum + each.count, 0) >= count;
  return `${plural(count, 'sector')} (LBA ${places.join(', ')}${isAll ? '' : ' and more'})`;
}

const UNTOLD = 'The drive does not tell whether it hides sectors, and this method would not reach them.';

const isInDoubt = ({ hidden_area, dco_area }: Coverage): boolean =>
  [hidden_area, dco_area].includes('unknown');

const toFindOut = (drive: Drive, { hidden_area }: Coverage): string =>
  drive.passesAta && hidden_area !== 'unknown'
    ? 'Its DCO may be frozen: re-plug the drive while the machine runs, and `satactl hpa status` should tell.'
    : 'On a SATA port, `satactl hpa status` should tell.';

/** Refuses, before anything is written, a method that is known to miss hidden sectors. */
export async function checkReach(
  drive: Drive,
  { method, keys }: Attempt,
  opened: Opened,
  coverage: Coverage,
  allowPartial: boolean,
): Promise<void> {
  const { unreached_sectors: missed = 0 } = coverage;
  if (missed === 0) {
    // A locked drive may yet tell, so the warning waits for the end.
    if (isInDoubt(coverage)) drive.announce(UNTOLD);
    return;
  }
  const gap = `${method} does not reach the ${plural(missed, 'sector')} that the drive hides${opened.hint === undefined ? '' : `, going by ${opened.hint.source}`}`;
  if (allowPartial) {
    drive.announce(`The drive will be only partly erased: ${gap}.`);
    return;
  }
  const thorough = await usableMethods(drive, keys, (name) => METHODS[name].thorough);
  const remedy = remedyFor(opened, keys.eraseOnly === true && (await drive.identify()).is('security_locked'));
  fail(
    opened.sizes.native === undefined ? 'no_answer' : 'wrong_state',
    `not erased: ${gap}. To reach them, ${thorough === undefined ? '' : `give ${thorough}, or `}${remedy}. ` +
      'To erase only the rest, give --allow-partial.',
  );
}

export function requireWritten(unwritten: Sectors | undefined, sectors: number): void {
  if (unwritten === undefined || unwritten.count === 0) return;
  if (unwritten.count >= sectors)
    fail(
      'media_error',
      'NOT ERASED: the drive took no write at all. Try another port or cable, or destroy the drive.',
    );
  throw new Shortfall(
    'partly_erased',
    'partly_erased',
    `only partly erased: ${someOf(unwritten)} could not be written, and may still hold data. Erase it again on another port or cable, or destroy the drive.`,
  );
}

export async function requireVerified(
  drive: Drive,
  { method, keys }: Attempt,
  check: Verification,
): Promise<void> {
  const { checked, all } = placesOf(check);
  const { full } = check;
  const extent = `${grouped(checked)} of ${grouped(all)} places could be checked`;
  if (check.passed) {
    if (checked < all && full === undefined) drive.warn(`Only ${extent} after the erase.`);
    return;
  }
  if (check.failures.length > 0) {
    // A drive that took no marker will not take other writes either.
    const mayHelp = (name: MethodName): boolean =>
      name !== method && (!['write-same', 'overwrite'].includes(name) || check.markers_written > 0);
    const others = await usableMethods(drive, keys, mayHelp).catch(() => undefined);
    const what =
      full === undefined
        ? `${check.markers_failed} of ${check.markers_written} markers and ${check.samples_failed} of ${check.samples_read} samples`
        : someOf(full.wrong);
    fail(
      'verification_failed',
      `NOT ERASED: the drive reported success, but ${what} failed the check. ` +
        (others === undefined ? 'Destroy the drive.' : `Try ${others}; or destroy the drive.`),
    );
  }
  const why =
    full !== undefined && full.unreadable.count > 0
      ? `${someOf(full.unreadable)} could not be read`
      : checked * 2 < all
        ? `only ${extent}`
        : 'what was written did not read back, so blank reads prove nothing';
  throw new Shortfall(
    'unverified',
    'verification_failed',
    `NOT VERIFIED: the erase ran to its end, but ${why}. Erase it again on another port or cable, or destroy the drive.`,
  );
}

export function requireWhole(drive: Drive, opened: Opened, coverage: Coverage): void {
  const { unreached_sectors: missed = 0 } = coverage;
  if (missed === 0) {
    if (isInDoubt(coverage)) drive.warn(`${UNTOLD} ${toFindOut(drive, coverage)}`);
    return;
  }
  throw new Shortfall(
    'partly_erased',
    'partly_erased',
    `only partly erased: ${plural(missed, 'hidden sector')} may still hold data. To reach them, ${remedyFor(opened)}, and erase again.`,
  );
}
