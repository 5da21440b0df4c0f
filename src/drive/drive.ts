import type { Command, Registers } from '../ata/command.ts';
import { parseSenseData, requestSenseData } from '../ata/features/diagnostics.ts';
import { Identify, identifyDevice } from '../ata/identify/device-data.ts';
import { FEATURES, type FeatureKey } from '../ata/identify/bit-table.ts';
import { bit, BLOCK } from '../common/bytes.ts';
import { fail, Failure, isFailure, type Warn } from '../common/errors.ts';
import { asRehearsal } from '../common/rehearsal.ts';
import { KIB } from '../common/units.ts';
import type { Disk } from '../host/disks.ts';
import type { Sense } from '../scsi/sense.ts';
import type { Transport } from '../transport/transport.ts';
import { commandFailure } from './failures.ts';
import { type Clearance, permits } from './guard/clearance.ts';
import { Link, type LinkHooks, type ScsiCommand } from './link.ts';
import { Staleness } from './staleness.ts';
import { type PlannedCommand, plannedCommand } from './trace.ts';

export interface Completion {
  readonly data: Buffer;
  readonly registers?: Registers;
  /** A rehearsal listed the command instead of sending it. */
  readonly withheld?: true;
}

export interface Progress {
  readonly label: string;
  readonly fraction?: number;
  readonly bytesPerSecond?: number;
  readonly remainingMs?: number;
}

export interface DriveHooks extends LinkHooks {
  readonly progress?: (progress: Progress) => void;
  /** Something the user must see now, not with the result. */
  readonly notice?: (message: string) => void;

  /** A hot spare may be sent commands. */
  readonly wakesSpare?: boolean;
  /** The rehearsal is all there will be, so it must leave no file behind either. */
  readonly dryRun?: boolean;
}

/** Ends a rehearsal at the point where the procedure would need its changes to have happened. */
class RehearsalOver extends Error {}

/** Small enough for USB bridges, whose real limits sysfs overstates. */
const MODEST_TRANSFER = 64 * KIB;

/** One open drive. Every command reaches it through `execute`. */
export class Drive {
  readonly warnings = new Set<string>();
  readonly warn: Warn = (message) => void this.warnings.add(message);
  /** What `optional` had to leave out and why, by the warning that it gave. */
  readonly unread = new Map<string, { readonly what: string; readonly error: Failure }>();
  /** What a rehearsal would have announced. */
  readonly notes = new Set<string>();
  readonly staleness = new Staleness();
  /** The latest IDENTIFY DEVICE data, however old. */
  lastIdentify: Identify | undefined;

  private readonly link: Link;
  private clearance: Clearance | undefined;
  /** While this is set, changes are listed in it instead of being sent. */
  private rehearsal: PlannedCommand[] | undefined;
  private shields = 0;
  private readonly remembered = new Map<string, Promise<unknown>>();

  constructor(
    readonly name: string,
    readonly transport: Transport,
    readonly disk: Disk | undefined,
    readonly hooks: DriveHooks = {},
  ) {
    this.link = new Link(transport, disk, hooks, () => this.stopIfInterrupted());
  }

  /** The most that the way to the drive claims to carry in one command. */
  get transferLimit(): number {
    return this.transport.restriction?.maxTransferBytes ?? this.disk?.maxTransferBytes ?? Infinity;
  }

  get maxTransferBytes(): number {
    const limit = Math.min(this.transferLimit, MODEST_TRANSFER);
    return Math.max(limit - (limit % BLOCK), BLOCK);
  }

  get carries48Bits(): boolean {
    return this.link.carries48Bits;
  }

  get reachesEverySector(): boolean {
    return this.link.reachesEverySector;
  }

  /** False if IDENTIFY DEVICE is a stand-in, made from what a bridge says of itself. */
  get passesAta(): boolean {
    return this.link.passesAta;
  }

  /** Until this is called, only reads are sent. */
  admit(clearance: Clearance): void {
    this.clearance = clearance;
  }

  /** Lists a change or checks its clearance; true if it may go out. Called directly only for the block layer's writes. */
  async declare(command: Command | ScsiCommand): Promise<boolean> {
    // IDENTIFY settles the CDB length and takes any unit attention, so that a change is sent only once.
    if (this.lastIdentify === undefined) await this.identify();
    await this.link.prepare(command);
    if (this.rehearsal !== undefined) {
      this.rehearsal.push(plannedCommand(command, this.link.encode(command)));
      return false;
    }
    if (!permits(this.clearance, command.risk)) {
      fail(
        'internal',
        `${command.name} is a ${command.risk} command and was not cleared, so it was not sent.`,
      );
    }
    this.forget();
    this.staleness.sending(command, this.lastIdentify?.geometry.logicalSize ?? BLOCK);
    return true;
  }

  async execute(command: Command | ScsiCommand): Promise<Completion> {
    if (command.risk !== 'read' && !(await this.declare(command)))
      return { data: Buffer.alloc(command.dataInLength ?? 0), withheld: true };
    const { outcome, reply } = await this.link.send(command);
    if (outcome.kind === 'completed') {
      this.staleness.completed(command, outcome.registers);
      return { data: reply.data, registers: outcome.registers };
    }
    if (outcome.kind !== 'failed' && outcome.kind !== 'refused') this.staleness.unanswered(command);
    const explained =
      outcome.kind === 'failed' ? { ...outcome, sense: await this.withOwnSense(outcome.sense) } : outcome;
    throw commandFailure(command, explained, this.link.timeoutOf(command), reply.data);
  }

  async read(command: Command | ScsiCommand): Promise<Buffer> {
    return (await this.execute(command)).data;
  }

  /** Reads something once, until a change or a pause makes it stale. */
  remember<T>(key: string, read: () => Promise<T>): Promise<T> {
    if (!this.remembered.has(key)) {
      const reading = read();
      this.remembered.set(key, reading);
      // A timeout says nothing about the next try, which a clean-up may need.
      reading.catch((error: unknown) => isFailure(error, 'timeout') && this.remembered.delete(key));
    }
    return this.remembered.get(key) as Promise<T>;
  }

  forget(): void {
    this.remembered.clear();
  }

  identify(): Promise<Identify> {
    return this.remember('identify', async () => {
      const id = new Identify(await this.read(identifyDevice()));
      if (id.isBlank) {
        fail(
          'no_answer',
          'IDENTIFY DEVICE returned a blank block: the bridge or controller does not really pass ATA commands. Connect the drive to a SATA port.',
        );
      }
      if (!this.passesAta)
        this.warn(
          "The bridge passes no ATA commands, so the model, serial and size are its own word, not the drive's.",
        );
      if (id.checksumIsWrong)
        this.warn('The IDENTIFY DEVICE data has a wrong checksum, so its values may be wrong.');
      return (this.lastIdentify = id);
    });
  }

  async require(feature: FeatureKey): Promise<Identify> {
    const id = await this.identify();
    if (!id.supports(feature)) fail('unsupported', `the drive does not support ${FEATURES[feature].name}.`);
    return id;
  }

  /** For one part of a larger picture: if the drive refuses it, the rest goes on with a warning. */
  async optional<T>(what: string, read: () => Promise<T>): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      if (
        !isFailure(error, 'aborted', 'media_error', 'unsupported', 'no_answer', 'not_captured', 'wrong_state')
      )
        throw error;
      const warning = `Cannot read ${what}: ${error.message}`;
      this.warn(warning);
      this.unread.set(warning, { what, error });
      return undefined;
    }
  }

  /** Runs a procedure with its changes listed instead of sent, and with no file written. */
  async rehearse<T>(work: () => Promise<T>): Promise<{ planned: PlannedCommand[]; result?: T }> {
    const [outer, planned] = [this.rehearsal, [] as PlannedCommand[]];
    this.rehearsal = planned;
    try {
      return { planned, result: await asRehearsal(work) };
    } catch (error) {
      if (error instanceof RehearsalOver) return { planned };
      throw error;
    } finally {
      this.rehearsal = outer;
    }
  }

  /** For what a rehearsal leaves out before it goes on. There the result is undefined. */
  forReal<T>(work: () => T): T | undefined {
    return this.rehearsal === undefined ? work() : undefined;
  }

  /** For long work that a rehearsal has no use for. */
  endRehearsal(): void {
    if (this.rehearsal !== undefined) throw new RehearsalOver();
  }

  /** For a failure's clean-up. A rehearsal has changed nothing, so there the error passes on. */
  recover<T>(error: unknown, cleanUp: () => T): T {
    if (this.rehearsal !== undefined) throw error;
    return cleanUp();
  }

  /** Everything that depends on a change having happened goes through here. */
  async readBack<T>(read: () => Promise<T>, { sendsChanges = false } = {}): Promise<T> {
    if (this.rehearsal !== undefined) {
      if (sendsChanges) await read();
      throw new RehearsalOver();
    }
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      throw new Failure(
        error.code,
        `the drive accepted the command, but its effect is unconfirmed: ${error.message}`,
      );
    }
  }

  /** One step of a longer procedure, after which a rehearsal goes on to the next. */
  async step(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof RehearsalOver)) throw error;
    }
  }

  /** Tells the user what is about to happen. A rehearsal keeps it for the prompt or the dry run. */
  announce(message: string): void {
    if (this.rehearsal === undefined) this.hooks.notice?.(message);
    else this.notes.add(message);
  }

  async pause(ms: number): Promise<void> {
    this.endRehearsal();
    await this.transport.pause(ms, this.shields > 0 ? undefined : this.hooks.signal);
    this.forget();
  }

  /** Runs steps that a signal must not separate, or that clean up after one. */
  async shielded<T>(steps: () => Promise<T>): Promise<T> {
    this.shields++;
    try {
      return await steps();
    } finally {
      this.shields--;
    }
  }

  stopIfInterrupted(): void {
    if (this.hooks.signal?.aborted === true && this.shields === 0) fail('interrupted', 'interrupted.');
  }

  /** Status bit 1 says that the drive has sense data which the translator may not have fetched. */
  private async withOwnSense(sense: Sense): Promise<Sense> {
    const hasSense =
      bit(sense.registers?.status ?? 0, 1) && this.lastIdentify?.enabled('sense_data') === true;
    if (!hasSense || !this.link.allows(requestSenseData())) return sense;
    const { outcome } = await this.shielded(() => this.link.send(requestSenseData()));
    return { ...sense, ...(outcome.kind === 'completed' ? parseSenseData(outcome.registers) : undefined) };
  }
}
