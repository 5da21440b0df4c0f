import { EXIT } from '../../../common/errors.ts';
import { plural } from '../../../common/units.ts';
import { type Due, SCHEDULED } from '../../../tasks/config/schedule-due.ts';
import { othersAtWork, turnsAmong } from '../../../tasks/config/schedule-survey.ts';
import { runDueTest, type ScheduledTests, withoutAsking } from '../../../tasks/config/schedule.ts';
import { drivePaths } from '../../../tasks/inventory/listing.ts';
import { CONFIG_OPTION, loadConfig } from '../../inputs/config-file.ts';
import type { Leaf } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import type { Job } from '../../machinery/job.ts';
import { value, withDefault } from '../../machinery/options.ts';
import { integer } from '../../machinery/values.ts';
import { isBystander } from './config-drives.ts';

const EXITS: Partial<Record<ScheduledTests['scheduled_tests']['state'], number>> = {
  asleep: EXIT.asleep,
  unable: EXIT.unsupported,
};

const NOT_ATA: ScheduledTests = {
  scheduled_tests: { state: 'not_scheduled', reason: 'It takes no ATA commands.' },
};

const whenDue = ({ due_in_hours }: Due): string =>
  due_in_hours === undefined ? 'is due' : `is due in ${plural(due_in_hours, 'power-on hour')}`;

function view({ scheduled_tests: standing }: ScheduledTests): string {
  const ahead = SCHEDULED.flatMap((type) => {
    const due = standing.state === 'not_due' ? standing[type] : undefined;
    return due === undefined ? [] : `The ${type} test ${whenDue(due)}.`;
  });
  return [standing.reason, ...ahead].join(' ');
}

const runTests = driveCommand({
  name: 'run-tests',
  summary: "start the self-tests that the file asks for and the drive's log shows to be due",
  details:
    'Run it every hour. With no device it takes every drive, and they take turns. It does not wait for a test. A sleeping drive is left asleep unless --wake is given.',
  examples: ['config run-tests --config drives.toml emu:./drive.json'],
  globals: ['wake'],
  operands: '[DEVICE...]',
  options: {
    config: CONFIG_OPTION,
    maxExtended: withDefault(value('N', 'how many extended tests may run at once', integer(1, 1000)), '1'),
  },
  risk: 'change',
  behindRaid: true,
  previews: true,
  prepare: async (options, { context: { machine }, globals, operands }): Promise<Job<ScheduledTests>> => {
    const config = loadConfig(options.config);
    const schedule = { config, wake: globals.wake, isTaken: othersAtWork(machine) };
    const names = operands.length > 0 ? operands : drivePaths(machine, { removable: false });
    const { maxExtended } = options;
    const turns =
      names.length > 1 ? await turnsAmong(names, machine, { ...globals, schedule, maxExtended }) : undefined;
    return {
      without: (target) =>
        'isPartition' in target && target.isPartition ? undefined : withoutAsking(target.disk, schedule),
      run: (drive) => runDueTest(drive, schedule, turns),
      review: (outcomes) =>
        Promise.resolve(
          outcomes.map((outcome) =>
            isBystander(outcome, machine, config)
              ? { ...outcome, failure: undefined, result: NOT_ATA }
              : outcome,
          ),
        ),
    };
  },
  view,
  exit: ({ scheduled_tests: { state } }) => EXITS[state] ?? EXIT.ok,
});

export const commands: readonly Leaf[] = [runTests];
