/** Pass-through commands bypass Linux, which keeps its cached pages, size, partitions and udev's findings. */
import { basename } from 'node:path';
import { errnoOf, messageOf } from '../common/errors.ts';
import { formatBytes } from '../common/units.ts';
import type { Disk } from '../host/disks.ts';
import { twinsOf } from '../host/twins.ts';
import { udevIsBusy, udevIsRunning, udevRecord } from '../host/udev.ts';
import type { Drive } from './drive.ts';
import { type BlockNode, blockNodeOf, type Machine } from './machine.ts';

const POLL_MS = 100;
const POLLS = { busy: 30, udev: 150 } as const;

const pathsTo = async ({ disk }: Drive): Promise<Disk[]> =>
  disk === undefined ? [] : [disk, ...(await twinsOf(disk))];

/** The disk and each partition have a page cache of their own. Dirty pages are written first. */
async function dropCaches(disk: Disk, machine: Machine, named: string): Promise<void> {
  for (const volume of disk.volumes) {
    const node = blockNodeOf(volume, machine, named);
    if (node !== undefined) await machine.tell(node, 'dropCache');
  }
}

/** Pages that another program left dirty would otherwise reach the drive after the command. */
export async function writeBackFirst(drive: Drive, machine: Machine): Promise<void> {
  try {
    for (const disk of await pathsTo(drive)) await dropCaches(disk, machine, drive.name);
  } catch (error) {
    drive.warn(`Linux could not write its cached data first (${messageOf(error)}), and may do so later.`);
  }
}

/** udev's probes keep the disk busy for a moment. */
async function rereadPartitions(node: BlockNode, machine: Machine): Promise<void> {
  for (let poll = 0; ; poll++) {
    try {
      await machine.tell(node, 'rereadPartitions');
      return;
    } catch (error) {
      if (errnoOf(error) !== 'EBUSY' || poll >= POLLS.busy) throw error;
      await machine.clock.sleep(POLL_MS);
    }
  }
}

/** The kernel tells udev by itself only if it finds a partition table. */
async function refreshUdev(disk: Disk, { files, clock }: Machine): Promise<void> {
  const { volumes } = disk;
  const stamps = (): (string | undefined)[] => volumes.map(({ number }) => files.stamp(udevRecord(number)));
  const before = stamps();
  if (!udevIsRunning(files) && before.every((stamp) => stamp === undefined)) return;
  for (const { folder } of volumes) files.write(`${folder}/uevent`, 'change');
  const isFresh = (): boolean => stamps().every((stamp, at) => stamp === undefined || stamp !== before[at]);
  for (let poll = 0; poll < POLLS.udev && (!isFresh() || udevIsBusy(files)); poll++)
    await clock.sleep(POLL_MS);
  if (!isFresh()) throw new Error('udev has not answered');
}

function findAnew(disk: Disk): string {
  const [host = '*'] = basename(disk.files.resolve(`${disk.folder}/device`) ?? '*').split(':');
  return `Before using it, have it found anew: \`echo 1 > ${disk.folder}/device/delete; echo '- - -' > /sys/class/scsi_host/host${host}/scan\`.`;
}

/** A USB bridge may show another sector size on purpose. */
const hasOldSectorSize = ({ lastIdentify }: Drive, { logicalSize, bus }: Disk): boolean =>
  lastIdentify !== undefined &&
  logicalSize !== undefined &&
  bus !== 'usb' &&
  logicalSize !== lastIdentify.geometry.logicalSize;

export function warnOfStaleSectorSize(drive: Drive, disk = drive.disk): void {
  if (disk !== undefined && hasOldSectorSize(drive, disk))
    drive.warn(`Linux still takes ${disk.name} to have ${disk.logicalSize}-byte sectors. ${findAnew(disk)}`);
}

/** libata answers a rescan from the size that it saw at first, and newer kernels see 0 for a locked drive. */
function refreshSize(drive: Drive, disk: Disk): void {
  const geometry = drive.lastIdentify?.geometry;
  const bytes = geometry && geometry.sectors * geometry.logicalSize;
  const hasOldSize = (): boolean =>
    disk.sizeBytes !== undefined && bytes !== undefined && disk.sizeBytes !== bytes;
  if (!hasOldSize() && !hasOldSectorSize(drive, disk)) return;
  try {
    disk.files.write(`${disk.folder}/device/rescan`, '1');
  } catch {
    // The warnings below cover it.
  }
  if (hasOldSectorSize(drive, disk)) warnOfStaleSectorSize(drive, disk);
  else if (hasOldSize())
    drive.warn(`Linux still takes ${disk.name} for ${formatBytes(disk.sizeBytes ?? 0)}. ${findAnew(disk)}`);
}

function warnOfCutPartition(drive: Drive, disk: Disk): void {
  const id = drive.lastIdentify;
  if (id === undefined || disk.bus !== 'sata' || !id.supports('hpa')) return;
  const end = id.geometry.sectors * id.geometry.logicalSize;
  const cut = disk.volumes.slice(1).find(({ startBytes = 0, sizeBytes = 0 }) => startBytes + sizeBytes > end);
  if (cut !== undefined)
    drive.warn(
      `${cut.name} reaches past the new end, so Linux will open a Host Protected Area whenever it finds this disk.`,
    );
}

async function refresh(drive: Drive, disk: Disk, machine: Machine): Promise<void> {
  const node = blockNodeOf(disk.volumes[0], machine, drive.name);
  const attempt = async (what: string, remedy: string, step: () => Promise<void>): Promise<void> =>
    step().catch((error: unknown) => {
      drive.warn(`${what} (${messageOf(error)}). Run \`${remedy} ${node?.path ?? disk.path}\`.`);
    });
  const withNode = (step: (node: BlockNode) => Promise<void>) => (): Promise<void> =>
    node === undefined ? Promise.reject(new Error('it has no block node here')) : step(node);
  const layoutChanged = drive.staleness.level === 'partitions' || wroteOutsidePartitions(drive, disk);

  await attempt(
    `Linux may still have the old data of ${disk.name} cached`,
    'blockdev --flushbufs',
    withNode(({ path }) => dropCaches(disk, machine, path)),
  );
  if (layoutChanged || drive.staleness.endMayHaveMoved) refreshSize(drive, disk);
  if (!layoutChanged && drive.staleness.endMayHaveMoved) warnOfCutPartition(drive, disk);
  if (layoutChanged) {
    // Reads in the wrong sector size would only fail, and make Linux reset the drive.
    if (hasOldSectorSize(drive, disk)) return;
    await attempt(
      `Linux still has the old partitions of ${disk.name}`,
      'blockdev --rereadpt',
      withNode((whole) => rereadPartitions(whole, machine)),
    );
  }
  if (layoutChanged || drive.staleness.written !== undefined)
    await attempt(`udev may still show what was on ${disk.name}`, 'udevadm trigger', () =>
      refreshUdev(disk, machine),
    );
}

/** A partition table can be anywhere that is not inside a partition. */
function wroteOutsidePartitions({ staleness: { written } }: Drive, disk: Disk): boolean {
  if (written === undefined) return false;
  return !disk.volumes.slice(1).some(
    ({ startBytes = Infinity, sizeBytes = 0 }) =>
      // An extended partition shows as its first 1 KiB, which holds a table.
      sizeBytes > 4096 && written.from >= startBytes && written.to <= startBytes + sizeBytes,
  );
}

/** A failure here does not undo the work, so it is a warning. */
export async function refreshKernel(drive: Drive, machine: Machine): Promise<void> {
  const { isBusy, mayBeResized, endMayHaveMoved } = drive.staleness;
  const isSizeKnown =
    !(mayBeResized || endMayHaveMoved) ||
    (!isBusy && (await drive.shielded(() => drive.identify()).then(Boolean, () => false)));
  for (const disk of await pathsTo(drive)) {
    if (!isSizeKnown && mayBeResized)
      drive.warn(
        `Linux may have the wrong sector size for ${disk.name}. Wait until \`satactl sector size ${disk.path}\` answers. ${findAnew(disk)}`,
      );
    else if (!isSizeKnown && !isBusy)
      drive.warn(`Linux may have the wrong size for ${disk.name}. ${findAnew(disk)}`);
    else if (!isBusy) await refresh(drive, disk, machine);
    else
      drive.warn(
        `Linux keeps its old view of ${disk.name} while the drive works. Afterwards run \`blockdev --flushbufs --rereadpt ${disk.path}; udevadm trigger ${disk.path}\`.`,
      );
  }
}
