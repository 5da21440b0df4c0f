/** Every sector of a drive, by the fastest way that reaches it. */
import pLimit from 'p-limit';
import type { Geometry } from '../ata/identify/device-data.ts';
import { fail, isFailure, messageOf } from '../common/errors.ts';
import type { Fill } from '../common/fill.ts';
import { MIB } from '../common/units.ts';
import { writeCdb } from '../scsi/block-commands.ts';
import type { DirectFile } from '../transport/transport.ts';
import type { Drive } from './drive.ts';
import { CommandFailure } from './failures.ts';
import { isStumble, patiently } from './patience.ts';
import { type Extent, flush, readExtent, writeExtent } from './user-data.ts';

/** Reads and writes are false for sectors that fail, and throw if the drive itself is lost. */
export interface Surface {
  readonly sectors: number;
  readonly sectorSize: number;
  /** How many transfers to keep in flight. */
  readonly depth: number;
  allocate(bytes: number): Buffer;
  read(lba: number, into: Buffer): Promise<boolean>;
  write(lba: number, data: Buffer): Promise<boolean>;
  flush(): Promise<void>;
  /** An emulated drive takes a whole extent at once, or declines so that it is tried in smaller pieces. */
  readonly atOnce?: (action: 'write' | 'read', extent: Extent, fill?: Fill) => Promise<boolean>;
  /** The drive's time in milliseconds, with fractions. */
  now(): number;
  close(): Promise<void>;
}

export const TRANSFER_BYTES = MIB;
/** One on the drive, one queued behind it, and one being generated or checked. */
export const DIRECT_DEPTH = 3;

const succeeds = (transfer: Promise<unknown>): Promise<boolean> =>
  transfer.then(
    () => true,
    (error: unknown) => {
      // A command that was never sent says nothing of its sectors.
      if (error instanceof CommandFailure || isFailure(error, 'timeout', 'no_answer', 'link_error'))
        return false;
      throw error;
    },
  );

function byCommands(drive: Drive, geometry: Geometry): Surface {
  const { transport } = drive;
  const inTurn = pLimit(1);
  const size = geometry.logicalSize;
  const read = async (lba: number, into: Buffer): Promise<unknown> =>
    (await readExtent(drive, geometry, { lba, count: into.length / size })).copy(into);
  return {
    sectors: geometry.sectors,
    sectorSize: size,
    depth: 1,
    allocate: (bytes) => Buffer.alloc(bytes),
    read: (lba, into) => inTurn(() => succeeds(read(lba, into))),
    write: (lba, data) => inTurn(() => succeeds(writeExtent(drive, geometry, lba, data))),
    async flush() {
      await flush(drive);
    },
    atOnce: transport.atOnce,
    now: () => transport.now(),
    close: () => Promise.resolve(),
  };
}

/** A drive that fails a flush has lost writes which it had accepted. A bridge may only be unwilling to pass it on. */
async function flushByCommand(drive: Drive, commands: Surface): Promise<void> {
  try {
    await patiently(drive, () => commands.flush());
  } catch (error) {
    if (!isStumble(error)) throw error;
    const isBridges =
      error instanceof CommandFailure &&
      (error.code === 'unsupported' || (error.code === 'aborted' && error.registers === undefined));
    if (!isBridges)
      fail(
        'media_error',
        `the drive could not write its cache, so its latest writes may be lost: ${messageOf(error)}`,
      );
    drive.warn(
      "The drive's cache could not be flushed, so a loss of power just afterwards may undo the last writes.",
    );
  }
}

/** Linux may know a smaller disk, as when a hidden area was opened, or larger sectors. The rest goes by commands. */
function byBlockLayer(drive: Drive, file: DirectFile, commands: Surface): Surface {
  const { disk } = drive;
  const [knownBytes, grain] = [disk?.sizeBytes ?? 0, disk?.logicalSize ?? commands.sectorSize];
  let hasBypassed = false;
  const either =
    (way: 'read' | 'write') =>
    async (lba: number, data: Buffer): Promise<boolean> => {
      const offset = lba * commands.sectorSize;
      if (offset + data.length > knownBytes || offset % grain !== 0 || data.length % grain !== 0) {
        hasBypassed ||= way === 'write';
        return commands[way](lba, data);
      }
      if (await file[way](offset, data)) return true;
      // A disk that is gone fails every sector alike.
      if (disk?.isOnline === false)
        fail('no_device', 'the device is gone or offline. Check its cables and the kernel log (dmesg).');
      return false;
    };
  return {
    ...commands,
    depth: DIRECT_DEPTH,
    atOnce: undefined,
    allocate: (bytes) => file.allocate(bytes),
    read: either('read'),
    write: either('write'),
    async flush() {
      await file.flush();
      // Linux sends no flush to a disk whose cache it takes for off, and knows nothing of the commands.
      if (hasBypassed || disk?.isWriteThrough === true) await flushByCommand(drive, commands);
      else await succeeds(commands.flush());
    },
    now: () => performance.now(),
    close: () => file.close(),
  };
}

/** Opening it for writing is the change that a rehearsal lists, and ends at. */
export async function withSurface<T>(
  drive: Drive,
  geometry: Geometry,
  access: 'read' | 'write',
  work: (surface: Surface) => Promise<T>,
): Promise<T> {
  if (access === 'write') {
    const first = Math.min(TRANSFER_BYTES / geometry.logicalSize, geometry.sectors);
    await drive.declare({
      name: 'WRITE, and so on over every sector',
      risk: 'destroy',
      cdb: writeCdb(0, first),
    });
  }
  drive.endRehearsal();
  const commands = byCommands(drive, geometry);
  const file = drive.disk === undefined ? undefined : await drive.transport.openDirect?.(access === 'write');
  const surface = file === undefined ? commands : byBlockLayer(drive, file, commands);
  try {
    return await work(surface);
  } finally {
    await surface.close();
  }
}
