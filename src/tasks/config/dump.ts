/** A drive's present settings, as an entry would declare them. */
import { isFailure } from '../../common/errors.ts';
import { formatDuration, SECOND } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import { powerModeIfKnown } from '../../drive/power-mode.ts';
import { UnreturnedAnswer } from '../settings/sct.ts';
import { requireWholeIdentify } from './converge.ts';
import { isEpcTimer, type SettingKey } from './keys.ts';
import { isLacking, type Setting, SETTINGS } from './settings.ts';
import { refuseWriteSame } from './write-same.ts';

export interface PresentSetting {
  readonly name: SettingKey;
  /** Absent if it cannot be read. */
  readonly value?: string;
}

export interface Dump {
  readonly config: { readonly skipped?: 'asleep' | 'not_ata'; readonly settings: readonly PresentSetting[] };
}

async function present(drive: Drive, { key: name, read, text }: Setting): Promise<PresentSetting[]> {
  try {
    const value = await read(drive);
    return [{ name, value: value === undefined ? undefined : text(value) }];
  } catch (error) {
    if (isLacking(drive, error)) return [];
    if (!(error instanceof UnreturnedAnswer) && !isFailure(error, 'aborted', 'not_captured')) throw error;
    drive.warn(`Cannot read ${name}: ${error.message}`);
    return [{ name }];
  }
}

/** A freeze is left out: it is as often the firmware's doing as the owner's wish. */
export async function dump(drive: Drive, wake: boolean): Promise<Dump> {
  await refuseWriteSame(drive);
  if (!wake && (await powerModeIfKnown(drive)).asleep === true)
    return { config: { skipped: 'asleep', settings: [] } };
  await requireWholeIdentify(drive);
  const hasEpc = (await drive.identify()).enabled('epc');
  const isShown = ({ key }: Setting): boolean =>
    !key.startsWith('freeze.') && (hasEpc ? key !== 'epc' && key !== 'standby-timer' : !isEpcTimer(key));
  const settings: PresentSetting[] = [];
  for (const setting of SETTINGS.filter(isShown)) settings.push(...(await present(drive, setting)));
  const seconds = drive.disk?.commandTimeoutSeconds;
  if (seconds !== undefined)
    settings.push({ name: 'kernel-timeout', value: formatDuration(seconds * SECOND) });
  return { config: { settings } };
}
