/** Markers and samples: what is put on the drive before an erase, and what is looked for after it. */
import { createHash, randomBytes } from 'node:crypto';
import type { Geometry } from '../../ata/identify.ts';
import { isFilledWith, range } from '../../common/bytes.ts';
import { fail, isFailure } from '../../common/errors.ts';
import type { Drive } from '../drive.ts';
import { flush, physicalSector, readExtent, writeExtent } from '../media.ts';
import type { Evidence } from './journal.ts';
import type { Method } from './methods.ts';
import type { Verification } from './report.ts';

export interface Density {
  readonly markers: number;
  readonly samples: number;
}

const MOST_FAILURES_LISTED = 20;

const digest = (data: Buffer | string): string =>
  createHash('sha256').update(data).digest('hex').slice(0, 16);

/** One place in each of `count` equal stretches of the drive, at an offset that the drive cannot foresee. */
function spread(geometry: Geometry, count: number, salt: string): number[] {
  const stretch = geometry.sectors / count;
  return range(count).map((index) => {
    const fraction = parseInt(digest(`${salt} ${index}`).slice(0, 12), 16) / 2 ** 48;
    return physicalSector(geometry, Math.min(Math.floor((index + fraction) * stretch), geometry.sectors - 1))
      .lba;
  });
}

/** Each marker names its own address, so one that lands elsewhere is noticed. */
function marker(geometry: Geometry, nonce: string, lba: number): Buffer {
  const text = `satactl erase marker ${nonce} ${lba}`.padEnd(63) + '\n';
  return Buffer.alloc(physicalSector(geometry, lba).count * geometry.logicalSize, text);
}

/** Undefined for a place that the drive cannot read or write. A worn-out drive must still be erasable. */
const unlessBad = <T>(access: Promise<T>): Promise<T | undefined> =>
  access.catch((error: unknown) => {
    if (isFailure(error, 'media_error', 'aborted')) return undefined;
    throw error;
  });

async function each<T>(
  drive: Drive,
  label: string,
  places: readonly number[],
  visit: (lba: number) => Promise<T>,
): Promise<T[]> {
  const results: T[] = [];
  for (const lba of places) {
    drive.hooks.progress?.({ label, fraction: results.length / places.length });
    results.push(await visit(lba));
  }
  return results;
}

const readAt = (drive: Drive, geometry: Geometry, lba: number): Promise<Buffer | undefined> =>
  unlessBad(readExtent(drive, geometry, physicalSector(geometry, lba)));

export async function plantEvidence(
  drive: Drive,
  geometry: Geometry,
  density: Density,
  method: Method,
): Promise<Evidence> {
  const nonce = randomBytes(12).toString('hex');
  const ends = [0, physicalSector(geometry, geometry.sectors - 1).lba];
  const places = [
    ...new Set([...ends, ...spread(geometry, density.markers - ends.length, `marker ${nonce}`)]),
  ].sort((a, b) => a - b);
  const written = await each(drive, 'writing markers', places, (lba) =>
    unlessBad(writeExtent(drive, geometry, lba, marker(geometry, nonce, lba)).then(() => lba)),
  );
  await flush(drive);
  if (drive.rehearsal !== undefined)
    return { nonce, sectors: geometry.sectors, markers: places, samples: [] };

  // Seeing the markers proves that reads and writes reach the media, without which their absence later would prove nothing.
  const seen = await each(
    drive,
    'checking markers',
    written.filter((lba) => lba !== undefined),
    async (lba) => {
      const data = await readAt(drive, geometry, lba);
      if (data?.equals(marker(geometry, nonce, lba)) === false) {
        fail(
          'verification_failed',
          `not erased: the marker written at LBA ${lba} reads back differently, so no erase could be verified.`,
        );
      }
      return data === undefined ? undefined : lba;
    },
  );
  const markers = seen.filter((lba) => lba !== undefined);
  if (markers.length * 2 < places.length) {
    fail(
      'aborted',
      `not erased: only ${markers.length} of ${places.length} markers could be written and read, so no erase could be verified.`,
    );
  }
  if (markers.length < places.length)
    drive.warn(
      `${places.length - markers.length} of ${places.length} markers could not be written and read.`,
    );

  const others = [...new Set(spread(geometry, density.samples, `sample ${nonce}`))].filter(
    (lba) => !places.includes(lba),
  );
  const samples = await each(drive, 'sampling', others, async (lba): Promise<Evidence['samples'][number]> => {
    const data = method.leaves === 'changed' ? await readAt(drive, geometry, lba) : undefined;
    return [lba, data === undefined ? null : digest(data)];
  });
  return { nonce, sectors: geometry.sectors, markers, samples };
}

const isBlank = (data: Buffer): boolean => isFilledWith(data, 0) || isFilledWith(data, 0xff);

export async function verifyErasure(
  drive: Drive,
  geometry: Geometry,
  evidence: Evidence,
  { leaves }: Method,
): Promise<Verification> {
  const before = new Map(evidence.samples);
  // What the markers' places now hold is the drive's erase pattern, which a sample may have held already.
  const patterns = new Set<string>();
  const problemAt = async (lba: number): Promise<Verification['failures'][number][]> => {
    const data = await readAt(drive, geometry, lba);
    if (data === undefined) return [{ lba, problem: 'unreadable' }];
    if (data.includes(evidence.nonce)) return [{ lba, problem: 'marker_remains' }];
    if (leaves !== 'changed')
      return (leaves === 'zeros' ? isFilledWith(data, 0) : isBlank(data))
        ? []
        : [{ lba, problem: 'not_blank' }];
    if (!before.has(lba)) patterns.add(digest(data));
    return before.get(lba) === digest(data) && !isBlank(data) && !patterns.has(digest(data))
      ? [{ lba, problem: 'unchanged' }]
      : [];
  };
  const atMarkers = (await each(drive, 'verifying markers', evidence.markers, problemAt)).flat();
  const atSamples = (await each(drive, 'verifying samples', [...before.keys()], problemAt)).flat();
  return {
    passed: atMarkers.length + atSamples.length === 0 && evidence.markers.length > 0,
    expected: leaves,
    markers_written: evidence.markers.length,
    markers_failed: atMarkers.length,
    samples_read: before.size,
    samples_failed: atSamples.length,
    failures: [...atMarkers, ...atSamples].slice(0, MOST_FAILURES_LISTED),
  };
}
