import { fstatSync, writeSync } from 'node:fs';
import { systemClock } from '../../common/clock.ts';
import { errnoOf } from '../../common/errors.ts';
import { fileFailure, SIZE_LIMITS, tooLarge } from '../../common/files.ts';
import { relayedBy, thisMachine } from '../../drive/linux.ts';
import { HostFiles } from '../../host/sysfs.ts';
import type { Context, Input, Output } from './context.ts';

/** The argument with which satactl starts itself to serve one RAID controller. */
export const RELAY_WORD = '--serve-controller';

/** Node's stream objects cost start-up time, so they are touched only for what may be a terminal. */
const mayBeTerminal = (fd: number): boolean => fstatSync(fd).isCharacterDevice();

/** A reader that has gone must not stop an erase half way, so a closed pipe just swallows the output. */
function output(fd: 1 | 2, onFault: (error: unknown) => void): Output {
  let closed = false;
  return {
    write(data) {
      let rest = Buffer.from(data);
      while (rest.length > 0 && !closed) {
        try {
          rest = rest.subarray(writeSync(fd, rest));
        } catch (error) {
          if (errnoOf(error) === 'EAGAIN') {
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
            continue;
          }
          closed = true;
          if (!['EPIPE', 'ECONNRESET'].includes(errnoOf(error) ?? '')) onFault(error);
        }
      }
    },
    get terminal() {
      const stream = mayBeTerminal(fd) ? (fd === 1 ? process.stdout : process.stderr) : undefined;
      return stream?.isTTY === true ? stream : undefined;
    },
  };
}

const input: Input = {
  get isTerminal() {
    return mayBeTerminal(0) && process.stdin.isTTY;
  },
  async readAll(kind) {
    const pieces: Buffer[] = [];
    let total = 0;
    for await (const piece of process.stdin as AsyncIterable<Buffer>) {
      pieces.push(piece);
      if ((total += piece.length) > SIZE_LIMITS[kind]) tooLarge(kind, 'standard input');
    }
    return Buffer.concat(pieces);
  },
  async ask(question, { hidden = false } = {}) {
    const { createInterface } = await import('node:readline');
    // In terminal mode readline does the echoing, so without an output nothing is shown.
    const lines = createInterface({
      input: process.stdin,
      output: hidden ? undefined : process.stderr,
      terminal: true,
      historySize: 0,
    });
    if (hidden) process.stderr.write(question);
    const answer = await new Promise<string | undefined>((resolve) => {
      lines.once('close', () => resolve(undefined)).once('SIGINT', () => resolve(undefined));
      lines.question(question, resolve);
    });
    lines.close();
    if (hidden || answer === undefined) process.stderr.write('\n');
    return answer;
  },
};

export function dieOf(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
}

interface ProcessContext extends Context {
  /** The signal that was caught, which the process should die of once it has cleaned up. */
  readonly caught: () => NodeJS.Signals | undefined;
  readonly lostOutput: () => boolean;
}

export function processContext(): ProcessContext {
  let controller: AbortController | undefined;
  let caught: NodeJS.Signals | undefined;
  let lostOutput = false;
  const stderr = output(2, () => undefined);
  const stdout = output(1, (error) => {
    lostOutput = true;
    stderr.write(`satactl: ${fileFailure('write the output', error).message}\n`);
  });
  // The listener stays until the second signal: a library that finds itself the only one ends the process.
  const onSignal = (signal: NodeJS.Signals): void => {
    if (caught !== undefined) dieOf(signal);
    caught = signal;
    stderr.write('\nsatactl: stopping after the current command. Interrupt again to skip the clean-up.\n');
    controller?.abort();
  };
  return {
    stdout,
    stderr,
    stdin: input,
    env: process.env,
    machine: thisMachine(
      new HostFiles(),
      systemClock,
      relayedBy([process.execPath, process.argv[1] ?? '', RELAY_WORD]),
    ),
    catchSignals() {
      if (controller === undefined) {
        // A dropped SSH connection must not abandon an erase, and Node undoes what nohup arranges.
        process
          .on('SIGINT', onSignal)
          .on('SIGTERM', onSignal)
          .on('SIGHUP', () => undefined);
      }
      return (controller ??= new AbortController()).signal;
    },
    caught: () => caught,
    lostOutput: () => lostOutput,
  };
}
