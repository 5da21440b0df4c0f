import {
  CCISS_PASSTHRU,
  type CcissRequest,
  type CcissResult,
  COMMAND,
  COMMAND_SIZE,
  SENSE_CAPACITY,
  TYPE,
} from './cciss-command.ts';
import { addressOf, ioctlHolding, putPointer } from './libc.ts';

/** No driver gives this status, so a call that fills nothing in cannot pass for a success. */
const UNANSWERED = 0xfffe;

/** `Timeout` stays zero, as in the drivers' own reads: what firmware does to an array member that overruns it is not published. */
export async function ccissPassthru(
  fd: number,
  { address, cdb, dataInLength }: CcissRequest,
): Promise<CcissResult> {
  const command = Buffer.alloc(COMMAND_SIZE);
  const data = Buffer.alloc(dataInLength);
  address.copy(command, COMMAND.LUN_info);
  command.writeUInt8(cdb.length, COMMAND.CDBLen);
  command.writeUInt8(dataInLength === 0 ? TYPE.none : TYPE.read, COMMAND.Type);
  cdb.copy(command, COMMAND.CDB);
  command.writeUInt16LE(UNANSWERED, COMMAND.CommandStatus);
  command.writeUInt16LE(dataInLength, COMMAND.buf_size);
  if (dataInLength > 0) putPointer(command, COMMAND.buf, addressOf(data));

  await ioctlHolding('CCISS_PASSTHRU', fd, CCISS_PASSTHRU, command, data);
  const senseLength = Math.min(command.readUInt8(COMMAND.SenseLen), SENSE_CAPACITY);
  return {
    commandStatus: command.readUInt16LE(COMMAND.CommandStatus),
    scsiStatus: command.readUInt8(COMMAND.ScsiStatus),
    residual: command.readUInt32LE(COMMAND.ResidualCnt),
    sense: command.subarray(COMMAND.SenseInfo, COMMAND.SenseInfo + senseLength),
    data,
  };
}
