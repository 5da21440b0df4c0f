import type { Command } from '../../ata/command.ts';
import {
  amacFreeze,
  type Mechanism,
  setMaxAddress,
  setMaxFreeze,
  setMaxLock,
  setMaxSetPassword,
  setMaxUnlock,
} from '../../ata/features/hpa.ts';
import { type Capacity, capacityOf } from '../../ata/identify/summary.ts';
import { fail, isFailure } from '../../common/errors.ts';
import { grouped } from '../../common/units.ts';
import { type Change, confirm } from '../../drive/change.ts';
import { factoryOverlay } from './dco.ts';
import type { Drive } from '../../drive/drive.ts';
import { mechanismOf, nativeSize, readNativeSize } from './native-size.ts';
import { sendPassword } from './security.ts';

/** Each size is absent if it is not known. */
export interface Sizes {
  readonly mechanism: 'hpa' | 'amac' | 'none';
  readonly kernel?: Capacity;
  readonly accessible: Capacity;
  readonly native?: Capacity;
  /** The factory size, which only a DCO can reduce. */
  readonly dco?: Capacity;
  /** Hidden by the HPA or AMAC. */
  readonly hidden_sectors?: number;
  readonly dco_hidden_sectors?: number;
}

export interface Resize extends Change {
  readonly mechanism: 'hpa' | 'amac';
  readonly permanent: boolean;
  readonly accessible: Capacity;
  readonly native: Capacity;
}

const family = (mechanism: Mechanism): 'hpa' | 'amac' => (mechanism === 'amac' ? 'amac' : 'hpa');

/** `attempt` goes round each of the two hidden sizes, for a caller that would have one without the other. */
export async function sizesOf(
  drive: Drive,
  attempt = (read: () => Promise<number | undefined>): Promise<number | undefined> => read(),
): Promise<Sizes> {
  const id = await drive.identify();
  const { sectors, logicalSize } = id.geometry;
  const mechanism = mechanismOf(id);
  const native = await attempt(() => nativeSize(drive));
  const factory = id.supports('dco')
    ? await attempt(async () => (await drive.optional('the DCO size', () => factoryOverlay(drive)))?.sectors)
    : undefined;
  const size = (blocks: number | undefined): Capacity | undefined =>
    blocks === undefined ? undefined : capacityOf(blocks, logicalSize);
  const kernel = drive.disk?.sizeBytes;
  const behindDco =
    factory === undefined || native === undefined || factory < native ? undefined : factory - native;
  return {
    mechanism: mechanism === undefined ? 'none' : family(mechanism),
    kernel: size(kernel === undefined ? undefined : kernel / logicalSize),
    accessible: capacityOf(sectors, logicalSize),
    native: size(native),
    dco: size(factory),
    hidden_sectors: native === undefined ? undefined : native - sectors,
    dco_hidden_sectors: id.supports('dco') ? behindDco : 0,
  };
}

async function requireMechanism(drive: Drive): Promise<Mechanism> {
  return (
    mechanismOf(await drive.identify()) ??
    fail('unsupported', 'the drive has neither a Host Protected Area nor Accessible Max Address.')
  );
}

/** Sets the size, or with `undefined` the native size, and returns the native size. */
export async function sendMaxAddress(
  drive: Drive,
  mechanism: Mechanism,
  sectors: number | undefined,
  permanent: boolean,
): Promise<number> {
  // SET MAX must directly follow this read, so nothing is sent between them.
  const native = await readNativeSize(drive, mechanism);
  if (sectors !== undefined && (sectors < 1 || sectors > native))
    fail('usage', `the size must be from 1 to ${grouped(native)} sectors.`);
  try {
    await drive.execute(setMaxAddress(mechanism, sectors ?? native, permanent));
  } catch (error) {
    if (!isFailure(error, 'aborted')) throw error;
    fail(
      'aborted',
      `${error.message} A drive takes one permanent change per power cycle, and none while SET MAX is locked or frozen.`,
    );
  }
  return native;
}

export async function resize(
  drive: Drive,
  sectors: number | undefined,
  wantsPermanent: boolean,
): Promise<Resize> {
  const mechanism = await requireMechanism(drive);
  const permanent = wantsPermanent || mechanism === 'amac';
  if (permanent && !wantsPermanent)
    drive.warn('This drive uses Accessible Max Address, where every change is permanent.');
  if (mechanism === 'amac' && sectors !== undefined)
    drive.warn('The drive may discard the data that this hides.');
  const native = await sendMaxAddress(drive, mechanism, sectors, permanent);
  const id = await drive.readBack(() => drive.identify());
  const { sectors: now, logicalSize } = id.geometry;
  const change = confirm(now === (sectors ?? native), `it reports ${grouped(now)} sectors`);
  return {
    ...change,
    mechanism: family(mechanism),
    permanent,
    accessible: capacityOf(now, logicalSize),
    native: capacityOf(native, logicalSize),
  };
}

/** A fresh IDENTIFY DEVICE goes first: straight after a native size read, even another program's, F9h would resize the drive. */
async function guardedSetMax(
  drive: Drive,
  command: Command,
  send = (): Promise<unknown> => drive.execute(command),
): Promise<void> {
  drive.forget();
  await drive.require('set_max_security');
  try {
    await send();
  } catch (error) {
    if (!isFailure(error, 'aborted')) throw error;
    fail('aborted', `${error.message} SET MAX may be locked or frozen; a power cycle ends both.`);
  }
}

export async function setMaxPassword(drive: Drive, password: Buffer): Promise<Change> {
  const hadOne = (await drive.identify()).enabled('set_max_security');
  await guardedSetMax(drive, setMaxSetPassword(password));
  const id = await drive.readBack(() => drive.identify());
  return confirm(hadOne ? undefined : id.enabled('set_max_security'), 'it shows no SET MAX password');
}

export async function lockSetMax(drive: Drive): Promise<Change> {
  if (!(await drive.require('set_max_security')).enabled('set_max_security')) {
    fail('wrong_state', 'no SET MAX password is set. Run `satactl hpa set-password` first.');
  }
  await guardedSetMax(drive, setMaxLock());
  return { confirmed: false };
}

export async function unlockSetMax(drive: Drive, password: Buffer): Promise<Change> {
  const command = setMaxUnlock(password);
  await guardedSetMax(drive, command, () => sendPassword(drive, command));
  return { confirmed: false };
}

export async function freezeSetMax(drive: Drive): Promise<Change> {
  if ((await requireMechanism(drive)) === 'amac') await drive.execute(amacFreeze());
  else await guardedSetMax(drive, setMaxFreeze());
  return { confirmed: false };
}
