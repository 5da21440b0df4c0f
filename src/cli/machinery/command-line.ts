import { Command, CommanderError, Option as CommanderOption } from 'commander';
import { version } from '../../../package.json';
import { asFailure, ERROR_EXITS, EXIT, fail, Failure, isFailure } from '../../common/errors.ts';
import { printable, sentenceCase } from '../../common/text.ts';
import { GLOBAL_OPTIONS, globalsOf, type Leaf } from './command.ts';
import type { Context } from './context.ts';
import { defaultOf, type Group, groupNamed } from './group.ts';
import { DEVICES, defaultNote, optionText, optionUsage, RISK_NOTES, SUMMARY } from './help.ts';
import { helpPage } from './help-page.ts';
import { jsonLine } from './json.ts';
import { isDeviceName } from './operands.ts';
import { flagName, type Options, type Values } from './options.ts';
import { GROUPS, TOPICS } from '../tree.ts';

/** commander only gathers each option's texts; the option's own reader turns them into a value. */
function declare(command: Command, options: Options): void {
  for (const [key, option] of Object.entries(options)) {
    const gather = (text: string | undefined, earlier: string[] | undefined): string[] => [
      ...(earlier ?? []),
      text ?? '',
    ];
    command.addOption(new CommanderOption(optionUsage(key, option), optionText(option)).argParser(gather));
  }
}

function readOptions<O extends Options>(command: Command, options: O, hint = ''): Values<O> {
  const given = command.opts<Record<string, string[] | undefined>>();
  const entries = Object.entries(options).map(([key, option]) => {
    const texts = given[key] ?? [];
    try {
      // `--output --dry-run` is a forgotten value, and must not quietly turn a rehearsal into the real thing.
      if (texts.some((text) => text.startsWith('--'))) fail('usage', 'its value is missing.');
      return [key, option.read(texts)];
    } catch (error) {
      throw isFailure(error, 'usage')
        ? new Failure('usage', `${flagName(key)}: ${error.message} ${hint}`.trimEnd())
        : error;
    }
  });
  return Object.fromEntries(entries) as Values<O>;
}

const examples = (lines: readonly string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  satactl ${line}`).join('\n')}`;

type Action = (leaf: Leaf, command: Command) => Promise<void>;

function addLeaf(command: Command, leaf: Leaf, action: Action): void {
  const description = [`${sentenceCase(leaf.summary)}.`, leaf.details, RISK_NOTES[leaf.risk]];
  command
    .summary(leaf.summary)
    .description(description.filter(Boolean).join(' '))
    .usage(`[options] ${leaf.operands}`)
    .allowExcessArguments(leaf.operands !== '')
    .configureHelp(helpPage(() => globalsOf([leaf])))
    .addHelpText('after', examples(leaf.examples))
    .action(() => action(leaf, command));
  declare(command, leaf.options ?? {});
}

async function addGroup(root: Command, group: Group, wanted: boolean, action: Action): Promise<void> {
  const top = root.command(group.name).summary(group.summary).description(group.summary);
  top.helpGroup(TOPICS.find(({ groups }) => groups.includes(group))?.title ?? '');
  if (group.alias !== undefined) top.alias(group.alias);
  const branches = new Map<Command, Leaf[]>();
  for (const leaf of wanted ? (await group.load()).commands : []) {
    let command = top;
    for (const word of leaf.name === group.name ? [] : leaf.name.split(' ')) {
      branches.set(command, [...(branches.get(command) ?? []), leaf]);
      command = command.commands.find((child) => child.name() === word) ?? command.command(word);
    }
    addLeaf(command, leaf, action);
  }
  for (const [branch, leaves] of branches) {
    if (branch !== top) branch.summary(leaves.map(({ name }) => name.split(' ').at(-1)).join(', '));
    const verb = defaultOf(group, branch === top ? [] : [branch.name()]);
    const description = [branch === top && `${sentenceCase(group.summary)}.`, verb && defaultNote(verb)];
    branch
      .description(description.filter(Boolean).join('\n'))
      .usage(
        `${verb === undefined ? 'VERB' : '[VERB]'} [options]${leaves.some(({ operands }) => operands !== '') ? ' DEVICE...' : ''}`,
      )
      .helpCommand('help [verb]', 'show help for a verb')
      .configureHelp(helpPage(() => globalsOf(leaves)))
      .addHelpText('after', examples(leaves.slice(0, 2).map((leaf) => leaf.examples[0])));
  }
}

function rootCommand(context: Context, writeErr: (text: string) => void): Command {
  const root = new Command('satactl')
    .usage('GROUP [VERB] [options] DEVICE...')
    .description(`${SUMMARY} ${DEVICES}`)
    .version(version, '--version', 'print the version')
    .helpOption('-h, --help', 'show help')
    .commandsGroup('Help')
    .helpCommand('help [group]', 'show help for a group')
    .addHelpText('after', examples(['health emu: emu:worn emu:failing', 'smart report emu:']))
    .exitOverride()
    .configureHelp(helpPage(() => ({})))
    .configureOutput({
      writeOut: (text) => context.stdout.write(text),
      writeErr,
      outputError: () => undefined,
      getOutHelpWidth: () => Math.min(context.stdout.terminal?.columns ?? 80, 100),
      getErrHelpWidth: () => 80,
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    });
  declare(root, GLOBAL_OPTIONS);
  return root;
}

const hints = (): Promise<typeof import('./hints/advice.ts')> => import('./hints/advice.ts');

/** Parses the words and runs their command. What commander refuses is thrown, and its help held back for the caller. */
async function dispatch(
  words: readonly string[],
  afterDashes: readonly string[],
  context: Context,
  heldBack: string[],
): Promise<number> {
  let status: number = EXIT.ok;
  const root = rootCommand(context, (text) => heldBack.push(text));
  const action: Action = async (leaf, command) => {
    const runsProgram = leaf.operands.includes('--');
    const [more, program] = runsProgram ? [[], afterDashes] : [afterDashes, []];
    const typed = { operands: [...command.args, ...more], machine: context.machine, valueHint: undefined };
    const { operands, machine, valueHint } = typed.operands.every(isDeviceName)
      ? typed
      : await (await hints()).withHints(GROUPS, leaf, [...words, ...more], typed);
    status = await leaf.execute(readOptions(command, leaf.options ?? {}, valueHint), {
      context: machine === context.machine ? context : { ...context, machine },
      globals: readOptions(root, GLOBAL_OPTIONS),
      operands,
      program,
    });
  };
  // The other groups matter only to help and suggestions.
  const first = groupNamed(GROUPS, words[0] ?? '');
  for (const group of first === undefined ? GROUPS : [first])
    await addGroup(
      root,
      group,
      words.some((word) => groupNamed([group], word)),
      action,
    );
  // commander's own `help` goes only one word deep.
  const asksHelp = words[0] === 'help' && groupNamed(GROUPS, words[1] ?? '') !== undefined;
  const parsed = asksHelp ? [...words.slice(1).filter((word) => !word.startsWith('-')), '--help'] : words;
  await root.parseAsync(parsed, { from: 'user' });
  return status;
}

/** A valid line never gets as far as the shorthands and the hints, and so does not pay for loading them. */
async function runWords(
  words: readonly string[],
  afterDashes: readonly string[],
  context: Context,
): Promise<number> {
  const heldBack: string[] = [];
  try {
    return await dispatch(words, afterDashes, context, heldBack);
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return EXIT.ok;
    const inFull = await (await import('./shorthand.ts')).spelledOut(GROUPS, words, afterDashes);
    if (inFull !== undefined) return runWords(inFull, afterDashes, context);
    if (heldBack.length > 0) context.stderr.write(heldBack.join(''));
    throw await (await hints()).usageFailure(GROUPS, error, words, context.machine);
  }
}

/** Runs one command line and returns its exit status. It never throws. */
export async function run(argv: readonly string[], context: Context): Promise<number> {
  const split = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const words = argv.slice(0, split);
  try {
    return await runWords(words, argv.slice(split + 1), context);
  } catch (error) {
    const { code, message } = asFailure(error);
    if (/(^| )--format[ =]nagios( |$)/i.test(words.join(' '))) {
      const plugin = (await import('../views/nagios.ts')).nagiosFailure(message);
      context.stdout.write(`${plugin.lines.join('\n')}\n`);
      return plugin.status;
    }
    if (words.includes('--json')) context.stdout.write(jsonLine({ error: { code, message } }));
    else context.stderr.write(`satactl: ${printable(message)}\n`);
    return ERROR_EXITS[code];
  }
}
