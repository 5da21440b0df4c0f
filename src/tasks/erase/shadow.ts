/** A reset in the middle of a verification can bring an Opal drive's shadow MBR back. */
import { isShadowing } from '../../tcg/discovery.ts';
import type { Drive } from '../../drive/drive.ts';
import { discoveryIfAny } from '../../drive/tcg-channel.ts';

/** Call it before the reads, and its result after them. That is true if a reset may have brought the shadow back. */
export async function watchShadow(drive: Drive): Promise<() => Promise<boolean>> {
  const isEnabled = (await discoveryIfAny(drive))?.locking?.mbr_enabled === true;
  return async () => {
    if (!isEnabled) return false;
    drive.forget();
    const tcg = await discoveryIfAny(drive);
    return tcg === undefined || isShadowing(tcg);
  };
}

export const SHADOW_CAME_BACK =
  'NOT VERIFIED: the drive may have been reset and shown its shadow MBR in place of its sectors. Check its power and cable, and run this again.';
