import type { Risk } from '../ata/command.ts';
import { asFailure, type Failure } from '../common/errors.ts';
import { printable } from '../common/text.ts';
import { type Drive, type DriveHooks, RehearsalOver } from '../drive/drive.ts';
import { locate, openDrive, type Target } from '../drive/machine.ts';
import type { PlannedCommand } from '../drive/trace.ts';
import type { Invocation } from './command.ts';
import type { Job } from './drive-command.ts';
import type { Outcome } from './outcome.ts';
import type { ProgressBars } from './progress.ts';

export interface Errand<R> {
  readonly spec: { readonly failure?: (result: R) => Failure | undefined; readonly unread?: R };
  readonly job: Job<R>;
  readonly risk: Risk;
  readonly invocation: Invocation;
  readonly bars: ProgressBars;
  readonly signal: AbortSignal | undefined;
}

/** One command's dealings with one drive, from opening it to closing it. */
export class Visit<R> {
  private drive: Drive | undefined;

  constructor(
    readonly name: string,
    private readonly errand: Errand<R>,
  ) {}

  /** Never rejects: whatever goes wrong becomes this drive's outcome, and the others go on. */
  async complete(): Promise<Outcome<R>> {
    const { spec } = this.errand;
    let ending: Partial<Outcome<R>>;
    try {
      ending = await this.work();
    } catch (error) {
      ending = { result: spec.unread, failure: asFailure(error) };
    }
    const closing = await this.close().then(() => undefined, asFailure);
    const id = this.drive?.lastIdentify;
    const warnings = [...(this.drive?.warnings ?? [])];
    this.drive = undefined;
    return {
      name: this.name,
      model: id?.text('model'),
      serial: id?.text('serial'),
      warnings,
      ...ending,
      failure: ending.failure ?? closing,
    };
  }

  private async work(): Promise<Partial<Outcome<R>>> {
    const { spec, job, risk, invocation } = this.errand;
    const target = locate(this.name, invocation.context.machine);
    const early = job.without?.(target);
    if (early !== undefined) return { result: early };
    const drive = await this.open(target);
    if (invocation.globals.dryRun && risk !== 'read') return { planned: await this.rehearse(drive) };
    drive.clearance = risk === 'read' ? 'read' : 'change';
    const result = await job.run(drive);
    return { result, failure: spec.failure?.(result) };
  }

  private async open(target: Target): Promise<Drive> {
    return (this.drive ??= await openDrive(target, this.errand.invocation.context.machine, this.hooks()));
  }

  /** Runs the job's reads and checks, and collects the changes that it would send. */
  private async rehearse(drive: Drive): Promise<PlannedCommand[]> {
    const planned: PlannedCommand[] = (drive.rehearsal = []);
    try {
      await this.errand.job.run(drive);
    } catch (error) {
      if (!(error instanceof RehearsalOver)) throw error;
    } finally {
      drive.rehearsal = undefined;
    }
    return planned;
  }

  private async close(): Promise<void> {
    await this.drive?.transport.close();
  }

  private hooks(): DriveHooks {
    const { invocation, bars, signal } = this.errand;
    const { context, globals } = invocation;
    const say = (line: string): void => {
      bars.clear();
      context.stderr.write(`${printable(`${this.name}: ${line}`)}\n`);
    };
    return {
      trace: globals.trace ? say : undefined,
      notice: say,
      progress: (progress) => bars.update(this.name, progress),
      signal,
      readTimeoutMs: globals.readTimeout,
    };
  }
}
