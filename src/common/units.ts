export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const KIB = 1024;
export const MIB = 1024 * KIB;

/** `1,953,525,168`. By hand, because Intl takes longer to start than the rest of the program. */
export const grouped = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (count: number, noun: string): string =>
  `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Decimal units to three figures, as on a drive's label. */
export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB'];
  let value = bytes;
  let index = 0;
  for (; value >= 999.5 && index < units.length - 1; index++) value /= 1000;
  return `${index === 0 ? value : value.toPrecision(3)} ${units[index] ?? ''}`;
}

/** An exact duration, in a form that can be typed back: `1h30min`, `6.5s`. */
export function formatDuration(ms: number): string {
  const parts: [number, string][] = [
    [Math.floor(ms / HOUR), 'h'],
    [Math.floor((ms % HOUR) / MINUTE), 'min'],
    [(ms % MINUTE) / SECOND, 's'],
  ];
  return parts.flatMap(([amount, unit]) => (amount > 0 ? `${amount}${unit}` : [])).join('') || '0s';
}

/** An estimate, no finer than it deserves. */
export function roughDuration(ms: number): string {
  const step = ms >= 2 * MINUTE ? MINUTE : SECOND;
  return formatDuration(Math.round(ms / step) * step);
}
