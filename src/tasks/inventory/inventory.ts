/** All that `list` shows: the drives named, or the host's own and those behind its RAID controllers. */
import { asFailure, type Failure } from '../../common/errors.ts';
import { membersOf, type Place, placeOf } from '../../drive/controllers.ts';
import type { DriveHooks } from '../../drive/drive.ts';
import { NotSata, SpareLeftAlone } from '../../drive/failures.ts';
import { type Machine, virtualDiskFailure } from '../../drive/machine.ts';
import { controllersOf, isControllerName, nameOf } from '../../host/controllers.ts';
import { ataDisks } from '../../host/disks.ts';
import { diskNamed, driveLister, type Listing } from './listing.ts';

interface Entry {
  readonly name: string;
  readonly place?: Place;
  readonly result?: Listing;
  readonly failure?: Failure;
  readonly warnings: readonly string[];
  /** It is no part of the list, for the reason in `failure`. */
  readonly isSkipped?: boolean;
}

type HooksFor = (name: string) => DriveHooks;

function entryMaker(machine: Machine, hooksFor: HooksFor): (name: string) => Promise<Entry> {
  const listDrive = driveLister(machine);
  return async (name) => {
    const hooks = hooksFor(name);
    const place = isControllerName(name) ? await placeOf(name, machine, hooks) : undefined;
    try {
      const result = await listDrive(name, hooks);
      const virtual = await virtualDiskFailure(diskNamed(name, machine), machine, hooks);
      return { name, place, result, warnings: virtual === undefined ? [] : [virtual.message] };
    } catch (error) {
      return error instanceof SpareLeftAlone
        ? { name, place, result: {}, warnings: [error.message] }
        : { name, place, failure: asFailure(error), warnings: [] };
    }
  };
}

export const entriesOf = (names: readonly string[], machine: Machine, hooksFor: HooksFor): Promise<Entry[]> =>
  Promise.all(names.map(entryMaker(machine, hooksFor)));

/** `paths` are the host's own drives. One that a controller lists too keeps its path, and gains its place. */
export async function inventory(
  paths: readonly string[],
  machine: Machine,
  hooksFor: HooksFor,
): Promise<Entry[]> {
  const entry = entryMaker(machine, hooksFor);
  const own = Promise.all(paths.map(entry));
  const places = new Map<string | undefined, Place>();
  // The rest of the list needs neither root nor a device node, so the lack of those is no failure.
  const isDenied = ({ code }: Failure): boolean => code === 'no_permission' || code === 'no_device';
  const behind = await Promise.all(
    controllersOf(machine.files).map(async (controller): Promise<Entry[]> => {
      const name = nameOf(controller);
      try {
        const members = await membersOf(controller, ataDisks(machine.files), machine, hooksFor(name));
        for (const { shownAs, place } of members) if (shownAs !== undefined) places.set(shownAs.name, place);
        const entries = await Promise.all(
          members.flatMap((it) => (it.shownAs === undefined ? entry(it.name) : [])),
        );
        return entries.map((it) => ({ ...it, isSkipped: it.failure instanceof NotSata }));
      } catch (error) {
        const failure = asFailure(error);
        return [{ name, failure, warnings: [], isSkipped: isDenied(failure) }];
      }
    }),
  );
  const placed = (it: Entry): Entry =>
    places.size === 0 || it.failure !== undefined
      ? it
      : { ...it, place: places.get(diskNamed(it.name, machine)?.name) };
  return [...(await own).map(placed), ...behind.flat()];
}
