import type { Discovery } from '../tcg/discovery.ts';
import type { Drive } from './drive.ts';

/** The TCG code is loaded only for a drive that has it. */
async function tcgState(drive: Drive): Promise<Discovery | undefined> {
  if (!(await drive.identify()).supports('trusted_computing')) return undefined;
  return (await import('./tcg-channel.ts')).discoveryIfAny(drive);
}

/** What is known to keep the data out of reach. */
export async function lockOf(drive: Drive): Promise<'ata' | 'tcg' | undefined> {
  if ((await drive.identify()).is('security_locked')) return 'ata';
  return (await tcgState(drive))?.locking?.locked === true ? 'tcg' : undefined;
}

/** Undefined for a drive with TCG whose state cannot be read. */
export async function isLocked(drive: Drive): Promise<boolean | undefined> {
  if ((await lockOf(drive)) !== undefined) return true;
  const isUntold =
    (await drive.identify()).supports('trusted_computing') && (await tcgState(drive)) === undefined;
  return isUntold ? undefined : false;
}

/** While an Opal drive shows its shadow MBR, locked sectors read as zeros without an error, so reads prove nothing. */
export async function showsShadow(drive: Drive): Promise<boolean> {
  const discovery = await tcgState(drive);
  return discovery !== undefined && (await import('../tcg/discovery.ts')).isShadowing(discovery);
}

/** True, with a warning, if reads succeed without showing what is on the media. */
export async function warnIfShadowed(drive: Drive): Promise<boolean> {
  if (!(await showsShadow(drive))) return false;
  drive.warn(
    'The shadow MBR is showing: the first sectors read as its image, and locked ones as zeros. `satactl tcg band unlock` ends that.',
  );
  return true;
}
