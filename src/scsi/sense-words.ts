import { hex } from '../common/bytes.ts';

const KEYS: Readonly<Record<number, string>> = {
  0x0: 'no sense',
  0x1: 'recovered error',
  0x2: 'not ready',
  0x3: 'medium error',
  0x4: 'hardware error',
  0x5: 'illegal request',
  0x6: 'unit attention',
  0x7: 'data protect',
  0xb: 'aborted command',
};

/** Keyed by ASC and ASCQ. */
const ADDITIONAL: Readonly<Record<number, string>> = {
  0x001d: 'ATA pass-through information available',
  0x0401: 'becoming ready',
  0x0402: 'initializing command required',
  0x041b: 'sanitize in progress',
  0x0c00: 'write error',
  0x1100: 'unrecovered read error',
  0x1103: 'multiple read errors',
  0x1104: 'unrecovered read error, auto reallocate failed',
  0x1114: 'LBA marked bad by application client',
  0x2000: 'invalid command operation code',
  0x2002: 'access denied, no access rights',
  0x2100: 'logical block address out of range',
  0x2400: 'invalid field in CDB',
  0x2600: 'invalid field in parameter list',
  0x2900: 'power on or reset occurred',
  0x2c00: 'command sequence error',
  0x3103: 'sanitize command failed',
  0x3a00: 'medium not present',
  0x4400: 'internal target failure',
  0x4700: 'parity error',
  0x4703: 'information unit CRC error',
  0x7479: 'security conflict in translated device',
};

export function describeSense({ key, asc, ascq }: { key: number; asc: number; ascq: number }): string {
  const words = [KEYS[key], ADDITIONAL[asc * 256 + ascq]].filter((part) => part !== undefined).join(': ');
  return `sense ${hex(key)}/${hex(asc)}/${hex(ascq)}${words === '' ? '' : `, ${words}`}`;
}
