import { describe, expect, test } from 'vitest';
import { Failure } from '../../src/common/errors.ts';
import { writeSectors } from '../../src/emulator/device/media.ts';
import { emulated, json, ok, opcodeOf, refused, satactl } from '../support/cli.ts';
import { fakeHost } from '../support/fake-host.ts';
import { editingIdentify, putAtaText } from '../support/replies.ts';

const SHRINK = 'hpa set --sectors 1000';
const isShrunk = (drive) => drive.state().capacity.accessible === 1000;

describe('confirmation', () => {
  test.each([
    '',
    '--force ',
    '--confirm WRONG ',
    '--confirm EMU1051 ',
    '--confirm EMU10512 --confirm OTHER ',
  ])('"%s" is not enough', async (option) => {
    const drive = emulated();
    const { status, json: result, opcodes } = await json(`${SHRINK} ${option}${drive}`);
    expect([status, result.error.code, opcodes.includes(0x37)]).toEqual([5, 'not_confirmed', false]);
  });

  test('the prompt shows model, size and partitions, and takes only the serial', async () => {
    const host = fakeHost();
    const drive = host.addDisk('sda', { partitions: 2 });
    const wrong = await satactl(`${SHRINK} /dev/sda`, { machine: host.machine, answers: ['yes'] });
    expect(wrong.stderr).toMatch(/HUH721010ALE604[^]*10.0 TB[^]*sda1 \(1.07 GB\)[^]*sda2/);
    expect([wrong.status, isShrunk(drive)]).toEqual([5, false]);
    await ok(`${SHRINK} /dev/sda`, { machine: host.machine, answers: [' EMU10512 '] });
    expect(isShrunk(drive)).toBe(true);
  });

  test('a drive swapped while the prompt waits is refused', async () => {
    const answers = ['EMU10512'];
    const swap = editingIdentify((data) => answers.length === 0 && putAtaText(data, 10, 20, 'ANOTHER'));
    expect(await refused(`${SHRINK} emu:`, 'not_confirmed', { answers, intercept: swap })).toContain(
      'another serial',
    );
  });

  test('a dry run needs none, sends nothing and shows the command', async () => {
    const drive = emulated();
    const { json: result, opcodes } = await json(`${SHRINK} --dry-run ${drive}`);
    expect(result).toMatchObject({
      dry_run: true,
      commands: [{ risk: 'lockout', taskfile: { command: 0x37, lba: 999 } }],
    });
    expect([opcodes.includes(0x37), isShrunk(drive), 'confirmed' in result]).toEqual([false, false, false]);
  });
});

describe('several drives', () => {
  test('none is touched unless all are confirmed', async () => {
    const [first, second] = [emulated(), emulated('worn')];
    const { lines, status } = await json(`${SHRINK} ${first.confirmed} ${second}`);
    expect([status, lines.map(({ error }) => error.code), isShrunk(first)]).toEqual([
      5,
      ['not_started', 'not_confirmed'],
      false,
    ]);
    await ok(`${SHRINK} ${first.confirmed} ${second.confirmed}`);
    expect([first, second].map(isShrunk)).toEqual([true, true]);
  });

  test("none is touched unless all pass the command's own checks", async () => {
    const [first, second] = [emulated(), emulated('frozen')];
    const { lines } = await json(
      `security set-password --password-file - ${first.confirmed} ${second.confirmed}`,
      { stdin: 'secret' },
    );
    expect([lines.map(({ error }) => error.code), first.state().security.user]).toEqual([
      ['not_started', 'wrong_state'],
      null,
    ]);
  });

  test('one drive named twice is a usage error', async () => {
    const drive = emulated();
    expect(await refused(`${SHRINK} ${drive.confirmed} ${drive}`, 'usage')).toContain('the same drive');
  });

  test.each(['/dev/sda', '/dev/sg0', '/dev/sdb'])('so is /dev/sda beside %s, unopened', async (other) => {
    const host = fakeHost();
    host.addDisk('sda');
    host.addDisk('sdb', { pathTo: 'sda' });
    const { status, lines } = await json(`${SHRINK} --confirm EMU10512 /dev/sda ${other}`, host);
    expect([status, lines.map(({ error }) => error.code), host.events]).toEqual([2, ['usage', 'usage'], []]);
  });

  test('two drives with one serial are refused, as --confirm cannot choose', async () => {
    const [first, second] = [emulated(), emulated('ssd', (state) => (state.hardware.serial = 'EMU10512'))];
    expect(await refused(`${SHRINK} ${first.confirmed} ${second}`, 'not_confirmed')).toContain('same serial');
  });
});

describe('a drive in use', () => {
  const mounted = () => {
    const host = fakeHost();
    const drive = host.addDisk('sda', { partitions: 1 });
    host.alias('/dev/disk/by-id/ata-x', '/dev/sda');
    host.write('proc/self/mountinfo', '30 1 8:1 / /home rw - ext4 /dev/sda1 rw\n');
    return { host, drive };
  };

  test.each(['/dev/sda', '/dev/sda1', '/dev/sg0', '/dev/disk/by-id/ata-x', '--dry-run /dev/sda'])(
    'is refused as %s, unopened',
    async (name) => {
      const { host } = mounted();
      expect(
        await refused(`${SHRINK} --confirm EMU10512 ${name}`, 'in_use', { machine: host.machine }),
      ).toContain('mounted on /home');
      expect(host.events).toEqual([]);
    },
  );

  test('goes ahead with --force, but never as a partition', async () => {
    const { host, drive } = mounted();
    await refused(`${SHRINK} --force --confirm EMU10512 /dev/sda1`, 'partition', { machine: host.machine });
    expect(
      (await ok(`${SHRINK} --force --confirm EMU10512 /dev/sda`, { machine: host.machine })).warnings[0],
    ).toContain('--force');
    expect(isShrunk(drive)).toBe(true);
  });

  test.each([
    [
      'held by something that sysfs does not show',
      'in_use',
      (host) => (host.addDisk('sda'), host.busy.add('sda')),
    ],
    ['on USB', 'on_usb', (host) => host.addDisk('sda', { bus: 'usb' })],
    ['unknown to sysfs', 'use_unknown', (host) => host.addStray('/dev/sda')],
    [
      'without a mount table',
      'use_unknown',
      (host) => (host.addDisk('sda'), host.remove('proc/self/mountinfo')),
    ],
  ])('%s needs --force', async (_, code, arrange) => {
    const host = fakeHost();
    arrange(host);
    await refused(`${SHRINK} --confirm EMU10512 /dev/sda`, code, { machine: host.machine });
    await ok(`${SHRINK} --force --confirm EMU10512 /dev/sda`, { machine: host.machine });
  });

  test('can still be tuned', async () => {
    await ok('sct erc --read 7s /dev/sda', { machine: mounted().host.machine });
  });
});

describe('a drive that a program has open', () => {
  const GO = `${SHRINK} --confirm EMU10512 /dev/sda`;
  const arranged = () => {
    const host = fakeHost();
    return { host, drive: host.addDisk('sda', { partitions: 1 }) };
  };
  const withSleep = (host, sleep) => ({ machine: { ...host.machine, clock: { now: () => 0, sleep } } });

  test.each(['sda', 'sda1', 'sg0'])('as %s is refused and listed, with the process', async (node) => {
    const { host } = arranged();
    host.opens(4321, 'qemu-system-x86', `/dev/${node}`);
    const use = `${node} is open in qemu-system-x86 (process 4321)`;
    expect(await refused(GO, 'in_use', host)).toContain(use);
    expect(await ok('list', host)).toMatchObject({ in_use: true, uses: [use] });
  });

  test('or only mapped is refused', async () => {
    const { host } = arranged();
    host.opens(9, 'db', '/dev/null');
    host.write('proc/9/maps', '7f00-7f80 rw-s 00000000 00:05 301        /dev/sda1\n');
    expect(await refused(GO, 'in_use', host)).toContain('sda1 is open in db');
  });

  test.each([
    ['(udev-worker)', 50, 0],
    ['smartd', 3, 0],
    ['dd', 50, 5],
  ])('by %s for %i tenths of a second gives exit %i', async (program, polls, exit) => {
    const { host } = arranged();
    host.opens(77, program, '/dev/sda');
    const { status } = await json(
      GO,
      withSleep(host, async () => --polls === 0 && host.remove('proc/77')),
    );
    expect(status).toBe(exit);
  });

  test('only since the prompt appeared is refused', async () => {
    const { host, drive } = arranged();
    const answers = Object.assign([], { shift: () => (host.opens(5, 'dd', '/dev/sda1'), 'EMU10512') });
    await refused(`${SHRINK} /dev/sda`, 'in_use', { ...host, answers });
    expect(isShrunk(drive)).toBe(false);
  });

  test('only since the command began gets a warning', async () => {
    const { host } = arranged();
    const intercept = (request, send) => (
      opcodeOf(request) === 0x37 && host.opens(5, 'dd', '/dev/sda'),
      send(request)
    );
    expect((await ok(GO, { ...host, intercept })).warnings).toContainEqual(
      expect.stringContaining('Since the command began, sda is open in dd'),
    );
  });

  test('to lock it for satactl is let through', async () => {
    const { host } = arranged();
    host.opens(8, 'flock', '/dev/sda');
    await refused(GO, 'in_use', host);
    host.write('proc/self/status', 'PPid:\t8\n');
    await ok(GO, host);
  });

  test('unseen, because /proc hides other users, is never called free', async () => {
    const { host } = arranged();
    host.write('proc/self/mountinfo', '22 1 0:21 / /proc rw - proc proc rw,hidepid=invisible\n');
    await refused(GO, 'use_unknown', host);
    expect(await ok('list', host)).not.toHaveProperty('in_use');
  });
});

describe('a drive with two paths', () => {
  const GO = `${SHRINK} --confirm EMU10512 /dev/sda`;

  test.each([true, false])('is refused if the other is mounted (IDENTIFY data in sysfs: %s)', async (vpd) => {
    const host = fakeHost();
    host.addDisk('sda');
    host.addDisk('sdb', { pathTo: 'sda', partitions: 1, bus: 'sas', vpd });
    host.write('proc/self/mountinfo', '30 1 8:17 / /home rw - ext4 /dev/sdb1 rw\n');
    expect(await refused(GO, 'in_use', host)).toContain(
      'sdb is the same drive, and sdb1 is mounted on /home',
    );
    expect((await ok('list /dev/sda', host)).in_use).toBe(true);
  });

  test('is held on both, and let go if one is busy', async () => {
    const host = fakeHost();
    host.addDisk('sda');
    host.addDisk('sdb', { pathTo: 'sda' });
    host.busy.add('sdb');
    expect(await refused(GO, 'in_use', host)).toContain('sdb, another path');
    expect(host.events).toEqual(['hold sda', 'release sda']);
  });

  test("is not what an enclosure's two bays are, though they give one serial", async () => {
    const host = fakeHost();
    for (const name of ['sda', 'sdb']) {
      host.addDisk(name, { bus: 'usb', vpd: false });
      host.write(`sys/block/${name}/device/vpd_pg80`, '\0\0\0\x04DOCK');
    }
    host.write('proc/self/mountinfo', '30 1 8:16 / /home rw - ext4 /dev/sdb rw\n');
    await ok(`${GO} --allow-usb`, host);
  });
});

describe('a drive on USB', () => {
  const GO = `${SHRINK} --confirm EMU10512 /dev/sda`;

  test('is let through by the option that the refusal names', async () => {
    const host = fakeHost();
    host.addDisk('sda', { bus: 'usb' });
    expect(await refused(GO, 'on_usb', host)).toMatch(/^(?!.*--force).*--allow-usb/);
    expect((await ok(`${GO} --allow-usb`, host)).warnings[0]).toContain('because of --allow-usb');
  });

  test('that is also held gets both objections, and --allow-usb waives one', async () => {
    const host = fakeHost();
    host.addDisk('sda', { bus: 'usb' });
    host.busy.add('sda');
    expect(await refused(GO, 'in_use', host)).toMatch(/on USB.*holds it exclusively/);
    expect(await refused(`${GO} --allow-usb`, 'in_use', host)).not.toContain('on USB');
  });
});

describe('in a container', () => {
  test.each(['/dev/xvdc', '/dev/sg0'])('a renamed node is held and refreshed, named as %s', async (name) => {
    const host = fakeHost();
    host.addDisk('sdb');
    host.rename('/dev/sdb', '/dev/xvdc');
    host.link('proc/self/ns/pid', 'another-namespace');
    const { warnings } = await ok(`erase --markers 2 --samples 2 --confirm EMU10512 ${name}`, host);
    expect(host.events).toEqual([
      'hold sdb',
      'open /dev/xvdc',
      'release sdb',
      'dropCache sdb',
      'rereadPartitions sdb',
    ]);
    expect(warnings).toEqual([expect.stringContaining('outside this container')]);
  });

  test("a node with another disk's name is listed as the drive that it leads to", async () => {
    const host = fakeHost();
    host.addDisk('sda');
    host.addDisk('sdb', { profile: 'ssd' });
    host.rename('/dev/sdb', '/dev/sda');
    const { lines } = await json('list', host);
    expect(lines.map((line) => [line.device.name, line.serial_number])).toEqual([['/dev/sda', 'EMUSSD01']]);
  });
});

describe('what is on the drive', () => {
  const luks = Buffer.alloc(512);
  luks.write('LUKS\xba\xbe\0\x02', 'latin1');
  luks.write('pay\x1b[2Jroll', 24);
  const arranged = () => {
    const host = fakeHost();
    const drive = host.addDisk('sda', { partitions: 3 });
    drive.update((state) => {
      writeSectors(state, 2048, luks);
      writeSectors(state, 2048 + 2097152, Buffer.alloc(512, 7));
    });
    return { host, drive };
  };

  test('is in the prompt and the dry run, as harmless text and as JSON', async () => {
    const { host } = arranged();
    const line = 'sda1 (1.07 GB): LUKS encrypted volume "pay\\u001b[2Jroll"';
    expect((await satactl(`${SHRINK} /dev/sda`, { ...host, answers: ['no'] })).stderr).toContain(line);
    expect((await satactl(`${SHRINK} --dry-run /dev/sda`, { ...host, columns: 200 })).stdout).toContain(line);
    expect((await ok(`${SHRINK} --dry-run /dev/sda`, host)).contents.map(({ found }) => found)).toEqual([
      [],
      [{ type: 'crypto_LUKS', label: 'pay\x1b[2Jroll' }],
      [{ type: 'data' }],
      [],
    ]);
  });

  test('comes from udev where satactl does not know the type, and is not made up where nothing can be read', async () => {
    const { host, drive } = arranged();
    host.write('run/udev/data/b8:2', 'E:ID_FS_TYPE=jfs\nE:ID_FS_LABEL=old\n');
    await ok(`emu inject --bad-sectors ${2048 + 2 * 2097152} ${drive}`);
    const { contents, notes } = await ok(`${SHRINK} --dry-run /dev/sda`, host);
    expect(contents.slice(2).map(({ found }) => found)).toEqual([[{ type: 'jfs', label: 'old' }], undefined]);
    expect(notes).toContain('Contents of sda3 (1.07 GB): cannot be read.');
  });
});

test('a hold that fails for want of the native part gives that reason, and no advice to force it', async () => {
  const host = fakeHost();
  const { serial } = host.addDisk('sda');
  const hold = () => Promise.reject(new Failure('no_permission', 'no folder allows it.'));
  const line = `sanitize overwrite --confirm ${serial} /dev/sda`;
  expect(await refused(line, 'no_permission', { machine: { ...host.machine, hold } })).toBe(
    'no folder allows it.',
  );
});
