import { describe, expect, test } from 'vitest';
import { emulated, json, ok, refused, satactl } from '../support/cli.ts';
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
    expect(wrong.stderr).toMatch(/HUH721010ALE604[^]*10.0 TB[^]*sda1 \(1.07 GB\), sda2/);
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

  test('one drive under two names is refused', async () => {
    const drive = emulated();
    expect(await refused(`${SHRINK} ${drive.confirmed} ${drive}`, 'not_confirmed')).toContain('same serial');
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
  await ok('sanitize overwrite --confirm EMU10512 /dev/sda', { machine: host.machine });
  expect(host.events).toEqual(['hold sda', 'open /dev/sda', 'release sda']);
});
