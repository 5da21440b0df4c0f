import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { asFailure, EXIT, fail, gravest } from '../../common/errors.ts';
import { saveStored } from '../../common/stored.ts';
import { formatDuration, HOUR } from '../../common/units.ts';
import { addBadSectors, addCrcErrors, tripAttribute } from '../../emulator/faults.ts';
import { createDrive, DEFAULT_PROFILE, PROFILES } from '../../emulator/profiles.ts';
import { comReset, powerCycle, softReset } from '../../emulator/resets.ts';
import { type State, STATE_FORMAT, TRANSLATORS } from '../../emulator/state.ts';
import { isStateFile, openStore } from '../../emulator/store.ts';
import { PSID } from '../../emulator/tcg/state.ts';
import { setTemperature } from '../../emulator/temperature.ts';
import { advance } from '../../emulator/time.ts';
import { type Described, type Invocation, type Leaf, plainCommand } from '../command.ts';
import { jsonLine } from '../json.ts';
import {
  choice,
  flag,
  oneOf,
  type Options,
  repeatable,
  required,
  value,
  type Values,
  withDefault,
} from '../options.ts';
import { exitOf, type Outcome } from '../outcome.ts';
import { loadUi, printer, writeLines } from '../print.ts';
import { duration, integer, lbaRange, steppedDuration } from '../values.ts';

export interface EmulatorEvent {
  readonly event: string;
}

export interface ProfileEntry {
  readonly profile: string;
  readonly description: string;
  readonly model_name: string;
  readonly serial_number: string;
  /** What the label of a self-encrypting drive says. */
  readonly psid?: string;
}

const TRANSLATOR = choice('the kernel or bridge in front of the drive', TRANSLATORS);

/** Here a bare FILE can only mean a state file, so `emu:` is optional. */
function sourceOf(operand: string): string {
  if (operand.startsWith('emu:')) return operand.slice('emu:'.length);
  return isStateFile(operand) ? operand : `./${operand}`;
}

async function report(invocation: Invocation, outcomes: readonly Outcome<EmulatorEvent>[]): Promise<number> {
  const planned = invocation.globals.dryRun ? [] : undefined;
  const print = await printer<EmulatorEvent>(invocation, ({ event }) => `${event}.`);
  for (const outcome of outcomes)
    print(planned === undefined || outcome.failure ? outcome : { ...outcome, result: undefined, planned });
  return gravest(outcomes.map((outcome) => exitOf(outcome)));
}

const outcomeOf = (name: string, { hardware }: State, event: string): Outcome<EmulatorEvent> => ({
  name,
  model: hardware.model,
  serial: hardware.serial,
  result: { event },
  warnings: [],
});

/** A command that does something to emulated drives from outside, as a hand on the power switch would. */
function control<O extends Options>(
  spec: Described<O> & { prepare(options: Values<O>): (state: State) => string },
): Leaf {
  return plainCommand({
    ...spec,
    operands: 'emu:./FILE...',
    async run(options, invocation) {
      const { operands, context, globals } = invocation;
      const act = spec.prepare(options);
      if (operands.length === 0) fail('usage', 'name an emulated drive, such as emu:./drive.json.');
      const outcomes: Outcome<EmulatorEvent>[] = [];
      for (const name of operands) {
        try {
          const store = openStore(sourceOf(name), context.machine.clock);
          const outcome = await store.update((state) =>
            outcomeOf(name, state, act(globals.dryRun ? structuredClone(state) : state)),
          );
          const warnings = isStateFile(sourceOf(name))
            ? []
            : ['This drive has no state file, so nothing is kept. See `satactl emu create`.'];
          outcomes.push({ ...outcome, warnings });
        } catch (error) {
          outcomes.push({ name, failure: asFailure(error), warnings: [] });
        }
      }
      return report(invocation, outcomes);
    },
  });
}

const profiles = plainCommand({
  name: 'profiles',
  summary: 'list the emulated drives',
  examples: ['emu profiles'],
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

const cycle = control({
  name: 'power-cycle',
  summary: 'switch the drive off and on',
  examples: ['emu power-cycle emu:./drive.json'],
  prepare: () => (state) => (powerCycle(state), 'power cycled'),
});

const reset = control({
  name: 'reset',
  summary: 'reset the drive or its link',
  details: 'A COMRESET keeps settings only while software settings preservation is on.',
  examples: ['emu reset --type soft emu:./drive.json'],
  options: { type: withDefault(choice('the kind of reset', ['soft', 'comreset']), 'comreset') },
  prepare:
    ({ type }) =>
    (state) => {
      (type === 'soft' ? softReset : comReset)(state);
      return type === 'soft' ? 'soft reset done' : 'COMRESET done';
    },
});

const advanceClock = control({
  name: 'advance',
  summary: "move the drive's clock forward",
  examples: ['emu advance --by 2h emu:./drive.json'],
  options: { by: required(value('TIME', 'how far', duration)) },
  prepare:
    ({ by }) =>
    (state) => (advance(state, by), `advanced by ${formatDuration(by)}`),
});

const inject = control({
  name: 'inject',
  summary: 'give the drive a fault',
  examples: [
    'emu inject --bad-sectors 123456+8 --temperature 65 emu:./drive.json',
    'emu inject --timeout --opcode 0xB0 emu:./drive.json',
  ],
  options: {
    badSectors: repeatable(
      value('RANGE', 'make sectors unreadable: LBA, FIRST-LAST or FIRST+COUNT', lbaRange),
    ),
    temperature: value('CELSIUS', 'set the temperature', (text) =>
      integer(-60, 120)(text.replace(/\s*°?c$/i, '')),
    ),
    crcErrors: value('N', 'add CRC errors on the link', integer(1, 1_000_000)),
    tripAttribute: repeatable(value('ID', 'take an attribute below its threshold', integer(1, 255))),
    failOperation: flag('fail the next self-test, erase, sanitize, Write Same or format'),
    fakeErase: flag('from now on, report erases as done without erasing'),
    failCommand: flag('abort the next command'),
    timeout: flag('let the next command time out'),
    opcode: value('CODE', 'with --fail-command or --timeout: wait for this ATA command', integer(0, 255)),
    translator: TRANSLATOR,
  },
  prepare: (faults) => {
    const { badSectors, temperature, crcErrors, failCommand, timeout, opcode, translator } = faults;
    oneOf({ failCommand, timeout }, { needed: opcode !== undefined });
    if (
      Object.values(faults)
        .flat()
        .every((given) => given === undefined || given === false)
    )
      fail('usage', 'name a fault. --help lists them.');
    return (state) => {
      for (const { first, last } of badSectors) addBadSectors(state, first, last - first + 1);
      for (const id of faults.tripAttribute) tripAttribute(state, id);
      if (temperature !== undefined) setTemperature(state, temperature);
      if (crcErrors !== undefined) addCrcErrors(state, crcErrors);
      if (failCommand || timeout)
        state.faults.command = { kind: timeout ? 'timeout' : 'abort', opcode: opcode ?? null };
      state.faults.failOperation ||= faults.failOperation;
      state.faults.fakeErase ||= faults.fakeErase;
      state.translator = translator ?? state.translator;
      return 'injected';
    };
  },
});

const exec = plainCommand({
  name: 'exec',
  summary: 'run any program against emulated drives',
  details:
    "{} stands for the device paths, and {1}, {2} for one each. The exit status is the program's, and --trace shows the CDBs that it sends. " +
    'Its SG_IO calls on any other device are refused, but plain reads and writes are not: this is no sandbox.',
  examples: ['emu exec emu: -- smartctl -d sat -x {}'],
  options: {
    latency: withDefault(value('TIME', 'how long each command takes', steppedDuration(1, 0, HOUR)), '0'),
    translator: TRANSLATOR,
  },
  operands: 'DEVICE... -- COMMAND [ARGS...]',
  async run({ latency, translator }, invocation) {
    const { operands, globals } = invocation;
    if (globals.dryRun)
      fail('usage', '--dry-run cannot hold back another program. Give it a fresh emu: drive instead.');
    if (operands.length === 0 || !operands.every((name) => name.startsWith('emu:'))) {
      fail('usage', 'name emulated drives, then -- and the program: emu exec emu: -- smartctl -d sat -x {}');
    }
    return (await import('../emu-exec.ts')).execWithDrives(
      operands.map(sourceOf),
      latency,
      translator,
      invocation,
    );
  },
});

export const commands: readonly Leaf[] = [profiles, create, cycle, reset, advanceClock, inject, exec];
