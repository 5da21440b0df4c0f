import pLimit from 'p-limit';
import { fail, gravest } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import type { DriveHooks } from '../../drive/drive.ts';
import { isGuarded } from '../../drive/guard/clearance.ts';
import { Gate, type Terms } from '../../drive/guard/gate.ts';
import { clear } from '../../drive/guard/guard.ts';
import { drivePaths, isSkipped } from '../../tasks/inventory/listing.ts';
import { reserveThreads, spareOptimiser } from '../../drive/linux.ts';
import { controllersOf, isControllerName } from '../../host/controllers.ts';
import type { Invocation } from './command.ts';
import type { DriveCommand, Job } from './job.ts';
import type { Options } from './options.ts';
import { exitOf, type Outcome } from './outcome.ts';
import { Ledger } from './ledger.ts';
import { printer, writeSkipped } from './print.ts';
import { ProgressBars } from './progress.ts';
import type { Thawing } from './thawing.ts';
import { explain, visit } from './visit.ts';

/** Reads are short, so more at once would only cost memory. A long operation gets every drive going. */
const READ_JOBS = 128;
const SPARE_THREADS = 64;
const SHELF = 12;

const noDrives = (): never => fail('no_device', 'this machine has no ATA drives that Linux knows of.');

function checkOperands(
  { operands }: Invocation,
  spec: { oneDrive?: boolean; operands?: string },
  all: boolean,
): void {
  if (all && operands.length > 0) fail('usage', 'give either --all or devices, not both.');
  if (spec.oneDrive === true && operands.length > 1) fail('usage', 'this command takes one device.');
  if (operands.length === 0 && !all && spec.operands === undefined) {
    fail('usage', 'name a device, such as /dev/sda or emu:. `satactl list` shows the drives.');
  }
}

function termsOf<R>(
  { context, globals }: Invocation,
  job: Job<R>,
  risk: Terms['risk'],
  bars: ProgressBars,
): Terms {
  const ask: Terms['ask'] = (lines, question) => {
    bars.clear();
    context.stderr.write(lines.map((line) => `${printable(line)}\n`).join(''));
    return context.stdin.ask(question);
  };
  return {
    ...globals,
    risk,
    machine: context.machine,
    work: (drive) => job.run(drive),
    ask: isGuarded(risk) && context.stdin.isTerminal ? ask : undefined,
    explain,
  };
}

function hooksOf(
  name: string,
  { context, globals }: Invocation,
  bars: ProgressBars,
  signal?: AbortSignal,
): DriveHooks {
  const say = (line: string): void => {
    bars.clear();
    context.stderr.write(`${printable(`${name}: ${line}`)}\n`);
  };
  return {
    trace: globals.trace ? say : undefined,
    notice: say,
    progress: (progress) => bars.update(name, progress),
    signal,
    readTimeoutMs: globals.readTimeout,
    dryRun: globals.dryRun,
    wakesSpare: isControllerName(name) && globals.wake,
  };
}

const atLeastLockout = (risk: Terms['risk']): Terms['risk'] => (isGuarded(risk) ? risk : 'lockout');

async function thawingOf<R>(
  job: Job<R>,
  thaws: DriveCommand<Options, object>['thaws'],
  invocation: Invocation,
): Promise<Thawing<R>> {
  if (job.risk === 'read')
    fail('usage', 'a frozen drive can be read, so --thaw does not go with these options.');
  const freezes = typeof thaws === 'string' ? [thaws] : (['security', 'sanitize', 'dco'] as const);
  return new (await import('./thawing.ts')).Thawing(job, freezes, invocation);
}

/** Each outcome is let go once taken, so that memory does not grow with the shelf. */
async function* inOrder<T>(pending: Promise<T>[], more: AsyncIterable<T> | Iterable<T>): AsyncIterable<T> {
  for (let next = pending.shift(); next !== undefined; next = pending.shift()) yield await next;
  yield* more;
}

/** Runs a command on every drive at once and prints the outcomes in the order given. */
export async function runOnDrives<O extends Options, R extends object>(
  spec: DriveCommand<O, R>,
  invocation: Invocation,
  { all, thaw }: { readonly all: boolean; readonly thaw: boolean },
  prepare: () => Promise<Job<R>>,
): Promise<number> {
  const { context, globals, operands } = invocation;
  checkOperands(invocation, spec, all);
  const named =
    operands.length > 0 || spec.oneDrive === true
      ? operands
      : drivePaths(context.machine, { removable: false });
  const isBrief = spec.risk === 'read' && spec.stopsGently !== true && !globals.wait;
  const mostJobs = globals.jobs ?? (isBrief ? READ_JOBS : Infinity);
  const jobs = Math.max(Math.min(mostJobs, named.length), 1);
  // Not just `jobs`: the guard reads every drive at once, and a hung drive keeps its thread.
  reserveThreads(
    isBrief ? Math.min(named.length, jobs + SPARE_THREADS) : named.length * (spec.threadsPerDrive ?? 1),
  );
  if (isBrief && jobs >= SHELF) await spareOptimiser();

  const prepared = await prepare();
  const thawing = thaw ? await thawingOf(prepared, spec.thaws, invocation) : undefined;
  // A loss of power can lock a drive, so the guard stands before it whatever the command.
  const job: Job<R> =
    thawing === undefined
      ? prepared
      : { ...prepared, run: (drive) => thawing.run(drive), risk: atLeastLockout(prepared.risk ?? spec.risk) };
  const bars = await ProgressBars.open(context, !isBrief && !globals.trace);
  const print = job.overview === undefined ? await printer(invocation, spec.view) : undefined;
  const signal = isBrief ? undefined : context.catchSignals();
  const terms = { ...termsOf(invocation, job, job.risk ?? spec.risk, bars), behindRaid: spec.behindRaid };
  const gateTo = (name: string): Gate =>
    new Gate(name, terms, { ...hooksOf(name, invocation, bars, signal), withoutAta: job.withoutAta });
  const gates = named.map(gateTo);
  const clearance = await clear(gates, terms);
  const allPass = (): boolean => gates.every(({ refusal }) => refusal === undefined);
  if (job.checkSerials !== undefined && allPass()) {
    const serials = gates.map(({ drive }) => drive?.lastIdentify?.text('serial'));
    for (const gate of gates) await gate.check(() => job.checkSerials?.(serials));
  }
  if (allPass() && !globals.dryRun) await thawing?.thaw(gates);

  const limit = pLimit(mostJobs);
  // A batch in which one drive was refused changes none.
  const isBatch = clearance.risk === 'destroy' && allPass() && gates.length > 1;
  const ledger = new Ledger(named, job, (line) => {
    if (!isBatch) return;
    bars.clear();
    context.stderr.write(`${line}\n`);
  });
  const errand = { spec, job, terms, clearance };
  const pending = gates.map((gate, index) =>
    limit(async () => ledger.enter(index, await visit(gate, errand))),
  );
  // Only reads take --all, so these drives miss nothing of the guard by coming late.
  const controllers = all && spec.behindRaid === true ? controllersOf(context.machine.files) : [];
  const found =
    controllers.length === 0
      ? []
      : (await import('./discovery.ts')).behindControllers(
          controllers,
          invocation,
          (name) => limit(() => visit(gateTo(name), errand)),
          spec.unread,
        );
  const kept: Outcome<R>[] = [];
  const statuses: number[] = [];
  const report = (outcome: Outcome<R>): void => {
    statuses.push(exitOf(outcome, spec.exit));
    if (print === undefined) kept.push(outcome);
    print?.(outcome);
  };
  const held: Outcome<R>[] = [];
  for await (const visited of inOrder(pending, found)) {
    const outcome = invocation.amend?.(visited) ?? visited;
    bars.clear();
    if (all && isSkipped(outcome.name, outcome.failure, context.machine)) {
      writeSkipped(context, outcome);
      continue;
    }
    if (job.review === undefined) report(outcome);
    else held.push(outcome);
  }
  (await job.review?.(held, all))?.forEach(report);
  ledger.close();
  if (all && statuses.length === 0) noDrives();
  return job.overview?.(kept, gravest(statuses)) ?? gravest(statuses);
}
