import { ERROR_BIT } from '../../ata/command.ts';
import { bit } from '../../common/bytes.ts';
import type { Failure } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';
import { CommandFailure } from '../../drive/failures.ts';
import { SENSE_KEY } from '../../scsi/sense.ts';
import { FirmwareRefusal } from '../../transport/transport.ts';

/** An optional part of a report that the drive declined to give. */
export interface Gap {
  readonly part: string;
  readonly reason: string;
}

const DEVICE_FAULT_BIT = 5;

/** A drive says "I do not have that" with the abort bit and no other. A bridge's refusal is not the drive's. */
function isPlainRefusal(error: Failure): boolean {
  if (error instanceof FirmwareRefusal) return false;
  if (!(error instanceof CommandFailure))
    return error.code === 'unsupported' || error.code === 'not_captured';
  if (error.code !== 'aborted') return false;
  const { registers, key, asc } = error.sense;
  return registers === undefined
    ? key === SENSE_KEY.abortedCommand && asc === 0
    : registers.error === 2 ** ERROR_BIT.ABRT && !bit(registers.status, DEVICE_FAULT_BIT);
}

/**
 * Turns the warnings about logs and functions that the drive simply refused into a list. Call it after the last
 * read. SMART's data, status and thresholds are not optional: without them the verdict is in doubt.
 */
export function takeGaps(drive: Drive): Gap[] | undefined {
  const gaps = new Map<string, Gap>();
  for (const [warning, { what, error }] of drive.unread) {
    if (what.startsWith('the SMART ') || !isPlainRefusal(error)) continue;
    drive.warnings.delete(warning);
    gaps.set(what, { part: what.replace(/^the /, ''), reason: error.message });
  }
  return gaps.size === 0 ? undefined : [...gaps.values()];
}
