/** A Smart Array's statuses and errnos, as replies and failures. */
import { type CcissResult, COMMAND_STATUS } from '../../../native/cciss-command.ts';
import { bits, u8 } from '../../common/bytes.ts';
import { errnoOf, Failure, messageOf } from '../../common/errors.ts';
import { bareReply, HOST, type ScsiReply } from '../transport.ts';

/** REQUEST SENSE, INQUIRY, BMIC READ, LOG SENSE and REPORT PHYSICAL LUNS, whose length is only an upper limit. */
const MAY_BE_SHORT: readonly number[] = [0x03, 0x12, 0x26, 0x4d, 0xc3];

function hostStatusOf({ commandStatus, scsiStatus }: CcissResult): number {
  switch (commandStatus) {
    case COMMAND_STATUS.SUCCESS:
    case COMMAND_STATUS.DATA_UNDERRUN:
      return 0;
    case COMMAND_STATUS.TARGET_STATUS:
      // Some firmware reports a device that lost power as an error whose SCSI status is GOOD.
      return scsiStatus === 0 ? HOST.noConnect : 0;
    case COMMAND_STATUS.INVALID:
      return HOST.noConnect;
    case COMMAND_STATUS.TIMEOUT:
      return HOST.timeOut;
    case COMMAND_STATUS.ABORTED:
      return HOST.abort;
    case COMMAND_STATUS.UNSOLICITED_ABORT:
      return HOST.softError;
    default:
      return HOST.error;
  }
}

/** The SCSI status counts even beside SUCCESS or DATA_UNDERRUN, which is how smartpqi reports CHECK CONDITION. */
export function replyOf(cdb: Buffer, result: CcissResult): ScsiReply {
  const { commandStatus, scsiStatus, sense, data } = result;
  const hostStatus = hostStatusOf(result);
  if (hostStatus !== 0) return bareReply(hostStatus, data.length);
  // smartpqi never says how short an underrun was, so no byte of a fixed-length transfer can be trusted.
  const isShortByUnknown =
    commandStatus === COMMAND_STATUS.DATA_UNDERRUN &&
    result.residual === 0 &&
    !MAY_BE_SHORT.includes(u8(cdb, 0));
  const residual = isShortByUnknown ? data.length : Math.min(result.residual, data.length);
  return { status: scsiStatus, hostStatus, sense, data: data.subarray(0, data.length - residual), residual };
}

export const isGood = ({ status, hostStatus }: ScsiReply): boolean => status === 0 && hostStatus === 0;

/** No connection, or ILLEGAL REQUEST with LOGICAL UNIT NOT SUPPORTED in either sense format. */
export function isAbsent({ hostStatus, sense }: ScsiReply): boolean {
  const [key, asc, ascq] = bits(u8(sense, 0), 6, 0) >= 0x72 ? [1, 2, 3] : [2, 12, 13];
  const isUnsupportedUnit = bits(u8(sense, key), 3, 0) === 0x05 && sense[asc] === 0x25 && sense[ascq] === 0;
  return hostStatus === HOST.noConnect || isUnsupportedUnit;
}

export const controllerName = (host: number): string => `the Smart Array controller on SCSI host ${host}`;

export const failedController = (host: number): Failure =>
  new Failure(
    'link_error',
    `${controllerName(host)} has failed or is offline. See the kernel log (dmesg); it may need a restart of the machine.`,
  );

/** An errno from opening one of the controller's nodes or from CCISS_PASSTHRU. */
export function errnoFailure(host: number, error: unknown): Failure {
  const name = controllerName(host);
  switch (errnoOf(error)) {
    case 'EACCES':
    case 'EPERM':
      return new Failure(
        'no_permission',
        `permission denied. Reaching ${name} needs root (CAP_SYS_RAWIO): run the command with sudo.`,
      );
    case 'ENOENT':
    case 'ENOTDIR':
      return new Failure(
        'no_device',
        `${name} has no node in /dev. Run \`modprobe sg\`, or in a container pass one of its sg nodes in.`,
      );
    case 'ENODEV':
    case 'ENXIO':
      return failedController(host);
    case 'EAGAIN':
    case 'EBUSY':
      return new Failure(
        'link_error',
        `${name} is busy with other programs or a firmware update, so nothing was sent. Try again later.`,
      );
    case 'ENOTTY':
    case 'EINVAL':
    case 'ENOSYS':
      return new Failure(
        'no_pass_through',
        `the driver of SCSI host ${host} does not accept CCISS_PASSTHRU. It must be hpsa or smartpqi: see /sys/class/scsi_host/host${host}/proc_name.`,
      );
    default:
      return new Failure(
        'link_error',
        `the kernel reported ${messageOf(error)} for ${name}. See the kernel log (dmesg).`,
      );
  }
}
