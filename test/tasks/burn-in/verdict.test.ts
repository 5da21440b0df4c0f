import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { setTemperature } from '../../../src/emulator/device/temperature.ts';
import { advance } from '../../../src/emulator/device/time.ts';
import {
  addBadSectors,
  addCrcErrors,
  addSlowArea,
  fakeCapacity,
} from '../../../src/emulator/state/faults.ts';
import { inMemory, json, ok, opcodeOf, refused, satactl } from '../../support/cli.ts';
import { scratch, scratchFolder } from '../../support/files.ts';
import { editingIdentify, putAtaText, TIMED_OUT } from '../../support/replies.ts';
import { fakeHost } from '../../support/fake-host.ts';
import { bench, statuses } from './support.ts';

const SECTORS = 131_079;
const at = (wanted, lba, act) => (action, extent) =>
  action === wanted && extent.lba <= lba && lba < extent.lba + extent.count && act();

test('a sound drive passes, with every sector written and read, and leaves no checkpoint', async () => {
  const drive = bench();
  const { status, result, moved } = await drive.run();
  expect([status, result.verdict, result.findings, moved]).toEqual([
    0,
    'passed',
    [],
    { write: SECTORS, read: SECTORS },
  ]);
  expect(statuses(result)).toBe('passed skipped passed passed passed');
  expect([drive.state.smart.tests.map(({ routine }) => routine), readdirSync(drive.folder)]).toEqual([
    [2, 1],
    [],
  ]);
});

test('a drive that has a conveyance test gets it', async () => {
  const started = [];
  // The emulator has none, so it is advertised here and run as a short one.
  const intercept = async (request, send) => {
    const cdb = Buffer.from(request.cdb);
    const feature = opcodeOf(request) === 0xb0 ? cdb[4] : undefined;
    if (feature === 0xd4) started.push(cdb[8]);
    if (feature === 0xd4 && cdb[8] === 3) cdb[8] = 1;
    const reply = await send({ ...request, cdb });
    if (feature === 0xd0)
      [reply.data[367], reply.data[511]] = [reply.data[367] + 0x20, reply.data[511] - 0x20];
    return reply;
  };
  const { result } = await bench().run('', { intercept });
  expect([started, statuses(result)]).toEqual([[1, 3, 2], 'passed passed passed passed passed']);
});

test('a drive whose counters cannot be read at the end has not passed', async () => {
  const drive = bench();
  let readsAfterTests = 0;
  const intercept = async (request, send) => {
    const reply = await send(request);
    const feature = opcodeOf(request) === 0xb0 ? request.cdb[4] : undefined;
    if (drive.state.smart.tests.length === 2 && feature === 0xd0 && ++readsAfterTests > 1) reply.data.fill(0);
    return reply;
  };
  const { status, result } = await drive.run('', { intercept });
  expect([status, result.verdict, statuses(result)]).toEqual([
    3,
    'unfinished',
    'passed skipped passed passed passed',
  ]);
});

test('--read-only needs no confirmation, keeps the data and says what it was', async () => {
  const drive = bench();
  const media = structuredClone(drive.state.media);
  const { status, stdout, moved } = await drive.run('--read-only', { runner: satactl });
  expect([status, moved, drive.state.media]).toEqual([0, { write: 0, read: SECTORS }, media]);
  expect(stdout).toMatch(/Passed read-only[^]*Write every sector +skipped: read-only/);
});

test.each([
  ['SMART off', (state) => (state.smart.enabled = false), 'SMART is disabled'],
  ['a bridge without ATA', (state) => (state.translator = 'no-ata'), 'passes no ATA commands'],
])('with %s a pass claims only the sectors', async (_, change, why) => {
  const drive = bench('small', change);
  const { status, stdout } = await drive.run('', { runner: satactl });
  expect([status, stdout]).toEqual([0, expect.stringContaining('Passed, without self-tests or health data')]);
  expect(stdout).toContain(why);
});

describe('a drive fails', () => {
  test('for bad sectors, although writing heals them', async () => {
    const { status, result } = await bench('small', (state) => addBadSectors(state, 4096, 8)).run();
    expect([status, result.verdict, result.steps[0].detail]).toEqual([
      8,
      'failed',
      'failed: unreadable sector at LBA 4,096',
    ]);
    const grown = result.counters.find(({ name }) => name === 'reallocated_sectors');
    expect([grown.before, grown.after > 0]).toEqual([0, true]);
  });

  test('for a reallocation alone', async () => {
    const drive = bench();
    const { status, codes, result } = await drive.run('', {
      during: at('write', 0, () => drive.state.counters.reallocated++),
    });
    expect([status, codes, statuses(result)]).toEqual([
      8,
      ['reallocated_sectors'],
      'passed skipped passed passed passed',
    ]);
  });

  test('for dead sectors, at their addresses', async () => {
    const { status, result } = await bench('small', (state) => addBadSectors(state, 70_000, 8, 'dead')).run();
    const failed = { count: 8, ranges: [{ lba: 70_000, count: 8 }] };
    expect([status, result.write.failed, result.read.failed]).toEqual([8, failed, failed]);
  });

  test('soon, if it takes no writes', async () => {
    const { status, result } = await bench('small', (state) => (state.faults.readOnly = true)).run();
    expect([status, statuses(result)]).toEqual([8, 'passed skipped failed skipped skipped']);
  });

  test.each([
    ['small', 100_001],
    ['small', 4096],
    ['hc510', 62_500_000],
  ])('for fake capacity: %s with %i sectors', async (profile, real) => {
    const { status, codes, result } = await bench(profile, (state) => fakeCapacity(state, real)).run();
    expect([status, codes, result.real_capacity.blocks]).toEqual([8, ['fake_capacity'], real]);
  });

  test('for fake capacity that drops writes', async () => {
    const drive = bench();
    const forget = () => drive.state.media.forEach((extent) => (extent.end = 50_000));
    const { codes, result } = await drive.run('', { during: at('read', 0, forget) });
    expect([codes, result.real_capacity.blocks]).toEqual([['fake_capacity'], 50_000]);
  });

  test.each([
    ['small', 60_000, 100],
    ['small', 0, 10_000],
    ['small', SECTORS - 3000, 3000],
    ['hc510', 5_000_000_000, 1000],
    ['hc510', 5_000_000_000, 500_000_000],
    ['ssd', 1_000_000, 100_000],
  ])('for a slow area: %s, %i+%i', async (profile, lba, count) => {
    const { status, codes, result } = await bench(profile, (state) =>
      addSlowArea(state, lba, lba + count),
    ).run();
    expect([status, codes]).toEqual([8, ['slow_spots']]);
    for (const spot of result.slow_spots)
      expect([spot.lba < lba + count, spot.lba + spot.count > lba]).toEqual([true, true]);
  });
});

describe('a drive does not fail', () => {
  test('for a delay that does not come again', async () => {
    const drive = bench();
    const { status, sent } = await drive.run('', {
      during: at('read', 60_000, () => advance(drive.state, 5000)),
    });
    expect([status, sent.some((request) => opcodeOf(request) === 0x24)]).toEqual([0, true]);
  });

  test('on a host that stays busy', async () => {
    const drive = bench();
    const { status } = await drive.run('', {
      during: at('read', 60_000, () => advance(drive.state, 5000)),
      intercept: (request, send) => (advance(drive.state, 300), send(request)),
    });
    expect(status).toBe(0);
  });

  test('when its write cache runs out', async () => {
    const drive = bench();
    const during = (action, { lba }) => action === 'write' && lba > 30_000 && advance(drive.state, 5000);
    const { status, result } = await drive.run('', { during });
    expect([status, result.write.speeds.at(-2).bytes_per_second < 1e6]).toEqual([0, true]);
  });

  test('for its cable or for old reallocations, but warns', async () => {
    const drive = bench('small', (state) => (state.counters.reallocated = 3));
    const { status, result, codes } = await drive.run('', {
      during: at('read', 0, () => addCrcErrors(drive.state, 2)),
    });
    expect([status, result.verdict, codes]).toEqual([7, 'passed', ['crc_errors', 'reallocated_sectors']]);
  });
});

describe('heat', () => {
  /** The drive loses a degree in each pause. */
  function cooling(drive) {
    const { pause } = drive.transport;
    drive.transport.pause = (ms) => (
      setTemperature(drive.state, Math.max(drive.state.temperature.current - 1, 30)),
      pause(ms)
    );
    return drive;
  }

  test('pauses a pass until the drive has cooled', async () => {
    const drive = cooling(bench('hc510'));
    const seen = [];
    const heat = at('write', 1e9, () => setTemperature(drive.state, 64));
    const during = (action, extent) => (seen.push(drive.state.temperature.current), heat(action, extent));
    const { status, result } = await drive.run('', { during });
    expect([status, result.temperature]).toEqual([
      0,
      { highest: 64, limit: 60, pauses: 1, paused_seconds: 540 },
    ]);
    expect(Math.max(...seen)).toBe(55);
  });

  test('stops a self-test, which is run again', async () => {
    const drive = cooling(bench());
    const intercept = (request, send) => {
      const { running, tests } = drive.state.smart;
      if (running !== null && tests.length === 0) setTemperature(drive.state, 50);
      return send(request);
    };
    const { status, result } = await drive.run('--max-temperature 48', { intercept });
    expect([
      status,
      result.temperature.pauses,
      drive.state.smart.tests.map(({ routine }) => routine),
    ]).toEqual([0, 1, [2, 1, 1]]);
  });

  test('that lasts ends the run without a verdict, and it can go on later', async () => {
    const drive = bench('small', (state) => setTemperature(state, 65));
    const hot = await drive.run();
    expect([hot.status, hot.json.error.code, hot.result.verdict, hot.moved.write]).toEqual([
      1,
      'wrong_state',
      'unfinished',
      0,
    ]);
    setTemperature(drive.state, 35);
    expect((await drive.run()).result).toMatchObject({ verdict: 'passed', resumed: true });
  });
});

test.each([
  [
    'locked',
    'hc510',
    ({ security }) => Object.assign(security, { user: '0'.repeat(64), locked: true }),
    'wrong_state',
  ],
  ['host-managed', 'host-managed', undefined, 'unsupported'],
])('a %s drive is refused before any change', async (word, profile, change, code) => {
  const { json: output, stderr } = await bench(profile, change).run('--trace');
  expect(output.error).toEqual({ code, message: expect.stringContaining(word) });
  expect(stderr).not.toMatch(/\[(change|destroy)\]/);
});

describe('the page', () => {
  test('has each drive with its own verdict and chart', async () => {
    const page = scratch('report.html');
    const { status, lines } = await json(`burn-in --read-only --report ${page} emu:small emu:failing`);
    expect([status, lines.map(({ burn_in }) => burn_in.verdict)]).toEqual([8, ['passed', 'failed']]);
    const html = readFileSync(page, 'utf8');
    expect(html).toMatch(
      /result warn">EMULATED DRIVE: Passed read-only[^]*<polyline[^]*result bad">EMULATED DRIVE: FAILED[^]*Bad sectors/,
    );
    expect(html).not.toMatch(/NaN|undefined|Infinity/);
  });

  test("keeps a drive's text as text, and an earlier page", async () => {
    const page = scratch('report.html', 'earlier');
    await bench().run(`--report ${page}`, {
      intercept: editingIdentify((data) => putAtaText(data, 27, 40, '<script>')),
    });
    const html = readFileSync(page, 'utf8');
    expect([
      html.includes('<script'),
      html.includes('&#60;script'),
      readFileSync(`${page}.~1~`, 'utf8'),
    ]).toEqual([false, true, 'earlier']);
  });

  test('must have a name that can be written', async () => {
    await refused('burn-in --read-only --report out.json emu:small', 'usage');
    await refused(`burn-in --read-only --report ${scratch('no/such.html')} emu:small`, 'bad_file');
  });
});

test('an attached emulated drive is called emulated', async () => {
  const host = fakeHost();
  host.addDisk('sda', { profile: 'small', bus: 'loopback' });
  const line = `burn-in --read-only --journal ${bench().folder} /dev/sda`;
  expect((await ok(line, { machine: host.machine })).burn_in.emulated).toBe(true);
});

test('a pass that is given up after an hour of errors fails the drive, and skips the rest', async () => {
  const { transport, machine, serial } = inMemory('hc510-4kn');
  const now = transport.now.bind(transport);
  let lost = 0;
  Object.assign(transport, { atOnce: undefined, now: () => now() + lost });
  const intercept = (request, send) =>
    opcodeOf(request) === 0x34 ? ((lost += 600_000), TIMED_OUT) : send(request);
  const line = `burn-in --journal ${scratchFolder()} --confirm ${serial} emu:`;
  const { burn_in: result } = (await json(line, { machine, intercept })).json;
  expect([result.verdict, result.write.failed.count]).toEqual(['failed', 256]);
  expect(result.steps.slice(2).map(({ status }) => status)).toEqual(['failed', 'skipped', 'skipped']);
});
