/**
 * Each controller is served by a child process. Both ioctls wait without a limit and cannot be interrupted, and a
 * process with a thread in one cannot end, so its shell or monitor would never get the other drives' results.
 */
import { spawn } from 'node:child_process';
import { asFailure, type ErrorCode, Failure, messageOf } from '../../common/errors.ts';
import { reserveThreads } from '../threads.ts';
import { FirmwareRefusal, type ScsiReply, type ScsiRequest } from '../transport.ts';
import type { Port, PortAddress, Slot } from './port.ts';
import { LANES } from './shared-port.ts';

interface Call {
  readonly serial: number;
  readonly address: PortAddress;
  /** Without this, the call asks for the drives. */
  readonly command?: { readonly id: number; readonly request: ScsiRequest };
}

interface Answer {
  readonly serial: number;
  readonly value?: ScsiReply | Slot[];
  readonly failure?: { readonly code: ErrorCode; readonly message: string; readonly byFirmware?: boolean };
}

/** `command` starts a program that calls `serveRelay`. */
export function openRelay([program = '', ...words]: readonly string[], address: PortAddress): Port {
  // Detached, so that Ctrl-C lets the current command finish. It holds none of our pipes, and we never wait for it.
  const child = spawn(program, words, {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
    detached: true,
  });
  child.unref();
  child.channel?.unref();
  const waiting = new Map<number, (answer: Omit<Answer, 'serial'>) => void>();
  let serial = 0;
  let loss: Answer['failure'];
  const lose = (why: string): void => {
    loss ??= { code: 'link_error', message: `the process that talks to the controller ${why}. Try again.` };
    for (const settle of waiting.values()) settle({ failure: loss });
  };
  child
    .on('message', (answer: Answer) => waiting.get(answer.serial)?.(answer))
    .on('error', (error) => lose(`cannot be reached (${messageOf(error)})`))
    .on('disconnect', () => lose('has ended'));

  const call = async <T extends Answer['value']>(command?: Call['command']): Promise<T> => {
    const own = serial++;
    const { value, failure } = await new Promise<Omit<Answer, 'serial'>>((resolve) => {
      waiting.set(own, resolve);
      if (loss === undefined) child.send({ serial: own, address, command } satisfies Call);
      else resolve({ failure: loss });
    });
    waiting.delete(own);
    if (failure?.byFirmware === true) throw new FirmwareRefusal(failure.message);
    if (failure !== undefined) throw new Failure(failure.code, failure.message);
    return value as T;
  };
  return { drives: () => call<Slot[]>(), send: (id, request) => call<ScsiReply>({ id, request }) };
}

export function serveRelay(): void {
  reserveThreads(LANES);
  let port: Promise<Port> | undefined;
  const perform = async ({ address, command }: Call): Promise<Answer['value']> => {
    const open = await (port ??= import('./direct-port.ts').then(({ openDirectly }) =>
      openDirectly(address),
    ));
    return command === undefined ? open.drives() : open.send(command.id, command.request);
  };
  process.on('message', (call: Call) => {
    const answer = (part: Omit<Answer, 'serial'>): unknown =>
      process.send?.({ ...part, serial: call.serial });
    perform(call).then(
      (value) => answer({ value }),
      (error: unknown) => {
        const { code, message } = asFailure(error);
        answer({ failure: { code, message, byFirmware: error instanceof FirmwareRefusal } });
      },
    );
  });
  // An orderly exit would wait for a thread that may be stuck.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}
