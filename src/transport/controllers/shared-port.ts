/** One controller, shared by all its drives: it admits only allowed commands, and gives up on a hang. */
import type { Clock } from '../../common/clock.ts';
import { Failure, isFailure } from '../../common/errors.ts';
import {
  bareReply,
  HOST,
  NotAllowed,
  type ScsiReply,
  type ScsiRequest,
  type Transport,
} from '../transport.ts';
import { LONGEST_PAUSE_MS, TIMED_OUT, unlessOverdue } from '../waiting.ts';
import { RESTRICTION, wantsOnlyRegisters } from './allowed.ts';
import type { Port, Slot } from './port.ts';

/** megaraid_sas lets three calls in at once. A fourth would spend its timeout in the driver's queue. */
export const LANES = 3;
const NO_REGISTERS = bareReply(0);

const hung = (): Failure =>
  new Failure(
    'timeout',
    "the controller does not answer. See the kernel log (dmesg) and the controller's own log; it may need a reboot.",
  );

export class SharedPort {
  private busy = 0;
  /** Lanes whose call is overdue. */
  private stuck = 0;
  private readonly queue: (() => void)[] = [];
  private slots: Promise<Slot[]> | undefined;

  constructor(
    private readonly port: Port,
    private readonly clock: Clock,
  ) {}

  drives(timeoutMs: number): Promise<Slot[]> {
    return (this.slots ??= this.inLane(() => this.port.drives(), timeoutMs).then(
      (slots) => slots ?? Promise.reject(hung()),
    ));
  }

  transport(id: number): Transport {
    const { clock } = this;
    let isStuck = false;
    return {
      kind: 'device',
      restriction: RESTRICTION,
      send: async (request) => {
        if (!RESTRICTION.allows(request)) throw new NotAllowed('this command');
        if (isStuck) throw new Failure('timeout', 'an earlier command is still stuck in the controller.');
        const reply = await this.inLane(() => this.send(id, request), request.timeoutMs);
        isStuck = reply === undefined;
        return reply ?? TIMED_OUT;
      },
      pause: (ms, signal) => clock.sleep(Math.min(ms, LONGEST_PAUSE_MS), signal),
      now: () => clock.now(),
      close: () => Promise.resolve(),
    };
  }

  /** Firmware that returns no registers may succeed, refuse, or fail without sense. All three mean the same. */
  private async send(id: number, request: ScsiRequest): Promise<ScsiReply> {
    if (!wantsOnlyRegisters(request)) return this.port.send(id, request);
    try {
      const reply = await this.port.send(id, request);
      const isTelling =
        reply.sense.length > 0 || reply.hostStatus === HOST.timeOut || reply.hostStatus === HOST.noConnect;
      return isTelling ? reply : NO_REGISTERS;
    } catch (error) {
      if (isFailure(error, 'unsupported')) return NO_REGISTERS;
      throw error;
    }
  }

  /** Undefined if the call is overdue. It keeps its lane until it returns, and once all are lost nothing waits. */
  private async inLane<T>(start: () => Promise<T>, timeoutMs: number): Promise<T | undefined> {
    while (this.busy === LANES) {
      if (this.stuck === LANES) throw hung();
      await new Promise<void>((resolve) => this.queue.push(resolve));
    }
    this.busy++;
    let isOverdue = false;
    const call = start().finally(() => {
      this.busy--;
      if (isOverdue) this.stuck--;
      this.wakeQueue();
    });
    const result = await unlessOverdue(call, timeoutMs);
    if (result === undefined) {
      isOverdue = true;
      this.stuck++;
      this.wakeQueue();
    }
    return result;
  }

  private wakeQueue(): void {
    for (const wake of this.queue.splice(0)) wake();
  }
}
