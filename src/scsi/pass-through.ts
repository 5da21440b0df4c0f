import type { Command, Protocol } from '../ata/command.ts';
import { bits, flag } from '../common/bytes.ts';

const PROTOCOL_CODES: Readonly<Record<Protocol, number>> = {
  'non-data': 3,
  'pio-in': 4,
  'pio-out': 5,
  'dma-in': 6,
  'dma-out': 6,
  'ncq-non-data': 12,
  'ncq-in': 12,
  'ncq-out': 12,
};

const LENGTH_IN = { nothing: 0, feature: 1, count: 2, transport: 3 } as const;

function transferByte({ protocol, wantsRegisters, countsSectors, lengthByTransport }: Command): number {
  // Some bridges mishandle CK_COND on transfers, so it is set there only when the registers matter.
  if (protocol.endsWith('non-data')) return flag(5, wantsRegisters !== false) + LENGTH_IN.nothing;
  const inRegister =
    flag(4, countsSectors) +
    flag(2, true) +
    (protocol.startsWith('ncq') ? LENGTH_IN.feature : LENGTH_IN.count);
  return (
    flag(5, wantsRegisters) +
    flag(3, protocol.endsWith('-in')) +
    (lengthByTransport === true ? LENGTH_IN.transport : inRegister)
  );
}

const byte = (value: number, index: number): number => bits(value, index * 8 + 7, index * 8);

/** A 28-bit command carries LBA 27:24 in the device register. */
const deviceByte = ({ taskfile }: Command): number =>
  taskfile.extend ? taskfile.device : taskfile.device | bits(taskfile.lba, 27, 24);

export function passThrough16(command: Command): Buffer {
  const { extend, feature, count, lba } = command.taskfile;
  const upper = (index: number): number => (extend ? byte(lba, index) : 0);
  // prettier-ignore
  return Buffer.from([
    0x85, PROTOCOL_CODES[command.protocol] * 2 + flag(0, extend), transferByte(command),
    byte(feature, 1), byte(feature, 0), byte(count, 1), byte(count, 0),
    upper(3), byte(lba, 0), upper(4), byte(lba, 1), upper(5), byte(lba, 2),
    deviceByte(command), command.taskfile.command, 0,
  ]);
}

/** Undefined if the 12-byte form would lose bits, or would leave the upper half of a change to the bridge. */
export function passThrough12(command: Command): Buffer | undefined {
  const { extend, feature, count, lba } = command.taskfile;
  if (extend && (command.risk !== 'read' || feature > 0xff || count > 0xff || lba > 0xffffff))
    return undefined;
  // prettier-ignore
  return Buffer.from([
    0xa1, PROTOCOL_CODES[command.protocol] * 2, transferByte(command),
    feature, count, byte(lba, 0), byte(lba, 1), byte(lba, 2),
    deviceByte(command), command.taskfile.command, 0, 0,
  ]);
}
