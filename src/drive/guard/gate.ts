import { asFailure, type Failure } from '../../common/errors.ts';
import type { Risk } from '../../common/risk.ts';
import { NotAllowed } from '../../transport/transport.ts';
import type { Drive, DriveHooks } from '../drive.ts';
import { byBlockNode, locate, type Machine, openDrive, refuseVirtualDisk, type Target } from '../machine.ts';
import type { Claim, Waivers } from './claim.ts';
import { type Clearance, isGuarded } from './clearance.ts';
import type { Content } from './contents.ts';

/** What the user asks of a batch of drives. */
export interface Terms extends Waivers {
  readonly risk: Risk;
  readonly machine: Machine;
  readonly confirm: readonly string[];
  readonly behindRaid?: boolean;
  readonly dryRun: boolean;
  readonly readTimeout?: number;
  /** The work itself, which the guard rehearses. */
  readonly work: (drive: Drive) => Promise<unknown>;
  /** Shows the lines and returns what is typed. Absent without a terminal. */
  readonly ask?: (lines: readonly string[], question: string) => Promise<string | undefined>;
  /** Adds the drive's circumstances to an error. */
  readonly explain: (drive: Drive | undefined, error: unknown) => Promise<Failure>;
}

/** The way to one drive: it claims and opens it, and afterwards lets it go and tells Linux what changed. */
export class Gate {
  drive: Drive | undefined;
  refusal: Failure | undefined;
  /** What the guard found on the drive, for the prompt or the dry run. */
  contents: readonly Content[] | undefined;
  private claim: Claim | undefined;
  private wasEntered = false;

  constructor(
    readonly name: string,
    private readonly terms: Terms,
    private readonly hooks: DriveHooks,
  ) {}

  async open(target: Target = locate(this.name, this.terms.machine)): Promise<Drive> {
    if (this.drive !== undefined) return this.drive;
    const { risk, machine, force } = this.terms;
    // Before the guard, whose refusals would suggest that --confirm or --force could help.
    if (target.kind === 'controller' && target.id !== undefined && this.terms.behindRaid !== true)
      throw new NotAllowed('this command');
    if (isGuarded(risk)) await refuseVirtualDisk(target, machine, this.hooks);
    const claims = isGuarded(risk) ? await import('./claim.ts') : undefined;
    this.claim = await claims?.Claim.take(target, machine, this.terms);
    const drive = await openDrive(
      risk === 'read' ? target : byBlockNode(target, machine),
      machine,
      this.hooks,
    );
    this.drive = drive;
    this.claim?.warnings.forEach(drive.warn);
    if (!force) await claims?.refuseBackgroundWork(drive);
    return drive;
  }

  /** Runs a check on the open drive. A failure becomes the refusal, and the drive is then left alone. */
  async check(step: (drive: Drive) => unknown): Promise<void> {
    if (this.refusal !== undefined) return;
    try {
      await step(this.drive ?? (await this.open()));
    } catch (error) {
      this.refusal = await this.terms.explain(this.drive, error);
    }
  }

  async renewClaim(): Promise<void> {
    await this.claim?.renew();
  }

  /** Readies the drive for the real run. */
  async enter(drive: Drive, clearance: Clearance): Promise<void> {
    // What the rehearsal met, the real run meets again if it still holds.
    drive.warnings.clear();
    this.claim?.warnings.forEach(drive.warn);
    if (isGuarded(clearance.risk) && this.terms.force && drive.disk !== undefined)
      await (await import('../kernel-view.ts')).writeBackFirst(drive, this.terms.machine);
    this.wasEntered = true;
    drive.admit(clearance);
  }

  /** Never rejects; it returns what went wrong. */
  close(): Promise<Failure | undefined> {
    return this.letGo().then(() => undefined, asFailure);
  }

  /** The hold goes first, because the kernel will not re-read the partitions of a disk that is held. */
  private async letGo(): Promise<void> {
    const { claim, drive } = this;
    for (const use of this.wasEntered ? ((await claim?.intruders()) ?? []) : [])
      drive?.warn(`Since the command began, ${use}. It may have written to the drive.`);
    await claim?.release();
    if (drive?.staleness.level !== undefined && drive.disk !== undefined)
      await (await import('../kernel-view.ts')).refreshKernel(drive, this.terms.machine);
    await drive?.transport.close();
  }
}
