/** The band verbs. Enterprise's are here; an Opal drive is handed on. */
import { fail } from '../../common/errors.ts';
import { type Band, type BandChange, bandColumns } from '../../tcg/locking.ts';
import { eraseBand, setColumns, STATUS } from '../../tcg/methods.ts';
import { bandMaster, bandUid, ERASE_MASTER } from '../../tcg/uids.ts';
import type { Change } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import {
  type BandResult,
  bandRisk,
  checkRange,
  confirmBand,
  confirmErased,
  placesIn,
  readBand,
  readBands,
  requireBand,
  warnOfLockedBands,
  warnOfMsid,
  warnOfOpenSectors,
} from './band-rules.ts';
import { type BandAccess, changeOpalBand, listOpalBands } from './opal-bands.ts';
import { eraseEveryOpalBand, eraseOpalBand } from './opal-keys.ts';
import { bandNumbers, pinOf, type PinSource } from './pins.ts';
import { hasStatus } from './refusals.ts';
import { Tper } from './session.ts';
import { witness } from './witness.ts';

/** The band numbers, and their rows if the drive shows them to anybody. */
function survey(tper: Tper, only?: number): Promise<{ numbers: number[]; bands?: Band[] }> {
  return tper.inSession('lockingSp', async (session) => {
    const numbers = await bandNumbers(session);
    requireBand(numbers, only);
    try {
      return { numbers, bands: await readBands(session, numbers) };
    } catch (error) {
      if (hasStatus(error, STATUS.notAuthorized)) return { numbers };
      throw error;
    }
  });
}

export async function listBands(
  drive: Drive,
  only: number | undefined,
  source: PinSource | undefined,
): Promise<{ readonly bands: readonly Band[] }> {
  const tper = await Tper.openManaged(drive);
  if (tper.isOpal) return { bands: await listOpalBands(tper, only, source) };
  const { numbers, bands } = await survey(tper, only);
  const wanted = (number: number): boolean => only === undefined || number === only;
  if (bands !== undefined) return { bands: bands.filter(({ band }) => wanted(band)) };
  const pin = await pinOf(
    tper,
    source ??
      fail('wrong_state', 'this drive shows a band only to its BandMaster. Give --password-file or --msid.'),
  );
  const read: Band[] = [];
  for (const number of numbers.filter(wanted))
    read.push(
      await tper.as(bandMaster(number), pin, (session) => drive.readBack(() => readBand(session, number))),
    );
  return { bands: read };
}

export async function changeBand(
  drive: Drive,
  band: number,
  change: BandChange,
  source: PinSource,
  access: BandAccess = {},
): Promise<BandResult> {
  const tper = await (access.user !== undefined || access.keepForResume === true
    ? Tper.openFor(drive, 'Opal', '--user and --keep-for-resume')
    : Tper.openManaged(drive));
  if (tper.isOpal) return changeOpalBand(tper, band, change, source, access);
  const { bands } = await survey(tper, band);
  await checkRange(tper, band, change, bands ?? []);
  if (change.count !== undefined)
    drive.announce('Sectors that enter or leave the band change key, and their data is lost.');
  const after = await tper.as(bandMaster(band), await pinOf(tper, source), async (session) => {
    await session.set(setColumns(`band ${band}`, bandRisk(change), bandUid(band), bandColumns(change)));
    return drive.readBack(() => readBand(session, band));
  });
  const result = { ...confirmBand(change, after), band: after };
  if (source === 'msid') warnOfMsid(drive, after);
  warnOfOpenSectors(drive, change, after, bands ?? []);
  if (tper.discovery.locking?.enabled === false)
    drive.warn(
      'TCG locking was not in use. The drive may now refuse ATA passwords until `satactl tcg revert`.',
    );
  if (change.read_locked === false) warnOfLockedBands(drive, band, bands);
  return result;
}

export async function eraseOneBand(
  drive: Drive,
  band: number,
  source: PinSource,
): Promise<Change & { readonly band: Pick<Band, 'band'> }> {
  const tper = await Tper.openManaged(drive);
  if (tper.isOpal) return { ...(await eraseOpalBand(tper, band, source)), band: { band } };
  const { bands } = await survey(tper, band);
  const changed = await witness(drive, await placesIn(drive, band, bands));
  await tper.as(ERASE_MASTER, await pinOf(tper, source), (session) =>
    session.invoke(eraseBand(band, bandUid(band))),
  );
  const erased = confirmErased(await drive.readBack(changed));
  drive.warn(`The band is unlocked, and the PIN of BandMaster${band} is the MSID again.`);
  return { ...erased, band: { band } };
}

/** As EraseMaster, or on Opal as Admin1. Every band ends up unlocked. */
export async function eraseEveryBand(
  drive: Drive,
  source: PinSource,
  onAccepted?: () => void,
): Promise<void> {
  const tper = await Tper.openManaged(drive);
  if (tper.isOpal) return eraseEveryOpalBand(tper, source, onAccepted);
  await tper.as(ERASE_MASTER, await pinOf(tper, source), async (session) => {
    const bands = await bandNumbers(session);
    onAccepted?.();
    for (const band of bands) await session.invoke(eraseBand(band, bandUid(band)));
  });
}
