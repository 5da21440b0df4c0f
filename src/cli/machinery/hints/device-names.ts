/** The device that a name was probably meant to be. A guess is only ever shown, never opened. */
import { locate, type Machine } from '../../../drive/machine.ts';
import { controllerOfVirtual, controllersOf, type Controller } from '../../../host/controllers.ts';

interface Guess {
  readonly name: string;
  /** The word names a partition, and the guess is its whole drive. */
  readonly isWider?: boolean;
}

export function guessDevice(word: string): Guess | undefined {
  const [, disk, partition, other] =
    /^(?:dev\/)?(?:(sd[a-z]{1,3})(\d{1,3})?|(sg\d+|nvme\d+(?:n\d+)?))$/.exec(word.toLowerCase()) ?? [];
  if ((disk ?? other) !== undefined)
    return { name: `/dev/${disk ?? other ?? ''}`, isWider: partition !== undefined };
  if (/^(ata-\S+_\S+|wwn-0x[0-9a-f]+)(-part\d+)?$/.test(word))
    return { name: `/dev/disk/by-id/${word.replace(/-part\d+$/, '')}`, isWider: /-part\d+$/.test(word) };
  return word.toLowerCase() === 'emu' ? { name: 'emu:' } : undefined;
}

function hostBehind(device: string, machine: Machine): number | undefined {
  const [, bus] = /^\/dev\/bus\/(\d+)$/.exec(device) ?? [];
  if (bus !== undefined) return Number(bus);
  try {
    const { disk } = locate(device, machine);
    return disk && controllerOfVirtual(disk)?.host;
  } catch {
    return undefined;
  }
}

/** smartctl names a drive by its number and any node of its controller. Nothing is sent to find the host. */
export function memberName(
  { type, id }: { readonly type: Controller['type']; readonly id: string },
  device: string | undefined,
  machine: Machine,
): string {
  const [only, another] = controllersOf(machine.files).filter((each) => each.type === type);
  const host =
    (device === undefined ? undefined : hostBehind(device, machine)) ??
    (another === undefined ? only?.host : undefined);
  return `${type}:${host ?? 'HOST'}/${id}`;
}
