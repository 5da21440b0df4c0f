import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { EXIT, fail } from '../../../common/errors.ts';
import { saveStored } from '../../../common/stored.ts';
import { HOUR } from '../../../common/units.ts';
import { createDrive, DEFAULT_PROFILE, PROFILES } from '../../../emulator/state/profiles.ts';
import { STATE_FORMAT } from '../../../emulator/state/state.ts';
import { PSID } from '../../../emulator/tcg/state.ts';
import { type Leaf, plainCommand } from '../../machinery/command.ts';
import { jsonLine } from '../../machinery/json.ts';
import { choice, value, withDefault } from '../../machinery/options.ts';
import { loadUi, writeLines } from '../../machinery/print.ts';
import { integer, steppedDuration } from '../../machinery/values.ts';
import { controls, type EmulatorEvent, outcomeOf, report, sourceOf, TRANSLATOR } from './controls.ts';

export interface ProfileEntry {
  readonly profile: string;
  readonly description: string;
  readonly model_name: string;
  readonly serial_number: string;
  /** What the label of a self-encrypting drive says. */
  readonly psid?: string;
}

const profiles = plainCommand({
  name: 'profiles',
  summary: 'list the emulated drives',
  examples: ['emu profiles'],
  globals: ['json'],
  operands: '',
  async run(_, { context, globals }) {
    const entries = Object.entries(PROFILES).map(([profile, { description }]): ProfileEntry => {
      const { hardware, tcg } = createDrive(profile);
      return {
        profile,
        description,
        model_name: hardware.model,
        serial_number: hardware.serial,
        psid: tcg === null ? undefined : PSID,
      };
    });
    const rows = entries.map((entry) => [entry.profile, entry.serial_number, entry.description]);
    if (globals.json) context.stdout.write(entries.map(jsonLine).join(''));
    else
      writeLines(context, [
        ...(await loadUi(context)).table(['PROFILE', 'SERIAL', 'DRIVE'], rows, ''),
        '',
        `The PSID on the label of the TCG drives is ${PSID}.`,
      ]);
    return EXIT.ok;
  },
});

const serialNumber = (text: string): string =>
  /^[!-~]([ -~]{0,18}[!-~])?$/.test(text)
    ? text
    : fail('usage', 'a serial is 1 to 20 printable ASCII characters.');

const create = plainCommand({
  name: 'create',
  summary: 'make an emulated drive that keeps its state in a file',
  details: 'An existing file is replaced only with --force.',
  examples: ['emu create --profile worn ./new.json'],
  options: {
    profile: withDefault(choice('the kind of drive', Object.keys(PROFILES)), DEFAULT_PROFILE),
    serial: value('TEXT', 'its serial number (default: a random one)', serialNumber),
    translator: TRANSLATOR,
  },
  globals: ['json', 'dryRun', 'force'],
  operands: 'FILE',
  run({ profile, serial, translator }, invocation) {
    const { operands, globals } = invocation;
    if (operands[0] === undefined || operands.length > 1) fail('usage', 'name one file to create.');
    const path = sourceOf(operands[0].replace(/^emu:/, ''));
    if (existsSync(path) && !globals.force) fail('bad_file', `${path} exists. Give --force to replace it.`);
    const state = createDrive(profile, serial ?? `EM${randomBytes(3).toString('hex').toUpperCase()}`);
    state.translator = translator ?? state.translator;
    if (!globals.dryRun) saveStored(STATE_FORMAT, path, state);
    return report(invocation, [
      outcomeOf(`emu:${path}`, state, `created, with serial ${state.hardware.serial}`),
    ]);
  },
});

const exec = plainCommand({
  name: 'exec',
  summary: 'run any program against emulated drives',
  details:
    "{} stands for the device paths, and {1}, {2} for one each. The exit status is the program's, and --trace shows the CDBs that it sends. " +
    'It cannot mount, unmount or send storage ioctls to any other device, but it can read and write them: this is no sandbox.',
  examples: ['emu exec emu: -- smartctl -d sat -x {}'],
  options: {
    latency: withDefault(value('TIME', 'how long each command takes', steppedDuration(1, 0, HOUR)), '0'),
    translator: TRANSLATOR,
  },
  globals: ['trace'],
  operands: 'DEVICE... -- COMMAND [ARGS...]',
  async run({ latency, translator }, invocation) {
    const { operands, globals } = invocation;
    if (globals.dryRun)
      fail('usage', '--dry-run cannot hold back another program. Give it a fresh emu: drive instead.');
    if (operands.length === 0 || !operands.every((name) => name.startsWith('emu:'))) {
      fail('usage', 'name emulated drives, then -- and the program: emu exec emu: -- smartctl -d sat -x {}');
    }
    return (await import('./exec.ts')).execWithDrives(
      operands.map(sourceOf),
      latency,
      translator,
      invocation,
    );
  },
});

export interface Attachment extends EmulatorEvent {
  /** The block device, such as /dev/sdb. */
  readonly node: string;
}

const DETACHING = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

const attach = plainCommand({
  name: 'attach',
  summary: 'make an emulated drive a block device of this machine',
  details:
    "It prints the node's path once that is ready, and stays in the foreground until a signal detaches the drive. " +
    'Unmount first. It needs root, and the kernel modules target_core_user and tcm_loop.',
  examples: ['emu attach --speed 3600 emu:./drive.json'],
  options: {
    speed: withDefault(
      value('N', "how many times faster the drive's clock runs", integer(1, 1_000_000)),
      '1',
    ),
    translator: TRANSLATOR,
  },
  globals: ['json', 'trace'],
  operands: 'DEVICE',
  async run({ speed, translator }, invocation) {
    const { operands, globals, context } = invocation;
    const [name] = operands;
    if (name === undefined || operands.length > 1 || name.startsWith('/dev/'))
      fail('usage', 'name one emulated drive, such as emu:./drive.json.');
    if (globals.dryRun)
      fail('usage', '--dry-run cannot hold back the kernel. Attach a fresh emu: drive instead.');
    const detach = new AbortController();
    const onSignal = (): void => detach.abort();
    for (const signal of DETACHING) process.on(signal, onSignal);
    try {
      await (
        await import('../../../transport/serving/attach.ts')
      ).attach(sourceOf(name), {
        clock: context.machine.clock,
        speed,
        translator,
        signal: detach.signal,
        onCommand: globals.trace
          ? (cdb) => context.stderr.write(`satactl: got CDB ${cdb.toString('hex')}\n`)
          : undefined,
        async onReady(node, state) {
          const result: Attachment = { event: 'attached', node };
          if (globals.json) await report(invocation, [{ ...outcomeOf(name, state, result.event), result }]);
          else context.stdout.write(`${node}\n`);
        },
      });
    } finally {
      for (const signal of DETACHING) process.off(signal, onSignal);
    }
    return EXIT.ok;
  },
});

export const commands: readonly Leaf[] = [profiles, create, ...controls, exec, attach];
