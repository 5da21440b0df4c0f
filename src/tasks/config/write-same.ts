import { parseSctStatus } from '../../ata/features/sct.ts';
import { Identify } from '../../ata/identify/device-data.ts';
import { LOG } from '../../ata/logs/commands.ts';
import { smartReadLog } from '../../ata/smart/commands.ts';
import { fail, isFailure } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';

/** Every other command cancels a Write Same, even CHECK POWER MODE, so this one goes first. */
export async function isWritingSame(drive: Drive): Promise<boolean> {
  const kept = drive.disk?.cachedIdentify;
  const id = kept === undefined ? undefined : new Identify(kept);
  if (id?.isBlank === false && !id.is('incomplete') && !id.supports('sct_write_same')) return false;
  try {
    const page = await drive.read(smartReadLog(LOG.sctCommand, 1));
    return parseSctStatus(page, () => undefined)?.current_lba !== undefined;
  } catch (error) {
    if (isFailure(error, 'aborted', 'unsupported', 'not_captured')) return false;
    throw error;
  }
}

export async function refuseWriteSame(drive: Drive): Promise<void> {
  if (await isWritingSame(drive))
    fail(
      'wrong_state',
      'a Write Same is running, which this would cancel. Run it again when `satactl sct status` shows the end.',
    );
}
