/** RAID controllers as sysfs shows them. Nothing here sends one a command. */
import { fail } from '../common/errors.ts';
import { listed } from '../common/text.ts';
import type { Disk } from './disks.ts';
import type { HostFiles } from './sysfs.ts';

const KINDS = {
  megaraid: { title: 'MegaRAID', drivers: ['megaraid_sas'] },
  smartarray: { title: 'Smart Array', drivers: ['hpsa', 'smartpqi'] },
} as const;

type ControllerType = keyof typeof KINDS;

export interface Controller {
  readonly type: ControllerType;
  /** Its SCSI host number. */
  readonly host: number;
}

const HOSTS = '/sys/class/scsi_host';
const DEVICES = '/sys/class/scsi_device';
/** megaraid_sas has physical drives on its first two channels, and virtual disks on the others. */
const MEGARAID = { physicalChannels: 2, idsPerChannel: 128 } as const;
const TYPE_RAID = 12;

export const titleOf = ({ type }: Controller): string => KINDS[type].title;

export const nameOf = ({ type, host }: Controller, id?: number): string =>
  `${type}:${host}${id === undefined ? '' : `/${id}`}`;

/** As storcli and ssacli write it. */
export const slotText = ({
  enclosure,
  slot,
}: { readonly enclosure?: number | string; readonly slot?: number } = {}): string | undefined =>
  slot === undefined ? undefined : [enclosure ?? [], slot].flat().join(':');

export const isControllerName = (name: string): boolean => /^(megaraid|smartarray):/.test(name);

const driverOf = (files: HostFiles, host: number): string | undefined =>
  files.text(`${HOSTS}/host${host}/proc_name`);

function controllerAt(files: HostFiles, host: number): Controller | undefined {
  const driver = driverOf(files, host);
  const type = (Object.keys(KINDS) as ControllerType[]).find((each) =>
    KINDS[each].drivers.some((known) => known === driver),
  );
  return type && { type, host };
}

export const controllersOf = (files: HostFiles): Controller[] =>
  (files.list(HOSTS) ?? [])
    .map((entry) => Number(entry.slice('host'.length)))
    .sort((a, b) => a - b)
    .flatMap((host) => controllerAt(files, host) ?? []);

function noSuchController(files: HostFiles, { type, host }: Controller): never {
  const { title, drivers } = KINDS[type];
  const present = controllersOf(files).map((controller) => nameOf(controller));
  const driver = driverOf(files, host);
  const what =
    driver === undefined ? `there is no SCSI host ${host}` : `SCSI host ${host} belongs to ${driver}`;
  if (present.length > 0)
    fail(
      'no_device',
      `${what}. This machine has ${listed(present, 'and')}; \`satactl list\` shows their drives.`,
    );
  return fail(
    'no_device',
    drivers.some((name) => files.list(`/sys/module/${name}`) !== undefined)
      ? `${what}, and the ${listed(drivers)} driver has found no ${title} controller. See the kernel log (dmesg) for one that failed to start.`
      : `the ${title} driver is not loaded. If the machine has such a controller, run ${listed(drivers.map((name) => `\`modprobe ${name}\``))}.`,
  );
}

/** Reads `megaraid:HOST/ID` or `smartarray:HOST/N`. Without the drive's number it is the controller itself. */
export function parseControllerName(name: string, files: HostFiles): { controller: Controller; id?: number } {
  const [, type, host, id] = /^(megaraid|smartarray):(\d{1,5})(?:\/(\d{1,5}))?$/.exec(name) ?? [];
  if (type === undefined)
    fail(
      'usage',
      'write megaraid:HOST/ID or smartarray:HOST/N, in numbers. `satactl list` shows these names.',
    );
  const controller = { type: type as ControllerType, host: Number(host) };
  if (controllerAt(files, controller.host)?.type !== type) noSuchController(files, controller);
  return { controller, id: id === undefined ? undefined : Number(id) };
}

function addressOf(disk: Disk): { host: number; channel: number; target: number } | undefined {
  const found = /\/(\d+):(\d+):(\d+):\d+$/.exec(disk.files.resolve(`${disk.folder}/device`) ?? '');
  return found === null
    ? undefined
    : { host: Number(found[1]), channel: Number(found[2]), target: Number(found[3]) };
}

/** The controller of which this disk is a virtual one. A disk that says it is an ATA drive is taken at its word. */
export function controllerOfVirtual(disk: Disk): Controller | undefined {
  const address = disk.field('vendor') === 'ATA' ? undefined : addressOf(disk);
  const controller = address && controllerAt(disk.files, address.host);
  if (address === undefined || controller === undefined) return undefined;
  const isVirtual =
    controller.type === 'megaraid'
      ? address.channel >= MEGARAID.physicalChannels
      : (disk.files.text(`${disk.folder}/device/raid_level`) ?? 'N/A') !== 'N/A';
  return isVirtual ? controller : undefined;
}

/** The ATA drives that the controller also shows to the host, with their IDs where the address tells. */
export const shownBy = (controller: Controller, disks: readonly Disk[]): { disk: Disk; id?: number }[] =>
  disks.flatMap((disk) => {
    const address = addressOf(disk);
    if (address?.host !== controller.host) return [];
    const hasId = controller.type === 'megaraid' && address.channel < MEGARAID.physicalChannels;
    return { disk, id: hasId ? address.channel * MEGARAID.idsPerChannel + address.target : undefined };
  });

/** Any node of a Smart Array takes its ioctl. The controller's own is best: holding it keeps no disk open. */
export function nodesOf(files: HostFiles, { host }: Controller): string[] {
  const folders = (files.list(DEVICES) ?? [])
    .filter((address) => address.startsWith(`${host}:`))
    .map((address) => `${DEVICES}/${address}/device`);
  const own = folders.filter((folder) => files.number(`${folder}/type`) === TYPE_RAID);
  const names = (among: readonly string[], kind: string): string[] =>
    among.flatMap((folder) => files.list(`${folder}/${kind}`) ?? []);
  return [
    ...new Set([
      ...names(own, 'scsi_generic'),
      ...names(folders, 'scsi_generic'),
      ...names(folders, 'block'),
    ]),
  ].map((name) => files.path(`/dev/${name}`));
}

export function megaraidMajor(files: HostFiles): number {
  const major = /^ *(\d+) megaraid_sas_ioctl$/m.exec(files.text('/proc/devices') ?? '')?.[1];
  return major === undefined
    ? fail(
        'no_device',
        '/proc/devices does not list megaraid_sas_ioctl. Mount /proc, or see the kernel log (dmesg).',
      )
    : Number(major);
}
