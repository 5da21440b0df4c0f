/** After the method has run: verifies, completes the record, and fails unless the drive may be called erased. */
import { fail, messageOf } from '../../common/errors.ts';
import { verifyTo } from './evidence/full-verification.ts';
import { healthIfAny } from './subject.ts';
import { coverageOf, type Opened, withFactorySize } from './hidden-areas.ts';
import type { Evidence, Journal } from './journal.ts';
import { type Attempt, requireVerified, requireWhole, requireWritten, Shortfall } from './judgement.ts';
import { METHODS } from './methods/catalog.ts';
import type { OpalLocks } from './opal-locks.ts';
import type { Probe } from './evidence/probe.ts';
import type { EraseRecord } from './report.ts';
import { SHADOW_CAME_BACK } from './shadow.ts';
import type { Depth } from './evidence/verification.ts';

interface Ended {
  readonly record: EraseRecord;
  readonly attempt: Attempt;
  readonly opalLocks: OpalLocks | undefined;
  readonly journal: Journal;
  readonly opened: Opened;
  readonly evidence: Evidence;
  readonly wasShadowed: () => Promise<boolean>;
}

export async function conclude(probe: Probe, ended: Ended, depth: Depth): Promise<void> {
  const { drive } = probe;
  const { record, attempt, opalLocks, journal, opened, evidence, wasShadowed } = ended;
  if (evidence.sectors !== opened.geometry.sectors)
    fail('verification_failed', "the drive's size has changed since the erase began. Run it again.");
  const check = (record.erase.verification = await verifyTo(
    depth,
    probe,
    evidence,
    METHODS[attempt.method],
    record.erase.unwritten,
  ));
  if (await wasShadowed()) {
    record.erase.verification = { ...check, passed: false };
    throw new Shortfall('unverified', 'verification_failed', SHADOW_CAME_BACK);
  }
  try {
    journal.remove();
  } catch (error) {
    drive.warn(`The journal could not be removed: ${messageOf(error)}`);
  }
  Object.assign(record, await healthIfAny(drive, 'afterwards'));
  if (check.failures.length === 0) requireWritten(record.erase.unwritten, evidence.sectors);
  // First, so that the advice fits the drive as it is left.
  if (!check.passed) await opalLocks?.protect();
  await requireVerified(drive, attempt, check);
  if (depth === 'full' && check.full === undefined)
    throw new Shortfall(
      'unverified',
      'verification_failed',
      'NOT VERIFIED in full: the samples passed, but the erase left no uniform fill, and a host-managed drive cannot be overwritten. Give --verify sample.',
    );
  const known = await withFactorySize(drive, opened);
  record.erase.coverage = coverageOf(known, METHODS[attempt.method]);
  requireWhole(drive, known, record.erase.coverage);
}
