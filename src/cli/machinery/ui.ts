import { Chalk, type ChalkInstance } from 'chalk';
import Table from 'cli-table3';
import { grouped } from '../../common/units.ts';
import type { Context } from './context.ts';

type Cell = string | number | undefined;

const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid'].flatMap((side) =>
    ['', '-mid', '-left', '-right'].map((corner) => [side + corner, '']),
  ),
);

/** cli-table3 takes quadratic time, so long tables go through it in pieces. */
const ROWS_AT_ONCE = 200;

// eslint-disable-next-line no-control-regex -- colour codes start with the escape character
export const visibleLength = (text: string): number => text.replace(/\u001b\[\d+m/g, '').length;

const cellText = (cell: Cell): string => (typeof cell === 'number' ? grouped(cell) : (cell ?? '-'));

/** The few shapes that all text output is made of. */
export class Ui {
  /** Where prose wraps. */
  readonly width: number;
  /** The room for a table. A pipe has no edge, so there a row always stays one line. */
  readonly columns: number;
  readonly bold: ChalkInstance;
  readonly dim: ChalkInstance;
  readonly good: ChalkInstance;
  readonly warn: ChalkInstance;
  readonly bad: ChalkInstance;

  constructor({ stdout, env }: Context) {
    const { terminal } = stdout;
    const coloured = terminal !== undefined && (env.NO_COLOR ?? '') === '' && env.TERM !== 'dumb';
    const chalk = new Chalk({ level: coloured ? 1 : 0 });
    const columns = terminal?.columns ?? 0;
    this.width = columns > 0 ? Math.min(Math.max(columns, 60), 120) : 80;
    this.columns = terminal === undefined ? Infinity : columns > 0 ? columns : this.width;
    this.bold = chalk.bold;
    this.dim = chalk.dim;
    this.good = chalk.green;
    this.warn = chalk.yellow;
    this.bad = chalk.red.bold;
  }

  wrap(text: string, first = '  ', rest = ' '.repeat(visibleLength(first))): string[] {
    const lines: string[] = [];
    let line = first;
    let empty = true;
    for (const word of text.split(' ')) {
      if (!empty && visibleLength(line) + 1 + visibleLength(word) > this.width) {
        lines.push(line);
        [line, empty] = [rest, true];
      }
      line += empty ? word : ` ${word}`;
      empty = false;
    }
    return [...lines, line];
  }

  /** A titled part of a report; nothing if it has no lines. */
  section(title: string, lines: readonly string[] | undefined): string[] {
    return lines === undefined || lines.length === 0 ? [] : ['', this.bold(title), ...lines];
  }

  /** Names and values in two columns. A row without a value is left out. */
  fields(rows: readonly (readonly [string, Cell])[]): string[] {
    const shown = rows.filter(([, value]) => value !== undefined && value !== '');
    const width = Math.max(...shown.map(([name]) => name.length));
    return shown.flatMap(([name, value]) => this.wrap(cellText(value), `  ${name.padEnd(width)}  `));
  }

  /** The heading, then one line per row. A heading that starts with `>` aligns its column to the right. */
  table(headings: readonly string[], rows: readonly (readonly Cell[])[], indent = '  '): string[] {
    const cells = [
      headings.map((heading) => this.dim(heading.replace(/^>/, ''))),
      ...rows.map((row) => row.map(cellText)),
    ];
    const options = {
      chars: { ...NO_BORDERS, middle: '  ' },
      style: { 'padding-left': 0, 'padding-right': 0, head: [], border: [] },
      colAligns: headings.map((heading): 'left' | 'right' => (heading.startsWith('>') ? 'right' : 'left')),
    };
    const widest = headings.map((_, column) =>
      cells.reduce(
        (best, row) => (visibleLength(row[column] ?? '') > visibleLength(best) ? (row[column] ?? '') : best),
        '',
      ),
    );
    const lines: string[] = [];
    for (let start = 0; start < cells.length; start += ROWS_AT_ONCE) {
      const table = new Table(options);
      // The row of widest cells keeps every piece aligned alike, and is then dropped.
      table.push(widest, ...cells.slice(start, start + ROWS_AT_ONCE));
      lines.push(...table.toString().split('\n').slice(1));
    }
    return lines.map((line) => indent + line);
  }
}
