import { asFailure, gravest, isFailure } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { formatBytes } from '../../common/units.ts';
import { diskNamed, driveLister, drivePaths, type Listing } from '../../tasks/inventory/listing.ts';
import { membersOf, type Place, placeOf } from '../../drive/controllers.ts';
import { NotSata } from '../../drive/failures.ts';
import { reserveThreads } from '../../drive/linux.ts';
import { refuseVirtualDisk } from '../../drive/machine.ts';
import { controllersOf, isControllerName, nameOf } from '../../host/controllers.ts';
import { ataDisks } from '../../host/disks.ts';
import { type Invocation, type Leaf, plainCommand } from '../machinery/command.ts';
import { exitOf, type Outcome } from '../machinery/outcome.ts';
import { harmless, loadUi, printer, writeLines, writeProblems } from '../machinery/print.ts';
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

/** Adds the drives behind RAID controllers. One that the host sees too keeps its name, and gains its slot. */
async function withControllers(
  own: Promise<Outcome<Listing>[]>,
  entry: (name: string) => Promise<Outcome<Listing>>,
  { context: { machine, stderr }, globals }: Invocation,
): Promise<Outcome<Listing>[]> {
  const disks = ataDisks(machine.files);
  const places = new Map<string, Place>();
  const behind = await Promise.all(
    controllersOf(machine.files).map(async (controller): Promise<Outcome<Listing>[]> => {
      try {
        const members = await membersOf(controller, disks, machine, { readTimeoutMs: globals.readTimeout });
        for (const { shownAs, place } of members) if (shownAs !== undefined) places.set(shownAs.name, place);
        return await Promise.all(members.flatMap(({ name, shownAs }) => (shownAs ? [] : entry(name))));
      } catch (error) {
        return [{ name: nameOf(controller), failure: asFailure(error), warnings: [] }];
      }
    }),
  );
  // The rest of the list needs neither root nor a device node, so the lack of those is no failure.
  const isKept = ({ name, failure }: Outcome<Listing>): boolean => {
    if (
      !(failure instanceof NotSata) &&
      !isFailure(failure, 'no_permission') &&
      !(isFailure(failure, 'no_device') && !name.includes('/'))
    )
      return true;
    stderr.write(`${printable(`${name}: skipped: ${failure.message}`)}\n`);
    return false;
  };
  const placeAt = (name: string): Place | undefined =>
    places.size === 0 ? undefined : places.get(diskNamed(name, machine)?.name ?? '');
  return [
    ...(await own).map((outcome) => ({
      ...outcome,
      place: outcome.failure ? undefined : placeAt(outcome.name),
    })),
    ...behind.flat().filter(isKept),
  ];
}

const list = plainCommand({
  name: 'list',
  summary: "list the machine's ATA drives without waking any",
  details:
    'Model, serial, size, bus and use come from the kernel, and need no root; but only root sees every program that has a drive open, so for others its state is unknown rather than free. A drive that can be locked is asked whether it is, if it is awake. The drives behind a MegaRAID or Smart Array controller must be asked, as root. Given devices, it lists those instead.',
  examples: ['list emu: emu:hc510-8tb'],
  globals: ['json', 'trace', 'readTimeout'],
  operands: '[DEVICE...]',
  async run(_, invocation) {
    const { operands, context, globals } = invocation;
    const { machine } = context;
    const patience = { readTimeoutMs: globals.readTimeout };
    const names = operands.length > 0 ? operands : drivePaths(machine, { removable: true });
    const listDrive = driveLister(machine);
    reserveThreads(names.length);
    const entry = async (name: string): Promise<Outcome<Listing>> => {
      const place = isControllerName(name) ? await placeOf(name, machine, patience) : undefined;
      if (place?.spare === true && !globals.wake)
        return {
          name,
          place,
          result: {},
          warnings: ['It is a hot spare, so it was not asked what it is. --wake does.'],
        };
      try {
        const result = await listDrive(name, { ...patience, trace: tracer(invocation, name) });
        const warnings = await refuseVirtualDisk({ disk: diskNamed(name, machine) }, machine, patience).then(
          () => [],
          (error: unknown) => [asFailure(error).message],
        );
        return { name, place, result, warnings };
      } catch (error) {
        return { name, place, failure: asFailure(error), warnings: [] };
      }
    };
    const own = Promise.all(names.map(entry));
    const outcomes = operands.length > 0 ? await own : await withControllers(own, entry, invocation);
    await print(invocation, outcomes);
    return gravest(outcomes.map((outcome) => exitOf(outcome)));
  },
});

export const commands: readonly Leaf[] = [list];
