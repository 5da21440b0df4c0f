/** MegaRAID and PERC controllers, through the megaraid_sas driver. */
import { type FirmwareReply, pdGetList, pdScsiIo } from '../../../native/megaraid.ts';
import { errnoOf, Failure, messageOf } from '../../common/errors.ts';
import { megaraidPort } from './megaraid-firmware.ts';
import { openIoctlNode } from './megaraid-node.ts';
import type { Port } from './port.ts';

function driverFailure(error: unknown): Failure {
  switch (errnoOf(error)) {
    case 'ENODEV':
      return new Failure(
        'link_error',
        "the controller has failed, or does not take commands in a virtual machine. See the kernel log (dmesg) and the controller's own log (storcli or perccli).",
      );
    case 'EBUSY':
    case 'ENOMEM':
      return new Failure(
        'link_error',
        'the controller is busy or being reset. Try again, and see the kernel log (dmesg).',
      );
    default:
      return new Failure(
        'link_error',
        `the driver reported ${messageOf(error)}. See the kernel log (dmesg).`,
      );
  }
}

const explained = (call: Promise<FirmwareReply>): Promise<FirmwareReply> =>
  call.catch((error: unknown) => Promise.reject(driverFailure(error)));

export function openMegaraid(host: number, major: number): Port {
  const fd = openIoctlNode(major);
  return megaraidPort({
    list: (length) => explained(pdGetList(fd, host, length)),
    scsi: (id, cdb, length) => explained(pdScsiIo(fd, host, id, cdb, length)),
  });
}
