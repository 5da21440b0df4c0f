/** The passwords that an erase meets: the drive's own, and the one that a security erase needs. */
import { type Credential, disablePassword, setUserPassword } from '../../ata/security.ts';
import { securityState } from '../../ata/security-state.ts';
import { asFailure, fail, Failure, isFailure } from '../../common/errors.ts';
import type { Drive } from '../drive.ts';
import { refuseIf, security, sendErase, sendPassword, THAW, unlockWith } from '../security.ts';

/** Fixed and documented, so that it is known even if the journal and the screen are both lost. */
export const TEMPORARY_PASSWORD = 'satactl';

const userCredential = (password: string): Credential => ({
  password: Buffer.from(password),
  master: false,
});

/** Leaves the drive without a password, or fails. */
export async function removePassword(
  drive: Drive,
  credential: Credential,
  { unlocked = false } = {},
): Promise<void> {
  drive.forget();
  const state = securityState(await drive.identify());
  if (state?.enabled !== true) return;
  refuseIf(state, 'remove the password', 'frozen');
  if (state.locked && !unlocked) await unlockWith(drive, state, credential);
  await sendPassword(drive, disablePassword(credential));
  if (drive.rehearsal === undefined && (await security(drive)).enabled)
    fail('not_applied', 'the password is still set after its removal.');
}

/** Takes off the password that an interrupted run recorded. The user may since have replaced it with their own. */
export async function removeLeftover(drive: Drive, password: string, hasOwn: boolean): Promise<void> {
  const id = await drive.identify();
  if (!id.is('security_enabled')) return;
  if (id.is('security_frozen')) {
    fail(
      'wrong_state',
      `the temporary password "${password}" of an earlier run is still set, and cannot be removed while security is frozen. ${THAW}`,
    );
  }
  drive.announce(`Removing the temporary password "${password}" that an earlier run left.`);
  await removePassword(drive, userCredential(password)).catch((error: unknown) => {
    if (!hasOwn || !isFailure(error, 'wrong_password')) throw error;
  });
}

export async function refuseUnknownPassword(drive: Drive): Promise<void> {
  const state = securityState(await drive.identify());
  if (state?.locked === true) {
    fail(
      'wrong_state',
      `cannot erase: the drive is locked. Give its password with --password-file. If an interrupted satactl erase left it so, the password is "${TEMPORARY_PASSWORD}".`,
    );
  }
  if (state?.enabled === true)
    drive.warn('The drive has a password, which stays. Give it with --password-file to have it removed.');
}

/** Opens the drive for the erase. Its password stays on the data for as long as the method allows. */
export async function useOwnPassword(drive: Drive, credential: Credential, mustGo: boolean): Promise<void> {
  const state = securityState(await drive.identify());
  if (state?.enabled !== true) return;
  if (mustGo) {
    await removePassword(drive, credential);
    drive.warn("The drive's own password was removed, to make way for the temporary one.");
  } else if (state.locked) await unlockWith(drive, state, credential);
}

/** Sets the temporary password and erases. Whatever happens, it then tries to leave no password behind. */
export async function eraseUnderPassword(
  drive: Drive,
  enhanced: boolean,
  onRemoved: () => void,
): Promise<void> {
  const credential = userCredential(TEMPORARY_PASSWORD);
  const state = await security(drive);
  drive.stopIfInterrupted();
  try {
    await drive.execute(setUserPassword(credential.password, false));
    await sendErase(drive, state, credential, enhanced);
    if (drive.rehearsal === undefined && (await drive.shielded(() => security(drive))).enabled) {
      fail(
        'operation_failed',
        'the drive reported the erase as done but kept the password, which a real erase removes.',
      );
    }
  } catch (error) {
    if (drive.rehearsal !== undefined) throw error;
    const { code, message } = asFailure(error);
    const outcome = await drive
      .shielded(() => removePassword(drive, credential))
      .then(
        () => {
          onRemoved();
          return 'The drive has no password.';
        },
        (second: unknown) =>
          `The temporary password "${TEMPORARY_PASSWORD}" may still be set (${asFailure(second).message}) Run this erase again to finish or remove it.`,
      );
    throw new Failure(code, `${message} ${outcome}`);
  }
}
