import type { Command } from '../ata/command.ts';
import type { Geometry } from '../ata/identify.ts';
import { verifySectors, writeUncorrectable } from '../ata/sectors.ts';
import { formatUnit } from '../ata/vendor.ts';
import { range } from '../common/bytes.ts';
import { fail, isFailure } from '../common/errors.ts';
import { SIZE_LIMITS } from '../common/files.ts';
import { grouped, MIB, plural } from '../common/units.ts';
import { endlessTimeout } from './blocking.ts';
import { type Change, confirm } from './change.ts';
import type { Drive } from './drive.ts';
import {
  type Extent,
  extentIn,
  flush,
  geometryOf,
  physicalSector,
  readExtent,
  writeExtent,
} from './media.ts';
import { requireVendorCommand } from './power.ts';
import { eraseTimeMs, prepareAndRun, refuseIf, security } from './security.ts';

export type Reader = (geometry: Geometry, lba: number, count: number) => Command;
export type Writer = (geometry: Geometry, lba: number, data: Buffer) => Command;

export interface Written extends Change, Extent {}

/** These commands hold their data in memory; they are for sectors, not for images. */
export function modestExtent(geometry: Geometry, lba: number, count: number): Extent {
  const most = Math.floor(SIZE_LIMITS['data file'] / geometry.logicalSize);
  if (count > most)
    fail(
      'usage',
      `at most ${grouped(most)} sectors (${SIZE_LIMITS['data file'] / MIB} MiB) move at once. Use dd for more.`,
    );
  return extentIn(geometry, lba, count);
}

export async function readUserData(
  drive: Drive,
  lba: number,
  count: number,
  reader?: Reader,
): Promise<Buffer> {
  const geometry = await geometryOf(drive);
  return readExtent(drive, geometry, modestExtent(geometry, lba, count), reader);
}

export async function writeUserData(
  drive: Drive,
  lba: number,
  data: Buffer,
  writer?: Writer,
): Promise<Written> {
  const geometry = await geometryOf(drive);
  if (data.length % geometry.logicalSize !== 0) {
    fail(
      'bad_file',
      `the data is ${plural(data.length, 'byte')} long, which is not a whole number of this drive's ${geometry.logicalSize}-byte sectors.`,
    );
  }
  const extent = modestExtent(geometry, lba, data.length / geometry.logicalSize);
  drive.stale = 'data';
  await writeExtent(drive, geometry, lba, data, writer);
  await flush(drive);
  const after = await drive.readBack(() => readExtent(drive, geometry, extent));
  return { ...confirm(after.equals(data), 'the sectors read back differently'), ...extent };
}

/** Only the drive's own "unreadable" counts. A timeout, an abort or a bad cable says nothing of the sector. */
const unlessUnreadable = <T>(access: Promise<T>): Promise<T | undefined> =>
  access.catch((error: unknown) => {
    if (isFailure(error, 'media_error')) return undefined;
    throw error;
  });

export interface Repair extends Change {
  readonly repair: Extent & {
    readonly rewritten: boolean;
    /** These now hold zeros. */
    readonly lost_lbas: readonly number[];
    readonly lost_bytes: number;
  };
}

export async function repairSector(drive: Drive, lba: number): Promise<Repair> {
  const geometry = await geometryOf(drive);
  const extent = physicalSector(geometry, extentIn(geometry, lba, 1).lba);
  const read = (at: number): Promise<Buffer | undefined> =>
    unlessUnreadable(readExtent(drive, geometry, { lba: at, count: 1 }));
  const sectors: (Buffer | undefined)[] = [];
  // A weak sector sometimes gives its data up at the second try.
  for (const index of range(extent.count))
    sectors.push((await read(extent.lba + index)) ?? (await read(extent.lba + index)));
  const lost = sectors.flatMap((sector, index) => (sector === undefined ? extent.lba + index : []));
  const repair = {
    ...extent,
    rewritten: lost.length > 0,
    lost_lbas: lost,
    lost_bytes: lost.length * geometry.logicalSize,
  };
  if (lost.length === 0) return { confirmed: true, repair };

  drive.announce(`LBA ${lost.join(', ')} cannot be read and will be replaced by zeros.`);
  const data = Buffer.concat(sectors.map((sector) => sector ?? Buffer.alloc(geometry.logicalSize)));
  return { confirmed: (await writeUserData(drive, extent.lba, data)).confirmed, repair };
}

export async function makeBad(drive: Drive, lba: number, count: number, flagged: boolean): Promise<Written> {
  await drive.require('write_uncorrectable');
  const geometry = await geometryOf(drive);
  extentIn(geometry, lba, count);
  const [first, last] = [physicalSector(geometry, lba), physicalSector(geometry, lba + count - 1)];
  const spoiled = flagged ? { lba, count } : { lba: first.lba, count: last.lba + last.count - first.lba };
  if (spoiled.count > count) {
    drive.announce(
      `This spoils whole physical sectors: LBA ${spoiled.lba} to ${spoiled.lba + spoiled.count - 1}. --flagged spoils only those named.`,
    );
  }
  await drive.execute(writeUncorrectable(lba, count, flagged));
  drive.stale = 'data';
  const readable = await drive.readBack(() =>
    unlessUnreadable(drive.execute(verifySectors(geometry, lba, 1))),
  );
  return { ...confirm(readable === undefined, 'the sector can still be read'), ...spoiled };
}

/** FLUSH CACHE returns only once the data is on the media, so its success is the confirmation. */
export async function flushDrive(drive: Drive): Promise<Change> {
  return (await flush(drive))
    ? { confirmed: true }
    : fail('unsupported', 'the drive has no FLUSH CACHE command.');
}

export async function formatDrive(drive: Drive): Promise<Change> {
  await requireVendorCommand(drive, 'Format Unit');
  const state = await security(drive);
  refuseIf(state, 'format', 'frozen', 'locked');
  const expectedMs = eraseTimeMs(state, false);
  drive.announce(
    'Format Unit clears every sector, hidden areas included, and does not return until it is done.',
  );
  await prepareAndRun(drive, formatUnit(endlessTimeout(expectedMs)), 'format', expectedMs);
  drive.stale = 'partitions';
  return { confirmed: false };
}
