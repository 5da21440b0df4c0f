/** Makes what sense it can of a line that the parser refused. */
import type { Controller } from '../../../host/controllers.ts';
import { GLOBAL_OPTIONS, type Leaf } from '../command.ts';
import { ALL } from '../drive-command.ts';
import { fullName, type Group, groupNamed } from '../group.ts';
import { flagName, type Option, optionNamed } from '../options.ts';
import { isDeviceName } from '../operands.ts';
import { flagOf, verbFor } from '../shorthand.ts';
import { guessDevice } from './device-names.ts';
import { PROGRAMS, SPELLINGS } from './spellings.ts';

/** A flag, and its value if it takes one. */
export type Given = readonly [string] | readonly [string, string];

export interface LooseLine {
  group?: Group;
  /** The command words, wherever they stood. */
  readonly path: string[];
  readonly globals: Given[];
  /** Options that some command of the group takes. */
  readonly options: Given[];
  /** What the options of other programs mean. */
  readonly meanings: string[];
  readonly devices: string[];
  /** From smartctl's -d. */
  member?: { readonly type: Controller['type']; readonly id: string };
  /** Words of no known meaning. One could be a password. */
  readonly strays: string[];
  /** The stray that was taken for the value of an option. */
  adopted?: string;
  hasSecret: boolean;
  /** False from the first unknown option on, since what follows could be its value. */
  isUnderstood: boolean;
}

/** Commands under their full names. */
export async function leavesOf(groups: readonly Group[]): Promise<Leaf[]> {
  const lists = groups.map(async (group) =>
    (await group.load()).commands.map((leaf) => ({ ...leaf, name: fullName(group, leaf) })),
  );
  return (await Promise.all(lists)).flat();
}

export const startsWithWords = (text: string, words: string): boolean =>
  words === '' || `${text} `.startsWith(`${words} `);

/** The values that a pattern takes from the words, and how many words it spans. */
function fit(parts: readonly string[], words: readonly string[]): [string[], number] | undefined {
  const values: string[] = [];
  for (const [at, part] of parts.entries()) {
    const word = words[at];
    if (part === 'SECRET' || part === 'ANY') {
      // The password was left out, as satactl wants it.
      if (word === undefined || (at === words.length - 1 && /^(\/dev\/|emu:)/.test(word)))
        return [values, at];
      continue;
    }
    const source = part.replaceAll('N', '(\\d{1,15})').replace('HEX', '([0-9a-fA-F]{1,2})');
    const match = new RegExp(`^${source}$`).exec(word ?? '');
    if (match === null) return undefined;
    values.push(...match.slice(1));
  }
  return [values, parts.length];
}

/** Takes another program's option off the front of the words, in any of getopt's forms. */
function takeForeign(line: LooseLine, words: string[]): boolean {
  const [word = '', ...later] = words;
  const isLong = word.startsWith('--');
  const flag = isLong ? flagOf(word).toLowerCase() : word.slice(0, 2);
  const attached = word.slice(flag.length).replace(/^=/, '');
  const rest = attached === '' ? later : [attached, ...later];
  const leave = (left: readonly string[]): true => (words.splice(0, Infinity, ...left), true);

  const [, kind, id] = /^(?:sat\+)?(megaraid|cciss),(\d{1,3})$/.exec(rest[0] ?? '') ?? [];
  if (['-d', '--device'].includes(flag) && id !== undefined) {
    line.member = { type: kind === 'cciss' ? 'smartarray' : 'megaraid', id };
    return leave(rest.slice(1));
  }
  for (const [pattern, meaning] of SPELLINGS) {
    const [flags = '', ...parts] = pattern.split(' ');
    const fits = (isLong ? flags.toLowerCase() : flags).split('|').includes(flag) && fit(parts, rest);
    if (fits === false || fits === undefined) continue;
    const [values, length] = fits;
    const text =
      typeof meaning === 'string'
        ? meaning.replace(/\$(\d)/g, (_, number: string) => values[Number(number) - 1] ?? '')
        : meaning(...values);
    if (text === undefined) return false;
    line.meanings.push(text);
    line.hasSecret ||= parts.includes('SECRET');
    return leave(
      length === 0 && attached !== '' && !isLong ? [`-${attached}`, ...later] : rest.slice(length),
    );
  }
  return false;
}

function takeOwn(
  into: Given[],
  words: string[],
  find: (flag: string) => Option<unknown> | undefined,
): boolean {
  const word = (words[0] ?? '').replace(/^-(?=[a-z]{3})/, '--');
  const flag = flagOf(word);
  const option = find(flag);
  if (option === undefined) return false;
  words.shift();
  if (option.placeholder === undefined) into.push([flag]);
  else into.push([flag, word === flag ? (words.shift() ?? option.placeholder) : word.slice(flag.length + 1)]);
  return true;
}

export function accepts(option: Option<unknown> | undefined, text: string): boolean {
  try {
    return option?.read([text]) !== undefined;
  } catch {
    return false;
  }
}

/** In `power timer 10min` the value lacks its option. Where it could be a password or the guard stands, nothing is guessed. */
function adoptValue(line: LooseLine, leaves: readonly Leaf[]): void {
  const leaf = leaves.find(({ name }) => name === line.path.join(' '));
  const [word, another] = line.strays;
  if (leaf === undefined || word === undefined || another !== undefined) return;
  if (leaf.globals.includes('passwordFile') || leaf.globals.includes('confirm')) return;
  const fitting = Object.entries(leaf.options ?? {}).filter(
    ([key, option]) =>
      !line.options.some(([flag]) => flag === flagName(key)) &&
      accepts(option, word) &&
      !accepts(option, '?'),
  );
  const needed = fitting.filter(([, { required }]) => required);
  const [only, rival] = needed.length > 0 ? needed : fitting;
  if (only === undefined || rival !== undefined) return;
  line.options.push([flagName(only[0]), word]);
  line.adopted = word;
}

export async function readLoosely(groups: readonly Group[], typed: readonly string[]): Promise<LooseLine> {
  const line: LooseLine = {
    path: [],
    globals: [],
    options: [],
    meanings: [],
    devices: [],
    strays: [],
    hasSecret: false,
    isUnderstood: true,
  };
  const words = [...typed];
  let leaves: Leaf[] = [];
  const among = (some: readonly Leaf[]) => (flag: string) =>
    some.map(({ options = {} }) => optionNamed(options, flag)).find(Boolean);

  const takeOption = async (): Promise<boolean> => {
    const here = leaves.filter(({ name }) => startsWithWords(name, line.path.join(' ')));
    // To a command that asks first, -y is "yes" and not hdparm's standby.
    if (words[0] === '-y' && here.some(({ globals }) => globals.includes('confirm'))) words[0] = '--yes';
    return (
      takeOwn(line.globals, words, (flag) => optionNamed(GLOBAL_OPTIONS, flag)) ||
      takeOwn(line.options, words, (flag) => optionNamed(ALL, flag) ?? among(here)(flag)) ||
      takeForeign(line, words) ||
      takeOwn(line.options, words, among(line.group === undefined ? await leavesOf(groups) : leaves))
    );
  };
  const takeWord = async (word: string): Promise<void> => {
    const group = line.group ?? (line.strays.length === 0 ? groupNamed(groups, word) : undefined);
    // After a command or another program's option, `emu` is a device without its colon.
    if (line.group === undefined && group !== undefined && (word !== 'emu' || line.meanings.length === 0)) {
      [line.group, leaves] = [group, await leavesOf([group])];
      line.path.push(group.name);
      return;
    }
    const verb = [word, line.group && verbFor(line.group, line.path.slice(1), word)].find(
      (each) =>
        each !== undefined &&
        leaves.some(({ name }) => startsWithWords(name, [...line.path, each].join(' '))),
    );
    if (verb !== undefined && line.strays.length === 0) line.path.push(verb);
    else if (isDeviceName(word) || guessDevice(word) !== undefined) line.devices.push(word);
    else if (!PROGRAMS.includes(word)) line.strays.push(word);
  };
  while (words.length > 0 && line.isUnderstood) {
    if (/^-./.test(words[0] ?? '')) line.isUnderstood = await takeOption();
    else await takeWord(words.shift() ?? '');
  }
  adoptValue(line, leaves);
  return line;
}
