import type { Registers } from '../ata/command.ts';
import { bit, hex } from '../common/bytes.ts';
import { decodeSense, isFiller, isRefusal, type Sense, SENSE_KEY } from './sense.ts';
import { describeSense } from './sense-words.ts';

/** What a reply proves about the command. Only `completed` is success. */
export type Outcome =
  | { readonly kind: 'completed'; readonly registers?: Registers }
  /** The drive ran the command and reported an error. */
  | { readonly kind: 'failed'; readonly sense: Sense }
  /** The translator would not pass it on. */
  | { readonly kind: 'refused'; readonly sense: Sense }
  | { readonly kind: 'timeout' }
  /** Nothing is known about the command; `transient` if asking again may help. */
  | { readonly kind: 'lost'; readonly why: string; readonly transient: boolean }
  | { readonly kind: 'gone' };

interface Reply {
  readonly status: number;
  readonly hostStatus: number;
  readonly sense: Buffer;
}

const STATUS = {
  good: 0x00,
  checkCondition: 0x02,
  busy: 0x08,
  taskSetFull: 0x28,
  taskAborted: 0x40,
} as const;
const HOST = { noConnect: 0x01, timeOut: 0x03, badTarget: 0x04 } as const;

const lost = (why: string, transient: boolean): Outcome => ({ kind: 'lost', why, transient });

/** BSY, DF or ERR. */
const showsError = ({ status }: Registers): boolean => bit(status, 7) || bit(status, 5) || bit(status, 0);

function fromSense(sense: Sense): Outcome {
  const { key, registers } = sense;
  if (sense.deferred) return lost(`an earlier command failed (${describeSense(sense)})`, true);
  if (key === SENSE_KEY.unitAttention) return lost(`the device was reset (${describeSense(sense)})`, true);
  if (registers !== undefined && showsError(registers)) return { kind: 'failed', sense };
  if (key === SENSE_KEY.recoveredError) return { kind: 'completed', registers };
  if (key === SENSE_KEY.noSense) {
    return registers === undefined
      ? lost('the reply reports a condition but names none', true)
      : { kind: 'completed', registers };
  }
  if (key === SENSE_KEY.notReady)
    return lost(describeSense(sense), sense.asc === 0x04 && sense.ascq === 0x01);
  if (isRefusal(sense)) return { kind: 'refused', sense };
  return registers === undefined
    ? { kind: 'failed', sense }
    : lost(
        `the kernel or bridge gave up on it, with no error from the drive (${describeSense(sense)})`,
        true,
      );
}

/** libata reports a timeout as a failure without a cause, which only its lateness tells from an abort. */
export function allowingForLateness(outcome: Outcome, elapsedMs: number, timeoutMs: number): Outcome {
  const isUnexplained =
    outcome.kind === 'lost' ||
    (outcome.kind === 'failed' && outcome.sense.registers === undefined && isFiller(outcome.sense));
  return isUnexplained && elapsedMs >= 0.95 * timeoutMs ? { kind: 'timeout' } : outcome;
}

export function outcomeOf(reply: Reply): Outcome {
  if (reply.hostStatus === HOST.timeOut) return { kind: 'timeout' };
  if (reply.hostStatus === HOST.noConnect || reply.hostStatus === HOST.badTarget) return { kind: 'gone' };
  if (reply.hostStatus !== 0) return lost(`the host adapter reported error ${hex(reply.hostStatus)}`, true);
  const sense = decodeSense(reply.sense);
  if (reply.status === STATUS.good) {
    const saysNothing =
      sense === undefined || (sense.key === SENSE_KEY.noSense && sense.registers === undefined);
    return saysNothing ? { kind: 'completed' } : fromSense(sense);
  }
  if (reply.status === STATUS.checkCondition) {
    return sense === undefined
      ? lost('the reply reports a failure but its sense data is unreadable', true)
      : fromSense(sense);
  }
  const transient: number[] = [STATUS.busy, STATUS.taskSetFull, STATUS.taskAborted];
  return lost(`the device answered with SCSI status ${hex(reply.status)}`, transient.includes(reply.status));
}
