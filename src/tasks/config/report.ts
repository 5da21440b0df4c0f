/** What `config plan` and `config apply` make of one drive. */
import { Failure, PartialFailure } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';
import { powerModeIfKnown } from '../../drive/power-mode.ts';
import type { Disk } from '../../host/disks.ts';
import { kernelsView } from '../inventory/listing.ts';
import { converge, requireWholeIdentify } from './converge.ts';
import { type Config, declaredFor, type Facts, factsOf, kernelFacts, matches, mayMatch } from './entries.ts';
import { kernelTimeout } from './kernel-timeout.ts';
import type { SettingState } from './state.ts';
import { refuseWriteSame } from './write-same.ts';

export interface ConfigReport {
  readonly model_name?: string;
  readonly serial_number?: string;
  /** Something was changed, and read back. Never so for a plan. */
  readonly changed: boolean;
  /** Something is known to differ from the file still. */
  readonly drift: boolean;
  readonly config: {
    /** Why the drive was left alone, if it was. */
    readonly skipped?: 'no_entry' | 'asleep' | 'not_ata';
    /** The first line of each entry that matches. */
    readonly entry_lines: readonly number[];
    readonly settings: readonly SettingState[];
  };
}

interface Request {
  readonly config: Config;
  readonly writes: boolean;
  readonly wake: boolean;
  readonly dryRun: boolean;
}

const differs = ({ status, actual, wanted, saved = wanted }: SettingState): boolean =>
  status === 'differs' ||
  (status === 'failed' && actual !== undefined && (actual !== wanted || saved !== wanted));

const reportOf = (config: ConfigReport['config']): ConfigReport => ({
  changed: config.settings.some(({ status }) => status === 'changed'),
  drift: config.settings.some(differs),
  config,
});

export function skipped(why: 'no_entry' | 'not_ata', disk: Disk | undefined): ConfigReport {
  return { ...namesOf(disk), ...reportOf({ skipped: why, entry_lines: [], settings: [] }) };
}

function namesOf(disk: Disk | undefined): Pick<ConfigReport, 'model_name' | 'serial_number'> {
  if (disk === undefined) return {};
  const { model_name, serial_number } = kernelsView(disk);
  return { model_name, serial_number };
}

function leftAsleep(disk: Disk | undefined, { config, writes, dryRun }: Request): ConfigReport {
  const facts = kernelFacts(disk);
  const isSure = config.entries.every((entry) => matches(entry, facts) !== undefined);
  const declared = isSure ? declaredFor(config, facts) : undefined;
  const settings = declared === undefined ? [] : kernelTimeout(disk, declared.wanted, writes && !dryRun);
  return {
    ...namesOf(disk),
    ...reportOf({ skipped: 'asleep', entry_lines: declared?.lines ?? [], settings }),
  };
}

/** What Linux's own knowledge settles, so that the drive need not be opened. */
export function withoutOpening(disk: Disk | undefined, request: Request): ConfigReport | undefined {
  if (disk === undefined) return undefined;
  if (disk.isRemovableMedia) return skipped('not_ata', disk);
  if (!mayMatch(request.config, kernelFacts(disk))) return skipped('no_entry', disk);
  return disk.suspended && !request.wake ? leftAsleep(disk, request) : undefined;
}

export async function configure(
  drive: Drive,
  request: Request,
  identified: (facts: Facts) => void,
): Promise<ConfigReport> {
  await refuseWriteSame(drive);
  if (!request.wake && (await powerModeIfKnown(drive)).asleep === true)
    return leftAsleep(drive.disk, request);
  await requireWholeIdentify(drive);
  const facts = factsOf(await drive.identify());
  identified(facts);
  const declared = declaredFor(request.config, facts);
  if (declared === undefined) return skipped('no_entry', undefined);
  const settings: SettingState[] = [];
  const report = (): ConfigReport => reportOf({ entry_lines: declared.lines, settings });
  try {
    await converge(drive, declared.wanted, request.writes, settings);
  } catch (error) {
    throw error instanceof Failure && settings.length > 0 ? new PartialFailure(error, report()) : error;
  }
  return report();
}

export function failureOf({ config }: ConfigReport): Failure | undefined {
  const failed = config.settings.filter(({ status }) => status === 'failed');
  const code = (failed.find((each) => each.code !== 'unsupported') ?? failed[0])?.code;
  return code && new Failure(code, failed.map(({ name, reason = '' }) => `${name}: ${reason}`).join(' '));
}
