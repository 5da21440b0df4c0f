/** The part of --all that has to be asked for: the drives behind RAID controllers. */
import { setTimeout as sleep } from 'node:timers/promises';
import { asFailure } from '../../common/errors.ts';
import { SECOND } from '../../common/units.ts';
import { membersOf } from '../../drive/controllers.ts';
import { type Controller, nameOf } from '../../host/controllers.ts';
import { ataDisks } from '../../host/disks.ts';
import type { Invocation } from './command.ts';
import type { Outcome } from './outcome.ts';

/** A controller that takes longer to list its drives loses its place in the order. */
const PLACE_KEPT_MS = 2 * SECOND;

/** Starts on every controller at once. One that cannot be listed is an outcome of its own. */
export function behindControllers<R>(
  controllers: readonly Controller[],
  { context: { machine }, globals }: Invocation,
  visit: (name: string) => Promise<Outcome<R>>,
  unread: R | undefined,
): AsyncIterable<Outcome<R>> {
  const disks = ataDisks(machine.files);
  const visitsOn = (controller: Controller): Promise<Promise<Outcome<R>>[]> =>
    membersOf(controller, disks, machine, { readTimeoutMs: globals.readTimeout }).then(
      (members) => members.filter(({ shownAs }) => shownAs === undefined).map(({ name }) => visit(name)),
      (error: unknown) => [
        Promise.resolve({
          name: nameOf(controller),
          warnings: [],
          result: unread,
          failure: asFailure(error),
        }),
      ],
    );
  const waiting = new Map(
    controllers.map((controller) => [
      controller,
      visitsOn(controller).then((visits) => ({ controller, visits })),
    ]),
  );
  const late = sleep(PLACE_KEPT_MS, undefined, { ref: false });
  return (async function* () {
    while (waiting.size > 0) {
      const all = [...waiting.values()];
      const { controller, visits } = await Promise.race([
        ...all.slice(0, 1),
        late.then(() => Promise.race(all)),
      ]);
      waiting.delete(controller);
      for (const each of visits) yield await each;
    }
  })();
}
