/** A TOML document as a flat list of values, each with its path and line. */
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { splitLines } from '../../common/text.ts';

/** A number is the index of a table in an array. */
type Path = readonly (string | number)[];

export interface Item {
  readonly path: Path;
  readonly line: number;
  /** Absent for a table. Numbers are as they were written. */
  readonly value?: string | readonly string[];
}

export type Refuse = (line: number, why: string) => never;

const textOf = (node: AST.TOMLValue): string =>
  'number' in node ? node.number : 'datetime' in node ? node.datetime : String(node.value);

function itemsOf(path: Path, node: AST.TOMLContentNode | AST.TOMLTable, refuse: Refuse): Item[] {
  const { line } = node.loc.start;
  if (node.type === 'TOMLValue') return [{ path, line, value: textOf(node) }];
  if (node.type !== 'TOMLArray')
    return [{ path, line }, ...node.body.flatMap((pair) => pairItems(path, pair, refuse))];
  if (node.elements[0]?.type === 'TOMLInlineTable')
    return node.elements.flatMap((each, index) => itemsOf([...path, index], each, refuse));
  const value = node.elements.map((each) =>
    each.type === 'TOMLValue' ? textOf(each) : refuse(each.loc.start.line, 'a list holds plain values only.'),
  );
  return [{ path, line, value }];
}

const pairItems = (path: Path, { key, value }: AST.TOMLKeyValue, refuse: Refuse): Item[] =>
  itemsOf([...path, ...key.keys.map((part) => ('name' in part ? part.name : part.value))], value, refuse);

export const codePointOf = (character: string): string =>
  `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;

function hint(source: string, message: string): string {
  if (/multiple times/i.test(message)) return ' Keep one, or start another entry with [[drive]].';
  if (/[“”‘’]/.test(source)) return ' Write straight quotes.';
  if (/^\s*```/.test(source)) return ' Remove the code fence.';
  // Text pasted from a web page has spaces that look like any other.
  const [unseen] = /(?! )[\p{Zs}\p{Cf}]/u.exec(source) ?? [];
  if (unseen !== undefined) return ` The line has the invisible character ${codePointOf(unseen)}. Retype it.`;
  return /=\s*[^\s"'[{]/.test(source) ? ' Text needs quotes, as in "off" or "7s".' : '';
}

export function tomlItems(text: string, refuse: Refuse): Item[] {
  const lines = splitLines(text);
  try {
    const [{ body }] = parseTOML(lines.join('\n')).body;
    return body.flatMap((node) =>
      node.type === 'TOMLTable' ? itemsOf(node.resolvedKey, node, refuse) : pairItems([], node, refuse),
    );
  } catch (error) {
    if (error instanceof RangeError) refuse(1, 'it is nested too deeply.');
    if (!(error instanceof ParseError)) throw error;
    const advice = hint(lines[error.lineNumber - 1] ?? '', error.message);
    return refuse(error.lineNumber, `not valid TOML: ${error.message.replace(/\.$/, '')}.${advice}`);
  }
}

/** A basic string. JSON's escapes are TOML's too. */
export const tomlString = (text: string): string => JSON.stringify(text);
