/** Which record belongs to a drive that must not be asked. */
import type { DriveName } from '../../ata/identify/summary.ts';
import type { Disk } from '../../host/disks.ts';
import type { HostFiles } from '../../host/sysfs.ts';
import { kernelsView } from '../inventory/listing.ts';
import type { DriveRecord } from './record.ts';

/** What is known of a device without sending it a command. */
export interface Glance extends Partial<DriveName> {
  readonly device: string;
  /** The disk's own path, if `device` is a link to it. */
  readonly disk?: string;
  /** What Linux calls it. Behind a USB bridge that can be the bridge's name. */
  readonly alias?: string;
  readonly boot?: string;
  /** Changes whenever Linux reads or writes its data. */
  readonly traffic?: string;
  readonly emulatorClock?: number;
}

export const bootOf = (files: HostFiles): string | undefined => files.text('/proc/sys/kernel/random/boot_id');

export function glanceAtDisk(device: string, disk: Disk): Glance {
  const { model_name, serial_number } = kernelsView(disk);
  // Fields 3 and 7 are the sectors read and written.
  const stat = disk.files.text(`${disk.folder}/stat`)?.trim().split(/\s+/);
  return {
    device,
    disk: disk.path,
    model_name,
    serial_number,
    alias: [model_name, serial_number, disk.sizeBytes].join('/'),
    boot: bootOf(disk.files),
    traffic: stat && [stat[2], stat[6]].join('/'),
  };
}

export const isSameDrive = (a: Partial<DriveName>, b: DriveName): boolean =>
  a.serial_number === b.serial_number && a.model_name === b.model_name;

/** Linux may have only the first 16 letters of the model, but then its alias is the one recorded. */
const isNamed = (glance: Glance, record: DriveRecord): boolean =>
  isSameDrive(glance, record) ||
  (glance.serial_number === record.serial_number &&
    glance.alias !== undefined &&
    glance.alias === record.seen.alias);

/** A bridge hides the serial, and its bays can share a name, so this is no proof. */
export const mayBe = (glance: Glance, record: DriveRecord): boolean =>
  isNamed(glance, record) ||
  (glance.emulatorClock === undefined &&
    glance.alias === record.seen.alias &&
    (glance.alias !== undefined || glance.device === record.seen.device));

/** Without the drive's own serial, a device name counts only within the boot in which it was recorded. */
export const recordOf = (glance: Glance, records: readonly DriveRecord[]): DriveRecord | undefined =>
  records.find((record) => isNamed(glance, record)) ??
  records
    .filter((it) => mayBe(glance, it) && it.seen.device === glance.device && it.seen.boot === glance.boot)
    .sort((a, b) => b.seen.at - a.seen.at)[0];

/** The time as this drive's history counts it. */
export const timeFor = (record: DriveRecord | undefined, glance: Glance | undefined, now: number): number =>
  glance?.emulatorClock === undefined || record?.emulator_epoch === undefined
    ? now
    : now + Math.max(glance.emulatorClock - record.emulator_epoch, 0);
