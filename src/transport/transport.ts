import type { SavedUnlock } from '../../native/sed-opal.ts';
import { Failure } from '../common/errors.ts';
import type { Fill } from '../common/fill.ts';

export interface ScsiRequest {
  readonly cdb: Buffer;
  readonly dataOut?: Buffer;
  readonly dataInLength?: number;
  readonly timeoutMs: number;
}

export interface ScsiReply {
  /** The SCSI status byte. */
  readonly status: number;
  /** Linux's DID_ code for the adapter and link; 0 if they worked. */
  readonly hostStatus: number;
  readonly sense: Buffer;
  readonly data: Buffer;
  /** Bytes of the transfer that did not move. */
  readonly residual: number;
}

/** Reads and writes take byte offsets and buffers from `allocate`, and are false if a sector fails. */
export interface DirectFile {
  allocate(bytes: number): Buffer;
  read(offset: number, into: Buffer): Promise<boolean>;
  write(offset: number, data: Buffer): Promise<boolean>;
  flush(): Promise<void>;
  close(): Promise<void>;
}

export interface KernelOpal {
  /** Whether `save` would work. It changes nothing. */
  probe(): Promise<'ready' | 'denied' | 'unrecognised'>;
  /** Replaces what the kernel holds for that band. Nothing is sent to the drive, so any PIN is accepted. */
  save(unlock: SavedUnlock): Promise<void>;
}

/** What holds behind a RAID controller. */
export interface Restriction {
  readonly maxTransferBytes: number;
  allows(request: Omit<ScsiRequest, 'timeoutMs'>): boolean;
}

export class NotAllowed extends Failure {
  constructor(what: string) {
    super(
      'unsupported',
      `${what} is not sent through a RAID controller: the drive may belong to an array, which no check can see. ` +
        'satactl only reads its identity, SMART data and logs, and runs self-tests; --force does not change that.',
    );
  }
}

/** The drive never saw the command, so this says nothing of what the drive has. */
export class FirmwareRefusal extends Failure {
  constructor(message: string) {
    super('unsupported', message);
  }
}

/** A SCSI command in; status, sense and data out. */
export interface Transport {
  readonly kind: 'device' | 'emulator' | 'replay';
  send(request: ScsiRequest): Promise<ScsiReply>;
  /** `send` enforces it. It is shown so that a refusal can name the command, and a dry run foresee it. */
  readonly restriction?: Restriction;
  /** Lets about `ms` of the drive's time pass, which for an emulated drive is far less of ours. */
  pause(ms: number, signal?: AbortSignal): Promise<void>;
  /** The drive's time, in milliseconds since 1970. */
  now(): number;
  /** The same device through the block layer. Undefined for an sg node. */
  openDirect?(writable: boolean): Promise<DirectFile | undefined>;
  /** Linux's Opal driver for the same device. Undefined for an sg node. */
  kernelOpal?(): KernelOpal | undefined;
  /** The emulator's way to fill or check terabytes. False unless every sector is sound and, for a read, holds the fill. */
  readonly atOnce?: (
    action: 'write' | 'read',
    extent: { readonly lba: number; readonly count: number },
    fill?: Fill,
  ) => Promise<boolean>;
  /** Only an emulated drive has a switch. */
  readonly powerCycle?: () => Promise<void>;
  close(): Promise<void>;
}

/** Linux's DID_ codes. */
export const HOST = { noConnect: 0x01, timeOut: 0x03, abort: 0x05, error: 0x07, softError: 0x0b } as const;

const NOTHING = Buffer.alloc(0);

/** A reply without sense or data. */
export const bareReply = (hostStatus: number, residual = 0): ScsiReply => ({
  status: 0,
  hostStatus,
  sense: NOTHING,
  data: NOTHING,
  residual,
});
