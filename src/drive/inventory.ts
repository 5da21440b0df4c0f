import { Identify } from '../ata/identify.ts';
import { capacityOf, type Capacity, identityOf, nameOf } from '../ata/identity.ts';
import { type Bus, Disk, type Partition } from '../host/disks.ts';
import { usageOf } from '../host/usage.ts';
import { locate, type Machine, openDrive, type Target } from './machine.ts';

export interface DiskName {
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
export function listingOf(disk: Disk): Listing {
  const { uses, complete } = usageOf(disk);
  const sectorSize = disk.files.number(`${disk.folder}/queue/logical_block_size`) ?? 512;
  return {
    ...kernelsView(disk),
    user_capacity:
      disk.sizeBytes === undefined ? undefined : capacityOf(disk.sizeBytes / sectorSize, sectorSize),
    bus: disk.bus,
    partitions: disk.partitions,
    in_use: uses.length > 0 ? true : complete ? false : undefined,
    uses,
  };
}

async function askDrive(target: Target, machine: Machine): Promise<Listing> {
  const drive = await openDrive(target, machine, {});
  try {
    const id = await drive.identify();
    const { model_name, serial_number, firmware_version, user_capacity } = identityOf(id);
    return { model_name, serial_number, firmware_version, user_capacity, locked: id.is('security_locked') };
  } finally {
    await drive.transport.close();
  }
}

/** A disk that the kernel knows is listed from sysfs alone. Anything else has to be asked. */
export async function listDrive(name: string, machine: Machine): Promise<Listing> {
  const byName = new Disk(machine.files, name.replace(/^\/dev\//, ''));
  if (byName.path === name && byName.mayBeAta) return listingOf(byName);
  const target = locate(name, machine);
  if (target.disk !== undefined) return listingOf(target.disk);
  return { ...(await askDrive(target, machine)), in_use: target.kind === 'device' ? undefined : false };
}
