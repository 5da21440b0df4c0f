import { Identify } from '../../ata/identify/device-data.ts';
import { fail } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';
import { showsWriteSame } from '../../drive/write-same.ts';

/** Every other command cancels a Write Same, even CHECK POWER MODE, so this one goes first. */
export async function isWritingSame(drive: Drive): Promise<boolean> {
  const kept = drive.disk?.cachedIdentify;
  const id = kept === undefined ? undefined : new Identify(kept);
  if (id?.isBlank === false && !id.is('incomplete') && !id.supports('sct_write_same')) return false;
  return showsWriteSame(drive);
}

export async function refuseWriteSame(drive: Drive): Promise<void> {
  if (await isWritingSame(drive))
    fail(
      'wrong_state',
      'a Write Same is running, which this would cancel. Run it again when `satactl sct status` shows the end.',
    );
}
