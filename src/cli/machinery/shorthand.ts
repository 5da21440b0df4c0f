/** Lines that leave out the verb, or use another word for it. They are looked at only once the parser has refused them. */
import { GLOBAL_OPTIONS, type Leaf } from './command.ts';
import { defaultOf, type Group, groupNamed } from './group.ts';
import { isDeviceName } from './operands.ts';
import { optionNamed } from './options.ts';

/** Whichever of these a group lacks means its default. */
const STATUS_WORDS = ['status', 'show', 'list', 'info'];

/** With one of these the verb was forgotten, and a status with exit 0 would pass for the job done. */
export const MEANS_A_CHANGE = ['--confirm', '--force', '--allow-usb', '--password-file', '--msid'];

export const flagOf = (word: string): string => word.replace(/=.*/s, '');

/** The places of the words that are neither one of these options nor the value of one. */
function otherThan(options: NonNullable<Leaf['options']>, words: readonly string[]): number[] {
  const places: number[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? '';
    const option = optionNamed(options, flagOf(word));
    if (option === undefined) places.push(at);
    else if (option.placeholder !== undefined && !word.includes('=')) at++;
  }
  return places;
}

/** The verb that a word stands for, under the command words that lead to it. */
export function verbFor(group: Group, branch: readonly string[], word: string): string | undefined {
  const synonyms = new Map(Object.entries(branch.length === 0 ? (group.synonyms ?? {}) : {}));
  return synonyms.get(word) ?? (STATUS_WORDS.includes(word) ? defaultOf(group, branch) : undefined);
}

/** The same line with its verb, if it is a shorthand. */
export async function spelledOut(
  groups: readonly Group[],
  words: readonly string[],
  afterDashes: readonly string[],
): Promise<string[] | undefined> {
  const places = otherThan(GLOBAL_OPTIONS, words);
  const [first = '', ...rest] = places.map((at) => words[at] ?? '');
  const group = groupNamed(groups, first);
  if (group === undefined) return undefined;
  const { commands } = await group.load();
  const branch = rest.slice(0, commands.some(({ name }) => name.startsWith(`${rest[0] ?? ''} `)) ? 1 : 0);
  const leafOf = (verb: string | undefined): Leaf | undefined =>
    commands.find(({ name }) => name === [...branch, verb].join(' '));
  const next = rest[branch.length] ?? '';
  if (leafOf(next) !== undefined) return undefined;
  const meant = verbFor(group, branch, next);
  if (meant !== undefined) return words.with(places[branch.length + 1] ?? 0, meant);

  const verb = defaultOf(group, branch);
  const leaf = leafOf(verb);
  if (verb === undefined || leaf === undefined) return undefined;
  if (words.some((word) => MEANS_A_CHANGE.includes(flagOf(word)))) return undefined;
  const tail = [...rest.slice(branch.length), ...afterDashes];
  const operands = otherThan(leaf.options ?? {}, tail).map((at) => tail[at] ?? '');
  const inFull = words.toSpliced((places[branch.length] ?? 0) + 1, 0, verb);
  // A command that takes every drive when given none has no --all of its own.
  if (operands.join() === '--all' && leaf.operands.startsWith('['))
    return inFull.filter((word) => word !== '--all');
  return tail.length > 0 && operands.every(isDeviceName) ? inFull : undefined;
}
