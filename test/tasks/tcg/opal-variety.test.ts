/** What the specifications let a drive do, and the emulator does not. Its replies are edited on their way. */
import { describe, expect, test } from 'vitest';
import { inMemory, json, ok, refused, satactl } from '../../support/cli.ts';
import { fakeHost } from '../../support/fake-host.ts';
import { scratch } from '../../support/files.ts';

const PIN = `--password-file ${scratch('pin', 'open sesame\n')}`;
const GUARDED = `${PIN} --confirm EMUOPAL2 emu:`;
const USER_FILE = scratch('user', 'open barley\n');
const [IN, OUT] = [0xa2, 0xb5];
const isDiscovery = ({ cdb }) => cdb[0] === IN && cdb[1] === 1 && cdb.readUInt16BE(2) === 1;
const stackResets = (sent) => sent.filter(({ cdb }) => cdb[0] === OUT && cdb[1] === 2);
const carries = ({ dataOut }, hex) => dataOut?.includes(hex, 0, 'hex') === true;

async function owned(...commands) {
  const drive = inMemory('ssd-opal-new');
  for (const command of ['take-ownership', ...commands]) await ok(`tcg ${command} ${GUARDED}`, drive);
  return drive;
}

/** Hands `edit` a feature's descriptor in each discovery. One that the drive lacks is added. */
const describing = (code, edit) => async (request, send) => {
  const reply = await send(request);
  if (!isDiscovery(request)) return reply;
  const { data } = reply;
  let at = 48;
  while (![0, code].includes(data.readUInt16BE(at))) at += 4 + data[at + 3];
  if (data.readUInt16BE(at) === 0) {
    data.writeUInt32BE(code * 0x10000 + 0x1020, at);
    data.writeUInt32BE(at + 32);
  }
  edit(data.subarray(at));
  return reply;
};

describe('a revert that overwrites the media', () => {
  const HOUR = 3_600_000;
  /** Overwrite takes 90 x 2 minutes, and block erase 100 x 2 seconds. Crypto erase is not offered. */
  const slow = (isBusy = () => false) =>
    describing(0x0404, (d) => d.set([Number(isBusy()), 0b011, 0b101, 0, 90, 0, 100, 0xff, 0], 5));

  /** The reply to Revert is not ready for this long. */
  async function revert(ms, discovery = (request, send) => send(request)) {
    const { machine, transport } = await owned();
    let readyAt = 0;
    const intercept = async (request, send) => {
      if (carries(request, '0000000600000202')) readyAt = transport.now() + ms;
      if (request.cdb[0] !== IN || request.cdb[1] !== 1 || isDiscovery(request) || transport.now() >= readyAt)
        return discovery(request, send);
      const empty = await send({ ...request, cdb: Buffer.from(request.cdb).fill(0, 1, 4) });
      empty.data.fill(0).writeUInt32BE(1, 8);
      return empty;
    };
    return json(`tcg revert ${GUARDED}`, { machine, intercept });
  }

  test('is awaited for as long as the drive says', async () => {
    const { tcg } = await ok('tcg discover emu:ssd-opal-new', { intercept: slow() });
    expect(tcg.features.at(-1).fields).toMatchObject({ removal_seconds: 10_800 });
    const { status, sent } = await revert(3 * HOUR, slow());
    expect([status, stackResets(sent)]).toEqual([0, []]);
  });

  test('is not aborted by a stack reset when the wait runs out', async () => {
    const { json: result, sent } = await revert(HOUR);
    expect([result.error.code, stackResets(sent)]).toEqual(['timeout', []]);
    expect(result.warnings.join()).toContain('may still be at work');
  });

  test('is not done while discovery shows it running', async () => {
    const { machine, state } = await owned();
    let polls = 0;
    const intercept = slow(() => !state.tcg.active && ++polls < 5);
    await ok(`tcg revert ${GUARDED}`, { machine, intercept });
    expect(polls).toBeGreaterThan(5);
  });

  test('is not aborted by `tcg reset`', async () => {
    const intercept = slow(() => true);
    expect(await refused('tcg reset emu:ssd-opal-new', 'wrong_state', { intercept })).toContain('removing');
  });
});

describe('before a revert', () => {
  const told = async (profile, intercept?) =>
    (await satactl(`tcg revert --msid --dry-run emu:${profile}`, { intercept })).stdout.replace(/\s+/g, ' ');

  test('nobody is promised that an inactive drive keeps its data', async () => {
    expect(await told('ssd-opal-new')).toContain('lose their data all the same');
  });

  test.each([
    ['ssd-opal-new', 0x0203],
    ['ssd-pyrite', 0x0302],
  ])('%s tells if SID will not have the MSID', async (profile, code) => {
    expect(await told(profile)).not.toContain('not the MSID');
    expect(
      await told(
        profile,
        describing(code, (d) => (d[14] = 0xff)),
      ),
    ).toContain('not the MSID');
  });
});

/** As Linux 6.1 leaves it: User1 may set the locks of band 0, but not see them. */
async function withBlindUser(...commands) {
  const drive = await owned(
    `user enable --user 1 --new-password-file ${USER_FILE}`,
    'user grant --user 1',
    ...commands,
  );
  delete drive.state.tcg.opal.aces['3d000'];
  return drive;
}

describe('a lock that guards nothing', () => {
  test('fails for a user who cannot see that it is disabled', async () => {
    const lock = `tcg band lock --user 1 --password-file ${USER_FILE} --confirm EMUOPAL2 emu:`;
    expect(await refused(lock, 'not_applied', await withBlindUser())).toContain('NOT LOCKED');
    await ok(lock, await withBlindUser('band set --band 0 --read-lock on --write-lock on'));
  });

  test.each(['ssd-opal-new', 'hc510-tcg'])('is pointed out on %s', async (profile) => {
    const drive = inMemory(profile);
    const run = async (command) =>
      (await ok(`tcg ${command} ${PIN} --confirm ${drive.serial} emu:`, drive)).warnings?.join() ?? '';
    await run('take-ownership');
    expect(await run('band lock --band 2')).toContain('no sector was locked');
    await run('band set --band 1 --lba 4096 --count 4096');
    expect(await run('band lock')).toMatch(/^Band 1 stays open[^,]*$/);
    expect(await run('band lock --band 1')).toBe('');
    expect(await run('band lock')).toBe('');
  });
});

describe('a Get that is answered with success and no result', () => {
  test('does not keep a user from unlocking', async () => {
    const { machine } = await withBlindUser('band lock');
    const intercept = async (request, send) => {
      const reply = await send(request);
      if (reply.data?.indexOf('f0f0f1f1f9', 0, 'hex') === 56) reply.data.write('f0fffff1', 56, 'hex');
      return reply;
    };
    const unlock = `tcg band unlock --user 1 --password-file ${USER_FILE} emu:`;
    expect((await ok(unlock, { machine, intercept })).confirmed).toBe(true);
  });

  test('is a refusal to show the DataStore', async () => {
    const drive = await owned();
    drive.state.tcg.opal.aces['3fc00'] = ['0000000900030001'];
    expect(await refused(`tcg datastore read ${PIN} emu:`, 'aborted', drive)).toContain('access rules');
  });
});

test('a Locking SP that the firmware froze is named, and gets no PIN', async () => {
  const { machine } = await owned();
  const intercept = describing(0x0402, (d) => (d[4] |= 0b1100));
  const { json: result, sent } = await json(`tcg band unlock ${PIN} emu:`, { machine, intercept });
  expect(result.error).toMatchObject({
    code: 'wrong_state',
    message: expect.stringContaining('frozen locking'),
  });
  expect(sent.filter(({ cdb }) => cdb[0] === OUT)).toEqual([]);
});

test('take-ownership names the harmless causes of a rejection before the PSID', async () => {
  const line = `tcg take-ownership --password-file ${USER_FILE} --confirm EMUOPAL2 emu:`;
  expect(await refused(line, 'wrong_password', await owned())).toMatch(
    /--pin-scheme.*powered off.*last resort.*--psid/,
  );
});

test('--lock-on-reset on keeps the other resets that lock a band', async () => {
  const drive = await owned();
  Object.assign(drive.state.tcg.bands[0], { lockOnReset: false, lockOnTperReset: true });
  await ok(`tcg band set --band 0 --lock-on-reset on ${GUARDED}`, drive);
  expect(drive.state.tcg.bands[0]).toMatchObject({ lockOnReset: true, lockOnTperReset: true });
});

describe("a band's range", () => {
  const set = async (range, intercept) =>
    satactl(`tcg band set --band 1 ${range} --dry-run ${PIN} emu:`, {
      machine: (await owned()).machine,
      intercept,
    });

  test.each([
    [0, 15, 0],
    [0, 16, 2],
    [7, 16, 0],
    [7, 15, 2],
    [8, 16, 2],
  ])('at LBA %i with %i sectors exits %i if groups of 8 begin at LBA 7', async (lba, count, status) => {
    const intercept = describing(0x0003, (d) => ([d[23], d[31]] = [8, 7]));
    expect((await set(`--lba ${lba} --count ${count}`, intercept)).status).toBe(status);
  });

  test.each([0, 1])('comes with a caution if Range Crossing Behavior is %i', async (value) => {
    const { stdout } = await set(
      '--lba 8 --count 8',
      describing(0x0203, (d) => (d[8] = value)),
    );
    expect(/spans\s+two\s+bands/.test(stdout)).toBe(value === 1);
  });
});

test.each([
  [`set-pin --authority Admin1 --new-password-file ${USER_FILE}`, true],
  [`set-pin --authority SID --new-password-file ${USER_FILE}`, false],
  [`user enable --user 1 --new-password-file ${USER_FILE}`, true],
  [`user enable --user 2 --new-password-file ${USER_FILE}`, false],
  ['user disable --user 1', true],
  ['user revoke --user 1', true],
  ['mbr on', true],
  ['revert', true],
  ['revert --keep-data', true],
])('change %# warns of a PIN that Linux may have kept, if it can outdate one', async (command, warns) => {
  for (const probe of ['ready', 'unrecognised']) {
    const drive = await withBlindUser();
    drive.transport.kernelOpal = () => ({ probe: async () => probe });
    const { warnings = [] } = await ok(`tcg ${command} ${GUARDED}`, drive);
    expect(warnings.join().includes('--keep-for-resume')).toBe(warns && probe === 'ready');
  }
});

test('discovery shows Done only while the shadow MBR is on', async () => {
  const shown = async (...commands) =>
    (await ok('tcg discover emu:', await owned(...commands))).tcg.locking.mbr_done;
  const drive = await owned('mbr on');
  await ok(`tcg mbr off ${PIN} emu:`, drive);
  expect([await shown('mbr on'), (await ok('tcg discover emu:', drive)).tcg.locking.mbr_done]).toEqual([
    true,
    false,
  ]);
});

test('`mbr on` has Linux read the partitions again if it ends the shadowing', async () => {
  const host = fakeHost();
  const drive = host.addDisk('sda', { profile: 'ssd-opal-new' });
  const run = (command) =>
    ok(`tcg ${command} ${PIN} --confirm ${drive.serial} /dev/sda`, { machine: host.machine });
  for (const command of ['take-ownership', 'mbr on']) await run(command);
  expect(host.events).not.toContain('rereadPartitions sda');
  await ok(`emu power-cycle ${drive}`);
  await run('mbr on');
  expect(host.events).toContain('rereadPartitions sda');
});
