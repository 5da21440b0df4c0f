import { EXIT, fail, Failure } from '../../../common/errors.ts';
import { grouped, roughDuration, SECOND } from '../../../common/units.ts';
import { ifAwake, type Sleeping } from '../../../tasks/health/checkup.ts';
import { type SmartReport, smartReport } from '../../../tasks/health/report.ts';
import { abortSelfTest, runSelfTest, type TestResult } from '../../../tasks/health/self-test.ts';
import {
  requireSmart,
  saveAttributes,
  setAutomaticOffline,
  setAutosave,
  setSmart,
  smartAttributes,
  smartData,
  smartStatus,
} from '../../../tasks/health/smart.ts';
import { errorLogs, selectiveLog, selfTestLogs } from '../../../tasks/logs/errors-and-self-tests.ts';
import { vitalsOf } from '../../../tasks/health/vitals.ts';
import type { Leaf } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { healthExit, leaveSuspended, spared } from './status.ts';
import { choice, onOff, repeatable, required, value, withSynonyms } from '../../machinery/options.ts';
import { lbaRange } from '../../machinery/values.ts';
import { reportView } from '../../views/report.ts';
import {
  attributeLines,
  errorLines,
  selectiveLines,
  selfTestLines,
  testAbilityLines,
} from '../../views/smart.ts';

const report = driveCommand({
  name: 'report',
  summary: 'show the whole picture: verdict, attributes, logs and statistics',
  details: 'The exit status is that of `health`. A sleeping drive is left asleep unless --wake is given.',
  examples: ['smart report emu:', 'smart report --json emu:failing'],
  globals: ['wake'],
  risk: 'read',
  behindRaid: true,
  prepare: (_, { globals: { wake } }) => ({
    without: leaveSuspended(wake),
    run: (drive): Promise<SmartReport | Sleeping> => ifAwake(drive, wake, () => smartReport(drive)),
  }),
  view: reportView,
  exit: healthExit,
  spared,
});

const status = driveCommand({
  name: 'status',
  summary: 'ask whether the drive predicts its own failure',
  examples: ['smart status emu:'],
  risk: 'read',
  behindRaid: true,
  prepare: () => async (drive) => ({ smart_status: await smartStatus(drive) }),
  view: ({ smart_status }, ui) =>
    smart_status.passed
      ? `SMART status ${ui.good('passed')}.`
      : `SMART status ${ui.bad('FAILED')}. Copy the data now and replace the drive.`,
  exit: ({ smart_status }) => (smart_status.passed ? EXIT.ok : EXIT.failing),
});

const attributes = driveCommand({
  name: 'attributes',
  summary: 'show the attributes with their thresholds and raw values',
  examples: ['smart attributes emu:worn'],
  risk: 'read',
  behindRaid: true,
  prepare: () => async (drive) => {
    const table = await smartAttributes(drive);
    return { ata_smart_attributes: table, ...vitalsOf({ attributes: table }) };
  },
  view: (result, ui) => attributeLines(result.ata_smart_attributes, ui),
});

const errors = driveCommand({
  name: 'errors',
  summary: 'show the logged errors and the commands that led to them',
  details:
    'Text shows the fullest log that the drive has; JSON has the extended, comprehensive and summary logs.',
  examples: ['smart errors emu:failing'],
  risk: 'read',
  behindRaid: true,
  prepare: () => async (drive) => {
    await requireSmart(drive);
    return {
      ata_smart_error_log:
        (await errorLogs(drive, 'all')) ??
        fail('unsupported', 'the drive has no error log that can be read.'),
    };
  },
  view: ({ ata_smart_error_log: { extended, comprehensive, summary } }, ui) => {
    const logs = [extended, comprehensive, summary].filter((log) => log !== undefined);
    const fullest = logs.find(({ count }) => count > 0) ?? logs[0];
    return fullest === undefined ? [] : errorLines(fullest, ui);
  },
});

const tests = driveCommand({
  name: 'tests',
  summary: 'show past self-tests, newest first, and any that is running',
  examples: ['smart tests emu:worn'],
  risk: 'read',
  behindRaid: true,
  prepare: () => async (drive) => ({
    ata_smart_data: await smartData(drive),
    ata_smart_self_test_log: await selfTestLogs(drive, 'all'),
    ata_smart_selective_self_test_log: await drive.optional('the selective self-test log', () =>
      selectiveLog(drive),
    ),
  }),
  view: (
    { ata_smart_data, ata_smart_self_test_log: logs, ata_smart_selective_self_test_log: selective },
    ui,
  ) => {
    const log = logs?.extended ?? logs?.standard;
    return [
      ...testAbilityLines(ata_smart_data, ui),
      ...ui.section(
        'Log',
        log === undefined ? ['  The drive has no self-test log that can be read.'] : selfTestLines(log, ui),
      ),
      ...ui.section('Selective self-test', selective === undefined ? [] : selectiveLines(selective, ui)),
    ];
  },
});

function testSentence({
  self_test: { type, state, outcome = '', lba, expected_seconds },
}: TestResult): string {
  if (state !== 'started')
    return `${type} test ${outcome}${lba === undefined ? '' : ` at LBA ${grouped(lba)}`}.`;
  return `${type} test started; it takes about ${roughDuration(expected_seconds * SECOND)}. \`satactl smart tests\` shows the result.`;
}

const test = driveCommand({
  name: 'test',
  summary: 'start a self-test',
  details: 'The drive stays usable meanwhile. With --wait the exit status is 8 if the test fails.',
  examples: ['smart test --type short --wait emu:', 'smart test --type selective --span 0-999,999 emu:'],
  options: {
    type: withSynonyms(
      required(
        choice('the kind of test; long is extended', [
          'short',
          'extended',
          'conveyance',
          'selective',
          'offline',
        ]),
      ),
      { long: 'extended', select: 'selective' },
    ),
    span: repeatable(value('RANGE', 'for a selective test: FIRST-LAST or FIRST+COUNT, up to five', lbaRange)),
  },
  globals: ['wait'],
  risk: 'change',
  behindRaid: true,
  prepare: ({ type, span }, { globals: { wait } }) => {
    if ((type === 'selective') !== span.length > 0) fail('usage', '--span and --type selective go together.');
    const spans = span.map(({ first, last }) => ({ lba_min: first, lba_max: last }));
    return (drive) => runSelfTest(drive, { type, spans, wait });
  },
  view: testSentence,
  exit: ({ self_test }) => (self_test.state === 'failed' ? EXIT.failing : EXIT.ok),
  failure: ({ self_test }) =>
    self_test.state === 'stopped'
      ? new Failure('operation_failed', 'the test ended without a result.')
      : undefined,
});

const abort = driveCommand({
  name: 'abort',
  summary: 'stop a running self-test',
  examples: ['smart abort emu:'],
  risk: 'change',
  behindRaid: true,
  prepare: () => abortSelfTest,
  view: ({ was_running }) => (was_running ? 'self-test stopped.' : 'no self-test was running.'),
});

const switchSmart = (name: 'enable' | 'disable'): Leaf =>
  driveCommand({
    name,
    summary: `switch SMART ${name === 'enable' ? 'on' : 'off'}; the setting survives a power cycle`,
    examples: [`smart ${name} emu:`],
    risk: 'change',
    prepare: () => async (drive) => ({
      ...(await setSmart(drive, name === 'enable')),
      smart_support: { available: true, enabled: name === 'enable' },
    }),
    view: () => `SMART is ${name}d.`,
  });

const switchRoutine = (name: string, what: string, set: typeof setAutosave): Leaf =>
  driveCommand({
    name,
    summary: `switch ${what} on or off`,
    examples: [`smart ${name} --state on emu:`],
    options: { state: required(onOff('the new state')) },
    risk: 'change',
    prepare:
      ({ state }) =>
      async (drive) => ({ ...(await set(drive, state)), enabled: state }),
    view: ({ enabled }) => `${what} switched ${enabled ? 'on' : 'off'}.`,
  });

const save = driveCommand({
  name: 'save',
  summary: 'have the drive save its attributes now',
  examples: ['smart save emu:'],
  risk: 'change',
  prepare: () => saveAttributes,
  view: () => 'told to save its attributes.',
});

export const commands: readonly Leaf[] = [
  report,
  status,
  attributes,
  errors,
  tests,
  test,
  abort,
  switchSmart('enable'),
  switchSmart('disable'),
  switchRoutine('autosave', 'attribute autosave', setAutosave),
  switchRoutine('offline', 'automatic offline data collection', setAutomaticOffline),
  save,
];
