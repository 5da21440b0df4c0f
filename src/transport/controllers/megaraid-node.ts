/** The driver registers only a major number, so the node for its ioctl is left to its users. */
import { constants, mkdtempSync, openSync, rmSync, statSync } from 'node:fs';
import { makeNode } from '../../../native/megaraid.ts';
import { errnoOf, Failure, messageOf } from '../../common/errors.ts';

/** Where smartctl and storcli leave theirs. */
const USUAL_NODE = '/dev/megaraid_sas_ioctl_node';

/** The major changes when the driver is loaded again, so an old node can lead to another driver. */
function isUsualNodeRight(major: number): boolean {
  const stats = statSync(USUAL_NODE, { bigint: true, throwIfNoEntry: false });
  return stats?.isCharacterDevice() === true && stats.rdev === BigInt(major * 256);
}

const open = (path: string): number => openSync(path, constants.O_RDWR | constants.O_NOCTTY);

/** Other folders are often mounted nodev. */
function openOwnNode(major: number): number {
  const folder = mkdtempSync('/dev/.satactl-');
  try {
    makeNode(`${folder}/megaraid`, major);
    return open(`${folder}/megaraid`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function openIoctlNode(major: number): number {
  try {
    return isUsualNodeRight(major) ? open(USUAL_NODE) : openOwnNode(major);
  } catch (error) {
    const byHand = `\`mknod -m 600 ${USUAL_NODE} c ${major} 0\``;
    if (errnoOf(error) !== 'EACCES' && errnoOf(error) !== 'EPERM')
      throw new Failure(
        'no_device',
        `the driver's node cannot be made or opened (${messageOf(error)}). Make it with ${byHand}.`,
      );
    throw new Failure(
      'no_permission',
      process.geteuid?.() === 0
        ? `permission denied. A MegaRAID controller needs CAP_SYS_ADMIN, and either CAP_MKNOD or the node that ${byHand} makes. In a container, grant those and access to that device.`
        : 'permission denied. A MegaRAID controller needs root (CAP_SYS_ADMIN): run the command with sudo.',
    );
  }
}
