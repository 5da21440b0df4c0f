import { expect, test, vi } from 'vitest';
import { Disk } from '../../src/host/disks.ts';
import { twinsOf } from '../../src/host/twins.ts';
import { json, ok } from '../support/cli.ts';
import { fakeHost } from '../support/fake-host.ts';
import { scratch } from '../support/files.ts';

test('the disk is opened once and held throughout, and the kernel is told afterwards', async () => {
  const host = fakeHost();
  host.addDisk('sda');
  const intercept = (request, send) => (expect(host.busy.has('sda')).toBe(true), send(request));
  await ok('erase --markers 4 --samples 4 --confirm EMU10512 /dev/sg0', { machine: host.machine, intercept });
  expect(host.events).toEqual([
    'hold sda',
    'open /dev/sda',
    'release sda',
    'dropCache sda',
    'rereadPartitions sda',
  ]);
});

test('the kernel is not sent to a drive that is still sanitizing', async () => {
  const host = fakeHost();
  host.addDisk('sda');
  const { warnings } = await ok('sanitize overwrite --confirm EMU10512 /dev/sda', host);
  expect(warnings).toEqual([expect.stringContaining('keeps its old view of sda')]);
  expect(host.events).toEqual(['hold sda', 'open /dev/sda', 'release sda']);
});

const write = (lba, more = '') =>
  `sector write --lba ${lba} --input ${scratch('data', Buffer.alloc(512, 1))} --confirm EMU10512 ${more}/dev/sda`;

function partitioned() {
  const host = fakeHost();
  host.addDisk('sda', { partitions: 1 });
  return host;
}

test.each([
  [0, true],
  [2047, true],
  [2048, false],
  [2048 + 2097152, true],
])(
  'after a write to LBA %i every cache is dropped; the partitions are read again: %s',
  async (lba, again) => {
    const host = partitioned();
    await ok(write(lba), host);
    expect(host.events.slice(3)).toEqual([
      'dropCache sda',
      'dropCache sda1',
      ...(again ? ['rereadPartitions sda'] : []),
    ]);
  },
);

test('a raw write to the partition table counts too', async () => {
  const host = partitioned();
  const data = scratch('data', Buffer.alloc(512));
  await ok(`raw --command 0x34 --count 1 --lba 0 --input ${data} --confirm EMU10512 /dev/sda`, host);
  expect(host.events).toContain('rereadPartitions sda');
});

test('with --force, dirty pages reach the drive before the command does', async () => {
  const host = partitioned();
  const intercept = (request, send) => (request.dataOut && host.events.push('write'), send(request));
  await ok(write(0, '--force '), { ...host, intercept });
  expect(host.events.slice(2, 5)).toEqual(['dropCache sda', 'dropCache sda1', 'write']);
});

test('the other paths to the drive are refreshed as well', async () => {
  const host = partitioned();
  host.addDisk('sdb', { pathTo: 'sda' });
  await ok(write(0), host);
  expect(host.events).toContain('rereadPartitions sdb');
});

test("drives that ask for their twins together share one reading of a bystander's marks, and later get a new one", async () => {
  const host = fakeHost();
  for (const name of ['sda', 'sdb', 'sdc', 'sdz']) host.addDisk(name);
  const bytes = vi.spyOn(host.machine.files, 'bytes');
  const readsAfter = async (names) => {
    await Promise.all(names.map((name) => twinsOf(new Disk(host.machine.files, name))));
    return bytes.mock.calls.filter(([path]) => path.endsWith('sdz/device/vpd_pg89')).length;
  };
  expect([await readsAfter(['sda', 'sdb', 'sdc']), await readsAfter(['sda'])]).toEqual([1, 2]);
});

test('a busy partition table is tried again, and then reported', async () => {
  for (const [failures, warnings] of [
    [3, undefined],
    [Infinity, [expect.stringContaining('blockdev --rereadpt /dev/sda')]],
  ]) {
    const host = partitioned();
    let left = failures;
    host.machine.tell = async (_, request) => {
      if (request === 'rereadPartitions' && left-- > 0)
        throw Object.assign(new Error('busy'), { code: 'EBUSY' });
    };
    expect((await ok(write(0), host)).warnings).toEqual(warnings);
  }
});

test.each([
  [true, undefined],
  [false, [expect.stringContaining('udevadm trigger /dev/sda')]],
])('udev is told; if it answers (%s) there is no warning', async (answers, warnings) => {
  const host = partitioned();
  host.write('run/udev/data/b8:1', 'E:ID_FS_TYPE=ext4\n');
  const sleep = async () => answers && host.remove('run/udev/data/b8:1');
  const result = await ok(write(2048), { machine: { ...host.machine, clock: { now: () => 0, sleep } } });
  expect([host.read('sys/block/sda/sda1/uevent'), result.warnings]).toEqual(['change', warnings]);
});

test('after an unlock, a disk that Linux gave no sectors is rescanned, and reported if that does not help', async () => {
  const host = fakeHost();
  const drive = host.addDisk('sda');
  await ok(`security set-password --password-file - ${drive.confirmed}`, { stdin: 'secret' });
  await ok(`emu power-cycle ${drive}`);
  host.write('sys/block/sda/size', '0\n');
  const { warnings } = await ok('security unlock --password-file - /dev/sda', { ...host, stdin: 'secret' });
  expect(host.read('sys/block/sda/device/rescan')).toBe('1');
  expect(warnings).toEqual([expect.stringMatching(/0 bytes.*sda\/device\/delete.*host0\/scan/)]);
});

test.each(['hpa set', 'dco set'])(
  'after `%s` every path is rescanned, and the partitions are not read, which would lift an HPA',
  async (command) => {
    const host = partitioned();
    host.addDisk('sdb', { pathTo: 'sda' });
    const { warnings } = await ok(`${command} --sectors 4000000 --confirm EMU10512 /dev/sda`, host);
    expect(['sda', 'sdb'].map((name) => host.read(`sys/block/${name}/device/rescan`))).toEqual(['1', '1']);
    expect(warnings).toEqual(
      ['sda', 'sdb'].map((name) => expect.stringMatching(`${name} for 10.0 TB.*${name}/device/delete`)),
    );
    expect(host.events.join()).not.toContain('rereadPartitions');
  },
);

test('an HPA that cuts a partition is said not to hold', async () => {
  const { warnings } = await ok('hpa set --sectors 4096 --confirm EMU10512 /dev/sda', partitioned());
  expect(warnings.join()).toContain('sda1 reaches past the new end');
});

test('a hidden area that an erase opened and hid again leaves Linux with the right size', async () => {
  const host = fakeHost();
  const drive = host.addDisk('sda', { profile: 'hidden-area' });
  host.write('sys/block/sda/size', `${drive.state().capacity.accessible}\n`);
  const { warnings } = await ok(`erase --markers 4 --samples 4 --confirm ${drive.serial} /dev/sda`, host);
  expect([warnings, host.read('sys/block/sda/device/rescan')]).toEqual([undefined, '']);
});

const PIN = '--password-file -';
const ALL = ['dropCache sda', 'rereadPartitions sda'];

test.each([
  ['sanitize overwrite --wait', ALL],
  ['sanitize status --wait', ALL, 'sanitize overwrite'],
  ['sct write-same --lba 0 --count 8 --wait', ALL],
  ['sct write-same --lba 0', []],
  [`security erase ${PIN}`, ALL, `security set-password ${PIN}`],
  ['sector make-bad --lba 9', ['dropCache sda']],
  ['raw --command 0xF7', ALL],
  ['tcg revert --msid', ALL],
  ['tcg band lock --msid --band 0', ['dropCache sda']],
  ['tcg band unlock --msid --band 0', ALL, 'tcg band lock --msid --band 0'],
  ['sanitize overwrite --dry-run', []],
  ['feature set --write-cache off', []],
])('after `%s` Linux is told: %j', async (line, told, before = undefined) => {
  const host = fakeHost();
  const drive = host.addDisk('sda', { profile: line.startsWith('tcg') ? 'hc510-tcg' : 'hc510' });
  if (before) await ok(`${before} ${drive.confirmed}`, { stdin: 'secret' });
  await json(`${line} --confirm ${drive.serial} /dev/sda`, { ...host, stdin: 'secret' });
  expect(host.events.filter((event) => /^(drop|reread)/.test(event))).toEqual(told);
  expect(host.events).toContain('open /dev/sda');
});
