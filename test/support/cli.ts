import { expect } from 'vitest';
import { run } from '../../src/cli/machinery/command-line.ts';
import { saveStored, loadStored } from '../../src/common/stored.ts';
import { thisMachine } from '../../src/drive/linux.ts';
import { createDrive } from '../../src/emulator/state/profiles.ts';
import { STATE_FORMAT } from '../../src/emulator/state/state.ts';
import { advance } from '../../src/emulator/device/time.ts';
import { atOnce } from '../../src/emulator/operations/at-once.ts';
import { translate } from '../../src/emulator/translators/translator.ts';
import { HostFiles } from '../../src/host/sysfs.ts';
import { scratch, scratchFolder } from './files.ts';
import { checkOutput } from './schema.ts';

export const stillClock = { now: () => 1_800_000_000_000, sleep: async () => {} };

/** A computer with no disks. Nothing run on it can reach a real device. */
export function bareMachine(
  files = new HostFiles(scratchFolder()),
  openPort = ({ type }) => Promise.reject(new Error(`a test tried to open a ${type} controller`)),
) {
  const real = thisMachine(files, stillClock, openPort);
  return {
    ...real,
    connect(target) {
      if (target.kind === 'device') throw new Error(`a test tried to open ${target.name}`);
      return real.connect(target);
    },
    hold: (disk) => Promise.reject(new Error(`a test tried to hold ${disk.path}`)),
    tell: (disk) => Promise.reject(new Error(`a test tried to rescan ${disk.path}`)),
  };
}

const bare = bareMachine();
const stateHomes = new Map();

/** One for each test file, so that no file finds the journals of another. */
function stateHome() {
  const { testPath } = expect.getState();
  if (!stateHomes.has(testPath)) stateHomes.set(testPath, scratchFolder());
  return stateHomes.get(testPath);
}

/** The ATA opcode of a request, or the SCSI one if it is no pass-through. */
export const opcodeOf = ({ cdb }) => (cdb[0] === 0x85 ? cdb[14] : cdb[0] === 0xa1 ? cdb[9] : cdb[0]);

interface RunOptions {
  machine?: ReturnType<typeof bareMachine>;
  /** Stands between the command and the drive: (request, send, index) => reply. */
  intercept?: (request, send, index: number) => unknown;
  stdin?: string | Buffer;
  /** Typed at prompts; giving them makes stdin a terminal. */
  answers?: string[];
  env?: Record<string, string>;
  columns?: number;
  signal?: AbortSignal;
}

/** Runs the whole command line in this process. A string is split at spaces. */
export async function satactl(line: string | string[], options: RunOptions = {}) {
  const { machine = bare, intercept, stdin = '', answers, env, columns, signal } = options;
  const out = [];
  const err = [];
  const sent = [];
  const prompts = [];
  const connect = async (target) => {
    const inner = await machine.connect(target);
    const send = (request) => inner.send(request);
    return {
      kind: inner.kind,
      restriction: inner.restriction,
      pause: (...values) => inner.pause(...values),
      now: () => inner.now(),
      atOnce: inner.atOnce,
      powerCycle: inner.powerCycle,
      kernelOpal: inner.kernelOpal?.bind(inner),
      openDirect: inner.openDirect?.bind(inner),
      close: () => inner.close(),
      async send(request) {
        sent.push(request);
        return intercept ? intercept(request, send, sent.length - 1) : send(request);
      },
    };
  };
  const status = await run(typeof line === 'string' ? line.split(' ') : line, {
    stdout: { write: (data) => out.push(Buffer.from(data)), terminal: columns ? { columns } : undefined },
    stderr: { write: (data) => err.push(Buffer.from(data)) },
    stdin: {
      isTerminal: answers !== undefined,
      readAll: async () => Buffer.from(stdin),
      ask: async (question) => (prompts.push(question), answers.shift()),
    },
    env: { XDG_STATE_HOME: stateHome(), ...env },
    machine: { ...machine, connect },
    catchSignals: () => signal ?? new AbortController().signal,
  });
  const bytes = Buffer.concat(out);
  const stdout = bytes.toString();
  return {
    status,
    bytes,
    stdout,
    stderr: Buffer.concat(err).toString(),
    sent,
    opcodes: sent.map(opcodeOf),
    prompts,
  };
}

/** The same with --json, checked against the schema; `json` is the first drive's object. */
export async function json(line: string | string[], options?: RunOptions) {
  const argv = typeof line === 'string' ? line.split(' ') : line;
  const result = await satactl(['--json', ...argv], options);
  const lines = result.stdout
    .split('\n')
    .filter(Boolean)
    .map((text) => JSON.parse(text));
  for (const each of lines) checkOutput(argv, each);
  return { ...result, lines, json: lines[0] };
}

/** The JSON of a command that must succeed. */
export async function ok(line: string | string[], options?: RunOptions) {
  const result = await json(line, options);
  expect(result.json?.error).toBeUndefined();
  expect(result.status).toBe(0);
  return result.json;
}

/** Checks that a command fails with this code, and returns the message. */
export async function refused(line: string | string[], code: string, options?: RunOptions) {
  const result = await json(line, options);
  expect(result.json?.error).toMatchObject({ code });
  expect(result.status).not.toBe(0);
  return result.json.error.message;
}

/** An emulated drive in a file of its own. It reads as its device name in a template string. */
export function emulated(profile = 'hc510', change?: (state) => void) {
  const path = scratch('drive.json');
  const state = createDrive(profile);
  change?.(state);
  saveStored(STATE_FORMAT, path, state);
  return {
    path,
    serial: state.hardware.serial,
    /** The option and operand that every guarded command ends with. */
    confirmed: `--confirm ${state.hardware.serial} emu:${path}`,
    toString: () => `emu:${path}`,
    state: () => loadStored(STATE_FORMAT, path),
    update(step) {
      const current = loadStored(STATE_FORMAT, path);
      const result = step(current);
      saveStored(STATE_FORMAT, path, current);
      return result;
    },
  };
}

/** One drive that lives in memory across runs, for tests that need thousands of them. Any device name reaches it. */
export function inMemory(drive: string | ReturnType<typeof createDrive> = 'hc510') {
  const state = typeof drive === 'string' ? createDrive(drive) : drive;
  const bornMs = state.clock.lifetimeMs;
  const transport = {
    kind: 'emulator',
    send: async (request) => translate(state, request),
    atOnce: async (action, { lba, count }, fill) => atOnce(state, action, { start: lba, count }, fill),
    pause: async (ms) => advance(state, ms),
    now: () => stillClock.now() + state.clock.lifetimeMs - bornMs,
    close: async () => {},
  };
  return {
    state,
    transport,
    serial: state.hardware.serial,
    machine: { ...bare, connect: async () => transport },
  };
}
