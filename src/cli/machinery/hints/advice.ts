/** What is said of a line that cannot be run. Only words of a known meaning are repeated, since any other could be a password. */
import type { CommanderError } from 'commander';
import { fail, Failure, isFailure } from '../../../common/errors.ts';
import { listed } from '../../../common/text.ts';
import type { Machine } from '../../../drive/machine.ts';
import { GLOBAL_OPTIONS, type Leaf } from '../command.ts';
import type { Group } from '../group.ts';
import { RISK_NOTES } from '../help.ts';
import { isDeviceName } from '../operands.ts';
import { optionNamed } from '../options.ts';
import { flagOf } from '../shorthand.ts';
import { guessDevice } from './device-names.ts';
import { leavesOf, type LooseLine, readLoosely, startsWithWords } from './loose-line.ts';
import { suggestionsFor } from './suggestions.ts';

const NO_PASSWORDS =
  'A password never goes on the command line: it is asked for, or read from --password-file.';

async function advice(groups: readonly Group[], line: LooseLine, machine: Machine): Promise<string[]> {
  const { suggestions, joiner } = await suggestionsFor(groups, line, machine);
  if (suggestions.length === 0) return [];
  const says = (text: string): boolean => suggestions.some((each) => each.text.includes(text));
  const commands = suggestions.map(({ text }) => `\`satactl ${text}\``);
  return [
    `Try ${listed(commands, joiner)}.`,
    line.devices.some((word) => guessDevice(word)?.isWider) &&
      'satactl acts on whole drives, not on partitions.',
    line.options.some(([flag]) => flag === '--all') &&
      suggestions.some(({ leaf }) => leaf?.risk !== 'read' && leaf?.operands.startsWith('DEVICE')) &&
      'A command that can change a drive takes no --all.',
    says(':HOST/') && '`satactl list` shows the HOST.',
    suggestions.length === 1 && suggestions[0]?.leaf?.risk === 'destroy' && RISK_NOTES.destroy,
  ].filter((sentence) => typeof sentence === 'string');
}

/** Without its value, which follows `=` or a single letter. */
function optionShown(word: string): string {
  const flag = flagOf(word);
  const lacksDash = optionNamed(GLOBAL_OPTIONS, `-${flag}`) ?? /^-(all|help|version)$/.exec(flag);
  return flag.startsWith('--') || lacksDash ? flag : flag.slice(0, 2);
}

/** For a device that stands where a command should. */
function misplaced(word: string, hasHint: boolean): string {
  if (!hasHint) return 'name a command.';
  return guessDevice(word) === undefined
    ? 'the command comes before the device.'
    : `'${word}' is neither a command nor the full name of a device.`;
}

export async function usageFailure(
  groups: readonly Group[],
  { code, message }: CommanderError,
  words: readonly string[],
  machine: Machine,
): Promise<Failure> {
  if (code === 'commander.help') return new Failure('usage', 'name one of the commands above.');
  const [, kind, word = '', near] =
    /^error: unknown (command|option) '(.*)'(?:\n\((Did you mean .*)\))?$/s.exec(message) ?? [];
  if (kind === undefined) return new Failure('usage', `${message.replace(/^error: |\.$/g, '')}. See --help.`);

  const line = await readLoosely(groups, words);
  const path = line.path.join(' ');
  const below = (await leavesOf(line.group === undefined ? [] : [line.group])).filter(
    ({ name }) => name !== path && startsWithWords(name, path),
  );
  const verbs = [...new Set(below.map(({ name }) => name.split(' ')[line.path.length] ?? ''))];
  const hint = await advice(groups, line, machine);
  const takesPasswords = below.some(({ globals }) => globals.includes('passwordFile'));
  const isWithheld = takesPasswords && near === undefined && hint.length === 0;

  const lacksVerb =
    (kind === 'command' && line.devices.includes(word)) ||
    (word === '--all' && line.strays.length === 0 && verbs.length > 0);
  const unknown =
    kind === 'option'
      ? `unknown option '${optionShown(word)}'.`
      : `unknown command${isWithheld ? '' : ` '${word}'`}.`;
  const fault = lacksVerb ? misplaced(word, hint.length > 0) : unknown;
  const otherwise =
    near !== undefined && !lacksVerb
      ? near
      : verbs.length > 0
        ? `\`satactl ${path}\` has ${listed(verbs, 'and')}.`
        : `See \`${['satactl', ...line.path].join(' ')} --help\`.`;
  const secrecy = line.hasSecret ? [NO_PASSWORDS] : [];
  return new Failure('usage', [fault, ...(hint.length > 0 ? hint : [otherwise]), ...secrecy].join(' '));
}

interface Operands {
  readonly operands: readonly string[];
  readonly machine: Machine;
  /** For an option that is missing because its value stands among the operands. */
  readonly valueHint?: string;
}

/** For operands such as `sda`, which may be devices but seldom are. If one is not, the machine says what was meant. */
export async function withHints(
  groups: readonly Group[],
  leaf: Leaf,
  words: readonly string[],
  { operands, machine }: Operands,
): Promise<Operands> {
  const line = await readLoosely(groups, words);
  const isMistaken = (word: string): boolean => word === line.adopted || guessDevice(word) !== undefined;
  const hint = operands.some(isMistaken) ? (await advice(groups, line, machine)).join(' ') : '';
  const isMissing = (word: string): boolean => {
    try {
      machine.stat(word);
      return false;
    } catch (error) {
      return isFailure(error, 'no_device');
    }
  };
  // `tcg revert --psid PSID /dev/sda` must not print the PSID as the name of a device.
  const mayBeSecret = (word: string): boolean =>
    leaf.globals.includes('passwordFile') && !isDeviceName(word) && !isMistaken(word) && isMissing(word);
  const names = operands.map((word, index) => (mayBeSecret(word) ? `(operand ${index + 1})` : word));
  const stat: Machine['stat'] = (path) => {
    if (names.includes(path) && !operands.includes(path))
      fail('no_device', `no such device. ${NO_PASSWORDS}`);
    if (hint !== '' && isMistaken(path) && isMissing(path)) fail('no_device', `no such device. ${hint}`);
    return machine.stat(path);
  };
  return { operands: names, machine: { ...machine, stat }, valueHint: line.adopted && hint };
}
