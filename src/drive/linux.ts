import { statSync } from 'node:fs';
import type { Clock } from '../common/clock.ts';
import { fail } from '../common/errors.ts';
import { type Controller, megaraidMajor, nodesOf } from '../host/controllers.ts';
import type { DeviceNode, HostFiles } from '../host/sysfs.ts';
import type { OpenPort, PortAddress } from '../transport/controllers/port.ts';
import type { SharedPort } from '../transport/controllers/shared-port.ts';
import { deviceFailure } from '../transport/device-errors.ts';
import type { Transport } from '../transport/transport.ts';
import type { Machine, Target } from './machine.ts';

export { exitIfStuck, reserveThreads, spareOptimiser } from '../transport/threads.ts';

function stat(path: string): DeviceNode {
  let stats;
  try {
    stats = statSync(path, { bigint: true });
  } catch (error) {
    throw deviceFailure(error);
  }
  if (!stats.isBlockDevice() && !stats.isCharacterDevice()) {
    fail(
      'not_ata',
      'this is not a device. For an emulator state file write emu:./FILE, and for a capture replay:FILE.',
    );
  }
  return { type: stats.isBlockDevice() ? 'block' : 'char', rdev: stats.rdev };
}

const openHere: OpenPort = async (address) =>
  (await import('../transport/controllers/direct-port.ts')).openDirectly(address);

/** Reaches each controller through a child process that `command` starts. */
export const relayedBy =
  (command: readonly string[]): OpenPort =>
  async (address) =>
    (await import('../transport/controllers/relay.ts')).openRelay(command, address);

export const serveRelay = async (): Promise<void> =>
  (await import('../transport/controllers/relay.ts')).serveRelay();

const addressOf = (controller: Controller, files: HostFiles): PortAddress =>
  controller.type === 'megaraid'
    ? { type: 'megaraid', host: controller.host, major: megaraidMajor(files) }
    : { type: 'smartarray', host: controller.host, nodes: nodesOf(files, controller) };

export function thisMachine(files: HostFiles, clock: Clock, openPort = openHere): Machine {
  const ports = new Map<number, Promise<SharedPort>>();
  const open = async (controller: Controller): Promise<SharedPort> =>
    new (await import('../transport/controllers/shared-port.ts')).SharedPort(
      await openPort(addressOf(controller, files)),
      clock,
    );
  const controller: Machine['controller'] = (wanted) => {
    const port = ports.get(wanted.host) ?? open(wanted);
    ports.set(wanted.host, port);
    return port;
  };
  /** Each transport is loaded when it is first needed, which keeps the FFI out of emulated runs. */
  const connect = async (target: Target): Promise<Transport> => {
    switch (target.kind) {
      case 'emulator':
        return (await import('../transport/emulated.ts')).openEmulated(target.source, clock);
      case 'replay':
        return (await import('../transport/replay.ts')).openReplay(target.source);
      case 'controller':
        return (await controller(target.controller)).transport(
          target.id ?? fail('not_ata', 'this is a controller, not a drive.'),
        );
      case 'device':
        if (process.platform !== 'linux')
          fail('not_ata', 'real drives can be reached only on Linux. `emu:` works anywhere.');
        return (await import('../transport/sg.ts')).openSg(target.path, target.node.rdev, clock);
    }
  };
  return {
    files,
    clock,
    stat,
    connect,
    controller,
    hold: async ({ path }) => (await import('../transport/block.ts')).holdExclusively(path),
    tell: async ({ path }, request) => (await import('../transport/block.ts')).tellKernel(path, request),
  };
}
