import { addressOf, ioctlHolding, putPointer } from './libc.ts';
import { DIRECTION, HEADER, SG_IO } from './sg-header.ts';

interface SgRequest {
  readonly cdb: Buffer;
  readonly dataOut?: Buffer;
  readonly dataInLength?: number;
  readonly timeoutMs: number;
}

interface SgResult {
  readonly status: number;
  readonly hostStatus: number;
  readonly driverStatus: number;
  readonly sense: Buffer;
  /** The bytes that arrived, which may be fewer than were asked for. */
  readonly data: Buffer;
  readonly residual: number;
}

const CDB_AT = 96;
const SENSE_AT = 128;
const SENSE_CAPACITY = 96;

export async function sgIo(
  fd: number,
  { cdb, dataOut, dataInLength = 0, timeoutMs }: SgRequest,
): Promise<SgResult> {
  // One allocation for header, CDB and sense: large enough to live outside V8's moving heap.
  const block = Buffer.alloc(SENSE_AT + SENSE_CAPACITY);
  const data = dataOut ?? Buffer.alloc(dataInLength);
  const direction = dataOut === undefined ? DIRECTION.fromDevice : DIRECTION.toDevice;
  const base = addressOf(block);
  cdb.copy(block, CDB_AT);
  block.writeInt32LE('S'.charCodeAt(0), HEADER.interface_id);
  block.writeInt32LE(data.length === 0 ? DIRECTION.none : direction, HEADER.dxfer_direction);
  block.writeUInt8(cdb.length, HEADER.cmd_len);
  block.writeUInt8(SENSE_CAPACITY, HEADER.mx_sb_len);
  block.writeUInt32LE(data.length, HEADER.dxfer_len);
  if (data.length > 0) putPointer(block, HEADER.dxferp, addressOf(data));
  putPointer(block, HEADER.cmdp, base + BigInt(CDB_AT));
  putPointer(block, HEADER.sbp, base + BigInt(SENSE_AT));
  block.writeUInt32LE(timeoutMs, HEADER.timeout);

  await ioctlHolding('SG_IO', fd, SG_IO, block, data);
  const residual = Math.min(Math.max(block.readInt32LE(HEADER.resid), 0), data.length);
  return {
    status: block.readUInt8(HEADER.status),
    hostStatus: block.readUInt16LE(HEADER.host_status),
    driverStatus: block.readUInt16LE(HEADER.driver_status),
    sense: block.subarray(SENSE_AT, SENSE_AT + block.readUInt8(HEADER.sb_len_wr)),
    data: data.subarray(0, dataOut === undefined ? data.length - residual : 0),
    residual,
  };
}
