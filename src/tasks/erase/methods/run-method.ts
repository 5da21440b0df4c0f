import type { Geometry } from '../../../ata/identify/device-data.ts';
import { isFailure } from '../../../common/errors.ts';
import type { Drive } from '../../../drive/drive.ts';
import { readExtent } from '../../../drive/user-data.ts';
import { isStumble } from '../../../drive/patience.ts';
import {
  awaitSanitize,
  clearSanitizeFailure,
  isSanitizing,
  refuseUnlessReady,
  requireSuccess,
  sendSanitize,
  UNREADABLE_STATUS,
} from './sanitize.ts';
import { Sct } from '../../settings/sct.ts';
import { eraseEveryBand } from '../../tcg/bands.ts';
import { sendRevert } from '../../tcg/life-cycle.ts';
import type { PinSource } from '../../tcg/pins.ts';
import { sendWriteSame } from './write-same.ts';
import { type Choice, sanitizeStatusIfAny } from './choice.ts';
import type { Journal, JournalEntry } from '../journal.ts';
import { type MethodName, METHODS, SANITIZE_OPTIONS } from './catalog.ts';
import { eraseUnderPassword, type OwnPassword } from '../passwords.ts';

export interface TcgKeys {
  readonly psid?: Buffer;
  /** EraseMaster's, or on Opal Admin1's. */
  readonly pin: PinSource;
}

/** `onAccepted` runs once the secret has proved right, just before the first key goes. */
export async function replaceKeys(
  drive: Drive,
  name: MethodName,
  { psid, pin }: TcgKeys,
  onAccepted?: () => void,
): Promise<void> {
  if (name === 'tcg-revert' && psid !== undefined) await sendRevert(drive, { psid }, onAccepted);
  else await eraseEveryBand(drive, pin, onAccepted);
}

/** A drive aborts reads for as long as it sanitizes. */
const abortsReads = (drive: Drive, geometry: Geometry): Promise<boolean> =>
  readExtent(drive, geometry, { lba: 0, count: 1 }).then(
    () => false,
    (error: unknown) => {
      if (!isStumble(error)) throw error;
      return isFailure(error, 'aborted', 'unsupported');
    },
  );

const UNTOLD = `How the sanitize ended is not known, as ${UNREADABLE_STATUS}. The verification decides.`;

export async function runMethod(
  drive: Drive,
  { name, expectedMs }: Choice,
  geometry: Geometry,
  journal: Journal,
  keys: TcgKeys & { readonly own?: OwnPassword },
): Promise<void> {
  const kind = METHODS[name].sanitize;
  if (kind !== undefined) {
    await sendSanitize(drive, kind, SANITIZE_OPTIONS);
    const status = await drive.forReal(() =>
      awaitSanitize(drive, expectedMs, () => abortsReads(drive, geometry)),
    );
    if (status?.state === 'unknown') drive.warn(UNTOLD);
    else if (status !== undefined) requireSuccess(status);
  } else if (name.startsWith('tcg')) {
    await replaceKeys(drive, name, keys);
  } else if (name === 'write-same') {
    // In the foreground, since smartd or udev would cancel a background run with their first command.
    const request = { fill: 0, foreground: true, wait: true };
    await drive.step(async () =>
      sendWriteSame(await Sct.open(drive), { lba: 0, count: geometry.sectors }, request, expectedMs),
    );
  } else if (keys.own !== undefined) {
    await keys.own.erase(name === 'security-enhanced');
  } else {
    await eraseUnderPassword(drive, name === 'security-enhanced', () => journal.remove());
  }
}

const statusIfOffered = async (drive: Drive): ReturnType<typeof sanitizeStatusIfAny> =>
  (await drive.identify()).supports('sanitize') ? sanitizeStatusIfAny(drive) : undefined;

export async function isSanitizeRunning(drive: Drive): Promise<boolean> {
  const status = await statusIfOffered(drive);
  return status !== undefined && isSanitizing(status);
}

/**
 * What a sanitize that is already running or has failed means for this erase:
 * `resumed` if it did the job, `blocked` if a rehearsal cannot go past it, otherwise `clear`.
 *
 * Only an overwrite that is seen running is picked up. Zeros can be verified whoever started it, and any other
 * method is quick to repeat. One that ended unwatched proves nothing, since the drive may have been written to since.
 */
export async function settleSanitize(
  drive: Drive,
  earlier: JournalEntry | undefined,
  wanted: MethodName | undefined,
): Promise<'resumed' | 'blocked' | 'clear'> {
  let status = await statusIfOffered(drive);
  if (status !== undefined && isSanitizing(status)) {
    if (earlier === undefined || METHODS[earlier.method].sanitize === undefined) refuseUnlessReady(status);
    const picksUp = earlier?.method === 'sanitize-overwrite' && (wanted ?? earlier.method) === earlier.method;
    drive.announce(
      picksUp
        ? 'Picking up the sanitize that an earlier run started.'
        : 'Waiting for the running sanitize to end, and then erasing again.',
    );
    status = await drive.forReal(() => awaitSanitize(drive));
    if (status === undefined) return 'blocked';
    if (picksUp && status.state === 'unknown') drive.warn(UNTOLD);
    if (picksUp && (status.state === 'succeeded' || status.state === 'unknown')) return 'resumed';
  }
  if (status?.state === 'failed') {
    drive.announce(
      'An earlier sanitize failed. Its failed state is cleared, so that markers can be written.',
    );
    await drive.step(() => clearSanitizeFailure(drive));
  }
  return 'clear';
}
