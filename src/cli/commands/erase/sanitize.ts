import type { SanitizeStatus } from '../../../ata/features/sanitize.ts';
import { Failure } from '../../../common/errors.ts';
import {
  AFTER_FAILURE,
  clearSanitizeFailure,
  finishSanitize,
  isSanitizing,
  lockSanitize,
  type SanitizeKind,
  sanitizeState,
  startSanitize,
  UNREADABLE_STATUS,
} from '../../../tasks/erase/methods/sanitize.ts';
import type { Leaf } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { flag, value, withDefault } from '../../machinery/options.ts';
import { PATTERN } from '../../inputs/size-options.ts';
import { integer } from '../../machinery/values.ts';

interface HasStatus {
  readonly sanitize: SanitizeStatus;
}

function statusSentence({ sanitize: { state, progress_percent, antifreeze } }: HasStatus): string {
  const words = {
    idle: 'no sanitize operation is running.',
    frozen: 'sanitize is frozen until the next power cycle.',
    running: `sanitize is running${progress_percent === undefined ? '' : `, ${progress_percent}% done`}. \`satactl sanitize status --wait\` follows it.`,
    succeeded: 'the drive reports that its latest sanitize succeeded. Its contents were not verified.',
    failed: 'the latest sanitize FAILED.',
    unknown: 'the sanitize state is unknown.',
  }[state];
  return antifreeze === true ? `${words} An antifreeze lock is set.` : words;
}

const failedOperation = ({ sanitize }: HasStatus): Failure | undefined =>
  sanitize.state === 'failed' ? new Failure('operation_failed', AFTER_FAILURE) : undefined;

const unknownEnd = ({ sanitize }: HasStatus): Failure | undefined =>
  sanitize.state === 'unknown' ? new Failure('no_answer', `${UNREADABLE_STATUS}.`) : undefined;

const status = driveCommand({
  name: 'status',
  summary: 'show the sanitize state and progress',
  details: 'With --wait it follows a running operation to its end.',
  examples: ['sanitize status emu:'],
  globals: ['wait'],
  risk: 'read',
  prepare:
    (_, { globals }) =>
    async (drive): Promise<HasStatus> => {
      const now = await sanitizeState(drive);
      if (!globals.wait || !isSanitizing(now)) return { sanitize: now };
      return { sanitize: await finishSanitize(drive) };
    },
  view: statusSentence,
  failure: (result) => failedOperation(result) ?? unknownEnd(result),
});

const FAILURE_MODE = {
  allowFailureExit: flag('if it fails, let `sanitize clear` make the drive usable again'),
} as const;
const DETAILS =
  'It cannot be cancelled, and goes on after a power cycle. It verifies nothing; `satactl erase` does.';

const overwrite = driveCommand({
  name: 'overwrite',
  summary: 'overwrite all user data with a pattern',
  details: DETAILS,
  examples: ['sanitize overwrite --pattern 0xDEADBEEF --wait --confirm EMU10512 emu:'],
  options: {
    pattern: PATTERN,
    passes: withDefault(value('N', 'how many passes, 1 to 16', integer(1, 16)), '1'),
    invert: flag('invert the pattern between passes'),
    ...FAILURE_MODE,
  },
  globals: ['wait'],
  risk: 'destroy',
  thaws: 'sanitize',
  prepare:
    (options, { globals }) =>
    (drive) =>
      startSanitize(drive, 'overwrite', { ...options, pattern: options.pattern ?? 0 }, globals.wait),
  view: statusSentence,
  failure: failedOperation,
});

const quickErase = (name: SanitizeKind, summary: string, example: string): Leaf =>
  driveCommand({
    name,
    summary,
    details: DETAILS,
    examples: [`sanitize ${name} --wait ${example}`],
    options: FAILURE_MODE,
    globals: ['wait'],
    risk: 'destroy',
    thaws: 'sanitize',
    prepare:
      ({ allowFailureExit }, { globals }) =>
      (drive) =>
        startSanitize(drive, name, { allowFailureExit, pattern: 0, passes: 1, invert: false }, globals.wait),
    view: statusSentence,
    failure: failedOperation,
  });

const lock = (name: 'freeze' | 'antifreeze', summary: string, device: string): Leaf =>
  driveCommand({
    name,
    summary,
    examples: [`sanitize ${name} ${device}`],
    risk: 'change',
    prepare: () => (drive) => lockSanitize(drive, name),
    view: () => `the ${name} lock is set until the next power cycle.`,
  });

const clear = driveCommand({
  name: 'clear',
  summary: 'leave the failed state of an operation started with --allow-failure-exit',
  examples: ['sanitize clear emu:'],
  risk: 'change',
  prepare: () => clearSanitizeFailure,
  view: () => 'the drive is not in the failed state. An operation that failed may have left data on it.',
});

export const commands: readonly Leaf[] = [
  status,
  overwrite,
  quickErase('crypto', 'replace the encryption key', '--confirm EMUCRYPT emu:encrypting'),
  quickErase('block', 'erase every flash block', '--confirm EMUSSD01 emu:ssd'),
  lock('freeze', 'refuse sanitize operations until the next power cycle', 'emu:'),
  lock('antifreeze', 'refuse the freeze lock until the next power cycle', 'emu:ssd'),
  clear,
];
