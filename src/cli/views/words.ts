import type { Capacity } from '../../ata/identify/summary.ts';
import { formatBytes, grouped } from '../../common/units.ts';

export const onOrOff = (enabled: boolean | undefined): string | undefined =>
  enabled === undefined ? undefined : enabled ? 'on' : 'off';

export const yesOrNo = (value: boolean | undefined): string =>
  value === undefined ? 'unknown' : value ? 'yes' : 'no';

/** The parts that are present, with commas between. */
export const joined = (...parts: readonly (string | false | undefined)[]): string =>
  parts.filter(Boolean).join(', ');

/** Text for a value that may be absent. */
export const given = <T>(value: T | undefined, text: (value: T) => string): string | undefined =>
  value === undefined ? undefined : text(value);

export const celsius = (value: number | undefined): string | undefined =>
  given(value, (degrees) => `${degrees} C`);

export const celsiusRange = (min: number | undefined, max: number | undefined): string | undefined =>
  min === undefined
    ? given(max, (degrees) => `up to ${degrees} C`)
    : max === undefined
      ? `from ${min} C`
      : `${min} to ${max} C`;

export const sizeAndSectors = ({ bytes, blocks }: Capacity): string =>
  `${formatBytes(bytes)} (${grouped(blocks)} sectors)`;

export function age(hours: number): string {
  if (hours < 48) return `${hours} h`;
  return hours < 365 * 24 ? `${Math.floor(hours / 24)} days` : `${(hours / (365.25 * 24)).toFixed(1)} years`;
}
