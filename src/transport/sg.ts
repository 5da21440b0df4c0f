import { close, constants, fstatSync, open } from 'node:fs';
import { sgIo } from '../../native/sg-io.ts';
import type { Clock } from '../common/clock.ts';
import { Failure } from '../common/errors.ts';
import { deviceFailure } from './device-errors.ts';
import { kernelOpal } from './kernel-opal.ts';
import {
  type DirectFile,
  HOST,
  type KernelOpal,
  type ScsiReply,
  type ScsiRequest,
  type Transport,
} from './transport.ts';
import { abandonThread } from './threads.ts';
import { LONGEST_PAUSE_MS, TIMED_OUT, unlessOverdue } from './waiting.ts';

const DRIVER_TIMEOUT = 0x06;
const DRIVER_SENSE = 0x08;

/** Read-only, because closing a writable descriptor makes udev probe the drive and wake it. */
export const openNode = (path: string, flags = 0): Promise<number> =>
  new Promise((resolve, reject) => {
    open(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY | flags, (error, fd) => {
      if (error === null) resolve(fd);
      else reject(error);
    });
  });

export const closeNode = (fd: number): Promise<void> => new Promise((resolve) => close(fd, () => resolve()));

class SgTransport implements Transport {
  readonly kind = 'device';
  private stuck = false;

  constructor(
    private readonly fd: number,
    private readonly path: string,
    private readonly clock: Clock,
  ) {}

  async send(request: ScsiRequest): Promise<ScsiReply> {
    if (this.stuck) throw new Failure('timeout', 'an earlier command is still stuck in the kernel.');
    const reply = await unlessOverdue(this.ioctl(request), request.timeoutMs).catch((error: unknown) =>
      Promise.reject(deviceFailure(error)),
    );
    if (reply !== undefined) return reply;
    this.stuck = true;
    abandonThread();
    return TIMED_OUT;
  }

  private async ioctl(request: ScsiRequest): Promise<ScsiReply> {
    const { driverStatus, hostStatus, ...reply } = await sgIo(this.fd, request);
    // Kernels before 5.14 report some failures in the driver byte alone.
    const driver = driverStatus % 16;
    const driverFailure = driver === DRIVER_TIMEOUT ? HOST.timeOut : HOST.error;
    return {
      ...reply,
      hostStatus: hostStatus !== 0 || driver === 0 || driver === DRIVER_SENSE ? hostStatus : driverFailure,
    };
  }

  async openDirect(writable: boolean): Promise<DirectFile | undefined> {
    const stats = fstatSync(this.fd, { bigint: true });
    return stats.isBlockDevice()
      ? (await import('./direct.ts')).openDirect(this.path, stats.rdev, writable)
      : undefined;
  }

  kernelOpal(): KernelOpal | undefined {
    return fstatSync(this.fd).isBlockDevice() ? kernelOpal(this.fd) : undefined;
  }

  pause(ms: number, signal?: AbortSignal): Promise<void> {
    return this.clock.sleep(Math.min(ms, LONGEST_PAUSE_MS), signal);
  }

  now(): number {
    return this.clock.now();
  }

  close(): Promise<void> {
    return this.stuck ? Promise.resolve() : closeNode(this.fd);
  }
}

/** `rdev` is the device that was examined; the path may have been re-pointed since. */
export async function openSg(path: string, rdev: bigint, clock: Clock): Promise<Transport> {
  const fd = await openNode(path).catch((error: unknown) => Promise.reject(deviceFailure(error)));
  if (fstatSync(fd, { bigint: true }).rdev !== rdev) {
    await closeNode(fd);
    throw new Failure(
      'no_device',
      'the path changed to another device while it was being opened. Try again.',
    );
  }
  return new SgTransport(fd, path, clock);
}
