import { hex } from '../common/bytes.ts';
import { basic, type Command, nonData, type Registers } from './command.ts';
import { OPCODE } from './opcodes.ts';

export const checkPowerMode = (): Command =>
  nonData('CHECK POWER MODE', 'read', basic({ command: OPCODE.CHECK_POWER_MODE }));

export interface PowerMode {
  /** Absent when no registers came back, or when Linux itself has suspended the drive. */
  readonly ata_value?: number;
  readonly name: string;
  /** Absent when it is not known. */
  readonly asleep?: boolean;
}

const MODES: Readonly<Record<number, readonly [name: string, asleep: boolean]>> = {
  0x00: ['standby', true],
  0x01: ['standby_y', true],
  0x40: ['nv_cache_spun_down', true],
  0x41: ['nv_cache_spun_up', false],
  0x80: ['idle', false],
  0x81: ['idle_a', false],
  0x82: ['idle_b', false],
  0x83: ['idle_c', false],
  0xff: ['active_or_idle', false],
};

/** Zero means standby, so registers that never came must not be read as zero. */
export function parsePowerMode(registers: Registers | undefined): PowerMode {
  if (registers === undefined) return { name: 'unknown' };
  const value = registers.count % 256;
  const [name, asleep] = MODES[value] ?? [`unknown (${hex(value)})`, undefined];
  return { ata_value: value, name, asleep };
}
