import { LONGEST_TIMEOUT_MS } from '../ata/command.ts';
import { SECOND } from '../common/units.ts';
import type { Drive } from './drive.ts';

/** A timeout resets the link and leaves the drive half erased, so it is as long as SG_IO allows. */
export const endlessTimeout = (expectedMs = 0): number =>
  2 * expectedMs > LONGEST_TIMEOUT_MS ? 2 ** 32 - 1 : LONGEST_TIMEOUT_MS;

/** Runs a command that does not return until its work is done. The drive says nothing meanwhile, so progress is by the clock. */
export async function whileBlocked<T>(
  drive: Drive,
  label: string,
  expectedMs: number | undefined,
  send: () => Promise<T>,
): Promise<T> {
  const started = drive.transport.now();
  const ticker = setInterval(() => {
    const left = (expectedMs ?? 0) - (drive.transport.now() - started);
    drive.hooks.progress?.(
      expectedMs !== undefined && left > 0
        ? { label, fraction: 1 - left / expectedMs, remainingMs: left }
        : { label },
    );
  }, SECOND);
  try {
    return await send();
  } finally {
    clearInterval(ticker);
  }
}
