/** The steps between the two health checks. Each can be picked up where a checkpoint left it. */
import type { Geometry } from '../../ata/identify/device-data.ts';
import { fail } from '../../common/errors.ts';
import { newPatternKey } from '../../common/fill.ts';
import { grouped, plural } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import { patiently } from '../../drive/patience.ts';
import { withSurface } from '../../drive/surface.ts';
import { abortSelfTest, hasSelfTest, logMark, rejoinSelfTest, runSelfTest } from '../health/self-test.ts';
import type { Pass } from '../surface/pass.ts';
import { sweep } from '../surface/sweep.ts';
import type { State, Step, StepName } from './checkpoint.ts';
import type { Thermostat } from './heat.ts';
import { confirmSlowSpots, realSectors, stillHoldsPattern } from './second-look.ts';

export interface Bench {
  readonly drive: Drive;
  readonly geometry: Geometry;
  readonly state: State;
  readonly thermostat: Thermostat;
  readonly save: () => void;
}

type Ending = Omit<Step, 'name'>;

/** By then the verdict is certain, and each further error can take half a minute. */
const MOST_ERRORS = 1000;
const TEST_TRIES = 3;

const skipped = (detail: string): Ending => ({ status: 'skipped', detail });
const errorsIn = (pass: Pass | undefined): number => (pass?.failed.count ?? 0) + (pass?.wrong.count ?? 0);

async function selfTest(bench: Bench, type: 'short' | 'conveyance' | 'extended'): Promise<Ending> {
  const { drive, state, thermostat, save } = bench;
  const id = await drive.identify();
  if (!drive.passesAta) return skipped('the bridge passes no ATA commands');
  if (!id.supports('smart')) return skipped('no SMART');
  if (!id.enabled('smart')) return skipped('SMART is disabled');
  if (!(await patiently(drive, () => hasSelfTest(drive, type)))) return skipped('the drive has none');
  const meanwhile = async (): Promise<void> => {
    if (await thermostat.hasBecomeHot()) await abortSelfTest(drive);
  };

  const earlier = state.self_test?.name === type ? state.self_test.log_mark : undefined;
  let end = earlier === undefined ? undefined : await rejoinSelfTest(drive, type, earlier, meanwhile);
  for (let tries = 0; end?.state !== 'passed' && end?.state !== 'failed'; tries++) {
    const outcome = end?.outcome ?? 'cut off';
    if (tries === TEST_TRIES)
      fail(
        'operation_failed',
        `the ${type} self-test was ${outcome} ${tries} times. Check the cooling, and that nothing resets the drive or sends it to sleep.`,
      );
    if (end !== undefined) drive.announce(`The ${type} self-test was ${outcome}, so it is run again.`);
    await drive.forReal(() => thermostat.restIfHot());
    state.self_test = { name: type, log_mark: await logMark(drive) };
    save();
    end = (await runSelfTest(drive, { type, spans: [], wait: true, meanwhile })).self_test;
  }
  state.self_test = undefined;
  if (end.state === 'passed') return { status: 'passed' };
  const place = end.lba === undefined ? '' : ` at LBA ${grouped(end.lba)}`;
  return { status: 'failed', detail: `${end.outcome ?? 'failed'}${place}` };
}

async function surfacePass(bench: Bench, action: 'write' | 'read'): Promise<Ending> {
  const { drive, geometry, state, thermostat, save } = bench;
  const key = state.mode === 'write' ? state.pattern_key : undefined;
  if (action === 'write' && key === undefined) return skipped('read-only');
  const keep = (pass: Pass): void => {
    // The engine goes on changing its own, ahead of what is flushed.
    state[action] = structuredClone(pass);
    save();
  };
  return withSurface(drive, geometry, action, async (surface) => {
    await thermostat.restIfHot();
    const pass = await sweep(drive, surface, {
      label: action === 'write' ? 'writing' : 'reading',
      action,
      fill: key,
      from: state[action],
      save: keep,
      meanwhile: () => thermostat.restIfHot(),
      maxErrors: MOST_ERRORS,
    });
    keep(pass);
    if (key !== undefined && pass.wrong.count > 0) state.real_sectors = await realSectors(surface, key);
    // Writes are not timed against a drive: an SSD or a shingled disk slows down when its cache is full.
    if (action === 'read') state.slow_spots = await confirmSlowSpots(drive, surface, pass);
    const faults = [
      ...(errorsIn(pass) > 0 ? [plural(errorsIn(pass), 'bad sector')] : []),
      ...(action === 'read' && state.slow_spots.length > 0
        ? [plural(state.slow_spots.length, 'slow spot')]
        : []),
      ...(pass.next_lba < pass.sectors ? [`given up at LBA ${grouped(pass.next_lba)}`] : []),
    ];
    return faults.length === 0 ? { status: 'passed' } : { status: 'failed', detail: faults.join(', ') };
  });
}

export async function runStep(bench: Bench, name: StepName): Promise<Ending> {
  const { state } = bench;
  const wasGivenUp = (pass: 'write' | 'read'): boolean =>
    pass !== name &&
    (errorsIn(state[pass]) > MOST_ERRORS ||
      (state.steps.some((step) => step.name === pass) &&
        (state[pass]?.next_lba ?? Infinity) < state.sectors));
  if (wasGivenUp('write') || wasGivenUp('read')) return skipped('too many errors already');
  return name === 'write' || name === 'read' ? surfacePass(bench, name) : selfTest(bench, name);
}

/** A drive that was written to between two runs would fail its read-back, so it is written anew. */
export async function recheckPattern({ drive, geometry, state }: Bench): Promise<void> {
  const written = state.write?.next_lba ?? 0;
  // Behind a bridge's own name, even a finished reading may have been another drive's.
  const isNeeded = written > 0 && !(drive.passesAta && state.steps.some(({ name }) => name === 'read'));
  // Errors that were found must not be forgotten, unless the bridge may hold another drive by now.
  if (!isNeeded || (drive.passesAta && errorsIn(state.write) + errorsIn(state.read) > 0)) return;
  if (
    await withSurface(drive, geometry, 'read', (surface) =>
      stillHoldsPattern(surface, state.pattern_key, written),
    )
  )
    return;
  drive.announce('The drive no longer holds what was written, so it is written again from the start.');
  state.write = state.read = undefined;
  state.pattern_key = newPatternKey();
  state.real_sectors = undefined;
  state.slow_spots = [];
  state.steps = state.steps.filter(({ name }) => name !== 'write' && name !== 'read');
}
