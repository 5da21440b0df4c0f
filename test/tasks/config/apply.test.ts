import { describe, expect, test } from 'vitest';
import { powerCycle } from '../../../src/emulator/device/resets.ts';
import { emulated, json, ok, satactl } from '../../support/cli.ts';
import { fakeHost } from '../../support/fake-host.ts';
import { scratch } from '../../support/files.ts';
import { editingIdentify, putAtaText } from '../../support/replies.ts';

const file = (...lines) => `--config ${scratch('drives.toml', ['[[drive]]', ...lines].join('\n'))}`;
const statuses = ({ config }) =>
  Object.fromEntries(config.settings.map(({ name, status }) => [name, status]));
const changes = ({ stderr }) => [...stderr.matchAll(/: > (.*) \[(?!read)\w+\]/g)].map(([, name]) => name);
const asleep = (state) => (state.power.mode = 'standby_z');

test('a plan shows drift, an apply ends it, and a power cycle brings it back', async () => {
  const drive = emulated();
  const line = `${file('freeze = ["security", "sanitize"]', 'write-cache = "off"', 'erc = { read = "7s", write = "8s" }', 'epc.standby_z = "30min"', 'look-ahead = "on"')} --trace ${drive}`;
  const plan = await json(`config plan ${line}`);
  expect([plan.status, plan.json.drift, plan.json.changed, changes(plan)]).toEqual([9, true, false, []]);

  const first = await json(`config apply ${line}`);
  expect([first.status, first.json.drift, first.json.changed]).toEqual([0, false, true]);
  expect(changes(first)).toHaveLength(6);
  expect(changes(first).slice(-2)).toEqual(['SANITIZE FREEZE LOCK EXT', 'SECURITY FREEZE LOCK']);
  const { sct, power, security } = drive.state();
  expect([sct.recovery.read, sct.recovery.write, security.frozen]).toEqual([70, 80, true]);
  expect(power.conditions.standby_z).toMatchObject({
    current: { deciseconds: 18_000 },
    saved: { enabled: false },
  });
  expect((await ok(`identify ${drive}`)).write_cache.enabled).toBe(false);

  const second = await json(`config apply ${line}`);
  expect([second.status, second.json.changed, changes(second)]).toEqual([0, false, []]);
  expect((await json(`config plan ${line}`)).status).toBe(0);
  drive.update(powerCycle);
  expect((await json(`config plan ${line}`)).status).toBe(9);
});

test('a saved timer is written only if the saved copy differs', async () => {
  const drive = emulated();
  const line = `config apply ${file('epc = { idle_b = "5min", save = true }')} ${drive}`;
  const saves = async () =>
    (await satactl(line)).sent.filter(({ cdb }) => cdb[14] === 0xef).map(({ cdb }) => (cdb[8] & 0x10) > 0);
  await ok(`epc timer --condition idle_b --after 5min ${drive}`);
  expect(await saves()).toEqual([true]);
  drive.update(powerCycle);
  expect(await saves()).toEqual([]);
  await ok(`epc timer --condition idle_b --after 1min ${drive}`);
  expect(await saves()).toEqual([false]);
});

test('APM and EPC take over from each other', async () => {
  const drive = emulated();
  const apply = async (...lines) => statuses(await ok(`config apply ${file(...lines)} ${drive}`));
  expect(await apply('apm = 127', 'epc = "off"')).toEqual({ epc: 'changed', apm: 'changed' });
  await ok(`config apply --dry-run ${file('epc.idle_c = "5min"')} ${drive}`);
  expect(await apply('apm = "off"', 'epc.idle_c = "5min"')).toEqual({
    epc: 'changed',
    apm: 'changed',
    'epc.idle_c': 'changed',
  });
});

test('what a drive lacks or cannot report is said, and stops nothing', async () => {
  const drive = emulated('ssd');
  const line = `${file('epc.idle_b = "1min"', 'standby-timer = "10min"', 'dipm = "on"', 'freeze = ["hpa"]')} ${drive}`;
  const applied = await ok(`config apply ${line}`);
  expect(statuses(applied)).toEqual({
    dipm: 'changed',
    epc: 'unsupported',
    'epc.idle_b': 'unsupported',
    'standby-timer': 'sent',
    'freeze.hpa': 'sent',
  });
  expect(applied.warnings).toContainEqual(expect.stringContaining('epc.idle_b is left out'));
  expect([drive.state().settings.standbyMs, drive.state().capacity.frozen]).toEqual([600_000, true]);
  expect((await ok(`config apply ${line}`)).changed).toBe(false);
  expect(statuses(await ok(`config plan ${line}`))['standby-timer']).toBe('unknown');
});

test('a setting that the drive refuses, or only pretends to take, fails alone', async () => {
  const line = `config apply ${file('epc.idle_b = "0.5s"', 'write-cache = "off"', 'dipm = "on"')} emu:`;
  const intercept = (request, send) => {
    const cdb = Buffer.from(request.cdb);
    if (cdb[14] === 0xef && cdb[4] === 0x82) cdb[4] = 0x02;
    return send({ ...request, cdb });
  };
  const { status, json: result } = await json(line, { intercept });
  expect([status, result.error.code, result.drift]).toEqual([1, 'not_applied', true]);
  expect(statuses(result)).toMatchObject({
    'write-cache': 'failed',
    dipm: 'changed',
    'epc.idle_b': 'failed',
  });
});

test('a sleeping drive is left asleep unless told', async () => {
  const drive = emulated('hc510', asleep);
  const options = file('erc = "7s"');
  for (const verb of [`plan ${options}`, `apply ${options}`, 'dump']) {
    const { status, opcodes, json: result } = await json(`config ${verb} ${drive}`);
    expect([status, opcodes, result.config.skipped]).toEqual([6, [0xb0, 0xe5], 'asleep']);
    expect(drive.state().power.mode).toBe('standby_z');
  }
  expect((await ok(`config apply --wake ${options} ${drive}`)).changed).toBe(true);
});

test('a Write Same is left to run', async () => {
  const drive = emulated();
  await ok(`sct write-same ${drive.confirmed}`);
  for (const verb of [`plan ${file('erc = "7s"')}`, `apply --wake ${file('erc = "7s"')}`, 'dump']) {
    expect((await json(`config ${verb} ${drive}`)).json.error.message).toContain('Write Same is running');
    expect((await satactl(`sct status ${drive}`)).stdout).toContain('running in the background');
  }
});

describe('a dump is accepted, and shows no drift', () => {
  const roundTrip = async (device, options?) => {
    const { stdout, status } = await satactl(`config dump ${device}`, options);
    const plan = await ok(`config plan --config ${scratch('dump.toml', stdout)} ${device}`, options);
    expect([status, new Set(Object.values(statuses(plan)))]).toEqual([0, new Set(['unchanged'])]);
    return stdout;
  };

  test.each(['hc510', 'ssd', 'hc510-tcg', 'failing'])('on %s', (profile) => roundTrip(`emu:${profile}`));

  test('with a state that cannot be declared', async () => {
    const drive = emulated();
    await ok(`feature set --settings-preservation off ${drive.confirmed}`);
    await ok(`epc disable ${drive}`);
    await ok(`power apm --level 127 ${drive}`);
    expect(await roundTrip(drive)).toMatch(
      /^# settings-preservation = "off" cannot.*^epc = "off"\napm = 127$/ms,
    );
  });

  test('with any text for a model', async () => {
    const intercept = editingIdentify((data) => putAtaText(data, 27, 40, 'A"\\*\n[[drive]]\x1b$(x)'));
    expect(await roundTrip('emu:', { intercept })).toContain(
      String.raw`model = "A\"\\\\\\*\\?[[drive]]\\?$(x)"`,
    );
  });
});

describe('on a machine', () => {
  const machineWith = () => {
    const host = fakeHost();
    const drives = [host.addDisk('sda'), host.addDisk('sdb', { profile: 'ssd', change: asleep })];
    return { host, drives, options: { machine: host.machine } };
  };

  test('no device means every drive, and one that matches nothing is not opened', async () => {
    const { host, options } = machineWith();
    const line = `${file('media = "hdd"', 'kernel-timeout = "3min"', 'erc = "off"', '[[drive]]', 'serial = "GONE"')}`;
    await json(`config apply --dry-run ${line}`, options);
    expect((await json(`config plan ${line}`, options)).status).toBe(9);
    expect(host.read('sys/block/sda/device/timeout')).toBe('30\n');
    const { status, lines } = await json(`config apply ${line}`, options);
    expect([status, lines[0].changed, lines[1].config.skipped]).toEqual([0, true, 'no_entry']);
    expect(lines[0].warnings).toEqual([expect.stringMatching(/line 5: this entry matches no drive/)]);
    expect(host.read('sys/block/sda/device/timeout')).toBe('180\n');
    expect(host.events).not.toContain('open /dev/sdb');
  });

  test('hotplug of a drive without an entry, or of a USB stick, is a quiet success', async () => {
    const { host, options } = machineWith();
    host.addDisk('sdc', { bus: 'usb', vendor: 'Kingston', vpd: false });
    host.write('sys/block/sdc/removable', '1\n');
    for (const name of ['sdb', 'sdc']) {
      const run = await satactl(`config apply ${file('model = "ST*"', 'erc = "7s"')} /dev/${name}`, options);
      expect([run.status, run.stdout + run.stderr, host.events]).toEqual([0, '', []]);
    }
  });

  test('a bridge without pass-through fails only if an entry names its disk', async () => {
    const { host, options } = machineWith();
    const { serial } = host.addDisk('sdc', {
      bus: 'usb',
      vendor: 'Bridge',
      vpd: false,
      change: (state) => (state.translator = 'no-ata'),
    });
    const status = async (...lines) =>
      (await satactl(`config apply ${file(...lines, 'erc = "7s"')} /dev/sdc`, options)).status;
    expect([await status(), await status('media = "hdd"'), await status(`serial = "${serial}"`)]).toEqual([
      0, 0, 3,
    ]);
  });

  test('an entry for another disk of the machine, or for one not yet identified, gets no warning', async () => {
    const { host, options } = machineWith();
    const warnings = async (line) => (await satactl(`config plan ${file(line)} /dev/sda`, options)).stderr;
    expect([await warnings('media = "ssd"'), await warnings('model = "ST*"')]).toEqual([
      '',
      expect.stringContaining('matches no drive'),
    ]);
    host.addDisk('sdc', { vpd: false });
    expect(await warnings('model = "ST*"')).toBe('');
  });

  test('a suspended disk gets its kernel timeout, and is not opened', async () => {
    const { host, options } = machineWith();
    host.write('sys/block/sda/device/power/runtime_status', 'suspended\n');
    const { status } = await json(
      `config apply ${file('kernel-timeout = "3min"', 'erc = "7s"')} /dev/sda`,
      options,
    );
    expect([status, host.events, host.read('sys/block/sda/device/timeout')]).toEqual([6, [], '180\n']);
  });
});

test('a refused HPA freeze passes for a frozen drive, but not on a locked one', async () => {
  const line = `config apply ${file('freeze = ["hpa"]')}`;
  const frozen = emulated('hc510', (state) => (state.capacity.frozen = true));
  expect(statuses(await ok(`${line} ${frozen}`))).toEqual({ 'freeze.hpa': 'unknown' });
  const locked = emulated('hc510', (state) => ((state.security.user = '0'.repeat(64)), powerCycle(state)));
  const { status, json: result } = await json(`${line} ${locked}`);
  expect([status, result.error.message]).toEqual([1, expect.stringContaining('The drive is locked')]);
});
