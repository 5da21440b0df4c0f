import koffi from 'koffi';
import { getSystemErrorName } from 'node:util';
import { POINTER_SIZE } from './sg-header.ts';

// Every drive has one call in flight, and koffi's default allows only 256. A call beyond the resident pools maps new memory.
koffi.config({ ...koffi.config(), max_async_calls: 4096, resident_async_pools: 32 });

/** The running program's own symbols, which is right for glibc and musl alike. */
export const libc = koffi.load(null);

type Argument = Buffer | number | null;

interface NativeFunction<Arguments extends unknown[]> {
  (...values: Arguments): number;
  async(...values: [...Arguments, (error: Error | null, result: number) => void]): void;
}

export const declare = <Arguments extends unknown[]>(prototype: string): NativeFunction<Arguments> =>
  libc.func(prototype);

/** Must be called before any other native call, which would overwrite errno. */
function lastError(call: string): Error {
  const errno = koffi.errno();
  const code = errno > 0 ? getSystemErrorName(-errno) : 'EUNKNOWN';
  return Object.assign(new Error(`${call}: ${code}`), { code });
}

export function checked(call: string, result: number): number {
  if (result < 0) throw lastError(call);
  return result;
}

/** Runs a call on libuv's thread pool. koffi restores that thread's errno for the callback alone. */
export const inBackground = <Arguments extends unknown[]>(
  call: string,
  native: NativeFunction<Arguments>,
  ...values: Arguments
): Promise<number> =>
  new Promise((resolve, reject) => {
    native.async(...values, (error: Error | null, result: number) => {
      if (error instanceof Error) reject(error);
      else if (result < 0) reject(lastError(call));
      else resolve(result);
    });
  });

export const ioctl = declare<[number, number, Argument]>('int ioctl(int, unsigned long, void *)');

export const addressOf = (buffer: Buffer): bigint => koffi.address(buffer);

export function putPointer(block: Buffer, offset: number, address: bigint): void {
  if (POINTER_SIZE === 8) block.writeBigUInt64LE(address, offset);
  else block.writeUInt32LE(Number(address), offset);
}

const inFlight = new Set<Buffer[]>();

/** An ioctl whose block points at `data`. The kernel holds bare addresses, so the garbage collector must be kept off. */
export async function ioctlHolding(
  call: string,
  fd: number,
  request: number,
  block: Buffer,
  data: Buffer,
): Promise<void> {
  const pinned = [block, data];
  inFlight.add(pinned);
  try {
    await inBackground(call, ioctl, fd, request, block);
  } finally {
    inFlight.delete(pinned);
  }
}

/** Ends the process at once. Node's own exit waits for threads, and one may be stuck in a dead drive. */
export const exitNow = (status: number): number => declare<[number]>('int _exit(int)')(status);
