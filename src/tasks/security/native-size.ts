import { type Mechanism, nativeSectors, readNativeMax } from '../../ata/features/hpa.ts';
import type { Identify } from '../../ata/identify/device-data.ts';
import { fail } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';

/** A drive that has both is treated as AMAC, as hdparm treats it. */
export function mechanismOf(id: Identify): Mechanism | undefined {
  if (id.supports('amac')) return 'amac';
  return id.supports('hpa') ? (id.geometry.lba48 ? 'hpa' : 'hpa28') : undefined;
}

/** The sector count without any hidden area, or a failure. Never a cut-off number. */
export async function readNativeSize(drive: Drive, mechanism: Mechanism): Promise<number> {
  const accessible = (await drive.identify()).geometry.sectors;
  const native = nativeSectors(mechanism, (await drive.execute(readNativeMax(mechanism))).registers);
  // Less than what is accessible can only be a value that lost bits on the way.
  if (native === undefined || native < accessible) {
    fail(
      'no_answer',
      'the native size came back incomplete through the bridge or controller. Connect the drive to a SATA port.',
    );
  }
  return native;
}

/** Undefined, with a warning, if it cannot be had. */
export async function nativeSize(drive: Drive): Promise<number | undefined> {
  const id = await drive.identify();
  const mechanism = mechanismOf(id);
  return mechanism === undefined
    ? id.geometry.sectors
    : drive.optional('the native size', () => readNativeSize(drive, mechanism));
}
