import { parseSctStatus } from '../ata/features/sct.ts';
import { LOG } from '../ata/logs/commands.ts';
import { smartReadLog } from '../ata/smart/commands.ts';
import { type ErrorCode, isFailure } from '../common/errors.ts';
import type { Drive } from './drive.ts';

/** Every other command cancels a background Write Same; this read does not. A refusal, or an error of `alsoNo`, means no. */
export async function showsWriteSame(drive: Drive, ...alsoNo: ErrorCode[]): Promise<boolean> {
  try {
    const page = await drive.read(smartReadLog(LOG.sctCommand, 1));
    return parseSctStatus(page, () => undefined)?.current_lba !== undefined;
  } catch (error) {
    if (isFailure(error, 'aborted', 'unsupported', 'not_captured', ...alsoNo)) return false;
    throw error;
  }
}
