import { basename } from 'node:path';
import type { Disk } from './disks.ts';
import type { HostFiles } from './sysfs.ts';

export interface Usage {
  /** Each use in words, such as `sda1 is mounted on /boot`. */
  readonly uses: readonly string[];
  /** False if a table could not be read, so that an empty list proves nothing. */
  readonly complete: boolean;
}

interface Volume {
  readonly name: string;
  readonly folder: string;
  readonly number: string | undefined;
}

/** /proc writes spaces and the like in octal. */
const unescaped = (field: string): string =>
  field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));

const rows = (table: string | undefined): string[][] =>
  (table ?? '').split('\n').map((line) => line.split(/\s+/).map(unescaped));

const names = (files: HostFiles, path: string | undefined, volume: Volume): boolean =>
  path?.startsWith('/dev/') === true && basename(files.resolve(path) ?? path) === volume.name;

/** btrfs reports an anonymous device number, so the source path is compared too. */
const mounts = (files: HostFiles, table: string[][], volume: Volume): string[] =>
  table
    .filter(
      (row) =>
        (row[2] !== undefined && row[2] === volume.number) || names(files, row[row.indexOf('-') + 2], volume),
    )
    .map((row) => `mounted on ${row[4] ?? '?'}`);

function holder(files: HostFiles, name: string): string {
  if (name.startsWith('md')) return `part of the RAID array ${name}`;
  const mapped = files.text(`/sys/block/${name}/dm/name`) ?? name;
  const uuid = files.text(`/sys/block/${name}/dm/uuid`) ?? '';
  if (uuid.startsWith('LVM-')) return `held by the LVM volume ${mapped}`;
  return uuid.startsWith('CRYPT-') ? `held by the dm-crypt volume ${mapped}` : `held by ${mapped}`;
}

/** ZFS and btrfs claim their members without a holders entry or a mount for each. */
function pools(files: HostFiles, volume: Volume): string[] {
  const udev = files.text(`/run/udev/data/b${volume.number ?? ''}`) ?? '';
  const pool = /^E:ID_FS_TYPE=zfs_member$/m.test(udev) ? /^E:ID_FS_LABEL=(.+)$/m.exec(udev)?.[1] : undefined;
  const imported = pool !== undefined && files.list(`/proc/spl/kstat/zfs/${pool}`) !== undefined;
  const inBtrfs = files
    .list('/sys/fs/btrfs')
    ?.some((id) => files.list(`/sys/fs/btrfs/${id}/devices`)?.includes(volume.name));
  return [
    ...(imported ? [`part of the ZFS pool ${pool}`] : []),
    ...(inBtrfs === true ? ['part of a mounted btrfs'] : []),
  ];
}

const loops = (files: HostFiles, volume: Volume): string[] =>
  (files.list('/sys/block') ?? [])
    .filter(
      (name) =>
        name.startsWith('loop') && names(files, files.text(`/sys/block/${name}/loop/backing_file`), volume),
    )
    .map((name) => `behind ${name}`);

export function usageOf(disk: Disk): Usage {
  const { files } = disk;
  const mountTable = files.text('/proc/self/mountinfo');
  const swapTable = files.text('/proc/swaps');
  const volumes = [
    { name: disk.name, folder: disk.folder },
    ...disk.partitions.map(({ name }) => ({ name, folder: `${disk.folder}/${name}` })),
  ].map((volume) => ({ ...volume, number: files.text(`${volume.folder}/dev`) }));

  const uses = volumes.flatMap((volume) =>
    [
      ...mounts(files, rows(mountTable), volume),
      ...(rows(swapTable).some(([path]) => names(files, path, volume)) ? ['active swap'] : []),
      ...(files.list(`${volume.folder}/holders`) ?? []).map((name) => holder(files, name)),
      ...pools(files, volume),
      ...loops(files, volume),
    ].map((use) => `${volume.name} is ${use}`),
  );
  // A kernel built without swap has no /proc/swaps, so only the other two sources must be there.
  return { uses, complete: mountTable !== undefined && files.list(`${disk.folder}/holders`) !== undefined };
}
