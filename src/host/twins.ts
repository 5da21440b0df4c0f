/** One drive can be several disks to Linux: through two SAS paths, or with a controller that shows it twice. */
import { swapped } from '../common/bytes.ts';
import { deviceText } from '../common/text.ts';
import { Disk } from './disks.ts';
import { sharedRead } from './shared-read.ts';

interface Marks {
  readonly serial: string;
  /** Its first 16 letters, which is all that INQUIRY has room for. */
  readonly model?: string;
  readonly wwn?: string;
}

function marksOf(disk: Disk): Marks | undefined {
  const id = disk.cachedIdentify;
  const word = (first: number, count: number): Buffer =>
    swapped(id?.subarray(2 * first, 2 * (first + count)) ?? Buffer.alloc(0));
  const wwn = /^naa\.(5\w{15})$/.exec(disk.files.text(`${disk.folder}/device/wwid`) ?? '')?.[1];
  if (deviceText(word(10, 10)) !== '')
    return { serial: deviceText(word(10, 10)), model: deviceText(word(27, 8)), wwn };
  // An enclosure gives its own serial, the same for every bay.
  const serial = disk.bus === 'usb' ? undefined : disk.cachedSerial;
  return serial ? { serial, model: disk.field('model'), wwn } : undefined;
}

/** The drive's own serial and the translator's, which can differ. */
export const serialsOf = (disk: Disk): (string | undefined)[] => [marksOf(disk)?.serial, disk.cachedSerial];

const agree = (a: string | undefined, b: string | undefined): boolean =>
  a === undefined || b === undefined || a === b;

export function isSameDrive(a: Disk, b: Disk): boolean {
  if (a.name === b.name) return true;
  const [ours, theirs] = [marksOf(a), marksOf(b)];
  return (
    ours !== undefined &&
    ours.serial === theirs?.serial &&
    agree(ours.model, theirs.model) &&
    agree(ours.wwn, theirs.wwn)
  );
}

/** Finds the other disks that lead to a disk's drive. It reads each disk's marks once, however often it is asked. */
export function twinFinder({ files }: Pick<Disk, 'files'>): (disk: Disk) => Disk[] {
  const all = (files.list('/sys/block') ?? [])
    .filter((name) => name.startsWith('sd'))
    .map((name) => new Disk(files, name))
    .map((other) => ({ other, serial: marksOf(other)?.serial }));
  return (disk) => {
    const serial = marksOf(disk)?.serial;
    return all
      .filter(
        (each) => each.serial === serial && each.other.name !== disk.name && isSameDrive(disk, each.other),
      )
      .map(({ other }) => other);
  };
}

const sharedFinder = sharedRead((files) => twinFinder({ files }));

export const twinsOf = async (disk: Disk): Promise<Disk[]> => (await sharedFinder(disk.files))(disk);
