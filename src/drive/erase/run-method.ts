import type { Geometry } from '../../ata/identify.ts';
import type { Drive } from '../drive.ts';
import {
  awaitSanitize,
  clearSanitizeFailure,
  finishSanitize,
  refuseUnlessReady,
  sanitizeState,
  sendSanitize,
} from '../sanitize.ts';
import { Sct } from '../sct.ts';
import { eraseEveryBand } from '../tcg/bands.ts';
import { sendRevert } from '../tcg/life-cycle.ts';
import type { PinSource } from '../tcg/pins.ts';
import { sendWriteSame } from '../write-same.ts';
import type { Journal, JournalEntry } from './journal.ts';
import { type Choice, type MethodName, METHODS } from './methods.ts';
import { eraseUnderPassword } from './passwords.ts';

export interface TcgKeys {
  readonly psid?: Buffer;
  /** EraseMaster's. */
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

export async function runMethod(
  drive: Drive,
  { name, expectedMs }: Choice,
  { sectors }: Geometry,
  journal: Journal,
  keys: TcgKeys,
): Promise<void> {
  const kind = METHODS[name].sanitize;
  if (kind !== undefined) {
    // The kernel must not be sent to a drive that may still be sanitizing.
    drive.stale = undefined;
    await sendSanitize(drive, kind, { allowFailureExit: true, pattern: 0, passes: 1, invert: false });
    if (drive.rehearsal === undefined) await finishSanitize(drive, expectedMs);
  } else if (name.startsWith('tcg')) {
    await replaceKeys(drive, name, keys);
  } else if (name === 'write-same') {
    // In the foreground, since smartd or udev would cancel a background run with their first command.
    const request = { fill: 0, foreground: true, wait: true };
    await drive.step(async () =>
      sendWriteSame(await Sct.open(drive), { lba: 0, count: sectors }, request, expectedMs),
    );
  } else {
    await eraseUnderPassword(drive, name === 'security-enhanced', () => journal.remove());
  }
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
  if (!(await drive.identify()).supports('sanitize')) return 'clear';
  let status = await drive.optional('the sanitize status', () => sanitizeState(drive));
  if (status?.state === 'running') {
    if (earlier === undefined || METHODS[earlier.method].sanitize === undefined) refuseUnlessReady(status);
    const picksUp = earlier?.method === 'sanitize-overwrite' && (wanted ?? earlier.method) === earlier.method;
    drive.announce(
      picksUp
        ? 'Picking up the sanitize that an earlier run started.'
        : 'Waiting for the running sanitize to end, and then erasing again.',
    );
    if (drive.rehearsal !== undefined) return 'blocked';
    status = await awaitSanitize(drive);
    if (picksUp && status.state === 'succeeded') return 'resumed';
  }
  if (status?.state === 'failed') {
    drive.announce(
      'An earlier sanitize failed. Its failed state is cleared, so that markers can be written.',
    );
    await drive.step(() => clearSanitizeFailure(drive));
  }
  return 'clear';
}
