import { printable } from '../../common/text.ts';
import { describePlanned, type PlannedCommand } from '../../drive/trace.ts';
import { slotText } from '../../host/controllers.ts';
import type { Invocation } from './command.ts';
import type { Context } from './context.ts';
import { jsonLine } from './json.ts';
import { type Outcome, toJson } from './outcome.ts';
import type { Ui } from './ui.ts';

/** A sentence, printed after the device's name; or a block of lines, printed under it. */
export type View<R> = (result: R, ui: Ui) => string | readonly string[];

/** The libraries behind text output are loaded only when text is wanted. */
export const loadUi = async (context: Context): Promise<Ui> => new (await import('./ui.ts')).Ui(context);

/** A copy in which no string can act on a terminal, so that no view has to remember. */
export const harmless = <T>(value: T): T =>
  value === undefined
    ? value
    : (JSON.parse(JSON.stringify(value), (_, item: unknown) =>
        typeof item === 'string' ? printable(item) : item,
      ) as T);

export const writeLines = (context: Context, lines: readonly string[]): void =>
  context.stdout.write(lines.map((line) => `${line.trimEnd()}\n`).join(''));

export function writeWarnings(context: Context, { name, warnings }: Outcome<unknown>): void {
  for (const warning of warnings) context.stderr.write(`${printable(`${name}: warning: ${warning}`)}\n`);
}

export function writeProblems(context: Context, outcome: Outcome<unknown>): void {
  const { name, failure } = outcome;
  writeWarnings(context, outcome);
  if (failure !== undefined) context.stderr.write(`${printable(`${name}: ${failure.message}`)}\n`);
}

export const writeSkipped = (
  context: Context,
  { name, failure }: Pick<Outcome<unknown>, 'name' | 'failure'>,
): void => context.stderr.write(`${printable(`${name}: skipped: ${failure?.message ?? ''}`)}\n`);

const MOST_ALIKE = 3;

/** A long run of one command, such as an erase's markers, is cut short; JSON has them all. */
function planLines(planned: readonly PlannedCommand[]): string[] {
  let run = 0;
  return planned.flatMap((command, index) => {
    run = planned[index - 1]?.name === command.name ? run + 1 : 1;
    if (run <= MOST_ALIKE)
      return [
        `  ${command.name} [${command.risk}]`,
        ...describePlanned(command).map((line) => `    ${line}`),
      ];
    return planned[index + 1]?.name === command.name
      ? []
      : `  and ${run - MOST_ALIKE} more of ${command.name}`;
  });
}

const isUnconfirmed = (result: object): boolean => 'confirmed' in result && result.confirmed === false;

/** Prints outcomes one after another, as text or JSON. */
export async function printer<R extends object>(
  { context, globals }: Invocation,
  view: View<R>,
): Promise<(outcome: Outcome<R>) => void> {
  if (globals.json) return (outcome) => context.stdout.write(jsonLine(toJson(outcome)));
  const ui = await loadUi(context);
  let blocks = 0;
  return (outcome) => {
    const {
      name,
      place,
      model,
      serial,
      result,
      planned,
      notes = [],
    } = harmless({ ...outcome, failure: undefined });
    const shown = result === undefined ? [] : view(result, ui);
    const doubt =
      result !== undefined && isUnconfirmed(result)
        ? ['Unconfirmed: the drive accepted the command, but the effect cannot be read back.']
        : [];
    if (typeof shown === 'string') {
      writeLines(context, ui.wrap([`${name}: ${shown}`, ...doubt].join(' '), '', '  '));
    } else if (shown.length > 0) {
      const slot = slotText(place);
      const title = ui.bold([name, model, serial, slot && `slot ${slot}`].filter(Boolean).join('  '));
      writeLines(context, [...(blocks++ > 0 ? [''] : []), title, ...shown, ...doubt]);
    }
    if (planned !== undefined) {
      const plan = notes.includes(UNFORESEEN)
        ? ''
        : ` It would send${planned.length === 0 ? ' nothing.' : ':'}`;
      writeLines(context, [
        ...notes.flatMap((note) => ui.wrap(`${name}: ${note}`, '', '  ')),
        `${name}: dry run, nothing was changed.${plan}`,
        ...planLines(planned),
      ]);
    }
    writeProblems(context, outcome);
  };
}

/** A dry run with this note lists no commands, although some would be sent. */
export const UNFORESEEN = 'The commands are chosen only after that.';
