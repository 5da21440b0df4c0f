import type { Command } from '../../ata/command.ts';
import {
  dcoAbortReason,
  type DcoFeature,
  dcoFreeze,
  dcoIdentify,
  dcoRestore,
  dcoSet,
  hiddenBy,
  type Overlay,
  parseOverlay,
  reducedOverlay,
} from '../../ata/features/dco.ts';
import { type Capacity, capacityOf } from '../../ata/identify/summary.ts';
import { fail, isFailure } from '../../common/errors.ts';
import { grouped } from '../../common/units.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { CommandFailure } from '../../drive/failures.ts';
import { nativeSize } from './native-size.ts';

export { DCO_FEATURES } from '../../ata/features/dco.ts';

export interface DcoState {
  readonly dco: {
    readonly revision: number;
    readonly factory_capacity: Capacity;
    /** Absent if the native size is not known. */
    readonly hidden_sectors?: number;
    readonly highest_udma_mode?: number;
    readonly features: readonly { readonly name: DcoFeature; readonly hidden: boolean }[];
  };
}

async function send(drive: Drive, command: Command): Promise<Buffer> {
  await drive.require('dco');
  try {
    return await drive.read(command);
  } catch (error) {
    const reason =
      error instanceof CommandFailure && error.code === 'aborted'
        ? dcoAbortReason(error.registers, command)
        : undefined;
    if (reason === undefined) throw error;
    return fail('aborted', `${command.name} was refused: ${reason}.`);
  }
}

/** Adapters are known to garble this block, and a garbled one must be neither believed nor sent back. */
export async function factoryOverlay(drive: Drive): Promise<Overlay & { readonly data: Buffer }> {
  const data = await send(drive, dcoIdentify());
  const overlay = parseOverlay(data);
  if (
    !overlay.intact ||
    overlay.sectors > 2 ** 48 ||
    overlay.sectors < (await drive.identify()).geometry.sectors
  ) {
    fail(
      'no_answer',
      'the DCO data has a wrong checksum or an impossible size; the bridge or controller may have garbled it.',
    );
  }
  return { ...overlay, data };
}

export async function dcoState(drive: Drive): Promise<DcoState> {
  const { revision, sectors, highest_udma_mode, features } = await factoryOverlay(drive);
  const id = await drive.identify();
  const native = await nativeSize(drive);
  return {
    dco: {
      revision,
      factory_capacity: capacityOf(sectors, id.geometry.logicalSize),
      hidden_sectors: native === undefined || native > sectors ? undefined : sectors - native,
      highest_udma_mode,
      features: features.map((name) => ({ name, hidden: !id.supports(hiddenBy(name)) })),
    },
  };
}

export async function setOverlay(
  drive: Drive,
  sectors: number | undefined,
  disabled: readonly DcoFeature[],
): Promise<Change & DcoState> {
  const factory = await factoryOverlay(drive);
  if (sectors !== undefined && (sectors < 1 || sectors > factory.sectors))
    fail('usage', `the size must be from 1 to ${grouped(factory.sectors)} sectors.`);
  const fixed = disabled.find((name) => !factory.features.includes(name));
  if (fixed !== undefined)
    fail('unsupported', `this drive's overlay cannot hide ${fixed}. \`satactl dco show\` lists what it can.`);
  drive.announce('The overlay lasts until `satactl dco restore`.');
  await send(drive, dcoSet(reducedOverlay(factory.data, sectors, disabled)));
  const id = await drive.readBack(() => drive.identify());
  const holds =
    (sectors === undefined || id.geometry.sectors === sectors) &&
    disabled.every((name) => !id.supports(hiddenBy(name)));
  return {
    ...confirm(
      holds,
      'it does not report the new configuration. Some drives show it only after a power cycle',
    ),
    ...(await drive.readBack(() => dcoState(drive))),
  };
}

export async function restoreOverlay(drive: Drive): Promise<Change & DcoState> {
  await send(drive, dcoRestore());
  const state = await drive.readBack(() => dcoState(drive));
  const id = await drive.identify();
  return {
    ...state,
    // The overlay can list a feature that the drive never had, so one that stays hidden proves nothing either way.
    confirmed:
      confirm(
        id.geometry.sectors === state.dco.factory_capacity.blocks,
        'it does not report its factory size',
      ).confirmed && state.dco.features.every(({ hidden }) => !hidden),
  };
}

export async function freezeOverlay(drive: Drive): Promise<Change> {
  await send(drive, dcoFreeze());
  // No bit shows the lock, but a frozen drive aborts DCO IDENTIFY.
  const refuses = await drive.readBack(() =>
    drive.read(dcoIdentify()).then(
      () => false,
      (error: unknown) => {
        if (!isFailure(error, 'aborted')) throw error;
        return error instanceof CommandFailure && error.registers !== undefined;
      },
    ),
  );
  return { confirmed: refuses };
}
