/** The command lines that a refused one may have meant. */
import type { Machine } from '../../../drive/machine.ts';
import { isGuarded } from '../../../drive/guard/clearance.ts';
import type { Leaf } from '../command.ts';
import { defaultOf, type Group } from '../group.ts';
import { flagName, optionNamed } from '../options.ts';
import { MEANS_A_CHANGE } from '../shorthand.ts';
import { guessDevice, memberName } from './device-names.ts';
import { accepts, type Given, type LooseLine, leavesOf, startsWithWords } from './loose-line.ts';
import { HASHED, JOB_WORDS, UNHASHED } from './spellings.ts';

interface Suggestion {
  /** What follows `satactl`. */
  readonly text: string;
  readonly leaf?: Leaf;
}

/** More would be a list to search, not an answer. */
const MOST = 4;

/** Consent is given to one command, and is not carried over to another. */
const CONSENTS = ['--confirm', '--force', '--allow-usb'];

const isCommand = (meaning: string): boolean => /^([a-z]|--version)/.test(meaning);

const quoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** A password is easily given in place of its file. */
const written = ([flag, text]: Given): string =>
  text === undefined
    ? flag
    : `${flag} ${flag.endsWith('password-file') && text !== '-' ? 'FILE' : quoted(text)}`;

const takesGlobal = (leaf: Leaf, flag: string): boolean =>
  leaf.globals.some((name) => flagName(name) === flag);

const takesAll = (leaf: Leaf, options: readonly Given[]): boolean =>
  options.every(([flag, text = '']) => accepts(optionNamed(leaf.options ?? {}, flag), text));

function devicesFor(leaf: Leaf, { devices, member }: LooseLine, machine: Machine): string[] {
  const names = devices.map((word) => {
    const guess = guessDevice(word);
    // Someone who means to erase a partition must not be handed its drive.
    return guess?.isWider === true && isGuarded(leaf.risk) ? 'DEVICE' : (guess?.name ?? word);
  });
  return member === undefined ? [...new Set(names)] : [memberName(member, names[0], machine)];
}

/** A command with the rest of the line: the options that it takes, and the devices. */
function completed(command: string, leaves: readonly Leaf[], line: LooseLine, machine: Machine): Suggestion {
  const leaf = leaves.find(({ name }) => startsWithWords(command, name));
  if (leaf === undefined) return { text: command };
  const devices = devicesFor(leaf, line, machine);
  const own = line.options.filter(
    (given) => takesAll(leaf, [given]) && (given[0] !== '--all' || devices.length === 0),
  );
  const added = line.meanings.filter((meaning) => {
    const [flag = ''] = meaning.split(' ');
    return meaning !== UNHASHED && (takesGlobal(leaf, flag) || optionNamed(leaf.options ?? {}, flag));
  });
  const globals = line.globals.filter(([flag]) => takesGlobal(leaf, flag) && !CONSENTS.includes(flag));
  let text = line.meanings.includes(UNHASHED) ? command.replace(HASHED, '') : command;
  const has = (flag: string): boolean => text.split(' ').includes(flag);
  const said = new Set(text.split(' '));
  for (const option of [...own.map(written), ...globals.map(written)])
    if (!said.has(option.split(' ')[0] ?? '')) text += ` ${option}`;
  for (const option of added) if (!has(option.split(' ')[0] ?? '')) text += ` ${option}`;
  if (Object.entries(leaf.options ?? {}).some(([key, { required }]) => required && !has(flagName(key))))
    return { text: `${leaf.name} --help`, leaf };
  const needsDevice = leaf.operands.startsWith('DEVICE') && !has('--all') && !has('--from');
  const operands = devices.length > 0 ? devices.map(quoted) : needsDevice ? ['DEVICE'] : [];
  return { text: [text, ...(leaf.operands.includes('DEVICE') ? operands : [])].join(' '), leaf };
}

/** The commands that other programs' options ask for, all of which are wanted. */
function translated({ meanings, path }: LooseLine, leaves: readonly Leaf[]): string[] {
  const commands = [...new Set(meanings.filter(isCommand))];
  // Beside a self-test, -C is smartctl's captive mode.
  if (commands.includes('power status') && commands.some((each) => each.startsWith('smart test ')))
    return commands
      .filter((each) => each !== 'power status')
      .map((each) => each.replace(/^smart test .*/, '$& --wait'));
  const onlyReads = (some: readonly Leaf[]): boolean => some.every(({ risk }) => risk === 'read');
  const typed = leaves.filter(({ name }) => name === path.join(' '));
  // A command that changes a drive is not traded for one of another group, nor the other way round.
  return commands.filter(
    (command) =>
      typed.length === 0 ||
      startsWithWords(command, path[0] ?? '') ||
      onlyReads([...typed, ...leaves.filter(({ name }) => startsWithWords(command, name))]),
  );
}

function forWord(word: string, { path }: LooseLine, leaves: readonly Leaf[]): string[] {
  const [job] = Object.entries(JOB_WORDS).find(([, words]) => words.includes(word.toLowerCase())) ?? [];
  if (job !== undefined && startsWithWords(job, path.join(' '))) return [job];
  const names = leaves.map(({ name }) => name).filter((name) => startsWithWords(name, path.join(' ')));
  const spelled = names.filter((name) => name === [...path, word.toLowerCase()].join(' '));
  return spelled.length > 0 ? spelled : names.filter((name) => name.endsWith(` ${word.toLowerCase()}`));
}

/** The commands of which one is probably meant. */
function guessed(line: LooseLine, leaves: readonly Leaf[]): string[] {
  const { group, path, options, globals, devices, strays, member } = line;
  const typed = leaves.find(({ name }) => name === path.join(' '));
  if (typed === undefined && strays[0] !== undefined) return forWord(strays[0], line, leaves);
  const particular = options.filter(([flag]) => flag !== '--all');
  if (typed !== undefined && takesAll(typed, particular)) return [typed.name];
  const isTaker = (leaf: Leaf): boolean =>
    takesAll(leaf, particular) &&
    (typed === undefined
      ? startsWithWords(leaf.name, path.join(' ')) && leaf.risk !== 'destroy'
      : startsWithWords(leaf.name, path[0] ?? '') && !isGuarded(leaf.risk));
  if (particular.length > 0) return leaves.filter(isTaker).map(({ name }) => name);
  const meansChange = line.hasSecret || globals.some(([flag]) => MEANS_A_CHANGE.includes(flag));
  if (meansChange || (devices.length + options.length === 0 && member === undefined)) return [];
  // With a device, --all is smartctl's.
  if (group === undefined) return [options.length > 0 && devices.length > 0 ? 'smart report' : 'health'];
  const verb = defaultOf(group, path.slice(1));
  return verb === undefined ? [] : [[...path, verb].join(' ')];
}

export async function suggestionsFor(
  groups: readonly Group[],
  typed: LooseLine,
  machine: Machine,
): Promise<{ readonly suggestions: Suggestion[]; readonly joiner: 'and' | 'or' }> {
  if (!typed.isUnderstood) return { suggestions: [], joiner: 'or' };
  const isForeign = typed.meanings.some(isCommand);
  const leaves = await leavesOf(typed.group === undefined || isForeign ? groups : [typed.group]);
  // To a command of satactl's own that has no device, -a is --all.
  const meansAll =
    (typed.group?.name ?? 'smart') !== 'smart' &&
    typed.devices.length === 0 &&
    typed.meanings.join() === 'smart report';
  const line: LooseLine = meansAll ? { ...typed, options: [...typed.options, ['--all']] } : typed;
  const translates = isForeign && !meansAll;
  const commands = translates ? translated(line, leaves) : guessed(line, leaves);
  return {
    suggestions:
      translates || commands.length <= MOST
        ? commands.map((command) => completed(command, leaves, line, machine))
        : [],
    joiner: translates ? 'and' : 'or',
  };
}
