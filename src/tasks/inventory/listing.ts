import { Identify } from '../../ata/identify/device-data.ts';
import { capacityOf, type Capacity, identityOf, nameOf } from '../../ata/identify/summary.ts';
import { type Failure, isFailure } from '../../common/errors.ts';
import { isControllerName } from '../../host/controllers.ts';
import { ataDisks, type Bus, Disk, type Partition } from '../../host/disks.ts';
import { isUdevProbe, type Openers, openersOn } from '../../host/openers.ts';
import { twinFinder } from '../../host/twins.ts';
import { usageOf } from '../../host/usage.ts';
import type { Drive, DriveHooks } from '../../drive/drive.ts';
import { NotSata } from '../../drive/failures.ts';
import { isLocked } from '../../drive/lock-state.ts';
import { blockNodeOf, locate, type Machine, openDrive, type Target } from '../../drive/machine.ts';
import { powerMode, powerModeIfKnown } from '../../drive/power-mode.ts';

interface DiskName {
  readonly model_name?: string;
  readonly serial_number?: string;
  readonly firmware_version?: string;
}

export interface Listing extends DiskName {
  readonly user_capacity?: Capacity;
  readonly bus?: Bus;
  readonly partitions?: readonly Partition[];
  /** Absent if it cannot be determined. */
  readonly in_use?: boolean;
  readonly uses?: readonly string[];
  /** Absent if it cannot be determined. */
  readonly locked?: boolean;
}

/** The drive's names as the kernel remembers them. INQUIRY cuts the model to 16 letters, so it comes last. */
export function kernelsView(disk: Disk): DiskName {
  const id = new Identify(disk.cachedIdentify ?? Buffer.alloc(512));
  if (!id.isBlank) return { ...nameOf(id), firmware_version: id.text('firmware') };
  const maker = disk.field('vendor');
  return {
    model_name:
      [maker === 'ATA' ? undefined : maker, disk.field('model')].filter(Boolean).join(' ') || undefined,
    serial_number: disk.cachedSerial,
    firmware_version: disk.field('rev'),
  };
}

/** A disk's entry in the list, made without a command. */
function listingOf(disk: Disk, twins: readonly Disk[], { found, unseen }: Openers): Listing {
  const { uses, complete } = usageOf(
    disk,
    twins,
    found.filter((opener) => !isUdevProbe(opener)),
  );
  const sectorSize = disk.logicalSize ?? 512;
  return {
    ...kernelsView(disk),
    user_capacity:
      disk.sizeBytes === undefined ? undefined : capacityOf(disk.sizeBytes / sectorSize, sectorSize),
    bus: disk.bus,
    partitions: disk.partitions,
    in_use: uses.length > 0 ? true : complete && unseen === undefined ? false : undefined,
    uses,
  };
}

async function withDrive<T>(
  target: Target,
  machine: Machine,
  hooks: DriveHooks,
  read: (drive: Drive) => Promise<T>,
): Promise<T> {
  const drive = await openDrive(target, machine, hooks);
  try {
    return await read(drive);
  } finally {
    await drive.transport.close();
  }
}

/** The lock is the one fact that sysfs lacks. It is asked only of a drive that says it is awake, and needs root. */
async function lockIfAwake(disk: Disk, machine: Machine, hooks: DriveHooks): Promise<boolean | undefined> {
  const cached = new Identify(disk.cachedIdentify ?? Buffer.alloc(512));
  if (disk.suspended || !(cached.supports('trusted_computing') || cached.is('security_enabled')))
    return undefined;
  const node = blockNodeOf(disk.volumes[0], machine);
  if (node === undefined) return undefined;
  try {
    return await withDrive(locate(node.path, machine), machine, hooks, async (drive) =>
      (await powerMode(drive)).asleep === false ? isLocked(drive) : undefined,
    );
  } catch {
    return undefined;
  }
}

async function controllersView(drive: Drive): Promise<DiskName> {
  const { inquiryOf, unitSerialOf } = await import('../../drive/controllers.ts');
  return { model_name: (await inquiryOf(drive)).product, serial_number: await unitSerialOf(drive) };
}

async function askDrive(drive: Drive): Promise<Listing> {
  const in_use = drive.transport.kind === 'device' ? undefined : false;
  const isBehindRaid = drive.transport.restriction !== undefined;
  if ((await powerModeIfKnown(drive)).asleep === true)
    return isBehindRaid ? controllersView(drive) : { in_use };
  const id = await drive.identify();
  const { model_name, serial_number, firmware_version, user_capacity } = identityOf(id);
  return {
    model_name,
    serial_number,
    firmware_version,
    user_capacity,
    in_use,
    locked: await isLocked(drive),
  };
}

/** A container may have no node for a disk that sysfs shows. */
export function diskNamed(name: string, machine: Machine): Disk | undefined {
  try {
    return locate(name, machine).disk;
  } catch (error) {
    const byName = new Disk(machine.files, name.replace(/^\/dev\//, ''));
    if (byName.path === name && byName.mayBeAta) return byName;
    throw error;
  }
}

/** A disk that the kernel knows is listed from sysfs. Anything else has to be asked. */
export function driveLister(machine: Machine): (name: string, hooks: DriveHooks) => Promise<Listing> {
  let host: { twinsOf: (disk: Disk) => Disk[]; openers: Openers } | undefined;
  return async (name, hooks) => {
    const disk = diskNamed(name, machine);
    if (disk === undefined) return withDrive(locate(name, machine), machine, hooks, askDrive);
    host ??= { twinsOf: twinFinder(machine), openers: openersOn(machine.files) };
    const listing = listingOf(disk, host.twinsOf(disk), host.openers);
    return { ...listing, locked: await lockIfAwake(disk, machine, hooks) };
  };
}

/** The paths of the machine's ATA drives. A name that leads to another drive than the kernel's is never given. */
export const drivePaths = (machine: Machine, { removable }: { readonly removable: boolean }): string[] =>
  ataDisks(machine.files)
    .filter((disk) => removable || !disk.isRemovableMedia)
    .flatMap(
      (disk) =>
        blockNodeOf(disk.volumes[0], machine)?.path ??
        (machine.files.stamp(disk.path) === undefined ? disk.path : []),
    );

/** A SAS drive, or a USB disk that passes no ATA commands. One that Linux itself blocks is a drive, with a remedy. */
export function isSkipped(name: string, failure: Failure | undefined, machine: Machine): boolean {
  if (failure instanceof NotSata) return true;
  if (isControllerName(name) || !isFailure(failure, 'no_pass_through', 'not_ata')) return false;
  const disk = diskNamed(name, machine);
  return disk?.bus === 'usb' && disk.blockedUsbId === undefined;
}
