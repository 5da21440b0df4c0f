/** Plain SCSI in place of ATA, for work that needs only sectors, behind a bridge that cannot carry their commands. */
import type { Command } from '../ata/command.ts';
import { OPCODE } from '../ata/opcodes.ts';
import { BLOCK, putLe } from '../common/bytes.ts';
import { deviceText } from '../common/text.ts';
import type { Disk } from '../host/disks.ts';
import {
  type Capacity,
  parseCapacity,
  READ_CAPACITY,
  readCdb,
  synchronizeCacheCdb,
  writeCdb,
} from '../scsi/block-commands.ts';
import { type Inquiry, SERIAL_PAGE } from '../scsi/inquiry.ts';

/** Gives no data if the command fails. */
type Ask = (name: string, cdb: Buffer, length: number) => Promise<Buffer>;

/** The SCSI form of a command that reads, writes or flushes sectors. */
export function plainCdb({ taskfile: { command, lba, count } }: Command): Buffer | undefined {
  if (command === OPCODE.READ_SECTORS_EXT) return readCdb(lba, count || 65536);
  if (command === OPCODE.WRITE_SECTORS_EXT) return writeCdb(lba, count || 65536);
  return command === OPCODE.FLUSH_CACHE_EXT || command === OPCODE.FLUSH_CACHE
    ? synchronizeCacheCdb()
    : undefined;
}

export async function bridgeCapacity(ask: Ask): Promise<Capacity | undefined> {
  for (const { cdb, length } of [READ_CAPACITY.short, READ_CAPACITY.long]) {
    const data = await ask('READ CAPACITY', cdb, length);
    if (data.length < length) return undefined;
    const capacity = parseCapacity(data);
    if (capacity !== undefined) return capacity;
  }
  return undefined;
}

/** IDENTIFY DEVICE data with the bridge's names and size, and no feature but 48-bit addresses and flushing. */
export async function standInIdentify(
  ask: Ask,
  inquiry: Inquiry,
  disk: Disk | undefined,
): Promise<Buffer | undefined> {
  const capacity = await bridgeCapacity(ask);
  if (capacity === undefined) return undefined;
  // Some bridges hang at this page, so one that Linux knows is not asked.
  const serial =
    disk === undefined
      ? deviceText((await ask('INQUIRY (serial)', SERIAL_PAGE.cdb, SERIAL_PAGE.length)).subarray(4))
      : (disk.cachedSerial ?? '');
  const data = Buffer.alloc(BLOCK);
  const putText = (word: number, length: number, text: string): number =>
    Buffer.from(text.padEnd(length).slice(0, length), 'latin1')
      .swap16()
      .copy(data, 2 * word);
  putText(10, 20, serial);
  putText(27, 40, `${inquiry.vendor} ${inquiry.product}`);
  const isLong = capacity.logicalSize !== BLOCK;
  const words = { 49: 0x0200, 83: 0x7400, 84: 0x4000, 86: 0x3400, 87: 0x4000, 106: isLong ? 0x5000 : 0x4000 };
  for (const [word, value] of Object.entries(words)) putLe(data, 2 * Number(word), 2, value);
  putLe(data, 2 * 100, 8, capacity.sectors);
  putLe(data, 2 * 117, 4, capacity.logicalSize / 2);
  return data;
}
