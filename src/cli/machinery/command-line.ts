import { Command, CommanderError, Option as CommanderOption } from 'commander';
import { version } from '../../../package.json';
import { asFailure, ERROR_EXITS, EXIT, fail, Failure, isFailure } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { GLOBAL_OPTIONS, globalsOf, type Leaf } from './command.ts';
import type { Context } from './context.ts';
import type { Group } from './group.ts';
import { DEVICES, optionText, optionUsage, RISK_NOTES, SUMMARY } from './help.ts';
import { helpPage } from './help-page.ts';
import { jsonLine } from './json.ts';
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

function readOptions<O extends Options>(command: Command, options: O): Values<O> {
  const given = command.opts<Record<string, string[] | undefined>>();
  const entries = Object.entries(options).map(([key, option]) => {
    const texts = given[key] ?? [];
    try {
      // `--output --dry-run` is a forgotten value, and must not quietly turn a rehearsal into the real thing.
      if (texts.some((text) => text.startsWith('--'))) fail('usage', 'its value is missing.');
      return [key, option.read(texts)];
    } catch (error) {
      throw isFailure(error, 'usage') ? new Failure('usage', `${flagName(key)}: ${error.message}`) : error;
    }
  });
  return Object.fromEntries(entries) as Values<O>;
}

const examples = (lines: readonly string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  satactl ${line}`).join('\n')}`;

type Action = (leaf: Leaf, command: Command) => Promise<void>;

function addLeaf(command: Command, leaf: Leaf, action: Action): void {
  const description = [
    `${leaf.summary.charAt(0).toUpperCase()}${leaf.summary.slice(1)}.`,
    leaf.details,
    RISK_NOTES[leaf.risk],
  ];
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
    branch
      .usage('VERB [options] DEVICE...')
      .helpCommand('help [verb]', 'show help for a verb')
      .configureHelp(helpPage(() => globalsOf(leaves)))
      .addHelpText('after', examples(leaves.slice(0, 2).map((leaf) => leaf.examples[0])));
  }
}

function rootCommand(context: Context): Command {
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
      writeErr: (text) => context.stderr.write(text),
      outputError: () => undefined,
      getOutHelpWidth: () => Math.min(context.stdout.terminal?.columns ?? 80, 100),
      getErrHelpWidth: () => 80,
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    });
  declare(root, GLOBAL_OPTIONS);
  return root;
}

function usageFailure({ code, message }: CommanderError): Failure {
  if (code === 'commander.help') return new Failure('usage', 'name one of the commands above.');
  // Whatever follows `=` in an unknown option could be a password.
  const text = message
    .replace(/^error: /, '')
    .replace(/^(unknown option '[^=]*)=.*'/s, "$1'")
    .replace('\n', ' ');
  return new Failure('usage', /[.)]$/.test(text) ? text : `${text}. See --help.`);
}

/** Runs one command line and returns its exit status. It never throws. */
export async function run(argv: readonly string[], context: Context): Promise<number> {
  const split = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const [words, afterDashes] = [argv.slice(0, split), argv.slice(split + 1)];
  let status: number = EXIT.ok;
  try {
    const root = rootCommand(context);
    const action: Action = async (leaf, command) => {
      const runsProgram = leaf.operands.includes('--');
      status = await leaf.execute(readOptions(command, leaf.options ?? {}), {
        context,
        globals: readOptions(root, GLOBAL_OPTIONS),
        operands: runsProgram ? command.args : [...command.args, ...afterDashes],
        program: runsProgram ? afterDashes : [],
      });
    };
    // The other groups matter only to help and suggestions.
    const first = GROUPS.filter(({ name }) => name === words[0]);
    for (const group of first.length > 0 ? first : GROUPS)
      await addGroup(root, group, words.includes(group.name), action);
    await root.parseAsync(words, { from: 'user' });
    return status;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return EXIT.ok;
    const { code, message } = error instanceof CommanderError ? usageFailure(error) : asFailure(error);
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
