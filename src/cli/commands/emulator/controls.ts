import { asFailure, fail, gravest } from '../../../common/errors.ts';
import { formatDuration } from '../../../common/units.ts';
import {
  addBadSectors,
  addCrcErrors,
  addSlowArea,
  fakeCapacity,
  tripAttribute,
} from '../../../emulator/state/faults.ts';
import { comReset, powerCycle, softReset } from '../../../emulator/device/resets.ts';
import { type State, ALL_TRANSLATORS } from '../../../emulator/state/state.ts';
import { isStateFile, openStore } from '../../../emulator/state/store.ts';
import { setTemperature } from '../../../emulator/device/temperature.ts';
import { blockSid, isOwned } from '../../../emulator/tcg/opal/authorities.ts';
import { advance } from '../../../emulator/device/time.ts';
import { type Described, type Invocation, type Leaf, plainCommand } from '../../machinery/command.ts';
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
} from '../../machinery/options.ts';
import { exitOf, type Outcome } from '../../machinery/outcome.ts';
import { printer } from '../../machinery/print.ts';
import { duration, integer, lbaRange } from '../../machinery/values.ts';

export interface EmulatorEvent {
  readonly event: string;
}

export const TRANSLATOR = choice('the kernel or bridge in front of the drive', ALL_TRANSLATORS);

/** Here a bare FILE can only mean a state file, so `emu:` is optional. */
export function sourceOf(operand: string): string {
  if (operand.startsWith('emu:')) return operand.slice('emu:'.length);
  return isStateFile(operand) ? operand : `./${operand}`;
}

export async function report(
  invocation: Invocation,
  outcomes: readonly Outcome<EmulatorEvent>[],
): Promise<number> {
  const planned = invocation.globals.dryRun ? [] : undefined;
  const print = await printer<EmulatorEvent>(invocation, ({ event }) => `${event}.`);
  for (const outcome of outcomes)
    print(planned === undefined || outcome.failure ? outcome : { ...outcome, result: undefined, planned });
  return gravest(outcomes.map((outcome) => exitOf(outcome)));
}

export const outcomeOf = (name: string, { hardware }: State, event: string): Outcome<EmulatorEvent> => ({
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
    globals: ['json', 'dryRun'],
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

function blockSidAtBoot(state: State): void {
  const { tcg } = state;
  if (tcg?.ssc !== 'opal') fail('usage', 'only an Opal drive has Block SID. Use the profile ssd-opal-new.');
  if (isOwned(state, tcg))
    fail('usage', 'Block SID does nothing to a drive that has an owner. Revert the drive first.');
  blockSid(state, tcg, false);
}

const inject = control({
  name: 'inject',
  summary: 'give the drive a fault',
  examples: [
    'emu inject --bad-sectors 123456+8 --temperature 65 emu:./drive.json',
    'emu inject --hang-command --opcode 0xB0 emu:./drive.json',
  ],
  options: {
    badSectors: repeatable(
      value('RANGE', 'make sectors unreadable: LBA, FIRST-LAST or FIRST+COUNT', lbaRange),
    ),
    unwritable: repeatable(value('RANGE', 'make sectors fail both reads and writes, for good', lbaRange)),
    slowArea: repeatable(value('RANGE', 'make sectors slow', lbaRange)),
    fakeCapacity: value(
      'SECTORS',
      'keep only this many sectors, and wrap higher addresses round',
      integer(2048, 2 ** 48),
    ),
    temperature: value('CELSIUS', 'set the temperature', (text) =>
      integer(-60, 120)(text.replace(/\s*°?c$/i, '')),
    ),
    crcErrors: value('N', 'add CRC errors on the link', integer(1, 1_000_000)),
    tripAttribute: repeatable(value('ID', 'take an attribute below its threshold', integer(1, 255))),
    failOperation: flag('fail the next self-test, erase, sanitize, Write Same or format'),
    fakeErase: flag('from now on, report erases as done without erasing'),
    readOnly: flag('from now on, abort writes as a worn-out SSD does; erase commands still work'),
    blockSid: flag('send Block SID to an Opal drive, as firmware does at boot'),
    failCommand: flag('abort the next command'),
    hangCommand: flag('let the next command time out'),
    opcode: value(
      'CODE',
      'with --fail-command or --hang-command: wait for this ATA command',
      integer(0, 255),
    ),
    translator: TRANSLATOR,
  },
  prepare: (faults) => {
    const { badSectors, temperature, crcErrors, failCommand, hangCommand, opcode, translator } = faults;
    oneOf({ failCommand, hangCommand }, { needed: opcode !== undefined });
    if (
      Object.values(faults)
        .flat()
        .every((given) => given === undefined || given === false)
    )
      fail('usage', 'name a fault. --help lists them.');
    return (state) => {
      if (faults.blockSid) blockSidAtBoot(state);
      for (const { first, last } of badSectors) addBadSectors(state, first, last - first + 1);
      for (const { first, last } of faults.unwritable) addBadSectors(state, first, last - first + 1, 'dead');
      for (const { first, last } of faults.slowArea) addSlowArea(state, first, last + 1);
      if (faults.fakeCapacity !== undefined) fakeCapacity(state, faults.fakeCapacity);
      for (const id of faults.tripAttribute) tripAttribute(state, id);
      if (temperature !== undefined) setTemperature(state, temperature);
      if (crcErrors !== undefined) addCrcErrors(state, crcErrors);
      if (failCommand || hangCommand)
        state.faults.command = { kind: hangCommand ? 'timeout' : 'abort', opcode: opcode ?? null };
      state.faults.failOperation ||= faults.failOperation;
      state.faults.fakeErase ||= faults.fakeErase;
      state.faults.readOnly ||= faults.readOnly;
      state.translator = translator ?? state.translator;
      return 'injected';
    };
  },
});

export const controls: readonly Leaf[] = [cycle, reset, advanceClock, inject];
