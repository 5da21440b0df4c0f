/** What is looked for after an erase, and how much that proves. */
import { isFilledWith } from '../../../common/bytes.ts';
import { physicalSector } from '../../../drive/user-data.ts';
import type { Evidence } from '../journal.ts';
import type { Method } from '../methods/catalog.ts';
import { overlap } from '../methods/overwrite.ts';
import { digest, type Probe } from './probe.ts';
import type { FullVerification, Sectors, Verification } from '../report.ts';

export const DEPTHS = ['sample', 'full'] as const;
export type Depth = (typeof DEPTHS)[number];

type Problem = Verification['failures'][number];

/** `gone`: it held something else before. `blank`: it holds no data, and may not have before. */
type Finding = 'gone' | 'blank' | 'unchecked' | Problem['problem'];

export const MOST_FAILURES_LISTED = 20;

export const uniformByte = (data: Buffer): number | undefined =>
  isFilledWith(data, data[0] ?? 0) ? data[0] : undefined;

export function withFull(check: Verification, full: FullVerification): Verification {
  const more = full.wrong.ranges
    .filter(({ lba }) => !check.failures.some((failure) => failure.lba === lba))
    .map(({ lba }): Problem => ({ lba, problem: 'not_blank' }));
  return {
    ...check,
    passed: check.passed && full.wrong.count + full.unreadable.count === 0,
    failures: [...check.failures, ...more].slice(0, MOST_FAILURES_LISTED),
    full,
  };
}

const isBlank = (data: Buffer): boolean => isFilledWith(data, 0) || isFilledWith(data, 0xff);

export const placesOf = (check: Verification): { readonly checked: number; readonly all: number } => ({
  checked: check.markers_written - (check.markers_unchecked ?? 0) + check.samples_read,
  all: check.markers_written + check.samples_read + (check.samples_unchecked ?? 0),
});

interface Sampling {
  readonly sampled: Verification;
  /** What every place that was read is filled with, if they are all alike. */
  readonly byte?: number;
  /** Some place is known to have held something else before. */
  readonly sawChange: boolean;
}

export async function verifyErasure(
  probe: Probe,
  evidence: Evidence,
  { leaves }: Method,
  unwritten: Sectors | undefined,
): Promise<Sampling> {
  const bytes = new Set<number | undefined>();
  const before = new Map(evidence.samples);
  // What the markers' places now hold is the drive's erase pattern, which a sample may have held already.
  const patterns = new Set<string>();
  const judge = (lba: number, data: Buffer): Finding => {
    const [earlier, now] = [before.get(lba), digest(data)];
    if (data.includes(evidence.nonce)) return 'marker_remains';
    if (leaves !== 'changed' && !(leaves === 'zeros' ? isFilledWith(data, 0) : isBlank(data)))
      return 'not_blank';
    if (earlier === undefined) patterns.add(now);
    if (earlier !== null && earlier !== now) return 'gone';
    if (isBlank(data) || patterns.has(now)) return 'blank';
    return earlier === null ? 'unchecked' : 'unchanged';
  };
  const findings = new Map<number, Finding>();
  const check = async (label: string, places: number[]): Promise<[Problem[], unchecked: number]> => {
    await probe.pass(label, places, async (lba) => {
      if (overlap(unwritten, physicalSector(probe.geometry, lba)) > 0) return;
      const data = await probe.read(lba);
      if (data === undefined) return;
      findings.set(lba, judge(lba, data));
      bytes.add(uniformByte(data));
    });
    const found = places.map((lba) => ({ lba, finding: findings.get(lba) ?? 'unchecked' }));
    return [
      found.flatMap(({ lba, finding }) =>
        finding === 'gone' || finding === 'blank' || finding === 'unchecked' ? [] : { lba, problem: finding },
      ),
      found.filter(({ finding }) => finding === 'unchecked').length,
    ];
  };
  const [atMarkers, markersUnchecked] = await check('verifying markers', evidence.markers);
  const [atSamples, samplesUnchecked] = await check('verifying samples', [...before.keys()]);
  const failures = [...atMarkers, ...atSamples];
  const isEnough = (markersUnchecked + samplesUnchecked) * 2 <= evidence.markers.length + before.size;
  const sawChange = [...findings.values()].includes('gone');
  // Where writes vanished, reads may not reach the media either, and blank ones alone prove nothing.
  const isCredible = (evidence.misread ?? 0) === 0 || sawChange;
  const sampled = {
    passed: failures.length === 0 && findings.size > 0 && isEnough && isCredible,
    expected: leaves,
    markers_written: evidence.markers.length,
    markers_failed: atMarkers.length,
    markers_unchecked: markersUnchecked,
    samples_read: before.size - samplesUnchecked,
    samples_failed: atSamples.length,
    samples_unchecked: samplesUnchecked,
    note: evidence.note,
    failures: failures.slice(0, MOST_FAILURES_LISTED),
  };
  return { sampled, sawChange, byte: bytes.size === 1 ? [...bytes][0] : undefined };
}
