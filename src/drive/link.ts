/** Gets one command to the drive and its reply back: the CDB length, the adapter's faults, timeouts, retries and the trace. */
import type { Command, Operation, Registers } from '../ata/command.ts';
import { dependsOnCount, nopEcho, parseEcho } from '../ata/features/diagnostics.ts';
import { Identify } from '../ata/identify/device-data.ts';
import { BLOCK } from '../common/bytes.ts';
import { OPCODE } from '../ata/opcodes.ts';
import { fail, Failure } from '../common/errors.ts';
import { SECOND } from '../common/units.ts';
import type { Disk } from '../host/disks.ts';
import { type Inquiry, parseInquiry, STANDARD_INQUIRY } from '../scsi/inquiry.ts';
import { allowingForLateness, type Outcome, outcomeOf } from '../scsi/outcome.ts';
import { passThrough12, passThrough16 } from '../scsi/pass-through.ts';
import {
  completes,
  cutShort,
  parseRequestedSense,
  parseResultsLog,
  requestSenseCdb,
  RESULTS_LENGTH,
  resultsLogCdb,
  SENSE_LENGTH,
} from '../scsi/pass-through-results.ts';
import { NotAllowed, type ScsiReply, type Transport } from '../transport/transport.ts';
import { bridgeCapacity, plainCdb, standInIdentify } from './bridge.ts';
import { commandFailure, CountFailure, noPassThrough } from './failures.ts';
import { describeReply, describeRequest } from './trace.ts';

/** A command that is SCSI to begin with. */
export interface ScsiCommand extends Operation {
  readonly cdb: Buffer;
}

export interface LinkHooks {
  readonly trace?: (line: string) => void;
  readonly signal?: AbortSignal;
  readonly readTimeoutMs?: number;
  /** The work needs only sectors, so plain SCSI may stand in where a bridge cannot carry their commands. */
  readonly withoutAta?: boolean;
}

/** A large drive needs about 25 s to spin up. */
const DEFAULT_TIMEOUT_MS = 60 * SECOND;
const READ_ATTEMPTS = 3;
const NATIVE_MAX_READS: readonly number[] = [
  OPCODE.READ_NATIVE_MAX_ADDRESS,
  OPCODE.READ_NATIVE_MAX_ADDRESS_EXT,
];

export class Link {
  private cdbLength: 16 | 12 | undefined;
  private count: ReturnType<typeof parseEcho> | undefined;
  private previous: Command | undefined;
  /** Set behind a bridge that passes no ATA commands. */
  private standIn: Buffer | undefined;
  private hasPlainSectors = false;

  constructor(
    private readonly transport: Transport,
    private readonly disk: Disk | undefined,
    private readonly hooks: LinkHooks,
    private readonly stopIfInterrupted: () => void,
  ) {}

  /** False behind a bridge that only takes the 12-byte command. */
  get carries48Bits(): boolean {
    return this.cdbLength !== 12;
  }

  get passesAta(): boolean {
    return this.standIn === undefined;
  }

  get reachesEverySector(): boolean {
    return this.carries48Bits || this.hasPlainSectors;
  }

  /** False for most commands behind a RAID controller. */
  allows(command: Command | ScsiCommand): boolean {
    return this.transport.restriction?.allows({ ...command, cdb: this.encode(command) }) ?? true;
  }

  /** Fails if the command is barred, or the adapter would change it. It tests the adapter once, when first it matters. */
  async prepare(command: Command | ScsiCommand): Promise<void> {
    if (!this.allows(command)) throw new NotAllowed(command.name);
    if (!('taskfile' in command) || !dependsOnCount(command) || !this.mayZeroCount || !this.passesAta) return;
    const count = (this.count ??= await this.echo());
    const isTooRisky = count === 'unknown' && command.risk === 'destroy' && this.disk?.bus === 'sas';
    if (count === 'zeroed' || isTooRisky) throw new CountFailure(command, count === 'zeroed');
  }

  async send(command: Command | ScsiCommand): Promise<Delivery> {
    await this.prepare(command);
    if (!('taskfile' in command)) return this.deliver(command, command.cdb);
    this.previous = command;
    const isIdentify = command.taskfile.command === OPCODE.IDENTIFY_DEVICE;
    if (this.standIn !== undefined && isIdentify) return answered(this.standIn);
    const delivery = await (this.cdbLength === undefined && this.passesAta
      ? this.probe(command)
      : this.deliver(command, this.encode(command)));
    if (isIdentify && delivery.outcome.kind === 'completed' && (await this.doWithoutAta(delivery.reply.data)))
      return this.send(command);
    return this.withWholeRegisters(delivery);
  }

  timeoutOf(command: Operation): number {
    return (
      command.timeoutMs ??
      (command.risk === 'read' ? this.hooks.readTimeoutMs : undefined) ??
      DEFAULT_TIMEOUT_MS
    );
  }

  encode(command: Command | ScsiCommand): Buffer {
    if ('cdb' in command) return command.cdb;
    const plain = this.hasPlainSectors ? plainCdb(command) : undefined;
    if (plain !== undefined) return plain;
    if (!this.passesAta)
      fail(
        'unsupported',
        `${command.name} needs ATA pass-through, which this bridge lacks. Connect the drive to a SATA port.`,
      );
    // RAID firmware may fail a command that asks for registers, and starting a self-test needs none.
    const isBlind = this.transport.restriction !== undefined && command.risk !== 'read';
    const sent = isBlind ? { ...command, wantsRegisters: false } : command;
    if (this.carries48Bits) return passThrough16(sent);
    return (
      passThrough12(sent) ??
      fail(
        'unsupported',
        `${command.name} is a 48-bit command, which this bridge cannot carry. Connect the drive to a SATA port.`,
      )
    );
  }

  /** Some drives log the aborted NOP as an error, so libata and USB bridges, which lack the fault, are spared the test. */
  private get mayZeroCount(): boolean {
    return this.transport.kind !== 'replay' && this.disk?.bus !== 'sata' && this.disk?.bus !== 'usb';
  }

  private async echo(): Promise<ReturnType<typeof parseEcho>> {
    const [nop, { previous }] = [nopEcho(), this];
    const { outcome, reply } = await this.send(nop);
    if (outcome.kind === 'timeout' || outcome.kind === 'gone' || outcome.kind === 'lost')
      throw commandFailure(nop, outcome, this.timeoutOf(nop), reply.data);
    // SET MAX ADDRESS must directly follow this read.
    if (previous !== undefined && NATIVE_MAX_READS.includes(previous.taskfile.command))
      await this.send(previous);
    return parseEcho(registersOf(outcome));
  }

  /** Asks the translator for the upper bytes that fixed-format sense lost. Without them, the reply stands as it is. */
  private async withWholeRegisters(delivery: Delivery): Promise<Delivery> {
    const { outcome, reply } = delivery;
    const [part, cut] = [registersOf(outcome), cutShort(reply.sense)];
    if (part === undefined || cut === undefined) return delivery;
    const fitting = (whole: Registers | undefined): Registers | undefined =>
      whole !== undefined && completes(whole, part, cut) ? whole : undefined;
    let registers: Registers | undefined;
    if (cut.logIndex > 0) {
      const page = await this.askTranslator('LOG SENSE', resultsLogCdb(cut.logIndex), RESULTS_LENGTH);
      registers = fitting(parseResultsLog(page, cut.logIndex));
    }
    // After a failure this could reach the drive, which would then forget its own sense data.
    if (registers === undefined && outcome.kind === 'completed')
      registers = fitting(
        parseRequestedSense(await this.askTranslator('REQUEST SENSE', requestSenseCdb(), SENSE_LENGTH)),
      );
    if (registers === undefined) return delivery;
    return {
      reply,
      outcome:
        outcome.kind === 'failed'
          ? { ...outcome, sense: { ...outcome.sense, registers } }
          : { kind: 'completed', registers },
    };
  }

  /** Empty if there is no answer: the command before it has run, and nothing here may hide that. */
  private async askTranslator(name: string, cdb: Buffer, dataInLength: number): Promise<Buffer> {
    try {
      const { outcome, reply } = await this.exchange({ name, risk: 'read', cdb, dataInLength }, cdb);
      if (outcome.kind === 'completed') return reply.data;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
    return Buffer.alloc(0);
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
    if (short === undefined || short.outcome.kind === 'refused') {
      if (await this.doWithoutAta()) return this.send(command);
      throw noPassThrough(inquiry, this.disk);
    }
    this.cdbLength = 12;
    return short;
  }

  /** Turns to plain SCSI where the work allows it, given any IDENTIFY DEVICE data. True if a stand-in replaces that data. */
  private async doWithoutAta(identify: Buffer = Buffer.alloc(BLOCK)): Promise<boolean> {
    const isBridge = this.disk === undefined ? this.transport.kind === 'emulator' : this.disk.bus === 'usb';
    if (this.hooks.withoutAta !== true || !isBridge || this.hasPlainSectors) return false;
    const [id, ask] = [new Identify(identify), this.askTranslator.bind(this)];
    if (id.isBlank) {
      const inquiry = await this.inquire();
      this.standIn = inquiry?.isDisk === true ? await standInIdentify(ask, inquiry, this.disk) : undefined;
      return (this.hasPlainSectors = this.standIn !== undefined);
    }
    // An old bridge can cut the size to 32 bits, or show larger sectors than the drive has.
    const shown = this.carries48Bits ? undefined : await bridgeCapacity(ask);
    this.hasPlainSectors =
      shown?.sectors === id.geometry.sectors && shown.logicalSize === id.geometry.logicalSize;
    return false;
  }

  private async inquire(): Promise<Inquiry | undefined> {
    const { outcome, reply } = await this.deliver(STANDARD_INQUIRY, STANDARD_INQUIRY.cdb);
    return outcome.kind === 'completed' ? parseInquiry(reply.data) : undefined;
  }

  /** Only a plain read is ever sent again: after a lost reply, nobody knows whether a change happened. */
  private async deliver(command: Command | ScsiCommand, cdb: Buffer): Promise<Delivery> {
    const attempts = command.risk === 'read' && command.once !== true ? READ_ATTEMPTS : 1;
    for (let attempt = 1; ; attempt++) {
      this.stopIfInterrupted();
      const { outcome, reply } = await this.exchange(command, cdb, withTransferChecked);
      if (outcome.kind !== 'lost' || !outcome.transient || attempt === attempts) return { outcome, reply };
      await this.transport.pause((attempt - 1) * SECOND, this.hooks.signal);
    }
  }

  private async exchange(
    command: Command | ScsiCommand,
    cdb: Buffer,
    check?: typeof withTransferChecked,
  ): Promise<Delivery> {
    const { dataOut, dataInLength } = command;
    const started = process.hrtime.bigint();
    if (this.hooks.trace !== undefined) describeRequest(command, cdb).forEach(this.hooks.trace);
    const [timeoutMs, sentAt] = [this.timeoutOf(command), this.transport.now()];
    const reply = await this.transport.send({ cdb, dataOut, dataInLength, timeoutMs });
    const reported = allowingForLateness(outcomeOf(reply), this.transport.now() - sentAt, timeoutMs);
    const outcome = check?.(reported, reply, command) ?? reported;
    if (this.hooks.trace !== undefined) {
      describeReply(reply, outcome, Number(process.hrtime.bigint() - started) / 1e6).forEach(
        this.hooks.trace,
      );
    }
    return { outcome, reply };
  }
}

interface Delivery {
  readonly outcome: Outcome;
  readonly reply: ScsiReply;
}

const answered = (data: Buffer): Delivery => ({
  outcome: { kind: 'completed' },
  reply: { status: 0, hostStatus: 0, sense: Buffer.alloc(0), data, residual: 0 },
});

const registersOf = (outcome: Outcome): Registers | undefined =>
  outcome.kind === 'completed'
    ? outcome.registers
    : outcome.kind === 'failed'
      ? outcome.sense.registers
      : undefined;

function withTransferChecked(
  outcome: Outcome,
  reply: ScsiReply,
  { dataInLength = 0, dataOut, mayBeShort }: Operation,
): Outcome {
  if (mayBeShort === true) return outcome;
  const wanted = dataOut?.length ?? dataInLength;
  // Registers from the drive itself outweigh the adapter's count of what it sent.
  const unsent = outcome.kind === 'completed' && outcome.registers !== undefined ? 0 : reply.residual;
  const moved = dataOut === undefined ? reply.data.length : wanted - unsent;
  if (outcome.kind !== 'completed' || moved >= wanted) return outcome;
  return { kind: 'lost', why: `only ${moved} of ${wanted} bytes were transferred`, transient: true };
}
