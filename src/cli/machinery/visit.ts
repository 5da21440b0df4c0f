/** One command's dealings with one drive, from the guard's verdict to its outcome. */
import { asFailure, type Failure, isFailure, PartialFailure } from '../../common/errors.ts';
import type { Place } from '../../drive/controllers.ts';
import type { Drive } from '../../drive/drive.ts';
import { SpareLeftAlone } from '../../drive/failures.ts';
import type { Clearance } from '../../drive/guard/clearance.ts';
import type { Gate, Terms } from '../../drive/guard/gate.ts';
import { locate } from '../../drive/machine.ts';
import { isControllerName } from '../../host/controllers.ts';
import type { Job } from './job.ts';
import type { Outcome } from './outcome.ts';

interface Errand<R> {
  readonly spec: {
    readonly failure?: (result: R) => Failure | undefined;
    readonly unread?: R;
    readonly spared?: (why: string) => R;
    readonly previews?: boolean;
  };
  readonly job: Job<R>;
  readonly terms: Terms;
  readonly clearance: Clearance;
}

type Ending<R> = Partial<Outcome<R>>;

export async function explain(drive: Drive | undefined, error: unknown): Promise<Failure> {
  const failure = asFailure(error);
  return isFailure(failure, 'aborted', 'unsupported')
    ? (await import('../../tasks/obstacles.ts')).explained(drive, failure)
    : failure;
}

const placeFor = async (
  name: string,
  { machine, readTimeout, behindRaid }: Terms,
): Promise<Place | undefined> =>
  isControllerName(name) && behindRaid === true
    ? (await import('../../drive/controllers.ts')).placeOf(name, machine, { readTimeoutMs: readTimeout })
    : undefined;

async function work<R>(gate: Gate, { spec, job, terms, clearance }: Errand<R>): Promise<Ending<R>> {
  let { drive } = gate;
  if (drive === undefined) {
    const target = locate(gate.name, terms.machine);
    const early = job.without?.(target);
    if (early !== undefined) return { result: early };
    drive = await gate.open(target);
  }
  const run = (): Promise<R> => job.run(drive);
  if (terms.dryRun && terms.risk !== 'read') {
    const { planned, result } = await drive.rehearse(run);
    const preview = spec.previews === true ? result : undefined;
    return { planned, notes: [...drive.notes], contents: gate.contents, result: preview };
  }
  await gate.enter(drive, clearance);
  const result = await run();
  return { result, failure: spec.failure?.(result) };
}

async function endingOf<R>(error: unknown, { drive }: Gate, { spec }: Errand<R>): Promise<Ending<R>> {
  if (error instanceof SpareLeftAlone && spec.spared !== undefined)
    return { result: spec.spared(error.message) };
  const partial = error instanceof PartialFailure ? (error.result as R) : undefined;
  return {
    result: partial ?? spec.unread,
    failure: partial === undefined ? await explain(drive, error) : asFailure(error),
  };
}

/** Never rejects: whatever goes wrong becomes this drive's outcome, and the others go on. */
export async function visit<R>(gate: Gate, errand: Errand<R>): Promise<Outcome<R>> {
  const place = gate.refusal === undefined ? await placeFor(gate.name, errand.terms) : undefined;
  let ending: Ending<R>;
  try {
    ending = gate.refusal === undefined ? await work(gate, errand) : { failure: gate.refusal };
  } catch (error) {
    ending = await endingOf(error, gate, errand);
  }
  const closing = await gate.close();
  const id = gate.drive?.lastIdentify;
  // Warnings about what a refused command would have done would only mislead.
  const warnings = gate.refusal === undefined ? [...(gate.drive?.warnings ?? [])] : [];
  gate.drive = undefined;
  return {
    name: gate.name,
    place,
    model: id?.text('model'),
    serial: id?.text('serial'),
    warnings,
    ...ending,
    failure: ending.failure ?? closing,
  };
}
