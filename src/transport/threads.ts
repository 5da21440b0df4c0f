let abandoned = false;

/** Each drive blocks one pool thread in SG_IO. libuv reads the size once, at the pool's first use. */
export function reserveThreads(drives: number): void {
  process.env.UV_THREADPOOL_SIZE = String(Math.min(drives + 1, 1024));
}

export function abandonThread(): void {
  abandoned = true;
}

/** Node cannot exit while a thread is stuck in the kernel, so in that case the process ends itself. */
export async function exitIfStuck(status: number): Promise<void> {
  if (abandoned) (await import('../../native/libc.ts')).exitNow(status);
}
