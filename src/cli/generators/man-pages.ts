/** Man pages, made from the command tree. */
import { listed, sentenceCase } from '../../common/text.ts';
import { GLOBAL_OPTIONS, globalsOf, type Leaf } from '../machinery/command.ts';
import { DEVICES, EXIT_CODES, optionText, RISK_NOTES, SUMMARY } from '../machinery/help.ts';
import { flagName, type Options } from '../machinery/options.ts';
import { fullName, type Group } from '../machinery/group.ts';
import { GROUPS, TOPICS } from '../tree.ts';

const DATE = '2026-12-20';

const escaped = (text: string): string =>
  text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/, '\\&$&');

/** Each sentence starts a line, and lines stay under 80 columns once escaped. */
const prose = (text: string): string[] =>
  text
    .split(/(?<=\.) +/)
    .flatMap((sentence) =>
      (sentence.match(/\S.{0,63}(?=\s|$)|\S+/g) ?? []).map((line) => escaped(line.trimEnd())),
    );

const header = (name: string, summary: string): string[] => [
  `.TH ${name.toUpperCase()} 1 ${DATE} satactl`,
  '.SH NAME',
  ...prose(`${name} - ${summary}`),
];

const tagList = (items: readonly (readonly [string, string])[]): string[] =>
  items.flatMap(([tag, text]) => ['.TP', `.B ${escaped(tag)}`, ...prose(text)]);

const optionList = (options: Options): string[] =>
  tagList(
    Object.entries(options).map(([key, option]) => [
      [flagName(key), option.placeholder].join(' ').trim(),
      optionText(option),
    ]),
  );

const globalNames = (leaf: Leaf): string[] => {
  const names = Object.keys(globalsOf([leaf])).map(flagName);
  return names.length === 0 ? [] : ['.PP', ...prose(`Global options: ${listed(names, 'and')}.`)];
};

const globalsSection = (options: Options): string[] =>
  Object.keys(options).length === 0 ? [] : ['.SH GLOBAL OPTIONS', ...optionList(options)];

const leafSection = (group: Group, leaf: Leaf): string[] => [
  `.SS ${escaped(`satactl ${fullName(group, leaf)} [options] ${leaf.operands}`.trimEnd())}`,
  ...prose([`${sentenceCase(leaf.summary)}.`, leaf.details, RISK_NOTES[leaf.risk]].filter(Boolean).join(' ')),
  ...optionList(leaf.options ?? {}),
  ...globalNames(leaf),
  '.IP',
  '.nf',
  ...leaf.examples.map((example) => escaped(`satactl ${example}`)),
  '.fi',
];

const shorthands = ({ name, alias, defaults = [] }: Group): string[] => [
  ...(alias === undefined ? [] : prose(`satactl ${alias} is another name for it.`)),
  ...defaults.flatMap((verb) =>
    prose(`Given a device and no verb, satactl ${`${name} ${verb}`.replace(/ \S+$/, '')} runs ${verb}.`),
  ),
];

const groupPage = (group: Group, leaves: readonly Leaf[]): string[] => [
  ...header(`satactl-${group.name}`, group.summary),
  '.SH DESCRIPTION',
  ...shorthands(group),
  ...leaves.flatMap((leaf) => leafSection(group, leaf)),
  ...globalsSection(globalsOf(leaves)),
  '.SH SEE ALSO',
  '.BR satactl (1)',
  'describes devices and exit codes.',
];

const overview = (): string[] => [
  ...header('satactl', `i${SUMMARY.slice(1, -1)}`),
  '.SH SYNOPSIS',
  '.B satactl',
  'GROUP [VERB] [options] DEVICE...',
  '.SH DESCRIPTION',
  ...prose(DEVICES),
  '.SH GROUPS',
  ...TOPICS.flatMap(({ title, groups }) => [
    `.SS ${title}`,
    ...tagList(groups.map(({ name, summary }) => [`satactl-${name}(1)`, summary])),
  ]),
  '.SH OPTIONS',
  ...prose(
    "These are accepted anywhere on the line. Each group's page says which have an effect on its commands.",
  ),
  ...optionList(GLOBAL_OPTIONS),
  '.SH EXIT STATUS',
  ...prose('With several drives the status is the gravest: 8, 3, 1, 5, 4, 7, 9, 6, 0.'),
  ...tagList(EXIT_CODES.map(([code, meaning]) => [String(code), meaning])),
  '.SH CAVEATS',
  ...prose(
    'satactl has been checked against recordings, other tools, its emulator and QEMU. No physical drive has been tried.',
  ),
];

/** By file name. */
export async function manPages(): Promise<Record<string, string>> {
  const pages: Record<string, string[]> = { 'satactl.1': overview() };
  for (const group of GROUPS)
    pages[`satactl-${group.name}.1`] = groupPage(group, (await group.load()).commands);
  return Object.fromEntries(Object.entries(pages).map(([name, lines]) => [name, `${lines.join('\n')}\n`]));
}
