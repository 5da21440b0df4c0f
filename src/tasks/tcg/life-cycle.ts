import { fail } from '../../common/errors.ts';
import { MINUTE, roughDuration } from '../../common/units.ts';
import { factOf, isShadowing } from '../../tcg/discovery.ts';
import { activate, revert, revertSp, STATUS } from '../../tcg/methods.ts';
import * as opal from '../../tcg/opal.ts';
import { ADMIN1, PSID, SID } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { geometryOf } from '../../drive/user-data.ts';
import { readBands } from './band-rules.ts';
import { bandNumbers, pinOf, type PinSource } from './pins.ts';
import { warnOfKeptPin } from './resume.ts';
import { hasStatus } from './refusals.ts';
import { type Session, Tper } from './session.ts';
import { endsAndMiddle, witness } from './witness.ts';

type RevertKey = { readonly psid: Buffer } | { readonly sid: PinSource };

export async function refuseAtaPassword(drive: Drive): Promise<void> {
  if ((await drive.identify()).is('security_enabled')) {
    fail(
      'wrong_state',
      'cannot activate: an ATA password is set, and the two exclude each other. Run `satactl security disable` first.',
    );
  }
}

export async function activateOpal(tper: Tper, pin: Buffer): Promise<void> {
  await tper.as(SID, pin, (session) => session.invoke(opal.activate()));
  await tper.drive.step(async () => {
    const { locking } = await tper.drive.readBack(() => tper.channel.discover());
    confirm(locking?.enabled === true, 'locking is still not enabled');
  });
  tper.isActive = true;
}

export async function activateLocking(
  drive: Drive,
  source: PinSource,
): Promise<Change & { readonly was_active: boolean }> {
  const tper = await Tper.openManaged(drive);
  if (tper.isActive) return { confirmed: true, was_active: true };
  await refuseAtaPassword(drive);
  if (tper.isOpal) {
    await activateOpal(tper, await pinOf(tper, source));
    return { confirmed: true, was_active: false };
  }
  drive.announce('On this family of drives, activating replaces the encryption key: all data is lost.');
  await tper.as(SID, await pinOf(tper, source), (session) => session.invoke(activate()));
  const { locking } = await drive.readBack(() => tper.channel.discover());
  return { ...confirm(locking?.enabled, 'locking is still not enabled'), was_active: false };
}

/** Enterprise drives differ in which method they have. A refusal proves that the first did nothing. */
async function revertEnterprise(session: Session): Promise<void> {
  await session.invoke(revertSp()).catch((error: unknown) => {
    if (!hasStatus(error, STATUS.notAuthorized, STATUS.invalidParameter)) throw error;
    return session.invoke(revert());
  });
  session.endedByDrive();
}

const openToRevert = (drive: Drive, key: RevertKey): Promise<Tper> =>
  'psid' in key ? Tper.open(drive) : Tper.openManaged(drive);

async function revertWith(tper: Tper, key: RevertKey, onAccepted?: () => void): Promise<void> {
  if (tper.isActive && tper.removalMs > MINUTE)
    tper.drive.announce(
      `The drive says that a revert can take ${roughDuration(tper.removalMs)}. It shows no progress, and a reset or a power cut aborts it.`,
    );
  if (factOf(tper.discovery, 'revert_pin_is_not_msid') === true)
    tper.drive.announce(
      "After a revert, this model gives SID a PIN of the maker's choosing and not the MSID. Without that PIN, locking cannot be set up again.",
    );
  const work = async (session: Session): Promise<void> => {
    onAccepted?.();
    if (!tper.isOpal) return revertEnterprise(session);
    await session.invoke(revert());
    session.endedByDrive();
  };
  if ('sid' in key) await tper.as(SID, await pinOf(tper, key.sid), work);
  else await tper.as(PSID, key.psid, work);
  if (tper.isActive) await warnOfKeptPin(tper.drive, 'Restart the computer');
}

export async function sendRevert(drive: Drive, key: RevertKey, onAccepted?: () => void): Promise<Tper> {
  const tper = await openToRevert(drive, key);
  await revertWith(tper, key, onAccepted);
  return tper;
}

/** Under the shadow MBR no read shows the data, so a difference would prove nothing. */
const witnessDrive = async ({ drive, discovery }: Tper): ReturnType<typeof witness> =>
  witness(drive, isShadowing(discovery) ? [] : endsAndMiddle(0, (await geometryOf(drive)).sectors));

/** Why this revert is no erase, if that is known beforehand. */
function whyNoErase({ isOpal, isActive, discovery }: Tper): string | undefined {
  if (!isOpal) return undefined;
  if (!isActive)
    return 'Locking is not active, so by the specification a revert erases nothing. Some drives lose their data all the same, which may show only after a power cycle.';
  if (discovery.locking?.media_encryption !== false) return undefined;
  return `This drive does not encrypt, so a revert replaces no key. ${
    discovery.ssc === 'pyrite-2'
      ? 'Pyrite 2 has it remove all data in another way.'
      : 'It may remove the data, or leave it readable by anybody.'
  }`;
}

export interface Reverted extends Change {
  /** Whether sectors read before and after differ. Absent if they were locked or blank. */
  readonly data_changed?: boolean;
  /** Only locking was reverted, as --keep-data asks. */
  readonly kept_data?: true;
}

export async function revertDrive(drive: Drive, key: RevertKey): Promise<Reverted> {
  const tper = await openToRevert(drive, key);
  const changed = await witnessDrive(tper);
  const noErase = whyNoErase(tper);
  drive.announce(noErase ?? 'A revert replaces the encryption keys, and resets every PIN.');
  await revertWith(tper, key);
  const before = tper.discovery.locking;
  const after = await drive.readBack(() => tper.channel.discover());
  const { locking } = after;
  confirm(locking?.locked !== true, 'it is still locked');
  if (tper.isOpal && tper.isActive && locking?.enabled === true)
    drive.warn('Locking is still active, which is the factory state of only a few models.');
  const dataChanged = await drive.readBack(changed);
  if (dataChanged === false && before?.enabled === true && before.media_encryption)
    fail(
      'verification_failed',
      'NOT ERASED: the drive reported a revert, but sampled sectors still hold their data.',
    );
  if (noErase !== undefined && dataChanged !== true)
    drive.warn(`${noErase} \`satactl erase\` erases with evidence.`);
  else if (dataChanged === undefined)
    drive.warn(
      'Nothing shows that the data is gone, as the sampled sectors were locked or blank. `satactl erase` erases with evidence.',
    );
  else if (!dataChanged)
    drive.warn(
      'The data is still readable: some drives keep their key if locking was never enabled. `satactl erase` erases with evidence.',
    );
  const shows =
    dataChanged === true ||
    before?.locked === true ||
    (factOf(tper.discovery, 'sid_differs_from_msid') === true &&
      factOf(after, 'sid_differs_from_msid') === false) ||
    (before?.enabled === true && locking?.enabled === false);
  return { confirmed: shows, data_changed: dataChanged };
}

/** Only the key of band 0 survives, so any other band that holds sectors is a reason to stop. */
async function refuseLosses(session: Session): Promise<void> {
  const [global, ...others] = await readBands(session, await bandNumbers(session));
  const used = others.find(({ count }) => count > 0);
  if (used !== undefined)
    fail(
      'wrong_state',
      `only band 0 keeps its data, and band ${used.band} is in use. Nothing was changed. Copy its data elsewhere, then free it with \`satactl tcg band set --band ${used.band} --count 0\`.`,
    );
  if (global?.read_locked === true || global?.write_locked === true)
    fail('wrong_state', 'band 0 is locked. Nothing was changed. Run `satactl tcg band unlock` first.');
}

export async function revertKeepingData(drive: Drive, source: PinSource): Promise<Reverted> {
  const tper = await Tper.openFor(drive, 'Opal', 'reverts that keep the data');
  const changed = await witnessDrive(tper);
  drive.announce(
    'This revert removes the locks, users, shadow MBR and DataStore. Anybody can then read the data. Have a backup: a drive that loses its key regardless may show it only after a power cycle.',
  );
  await tper.as(ADMIN1, await pinOf(tper, source), async (session) => {
    await drive.forReal(() => refuseLosses(session));
    await session.invoke(opal.revertKeepingData());
    session.endedByDrive();
  });
  const { locking } = await drive.readBack(() => tper.channel.discover());
  confirm(locking?.enabled === false, 'locking is still active');
  const dataChanged = await drive.readBack(changed);
  if (dataChanged === true)
    fail(
      'verification_failed',
      'DATA LOST: the drive was told to keep its key, but sampled sectors have changed.',
    );
  drive.warn(
    'SID keeps its PIN, which `satactl tcg take-ownership` will ask for. A full revert would reset it, but can lose the data even now.',
  );
  await warnOfKeptPin(drive, 'Restart the computer');
  return { confirmed: true, data_changed: dataChanged, kept_data: true };
}

export async function resetStack(drive: Drive): Promise<Change> {
  const tper = await Tper.open(drive);
  if (factOf(tper.discovery, 'removal_running') === true)
    fail(
      'wrong_state',
      'the drive is removing its data, which a reset would abort. `satactl tcg discover` shows when that has ended.',
    );
  await tper.resetStack();
  return { confirmed: true };
}
