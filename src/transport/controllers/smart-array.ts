/** The drives behind an HPE Smart Array, through hpsa or smartpqi. A drive's number is its position in the controller's list. */
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type CcissRequest,
  type CcissResult,
  CDB_CAPACITY,
  COMMAND_STATUS,
  CTLR_LOCKUP,
  LARGEST_TRANSFER,
} from '../../../native/cciss-command.ts';
import { ccissPassthru } from '../../../native/cciss.ts';
import { hex } from '../../common/bytes.ts';
import { errnoOf, fail, Failure } from '../../common/errors.ts';
import { SECOND } from '../../common/units.ts';
import { openNode } from '../sg.ts';
import { FirmwareRefusal, type ScsiReply, type ScsiRequest } from '../transport.ts';
import {
  addressOfEntry,
  identifyPhysicalDevice,
  inquiry,
  isController,
  isDiskByEntry,
  isDiskByInquiry,
  parseLocation,
  parsePhysicalLuns,
  reportPhysicalLuns,
} from './ciss-luns.ts';
import { controllerName, errnoFailure, failedController, isAbsent, isGood, replyOf } from './ciss-status.ts';
import type { Port, Slot } from './port.ts';

const BUSY_PAUSE_MS = 20;
const BUSY_PATIENCE_MS = 10 * SECOND;
/** The first command after a reset or a change of drives may get a unit attention instead of its answer. */
const LIST_ATTEMPTS = 3;

type Passthru = (request: CcissRequest) => Promise<CcissResult>;

interface Device {
  readonly address: Buffer;
  isDisk: boolean | undefined;
}

export class SmartArray implements Port {
  /** Read once: a drive that is added or pulled shifts the positions, and a number must not change drives midway. */
  private devices: Promise<Device[]> | undefined;

  constructor(
    private readonly host: number,
    private readonly passthru: Passthru,
  ) {}

  async drives(): Promise<Slot[]> {
    const slots: Slot[] = [];
    for (const [id, device] of (await this.listed()).entries())
      if (await this.mayBeDisk(device)) slots.push({ id, ...(await this.locate(device)) });
    return slots;
  }

  async send(id: number, { cdb, dataOut, dataInLength = 0, timeoutMs }: ScsiRequest): Promise<ScsiReply> {
    if (dataOut !== undefined || cdb.length > CDB_CAPACITY)
      fail('unsupported', 'satactl sends a Smart Array no data, and no CDB over 16 bytes.');
    if (dataInLength > LARGEST_TRANSFER)
      fail(
        'unsupported',
        `a Smart Array moves at most ${LARGEST_TRANSFER} bytes in one command, and this one needs ${dataInLength}. Ask for less at a time.`,
      );
    const { address } = await this.disk(id);
    const result = await this.issue({ address, cdb, dataInLength }, timeoutMs);
    const reply = replyOf(cdb, result);
    if (!isAbsent(reply)) return reply;
    // One status stands both for a drive that was pulled and for a command that the firmware will not take.
    if (result.commandStatus === COMMAND_STATUS.INVALID && (await this.read(inquiry(address))) !== undefined)
      throw new FirmwareRefusal(
        `${this.name} rejects this command. Connect the drive to a SATA port or a plain HBA.`,
      );
    return fail(
      'no_device',
      `drive ${id} of ${this.name} does not answer: it has failed or been removed. Check its bay; \`satactl list\` shows the drives.`,
    );
  }

  private get name(): string {
    return controllerName(this.host);
  }

  private async disk(id: number): Promise<Device> {
    const device = (await this.listed())[id];
    if (device === undefined)
      fail('no_device', `${this.name} has no drive ${id}. \`satactl list\` shows the drives.`);
    if (!(await this.mayBeDisk(device)))
      fail('not_ata', `device ${id} of ${this.name} is not a disk. \`satactl list\` shows the drives.`);
    return device;
  }

  private listed(): Promise<Device[]> {
    return (this.devices ??= this.list().catch((error: unknown) => {
      this.devices = undefined;
      throw error;
    }));
  }

  /** Positions come from the plain list, as smartctl's do. The extended one, which old boards lack, only adds types. */
  private async list(): Promise<Device[]> {
    const addresses = (await this.plainList()).map(addressOfEntry);
    const data = await this.read(reportPhysicalLuns('extended'));
    const extended = data === undefined ? undefined : parsePhysicalLuns('extended', data);
    return addresses.map((address) => {
      if (isController(address)) return { address, isDisk: false };
      const entry = extended?.find((each) => addressOfEntry(each).equals(address));
      return { address, isDisk: entry === undefined ? undefined : isDiskByEntry(entry) };
    });
  }

  private async plainList(): Promise<Buffer[]> {
    const request = reportPhysicalLuns('plain');
    for (let attempt = 1; ; attempt++) {
      const result = await this.issue(request);
      const reply = replyOf(request.cdb, result);
      const entries = isGood(reply) ? parsePhysicalLuns('plain', reply.data) : undefined;
      if (entries !== undefined) return entries;
      if (attempt < LIST_ATTEMPTS) continue;
      const why = isGood(reply)
        ? 'the list is damaged'
        : `command status ${hex(result.commandStatus)}, SCSI status ${hex(result.scsiStatus)}`;
      fail('link_error', `${this.name} did not list its drives (${why}). See the kernel log (dmesg).`);
    }
  }

  /**
   * INQUIRY is the last resort, because it spins up a spare, which stalls the array.
   * A device that will not answer counts as a disk, so that a dead drive is reported and not left out.
   */
  private async mayBeDisk(device: Device): Promise<boolean> {
    if (device.isDisk !== undefined) return device.isDisk;
    const data = await this.read(inquiry(device.address));
    return (device.isDisk = data === undefined || isDiskByInquiry(data));
  }

  private async locate({ address }: Device): Promise<Omit<Slot, 'id'>> {
    const request = identifyPhysicalDevice(address);
    const data = request === undefined ? undefined : await this.read(request).catch(() => undefined);
    return data === undefined ? {} : parseLocation(data);
  }

  /** Undefined unless the command worked. */
  private async read(request: CcissRequest): Promise<Buffer | undefined> {
    const reply = replyOf(request.cdb, await this.issue(request));
    return isGood(reply) && reply.data.length > 0 ? reply.data : undefined;
  }

  /** hpsa takes ten commands at once and turns the next away unsent, so repeating that one is safe. */
  private async issue(request: CcissRequest, patienceMs = BUSY_PATIENCE_MS): Promise<CcissResult> {
    for (let waitedMs = 0; ; waitedMs += BUSY_PAUSE_MS) {
      const result = await this.passthru(request).catch((error: unknown) => {
        if (errnoOf(error) === 'EAGAIN' && waitedMs < Math.min(patienceMs, BUSY_PATIENCE_MS))
          return undefined;
        throw errnoFailure(this.host, error);
      });
      if (result?.commandStatus === CTLR_LOCKUP) throw failedController(this.host);
      if (result !== undefined) return result;
      await sleep(BUSY_PAUSE_MS);
    }
  }
}

/** Any node of the SCSI host reaches its controller, so the first of `nodes` that opens is used. */
export async function openSmartArray(host: number, nodes: readonly string[]): Promise<Port> {
  const failures: Failure[] = [];
  for (const path of nodes) {
    try {
      const fd = await openNode(path);
      return new SmartArray(host, (request) => ccissPassthru(fd, request));
    } catch (error) {
      failures.push(errnoFailure(host, error));
    }
  }
  throw (
    failures.find(({ code }) => code !== 'no_device') ??
    failures[0] ??
    new Failure('no_device', `${controllerName(host)} has no device node. Run \`modprobe sg\` and try again.`)
  );
}
