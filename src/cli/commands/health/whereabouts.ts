/** Where drives are, found without sending a command. */
import { resolve } from 'node:path';
import { loadStored } from '../../../common/stored.ts';
import { locate, type Machine } from '../../../drive/machine.ts';
import { createDrive, DEFAULT_PROFILE } from '../../../emulator/state/profiles.ts';
import { STATE_FORMAT } from '../../../emulator/state/state.ts';
import { isStateFile } from '../../../emulator/state/store.ts';
import { isControllerName } from '../../../host/controllers.ts';
import { bootOf, type Glance, glanceAtDisk } from '../../../tasks/history/identity.ts';

/** The name as it is recorded, which holds in any working folder. */
export function placeOf(name: string): string {
  if (isControllerName(name)) return name;
  const [, prefix = '', path = ''] = /^(emu:|replay:|)(.*)$/s.exec(name) ?? [];
  return prefix === 'emu:' && !isStateFile(path) ? name : prefix + resolve(path);
}

/** Undefined if nothing is there. An emulator's state stands in for what Linux remembers of a disk. */
export function glanceAt(name: string, machine: Machine): Glance | undefined {
  const device = placeOf(name);
  try {
    const target = locate(name, machine);
    if (target.disk !== undefined) return glanceAtDisk(device, target.disk);
    if (target.kind === 'controller') return { device, boot: bootOf(machine.files) };
    if (target.kind !== 'emulator') return { device };
    const { source } = target;
    const { hardware, clock } = isStateFile(source)
      ? loadStored(STATE_FORMAT, source)
      : createDrive(source || DEFAULT_PROFILE);
    return {
      device,
      model_name: hardware.model,
      serial_number: hardware.serial,
      emulatorClock: clock.lifetimeMs,
    };
  } catch {
    return undefined;
  }
}
