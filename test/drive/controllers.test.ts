import { afterEach, describe, expect, test, vi } from 'vitest';
import { Failure } from '../../src/common/errors.ts';
import { createDrive } from '../../src/emulator/state/profiles.ts';
import { inMemory, json, ok, refused, satactl } from '../support/cli.ts';
import { fakeHost } from '../support/fake-host.ts';
import { put, scratch, scratchFolder } from '../support/files.ts';
import { HABITS, megaraid } from '../support/megaraid.ts';

const names = ({ lines }) => lines.map(({ device }) => device.name);
const numbered = (serial, change = undefined) => {
  const state = createDrive('hc510');
  state.hardware.serial = serial;
  change?.(state);
  return state;
};
/** A second run is a second process, which has not yet asked the controller for its drives. */
const again = (bays, options = {}) => ({ machine: megaraid(bays, options).machine });

describe('finding drives', () => {
  const shelf = () => megaraid({ 8: 'hc510', 9: 'sas', 10: 'failing', 32: 'enclosure' });

  test('list shows the SATA drives with their places, and names the SAS drive', async () => {
    const result = await json('list', shelf());
    expect(result.lines).toMatchObject([
      {
        device: { name: 'megaraid:0/8' },
        controller: { type: 'megaraid', host: 0, id: 8, enclosure: 32, slot: 0 },
        model_name: 'HGST HUH721010ALE604',
        serial_number: 'EMU10512',
      },
      { device: { name: 'megaraid:0/10' }, controller: { slot: 2 }, serial_number: 'EMUFAIL1' },
    ]);
    expect(result.lines.map(({ in_use }) => in_use)).toEqual([undefined, undefined]);
    expect(result.stderr).toMatch(/^megaraid:0\/9: skipped: this is a SAS drive \("SEAGATE ST600MM0006"\)/);
    expect(result.status).toBe(0);
    expect((await satactl('list', shelf())).stdout).toMatch(/megaraid:0\/10 +32:2 +HGST.* raid +unknown/);
  });

  test("--all takes the host's drives, then the controller's, and sends a SAS drive only INQUIRY", async () => {
    const controller = shelf();
    controller.host.addDisk('sda', { profile: 'ssd' });
    const result = await json('health --all', controller);
    expect(names(result)).toEqual(['/dev/sda', 'megaraid:0/8', 'megaraid:0/10']);
    expect([result.status, result.lines[2].controller.slot]).toEqual([8, 2]);
    expect(result.stderr).toContain('megaraid:0/9: skipped: this is a SAS drive');
    expect(controller.arrived.filter(({ id }) => id === 9).map(({ cdb }) => cdb[0])).toEqual([0x12]);
    expect((await satactl('health --all', shelf())).stdout).toMatch(/megaraid:0\/10 +32:2 +failing/);
  });

  test.each([
    ['its address', '0:1:2:0', { 130: numbered('OTHER'), 4: 'ssd' }],
    ['its serial', '0:2:0:0', { 130: 'hc510', 4: 'ssd' }],
  ])('a drive that is also shown to the host, known by %s, comes once', async (_, address, bays) => {
    const controller = megaraid(bays);
    controller.host.addDisk('sda', { bus: 'raid', address });
    expect(names(await json('identify --all', controller))).toEqual(['/dev/sda', 'megaraid:0/4']);
    const { lines } = await json('list', controller);
    expect(lines.map(({ device, controller: { id } }) => [device.name, id])).toEqual([
      ['/dev/sda', 130],
      ['megaraid:0/4', 4],
    ]);
  });

  test("another controller's disk at the same address hides nothing", async () => {
    const controller = megaraid({ 2: 'ssd' });
    controller.host.addDisk('sda', { bus: 'raid', address: '1:0:2:0' });
    expect(names(await json('identify --all', controller))).toEqual(['/dev/sda', 'megaraid:0/2']);
  });

  test.each(['config dump', 'security status --all'])(
    '%s, which cannot work there, leaves them out',
    async (line) => {
      const controller = shelf();
      controller.host.addDisk('sda');
      const result = await json(line, controller);
      expect([result.status, names(result)]).toEqual([0, ['/dev/sda']]);
      expect(controller.arrived).toEqual([]);
    },
  );

  test('list leaves a drive asleep if the firmware says that it is', async () => {
    const controller = megaraid(
      { 1: numbered('SPARE', (state) => (state.power.mode = 'standby_z')) },
      { habit: 'returns registers' },
    );
    expect(await ok('list', controller)).toMatchObject({ serial_number: 'SPARE' });
    expect(controller.arrived.filter(({ cdb }) => cdb[0] !== 0x12).map(({ cdb }) => cdb[14])).toEqual([0xe5]);
  });

  test('an ID that the request cannot hold is reported, and never cut to another drive', async () => {
    const controller = megaraid({ 3: 'hc510', 259: 'ssd', 768: 'worn' });
    const { lines } = await json('identify --all', controller);
    expect(lines.map(({ serial_number, error }) => serial_number ?? error.code)).toEqual([
      'EMU10512',
      'unsupported',
      'unsupported',
    ]);
  });
});

describe('virtual disks', () => {
  const withVolume = (driver = undefined) => {
    const controller = megaraid({ 8: 'hc510', 9: 'sas' });
    controller.host.addDisk('sda', { bus: 'raid', address: '0:2:0:0', vendor: 'DELL', vpd: false });
    if (driver !== undefined) controller.host.addController(0, 'megaraid_sas', driver);
    return controller;
  };
  const LISTED =
    'this is a virtual disk of the MegaRAID controller megaraid:0, not a drive. The controller has megaraid:0/8 (HGST HUH721010AL, slot 32:0) and megaraid:0/9 (a SAS drive, slot 32:1).';

  test.each(['health /dev/sda', 'identify /dev/sg0', 'erase --force --confirm EMU10512 /dev/sda'])(
    '%s says what it is, lists the drives and does not open it',
    async (line) => {
      const controller = withVolume();
      expect(await refused(line, 'not_ata', controller)).toBe(LISTED);
      expect(controller.host.events).toEqual([]);
    },
  );

  test('list still lists one that is named, and --all passes over it', async () => {
    expect(await ok('list /dev/sda', withVolume())).toMatchObject({ in_use: false, warnings: [LISTED] });
    expect(names(await json('health --all', withVolume()))).toEqual(['megaraid:0/8']);
  });

  test('without permission it is still called what it is', async () => {
    const denied = () => Promise.reject(new Failure('no_permission', 'use sudo.'));
    expect(await refused('health /dev/sda', 'not_ata', withVolume(denied))).toMatch(/virtual disk.*use sudo/);
  });

  test("a Smart Array's is known by its RAID level", async () => {
    const host = fakeHost();
    host.addController(0, 'hpsa', () => ({ drives: async () => [] }));
    for (const [name, address, level] of [
      ['sda', '0:1:0:0', 'RAID 5'],
      ['sdb', '0:0:1:0', 'N/A'],
    ]) {
      host.addDisk(name, { bus: 'raid', address, vendor: 'HP' });
      host.write(`sys/block/${name}/device/raid_level`, `${level}\n`);
    }
    expect(await refused('identify /dev/sda', 'not_ata', host)).toContain(
      'Smart Array controller smartarray:0',
    );
    await ok('identify /dev/sdb', host);
  });
});

describe("a Smart Array's hot spare", () => {
  function withSpare() {
    const [host, { transport }, asked] = [fakeHost(), inMemory('ssd'), []];
    host.addDisk('sda', { bus: 'raid', address: '0:0:1:0' });
    host.addController(0, 'hpsa', () => ({
      drives: async () => [{ id: 2, enclosure: '1I:1', slot: 4, spare: true }],
      send: (id, request) => (asked.push(id), transport.send(request)),
    }));
    return { machine: host.machine, asked };
  }

  test.each([
    ['list', 0, { controller: { spare: true } }],
    ['health --all', 6, { health: { verdict: 'asleep', reasons: [{ code: 'spare' }] } }],
    ['smart report smartarray:0/2', 6, { health: { verdict: 'asleep' } }],
    ['identify --all', 6, { error: { code: 'asleep' } }],
    ['smart test --type short smartarray:0/2', 6, { error: { code: 'asleep' } }],
    ['identify smartarray:0', 3, { error: { message: expect.stringContaining('(a spare, slot 1I:1:4)') } }],
  ])('is sent nothing by %s', async (line, status, last) => {
    const { machine, asked } = withSpare();
    const result = await json(line, { machine });
    expect([result.status, result.lines.at(-1), asked]).toMatchObject([status, last, []]);
  });

  test('is sent nothing by the survey that comes before scheduled tests', async () => {
    const [{ machine, asked }, config] = [withSpare(), scratch('drives.toml')];
    put(config, '[[drive]]\nself-test.short = "daily"\n');
    const { lines } = await json(`config run-tests --config ${config} /dev/sda smartarray:0/2`, { machine });
    expect([lines[1].error.code, asked]).toEqual(['asleep', []]);
  });

  test.each(['list', 'health --all'])('is read by %s --wake', async (line) => {
    expect((await json(`${line} --wake`, withSpare())).lines.at(-1).serial_number).toBe('EMUSSD01');
  });
});

describe.each(Object.keys(HABITS))('firmware that %s', (habit) => {
  const source = habit === 'returns registers' ? 'drive' : 'attributes';

  test.each([
    ['hc510', 0, true],
    ['failing', 8, false],
  ])('gives the verdict on %s without an error', async (profile, status, passed) => {
    for (const command of ['health', 'smart report']) {
      const result = await json(`${command} megaraid:0/1`, megaraid({ 1: profile }, { habit }));
      expect([result.status, result.json.error, result.json.smart_status]).toEqual([
        status,
        undefined,
        { passed, source },
      ]);
      expect(result.json.warnings).toEqual(
        source === 'drive' ? undefined : [expect.stringContaining('attribute thresholds')],
      );
    }
  });

  test('starts a self-test once, and stops it', async () => {
    const controller = megaraid({ 1: 'hc510' }, { habit });
    expect(await ok('smart test --type extended megaraid:0/1', controller)).toMatchObject({
      confirmed: true,
    });
    expect(controller.arrived.filter(({ cdb }) => cdb[4] === 0xd4)).toHaveLength(1);
    expect(await ok('smart abort megaraid:0/1', controller)).toMatchObject({ was_running: true });
  });

  test('gives a capture that replays to the same report', async () => {
    const [controller, file] = [megaraid({ 1: 'worn' }, { habit }), scratch('drive.capture')];
    await ok(`capture --output ${file} megaraid:0/1`, controller);
    const [live, replayed] = [
      (await json('smart report megaraid:0/1', controller)).json,
      (await json(`smart report replay:${file}`)).json,
    ];
    for (const key of ['health', 'smart_status', 'ata_smart_attributes', 'ata_smart_error_log'])
      expect([key, replayed[key]]).toEqual([key, live[key] ?? 'a value']);
  });
});

test('a report lists what needs SCT or TCG commands as gaps', async () => {
  const { gaps } = await ok('smart report megaraid:0/1', megaraid({ 1: 'hc510-tcg' }));
  expect(gaps.map(({ part }) => part)).toEqual([
    'temperature history',
    'error recovery limits',
    'write reordering state',
    'TCG locking state',
  ]);
  for (const { reason } of gaps) expect(reason).toContain('not sent through a RAID controller');
});

describe('what is wrong, and what to do', () => {
  test.each([
    ['megaraid:0/7', 'no_device', 'has no drive 7. `satactl list`'],
    ['megaraid:4/1', 'no_device', 'there is no SCSI host 4. This machine has megaraid:0;'],
    ['smartarray:0/1', 'no_device', 'SCSI host 0 belongs to megaraid_sas'],
    ['megaraid:0', 'not_ata', 'The controller has megaraid:0/1 (HGST'],
    ['megaraid:0/2', 'not_ata', 'smartctl -d megaraid,2'],
    ['megaraid:0,1', 'usage', 'write megaraid:HOST/ID'],
    ['megaraid:', 'usage', 'write megaraid:HOST/ID'],
  ])('%s', async (name, code, words) => {
    expect(await refused(`health ${name}`, code, megaraid({ 1: 'hc510', 2: 'sas' }))).toContain(words);
  });

  test('a missing driver', async () => {
    expect(await refused('health megaraid:0/1', 'no_device')).toContain('`modprobe megaraid_sas`');
    expect(await refused('health smartarray:0/1', 'no_device')).toContain(
      '`modprobe hpsa` or `modprobe smartpqi`',
    );
  });

  test('without permission list still succeeds, but health does not pass for whole', async () => {
    const host = fakeHost();
    host.addDisk('sda');
    host.addController(0, 'megaraid_sas', () => Promise.reject(new Failure('no_permission', 'use sudo.')));
    const list = await json('list', host);
    expect([list.status, names(list), list.stderr]).toEqual([
      0,
      ['/dev/sda'],
      'megaraid:0: skipped: use sudo.\n',
    ]);
    const health = await json('health --all', host);
    expect([health.status, names(health)]).toEqual([3, ['/dev/sda', 'megaraid:0']]);
  });

  test.each(['list', 'health --all'])('%s reports a controller whose list fails', async (line) => {
    const before = () => ({ status: 0x02, data: Buffer.alloc(8), sense: Buffer.alloc(0) });
    expect(await refused(line, 'link_error', megaraid({ 1: 'hc510' }, { before }))).toContain('dmesg');
  });
});

describe('a hung controller', () => {
  afterEach(() => vi.useRealTimers());
  const never = () => new Promise(() => {});
  /** Runs with a minute passing whenever nothing else can happen. */
  async function patiently(line, options) {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    let isOver = false;
    const result = json(line, options).finally(() => (isOver = true));
    while (!isOver) {
      await new Promise((resolve) => options.realTimeout(resolve, 30));
      await vi.advanceTimersByTimeAsync(options.mayPass() ? 60_000 : 0);
    }
    return result;
  }
  const realTimeout = setTimeout;

  test.each([
    ['at its list', never, ['megaraid:0']],
    [
      'at its drives',
      (id) => (id === undefined ? undefined : never()),
      [1, 2, 3, 4, 5].map((id) => `megaraid:0/${id}`),
    ],
  ])('%s holds up no other drive', async (_, before, lost) => {
    const hung = megaraid(Object.fromEntries([1, 2, 3, 4, 5].map((id) => [id, 'hc510'])), { before });
    const sound = megaraid({ 1: 'ssd' }, { host: hung.host, number: 1 });
    hung.host.addDisk('sda');
    // No time passes until the sound controller's drive is being read to its end.
    const mayPass = () => sound.arrived.some(({ cdb }) => cdb[4] === 0xd0);
    const { lines, status } = await patiently('smart status --all', { ...hung, realTimeout, mayPass });
    expect(Object.fromEntries(lines.map(({ device, error }) => [device.name, error?.code]))).toEqual({
      '/dev/sda': undefined,
      'megaraid:1/1': undefined,
      ...Object.fromEntries(lost.map((name) => [name, 'timeout'])),
    });
    expect([status, hung.arrived.length <= 3]).toEqual([3, true]);
  });

  test('one hung drive does not cost its neighbours', async () => {
    const before = (id) => (id === 1 ? never() : undefined);
    const controller = megaraid({ 1: 'hc510', 2: 'ssd', 3: 'worn', 4: 'small' }, { before });
    const mayPass = () => controller.arrived.filter(({ cdb }) => cdb[14] === 0xec).length === 3;
    const { lines } = await patiently('identify --all', { ...controller, realTimeout, mayPass });
    expect(lines.map(({ error }) => error?.code)).toEqual(['timeout', undefined, undefined, undefined]);
    expect(lines[0].controller.slot).toBe(0);
  });
});

describe('a history', () => {
  const verdicts = ({ lines }) =>
    lines.map(({ device, health }) => [device.name, health.reasons.some(({ code }) => code === 'vanished')]);

  test.each(['--all', 'megaraid:0/1 megaraid:0/2'])('notices a pulled drive with %s', async (drives) => {
    const line = `health --history ${scratchFolder()} ${drives}`;
    await ok(line, again({ 1: 'hc510', 2: 'ssd' }));
    expect(verdicts(await json(line, again({ 1: 'hc510' })))).toEqual([
      ['megaraid:0/1', false],
      ['megaraid:0/2', true],
    ]);
  });

  test('calls no drive gone because its controller failed, or because it was not named', async () => {
    const [history, bays] = [`health --history ${scratchFolder()}`, { 1: 'hc510', 2: 'ssd' }];
    await ok(`${history} megaraid:0/1 megaraid:0/2`, again(bays));
    const before = () => Promise.reject(new Failure('link_error', 'failed.'));
    expect(verdicts(await json(`${history} --all`, again(bays, { before })))).toEqual([
      ['megaraid:0', false],
    ]);
    expect(verdicts(await json(`${history} megaraid:0/1`, again(bays)))).toEqual([['megaraid:0/1', false]]);
  });

  test("--min-age does not rest an array's member, whose traffic Linux cannot see", async () => {
    const line = `health --history ${scratchFolder()} --min-age 6h megaraid:0/1`;
    await ok(line, again({ 1: 'hc510' }));
    expect((await ok(line, again({ 1: 'hc510' }))).health.verdict).toBe('ok');
  });
});
