import { POINTER_SIZE } from './sg-header.ts';

/** Offsets in `IOCTL_Command_struct` of linux/cciss_ioctl.h, on little-endian machines. */
export const COMMAND = {
  LUN_info: 0,
  CDBLen: 8,
  Type: 9,
  Timeout: 10,
  CDB: 12,
  ScsiStatus: 28,
  SenseLen: 29,
  CommandStatus: 30,
  ResidualCnt: 32,
  SenseInfo: 44,
  buf_size: 76,
  buf: 80,
} as const;

export const COMMAND_SIZE = COMMAND.buf + POINTER_SIZE;

export const CCISS_PASSTHRU = 0xc000420b + COMMAND_SIZE * 0x10000;

/** The `Type` byte of a command with the SIMPLE attribute, for each direction. */
export const TYPE = { none: 0x20, read: 0xa0 } as const;

export const CDB_CAPACITY = 16;
export const SENSE_CAPACITY = 32;
export const LARGEST_TRANSFER = 0xffff;

export const COMMAND_STATUS = {
  SUCCESS: 0x00,
  TARGET_STATUS: 0x01,
  DATA_UNDERRUN: 0x02,
  DATA_OVERRUN: 0x03,
  INVALID: 0x04,
  PROTOCOL_ERR: 0x05,
  HARDWARE_ERR: 0x06,
  CONNECTION_LOST: 0x07,
  ABORTED: 0x08,
  ABORT_FAILED: 0x09,
  UNSOLICITED_ABORT: 0x0a,
  TIMEOUT: 0x0b,
  UNABORTABLE: 0x0c,
} as const;

/** hpsa's own status, which is not in the header, for a controller whose heartbeat has stopped. */
export const CTLR_LOCKUP = 0xffff;

export interface CcissRequest {
  /** Eight bytes; zeros are the controller itself. */
  readonly address: Buffer;
  readonly cdb: Buffer;
  readonly dataInLength: number;
}

export interface CcissResult {
  readonly commandStatus: number;
  readonly scsiStatus: number;
  readonly residual: number;
  readonly sense: Buffer;
  /** The whole buffer, with zeros where nothing arrived. */
  readonly data: Buffer;
}
