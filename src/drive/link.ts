/** Gets one command to the drive and its reply back: the CDB length, timeouts, retries and the trace. */
import type { Command, Operation } from '../ata/command.ts';
import { fail } from '../common/errors.ts';
import { SECOND } from '../common/units.ts';
import type { Disk } from '../host/disks.ts';
import { type Inquiry, INQUIRY_LENGTH, inquiryCdb, parseInquiry } from '../scsi/inquiry.ts';
import { allowingForLateness, type Outcome, outcomeOf } from '../scsi/outcome.ts';
import { passThrough12, passThrough16 } from '../scsi/pass-through.ts';
import type { ScsiReply, Transport } from '../transport/transport.ts';
import { noPassThrough } from './failures.ts';
import { describeReply, describeRequest } from './trace.ts';

/** A command that is SCSI to begin with. */
export interface ScsiCommand extends Operation {
  readonly cdb: Buffer;
}

export interface LinkHooks {
  readonly trace?: (line: string) => void;
  readonly signal?: AbortSignal;
  readonly readTimeoutMs?: number;
}

/** A large drive needs about 25 s to spin up. */
const DEFAULT_TIMEOUT_MS = 60 * SECOND;
const READ_ATTEMPTS = 3;

export class Link {
  private cdbLength: 16 | 12 | undefined;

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

  send(command: Command | ScsiCommand): Promise<Delivery> {
    return this.cdbLength === undefined && 'taskfile' in command
      ? this.probe(command)
      : this.deliver(command, this.encode(command));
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
