import { gravest } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { formatBytes } from '../../common/units.ts';
import { entriesOf, inventory } from '../../tasks/inventory/inventory.ts';
import { drivePaths, type Listing } from '../../tasks/inventory/listing.ts';
import { reserveThreads } from '../../drive/linux.ts';
import { isControllerName } from '../../host/controllers.ts';
import { type Invocation, type Leaf, plainCommand } from '../machinery/command.ts';
import { exitOf, type Outcome } from '../machinery/outcome.ts';
import { harmless, loadUi, printer, writeLines, writeProblems, writeSkipped } from '../machinery/print.ts';
import type { Ui } from '../machinery/ui.ts';
import { driveTable } from '../views/drive-table.ts';
import { given } from '../views/words.ts';

function table(outcomes: readonly Outcome<Listing>[], ui: Ui): string[] {
  const state = ({ locked, in_use }: Listing): string =>
    locked === true ? ui.warn('locked') : in_use === undefined ? 'unknown' : in_use ? 'in use' : 'free';
  return driveTable(
    outcomes,
    {
      trailing: [
        {
          heading: '>SIZE',
          text: ({ result }) => given(result?.user_capacity, ({ bytes }) => formatBytes(bytes)),
        },
        {
          heading: 'BUS',
          text: ({ name, result }) => result?.bus ?? (isControllerName(name) ? 'raid' : undefined),
        },
        { heading: 'STATE', text: ({ result = {} }) => state(result) },
      ],
      notes: ({ result }) => (result?.uses ?? []).flatMap((use) => ui.wrap(ui.dim(use))),
    },
    ui,
  );
}

async function print(invocation: Invocation, outcomes: readonly Outcome<Listing>[]): Promise<void> {
  const { context, globals } = invocation;
  if (globals.json) {
    outcomes.forEach(await printer<Listing>(invocation, () => []));
    return;
  }
  const found = outcomes.filter(({ failure }) => failure === undefined);
  if (found.length > 0) writeLines(context, table(harmless(found), await loadUi(context)));
  if (found.some(({ result }) => result?.bus !== undefined && result.in_use === undefined))
    context.stderr.write(
      'unknown: not every program can be seen from here. Run as root, outside any container.\n',
    );
  if (found.some(({ name }) => isControllerName(name)))
    context.stderr.write('unknown: Linux cannot see whether a drive behind a controller is in an array.\n');
  if (outcomes.length === 0)
    context.stderr.write('No ATA drives found. `satactl health emu:` tries an emulated one.\n');
  for (const outcome of outcomes) writeProblems(context, outcome);
}

const tracer = ({ context, globals }: Invocation, name: string): ((line: string) => void) | undefined =>
  globals.trace ? (line) => context.stderr.write(`${printable(`${name}: ${line}`)}\n`) : undefined;

const list = plainCommand({
  name: 'list',
  summary: "list the machine's ATA drives without waking any",
  details:
    'Model, serial, size, bus and use come from the kernel, and need no root; but only root sees every program that has a drive open, so for others its state is unknown rather than free. A drive that can be locked is asked whether it is, if it is awake. The drives behind a MegaRAID or Smart Array controller must be asked, as root. Given devices, it lists those instead.',
  examples: ['list emu: emu:hc510-8tb'],
  globals: ['json', 'trace', 'wake', 'readTimeout'],
  operands: '[DEVICE...]',
  async run(_, invocation) {
    const { operands, context, globals } = invocation;
    const { machine } = context;
    const names = operands.length > 0 ? operands : drivePaths(machine, { removable: true });
    reserveThreads(names.length);
    const entries = await (operands.length > 0 ? entriesOf : inventory)(names, machine, (name) => ({
      trace: tracer(invocation, name),
      readTimeoutMs: globals.readTimeout,
      wakesSpare: globals.wake,
    }));
    for (const { name, failure, isSkipped } of entries)
      if (isSkipped === true) writeSkipped(context, { name, failure });
    const outcomes = entries.filter(({ isSkipped }) => isSkipped !== true);
    await print(invocation, outcomes);
    return gravest(outcomes.map((outcome) => exitOf(outcome)));
  },
});

export const commands: readonly Leaf[] = [list];
