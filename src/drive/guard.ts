/** What stands between a destroy or lockout command and the wrong drive. */
import type { Risk } from '../ata/command.ts';
import { LOG } from '../ata/log.ts';
import { parseSctStatus } from '../ata/sct.ts';
import { smartReadLog } from '../ata/smart.ts';
import { errnoOf, fail, isFailure, messageOf } from '../common/errors.ts';
import type { Disk } from '../host/disks.ts';
import { deviceNumber } from '../host/nodes.ts';
import { usageOf } from '../host/usage.ts';
import type { Hold } from '../transport/block.ts';
import type { Drive } from './drive.ts';
import type { Machine, Target } from './machine.ts';

export const isGuarded = (risk: Risk): boolean => risk === 'lockout' || risk === 'destroy';

type Objection = readonly [code: 'in_use' | 'on_usb' | 'use_unknown', reason: string];

function objectionsTo(disk: Disk | undefined): Objection[] {
  if (disk === undefined)
    return [['use_unknown', 'Linux does not say what this device is, so it may be in use']];
  const { uses, complete } = usageOf(disk);
  return [
    ...(uses.length > 0 ? [['in_use', `the drive is in use: ${uses.join('; ')}`] as const] : []),
    ...(complete
      ? []
      : [['use_unknown', 'the mount table or sysfs cannot be read, so the drive may be in use'] as const]),
    ...(disk.bus === 'usb'
      ? [
          [
            'on_usb',
            'the drive is on USB, where a bridge can drop half of a sequence and leave it locked',
          ] as const,
        ]
      : []),
  ];
}

async function tryHold(disk: Disk, machine: Machine): Promise<Hold | Objection> {
  try {
    const hold = await machine.hold(disk);
    if (deviceNumber(hold.rdev) === disk.files.text(`${disk.folder}/dev`)) return hold;
    await hold.release();
    return [
      'use_unknown',
      `${disk.path} is not the node of this drive, so the drive cannot be held exclusively`,
    ];
  } catch (error) {
    if (errnoOf(error) === 'EBUSY')
      return ['in_use', 'the drive is in use: a file system, pool or program holds it exclusively'];
    if (errnoOf(error) === 'EACCES') fail('no_permission', 'permission denied. Run the command with sudo.');
    return ['use_unknown', `${disk.path} cannot be held exclusively (${messageOf(error)})`];
  }
}

export interface Claim {
  readonly hold?: Hold;
  /** What --force overrode. */
  readonly overridden: readonly string[];
}

/** Refuses a drive that is in use, and otherwise keeps others from starting to use it. */
export async function claim(target: Target, machine: Machine, force: boolean): Promise<Claim> {
  if (target.kind !== 'device') return { overridden: [] };
  const refuse = ([code, reason]: Objection): never =>
    fail(code, `refused, nothing was changed: ${reason}. --force overrides this.`);
  const objections = objectionsTo(target.disk);
  if (!force && objections[0] !== undefined) refuse(objections[0]);
  const held = target.disk === undefined ? undefined : await tryHold(target.disk, machine);
  if (held === undefined || 'release' in held)
    return { hold: held, overridden: objections.map(([, reason]) => reason) };
  if (!force) refuse(held);
  return { overridden: (objections.length > 0 ? objections : [held]).map(([, reason]) => reason) };
}

/** Even IDENTIFY DEVICE cancels a background Write Same, so a dry run or a refusal would too. This read does not. */
export async function refuseBackgroundWork(drive: Drive): Promise<void> {
  const page = await drive.read(smartReadLog(LOG.sctCommand, 1)).catch((error: unknown) => {
    if (isFailure(error, 'aborted', 'unsupported', 'no_pass_through', 'not_ata', 'not_captured'))
      return undefined;
    throw error;
  });
  if (page !== undefined && parseSctStatus(page, () => undefined)?.current_lba !== undefined) {
    fail(
      'in_use',
      'refused, nothing was changed: a Write Same is running, and any command would cancel it. --force overrides this.',
    );
  }
}

/** What the user must give to confirm a drive. It is read through the descriptor that will carry the command. */
export async function confirmationOf(drive: Drive): Promise<string> {
  drive.forget();
  return (await drive.identify()).text('serial') || 'no-serial';
}

/** Tells the kernel that what it cached of the disk is stale. A failure here does not undo the work. */
export async function refreshKernel(drive: Drive, machine: Machine): Promise<void> {
  const { disk, stale } = drive;
  if (disk === undefined || stale === undefined) return;
  try {
    await machine.tell(disk, 'dropCache');
    if (stale === 'partitions') await machine.tell(disk, 'rereadPartitions');
  } catch (error) {
    drive.warn(
      `The kernel still has its old view of the disk (${messageOf(error)}). Run \`blockdev --rereadpt ${disk.path}\`.`,
    );
  }
}
