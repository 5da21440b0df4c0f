import { bits, hex } from '../common/bytes.ts';
import { basic, type Command, ext, lbaOutput, nonData, pioIn, pioOut, type Registers } from './command.ts';
import { OPCODE } from './opcodes.ts';

export const executeDiagnostic = (): Command =>
  nonData('EXECUTE DEVICE DIAGNOSTIC', 'change', basic({ command: OPCODE.EXECUTE_DEVICE_DIAGNOSTIC }));

export const DIAGNOSTIC_PASSED = 0x01;

/** The code comes in the error register (p53). Its top bit is about a second, parallel ATA drive. */
export function diagnosticInWords(code: number): string {
  if (code === DIAGNOSTIC_PASSED) return 'passed';
  const part = { 2: 'formatter', 3: 'sector buffer', 4: 'ECC circuit', 5: 'processor' }[code];
  return `fault ${hex(code)}${part === undefined ? '' : ` (on WD and HGST drives, the ${part})`}`;
}

export const writeBuffer = (data: Buffer): Command =>
  pioOut('WRITE BUFFER', 'change', basic({ command: OPCODE.WRITE_BUFFER, count: 1 }), data);
export const readBuffer = (): Command =>
  pioIn('READ BUFFER', basic({ command: OPCODE.READ_BUFFER, count: 1 }));

/** It answers for the command just before it, and only once. */
export const requestSenseData = (): Command => ({
  ...nonData('REQUEST SENSE DATA EXT', 'read', ext({ command: OPCODE.REQUEST_SENSE_DATA_EXT })),
  once: true,
});

export function parseSenseData(
  registers: Registers | undefined,
): { key: number; asc: number; ascq: number } | undefined {
  const code = lbaOutput(registers, 24) ?? 0;
  return code === 0 ? undefined : { key: bits(code, 19, 16), asc: bits(code, 15, 8), ascq: bits(code, 7, 0) };
}
