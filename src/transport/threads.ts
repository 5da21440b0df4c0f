let abandoned = false;

/** Each drive blocks one pool thread in SG_IO. libuv reads the size once, at the pool's first use. */
export function reserveThreads(drives: number): void {
  process.env.UV_THREADPOOL_SIZE = String(Math.min(drives + 1, 1024));
}

/** A shelf's parsers run just often enough to start V8's optimising threads, whose work then comes too late to pay. */
export async function spareOptimiser(): Promise<void> {
  (await import('node:v8')).setFlagsFromString('--no-opt');
}

export function abandonThread(): void {
  abandoned = true;
}

/** Node cannot exit while a thread is stuck in the kernel, so in that case the process ends itself. */
export async function exitIfStuck(status: number): Promise<void> {
  if (abandoned) (await import('../../native/libc.ts')).exitNow(status);
}
