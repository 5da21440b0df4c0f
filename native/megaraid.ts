import { addressOf, checked, declare, ioctlHolding, putPointer } from './libc.ts';
import {
  DCMD,
  HEADER,
  MEGASAS_IOC_FIRMWARE,
  MFI_CMD,
  MFI_FRAME_DIR_READ,
  MFI_STAT,
  PACKET,
  PACKET_SIZE,
  PTHRU,
} from './megaraid-packet.ts';

/** The driver returns no SCSI status and no residual. */
export interface FirmwareReply {
  readonly status: number;
  readonly data: Buffer;
  readonly sense: Buffer;
}

/** As much as the driver gives its own commands. */
const SENSE_CAPACITY = 96;

/** `fill` completes the frame, and may point it at the sense buffer. */
async function firmware(
  fd: number,
  host: number,
  length: number,
  fill: (packet: Buffer, frame: Buffer, sense: bigint) => void,
): Promise<FirmwareReply> {
  const packet = Buffer.alloc(PACKET_SIZE + SENSE_CAPACITY);
  const frame = packet.subarray(PACKET.frame);
  const data = Buffer.alloc(length);
  packet.writeUInt16LE(host, PACKET.host_no);
  // The ioctl can succeed without writing a status, when the driver is being unloaded.
  frame.writeUInt8(MFI_STAT.INVALID_STATUS, HEADER.cmd_status);
  if (length > 0) {
    packet.writeUInt32LE(1, PACKET.sge_count);
    putPointer(packet, PACKET.iov_base, addressOf(data));
    packet.writeUInt32LE(length, PACKET.iov_len);
    frame.writeUInt8(1, HEADER.sge_count);
    frame.writeUInt16LE(MFI_FRAME_DIR_READ, HEADER.flags);
    frame.writeUInt32LE(length, HEADER.data_xfer_len);
  }
  fill(packet, frame, addressOf(packet) + BigInt(PACKET_SIZE));
  await ioctlHolding('MEGASAS_IOC_FIRMWARE', fd, MEGASAS_IOC_FIRMWARE, packet, data);
  return { status: frame.readUInt8(HEADER.cmd_status), data, sense: packet.subarray(PACKET_SIZE) };
}

/** A SCSI command for one physical drive. The frame's timeout stays 0, as in the driver's own for a disk. */
export const pdScsiIo = (
  fd: number,
  host: number,
  id: number,
  cdb: Buffer,
  dataInLength: number,
): Promise<FirmwareReply> =>
  firmware(fd, host, dataInLength, (packet, frame, sense) => {
    packet.writeUInt32LE(PTHRU.sgl, PACKET.sgl_off);
    packet.writeUInt32LE(PTHRU.sense_buf, PACKET.sense_off);
    packet.writeUInt32LE(SENSE_CAPACITY, PACKET.sense_len);
    frame.writeUInt8(MFI_CMD.PD_SCSI_IO, HEADER.cmd);
    frame.writeUInt8(SENSE_CAPACITY, PTHRU.sense_len);
    frame.writeUInt8(id, PTHRU.target_id);
    frame.writeUInt8(cdb.length, PTHRU.cdb_len);
    putPointer(frame, PTHRU.sense_buf, sense);
    cdb.copy(frame, PTHRU.cdb, 0, PTHRU.sgl - PTHRU.cdb);
  });

/** MR_DCMD_PD_GET_LIST, the only command that satactl has for the controller itself. */
export const pdGetList = (fd: number, host: number, length: number): Promise<FirmwareReply> =>
  firmware(fd, host, length, (packet, frame) => {
    packet.writeUInt32LE(DCMD.sgl, PACKET.sgl_off);
    frame.writeUInt8(MFI_CMD.DCMD, HEADER.cmd);
    frame.writeUInt32LE(0x0201_0000, DCMD.opcode);
  });

const S_IFCHR = 0o020000;
/** glibc exports mknod only from 2.33 on. */
const SYS_MKNODAT: Readonly<Record<string, number>> = { x64: 259, arm64: 33 };
const AT_FDCWD = -100;

/** A character device with minor 0, for its owner alone. */
export function makeNode(path: string, major: number): void {
  const [number, mode, device] = [SYS_MKNODAT[process.arch], S_IFCHR + 0o600, major * 256];
  checked(
    'mknod',
    number === undefined
      ? declare<[string, number, number]>('int mknod(const char *, unsigned int, uint64_t)')(
          path,
          mode,
          device,
        )
      : declare<[number, number, string, number, number]>(
          'long syscall(long, long, const char *, long, long)',
        )(number, AT_FDCWD, path, mode, device),
  );
}
