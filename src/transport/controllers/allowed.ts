/**
 * All that is ever sent to a drive behind a RAID controller. No mount check can see that such a drive is in an
 * array, and SMART WRITE LOG is said to have caused media errors on MegaRAID, so nothing carries data out.
 */
import { bit, bits, BLOCK, u8 } from '../../common/bytes.ts';
import type { Restriction, ScsiRequest } from '../transport.ts';

type Request = Omit<ScsiRequest, 'timeoutMs'>;

interface PassThrough {
  readonly protocol: number;
  readonly command: number;
  readonly feature: number;
  readonly count: number;
  /** LBA 7:0, which names a log or a test. */
  readonly address: number;
}

const PROTOCOL = { nonData: 3, pioIn: 4 } as const;
const INQUIRY = 0x12;
const IDENTIFY_DEVICE = 0xec;
const CHECK_POWER_MODE = 0xe5;
const READ_LOG_EXT = 0x2f;
const SMART = 0xb0;
const SMART_FEATURE = { data: 0xd0, thresholds: 0xd1, execute: 0xd4, readLog: 0xd5, status: 0xda } as const;

/** Offline, short, extended, conveyance and abort. A captive test would keep the drive from its array. */
const ROUTINES = [0x00, 0x01, 0x02, 0x03, 0x7f];

/** Reading these clears what the controller may need: the NCQ error, the stream errors and SCT's data. */
const CONSUMED_LOGS = [0x10, 0x21, 0x22, 0xe1];

function passThroughIn(cdb: Buffer): PassThrough | undefined {
  const protocol = bits(u8(cdb, 1), 4, 1);
  if (cdb[0] === 0xa1 && cdb.length === 12)
    return { protocol, feature: u8(cdb, 3), count: u8(cdb, 4), address: u8(cdb, 5), command: u8(cdb, 9) };
  if (cdb[0] !== 0x85 || cdb.length !== 16) return undefined;
  const [feature, count] = [cdb.readUInt16BE(3), cdb.readUInt16BE(5)];
  return { protocol, feature, count, address: u8(cdb, 8), command: u8(cdb, 14) };
}

const isSmart = (ata: PassThrough, feature: number): boolean =>
  ata.command === SMART && ata.feature === feature;

const asksStatus = (ata: PassThrough): boolean =>
  isSmart(ata, SMART_FEATURE.status) || (ata.command === CHECK_POWER_MODE && ata.feature === 0);

function isAllowedRead(ata: PassThrough): boolean {
  // With a feature, READ LOG EXT resets the phy event counters.
  if (isSmart(ata, SMART_FEATURE.readLog) || (ata.command === READ_LOG_EXT && ata.feature === 0))
    return !CONSUMED_LOGS.includes(ata.address);
  const isOnePage =
    ata.command === IDENTIFY_DEVICE ||
    isSmart(ata, SMART_FEATURE.data) ||
    isSmart(ata, SMART_FEATURE.thresholds);
  return isOnePage && ata.count === 1;
}

/** The most that a Smart Array request can count, in whole blocks. */
const MAX_TRANSFER = 127 * BLOCK;

/** The protocol and length must fit too: another protocol is a reset, and a wrong length can hang the link. */
function allows({ cdb, dataOut, dataInLength = 0 }: Request): boolean {
  if (dataOut !== undefined || dataInLength > MAX_TRANSFER) return false;
  if (cdb[0] === INQUIRY) return cdb.length === 6;
  const ata = passThroughIn(cdb);
  if (ata?.protocol === PROTOCOL.pioIn)
    return isAllowedRead(ata) && bit(u8(cdb, 2), 3) && ata.count > 0 && dataInLength === ata.count * BLOCK;
  if (ata?.protocol !== PROTOCOL.nonData || dataInLength > 0 || ata.count !== 0) return false;
  return asksStatus(ata) || (isSmart(ata, SMART_FEATURE.execute) && ROUTINES.includes(ata.address));
}

export const RESTRICTION: Restriction = { maxTransferBytes: MAX_TRANSFER, allows };

/** SMART RETURN STATUS or CHECK POWER MODE, whose whole answer is in the registers. */
export function wantsOnlyRegisters({ cdb }: Request): boolean {
  const ata = passThroughIn(cdb);
  return ata !== undefined && asksStatus(ata);
}
