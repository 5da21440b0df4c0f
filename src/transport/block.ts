/** What satactl asks of the block layer rather than of the drive. */
import { constants, fstatSync } from 'node:fs';
import { inBackground, ioctl } from '../../native/libc.ts';
import { closeNode, openNode } from './sg.ts';

const REQUEST = { rereadPartitions: 0x125f, dropCache: 0x1261 } as const;

export type BlockRequest = keyof typeof REQUEST;

export interface Hold {
  readonly rdev: bigint;
  release(): Promise<void>;
}

/** Fails with EBUSY while anything has the disk or a partition claimed, and keeps all that out until released. */
export async function holdExclusively(path: string): Promise<Hold> {
  const fd = await openNode(path, constants.O_EXCL);
  const stats = fstatSync(fd, { bigint: true });
  return { rdev: stats.isBlockDevice() ? stats.rdev : -1n, release: () => closeNode(fd) };
}

export async function tellKernel(path: string, request: BlockRequest): Promise<void> {
  const fd = await openNode(path);
  try {
    await inBackground(request, ioctl, fd, REQUEST[request], null);
  } finally {
    await closeNode(fd);
  }
}
