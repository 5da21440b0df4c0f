/** What is said of a line that cannot be run. Only words of a known meaning are repeated, since any other could be a password. */
import type { CommanderError } from 'commander';
import { Failure, isFailure } from '../../../common/errors.ts';
import { listed } from '../../../common/text.ts';
import type { Machine } from '../../../drive/machine.ts';
import { GLOBAL_OPTIONS } from '../command.ts';
import type { Group } from '../group.ts';
import { RISK_NOTES } from '../help.ts';
import { optionNamed } from '../options.ts';
import { flagOf } from '../shorthand.ts';
import { guessDevice } from './device-names.ts';
import { leavesOf, type LooseLine, readLoosely, startsWithWords } from './loose-line.ts';
import { suggestionsFor } from './suggestions.ts';

async function advice(groups: readonly Group[], line: LooseLine, machine: Machine): Promise<string[]> {
  const { suggestions, joiner } = await suggestionsFor(groups, line, machine);
  if (suggestions.length === 0) return [];
  const says = (text: string): boolean => suggestions.some((each) => each.text.includes(text));
  const commands = suggestions.map(({ text }) => `\`satactl ${text}\``);
  return [
    `Try ${listed(commands, joiner)}.`,
    line.devices.some((word) => guessDevice(word)?.isWider) &&
      'satactl acts on whole drives, not on partitions.',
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
  const secrecy = line.hasSecret
    ? ['A password never goes on the command line: it is asked for, or read from --password-file.']
    : [];
  return new Failure('usage', [fault, ...(hint.length > 0 ? hint : [otherwise]), ...secrecy].join(' '));
}

/** The same machine, but one that answers a name such as `sda` with the line that was meant. */
export async function withDeviceHints(
  groups: readonly Group[],
  words: readonly string[],
  machine: Machine,
): Promise<Machine> {
  const line = await readLoosely(groups, words);
  if (!line.devices.some((word) => guessDevice(word) !== undefined)) return machine;
  const hint = await advice(groups, line, machine);
  return {
    ...machine,
    stat(path) {
      try {
        return machine.stat(path);
      } catch (error) {
        if (hint.length === 0 || guessDevice(path) === undefined || !isFailure(error, 'no_device'))
          throw error;
        throw new Failure(error.code, ['no such device.', ...hint].join(' '));
      }
    },
  };
}
