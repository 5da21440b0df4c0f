import { errnoOf, Failure, messageOf } from '../common/errors.ts';

/** An errno from opening a device or from SG_IO, with what to do about it. */
export function deviceFailure(error: unknown): Failure {
  switch (errnoOf(error)) {
    case 'EACCES':
    case 'EPERM':
      return new Failure(
        'no_permission',
        'permission denied. ATA pass-through needs root (CAP_SYS_RAWIO): run the command with sudo.',
      );
    case 'ENOENT':
    case 'ENOTDIR':
      return new Failure(
        'no_device',
        'no such device. `satactl list` shows the drives; `emu:` is an emulated one.',
      );
    case 'ENODEV':
    case 'ENXIO':
    case 'ENOMEDIUM':
      return new Failure(
        'no_device',
        'the device is gone or offline. Check its cables and the kernel log (dmesg).',
      );
    case 'ENOTTY':
    case 'EINVAL':
    case 'ENOSYS':
      return new Failure(
        'not_ata',
        'it does not accept SG_IO, so it is not a drive that satactl can reach. `satactl list` shows the drives.',
      );
    default:
      return new Failure(
        'link_error',
        `the kernel reported ${messageOf(error)}. See the kernel log (dmesg).`,
      );
  }
}
