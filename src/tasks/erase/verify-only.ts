/** Whether a drive is blank. It only reads, so it says nothing of how the drive came to be so. */
import { randomBytes } from 'node:crypto';
import { requireReach } from '../../ata/features/sectors.ts';
import { fail, PartialFailure } from '../../common/errors.ts';
import { grouped, plural, SECOND } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import { showsShadow } from '../../drive/lock-state.ts';
import { geometryOf } from '../../drive/user-data.ts';
import { obstacle } from '../obstacles.ts';
import { placesOver } from './evidence/markers.ts';
import { readEverySector } from './evidence/full-verification.ts';
import { coverageOf, unopened } from './hidden-areas.ts';
import { someOf } from './judgement.ts';
import { Probe } from './evidence/probe.ts';
import type { EraseRecord, Verification } from './report.ts';
import { SHADOW_CAME_BACK, watchShadow } from './shadow.ts';
import { healthIfAny, subjectOf } from './subject.ts';
import { type Depth, MOST_FAILURES_LISTED, uniformByte, withFull } from './evidence/verification.ts';

async function inspect(probe: Probe, samples: number, depth: Depth): Promise<Verification> {
  const places = placesOver(probe.geometry, samples, randomBytes(12).toString('hex'));
  const found = new Map<number, number | undefined>();
  await probe.pass('verifying samples', places, async (lba) => {
    const data = await probe.read(lba);
    if (data !== undefined) found.set(lba, uniformByte(data));
  });
  const bytes = [...found.values()];
  const byte = bytes.filter((each) => each === 0xff).length * 2 > bytes.length ? 0xff : 0;
  const failed = [...found.keys()].filter((lba) => found.get(lba) !== byte);
  const check: Verification = {
    passed: failed.length === 0 && found.size === places.length,
    mode: depth,
    expected: byte === 0 ? 'zeros' : 'zeros-or-ones',
    markers_written: 0,
    markers_failed: 0,
    samples_read: found.size,
    samples_failed: failed.length,
    samples_unchecked: places.length - found.size,
    failures: failed.slice(0, MOST_FAILURES_LISTED).map((lba) => ({ lba, problem: 'not_blank' })),
  };
  return depth === 'full' && found.size > 0 ? withFull(check, await readEverySector(probe, byte)) : check;
}

function shortfall(check: Verification, hidden: number): ['not_blank' | 'unverified', string] | undefined {
  const { full, samples_failed: failed, samples_unchecked: unchecked = 0 } = check;
  if (check.failures.length > 0) {
    const what =
      full !== undefined && full.wrong.count > 0
        ? someOf(full.wrong)
        : `${grouped(failed)} of ${grouped(check.samples_read)} samples`;
    return [
      'not_blank',
      `NOT BLANK: found data in ${what}. A key change or an enhanced erase can leave noise, which no read can tell from data; \`satactl erase --verify full\` leaves a drive blank.`,
    ];
  }
  if (!check.passed) {
    const what =
      full !== undefined && full.unreadable.count > 0 ? someOf(full.unreadable) : plural(unchecked, 'sample');
    return ['unverified', `NOT VERIFIED: ${what} could not be read. Erase the drive again, or destroy it.`];
  }
  if (hidden === 0) return undefined;
  return [
    'unverified',
    `NOT VERIFIED: what was read is blank, but the drive hides ${plural(hidden, 'sector')}. Uncover them with \`satactl hpa restore\` or \`satactl dco restore\`, and verify again.`,
  ];
}

export async function verifyOnly(drive: Drive, samples: number, depth: Depth): Promise<EraseRecord> {
  const subject = await subjectOf(drive);
  const startedMs = drive.transport.now();
  const blocked = await obstacle(drive);
  if (blocked !== undefined) fail('wrong_state', `cannot verify. ${blocked}`);
  if (await showsShadow(drive))
    fail(
      'wrong_state',
      'cannot verify. The shadow MBR hides the first sectors; `satactl tcg band unlock` uncovers them.',
    );
  const wasShadowed = await watchShadow(drive);
  const geometry = await geometryOf(drive);
  requireReach(geometry, 0, geometry.sectors);
  const coverage = coverageOf(await unopened(drive), { thorough: false });
  const verification = await inspect(new Probe(drive, geometry, () => Promise.resolve()), samples, depth);
  if (await wasShadowed()) fail('verification_failed', SHADOW_CAME_BACK);
  const [status = 'blank', message] = shortfall(verification, coverage.unreached_sectors ?? 0) ?? [];
  const health = await healthIfAny(drive, 'afterwards');
  const now = Math.max(drive.transport.now(), startedMs);
  const record: EraseRecord = {
    ...subject,
    erase: {
      status,
      method: 'none',
      description: 'only reads, and erases nothing',
      reason: 'chosen with --verify-only',
      started_at: new Date(startedMs).toISOString(),
      finished_at: new Date(now).toISOString(),
      duration_seconds: Math.round((now - startedMs) / SECOND),
      resumed: false,
      coverage,
      verification,
    },
    ...health,
  };
  if (message !== undefined) throw new PartialFailure({ code: 'verification_failed', message }, record);
  return record;
}
