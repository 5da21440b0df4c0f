export const SG_IO = 0x2285;

export const DIRECTION = { none: -1, toDevice: -2, fromDevice: -3 } as const;

export const POINTER_SIZE = ['arm', 'ia32'].includes(process.arch) ? 4 : 8;

const AFTER_BUFFERS = 16 + 3 * POINTER_SIZE;
const AFTER_USER_POINTER = POINTER_SIZE === 8 ? 64 : 44;

/** Offsets in `struct sg_io_hdr` of scsi/sg.h, on little-endian machines. */
export const HEADER = {
  interface_id: 0,
  dxfer_direction: 4,
  cmd_len: 8,
  mx_sb_len: 9,
  iovec_count: 10,
  dxfer_len: 12,
  dxferp: 16,
  cmdp: 16 + POINTER_SIZE,
  sbp: 16 + 2 * POINTER_SIZE,
  timeout: AFTER_BUFFERS,
  status: AFTER_USER_POINTER,
  masked_status: AFTER_USER_POINTER + 1,
  sb_len_wr: AFTER_USER_POINTER + 3,
  host_status: AFTER_USER_POINTER + 4,
  driver_status: AFTER_USER_POINTER + 6,
  resid: AFTER_USER_POINTER + 8,
  info: AFTER_USER_POINTER + 16,
} as const;

export const HEADER_SIZE = POINTER_SIZE === 8 ? 88 : 64;
