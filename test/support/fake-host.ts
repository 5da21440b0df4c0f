import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Failure } from '../../src/common/errors.ts';
import { identifyData } from '../../src/emulator/features/identify.ts';
import { HostFiles } from '../../src/host/sysfs.ts';
import { openEmulated } from '../../src/transport/emulated.ts';
import { bareMachine, emulated, stillClock } from './cli.ts';
import { put, scratchFolder } from './files.ts';

const ROUTES = {
  sata: 'ata1/host0/target0:0:0',
  usb: 'usb2/2-1/2-1:1.0/host6/target6:0:0',
  loopback: 'tcm_loop_0/tcm_loop_adapter_0/host3/target3:0:1',
  raid: 'host9/target9',
  sas: 'host2/port-2:0/end_device-2:0/target2:0:0',
};

/** A fake /sys, /proc and /dev whose disks are emulated drives. */
export function fakeHost() {
  const root = scratchFolder();
  const nodes = new Map();
  const drives = new Map();
  const events = [];
  const write = (path, contents) => put(join(root, path), contents);
  const link = (path, target) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    symlinkSync(join(root, target), join(root, path));
  };
  const addNode = (name, type, major, minor, folder) => {
    write(`${folder}/dev`, `${major}:${minor}\n`);
    write(`${folder}/uevent`, '');
    write(`dev/${name}`, '');
    link(`sys/dev/${type}/${major}:${minor}`, folder);
    if (type === 'block') mkdirSync(join(root, folder, 'holders'));
    nodes.set(`/dev/${name}`, { type, rdev: BigInt(major * 256 + minor) });
  };
  write('proc/self/mountinfo', '22 1 0:21 / /proc rw - proc proc rw\n');
  write('proc/swaps', 'Filename\tType\tSize\tUsed\tPriority\n');

  const ports = new Map();
  const bare = bareMachine(new HostFiles(root), async ({ host: number }) => ports.get(number)());
  const host = {
    write,
    link,
    events,
    /** Disks that another program holds exclusively. */
    busy: new Set(),
    remove: (path) => rmSync(join(root, path), { recursive: true }),
    alias: (path, name) => nodes.set(path, nodes.get(name)),
    /** As `docker --device FROM:TO` shows a drive. */
    rename(from, to) {
      nodes.set(to, nodes.get(from));
      nodes.delete(from);
      host.remove(from);
      write(to, '');
    },
    opens(pid, program, path) {
      write(`proc/${pid}/comm`, `${program}\n`);
      link(`proc/${pid}/fd/7`, path);
    },
    read: (path) => readFileSync(join(root, path), 'utf8'),
    addDisk(
      name,
      {
        profile = 'hc510',
        bus = 'sata',
        vendor = 'ATA',
        partitions = 0,
        vpd = true,
        change = undefined,
        pathTo = undefined,
        address = undefined,
      } = {},
    ) {
      const index = drives.size;
      // Disks with one serial are paths to one drive, so each after the first gets its own.
      const drive =
        drives.get(pathTo) ??
        emulated(profile, (state) => {
          if ([...drives.values()].some(({ serial }) => serial === state.hardware.serial))
            state.hardware.serial += name.toUpperCase();
          change?.(state);
        });
      const { hardware } = drive.state();
      const device = `sys/devices/pci0000:00/0000:00:17.0/${ROUTES[bus]}/${address ?? `0:0:${index}:0`}`;
      const folder = `${device}/block/${name}`;
      drives.set(name, drive);
      addNode(name, 'block', 8, index * 16, folder);
      addNode(`sg${index}`, 'char', 21, index, `${device}/scsi_generic/sg${index}`);
      link(`sys/block/${name}`, folder);
      link(`${folder}/device`, device);
      link(`${device}/scsi_generic/sg${index}/device`, device);
      write(`${folder}/size`, `${(hardware.sectors * hardware.sectorSize) / 512}\n`);
      write(`${folder}/queue/logical_block_size`, `${hardware.sectorSize}\n`);
      write(`${device}/vendor`, `${vendor.padEnd(8)}\n`);
      write(`${device}/model`, `${hardware.model.slice(0, 16)}\n`);
      write(`${device}/rescan`, '');
      write(`${device}/timeout`, '30\n');
      write(`${device}/vpd_pg80`, `\0\0\0\x14${hardware.serial.padEnd(20)}`);
      if (vpd) write(`${device}/vpd_pg89`, Buffer.concat([Buffer.alloc(60), identifyData(drive.state())]));
      for (let number = 1; number <= partitions; number++) {
        addNode(`${name}${number}`, 'block', 8, index * 16 + number, `${folder}/${name}${number}`);
        write(`${folder}/${name}${number}/partition`, `${number}\n`);
        write(`${folder}/${name}${number}/start`, `${2048 + (number - 1) * 2097152}\n`);
        write(`${folder}/${name}${number}/size`, '2097152\n');
      }
      return drive;
    },
    /** `open` gives the controller's port, or throws. */
    addController(number, driver, open) {
      write(`sys/class/scsi_host/host${number}/proc_name`, `${driver}\n`);
      write(`sys/module/${driver}/refcnt`, '1\n');
      write('proc/devices', 'Character devices:\n  1 mem\n245 megaraid_sas_ioctl\n');
      ports.set(number, open);
    },
    /** Sleep states and a clock alarm that act as the kernel's do. Returns every write to them; a sleep runs `onSleep`. */
    addSleep({ modes = '[s2idle] deep', alarm = '', keepsAlarm = true, onSleep = () => {} } = {}) {
      const writes = [];
      write('sys/power/state', 'freeze mem disk\n');
      write('sys/power/mem_sleep', `${modes}\n`);
      write('sys/power/wakeup_count', '7\n');
      write('sys/class/rtc/rtc0/wakealarm', alarm);
      write('sys/class/rtc/rtc0/device/power/wakeup', 'enabled\n');
      const plain = bare.files.write.bind(bare.files);
      bare.files.write = (path, value) => {
        if (!/^\/sys\/(power|class\/rtc)\//.test(path)) return plain(path, value);
        writes.push(`${basename(path)} ${value}`);
        if (path.endsWith('wakealarm'))
          write(path, value === '0' || !keepsAlarm ? '' : value.replace('+', '18000000'));
        if (path.endsWith('state')) onSleep();
      };
      return writes;
    },
    addOther(name, major) {
      addNode(name, 'block', major, 0, `sys/devices/virtual/block/${name}`);
      link(`sys/block/${name}`, `sys/devices/virtual/block/${name}`);
    },
    /** A node that answers SG_IO but that sysfs knows nothing of. */
    addStray(path) {
      nodes.set(path, { type: 'char', rdev: 0x8801n });
      drives.set(path, emulated());
      return drives.get(path);
    },
    machine: {
      ...bare,
      stat(path) {
        if (!nodes.has(path)) throw new Failure('no_device', 'no such device.');
        return nodes.get(path);
      },
      async hold({ name, path }) {
        if (host.busy.has(name)) throw Object.assign(new Error('busy'), { code: 'EBUSY' });
        host.busy.add(name);
        events.push(`hold ${name}`);
        return {
          rdev: nodes.get(path).rdev,
          release: async () => void (host.busy.delete(name), events.push(`release ${name}`)),
        };
      },
      tell: async ({ name }, request) => void events.push(`${request} ${name}`),
      async connect(target) {
        if (target.kind !== 'device') return bare.connect(target);
        events.push(`open ${target.path}`);
        return {
          ...openEmulated(drives.get(target.disk?.name ?? target.name).path, stillClock),
          kind: 'device',
        };
      },
    },
  };
  return host;
}
