/** The drives behind RAID controllers: finding them, placing them, and telling them from what else is there. */
import { asFailure, fail, Failure } from '../common/errors.ts';
import { deviceText, listed } from '../common/text.ts';
import { SECOND } from '../common/units.ts';
import {
  type Controller,
  nameOf,
  parseControllerName,
  shownBy,
  slotText,
  titleOf,
} from '../host/controllers.ts';
import type { Disk } from '../host/disks.ts';
import type { HostFiles } from '../host/sysfs.ts';
import { serialsOf } from '../host/twins.ts';
import { type Inquiry, parseInquiry, SERIAL_PAGE, STANDARD_INQUIRY } from '../scsi/inquiry.ts';
import type { Slot } from '../transport/controllers/port.ts';
import type { SharedPort } from '../transport/controllers/shared-port.ts';
import type { Transport } from '../transport/transport.ts';
import { Drive, type DriveHooks } from './drive.ts';
import { NotSata, SpareLeftAlone } from './failures.ts';

/** Without an ID it is the controller itself. */
export interface ControllerTarget {
  readonly kind: 'controller';
  readonly name: string;
  readonly controller: Controller;
  readonly id?: number;
}

/** The part of a machine that leads to its controllers. */
export interface Reach {
  readonly files: HostFiles;
  /** Opened once, and shared by its drives. */
  controller(controller: Controller): Promise<SharedPort>;
  connect(target: ControllerTarget): Promise<Transport>;
}

/** Where a drive is. The enclosure is a number on MegaRAID, and PORT:BOX on Smart Array. */
export interface Place extends Controller, Slot {}

interface Member {
  readonly name: string;
  readonly place: Place;
  /** The disk as which the controller also shows it to the host. */
  readonly shownAs?: Disk;
}

type Patience = Pick<DriveHooks, 'readTimeoutMs'>;

/** A controller has its list at hand, and no drive need spin up for it. */
const LIST_TIMEOUT_MS = 10 * SECOND;

async function placesOn(
  controller: Controller,
  machine: Reach,
  { readTimeoutMs }: Patience,
): Promise<Place[]> {
  const port = await machine.controller(controller);
  const slots = await port.drives(Math.min(readTimeoutMs ?? Infinity, LIST_TIMEOUT_MS));
  return slots.map((slot) => ({ ...controller, ...slot })).sort((a, b) => a.id - b.id);
}

/** Undefined if the controller does not say, which must not keep the drive from being read. */
export async function placeOf(name: string, machine: Reach, patience: Patience): Promise<Place | undefined> {
  try {
    const { controller, id } = parseControllerName(name, machine.files);
    return id === undefined
      ? undefined
      : (await placesOn(controller, machine, patience)).find((place) => place.id === id);
  } catch {
    return undefined;
  }
}

async function connect(
  controller: Controller,
  id: number,
  machine: Reach,
  hooks: DriveHooks,
  name = nameOf(controller, id),
): Promise<Drive> {
  return new Drive(
    name,
    await machine.connect({ kind: 'controller', name, controller, id }),
    undefined,
    hooks,
  );
}

export const inquiryOf = (drive: Drive): Promise<Inquiry> =>
  drive.remember('inquiry', async () => parseInquiry(await drive.read(STANDARD_INQUIRY)));

/** As the controller's translator has it. Undefined if it gives none. */
export const unitSerialOf = (drive: Drive): Promise<string | undefined> =>
  drive
    .read({
      name: 'INQUIRY (serial)',
      risk: 'read',
      cdb: SERIAL_PAGE.cdb,
      dataInLength: SERIAL_PAGE.length,
      mayBeShort: true,
    })
    .then(
      (page) => deviceText(page.subarray(4, 4 + (page[3] ?? 0))) || undefined,
      () => undefined,
    );

/** ATA commands go only to what the controller calls an ATA drive. */
export async function openMember(
  { name, controller, id }: { readonly name: string; readonly controller: Controller; readonly id: number },
  machine: Reach,
  hooks: DriveHooks,
): Promise<Drive> {
  if (hooks.wakesSpare !== true && (await placeOf(name, machine, hooks))?.spare === true)
    throw new SpareLeftAlone();
  const drive = await connect(controller, id, machine, hooks, name);
  const inquiry = await inquiryOf(drive);
  const { isDisk, vendor } = inquiry;
  if (!isDisk) throw new NotSata('no disk', inquiry, '`satactl list` shows the drives.');
  if (vendor === 'ATA') return drive;
  if (vendor === '')
    fail('no_answer', "the controller gave a blank answer to INQUIRY. See the controller's own log.");
  const [kind, type] = [
    vendor === 'NVMe' ? 'an NVMe' : 'a SAS',
    controller.type === 'megaraid' ? 'megaraid' : 'cciss',
  ];
  throw new NotSata(`${kind} drive`, inquiry, `Use \`smartctl -d ${type},${id}\` for it.`);
}

/** A controller's disks, SAS ones too. `disks` are the host's ATA drives, some of which may be the same. */
export async function membersOf(
  controller: Controller,
  disks: readonly Disk[],
  machine: Reach,
  patience: Patience,
): Promise<Member[]> {
  const shown = shownBy(controller, disks);
  const unplaced = shown
    .filter(({ id }) => id === undefined)
    .map(({ disk }) => ({ disk, serials: serialsOf(disk) }));
  const bySerial = async ({ id, spare }: Place): Promise<Disk | undefined> => {
    if (unplaced.length === 0 || spare === true) return undefined;
    const serial = await unitSerialOf(await connect(controller, id, machine, patience));
    return serial === undefined ? undefined : unplaced.find(({ serials }) => serials.includes(serial))?.disk;
  };
  return Promise.all(
    (await placesOn(controller, machine, patience)).map(async (place) => ({
      name: nameOf(controller, place.id),
      place,
      shownAs: shown.find(({ id }) => id === place.id)?.disk ?? (await bySerial(place)),
    })),
  );
}

async function memberText(place: Place, machine: Reach, patience: Patience): Promise<string> {
  const name = nameOf(place, place.id);
  const what = await openMember({ name, controller: place, id: place.id }, machine, patience).then(
    async (drive) => (await inquiryOf(drive)).product,
    (error: unknown) => {
      if (error instanceof SpareLeftAlone) return 'a spare';
      return error instanceof NotSata ? error.kind : 'no answer';
    },
  );
  return `${name} (${what}${place.slot === undefined ? '' : `, slot ${slotText(place) ?? ''}`})`;
}

/** For a name that stands for a virtual disk or a whole controller: what it is, and what to name instead. */
export async function notADrive(
  what: 'virtual disk' | 'controller',
  controller: Controller,
  machine: Reach,
  { readTimeoutMs }: Patience,
): Promise<Failure> {
  const whole = `${titleOf(controller)} controller`;
  const subject = `this is a ${what === 'controller' ? whole : `virtual disk of the ${whole} ${nameOf(controller)}`}, not a drive.`;
  try {
    const places = await placesOn(controller, machine, { readTimeoutMs });
    const members = await Promise.all(places.map((place) => memberText(place, machine, { readTimeoutMs })));
    return new Failure('not_ata', `${subject} The controller has ${listed(members, 'and') || 'no drives'}.`);
  } catch (error) {
    const { code, message } = asFailure(error);
    return new Failure(
      what === 'controller' ? code : 'not_ata',
      `${subject} The controller's drives cannot be listed: ${message}`,
    );
  }
}
