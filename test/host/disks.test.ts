import { expect, test } from 'vitest';
import { deviceNumber } from '../../src/host/nodes.ts';
import { json, refused, satactl } from '../support/cli.ts';
import { scratch } from '../support/files.ts';
import { fakeHost } from '../support/fake-host.ts';

test('list takes ATA and USB disks in kernel order, with their names from sysfs', async () => {
  const host = fakeHost();
  host.addDisk('sdaa', { profile: 'hc510-4kn', bus: 'sas' });
  host.addDisk('sdb', { bus: 'usb', vendor: 'WD', vpd: false });
  host.addDisk('sdc', { bus: 'sas', vendor: 'SEAGATE', vpd: false });
  host.addOther('nvme0n1', 259);
  const { lines } = await json('list', { machine: host.machine });
  expect(lines).toMatchObject([
    {
      device: { name: '/dev/sdb' },
      model_name: 'WD HGST HUH721010AL',
      serial_number: 'EMU10512',
      bus: 'usb',
      in_use: false,
    },
    {
      device: { name: '/dev/sdaa' },
      model_name: 'HGST HUH721010ALN604',
      bus: 'sas',
      user_capacity: { blocks: 2_441_609_216 },
    },
  ]);
});

const USES = [
  [
    'sda1 is mounted on /my data',
    (host) => host.write('proc/self/mountinfo', '30 1 8:1 / /my\\040data rw - ext4 /dev/root rw\n'),
  ],
  [
    'sda2 is mounted on /pool',
    (host) => host.write('proc/self/mountinfo', '30 1 0:44 / /pool rw shared:1 - btrfs /dev/sda2 rw\n'),
  ],
  ['sda2 is active swap', (host) => host.write('proc/swaps', 'Filename Type\n/dev/sda2 partition 1 0 -2\n')],
  ['sda is part of the RAID array md0', (host) => host.write('sys/block/sda/holders/md0', '')],
  [
    'sda1 is held by the dm-crypt volume secret',
    (host) => {
      host.write('sys/block/sda/sda1/holders/dm-0', '');
      host.write('sys/block/dm-0/dm/name', 'secret\n');
      host.write('sys/block/dm-0/dm/uuid', 'CRYPT-LUKS2-x\n');
    },
  ],
  [
    'sda1 is part of the ZFS pool tank',
    (host) => {
      host.write('run/udev/data/b8:1', 'E:ID_FS_LABEL=tank\nE:ID_FS_TYPE=zfs_member\n');
      host.write('proc/spl/kstat/zfs/tank/state', 'ONLINE');
    },
  ],
  ['sda2 is part of a mounted btrfs', (host) => host.write('sys/fs/btrfs/1234/devices/sda2', '')],
  ['sda1 is behind loop3', (host) => host.write('sys/block/loop3/loop/backing_file', '/dev/sda1\n')],
  [
    'sda1 is exported by the NVMe target nas',
    (host) => {
      for (const [id, path, enable] of [
        [1, '/dev/sda1', 1],
        [2, '/dev/sdb', 0],
      ]) {
        host.write(`sys/kernel/config/nvmet/subsystems/nas/namespaces/${id}/device_path`, `${path}\n`);
        host.write(`sys/kernel/config/nvmet/subsystems/nas/namespaces/${id}/enable`, `${enable}\n`);
      }
    },
  ],
  [
    "sda is behind the SCSI target's backstore lun",
    (host) =>
      host.write(
        'sys/kernel/config/target/core/fileio_0/lun/info',
        'Status: ACTIVATED\n        TCM FILEIO ID: 0        File: /dev/sda  Size: 0  Mode: O_DSYNC Async: 0\n',
      ),
  ],
  [
    'sda2 is a disk of a Xen guest (vbd-3-51712)',
    (host) => {
      host.write('sys/bus/xen-backend/devices/vbd-3-51712/physical_device', '8:2\n');
      // In hexadecimal, so not sdb, which is 8:16.
      host.write('sys/bus/xen-backend/devices/vbd-4-51712/physical_device', '8:16\n');
    },
  ],
];

test.each(USES)('list sees that %s', async (use, arrange) => {
  const host = fakeHost();
  host.addDisk('sda', { partitions: 2 });
  host.addDisk('sdb', { partitions: 2 });
  arrange(host);
  const { lines } = await json('list', { machine: host.machine });
  expect(lines.map(({ uses }) => uses)).toEqual([[use], []]);
  expect((await satactl('list', { machine: host.machine })).stdout).toMatch(/sda .* in use\n/);
});

test('without the mount table, use is unknown rather than free', async () => {
  const host = fakeHost();
  host.addDisk('sda');
  host.remove('proc/self/mountinfo');
  expect((await json('list', { machine: host.machine })).json).not.toHaveProperty('in_use');
});

test.each([
  ['/dev/sda1', 'partition', 'Name /dev/sda instead'],
  ['/dev/nvme0n1', 'not_ata', 'nvme-cli'],
  ['/dev/dm-0', 'not_ata', 'virtual block device'],
])('%s is not opened, and the message says what to do', async (device, code, advice) => {
  const host = fakeHost();
  host.addDisk('sda', { partitions: 1 });
  host.addOther('nvme0n1', 259);
  host.addOther('dm-0', 253);
  expect(await refused(`identify ${device}`, code, { machine: host.machine })).toContain(advice);
  expect(host.events).toEqual([]);
});

test('a plain file gets a hint about emu: and replay:', async () => {
  expect(await refused(['identify', scratch('drive.json', '{}')], 'not_ata')).toContain('emu:./FILE');
});

test('device numbers past 8 bits are decoded', () => {
  expect([0x0801n, 0x10300n, 0x1041_34n].map(deviceNumber)).toEqual(['8:1', '259:0', '65:308']);
});

test('--all leaves out sticks and virtual media unopened, and skips a bridge that passes nothing', async () => {
  const host = fakeHost();
  host.addDisk('sda');
  for (const name of ['sdb', 'sdc', 'sdd', 'sde'])
    host.addDisk(name, { bus: 'usb', vendor: 'Maker', vpd: false });
  host.write('sys/block/sdb/removable', '1\n');
  host.write('sys/block/sdc/device/model', 'Virtual HDisk0\n');
  const connect = async (target) => {
    const transport = await host.machine.connect(target);
    const send = (request) =>
      transport.send(request.cdb[0] === 0x12 ? request : { ...request, cdb: Buffer.from([0xff]) });
    return target.name === '/dev/sdd' ? { ...transport, send } : transport;
  };
  const { status, lines, stderr } = await json('health --all', { machine: { ...host.machine, connect } });
  expect([status, lines.map(({ device }) => device.name)]).toEqual([0, ['/dev/sda', '/dev/sde']]);
  expect(host.events).toEqual(['open /dev/sda', 'open /dev/sdd', 'open /dev/sde']);
  expect(stderr).toContain('/dev/sdd: skipped');
});
