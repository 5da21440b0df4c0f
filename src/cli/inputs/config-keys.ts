/** The keys of an entry, and how each one's value is read. */
import { fail } from '../../common/errors.ts';
import { DAY, HOUR, SECOND } from '../../common/units.ts';
import { type MatchKey, patternOf } from '../../tasks/config/entries.ts';
import { dangerOf, FREEZES, type Key } from '../../tasks/config/keys.ts';
import { CONDITION_NAMES } from '../../tasks/settings/epc.ts';
import { SWITCH_NAMES } from '../../tasks/settings/features.ts';
import { choice, required } from '../machinery/options.ts';
import { duration, orOff, steppedDuration } from '../machinery/values.ts';
import { apmLevel, epcTimer, recoveryTime, standbyTimer } from './setting-values.ts';
import { codePointOf } from './toml.ts';

type Parser = (text: string) => number;

export const oneWord = <const T extends string>(words: readonly T[], text: string): T =>
  required(choice('', words)).read([text]);

const onOff: Parser = (text) =>
  Number(text === 'true' || (text !== 'false' && oneWord(['on', 'off'], text) === 'on'));

const INTERVALS = new Map([
  ['daily', DAY],
  ['weekly', 7 * DAY],
  ['monthly', 30 * DAY],
]);

/** A drive's log counts in hours. */
const interval = orOff((text) => {
  const named = INTERVALS.get(text.trim().toLowerCase());
  if (named !== undefined) return named;
  if (!/\d/.test(text)) fail('usage', `"${text}" is not daily, weekly, monthly, off or a time such as 14d.`);
  const ms = duration(text);
  return ms >= HOUR ? ms : fail('usage', `"${text}" is too often. The shortest interval is 1h.`);
});

const safeSwitch =
  (name: (typeof SWITCH_NAMES)[number]): Parser =>
  (text) => {
    const value = onOff(text);
    const danger = dangerOf(name, value === 1);
    if (danger === undefined) return value;
    return fail(
      'usage',
      `"${text}" cannot be declared, because it can put the data out of reach. ${danger} \`satactl feature set\` does it, with confirmation.`,
    );
  };

export const PARSERS: ReadonlyMap<Key, Parser> = new Map<Key, Parser>([
  ...SWITCH_NAMES.map((name) => [name, safeSwitch(name)] as const),
  ...CONDITION_NAMES.map((name) => [`epc.${name}`, epcTimer] as const),
  ...FREEZES.map((name) => [`freeze.${name}`, onOff] as const),
  ...(['smart', 'write-reordering', 'epc', 'epc.save', 'erc.save'] as const).map(
    (key) => [key, onOff] as const,
  ),
  ['erc.read', recoveryTime],
  ['erc.write', recoveryTime],
  ['apm', apmLevel],
  ['standby-timer', standbyTimer],
  // Less than a spin-up takes would have Linux reset the drive, and then take it offline.
  ['kernel-timeout', steppedDuration(SECOND, 7 * SECOND, HOUR)],
  ['self-test.short', interval],
  ['self-test.extended', interval],
]);

/** As `identify`, smartctl, lsblk or /dev/disk/by-id write it. */
function wwnGlob(text: string): string {
  const digits = text.replace(/^(wwn-|naa\.)?(0x)?|[\s:-]/gi, '');
  return /^[\da-f?]{16}$|^[\da-f?]*\*[\da-f?*]*$/i.test(digits)
    ? digits
    : fail('usage', `"${text}" is not 16 hexadecimal digits. \`satactl identify\` shows the WWN.`);
}

export function matchPattern(key: MatchKey, text: string): RegExp {
  if (key === 'media') return patternOf(oneWord(['hdd', 'ssd'], text));
  // Text pasted from a web page has no-break spaces.
  const plain = text.replace(/\p{Zs}/gu, ' ').trim();
  const [odd] = /[^ -~]/u.exec(plain) ?? [];
  if (odd !== undefined) {
    fail(
      'usage',
      `"${text}" has the character ${codePointOf(odd)}, but a drive's names are plain ASCII. Retype it.`,
    );
  }
  return patternOf(key === 'wwn' ? wwnGlob(plain) : plain);
}
