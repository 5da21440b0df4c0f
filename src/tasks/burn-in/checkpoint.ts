/** How far one drive's burn-in has come. The file exists only while that burn-in is unfinished. */
import { existsSync } from 'node:fs';
import * as v from 'valibot';
import type { DriveName } from '../../ata/identify/summary.ts';
import { fail, isFailure } from '../../common/errors.ts';
import { loadStored, natural, type StoredFormat } from '../../common/stored.ts';
import { DAY } from '../../common/units.ts';
import { driveFile } from '../drive-file.ts';
import { VERDICTS } from '../health/verdict.ts';
import { Pass } from '../surface/pass.ts';

export const STEPS = ['short', 'conveyance', 'write', 'read', 'extended'] as const;
export type StepName = (typeof STEPS)[number];

export const isSelfTest = (name: StepName): boolean => name !== 'write' && name !== 'read';

const Step = v.object({
  name: v.picklist(STEPS),
  status: v.picklist(['passed', 'failed', 'skipped']),
  /** Why it failed or was skipped. */
  detail: v.optional(v.string()),
});

const Reading = v.object({
  verdict: v.picklist(VERDICTS),
  counters: v.record(v.string(), natural),
});

const State = v.object({
  model_name: v.string(),
  serial_number: v.string(),
  firmware_version: v.string(),
  sectors: natural,
  sector_size: natural,
  emulated: v.boolean(),
  mode: v.picklist(['write', 'read-only']),
  started_at_ms: v.pipe(natural, v.maxValue(8e15)),
  saved_at_ms: natural,
  /** In the drive's time, without the breaks between runs. */
  worked_ms: natural,
  pattern_key: v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/)),
  before: Reading,
  /** Those that have ended. */
  steps: v.array(Step),
  /** A self-test that was started, and a digest of the log as it was before. */
  self_test: v.optional(v.object({ name: v.picklist(STEPS), log_mark: v.string() })),
  write: v.optional(Pass),
  read: v.optional(Pass),
  /** Those that were slow again at a second reading. */
  slow_spots: v.array(v.object({ lba: natural, count: natural, ms: natural, expected_ms: natural })),
  real_sectors: v.optional(natural),
  heat: v.object({ highest: v.optional(v.number()), pauses: natural, paused_ms: natural }),
});

export type State = v.InferOutput<typeof State>;
export type Step = v.InferOutput<typeof Step>;
export type Reading = v.InferOutput<typeof Reading>;

export const BURN_IN_FORMAT: StoredFormat<State> = {
  kind: 'burn-in checkpoint',
  format: 'satactl-burn-in-checkpoint',
  version: 1,
  secret: true,
  schema: State,
};

const OLDEST_DAYS = 7;

export const checkpointPath = (folder: string, drive: DriveName): string =>
  driveFile(folder, 'burn-in', drive);

export function loadCheckpoint(path: string): State | undefined {
  try {
    return existsSync(path) ? loadStored(BURN_IN_FORMAT, path) : undefined;
  } catch (error) {
    if (!isFailure(error, 'bad_file')) throw error;
    return fail('bad_file', `${error.message} To start again, move it away or give another --journal.`);
  }
}

/** Why a checkpoint says nothing about the burn-in that would begin with `fresh`, if so. */
export function whyStale(saved: State, fresh: State): string | undefined {
  const differs = (...keys: (keyof State)[]): boolean => keys.some((key) => saved[key] !== fresh[key]);
  const [hoursThen, hoursNow] = [saved, fresh].map(({ before }) => before.counters.power_on_hours);
  if (differs('model_name', 'serial_number', 'emulated') || (hoursNow ?? Infinity) < (hoursThen ?? 0))
    return 'belongs to another drive';
  if (differs('mode')) return `is of a ${saved.mode === 'write' ? 'writing' : 'read-only'} burn-in`;
  if (differs('sectors', 'sector_size')) return 'is from when the drive had another size';
  if (differs('firmware_version')) return 'is from when the drive had other firmware';
  const days = (fresh.saved_at_ms - saved.saved_at_ms) / DAY;
  if (days > OLDEST_DAYS) return `is more than ${OLDEST_DAYS} days old`;
  return days < -1 ? 'is dated in the future' : undefined;
}
