import type { Clock } from '../common/clock.ts';
import { fail, type Failure } from '../common/errors.ts';
import { controllerOfVirtual, isControllerName, parseControllerName } from '../host/controllers.ts';
import type { Disk, Volume } from '../host/disks.ts';
import { describeNode, deviceNumber } from '../host/nodes.ts';
import type { DeviceNode } from '../host/sysfs.ts';
import type { BlockRequest, Hold } from '../transport/block.ts';
import type { Transport } from '../transport/transport.ts';
import type { ControllerTarget, Reach } from './controllers.ts';
import { Drive, type DriveHooks } from './drive.ts';

/** What a device name refers to, found without opening it. */
export type Target = { readonly name: string; readonly disk?: Disk } & (
  | { readonly kind: 'emulator'; readonly source: string }
  | { readonly kind: 'replay'; readonly source: string }
  | ControllerTarget
  | {
      readonly kind: 'device';
      readonly path: string;
      readonly node: DeviceNode;
      readonly isPartition: boolean;
    }
);

/** A volume's name in the kernel, and a node that leads to it. */
export interface BlockNode {
  readonly name: string;
  readonly path: string;
}

/** All that touches the computer, so that tests can stand in another. */
export interface Machine extends Reach {
  readonly clock: Clock;
  stat(path: string): DeviceNode;
  connect(target: Target): Promise<Transport>;
  hold(node: BlockNode): Promise<Hold>;
  tell(node: BlockNode, request: BlockRequest): Promise<void>;
}

export function locate(name: string, machine: Machine): Target {
  if (name.startsWith('emu:')) return { kind: 'emulator', name, source: name.slice('emu:'.length) };
  if (name.startsWith('replay:')) return { kind: 'replay', name, source: name.slice('replay:'.length) };
  if (isControllerName(name))
    return { kind: 'controller', name, ...parseControllerName(name, machine.files) };
  const node = machine.stat(name);
  const { disk, isPartition, isNvme } = describeNode(machine.files, node);
  if (isNvme)
    fail('not_ata', 'this is an NVMe drive, which does not speak ATA. Use nvme-cli or smartctl for it.');
  // Device-mapper hands SG_IO to the disk below it, so a volume would pass for a whole drive.
  if (disk !== undefined && /^(dm-|md|loop|zd|zram|nbd|bcache)/.test(disk.name)) {
    fail(
      'not_ata',
      `${disk.name} is a virtual block device, not a drive. \`satactl list\` shows the drives.`,
    );
  }
  return { kind: 'device', name, path: name, node, disk, isPartition };
}

/** In a container a node can have any name, and /dev/sda can be another drive than the kernel's sda. */
export function blockNodeOf(
  { name, number }: Volume,
  machine: Machine,
  named?: string,
): BlockNode | undefined {
  const leadsThere = (path: string): boolean => {
    try {
      const { type, rdev } = machine.stat(path);
      return type === 'block' && deviceNumber(rdev) === number;
    } catch {
      return false;
    }
  };
  const path =
    [named ?? [], `/dev/${name}`].flat().find(leadsThere) ??
    machine.files
      .list('/dev')
      ?.map((entry) => `/dev/${entry}`)
      .find(leadsThere);
  return path === undefined ? undefined : { name, path };
}

/**
 * The same drive by its block node, if it has one. The sg driver restarts a call that job control interrupts,
 * so Ctrl-Z and fg would send a change twice.
 */
export function byBlockNode(target: Target, machine: Machine): Target {
  if (target.kind !== 'device' || target.node.type === 'block' || target.disk === undefined) return target;
  const node = blockNodeOf(target.disk.volumes[0], machine);
  return node === undefined ? target : { ...locate(node.path, machine), name: target.name };
}

/** For a RAID controller's virtual disk: what it is, and which drives the controller has. */
export async function virtualDiskFailure(
  disk: Disk | undefined,
  machine: Machine,
  hooks: DriveHooks,
): Promise<Failure | undefined> {
  const controller = disk && controllerOfVirtual(disk);
  return (
    controller && (await import('./controllers.ts')).notADrive('virtual disk', controller, machine, hooks)
  );
}

export async function refuseVirtualDisk(
  { disk }: Target,
  machine: Machine,
  hooks: DriveHooks,
): Promise<void> {
  const failure = await virtualDiskFailure(disk, machine, hooks);
  if (failure !== undefined) throw failure;
}

export async function openDrive(target: Target, machine: Machine, hooks: DriveHooks): Promise<Drive> {
  if (target.kind === 'controller') {
    const { notADrive, openMember } = await import('./controllers.ts');
    const { name, controller, id } = target;
    if (id === undefined) throw await notADrive('controller', controller, machine, hooks);
    return openMember({ name, controller, id }, machine, hooks);
  }
  if (target.kind === 'device' && target.isPartition) {
    fail(
      'partition',
      `this is a partition, and ATA commands act on the whole drive. Name ${target.disk?.path ?? 'the drive'} instead.`,
    );
  }
  await refuseVirtualDisk(target, machine, hooks);
  return new Drive(target.name, await machine.connect(target), target.disk, hooks);
}
