/** What MegaRAID firmware's answers mean. */
import type { FirmwareReply } from '../../../native/megaraid.ts';
import { MFI_STAT } from '../../../native/megaraid-packet.ts';
import { hex, le, range, u8 } from '../../common/bytes.ts';
import { fail } from '../../common/errors.ts';
import { bareReply, FirmwareRefusal, HOST, type ScsiReply } from '../transport.ts';
import { DISK_TYPES, INQUIRY, type Port, type Slot } from './port.ts';

interface Firmware {
  list(length: number): Promise<FirmwareReply>;
  scsi(id: number, cdb: Buffer, dataInLength: number): Promise<FirmwareReply>;
}

/** MR_PD_LIST and its MR_PD_ADDRESS entries. */
const LIST = { size: 0, count: 4, addr: 8 } as const;
const ADDRESS = { deviceId: 0, enclDeviceId: 2, slotNumber: 5, scsiDevType: 6, bytes: 24 } as const;
/** The frame has one byte for the ID. */
const IDS = 256;
const NO_ENCLOSURE = 0xffff;
const NO_SLOT = 0xff;
const LONGEST_LIST = LIST.addr + 2048 * ADDRESS.bytes;

const SCSI_STATUS = { checkCondition: 0x02, reservationConflict: 0x18 } as const;

function scsiReply(id: number, { status, data, sense }: FirmwareReply): ScsiReply {
  // The driver copies the whole buffer out, used or not.
  const given = sense.subarray(0, u8(sense, 0) === 0 ? 0 : 8 + u8(sense, 7));
  switch (status) {
    case MFI_STAT.OK:
      return { ...bareReply(0), sense: given, data };
    case MFI_STAT.SCSI_DONE_WITH_ERROR:
      return { ...bareReply(0), status: SCSI_STATUS.checkCondition, sense: given, data };
    case MFI_STAT.SCSI_RESERVATION_CONFLICT:
      return { ...bareReply(0, data.length), status: SCSI_STATUS.reservationConflict };
    case MFI_STAT.SCSI_IO_FAILED:
      return bareReply(HOST.error, data.length);
    case MFI_STAT.DEVICE_NOT_FOUND:
      return fail('no_device', `the controller has no drive ${id}. \`satactl list\` shows its drives.`);
    case MFI_STAT.INVALID_CMD:
    case MFI_STAT.INVALID_PARAMETER:
      throw new FirmwareRefusal(`the controller's firmware refused the command (status ${hex(status)}).`);
    case MFI_STAT.WRONG_STATE:
      return fail(
        'link_error',
        'the controller does not talk to the drive in its present state: it may be failed or offline. storcli or perccli shows why.',
      );
    default:
      return fail(
        'link_error',
        `the controller answered with status ${hex(status)}. See the kernel log (dmesg) and its own log (storcli or perccli).`,
      );
  }
}

/** Every entry, enclosures too. */
async function deviceList(firmware: Firmware, length = LIST.addr + IDS * ADDRESS.bytes): Promise<Buffer[]> {
  const { status, data } = await firmware.list(length);
  const [size, count] = [le(data, LIST.size, 4), le(data, LIST.count, 4)];
  if (status === MFI_STAT.OK && size > length && length < LONGEST_LIST)
    return deviceList(firmware, LONGEST_LIST);
  if (status !== MFI_STAT.OK || LIST.addr + count * ADDRESS.bytes > length)
    fail(
      'link_error',
      `the controller gave no usable list of its drives (status ${hex(status)}). See the kernel log (dmesg); a drive can still be named by its ID.`,
    );
  return range(count).map((index) => data.subarray(LIST.addr + index * ADDRESS.bytes));
}

const isDisk = (entry: Buffer): boolean => DISK_TYPES.includes(u8(entry, ADDRESS.scsiDevType));

function slotOf(entry: Buffer): Slot {
  const [enclosure, slot] = [le(entry, ADDRESS.enclDeviceId, 2), u8(entry, ADDRESS.slotNumber)];
  return {
    id: le(entry, ADDRESS.deviceId, 2),
    enclosure: enclosure === NO_ENCLOSURE ? undefined : enclosure,
    slot: slot === NO_SLOT ? undefined : slot,
  };
}

export function megaraidPort(firmware: Firmware): Port {
  /** QEMU's controller lists ID × 256 + LUN. A real one does not answer for an ID that it has not listed. */
  const addressable = async (slot: Slot, listed: readonly Slot[]): Promise<Slot> => {
    const id = slot.id / IDS;
    if (!Number.isInteger(id) || listed.some((other) => other.id === id)) return slot;
    return (await firmware.scsi(id, INQUIRY.cdb, INQUIRY.dataInLength)).status === MFI_STAT.OK
      ? { ...slot, id }
      : slot;
  };
  return {
    async drives() {
      const entries = await deviceList(firmware);
      const [listed, slots] = [entries.map(slotOf), [] as Slot[]];
      for (const entry of entries.filter(isDisk)) slots.push(await addressable(slotOf(entry), listed));
      return slots;
    },
    async send(id, { cdb, dataInLength = 0 }) {
      if (id >= IDS) fail('unsupported', `the driver's request has no room for an ID above ${IDS - 1}.`);
      return scsiReply(id, await firmware.scsi(id, cdb, dataInLength));
    },
  };
}
