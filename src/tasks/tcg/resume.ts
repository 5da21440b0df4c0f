/** A drive that loses power in suspend wakes locked, unless Linux has the PIN. */
import { fail, messageOf } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';
import { Channel } from '../../drive/tcg-channel.ts';
import type { KernelOpal } from '../../transport/transport.ts';

const LAST_USER = 9;
const WITHOUT = 'Unlock without --keep-for-resume, and again after each suspend.';

function driverOf({ transport, disk }: Drive): KernelOpal {
  if (transport.kind !== 'device')
    fail(
      'unsupported',
      'Linux does not know this drive, so it cannot keep its PIN. Leave out --keep-for-resume.',
    );
  return (
    transport.kernelOpal?.() ??
    fail('unsupported', `Linux keeps a PIN only through a block node. Name ${disk?.path ?? '/dev/sdX'}.`)
  );
}

/** Refuses, before any change, where Linux could not unlock the drive on resume. `user` 0 is Admin1. */
export async function requireResume(drive: Drive, user: number): Promise<void> {
  const driver = driverOf(drive);
  const { features, locking } = (await Channel.open(drive)).discovery;
  if (!features.some(({ code }) => code === 0x0200 || code === 0x0203))
    fail('unsupported', `Linux keeps a PIN only for an Opal drive, and this is not one. ${WITHOUT}`);
  if (user > LAST_USER)
    fail('unsupported', `Linux knows only users 1 to ${LAST_USER}. Unlock as one of those, or as Admin1.`);
  if (user !== 0 && locking?.mbr_enabled === true)
    fail(
      'wrong_state',
      "the shadow MBR is on, and on resume Linux ends shadowing as Admin1 with the PIN that it kept. A user's PIN would fail there, and use up Admin1's tries. Unlock as Admin1, or turn the shadow MBR off.",
    );
  const state = await driver.probe();
  if (state === 'denied')
    fail('no_permission', 'handing a PIN to Linux needs root (CAP_SYS_ADMIN): run the command with sudo.');
  if (state === 'unrecognised')
    fail(
      'unsupported',
      `Linux does not recognise this drive as Opal, so it cannot keep its PIN. That takes a kernel with CONFIG_BLK_SED_OPAL, and a port that passes its security commands, which USB bridges seldom do. ${WITHOUT}`,
    );
}

/** Only for a PIN that the drive has just accepted: Linux takes any, and a wrong one fails the disk's resume. */
export async function keepForResume(drive: Drive, unlock: Parameters<KernelOpal['save']>[0]): Promise<void> {
  await drive.forReal(() =>
    driverOf(drive)
      .save(unlock)
      .catch((error: unknown) =>
        fail(
          'operation_failed',
          `the band is unlocked, but Linux did not take its PIN (${messageOf(error)}). Unlock it again after each suspend.`,
        ),
      ),
  );
}

export const UNLOCK_AS_ADMIN = "If it is a user's, unlock as Admin1 with that option";

/** After a change that a kept PIN may not outlive. Linux cannot be asked whether it has one, nor told to drop it. */
export async function warnOfKeptPin(drive: Drive, remedy: string): Promise<void> {
  if ((await drive.forReal(() => drive.transport.kernelOpal?.()?.probe())) === 'ready')
    drive.warn(
      `If the drive was unlocked with --keep-for-resume, Linux still has that PIN, and a refusal of it costs a try and can fail the disk's resume. ${remedy} before the next suspend.`,
    );
}
