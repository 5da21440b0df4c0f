import { constants, openSync } from 'node:fs';
import { checked, ioctl } from './libc.ts';

const TIOCGPTN = 0x80045430;
const TIOCSPTLCK = 0x40045431;

/** A new pseudo-terminal: the one kind of device node that anyone may create. It lasts as long as this process. */
export function newDeviceNode(): string {
  const master = openSync('/dev/ptmx', constants.O_RDWR | constants.O_NOCTTY);
  const number = Buffer.alloc(4);
  checked('TIOCSPTLCK', ioctl(master, TIOCSPTLCK, number));
  checked('TIOCGPTN', ioctl(master, TIOCGPTN, number));
  return `/dev/pts/${number.readUInt32LE()}`;
}
