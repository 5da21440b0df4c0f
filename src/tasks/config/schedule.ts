/** Starts the self-tests that a drive's own log shows to be due. */
import type { Identify } from '../../ata/identify/device-data.ts';
import { withRole } from '../../ata/smart/attributes.ts';
import { isRunning } from '../../ata/smart/data.ts';
import { fail } from '../../common/errors.ts';
import { HOUR } from '../../common/units.ts';
import type { Change } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { powerModeIfKnown } from '../../drive/power-mode.ts';
import type { Disk } from '../../host/disks.ts';
import { runSelfTest } from '../health/self-test.ts';
import { smartAttributes, smartData } from '../health/smart.ts';
import { selfTestLogs } from '../logs/errors-and-self-tests.ts';
import { obstacle } from '../obstacles.ts';
import { type Config, declaredFor, factsOf, kernelFacts, matches } from './entries.ts';
import { agedTests, clocksOf } from './schedule-clock.ts';
import {
  dueByCounter,
  dueByLog,
  type Dues,
  type Intervals,
  SCHEDULED,
  type Scheduled,
  type Turns,
} from './schedule-due.ts';
import { isWritingSame } from './write-same.ts';

interface Standing extends Dues {
  readonly state:
    'started' | 'due' | 'waiting' | 'not_due' | 'testing' | 'busy' | 'asleep' | 'unable' | 'not_scheduled';
  /** The test that was started, or in a dry run would be. */
  readonly test?: Scheduled;
  readonly reason: string;
}

export interface ScheduledTests extends Partial<Change> {
  readonly scheduled_tests: Standing;
}

export interface Schedule {
  readonly config: Config;
  readonly isTaken: (disk: Disk) => boolean;
  readonly wake: boolean;
}

const NOT_SCHEDULED: Standing = { state: 'not_scheduled', reason: 'The file asks for no self-test of it.' };
const ASLEEP: Standing = {
  state: 'asleep',
  reason: 'It is asleep and was left so. A run that finds it awake tests it, as does one with --wake.',
};

const TAKEN: Standing = { state: 'busy', reason: 'Another satactl is at work on it.' };

function intervalsFor(config: Config, id: Identify): Intervals {
  const wanted = declaredFor(config, factsOf(id))?.selfTest;
  const [extended, short] = SCHEDULED.map((type) => {
    const ms = wanted?.[type];
    return ms === undefined ? undefined : Math.ceil(ms / HOUR);
  });
  return { short, extended };
}

/** What can be said from what Linux knows, with no command sent. */
export function withoutAsking(disk: Disk | undefined, schedule: Schedule): ScheduledTests | undefined {
  const facts = kernelFacts(disk);
  const mayBeScheduled = schedule.config.entries.some(
    (entry) =>
      matches(entry, facts) !== false && SCHEDULED.some((type) => entry.wanted.get(`self-test.${type}`)),
  );
  if (disk === undefined) return undefined;
  if (!mayBeScheduled) return { scheduled_tests: NOT_SCHEDULED };
  if (disk.suspended && !schedule.wake) return { scheduled_tests: ASLEEP };
  return schedule.isTaken(disk) ? { scheduled_tests: TAKEN } : undefined;
}

async function duesOf(drive: Drive, intervals: Intervals): Promise<Dues | undefined> {
  const logs = await selfTestLogs(drive, 'best');
  const table = (logs?.extended ?? logs?.standard)?.table;
  if (table === undefined) return undefined;
  const [counter] = withRole(await smartAttributes(drive), 'power-on');
  const hours = counter?.decoded?.hours;
  const shortest = Math.min(...SCHEDULED.map((type) => intervals[type] ?? Infinity));
  const log = agedTests(table, clocksOf(hours, counter && counter.raw.value % 2 ** 32), shortest);
  if (log === undefined)
    drive.warn(
      "The self-test log's times may not follow the drive's hours. Until a new test shows that they do, a test is due in one fixed hour of each interval.",
    );
  const [extended, short] = SCHEDULED.map((type) => {
    const interval = intervals[type];
    if (interval === undefined) return undefined;
    return log === undefined
      ? dueByCounter(interval, hours ?? Math.floor(drive.transport.now() / HOUR))
      : dueByLog(type, interval, log);
  });
  return { short, extended };
}

/** Only reads. */
export async function standingOf(drive: Drive, { config, wake }: Schedule): Promise<Standing> {
  if (await isWritingSame(drive)) return { state: 'busy', reason: 'A Write Same is running.' };
  if (!wake && (await powerModeIfKnown(drive)).asleep === true) return ASLEEP;
  const id = await drive.identify();
  const intervals = intervalsFor(config, id);
  if (SCHEDULED.every((type) => intervals[type] === undefined)) return NOT_SCHEDULED;
  const why = await obstacle(drive);
  if (why !== undefined) return { state: 'busy', reason: why };
  const unable = (reason: string): Standing => ({ state: 'unable', reason });
  if (id.supports('smart') && !id.enabled('smart'))
    return unable('SMART is disabled. `satactl smart enable` switches it on.');
  const data = id.supports('smart') ? await smartData(drive) : undefined;
  if (data?.capabilities.self_tests_supported !== true) return unable('It has no self-tests.');
  if (isRunning(data.self_test.status)) return { state: 'testing', reason: 'A self-test is running.' };
  const dues = await duesOf(drive, intervals);
  if (dues === undefined) {
    if (drive.unread.size > 0) fail('no_answer', 'the self-test log cannot be read, so no test was started.');
    return unable('It has no self-test log to tell when a test is due.');
  }
  return SCHEDULED.some((type) => dues[type]?.due === true)
    ? { state: 'due', reason: 'A test is due.', ...dues }
    : { state: 'not_due', reason: 'No test is due.', ...dues };
}

function whyWaiting({ extended }: Standing, turns?: Turns): string {
  const ahead = turns === undefined ? [] : [...turns.testing, ...turns.extended];
  return extended?.due === true && ahead.length > 0
    ? `Its extended test waits for ${ahead.join(', ')}. --max-extended allows more at once.`
    : 'A test is due, but other drives go first. A later run starts it.';
}

/** Without `turns` the drive is the only one. */
export async function runDueTest(drive: Drive, schedule: Schedule, turns?: Turns): Promise<ScheduledTests> {
  const standing = await standingOf(drive, schedule);
  if (standing.state !== 'due') return { scheduled_tests: standing };
  const test = SCHEDULED.find(
    (type) => standing[type]?.due === true && turns?.[type].includes(drive.name) !== false,
  );
  if (test === undefined)
    return { scheduled_tests: { ...standing, state: 'waiting', reason: whyWaiting(standing, turns) } };
  const outcome: { confirmed?: boolean } = {};
  await drive.step(async () => {
    outcome.confirmed = (await runSelfTest(drive, { type: test, spans: [], wait: false })).confirmed;
  });
  const state = outcome.confirmed === undefined ? 'due' : 'started';
  const reason = `The ${test} test ${state === 'due' ? 'would be' : 'was'} started.`;
  return { ...outcome, scheduled_tests: { ...standing, state, test, reason } };
}
