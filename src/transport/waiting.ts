/** How long the transports to real drives wait. */
import { SECOND } from '../common/units.ts';
import { bareReply, HOST } from './transport.ts';

export const LONGEST_PAUSE_MS = 30 * SECOND;
/** How long the kernel gets to recover a command that timed out before satactl stops waiting for it. */
const RECOVERY_MS = 15 * SECOND;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const TIMED_OUT = bareReply(HOST.timeOut);

/** Undefined if the call is still in the kernel well after its timeout. */
export async function unlessOverdue<T>(call: Promise<T>, timeoutMs: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const watchdog = new Promise<undefined>((resolve) => {
    if (timeoutMs + RECOVERY_MS > LONGEST_TIMER_MS) return;
    // In two steps, because after Ctrl-Z and fg the first fires before a waiting reply is seen.
    const grace = Math.min(timeoutMs, RECOVERY_MS);
    timer = setTimeout(() => (timer = setTimeout(() => resolve(undefined), grace)), timeoutMs);
  });
  try {
    return await Promise.race([call, watchdog]);
  } finally {
    clearTimeout(timer);
  }
}
