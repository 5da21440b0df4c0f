import { bit, BLOCK } from '../common/bytes.ts';
import { fail } from '../common/errors.ts';
import type { Risk } from '../common/risk.ts';

export type { Risk };

export type Protocol =
  'non-data' | 'pio-in' | 'pio-out' | 'dma-in' | 'dma-out' | 'ncq-non-data' | 'ncq-in' | 'ncq-out';

export interface Taskfile {
  /** A 48-bit command. */
  readonly extend: boolean;
  readonly command: number;
  readonly feature: number;
  readonly count: number;
  readonly lba: number;
  readonly device: number;
}

/** What every request to a drive declares, ATA or SCSI. */
export interface Operation {
  readonly name: string;
  readonly risk: Risk;
  readonly dataOut?: Buffer;
  readonly dataInLength?: number;
  /** `dataInLength` is only the most that may come. */
  readonly mayBeShort?: boolean;
  /** The data holds a password and must never be shown or stored. */
  readonly secret?: boolean;
  /** A read that clears or consumes what it returns, so that it cannot be asked twice. */
  readonly once?: boolean;
  /** It makes locked data readable, which its opcode does not tell. */
  readonly unlocks?: boolean;
  readonly timeoutMs?: number;
}

export interface Command extends Operation {
  readonly protocol: Protocol;
  readonly taskfile: Taskfile;
  /** A transfer whose output registers are needed. Non-data commands ask for them unless this is false. */
  readonly wantsRegisters?: boolean;
  /** The count is in logical sectors that are longer than 512 bytes. */
  readonly countsSectors?: boolean;
  /** No register holds the whole length, so the translator must take it from the transfer. */
  readonly lengthByTransport?: boolean;
}

/** Output registers. Translators can cut count and LBA short, so each says how many low bits are known. */
export interface Registers {
  readonly status: number;
  readonly error: number;
  readonly device: number;
  readonly count: number;
  readonly countBits: number;
  readonly lba: number;
  readonly lbaBits: number;
}

export const LBA_MODE = 0x40;

/** The longest timeout that every kernel takes as a positive number: almost 25 days. */
export const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

type Fields = Pick<Taskfile, 'command'> & Partial<Omit<Taskfile, 'extend'>>;

/** A value that overflowed its field would address something else, so it is refused here, for every builder. */
function taskfile(
  extend: boolean,
  { command, feature = 0, count = 0, lba = 0, device = LBA_MODE }: Fields,
): Taskfile {
  const fields = { command, feature, count, lba, device };
  const widths = {
    command: 8,
    feature: extend ? 16 : 8,
    count: extend ? 16 : 8,
    lba: extend ? 48 : 28,
    device: 8,
  };
  for (const name of ['command', 'feature', 'count', 'lba', 'device'] as const) {
    const value = fields[name];
    if (!Number.isInteger(value) || value < 0 || value >= 2 ** widths[name]) {
      fail(
        'usage',
        `${value} does not fit the ${widths[name]}-bit ${name} field (0 to ${2 ** widths[name] - 1}).`,
      );
    }
  }
  return { extend, ...fields };
}

export const basic = (fields: Fields): Taskfile => taskfile(false, fields);
export const ext = (fields: Fields): Taskfile => taskfile(true, fields);

export const nonData = (name: string, risk: Risk, fields: Taskfile): Command => ({
  name,
  risk,
  protocol: 'non-data',
  taskfile: fields,
});

export const pioIn = (name: string, fields: Taskfile, dataInLength = BLOCK): Command => ({
  name,
  risk: 'read',
  protocol: 'pio-in',
  taskfile: fields,
  dataInLength,
});

export const pioOut = (name: string, risk: Risk, fields: Taskfile, dataOut: Buffer): Command => ({
  name,
  risk,
  protocol: 'pio-out',
  taskfile: fields,
  dataOut,
});

/** The low `width` bits of the LBA output, if that many came back. */
export const lbaOutput = (registers: Registers | undefined, width: number): number | undefined =>
  registers !== undefined && registers.lbaBits >= width ? registers.lba % 2 ** width : undefined;

export const countOutput = (registers: Registers | undefined, width: number): number | undefined =>
  registers !== undefined && registers.countBits >= width ? registers.count % 2 ** width : undefined;

export const ERROR_BIT = { ICRC: 7, UNC: 6, IDNF: 4, ABRT: 2, TK0NF: 1, AMNF: 0 } as const;
const STATUS_BIT = { BSY: 7, DRDY: 6, DF: 5, DRQ: 3, SENSE: 1, ERR: 0 } as const;

const setBits = (names: Readonly<Record<string, number>>, value: number): string[] =>
  Object.entries(names).flatMap(([name, index]) => (bit(value, index) ? name : []));

export const errorNames = (error: number): string[] => setBits(ERROR_BIT, error);
export const statusNames = (status: number): string[] => setBits(STATUS_BIT, status);

/** The gravest cause that the error and status registers show. */
export function errorInWords({ error, status }: Pick<Registers, 'error' | 'status'>): string {
  if (bit(error, ERROR_BIT.ICRC)) return 'CRC error on the link';
  if (bit(error, ERROR_BIT.UNC)) return 'unreadable sector';
  if (bit(error, ERROR_BIT.IDNF)) return 'address not found';
  if (bit(status, STATUS_BIT.DF)) return 'device fault';
  return bit(error, ERROR_BIT.ABRT) ? 'command aborted' : 'command failed';
}
