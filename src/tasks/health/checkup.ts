import type { Attributes } from '../../ata/smart/attributes.ts';
import { type Capacity, type Identity, identityOf } from '../../ata/identify/summary.ts';
import type { PowerMode } from '../../ata/features/power.ts';
import type { SmartData } from '../../ata/smart/data.ts';
import type { Statistics } from '../../ata/logs/statistics.ts';
import { isFailure } from '../../common/errors.ts';
import type { Disk } from '../../host/disks.ts';
import { deviceStatistics } from '../logs/counters.ts';
import type { Drive } from '../../drive/drive.ts';
import { type Gap, takeGaps } from '../logs/gaps.ts';
import { farmReasons } from './farm.ts';
import { withOldLinkErrors } from './link-errors.ts';
import { reasonsFrom } from './rules.ts';
import { conclude, type Health, note, type Reason } from './verdict.ts';
import { kernelsView } from '../inventory/listing.ts';
import { isLocked } from '../../drive/lock-state.ts';
import { obstacle } from '../obstacles.ts';
import { powerModeIfKnown } from '../../drive/power-mode.ts';
import { smartAttributes, smartData, type SmartStatus, smartStatus } from './smart.ts';
import { type SelfTestLogs, selfTestLogs } from '../logs/errors-and-self-tests.ts';
import { readVitals, type Vitals, type VitalSources } from './vitals.ts';

/** The readings that the verdict rests on. */
export interface Checkup {
  readonly smart_status?: SmartStatus;
  readonly ata_smart_data?: SmartData;
  readonly ata_smart_attributes?: Attributes;
  readonly ata_smart_self_test_log?: SelfTestLogs;
  readonly ata_device_statistics?: Statistics;
}

export interface HealthReport extends Vitals, Pick<Checkup, 'smart_status' | 'ata_smart_attributes'> {
  readonly health: Health;
  readonly power_mode?: PowerMode;
  readonly model_name?: string;
  readonly serial_number?: string;
  readonly firmware_version?: string;
  readonly user_capacity?: Capacity;
  readonly smart_support?: Identity['smart_support'];
  /** Absent if the TCG state cannot be read. */
  readonly locked?: boolean;
  readonly gaps?: readonly Gap[];
}

export interface Sleeping extends Pick<HealthReport, 'health' | 'model_name' | 'serial_number'> {
  readonly power_mode: PowerMode;
}

/** Even IDENTIFY DEVICE spins some drives up, so a sleeping drive is named from what the kernel remembers. */
export function sleeping(mode: PowerMode, disk: Disk | undefined): Sleeping {
  const { model_name, serial_number } =
    disk === undefined ? { model_name: undefined, serial_number: undefined } : kernelsView(disk);
  const reasons = [note('asleep', `It is asleep (${mode.name}) and was left so. --wake reads it anyway.`)];
  return { model_name, serial_number, power_mode: mode, health: { verdict: 'asleep', reasons } };
}

export async function ifAwake<T>(
  drive: Drive,
  wake: boolean,
  read: () => Promise<T>,
): Promise<(T & { power_mode?: PowerMode }) | Sleeping> {
  const mode = wake ? undefined : await powerModeIfKnown(drive);
  return mode?.asleep === true ? sleeping(mode, drive.disk) : { ...(await read()), power_mode: mode };
}

export async function checkUp(drive: Drive, { brief = false } = {}): Promise<Checkup> {
  const smartIsOn = (await drive.identify()).enabled('smart');
  const data = smartIsOn ? await drive.optional('the SMART data', () => smartData(drive)) : undefined;
  const status = (): Promise<SmartStatus | undefined> =>
    smartStatus(drive).catch((error: unknown) => {
      // With no SMART data the fallback fails for the reason already given.
      if (data === undefined && isFailure(error, 'aborted', 'unsupported', 'no_answer')) return undefined;
      throw error;
    });
  return {
    smart_status: smartIsOn ? await drive.optional('the SMART status', status) : undefined,
    ata_smart_data: data,
    ata_smart_attributes: data === undefined ? undefined : await smartAttributes(drive),
    ata_smart_self_test_log: data === undefined ? undefined : await selfTestLogs(drive, 'best'),
    ata_device_statistics: await drive.optional('the device statistics', () =>
      deviceStatistics(drive, { brief }),
    ),
  };
}

function circumstances(identity: Identity, checkup: Checkup, locked: boolean): Reason[] {
  const { available, enabled } = identity.smart_support;
  const unread =
    enabled === true && (checkup.ata_smart_attributes === undefined || checkup.smart_status === undefined);
  return [
    ...(available ? [] : [note('smart_unsupported', 'The drive does not support SMART.')]),
    ...(enabled === false
      ? [note('smart_disabled', 'SMART is disabled. `satactl smart enable` switches it on.')]
      : []),
    ...(unread ? [note('smart_unreadable', 'Its SMART status or attributes could not be read.')] : []),
    ...(locked ? [note('locked', 'It is locked: its data cannot be read until it is unlocked.')] : []),
  ];
}

export async function assess(
  drive: Drive,
  checkup: Checkup,
  more: VitalSources = {},
): Promise<Vitals & { readonly health: Health; readonly locked?: boolean }> {
  const id = await drive.identify();
  const { ata_smart_attributes: attributes, ata_smart_self_test_log: logs } = checkup;
  const vitals = await readVitals(drive, { attributes, statistics: checkup.ata_device_statistics, ...more });
  const locked = await isLocked(drive);
  const evidence = {
    solidState: id.isSolidState,
    status: checkup.smart_status,
    attributes,
    statistics: checkup.ata_device_statistics,
    selfTests: logs?.extended ?? logs?.standard,
    latestTest: checkup.ata_smart_data?.self_test.status,
    vitals,
  };
  const why =
    attributes === undefined && id.enabled('smart') && locked !== true ? await obstacle(drive) : undefined;
  const notes = [
    ...circumstances(identityOf(id), checkup, locked === true),
    ...(why === undefined ? [] : [note('busy', why)]),
  ];
  const reasons = await withOldLinkErrors(drive, reasonsFrom(evidence), vitals.power_on_time?.hours);
  const farm = await farmReasons(drive, vitals.power_on_time?.hours);
  const isComplete = checkup.smart_status !== undefined && attributes !== undefined;
  return { health: conclude([...reasons, ...farm, ...notes], isComplete), locked, ...vitals };
}

export async function healthOf(drive: Drive): Promise<HealthReport> {
  const checkup = await checkUp(drive, { brief: true });
  const { firmware_version, user_capacity, smart_support } = identityOf(await drive.identify());
  const { smart_status, ata_smart_attributes } = checkup;
  return {
    ...(await assess(drive, checkup)),
    firmware_version,
    user_capacity,
    smart_support,
    smart_status,
    ata_smart_attributes,
    gaps: takeGaps(drive),
  };
}
