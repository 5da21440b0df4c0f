/** Erases that cannot go by the book: hidden sectors, passwords, dying drives, poor adapters and batches. */
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Journal } from '../../../src/tasks/erase/journal.ts';
import { METHOD_NAMES } from '../../../src/tasks/erase/methods/catalog.ts';
import { fillSectors, readSectors } from '../../../src/emulator/device/media.ts';
import { powerCycle } from '../../../src/emulator/device/resets.ts';
import { PSID } from '../../../src/emulator/tcg/state.ts';
import { bareMachine, emulated, inMemory, json, ok, opcodeOf, refused, satactl } from '../../support/cli.ts';
import { scratch, scratchFolder } from '../../support/files.ts';
import { GOOD } from '../../support/replies.ts';

const quick = () => `erase --markers 4 --samples 4 --journal ${scratchFolder()}`;
const DATA = Buffer.from('precious');
const filled = (state) => fillSectors(state, 0, state.hardware.sectors, DATA);
const holdsData = (state, lba = 777) => readSectors(state, lba, 1).includes(DATA);
const full = (profile, change) => emulated(profile, (state) => (filled(state), change?.(state)));
const isWrite = (request) => opcodeOf(request) === 0x34;
const isErase = (request) =>
  opcodeOf(request) === 0xf4 || (opcodeOf(request) === 0xb4 && [0x11, 0x12, 0x14].includes(request.cdb[4]));
const hexOf = (password) => Buffer.from(password).toString('hex').padEnd(64, '0');
const commandsIn = (message) => [...message.matchAll(/`satactl ([^`]+)`/g)].map(([, line]) => line);
const methodsIn = (message) => message.match(/--method [a-z]+(-[a-z]+)?/g) ?? [];

describe('sectors out of reach', () => {
  const behindDco = ({ capacity, dco }) => {
    capacity.native = capacity.accessible = capacity.atPowerOn = 1e10;
    dco.modified = true;
  };
  const shrunk = ({ capacity }) => (capacity.accessible = capacity.atPowerOn = 1e9);
  const CASES = [
    ['a DCO', 'hc510', behindDco],
    ['a DCO under an HPA', 'hc510', (state) => (behindDco(state), shrunk(state))],
    ['AMAC', 'ssd', shrunk],
    ['a frozen HPA', 'hidden-area', ({ capacity }) => (capacity.frozen = true)],
    [
      'a locked HPA',
      'hidden-area',
      ({ capacity }) => Object.assign(capacity, { locked: true, password: hexOf('a') }),
    ],
  ];

  describe.each(['security', 'write-same'])('of %s', (method) => {
    test.each(CASES)('behind %s mean a refusal, whose remedy works', async (_, profile, change) => {
      const drive = full(profile, change);
      const line = `${quick()} --method ${method} ${drive.confirmed}`;
      const { json: result, sent } = await json(line);
      const { code, message } = result.error;
      expect([code, sent.some(isWrite), sent.some(isErase)]).toEqual(['wrong_state', false, false]);
      expect(message).not.toMatch(/damaged|gone/);
      if (message.includes('power cycle')) drive.update(powerCycle);
      for (const remedy of commandsIn(message)) await ok(`${remedy} ${drive.confirmed}`);
      await ok(line);
      expect(holdsData(drive.state(), drive.state().hardware.sectors - 99)).toBe(false);
    });
  });

  test.each(CASES)('behind %s make --allow-partial say "partly" everywhere', async (_, profile, change) => {
    const [drive, page] = [full(profile, change), scratch('report.html')];
    const line = `${quick()} --method write-same --allow-partial --report ${page} ${drive.confirmed}`;
    const { json: result, status } = await json(line);
    expect([status, result.error.code, result.erase.status]).toEqual([1, 'partly_erased', 'partly_erased']);
    const firstKept = drive.state().hardware.sectors - result.erase.coverage.unreached_sectors;
    expect([holdsData(drive.state(), firstKept - 1), holdsData(drive.state(), firstKept)]).toEqual([
      false,
      true,
    ]);
    for (const text of [readFileSync(page, 'utf8'), (await satactl(line)).stdout]) {
      expect(text).toContain('Only partly erased');
      expect(text).not.toContain('Erased and verified');
    }
  });

  test('are refused by a dry run too, when every thorough method is frozen', async () => {
    const drive = full(
      'hc510',
      (state) => (behindDco(state), (state.sanitize.frozen = state.security.frozen = true)),
    );
    expect(methodsIn(await refused(`erase --dry-run ${drive}`, 'wrong_state'))).toEqual([]);
  });

  test('are found by the factory size where the native size is lost', async () => {
    const drive = full('hidden-area', (state) => (state.translator = 'no-registers'));
    expect(await refused(`${quick()} ${drive.confirmed}`, 'no_answer')).toContain('2,097,152 sectors');
  });

  test.each(['security erase --master --password-file -', 'sct write-same --lba 0 --pattern 0 --wait'])(
    'are mentioned by %s',
    async (line) => {
      const { warnings } = await ok(`${line} ${emulated('hidden-area').confirmed}`, { stdin: 'a' });
      expect(warnings.join()).toContain('hides 2,097,152 sectors');
    },
  );
});

describe('a failed erase leaves the password on', () => {
  const locked = (state) => Object.assign(state.security, { user: hexOf('a'), locked: true });
  const FAULTS = {
    'an aborted command': ({ faults }) => (faults.command = { kind: 'abort', opcode: 0xf4 }),
    'a command that hangs': ({ faults }) => (faults.command = { kind: 'timeout', opcode: 0xf4 }),
    'an operation that fails': ({ faults }) => (faults.failOperation = true),
    'a drive that only takes the password off': ({ faults }) => (faults.fakeErase = true),
  };

  test.each(Object.entries(FAULTS))('after %s', async (_, fault) => {
    const drive = full('hc510', (state) => (locked(state), fault(state)));
    const line = `${quick()} --method security --password-file - ${drive.confirmed}`;
    const { json: result, opcodes } = await json(line, { stdin: 'a' });
    expect([result.erase.status, drive.state().security.user]).toEqual(['failed', hexOf('a')]);
    expect(opcodes).not.toContain(0xf6);
    expect(result.error.message).toContain('unlocked until it is powered off');
  });

  test('and a wrong one is found before any marker, even on an unlocked drive', async () => {
    const drive = full('hc510', ({ security }) => (security.user = hexOf('a')));
    const { json: result, sent } = await json(
      `${quick()} --method security --password-file - ${drive.confirmed}`,
      { stdin: 'b' },
    );
    expect([result.error.code, sent.some(isWrite)]).toEqual(['wrong_password', false]);
  });
});

describe.each([
  ['hc510', true, 'security', 1],
  ['hc510', false, 'security', 1],
  ['hidden-area', true, 'security', 2],
  ['encrypting', true, 'security-enhanced', 2],
  ['encrypting', false, 'security-enhanced', 1],
])('--master at maximum level on %s, locked: %s', (profile, locked, method, erases) => {
  const prepared = (fakeErase = false) =>
    full(profile, ({ security, faults }) => {
      Object.assign(security, { user: hexOf('lost'), master: hexOf('m'), maximum: true, locked });
      faults.fakeErase = fakeErase;
    });
  const run = (drive, stdin) => json(`${quick()} --master --password-file - ${drive.confirmed}`, { stdin });

  test('erases, and leaves no password', async () => {
    const drive = prepared();
    const { status, json: result, sent } = await run(drive, 'm');
    expect([status, result.erase.method, sent.filter(isErase).length]).toEqual([0, method, erases]);
    expect([holdsData(drive.state()), drive.state().security.user]).toEqual([false, null]);
  });

  test('changes nothing if the password is wrong', async () => {
    const drive = prepared();
    const { status, sent } = await run(drive, 'x');
    expect([status, sent.some(isWrite), drive.state().security]).toMatchObject([
      1,
      false,
      { user: hexOf('lost'), locked },
    ]);
  });

  test('catches a liar, and leaves its data under a password', async () => {
    const drive = prepared(true);
    expect((await run(drive, 'm')).json.error.message).toContain('NOT ERASED');
    expect(drive.state().security).toMatchObject({ user: hexOf('m'), maximum: true });
  });
});

describe('where no marker can be written', () => {
  const readOnly = ({ faults }) => (faults.readOnly = true);

  test.each([
    ['ssd', readOnly],
    ['host-managed', undefined],
  ])('%s is erased and checked by samples, and a liar is caught', async (profile, change) => {
    const drive = full(profile, change);
    const { erase } = await ok(`${quick()} ${drive.confirmed}`);
    expect(erase.verification).toMatchObject({
      markers_written: 0,
      samples_read: 8,
      note: expect.any(String),
    });
    expect(holdsData(drive.state())).toBe(false);
    const liar = full(profile, (state) => (change?.(state), (state.faults.fakeErase = true)));
    expect(await refused(`${quick()} ${liar.confirmed}`, 'verification_failed')).not.toContain(
      'already damaged',
    );
  });

  test.each([
    ['ssd', readOnly],
    ['host-managed', undefined],
  ])(
    'a nearly empty %s is read in full, since blank samples cannot catch a liar',
    async (profile, change) => {
      const sparse = (fakeErase) =>
        emulated(profile, (state) => {
          fillSectors(state, 123_456, 123_464, Buffer.from('precious'));
          change?.(state);
          state.faults.fakeErase = fakeErase;
        });
      const { full: read } = (await ok(`${quick()} ${sparse(false).confirmed}`)).erase.verification;
      expect([read.sectors_read, read.wrong.count]).toEqual([read.sectors, 0]);
      expect(await refused(`${quick()} ${sparse(true).confirmed}`, 'verification_failed')).toMatch(
        /NOT ERASED.*LBA 123456-123463/,
      );
    },
  );

  test('a host-managed drive is sent no write, and the dry run says so', async () => {
    const drive = emulated('host-managed');
    expect((await ok(`erase --dry-run ${drive}`)).warnings.join()).toContain('host-managed');
    expect((await json(`${quick()} ${drive.confirmed}`)).sent.some(isWrite)).toBe(false);
  });

  test('writes that vanish need data that is seen to go', async () => {
    const intercept = (request, send) => (isWrite(request) ? GOOD : send(request));
    await ok(`${quick()} ${full('ssd').confirmed}`, { intercept });
    expect((await json(`${quick()} ${emulated('ssd').confirmed}`, { intercept })).json.erase.status).toBe(
      'unverified',
    );
  });
});

test.each([
  [false, 'erased'],
  [true, 'failed'],
])('without the sanitize status, the markers decide (a liar: %s)', async (fakeErase, status) => {
  const drive = full(
    'hc510',
    (state) => ((state.translator = 'no-registers'), (state.faults.fakeErase = fakeErase)),
  );
  const { json: result } = await json(`${quick()} --method sanitize-overwrite ${drive.confirmed}`);
  expect([result.erase.status, result.erase.verification.markers_failed]).toEqual([
    status,
    fakeErase ? 4 : 0,
  ]);
});

test('behind fixed-format sense a drive is sanitized and verified, twice running, HPA and all', async () => {
  const drive = emulated('hidden-area', (state) => (state.translator = 'fixed-sense'));
  for (const round of [1, 2]) {
    drive.update(filled);
    const { erase } = await ok(`${quick()} ${drive.confirmed}`);
    const isLeft = holdsData(drive.state(), drive.state().hardware.sectors - 99);
    expect([erase.method, isLeft], `round ${round}`).toEqual(['sanitize-overwrite', false]);
  }
});

describe('advice leads to an erased drive', () => {
  const frozen = ({ security, sanitize }) => (security.frozen = sanitize.frozen = true);
  const maximum = ({ security }) =>
    Object.assign(security, { user: hexOf('lost'), master: hexOf('m'), maximum: true, locked: true });

  test.each([
    ['ssd-opal', 'as it is', undefined, ''],
    ['ssd', 'frozen', frozen, ''],
    ['hc510', 'frozen', frozen, ''],
    ['host-managed', 'frozen', frozen, ''],
    ['hc510', 'behind a poor bridge', (state) => (state.translator = 'no-registers'), ''],
    ['hc510', 'behind a controller that zeroes the count', (state) => (state.translator = 'zero-count'), ''],
    ['hc510', 'at maximum level', maximum, ` --master --password-file ${scratch('master', 'm')}`],
  ])('on %s %s, whichever method was asked for', async (profile, _, change, secret) => {
    for (const asked of ['', ...METHOD_NAMES.map((name) => ` --method ${name}`)]) {
      const attempt = async (options, first?) => {
        const { state, machine, serial } = inMemory(profile);
        change?.(state);
        first?.(state);
        return (await json(`${quick()}${options} --confirm ${serial} emu:`, { machine })).json.error?.message;
      };
      const message = await attempt(asked + secret);
      if (message === undefined) continue;
      const psid = ` --psid --password-file ${scratch('psid', PSID)}`;
      const kept = message.includes('leave out --method') ? '' : asked;
      const ways = [
        ...methodsIn(message).map((method) => [` ${method}${secret}`]),
        ...(message.includes('--psid') ? [[kept + psid]] : []),
        ...(message.includes('re-plug') ? [[kept + secret, powerCycle]] : []),
      ];
      expect(ways.length, message).toBeGreaterThan(0);
      for (const [options, first] of ways) expect(await attempt(options, first), message).toBeUndefined();
    }
  });
});

test.each(['ssd', 'hc510'])(
  'the advice for a failed sanitize that cannot be cleared works on %s',
  async (profile) => {
    const drive = emulated(profile, ({ faults }) => (faults.failOperation = true));
    await refused(
      `sanitize ${profile === 'ssd' ? 'block' : 'overwrite'} --wait ${drive.confirmed}`,
      'operation_failed',
    );
    const [remedy] = commandsIn(await refused(`${quick()} ${drive.confirmed}`, 'wrong_state'));
    await ok(`${remedy} ${drive.confirmed}`);
    await ok(`${quick()} ${drive.confirmed}`);
  },
);

test('a damaged journal says how to get past it', async () => {
  const [drive, folder] = [emulated('hc510'), scratchFolder()];
  writeFileSync(new Journal(folder, await ok(`identify ${drive}`)).path, '');
  expect(await refused(`erase --journal ${folder} ${drive.confirmed}`, 'bad_file')).toMatch(
    /empty.*another --journal/,
  );
  await ok(`${quick()} ${drive.confirmed}`);
});

test('in a batch, a drive has its line and its report while a slower one is still at work', async () => {
  const [slow, fast, report] = [emulated('hc510'), emulated('ssd'), scratch('report.json')];
  const base = bareMachine();
  let early;
  const connect = async (target) => {
    const transport = await base.connect(target);
    if (target.name !== `${slow}`) return transport;
    const send = transport.send.bind(transport);
    transport.send = async (request) => {
      while (isErase(request) && early === undefined) {
        await new Promise((resolve) => setTimeout(resolve, 5));
        early =
          (await json(`erase --from ${report}`)).lines.at(1) && JSON.parse(readFileSync(report, 'utf8'));
      }
      return send(request);
    };
    return transport;
  };
  const { lines, stderr } = await json(`${quick()} --report ${report} ${slow.confirmed} ${fast.confirmed}`, {
    machine: { ...base, connect },
  });
  const statuses = ({ drives }) => drives.map(({ erase, error }) => erase?.status ?? error.code);
  expect(statuses(early)).toEqual(['interrupted', 'erased']);
  expect(statuses(JSON.parse(readFileSync(report, 'utf8')))).toEqual(['erased', 'erased']);
  expect(() => readFileSync(`${report}.~1~`)).toThrow('ENOENT');
  expect(stderr).toMatch(/ended, serial EMUSSD01: Erased and verified[^]*ended, serial EMU10512/);
  expect(lines.map(({ serial_number }) => serial_number)).toEqual(['EMU10512', 'EMUSSD01']);
});
