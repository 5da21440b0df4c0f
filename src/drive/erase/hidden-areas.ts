import type { Geometry } from '../../ata/identify.ts';
import { capacityOf } from '../../ata/identity.ts';
import { isFailure } from '../../common/errors.ts';
import { plural } from '../../common/units.ts';
import type { Drive } from '../drive.ts';
import { sendMaxAddress, type Sizes, sizesOf } from '../hpa.ts';
import { geometryOf } from '../media.ts';
import { mechanismOf } from '../native-size.ts';
import type { Method } from './methods.ts';
import type { Coverage, Reach } from './report.ts';

export interface Opened {
  readonly geometry: Geometry;
  readonly sizes: Sizes;
  /** Hides again what was opened. */
  close(): Promise<void>;
}

const refusable = (step: Promise<unknown>, onRefusal: (message: string) => void): Promise<unknown> =>
  step.catch((error: unknown) => {
    if (!isFailure(error, 'aborted', 'unsupported')) throw error;
    onRefusal(error.message);
  });

/** Lifts a Host Protected Area until the next power cycle. AMAC and DCO could only be lifted for good, so they stay. */
export async function openHiddenArea(drive: Drive, usualSectors?: number): Promise<Opened> {
  const now = await sizesOf(drive);
  // The run that is being resumed may have left the area open.
  const leftOpen =
    usualSectors !== undefined && usualSectors < now.accessible.blocks && now.native !== undefined;
  const sizes = leftOpen
    ? {
        ...now,
        accessible: capacityOf(usualSectors, now.accessible.bytes / now.accessible.blocks),
        hidden_sectors: now.native.blocks - usualSectors,
      }
    : now;
  const mechanism = mechanismOf(await drive.identify());
  if (mechanism === undefined || mechanism === 'amac' || (sizes.hidden_sectors ?? 0) === 0) {
    return { geometry: await geometryOf(drive), sizes, close: () => Promise.resolve() };
  }
  drive.announce(
    `A Host Protected Area hides ${plural(sizes.hidden_sectors ?? 0, 'sector')}; it is opened for the erase.`,
  );
  await refusable(sendMaxAddress(drive, mechanism, undefined, false), (message) =>
    drive.warn(`The hidden area could not be opened: ${message}`),
  );
  const geometry = await geometryOf(drive);
  const isOpen = drive.rehearsal !== undefined || geometry.sectors > sizes.accessible.blocks;
  return {
    geometry:
      drive.rehearsal === undefined
        ? geometry
        : { ...geometry, sectors: sizes.native?.blocks ?? geometry.sectors },
    sizes,
    close: async () => {
      if (!isOpen) return;
      const hide = sendMaxAddress(drive, mechanism, sizes.accessible.blocks, false);
      await hide.catch(() => drive.warn('The hidden area stays open until the next power cycle.'));
    },
  };
}

export function coverageOf(drive: Drive, { geometry, sizes }: Opened, { thorough }: Method): Coverage {
  const unseen = (sectors: number | undefined): Reach =>
    sectors === 0 ? 'none' : thorough ? 'by_method' : sectors === undefined ? 'unknown' : 'not_covered';
  const coverage: Coverage = {
    addressable_sectors: geometry.sectors,
    hidden_sectors: sizes.hidden_sectors,
    hidden_area: geometry.sectors > sizes.accessible.blocks ? 'verified' : unseen(sizes.hidden_sectors),
    dco_hidden_sectors: sizes.dco_hidden_sectors,
    dco_area: unseen(sizes.dco_hidden_sectors),
    reallocated_sectors: thorough ? 'by_method' : 'not_covered',
  };
  for (const [reach, area, remedy] of [
    [coverage.hidden_area, 'a hidden area', 'hpa restore'],
    [coverage.dco_area, 'an area behind its DCO', 'dco restore'],
  ]) {
    if (reach === 'not_covered')
      drive.warn(
        `The drive has ${area} that this method does not cover. Run \`satactl ${remedy}\` and erase again.`,
      );
    if (reach === 'unknown') drive.warn(`The drive may have ${area}, which this method would not cover.`);
  }
  return coverage;
}
