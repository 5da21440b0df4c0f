import type { ScsiReply, ScsiRequest } from '../transport.ts';

/** SCSI's direct access and host-managed zoned devices, with a qualifier of zero. */
export const DISK_TYPES: readonly number[] = [0x00, 0x14];

/** A port's own question to a device. Transports may not import src/scsi. */
export const INQUIRY = { cdb: Buffer.from([0x12, 0, 0, 0, 36, 0]), dataInLength: 36 } as const;

/** A drive as its controller lists it. */
export interface Slot {
  readonly id: number;
  readonly enclosure?: number | string;
  readonly slot?: number;
  /** A Smart Array's hot spare. Even INQUIRY spins it up, and its array stands still meanwhile. */
  readonly spare?: true;
}

/** An open way to one RAID controller. It lasts as long as its process. */
export interface Port {
  /** Disks only: no enclosure, expander or controller. */
  drives(): Promise<Slot[]>;
  /** Rejects with a Failure if the drive is absent or the controller has failed. No request has data going out. */
  send(id: number, request: ScsiRequest): Promise<ScsiReply>;
}

/** What opening a controller needs from sysfs and /proc. */
export type PortAddress = { readonly host: number } & (
  | { readonly type: 'megaraid'; readonly major: number }
  | { readonly type: 'smartarray'; readonly nodes: readonly string[] }
);

export type OpenPort = (address: PortAddress) => Promise<Port>;
