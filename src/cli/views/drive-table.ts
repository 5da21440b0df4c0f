/** The table of `list` and `health`. Nothing in it is ever cut: where a row is too wide, a drive takes more lines. */
import { slotText } from '../../host/controllers.ts';
import type { Outcome } from '../machinery/outcome.ts';
import { type Ui, visibleLength } from '../machinery/ui.ts';

interface Column<D> {
  /** As `Ui.table` takes it. */
  readonly heading: string;
  readonly text: (drive: D) => string | undefined;
  /** It is left out if no drive has a value. */
  readonly optional?: boolean;
}

interface Shape<D> {
  /** Before the model and serial. */
  readonly leading?: readonly Column<D>[];
  readonly trailing: readonly Column<D>[];
  /** The lines under a drive's row. */
  readonly notes: (drive: D) => readonly string[];
}

interface Filled {
  readonly heading: string;
  readonly cells: readonly (string | undefined)[];
  readonly width: number;
}

type Named = Outcome<{ readonly model_name?: string; readonly serial_number?: string }>;

const GAP = 2;
const INDENT = '  ';
/** A name up to this long, such as smartarray:10/12, does not deserve a line of its own. */
const SHORT_NAME = 16;

/** A line with one column cannot be made narrower, so it fits as well as it ever will. */
const fits = (lines: readonly (readonly Filled[])[], columns: number): boolean =>
  lines.every(
    (line, index) =>
      line.length < 2 ||
      line.reduce((sum, { width }) => sum + GAP + width, index === 0 ? -GAP : INDENT.length - GAP) <= columns,
  );

export function driveTable<D extends Named>(
  drives: readonly D[],
  { leading = [], trailing, notes }: Shape<D>,
  ui: Ui,
): string[] {
  const filled = (...columns: readonly Column<D>[]): Filled[] =>
    columns.flatMap(({ heading, text, optional }) => {
      const cells = drives.map(text);
      if (optional === true && cells.every((cell) => cell === undefined)) return [];
      const width = Math.max(
        ...[heading.replace(/^>/, ''), ...cells].map((cell) => visibleLength(cell ?? '')),
      );
      return { heading, cells, width };
    });
  const name = filled({ heading: 'DEVICE', text: (drive) => drive.name });
  const before = filled(
    { heading: 'SLOT', text: ({ place }) => slotText(place), optional: true },
    ...leading,
  );
  const model = filled({ heading: 'MODEL', text: (drive) => drive.model ?? drive.result?.model_name });
  const serial = filled({ heading: 'SERIAL', text: (drive) => drive.serial ?? drive.result?.serial_number });
  const after = filled(...trailing);

  const [label, facts] = [
    [...model, ...serial],
    [...before, ...after],
  ];
  const hasLongName = name.some(({ width }) => width > SHORT_NAME);
  const layout = [
    [[...name, ...before, ...label, ...after]],
    ...(hasLongName ? [[name, [...before, ...label, ...after]]] : []),
    [[...name, ...facts], label],
    [[...name, ...facts], model, serial],
    [name, facts, label],
  ].find((lines) => fits(lines, ui.columns)) ?? [name, facts, model, serial];

  const tables = layout.map((line, index) =>
    ui.table(
      line.map(({ heading }) => heading),
      drives.map((_, row) => line.map(({ cells }) => cells[row])),
      index === 0 ? '' : INDENT,
    ),
  );
  const linesOf = (row: number): string[] => tables.map((table) => table[row] ?? '');
  return [...linesOf(0), ...drives.flatMap((drive, index) => [...linesOf(index + 1), ...notes(drive)])];
}
