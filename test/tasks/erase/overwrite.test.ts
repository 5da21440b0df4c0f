import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fillSectors, readSectors } from '../../../src/emulator/device/media.ts';
import { powerCycle } from '../../../src/emulator/device/resets.ts';
import { addBadSectors } from '../../../src/emulator/state/faults.ts';
import { factoryTcg, PSID } from '../../../src/emulator/tcg/state.ts';
import { inMemory, json, ok, opcodeOf, refused, satactl } from '../../support/cli.ts';
import { scratch, scratchFolder } from '../../support/files.ts';
import { ABORTED, editingIdentify, GOOD } from '../../support/replies.ts';

const DATA = Buffer.from('precious');
const WRITES = [0x34, 0x8a];

/** A drive full of data. `onSweep` sees each stretch before the engine writes or reads it. */
function used(profile = 'small', change = undefined) {
  const drive = inMemory(profile);
  const { state, transport, machine, serial } = drive;
  fillSectors(state, 0, state.hardware.sectors, DATA);
  change?.(state);
  const journal = scratchFolder();
  const { atOnce } = transport;
  const self = {
    ...drive,
    journal,
    swept: [],
    onSweep: undefined,
    line: (more = '') =>
      `erase --markers 8 --samples 8 --journal ${journal} ${more} --confirm ${serial} emu:`.split(/ +/),
    erase: async (more = '', options = {}) => (await json(self.line(more), { machine, ...options })).json,
    isBlank: () =>
      readSectors(state, 0, state.hardware.sectors).equals(Buffer.alloc(state.hardware.sectors * 512)),
  };
  transport.atOnce = (action, extent, fill) => {
    self.swept.push({ action, fill, ...extent });
    self.onSweep?.(self.swept.at(-1));
    return atOnce(action, extent, fill);
  };
  return self;
}

const written = ({ swept }) => swept.filter(({ action }) => action === 'write');
const untold = editingIdentify((data) => data.writeUInt16LE(0, 217 * 2));
const allFrozen = (state) => (state.sanitize.frozen = state.security.frozen = true);

describe('overwrite', () => {
  test('is chosen for a disk with no erase command, and leaves zeros and no journal', async () => {
    const drive = used();
    expect(await drive.erase()).toMatchObject({
      media_type: 'hdd',
      wwn: { naa: 5 },
      health_before: { verdict: 'ok' },
      erase: { status: 'erased', method: 'overwrite', level: 'clear', passes: 1, unwritten: { count: 0 } },
    });
    expect([drive.isBlank(), readdirSync(drive.journal)]).toEqual([true, []]);
  });

  test('--passes writes a new pattern each time, and zeros last', async () => {
    const drive = used();
    expect((await drive.erase('--passes 3')).erase).toMatchObject({ status: 'erased', passes: 3 });
    const fills = [...new Set(written(drive).map(({ fill }) => fill))];
    expect([fills, drive.isBlank()]).toEqual([[expect.any(String), expect.any(String), 0], true]);
    await refused(drive.line('--passes 2 --method security'), 'usage');
  });

  test('an SSD gets it only by name', async () => {
    const drive = used('ssd', allFrozen);
    for (const more of ['', '--passes 2'])
      expect((await drive.erase(more)).error.message).toMatch(
        /misses spare flash.*Usable now:.*--method overwrite/,
      );
    expect((await drive.erase('--method overwrite')).erase).toMatchObject({
      status: 'erased',
      level: 'clear',
    });
  });

  test.each([
    ['host-managed', 'the drive is host-managed'],
    ['ssd-opal', 'a TCG band is locked'],
  ])('is refused for %s', async (profile, why) => {
    const drive = used(profile);
    expect([(await drive.erase('--method overwrite')).error.message, drive.swept]).toEqual([
      expect.stringContaining(`overwrite (${why})`),
      [],
    ]);
  });

  test('a drive that does not say what it is gets it with a warning', async () => {
    expect(await used().erase('', { intercept: untold })).toMatchObject({
      media_type: 'unknown',
      erase: { status: 'erased' },
      warnings: expect.arrayContaining([expect.stringContaining('misses spare flash')]),
    });
  });

  test.each(['sample', 'full'])('sectors that take no write are listed, with --verify %s', async (depth) => {
    const ranges = [
      { lba: 0, count: 1 },
      { lba: 5001, count: 3 },
      { lba: 131_078, count: 1 },
    ];
    const drive = used('small', (state) =>
      ranges.forEach(({ lba, count }) => addBadSectors(state, lba, count, 'dead')),
    );
    const { status, json: result } = await json(drive.line(`--verify ${depth}`), drive);
    expect([status, result.erase.status, result.erase.level]).toEqual([1, 'partly_erased', undefined]);
    expect(result.erase).toMatchObject({ unwritten: { count: 5, ranges }, verification: { passed: false } });
    expect(result.error.message).toContain('5 sectors (LBA 0, 5001-5003, 131078)');
  });

  test('a drive that takes no write at all is not erased', async () => {
    const { erase } = await used('small', (state) => (state.faults.readOnly = true)).erase();
    expect(erase.status).toBe('failed');
  });

  test('writes that vanish are caught', async () => {
    const drive = used();
    drive.transport.atOnce = async () => true;
    expect((await drive.erase()).erase.status).toBe('failed');
  });

  test('behind a bridge with no ATA the hidden areas are unknown, and the headline says so', async () => {
    const drive = used('small', (state) => (state.translator = 'no-ata'));
    const { status, stdout } = await satactl(drive.line(), drive);
    expect([status, drive.isBlank()]).toEqual([0, true]);
    expect(stdout).toMatch(/Erased and verified \(.*hidden sectors NOT\s+ruled out/s);
  });

  test('a drive that gives no health is erased all the same', async () => {
    const intercept = (request, send) => (opcodeOf(request) === 0xb0 ? ABORTED : send(request));
    expect((await used().erase('', { intercept })).erase.status).toBe('erased');
  });
});

describe('an interrupted overwrite', () => {
  async function halfway(profile = 'small', more = '', stopsIn = ({ fill }) => fill === 0) {
    const [drive, controller] = [used(profile), new AbortController()];
    drive.onSweep = (at) => stopsIn(at) && at.lba >= drive.state.hardware.sectors / 2 && controller.abort();
    expect((await drive.erase(more, { signal: controller.signal })).error.code).toBe('interrupted');
    drive.onSweep = undefined;
    const { lba, count } = drive.swept.splice(0).at(-1);
    powerCycle(drive.state);
    return Object.assign(drive, { stoppedAt: lba + count });
  }

  test.each([
    ['', 1, undefined],
    ['--passes 3', 1, () => true],
    ['--passes 3', 3, undefined],
  ])('goes on where it was: %s in pass %i', async (more, pass, stopsIn) => {
    const drive = await halfway('small', more, stopsIn);
    const { erase, health_before } = await drive.erase(more);
    expect(erase).toMatchObject({ status: 'erased', resumed_from: { pass, lba: drive.stoppedAt } });
    expect([written(drive)[0].lba, drive.isBlank(), health_before.verdict]).toEqual([
      drive.stoppedAt,
      true,
      'ok',
    ]);
  });

  test('keeps a finished pass if the next is killed before its first checkpoint', async () => {
    const drive = used();
    let path, atKill;
    drive.onSweep = ({ fill, lba }) => {
      if (fill !== 0 || lba < 65_536) return;
      atKill = readFileSync((path = join(drive.journal, readdirSync(drive.journal)[0])));
      throw new Error('killed');
    };
    await drive.erase('--passes 2');
    writeFileSync(path, atKill);
    drive.onSweep = undefined;
    drive.swept.length = 0;
    const { erase } = await drive.erase('--passes 2');
    expect(erase).toMatchObject({ status: 'erased', resumed_from: { pass: 2, lba: 0 } });
    expect([written(drive).every(({ fill }) => fill === 0), drive.isBlank()]).toEqual([true, true]);
  });

  test.each([131_079, 100_000])(
    'starts again for a drive of %i sectors in the same dock',
    async (sectors) => {
      const docked = (state) => (state.translator = 'no-ata');
      const [first, controller] = [used('small', docked), new AbortController()];
      first.onSweep = ({ lba }) => lba >= 65_536 && controller.abort();
      await first.erase('', { signal: controller.signal });
      const second = used('small', (state) => {
        docked(state);
        state.capacity.native = state.capacity.accessible = state.capacity.atPowerOn = sectors;
      });
      const { erase } = (await json(first.line(), second)).json;
      expect([erase.status, erase.resumed, erase.resumed_from]).toEqual(['erased', false, undefined]);
      expect(readSectors(second.state, 0, sectors).equals(Buffer.alloc(sectors * 512))).toBe(true);
    },
  );

  test('goes on behind a bridge with no ATA, if the markers show the same drive', async () => {
    const [drive, controller] = [
      used('small', (state) => (state.translator = 'no-ata')),
      new AbortController(),
    ];
    drive.onSweep = ({ lba }) => lba >= 65_536 && controller.abort();
    await drive.erase('', { signal: controller.signal });
    expect((await drive.erase()).erase).toMatchObject({ resumed: true, resumed_from: { pass: 1 } });
    expect(drive.isBlank()).toBe(true);
  });

  test('is not written again if only its verification was left', async () => {
    const drive = await halfway('small', '--verify full', ({ action }) => action === 'read');
    expect((await drive.erase('--verify full')).erase.verification.full.sectors_read).toBe(131_079);
    expect(written(drive)).toEqual([]);
  });

  test('goes on into a hidden area, and closes it', async () => {
    const drive = await halfway('hidden-area', '--method overwrite');
    expect((await drive.erase('--method overwrite')).erase).toMatchObject({
      resumed_from: { lba: drive.stoppedAt },
      coverage: { hidden_area: 'verified' },
    });
    expect((await ok('hpa status emu:', drive)).hidden_sectors).toBe(2_097_152);
  });

  test.each([
    ['one sector near the start was written', 'small', (state) => fillSectors(state, 40_001, 40_002, DATA)],
    ['50 GB far inside were written', 'hc510', (state) => fillSectors(state, 4e9, 4.1e9, DATA)],
    ['the end was written', 'small', (state) => fillSectors(state, 131_072, 131_079, DATA)],
    [
      'it is a blank drive of the same name',
      'small',
      (state) => fillSectors(state, 0, 131_079, Buffer.alloc(1)),
    ],
  ])('starts again if %s', async (_, profile, change) => {
    const drive = await halfway(profile, '--method overwrite');
    change(drive.state);
    const { erase, warnings } = await drive.erase('--method overwrite');
    expect([erase.status, erase.resumed_from, written(drive)[0].lba]).toEqual(['erased', undefined, 0]);
    expect(warnings.join()).toContain('starts again');
  });

  test('starts again for another number of passes', async () => {
    const { erase } = await (await halfway()).erase('--passes 2');
    expect([erase.passes, erase.resumed_from]).toEqual([2, undefined]);
  });

  test('a checkpoint past the end is a bad file', async () => {
    const drive = await halfway();
    const path = join(drive.journal, readdirSync(drive.journal)[0]);
    writeFileSync(path, readFileSync(path, 'utf8').replace(/"next_lba": ?\d+/, '"next_lba": 999999'));
    expect((await drive.erase()).error.code).toBe('bad_file');
  });
});

describe('levels', () => {
  test.each([
    ['hc510', 'sanitize-overwrite', 'purge'],
    ['hc510', 'security', 'clear'],
    ['hc510', 'write-same', 'clear'],
    ['encrypting', 'sanitize-crypto', 'purge'],
    ['encrypting', 'security-enhanced', 'purge'],
    ['ssd', 'sanitize-block', 'purge'],
    ['ssd', 'security-enhanced', 'clear'],
    ['hc510', 'sanitize-overwrite', 'clear', untold],
    ['ssd', 'sanitize-block', 'clear', untold],
  ])('on %s, %s is a %s', async (profile, method, level, intercept = undefined) => {
    expect((await used(profile).erase(`--method ${method}`, { intercept })).erase.level).toBe(level);
  });

  test.each([
    ['small', '', undefined, 'unsupported', /cannot purge.*Leave out --level/],
    ['hc510', '--method security', undefined, 'unsupported', /Usable now: --method sanitize-overwrite\.$/],
    ['hc510', '', allFrozen, 'wrong_state', /frozen.*only a clear/],
    ['ssd', '', (state) => (state.sanitize.frozen = true), 'wrong_state', /only a clear on an SSD/],
  ])('--level purge refuses %s %s before any write', async (profile, more, change, code, message) => {
    const drive = used(profile, change);
    const { json: result, opcodes } = await json(drive.line(`--level purge ${more}`), drive);
    expect(result.error).toEqual({ code, message: expect.stringMatching(message) });
    expect([opcodes.filter((opcode) => WRITES.includes(opcode)), drive.swept]).toEqual([[], []]);
  });

  test('a PSID revert is a purge only if locking was on, or a purge follows it', async () => {
    const psid = `--psid --password-file ${scratch('psid', PSID)}`;
    const frozen = (state) => (state.sanitize.frozen = true);
    const unused = (state) => (state.tcg = factoryTcg('opal'));
    for (const drive of [used('ssd-opal'), used('ssd-opal', frozen), used('ssd-opal', unused)])
      expect((await drive.erase(`--level purge ${psid}`)).erase.level).toBe('purge');
    const drive = used('ssd-opal', (state) => (unused(state), frozen(state)));
    expect((await drive.erase(`--level purge ${psid}`)).error.message).toContain('the key would stay');
    expect((await drive.erase(psid)).erase.level).toBe('clear');
  });

  test('--level purge passes over a method that only clears', async () => {
    const spinning = editingIdentify((data) => data.writeUInt16LE(7200, 217 * 2));
    const { erase } = await used('ssd').erase('--level purge', { intercept: spinning });
    expect([erase.level, erase.method]).toEqual(['purge', 'sanitize-crypto']);
  });
});

describe('--verify full', () => {
  test.each([
    ['hc510', 'sanitize-overwrite', undefined],
    ['hc510-4kn', 'security', undefined],
    ['ssd', 'sanitize-block', undefined],
    ['encrypting', 'sanitize-crypto', true],
  ])('reads every sector of %s after %s', async (profile, method, zeroedFirst) => {
    const drive = used(profile);
    const { status, verification } = (await drive.erase(`--method ${method} --verify full`)).erase;
    const { sectors_read, zeroed_first } = verification.full;
    expect([status, sectors_read, zeroed_first]).toEqual([
      'erased',
      drive.state.hardware.sectors,
      zeroedFirst,
    ]);
    expect(written(drive).length > 0).toBe(zeroedFirst === true);
  });

  test.each([
    ['failed', 'wrong', (state) => fillSectors(state, 123_456_789, 123_456_790, DATA)],
    ['unverified', 'unreadable', (state) => addBadSectors(state, 123_456_789, 1)],
  ])('is %s for one %s sector in 10 TB', async (status, kind, change) => {
    const drive = used('hc510');
    drive.onSweep = () => drive.swept.length === 1 && change(drive.state);
    const { erase, error } = await drive.erase('--verify full');
    expect([erase.status, erase.level, erase.verification.passed]).toEqual([status, undefined, false]);
    expect(erase.verification.full[kind].ranges).toEqual([{ lba: 123_456_789, count: 1 }]);
    expect(error.message).toContain('LBA 123456789');
  });

  test('does not write zeros over a key change that did nothing', async () => {
    const drive = used('encrypting', (state) => (state.faults.fakeErase = true));
    expect([(await drive.erase('--verify full')).erase.status, drive.swept]).toEqual(['failed', []]);
  });
});

describe('--verify-only', () => {
  const verify = async (drive, more = '', options = {}) => {
    const run = await json(`erase --verify-only --samples 8 ${more} --trace emu:`.split(/ +/), {
      machine: drive.machine,
      ...options,
    });
    expect([run.stderr.match(/\[(change|lockout|destroy)\]/), written(drive)]).toEqual([null, []]);
    return [run.status, run.json.erase?.status ?? run.json.error.code];
  };
  const blank = (byte, more = undefined, profile = 'small') =>
    used(profile, (state) => (fillSectors(state, 0, state.hardware.sectors, Buffer.of(byte)), more?.(state)));

  test('needs no confirmation, and tells data from zeros and ones', async () => {
    expect(await verify(used())).toEqual([1, 'not_blank']);
    for (const byte of [0, 0xff]) expect(await verify(blank(byte), '--verify full')).toEqual([0, 'blank']);
  });

  test('in full it finds a single sector', async () => {
    expect(
      await verify(
        blank(0, (state) => fillSectors(state, 777, 778, DATA)),
        '--verify full',
      ),
    ).toEqual([1, 'not_blank']);
    expect(
      await verify(
        blank(0, (state) => addBadSectors(state, 777, 1)),
        '--verify full',
      ),
    ).toEqual([1, 'unverified']);
  });

  test('does not pass a drive that hides sectors, or whose reads bring nothing', async () => {
    expect(await verify(blank(0, undefined, 'hidden-area'))).toEqual([1, 'unverified']);
    const intercept = (request, send) =>
      opcodeOf(request) === 0x24 ? { ...GOOD, residual: request.dataInLength } : send(request);
    expect(await verify(blank(0), '', { intercept })).toEqual([1, 'unverified']);
  });

  test('never says that it erased, and takes no option that would', async () => {
    const { stdout } = await satactl('erase --verify-only --samples 8 emu:', blank(0));
    expect(stdout).toContain('Reads as blank (EMULATED drive; going by samples)');
    await refused('erase --verify-only --level purge emu:', 'usage');
  });
});
