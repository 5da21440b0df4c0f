import { expect, test } from 'vitest';
import { logSelfTest } from '../../src/emulator/operations/self-test.ts';
import { agedTests, clocksOf } from '../../src/tasks/config/schedule-clock.ts';
import { emulated, json, ok, opcodeOf } from '../support/cli.ts';
import { fakeHost } from '../support/fake-host.ts';
import { scratch } from '../support/files.ts';

const HOUR = 3_600_000;
const FILE = scratch('drives.toml', '[[drive]]\nself-test = { short = "weekly", extended = "monthly" }\n');
const RUN = `config run-tests --config ${FILE}`;
const [SHORT, EXTENDED] = [1, 2];
const [PASSED, ABORTED, FAILED] = [0x00, 0x15, 0x75];

const run = async (words, options?) =>
  (await json(`${RUN} ${words}`, options)).lines.map(({ scheduled_tests }) => scheduled_tests);
const verdicts = (all) => all.map(({ test, state }) => test ?? state);

/** `tests` are [routine, status, hours ago], oldest first. */
const withLog = (tests, hours = 5000) =>
  emulated('hc510', (state) => {
    state.clock.lifetimeMs = state.clock.poweredOnAtMs = state.power.idleSinceMs = hours * HOUR;
    for (const [routine, status, ago] of tests) logSelfTest(state, routine, status, null, hours - ago);
  });

// prettier-ignore
test.each([
  ['an empty log', [], 'extended'],
  ['an extended test 167 hours ago', [[EXTENDED, PASSED, 167]], 'not_due'],
  ['an extended test a week ago', [[EXTENDED, PASSED, 168]], 'short'],
  ['an extended test a month ago', [[EXTENDED, PASSED, 720], [SHORT, PASSED, 1]], 'extended'],
  ['a captive test', [[0x82, PASSED, 5]], 'not_due'],
  ['a failed test', [[EXTENDED, FAILED, 100]], 'not_due'],
  ['an abort 23 hours ago', [[EXTENDED, ABORTED, 23]], 'not_due'],
  ['an abort a day ago', [[EXTENDED, ABORTED, 24]], 'extended'],
  ['a second abort 47 hours ago', [[EXTENDED, ABORTED, 80], [EXTENDED, ABORTED, 47]], 'not_due'],
  ['an entry an hour ahead', [[EXTENDED, PASSED, -1]], 'not_due'],
])('after %s: %j gives %s, also where the hours wrap', async (_, tests, expected) => {
  for (const hours of [5000, 65_540, 140_000])
    expect(verdicts(await run(`${withLog(tests, hours)}`)), `${hours}`).toEqual([expected]);
});

test('a log in minutes, or with the offset of its attribute, is read by that clock', () => {
  const age = (stamp, hours, raw) =>
    agedTests([{ lifetime_hours: stamp % 65536 }], clocksOf(hours, raw), 168)[0].age;
  expect(age(4990 * 60, 5000, 5000 * 60)).toBe(10);
  expect(age(4990, 5000, 5000 * 60)).toBe(10);
  expect(age(894_794 + 4990, 5000, 894_794 + 5000)).toBe(10);
});

test.each([
  [5039, 'not_due'],
  [5040, 'extended'],
  [5041, 'not_due'],
  [5208, 'short'],
])('a log that stamps every test 0 gives, at hour %i, %s', async (hours, expected) => {
  const drive = withLog(Array(4).fill([SHORT, PASSED, hours]), hours);
  expect(verdicts(await run(`${drive}`))).toEqual([expected]);
});

test('the most overdue drive goes first, and --max-extended admits more', async () => {
  const drives = [800, 2000, 900].map((ago) =>
    withLog([
      [EXTENDED, PASSED, ago],
      [SHORT, PASSED, 1],
    ]),
  );
  expect(verdicts(await run(`--dry-run ${drives.join(' ')}`))).toEqual(['waiting', 'extended', 'waiting']);
  expect(drives.map((drive) => drive.state().smart.running)).toEqual([null, null, null]);
  const first = await run(`--jobs 1 ${drives.join(' ')}`);
  expect(verdicts(first)).toEqual(['waiting', 'extended', 'waiting']);
  expect(first[0]).toMatchObject({
    reason: expect.stringContaining(`${drives[1]}`),
    extended: { due: true, hours_since: 800 },
  });
  expect(verdicts(await run(drives.join(' ')))).toEqual(['waiting', 'testing', 'waiting']);
  expect(verdicts(await run(`--max-extended 2 ${drives.join(' ')}`))).toEqual([
    'waiting',
    'testing',
    'extended',
  ]);
});

test('short tests start on a quarter of the drives at a time', async () => {
  const drives = Array.from({ length: 8 }, (_, index) => withLog([[EXTENDED, PASSED, 200 + index]]));
  expect(verdicts(await run(drives.join(' ')))).toEqual([...Array(6).fill('waiting'), 'short', 'short']);
});

test.each([
  ['smart test --type extended', 'testing', ({ smart }) => smart.running],
  ['sanitize overwrite', 'busy', ({ sanitize }) => sanitize.running],
  ['sct write-same --lba 0', 'busy', ({ sct }) => sct.status === 0xffff && sct.writeSame],
])('`%s` is left to run', async (line, expected, work) => {
  const drive = emulated();
  await ok(`${line} ${drive.confirmed}`);
  const before = work(drive.state());
  expect(verdicts(await run(`--wake ${drive} emu:ssd`))[0]).toBe(expected);
  expect(verdicts(await run(`${drive}`))).toEqual([expected]);
  expect(work(drive.state())).toEqual(before);
  expect(before).toBeTruthy();
});

test('a sleeping drive stays asleep unless told', async () => {
  const drive = emulated('hc510', ({ power }) => (power.mode = 'standby_z'));
  const { status, lines } = await json(`${RUN} ${drive} emu:ssd`);
  expect([status, lines[0].scheduled_tests.state, drive.state().power.mode]).toEqual([
    6,
    'asleep',
    'standby_z',
  ]);
  expect(verdicts(await run(`--wake ${drive}`))).toEqual(['extended']);
});

test('with no device it takes every drive, but none that cannot be tested or that satactl has open', async () => {
  const host = fakeHost();
  host.addDisk('sda', { change: ({ smart }) => (smart.enabled = false) });
  host.addDisk('sdb');
  host.addDisk('sdc');
  host.opens(77, 'node', 'dev/sdb');
  host.write('proc/77/cmdline', 'node\0/usr/bin/satactl\0burn-in\0');
  const { lines, status } = await json(RUN, host);
  expect([status, verdicts(lines.map((line) => line.scheduled_tests))]).toEqual([
    4,
    ['unable', 'busy', 'extended'],
  ]);
  expect(host.events).not.toContain('open /dev/sdb');
});

test.each([
  ['./satactl-linux-x64', 'busy'],
  ['/opt/satactl-linux-arm64', 'busy'],
  ['satactl-exporter', 'extended'],
])('a drive that %s has open is %s', async (program, verdict) => {
  const host = fakeHost();
  host.addDisk('sda');
  host.opens(77, 'satactl', 'dev/sda');
  host.write('proc/77/cmdline', `${program}\0burn-in\0`);
  const { lines } = await json(RUN, host);
  expect(verdicts(lines.map((line) => line.scheduled_tests))).toEqual([verdict]);
});

test('a drive that the file does not schedule is sent nothing', async () => {
  const host = fakeHost();
  host.addDisk('sda');
  const other = scratch('drives.toml', '[[drive]]\nmedia = "ssd"\nself-test.short = "daily"\n');
  const { json: result, sent } = await json(`config run-tests --config ${other}`, host);
  expect([result.scheduled_tests.state, sent.map(opcodeOf)]).toEqual(['not_scheduled', []]);
});

test(
  'over six weeks, three drives get their tests and never two extended ones at once',
  { timeout: 120_000 },
  async () => {
    const drives = [withLog([]), withLog([]), withLog([], 65_000)];
    const started = drives.map(() => []);
    for (let hour = 0; hour < 6 * 168; hour += 12) {
      (await run(drives.join(' '))).forEach(
        ({ test }, index) => test && started[index].push(`${test[0]}${hour}`),
      );
      expect(drives.filter((drive) => drive.state().smart.running?.routine === EXTENDED).length).toBeLessThan(
        2,
      );
      for (const drive of drives) await ok(`emu advance --by 12h ${drive}`);
    }
    expect(started.map((tests) => tests.join(' '))).toEqual([
      'e0 s192 s360 s528 s696 e744 s936',
      's0 e24 s216 s384 s552 s720 e768 s960',
      's12 e48 s240 s408 s576 s744 e792 s984',
    ]);
  },
);
