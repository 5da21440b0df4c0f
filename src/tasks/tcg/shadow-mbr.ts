/** The shadow MBR: an image that an Opal drive shows in place of its first sectors, from power-on until it is told "done". */
import { BLOCK, isFilledWith } from '../../common/bytes.ts';
import { fail } from '../../common/errors.ts';
import { factOf, isShadowing } from '../../tcg/discovery.ts';
import { isSet } from '../../tcg/locking.ts';
import { type Columns, STATUS } from '../../tcg/methods.ts';
import { getBytes, setColumns } from '../../tcg/opal.ts';
import { asBytes } from '../../tcg/tokens.ts';
import { ADMIN1, adminOrUser, OPAL_OBJECT, SHADOW_MBR } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { OpalBytes } from './opal-bytes.ts';
import { pinOf, type PinSource } from './pins.ts';
import { UNLOCK_AS_ADMIN, warnOfKeptPin } from './resume.ts';
import { hasStatus } from './refusals.ts';
import { type Session, Tper } from './session.ts';

interface Shadow {
  readonly enabled: boolean;
  readonly done: boolean;
}

export interface ShadowResult extends Change {
  readonly mbr: Shadow;
}

export const hasShadow = ({ discovery }: Tper): boolean => factOf(discovery, 'no_shadow_mbr') !== true;

async function openShadow(drive: Drive): Promise<Tper> {
  const tper = await Tper.openFor(drive, 'Opal', 'shadow MBRs');
  return hasShadow(tper) ? tper : fail('unsupported', 'the drive has no shadow MBR.');
}

async function readControl(session: Session): Promise<Shadow> {
  const row = await session.get('MBRControl', OPAL_OBJECT.mbrControl, 'Enable', 'Done');
  return { enabled: isSet(row, 'Enable'), done: isSet(row, 'Done') };
}

async function setDone(session: Session, user: number, soFar = ''): Promise<void> {
  await session
    .set(setColumns('MBRControl', 'change', OPAL_OBJECT.mbrControl, { Done: 1n }))
    .catch((error: unknown) => {
      if (user === 0 || !hasStatus(error, STATUS.notAuthorized)) throw error;
      fail(
        'aborted',
        `${soFar}User${user} may not end shadowing, so the shadow MBR still hides the first sectors. Admin1 can run \`satactl tcg mbr done\`, or give the right with \`satactl tcg user grant\`.`,
      );
    });
}

/** True if the shadow was showing. `soFar` tells, in a refusal, what has been done already. */
export async function endShadowing(session: Session, user: number, soFar: string): Promise<boolean> {
  const { drive, discovery } = session.tper;
  if (!isShadowing(discovery)) return false;
  await setDone(session, user, soFar);
  await drive.step(async () =>
    confirm((await drive.readBack(() => readControl(session))).done, 'the shadow MBR still shows'),
  );
  return true;
}

export async function markShadowDone(drive: Drive, source: PinSource, user = 0): Promise<ShadowResult> {
  const tper = await openShadow(drive);
  const mbr = await tper.as(adminOrUser(user), await pinOf(tper, source), async (session) => {
    await setDone(session, user);
    return drive.readBack(() => readControl(session));
  });
  return { ...confirm(mbr.done, 'the shadow MBR still shows'), mbr };
}

export async function switchShadow(drive: Drive, on: boolean, source: PinSource): Promise<ShadowResult> {
  const tper = await openShadow(drive);
  if (on) {
    const [first] = await tper.inSession('lockingSp', (session) =>
      session.ask(getBytes(SHADOW_MBR, 0, BLOCK)),
    );
    if (isFilledWith(asBytes(first, 'the data'), 0))
      drive.warn(
        'The shadow MBR begins with zeros, so after a power cycle the drive will look empty and will not boot until it is unlocked. `satactl tcg mbr load` gives it an image.',
      );
  }
  const mbr = await tper.as(ADMIN1, await pinOf(tper, source), async (session) => {
    if (on) await endShadowing(session, 0, '');
    // Done goes with it, or the shadow would replace the sectors of a running system at once.
    const columns: Columns = on ? { Enable: 1n, Done: 1n } : { Enable: 0n };
    await session.set(setColumns('MBRControl', on ? 'lockout' : 'change', OPAL_OBJECT.mbrControl, columns));
    return drive.readBack(() => readControl(session));
  });
  if (on) await warnOfKeptPin(drive, UNLOCK_AS_ADMIN);
  return { ...confirm(on ? mbr.enabled && mbr.done : !mbr.enabled, 'MBRControl reads otherwise'), mbr };
}

export async function loadShadow(
  drive: Drive,
  image: Buffer,
  source: PinSource,
): Promise<Change & { readonly bytes: number }> {
  const tper = await openShadow(drive);
  const table = await OpalBytes.open(tper, SHADOW_MBR);
  table.requireRoom(0, image.length);
  if (image[0] === 0x1f && image[1] === 0x8b)
    fail('bad_file', 'the image is compressed with gzip, and no computer would boot it. Unpack it first.');
  const padded = Buffer.concat([image], Math.ceil(image.length / table.granularity) * table.granularity);
  drive.announce(
    'The image in the shadow MBR is replaced. If this is interrupted, run it again before booting from the drive.',
  );
  const change = await table.write(ADMIN1, await pinOf(tper, source), 'lockout', 0, padded);
  if (tper.discovery.locking?.mbr_enabled === false)
    drive.warn('The shadow MBR is off. `satactl tcg mbr on` has the drive show it after a power cycle.');
  return { ...change, bytes: image.length };
}
