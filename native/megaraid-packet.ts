/** `struct megasas_iocpacket` of Linux's megaraid_sas.h, on little-endian machines. It is packed. */
import { POINTER_SIZE } from './sg-header.ts';

const FRAME = 20;
const MAX_IOCTL_SGE = 16;

export const PACKET = {
  host_no: 0,
  sgl_off: 4,
  sge_count: 8,
  sense_off: 12,
  sense_len: 16,
  frame: FRAME,
  iov_base: FRAME + 128,
  iov_len: FRAME + 128 + POINTER_SIZE,
} as const;

export const PACKET_SIZE = PACKET.iov_base + MAX_IOCTL_SGE * 2 * POINTER_SIZE;

/** _IOWR('M', 1, struct megasas_iocpacket) */
export const MEGASAS_IOC_FIRMWARE = 0xc000_4d01 + PACKET_SIZE * 2 ** 16;

/** Offsets in the frame that both kinds have. */
export const HEADER = { cmd: 0, cmd_status: 2, sge_count: 7, flags: 16, data_xfer_len: 20 } as const;

export const PTHRU = { sense_len: 1, target_id: 4, cdb_len: 6, sense_buf: 24, cdb: 32, sgl: 48 } as const;

export const DCMD = { opcode: 24, sgl: 40 } as const;

export const MFI_CMD = { PD_SCSI_IO: 0x04, DCMD: 0x05 } as const;

export const MFI_FRAME_DIR_READ = 0x10;

export const MFI_STAT = {
  OK: 0x00,
  INVALID_CMD: 0x01,
  INVALID_PARAMETER: 0x03,
  DEVICE_NOT_FOUND: 0x0c,
  SCSI_DONE_WITH_ERROR: 0x2d,
  SCSI_IO_FAILED: 0x2e,
  SCSI_RESERVATION_CONFLICT: 0x2f,
  WRONG_STATE: 0x32,
  INVALID_STATUS: 0xff,
} as const;
