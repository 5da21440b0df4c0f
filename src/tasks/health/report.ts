import { type Identity, identityOf } from '../../ata/identify/summary.ts';
import type { FarmLog } from '../../ata/logs/farm.ts';
import type { LogDirectory } from '../../ata/logs/catalog.ts';
import type { PendingDefects } from '../../ata/logs/pending-defects.ts';
import type { PhyEvents } from '../../ata/logs/phy-events.ts';
import type { PowerMode } from '../../ata/features/power.ts';
import type { SctStatus, TemperatureHistory } from '../../ata/features/sct.ts';
import type { SelectiveLog } from '../../ata/logs/selective-log.ts';
import { pendingDefects, phyEvents } from '../logs/counters.ts';
import type { Drive } from '../../drive/drive.ts';
import { assess, type Checkup, checkUp } from './checkup.ts';
import type { Health } from './verdict.ts';
import { logDirectory } from '../logs/directory.ts';
import { farmLog } from '../logs/farm.ts';
import { type Gap, takeGaps } from '../logs/gaps.ts';
import { Sct } from '../settings/sct.ts';
import { type RecoveryLimits, recoveryLimits, sctFeature } from '../settings/sct-settings.ts';
import { type ErrorLogs, errorLogs, selectiveLog } from '../logs/errors-and-self-tests.ts';
import type { Vitals } from './vitals.ts';

interface SctReadings {
  readonly ata_sct_status?: SctStatus;
  readonly ata_sct_temperature_history?: TemperatureHistory;
  readonly ata_sct_erc?: RecoveryLimits;
  readonly write_reordering?: { readonly enabled: boolean };
}

export interface SmartReport extends Identity, Vitals, Checkup, SctReadings {
  /** The version of smartctl's format, whose keys these are. */
  readonly json_format_version: readonly number[];
  readonly local_time: { readonly time_t: number };
  readonly health: Health;
  /** Absent if the TCG state cannot be read. */
  readonly locked?: boolean;
  readonly power_mode?: PowerMode;
  readonly ata_log_directory?: LogDirectory;
  readonly ata_smart_error_log?: ErrorLogs;
  readonly ata_smart_selective_self_test_log?: SelectiveLog;
  readonly ata_pending_defects_log?: PendingDefects;
  readonly sata_phy_event_counters?: PhyEvents;
  readonly seagate_farm_log?: FarmLog;
  readonly gaps?: readonly Gap[];
}

async function sctReadings(drive: Drive): Promise<SctReadings> {
  const id = await drive.identify();
  if (!id.supports('sct')) return {};
  const sct = await Sct.open(drive);
  const status = await drive.optional('the SCT status', () => sct.status());
  // A locked drive gives its status but refuses every SCT command.
  if (status === undefined || id.is('security_locked')) return { ata_sct_status: status };
  const part = <T>(supported: boolean, what: string, read: () => Promise<T>): Promise<T | undefined> =>
    supported ? drive.optional(what, read) : Promise.resolve(undefined);
  return {
    ata_sct_status: status,
    ata_sct_temperature_history: await part(id.supports('sct_data_tables'), 'the temperature history', () =>
      sct.temperatureHistory(),
    ),
    ata_sct_erc: await part(id.supports('sct_erc'), 'the error recovery limits', () => recoveryLimits(sct)),
    write_reordering: await part(
      id.supports('sct_feature_control') && !id.isSolidState,
      'the write reordering state',
      async () => ({
        enabled: (await sctFeature(sct, 'write-reordering', { withFlags: false })).string === 'on',
      }),
    ),
  };
}

/** Everything that the drive knows of its own condition. No part that is missing spoils the others. */
export async function smartReport(drive: Drive): Promise<SmartReport> {
  const identity = identityOf(await drive.identify());
  const checkup = await checkUp(drive);
  const hasSmart = checkup.ata_smart_data !== undefined;
  const logs = {
    ata_log_directory: await logDirectory(drive),
    ata_smart_error_log: await errorLogs(drive, 'best'),
    ata_smart_selective_self_test_log: hasSmart
      ? await drive.optional('the selective self-test log', () => selectiveLog(drive))
      : undefined,
    ata_pending_defects_log: await drive.optional('the pending defects log', () => pendingDefects(drive)),
    sata_phy_event_counters: await drive.optional('the phy event counters', () => phyEvents(drive)),
    seagate_farm_log: await drive.optional('the FARM log', () => farmLog(drive)),
  };
  const sct = await sctReadings(drive);
  return {
    json_format_version: [1, 0],
    local_time: { time_t: Math.floor(drive.transport.now() / 1000) },
    ...identity,
    ...(await assess(drive, checkup, {
      sctStatus: sct.ata_sct_status,
      history: sct.ata_sct_temperature_history,
    })),
    ...checkup,
    ...logs,
    ...sct,
    gaps: takeGaps(drive),
  };
}
