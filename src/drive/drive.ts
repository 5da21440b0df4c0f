import type { Command, Operation, Registers, Risk } from '../ata/command.ts';
import { parseSenseData, requestSenseData } from '../ata/diagnostics.ts';
import { Identify, identifyDevice } from '../ata/identify.ts';
import { FEATURES, type FeatureKey } from '../ata/identify-table.ts';
import { bit, BLOCK } from '../common/bytes.ts';
import { fail, Failure, isFailure, type Warn } from '../common/errors.ts';
import { KIB, SECOND } from '../common/units.ts';
import type { Disk } from '../host/disks.ts';
import { type Inquiry, INQUIRY_LENGTH, inquiryCdb, parseInquiry } from '../scsi/inquiry.ts';
import { allowingForLateness, type Outcome, outcomeOf } from '../scsi/outcome.ts';
import { passThrough12, passThrough16 } from '../scsi/pass-through.ts';
import type { Sense } from '../scsi/sense.ts';
import type { ScsiReply, Transport } from '../transport/transport.ts';
import { commandFailure, noPassThrough } from './failures.ts';
import { describeReply, describeRequest, type PlannedCommand, plannedCommand } from './trace.ts';

/** A command that is SCSI to begin with. */
export interface ScsiCommand extends Operation {
  readonly cdb: Buffer;
}

export interface Completion {
  readonly data: Buffer;
  readonly registers?: Registers;
}

export interface Progress {
  readonly label: string;
  readonly fraction?: number;
  readonly remainingMs?: number;
}

export interface DriveHooks {
  readonly trace?: (line: string) => void;
  readonly progress?: (progress: Progress) => void;
  /** Something the user must see now, not with the result. */
  readonly notice?: (message: string) => void;
  readonly signal?: AbortSignal;
  readonly readTimeoutMs?: number;
  /** The rehearsal is all there will be, so it must leave no file behind either. */
  readonly dryRun?: boolean;
}

/** Ends a rehearsal at the point where the procedure would need its changes to have happened. */
export class RehearsalOver extends Error {}

/** A large drive needs about 25 s to spin up. */
const DEFAULT_TIMEOUT_MS = 60 * SECOND;
const READ_ATTEMPTS = 3;
/** Small enough for USB bridges, whose real limits sysfs overstates. */
const MODEST_TRANSFER = 64 * KIB;
const RISK_ORDER: readonly Risk[] = ['read', 'change', 'lockout', 'destroy'];

/** One open drive. Every command reaches it through `execute`. */
export class Drive {
  readonly warnings = new Set<string>();
  readonly warn: Warn = (message) => void this.warnings.add(message);
  /** The gravest risk that may be sent. Only the guard raises it past `change`. */
  clearance: Risk = 'read';
  /** While this is set, changes are listed in it instead of being sent. */
  rehearsal: PlannedCommand[] | undefined;
  /** What a rehearsal would have announced. */
  readonly notes = new Set<string>();
  /** What the kernel must forget once the work is done: its cached data, or the partition table too. */
  stale: 'data' | 'partitions' | undefined;
  /** The latest IDENTIFY DEVICE data, however old. */
  lastIdentify: Identify | undefined;

  private cdbLength: 16 | 12 | undefined;
  private shields = 0;
  private readonly remembered = new Map<string, Promise<unknown>>();

  constructor(
    readonly name: string,
    readonly transport: Transport,
    readonly disk: Disk | undefined,
    readonly hooks: DriveHooks = {},
  ) {}

  get maxTransferBytes(): number {
    const limit = Math.min(this.disk?.maxTransferBytes ?? MODEST_TRANSFER, MODEST_TRANSFER);
    return Math.max(limit - (limit % BLOCK), BLOCK);
  }

  /** False behind a bridge that only takes the 12-byte command. */
  get carries48Bits(): boolean {
    return this.cdbLength !== 12;
  }

  async execute(command: Command | ScsiCommand): Promise<Completion> {
    if (command.risk !== 'read') {
      // IDENTIFY settles the CDB length and takes any unit attention, so that a change is sent only once.
      if (this.lastIdentify === undefined) await this.identify();
      if (this.rehearsal !== undefined) {
        this.rehearsal.push(plannedCommand(command, this.encode(command)));
        return { data: Buffer.alloc(command.dataInLength ?? 0) };
      }
      if (RISK_ORDER.indexOf(command.risk) > RISK_ORDER.indexOf(this.clearance)) {
        fail(
          'internal',
          `${command.name} is a ${command.risk} command and was not cleared, so it was not sent.`,
        );
      }
      this.forget();
    }
    const { outcome, reply } = await (this.cdbLength === undefined && 'taskfile' in command
      ? this.probe(command)
      : this.deliver(command, this.encode(command)));
    if (outcome.kind === 'completed') return { data: reply.data, registers: outcome.registers };
    const explained =
      outcome.kind === 'failed' ? { ...outcome, sense: await this.withOwnSense(outcome.sense) } : outcome;
    throw commandFailure(command, explained, this.timeoutOf(command), reply.data);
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
      this.warn(`Cannot read ${what}: ${error.message}`);
      return undefined;
    }
  }

  /** Everything that depends on a change having happened goes through here. */
  async readBack<T>(read: () => Promise<T>): Promise<T> {
    if (this.rehearsal !== undefined) throw new RehearsalOver();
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
    if (this.rehearsal !== undefined) throw new RehearsalOver();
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
    if (!bit(sense.registers?.status ?? 0, 1) || this.lastIdentify?.enabled('sense_data') !== true)
      return sense;
    const command = requestSenseData();
    const { outcome } = await this.shielded(() => this.deliver(command, this.encode(command)));
    return { ...sense, ...(outcome.kind === 'completed' ? parseSenseData(outcome.registers) : undefined) };
  }

  private timeoutOf(command: Operation): number {
    return (
      command.timeoutMs ??
      (command.risk === 'read' ? this.hooks.readTimeoutMs : undefined) ??
      DEFAULT_TIMEOUT_MS
    );
  }

  private encode(command: Command | ScsiCommand): Buffer {
    if ('cdb' in command) return command.cdb;
    if (this.carries48Bits) return passThrough16(command);
    return (
      passThrough12(command) ??
      fail(
        'unsupported',
        `${command.name} is a 48-bit command, which this bridge cannot carry. Connect the drive to a SATA port.`,
      )
    );
  }

  /** The first ATA command finds out which CDB length the translator takes. */
  private async probe(command: Command): Promise<Delivery> {
    const long = await this.deliver(command, passThrough16(command));
    if (long.outcome.kind !== 'refused') {
      if (long.outcome.kind === 'completed') this.cdbLength = 16;
      return long;
    }
    // To an optical drive the 12-byte opcode means BLANK, so it goes only to what calls itself a disk.
    const inquiry = await this.inquire();
    const cdb = inquiry?.isDisk === true ? passThrough12(command) : undefined;
    const short = cdb === undefined ? undefined : await this.deliver(command, cdb);
    if (short === undefined || short.outcome.kind === 'refused') throw noPassThrough(inquiry, this.disk);
    this.cdbLength = 12;
    return short;
  }

  private async inquire(): Promise<Inquiry | undefined> {
    const command = {
      name: 'INQUIRY',
      risk: 'read',
      cdb: inquiryCdb(),
      dataInLength: INQUIRY_LENGTH,
    } as const;
    const { outcome, reply } = await this.deliver(command, command.cdb);
    return outcome.kind === 'completed' ? parseInquiry(reply.data) : undefined;
  }

  /** Only a plain read is ever sent again: after a lost reply, nobody knows whether a change happened. */
  private async deliver(command: Command | ScsiCommand, cdb: Buffer): Promise<Delivery> {
    const attempts = command.risk === 'read' && command.once !== true ? READ_ATTEMPTS : 1;
    for (let attempt = 1; ; attempt++) {
      this.stopIfInterrupted();
      const { dataOut, dataInLength } = command;
      const started = process.hrtime.bigint();
      if (this.hooks.trace !== undefined) describeRequest(command, cdb).forEach(this.hooks.trace);
      const [timeoutMs, sentAt] = [this.timeoutOf(command), this.transport.now()];
      const reply = await this.transport.send({ cdb, dataOut, dataInLength, timeoutMs });
      const reported = allowingForLateness(outcomeOf(reply), this.transport.now() - sentAt, timeoutMs);
      const outcome = withTransferChecked(reported, reply, command);
      if (this.hooks.trace !== undefined) {
        describeReply(reply, outcome, Number(process.hrtime.bigint() - started) / 1e6).forEach(
          this.hooks.trace,
        );
      }
      if (outcome.kind !== 'lost' || !outcome.transient || attempt === attempts) return { outcome, reply };
      await this.transport.pause((attempt - 1) * SECOND, this.hooks.signal);
    }
  }
}

interface Delivery {
  readonly outcome: Outcome;
  readonly reply: ScsiReply;
}

function withTransferChecked(
  outcome: Outcome,
  reply: ScsiReply,
  { dataInLength = 0, dataOut }: Operation,
): Outcome {
  const wanted = dataOut?.length ?? dataInLength;
  // Registers from the drive itself outweigh the adapter's count of what it sent.
  const unsent = outcome.kind === 'completed' && outcome.registers !== undefined ? 0 : reply.residual;
  const moved = dataOut === undefined ? reply.data.length : wanted - unsent;
  if (outcome.kind !== 'completed' || moved >= wanted) return outcome;
  return { kind: 'lost', why: `only ${moved} of ${wanted} bytes were transferred`, transient: true };
}
