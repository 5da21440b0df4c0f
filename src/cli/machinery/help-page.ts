import type { Command, Help, HelpConfiguration } from 'commander';
import { optionText, optionUsage } from './help.ts';
import type { Options } from './options.ts';

type Row = readonly [term: string, text: string];

function sectionsOf(command: Command, helper: Help, globals: Options): [string, Row[]][] {
  const topics = new Map<string, Row[]>();
  for (const child of helper.visibleCommands(command)) {
    const title = child.helpGroup() || 'Commands';
    topics.set(title, [...(topics.get(title) ?? []), [child.name(), helper.subcommandDescription(child)]]);
  }
  return [
    ...topics,
    ['Options', helper.visibleOptions(command).map(({ flags, description }) => [flags, description])],
    [
      'Global options',
      Object.entries(globals).map(([key, option]) => [optionUsage(key, option), optionText(option)]),
    ],
  ];
}

/** Unlike commander's own page, this has the commands first, and only the global options given. */
export const helpPage = (globals: () => Options): HelpConfiguration => ({
  // commander gives up wrapping below this, which a long option would bring about on a narrow terminal.
  minWidthToWrap: 20,
  formatHelp(command, helper) {
    const sections = sectionsOf(command, helper, globals()).filter(([, rows]) => rows.length > 0);
    const widest = (ofOptions: boolean): number =>
      Math.max(
        ...sections.flatMap(([, rows]) =>
          rows.map(([term]) => (term.startsWith('-') === ofOptions ? term.length : 0)),
        ),
      );
    const item = ([term, text]: Row): string =>
      helper.formatItem(term, widest(term.startsWith('-')), text, helper);
    const blocks = [
      `Usage: ${helper.commandUsage(command)}`,
      helper.boxWrap(command.description(), helper.helpWidth ?? 80),
      ...sections.map(([title, rows]) => [`${title}:`, ...rows.map(item)].join('\n')),
    ];
    return `${blocks.filter(Boolean).join('\n\n')}\n`;
  },
});
