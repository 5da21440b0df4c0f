/** Reading every sector, where samples will not do. */
import { withSurface } from '../../../drive/surface.ts';
import { sweep } from '../../surface/sweep.ts';
import type { Evidence } from '../journal.ts';
import type { Method } from '../methods/catalog.ts';
import { newOverwrite, overlap, overwrite } from '../methods/overwrite.ts';
import type { Probe } from './probe.ts';
import type { FullVerification, Sectors, Verification } from '../report.ts';
import { type Depth, verifyErasure, withFull } from './verification.ts';
import { isHostManaged } from '../zoned.ts';

/** Past this many, the verdict is in and the rest of the drive cannot change it. */
const MOST_ERRORS = 1_000_000;

function without(found: Sectors, excused: Sectors | undefined): Sectors {
  const known = found.ranges.reduce((sum, extent) => sum + overlap(excused, extent), 0);
  return {
    count: found.count - known,
    ranges: found.ranges.filter((extent) => overlap(excused, extent) < extent.count),
  };
}

/** Sectors that are known to be `unwritten` are reported as that, and not again here. */
export async function readEverySector(
  { drive, geometry }: Probe,
  byte: number,
  unwritten?: Sectors,
): Promise<FullVerification> {
  const maxErrors = MOST_ERRORS + (unwritten?.count ?? 0);
  const pass = await withSurface(drive, geometry, 'read', (surface) =>
    sweep(drive, surface, { label: 'verifying every sector', action: 'read', fill: byte, maxErrors }),
  );
  return {
    sectors: pass.sectors,
    sectors_read: pass.next_lba - pass.failed.count,
    expected_byte: byte,
    wrong: without(pass.wrong, unwritten),
    unreadable: without(pass.failed, unwritten),
  };
}

/** No read can tell a maker's noise from old data, so it is replaced by something that can be checked. */
async function zeroAndRead(probe: Probe): Promise<FullVerification> {
  probe.drive.announce('The erase left no uniform fill to compare with, so zeros are written and read back.');
  await overwrite(probe, newOverwrite(1, probe.geometry.sectors), () => undefined);
  return { ...(await readEverySector(probe, 0)), zeroed_first: true };
}

/** Markers and samples first, and then every sector if that was asked for or they prove nothing. */
export async function verifyTo(
  mode: Depth,
  probe: Probe,
  evidence: Evidence,
  method: Method,
  unwritten: Sectors | undefined,
): Promise<Verification> {
  const { sampled, byte, sawChange } = await verifyErasure(probe, evidence, method, unwritten);
  const check = { ...sampled, mode, passed: sampled.passed && (unwritten?.count ?? 0) === 0 };
  // Zeros written over a failed erase would only hide it.
  if (!sampled.passed) return check;
  if (mode === 'sample') {
    if (sawChange || !check.passed || byte === undefined) return check;
    // On a nearly empty drive, samples are blank whether or not the erase did anything.
    probe.drive.announce('No place was seen to change, so every sector is read.');
  }
  if (byte !== undefined) return withFull(check, await readEverySector(probe, byte, unwritten));
  return (await isHostManaged(probe.drive)) ? check : withFull(check, await zeroAndRead(probe));
}
