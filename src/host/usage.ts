import { basename } from 'node:path';
import type { Disk, Volume } from './disks.ts';
import { kernelExports } from './exports.ts';
import { type Mount, mountTable, swapPaths } from './mounts.ts';
import { deviceNumber } from './nodes.ts';
import type { Opener } from './openers.ts';
import type { HostFiles } from './sysfs.ts';
import { udevProperty } from './udev.ts';

interface Usage {
  /** Each use in words, such as `sda1 is mounted on /boot`. */
  readonly uses: readonly string[];
  /** False if a table could not be read, so that an empty list proves nothing. */
  readonly complete: boolean;
}

/** By its number where the node is there to ask, since a node can have any name. */
function names(files: HostFiles, path: string | undefined, volume: Volume): boolean {
  if (path?.startsWith('/dev/') !== true) return false;
  const node = files.node(path);
  if (node === undefined) return basename(files.resolve(path) ?? path) === volume.name;
  return node.type === 'block' && deviceNumber(node.rdev) === volume.number;
}

/** btrfs reports an anonymous device number, so the source path is compared too. */
const mounts = (files: HostFiles, table: readonly Mount[], volume: Volume): string[] =>
  table
    .filter(({ number, source }) => number === volume.number || names(files, source, volume))
    .map(({ point }) => `mounted on ${point}`);

function holder(files: HostFiles, name: string): string {
  if (name.startsWith('md')) return `part of the RAID array ${name}`;
  const mapped = files.text(`/sys/block/${name}/dm/name`) ?? name;
  const uuid = files.text(`/sys/block/${name}/dm/uuid`) ?? '';
  if (uuid.startsWith('LVM-')) return `held by the LVM volume ${mapped}`;
  return uuid.startsWith('CRYPT-') ? `held by the dm-crypt volume ${mapped}` : `held by ${mapped}`;
}

/** ZFS and btrfs claim their members without a holders entry or a mount for each. */
function pools(files: HostFiles, volume: Volume): string[] {
  const udev = (key: string): string | undefined => udevProperty(files, volume.number, key);
  const pool = udev('ID_FS_TYPE') === 'zfs_member' ? udev('ID_FS_LABEL') : undefined;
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

/** Those of `openers` that have the disk, a partition or a command node open, with that node's name. */
export const openersOf = (disk: Disk, openers: readonly Opener[]): (Opener & { readonly node: string })[] =>
  [
    ...disk.volumes.map((volume) => ({ ...volume, type: 'block' })),
    ...disk.commandNodes.map((node) => ({ ...node, type: 'char' })),
  ].flatMap(({ name, number = '', type }) =>
    openers
      .filter(({ device }) => device === `${type} ${number}` || device === name)
      .map((opener) => ({ ...opener, node: name })),
  );

function usesOf(disk: Disk, table: readonly Mount[], openers: readonly Opener[]): string[] {
  const { files } = disk;
  const swaps = swapPaths(files);
  const exported = kernelExports(files);
  return [
    ...disk.volumes.flatMap((volume) =>
      [
        ...mounts(files, table, volume),
        ...(swaps.some((path) => names(files, path, volume)) ? ['active swap'] : []),
        ...(files.list(`${volume.folder}/holders`) ?? []).map((name) => holder(files, name)),
        ...pools(files, volume),
        ...loops(files, volume),
        ...exported
          .filter(({ path, number }) =>
            number === undefined ? names(files, path, volume) : number === volume.number,
          )
          .map(({ use }) => use),
      ].map((use) => `${volume.name} is ${use}`),
    ),
    ...openersOf(disk, openers).map(
      ({ node, program, pid }) => `${node} is open in ${program} (process ${pid})`,
    ),
  ];
}

/** `twins` are the other paths to the same drive. */
export function usageOf(disk: Disk, twins: readonly Disk[], openers: readonly Opener[]): Usage {
  const table = mountTable(disk.files);
  return {
    uses: [
      ...usesOf(disk, table ?? [], openers),
      ...twins.flatMap((twin) =>
        usesOf(twin, table ?? [], openers).map((use) => `${twin.name} is the same drive, and ${use}`),
      ),
    ],
    complete: table !== undefined && disk.files.list(`${disk.folder}/holders`) !== undefined,
  };
}
