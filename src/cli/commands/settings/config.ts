import { EXIT } from '../../../common/errors.ts';
import { printable } from '../../../common/text.ts';
import { type Dump, dump } from '../../../tasks/config/dump.ts';
import { type Facts, kernelFacts } from '../../../tasks/config/entries.ts';
import {
  type ConfigReport,
  configure,
  failureOf,
  skipped,
  withoutOpening,
} from '../../../tasks/config/report.ts';
import { CONFIG_OPTION, loadConfig } from '../../inputs/config-file.ts';
import type { Invocation, Leaf } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import type { Job } from '../../machinery/job.ts';
import type { Outcome } from '../../machinery/outcome.ts';
import { writeLines, writeProblems } from '../../machinery/print.ts';
import { configLines, dumpLines } from '../../views/config.ts';
import { diskOf, isBystander, unmatchedEntries } from './config-drives.ts';
import { commands as testCommands } from './config-tests.ts';

const OPERANDS = '[DEVICE...]';
const EVERY_DRIVE =
  'With no device it takes every drive. A sleeping drive is left asleep unless --wake is given.';

function configJob(
  path: string,
  writes: boolean,
  { context, globals, operands }: Invocation,
): Job<ConfigReport> {
  const { machine } = context;
  const config = loadConfig(path);
  const request = { config, writes, wake: globals.wake, dryRun: globals.dryRun };
  const identified = new Map<string, Facts>();
  const amended = (outcome: Outcome<ConfigReport>): Outcome<ConfigReport> => {
    const { name, result, failure } = outcome;
    if (isBystander(outcome, machine, config))
      return { name, warnings: [], result: skipped('not_ata', diskOf(name, machine)) };
    return { ...outcome, failure: failure ?? (result && failureOf(result)) };
  };
  const unmatched = (outcomes: readonly Outcome<ConfigReport>[]): string[] => {
    // On hotplug, the drives of the other entries may be yet to appear.
    if (writes && operands.some((name) => diskOf(name, machine) !== undefined)) return [];
    const drives = outcomes.filter(({ result }) => result?.config.skipped !== 'not_ata');
    if (drives.length === 0 && operands.length > 0) return [];
    const factsFor = (name: string): Facts => identified.get(name) ?? kernelFacts(diskOf(name, machine));
    return unmatchedEntries(config, new Map(drives.map(({ name }) => [name, factsFor(name)])), machine);
  };
  return {
    without: ({ disk, ...target }) =>
      'isPartition' in target && target.isPartition ? undefined : withoutOpening(disk, request),
    run: (drive) => configure(drive, request, (facts) => identified.set(drive.name, facts)),
    review: (visited) => {
      const outcomes = visited.map(amended);
      const warnings = unmatched(outcomes);
      const [first, ...rest] = outcomes;
      if (globals.json && first !== undefined)
        return Promise.resolve([{ ...first, warnings: [...first.warnings, ...warnings] }, ...rest]);
      for (const warning of warnings) context.stderr.write(`satactl: warning: ${printable(warning)}\n`);
      return Promise.resolve(outcomes);
    },
  };
}

const sleepExit = ({ config }: ConfigReport | Dump): number =>
  config.skipped === 'asleep' ? EXIT.asleep : EXIT.ok;

const apply = driveCommand({
  name: 'apply',
  summary: 'change the settings that differ from the file, and read them back',
  details: `It is safe to repeat. ${EVERY_DRIVE}`,
  examples: ['config apply --config drives.toml emu:./drive.json'],
  globals: ['wake'],
  operands: OPERANDS,
  options: { config: CONFIG_OPTION },
  risk: 'change',
  previews: true,
  prepare: ({ config }, invocation) => configJob(config, true, invocation),
  view: (report: ConfigReport, ui) =>
    report.config.skipped === 'no_entry' || report.config.skipped === 'not_ata'
      ? []
      : configLines(report, ui),
  exit: sleepExit,
});

const plan = driveCommand({
  name: 'plan',
  summary: 'show the declared settings against the actual ones, and change nothing',
  details: `It exits with 9 if any differs. ${EVERY_DRIVE}`,
  examples: ['config plan --config drives.toml emu:./drive.json'],
  globals: ['wake'],
  operands: OPERANDS,
  options: { config: CONFIG_OPTION },
  risk: 'read',
  prepare: ({ config }, invocation) => configJob(config, false, invocation),
  view: configLines,
  exit: (report) => (report.drift ? EXIT.drift : sleepExit(report)),
});

const dumpCommand = driveCommand({
  name: 'dump',
  summary: 'print the present settings as a configuration file',
  details: EVERY_DRIVE,
  examples: ['config dump emu: emu:ssd'],
  globals: ['wake'],
  operands: OPERANDS,
  risk: 'read',
  prepare: (_, { context, globals: { wake, json } }): Job<Dump> => {
    const left = (why: 'asleep' | 'not_ata'): Dump => ({ config: { skipped: why, settings: [] } });
    const overview = (outcomes: readonly Outcome<Dump>[], status: number): Promise<number> => {
      writeLines(context, dumpLines(outcomes));
      for (const outcome of outcomes) writeProblems(context, outcome);
      return Promise.resolve(status);
    };
    return {
      without: ({ disk }) => (disk?.suspended === true && !wake ? left('asleep') : undefined),
      run: (drive) => dump(drive, wake),
      review: (outcomes) =>
        Promise.resolve(
          outcomes.map((outcome) =>
            isBystander(outcome, context.machine)
              ? { ...outcome, failure: undefined, result: left('not_ata') }
              : outcome,
          ),
        ),
      overview: json ? undefined : overview,
    };
  },
  view: () => [],
  exit: sleepExit,
});

export const commands: readonly Leaf[] = [apply, plan, dumpCommand, ...testCommands];
