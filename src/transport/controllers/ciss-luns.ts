/** What a Smart Array says about the devices on it: builders and parsers, with no I/O. */
import type { CcissRequest } from '../../../native/cciss-command.ts';
import { be, bit, bits, chunks, u8 } from '../../common/bytes.ts';
import { DISK_TYPES, INQUIRY, type Slot } from './port.ts';

const ADDRESS_SIZE = 8;
const CONTROLLER = Buffer.alloc(ADDRESS_SIZE);
const REPORT_PHYSICAL_LUNS = 0xc3;
const LIST_HEADER_SIZE = 8;
const LIST = {
  plain: { format: 0x00, entrySize: ADDRESS_SIZE, capacity: 2048 },
  extended: { format: 0x02, entrySize: 24, capacity: 1024 },
} as const;
type ListKind = keyof typeof LIST;

const BMIC_READ = 0x26;
const BMIC_IDENTIFY_PHYSICAL_DEVICE = 0x15;
const BMIC_IDENTIFY_SIZE = 2560;
/** The extended list has the controller's own device types, not SCSI's. */
const DEVICE_TYPE = { sata: 1, sas: 2, expander: 5, enclosure: 6, controller: 7 } as const;

export function reportPhysicalLuns(kind: ListKind): CcissRequest {
  const { format, entrySize, capacity } = LIST[kind];
  const dataInLength = LIST_HEADER_SIZE + capacity * entrySize;
  const cdb = Buffer.alloc(12);
  cdb.set([REPORT_PHYSICAL_LUNS, format]);
  cdb.writeUInt32BE(dataInLength, 6);
  return { address: CONTROLLER, cdb, dataInLength };
}

/** Entries, each of which starts with a LUN address. Undefined if the list is cut short or in another format. */
export function parsePhysicalLuns(kind: ListKind, data: Buffer): Buffer[] | undefined {
  const { format, entrySize } = LIST[kind];
  const length = be(data, 0, 4);
  const end = LIST_HEADER_SIZE + length;
  if (end > data.length || data[4] !== format || length % entrySize !== 0) return undefined;
  return chunks(data.subarray(LIST_HEADER_SIZE, end), entrySize);
}

/** The Mode bits, which the list sets for a device that is hidden from the host. */
const isMasked = (entry: Buffer): boolean => bits(u8(entry, 3), 7, 6) !== 0;

/** Mode 0, a physical device. hpsa leaves the bits as listed, but smartctl clears them, and its ATA commands are known to arrive. */
export function addressOfEntry(entry: Buffer): Buffer {
  const address = Buffer.from(entry.subarray(0, ADDRESS_SIZE));
  address[3] = bits(u8(entry, 3), 5, 0);
  return address;
}

export const isController = (address: Buffer): boolean => address.equals(CONTROLLER);

/** Undefined if only the device can say: the flag for "not a disk" is known to hold for masked devices alone. */
export function isDiskByEntry(extended: Buffer): boolean | undefined {
  const type = u8(extended, 16);
  if (type === DEVICE_TYPE.expander || type === DEVICE_TYPE.enclosure || type === DEVICE_TYPE.controller)
    return false;
  if (!isMasked(extended)) return undefined;
  if (bit(u8(extended, 17), 0)) return false;
  return type === DEVICE_TYPE.sata || type === DEVICE_TYPE.sas ? true : undefined;
}

export const inquiry = (address: Buffer): CcissRequest => ({ address, ...INQUIRY });

export const isDiskByInquiry = (data: Buffer): boolean => DISK_TYPES.includes(u8(data, 0));

/** Undefined for an address with no bus, from which no BMIC drive number follows. */
export function identifyPhysicalDevice(address: Buffer): CcissRequest | undefined {
  const bus = bits(u8(address, 7), 5, 0);
  if (bus === 0) return undefined;
  const cdb = Buffer.from([
    BMIC_READ,
    0,
    u8(address, 6),
    0,
    0,
    0,
    BMIC_IDENTIFY_PHYSICAL_DEVICE,
    0,
    0,
    bus - 1,
  ]);
  cdb.writeUInt16BE(BMIC_IDENTIFY_SIZE, 7);
  return { address: CONTROLLER, cdb, dataInLength: BMIC_IDENTIFY_SIZE };
}

const MORE_FLAGS = 104;
const SPARE = 6;

/** The enclosure is PORT:BOX, such as `1I:1`, or whichever of the two is known. */
export function parseLocation(data: Buffer): Omit<Slot, 'id'> {
  const [box, bay] = [data[114], data[115]];
  if (box === undefined || bay === undefined) return {};
  const port = /^[0-9A-Za-z]{1,2}/.exec(data.toString('latin1', 112, 114))?.[0];
  const enclosure = [port, box === 0 || box === 0xff ? undefined : box]
    .filter((part) => part !== undefined)
    .join(':');
  // Bay 0 counts only beside a port or box, since a field that was never filled in is zero too.
  const hasBay = bay !== 0xff && (bay !== 0 || enclosure !== '');
  return {
    ...(enclosure === '' ? {} : { enclosure }),
    ...(hasBay ? { slot: bay } : {}),
    ...(bit(u8(data, MORE_FLAGS), SPARE) ? { spare: true } : {}),
  };
}
