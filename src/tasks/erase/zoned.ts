import { bits, u8 } from '../../common/bytes.ts';
import { STANDARD_INQUIRY } from '../../scsi/inquiry.ts';
import type { Drive } from '../../drive/drive.ts';
import { patiently, unlessStumbling } from '../../drive/patience.ts';

const HOST_MANAGED_TYPE = 0x14;

/** Such a drive takes writes only at a zone's write pointer. IDENTIFY DEVICE has no bit for it. */
export async function isHostManaged(drive: Drive): Promise<boolean> {
  const { disk } = drive;
  if (disk?.files.text(`${disk.folder}/queue/zoned`) === 'host-managed') return true;
  const data = await unlessStumbling(
    patiently(drive, () => drive.remember('inquiry', () => drive.read(STANDARD_INQUIRY))),
  );
  return data !== undefined && bits(u8(data, 0), 4, 0) === HOST_MANAGED_TYPE;
}
