import { describe, expect, test } from 'vitest';
import { addBadSectors, addCrcErrors } from '../../../src/emulator/state/faults.ts';
import { logSelfTest } from '../../../src/emulator/operations/self-test.ts';
import { advance } from '../../../src/emulator/device/time.ts';
import { emulated, json, ok, refused, satactl } from '../../support/cli.ts';
import { ABORTED, editing, GOOD, isLogRead, isSmart } from '../../support/replies.ts';

const HOUR = 3_600_000;

describe('error logs', () => {
  test('come newest first after wrapping, with the failed command named', async () => {
    const drive = emulated('hc510', (state) =>
      [1, 2, 3, 4, 5, 6, 7].forEach((n) => addBadSectors(state, n * 1000, 1)),
    );
    const { extended, summary, comprehensive } = (await ok(`smart errors ${drive}`)).ata_smart_error_log;
    expect(extended.table.map(({ error_number, lba }) => [error_number, lba])).toEqual([
      [7, 7000],
      [6, 6000],
      [5, 5000],
      [4, 4000],
    ]);
    expect(summary.table.map(({ lba }) => lba)).toEqual([7000, 6000, 5000, 4000, 3000]);
    expect(comprehensive.count).toBe(7);
    expect(extended.table[0].previous_commands[0].command_name).toBe('READ DMA EXT');
  });

  test('an address past 28 bits is whole in the extended log and absent from the summary', async () => {
    const { extended, summary } = (await ok('smart errors emu:failing')).ata_smart_error_log;
    expect([extended.table[0].lba, summary.table[0].lba]).toEqual([15_032_385_536, undefined]);
  });

  test('an impossible index is a warning beside the entries', async () => {
    const intercept = editing(
      (request) => isLogRead(request, 3),
      (data) => data.writeUInt16LE(999, 2),
    );
    const result = await ok('smart errors emu:failing', { intercept });
    expect(result.warnings).toEqual([expect.stringContaining('entry 999 of 4')]);
    expect(result.ata_smart_error_log.extended.table).toHaveLength(2);
  });
});

describe('self-test logs', () => {
  test('keep true order when both the log and the hours have wrapped', async () => {
    const hours = Array.from({ length: 25 }, (_, index) => 64_000 + index * 100);
    const drive = emulated('worn', (state) => hours.forEach((hour) => logSelfTest(state, 1, 0, null, hour)));
    const { extended, standard } = (await ok(`smart tests ${drive}`)).ata_smart_self_test_log;
    const trueHours = ({ table }) =>
      table.map((entry) => entry.lifetime_hours_estimate ?? entry.lifetime_hours);
    expect(trueHours(extended)).toEqual(hours.toReversed().slice(0, 19));
    expect(trueHours(standard)).toEqual(hours.toReversed().slice(0, 21));
    expect(extended.table[0].lifetime_hours).toBe(66_400 - 65_536);
    expect((await satactl(`smart tests ${drive}`)).stdout).toContain('~66,400');
  });
});

describe('smart test', () => {
  test.each(['short', 'extended', 'offline'])('%s --wait passes on a healthy drive', async (type) => {
    expect((await ok(`smart test --type ${type} --wait emu:`)).self_test.state).toBe('passed');
  });

  test('a failure gives exit 8 and the sector', async () => {
    const { status, json: result } = await json('smart test --type extended --wait emu:failing');
    expect([status, result.self_test.lba]).toEqual([8, 1_270_381_920]);
  });

  test('selective spans are written, and only they are tested', async () => {
    const drive = emulated('failing');
    await ok(`smart test --type selective --span 0-999 --span 0x200000000+16 --wait ${drive}`);
    const { table } = (await ok(`smart tests ${drive}`)).ata_smart_selective_self_test_log;
    expect(table.slice(0, 2)).toMatchObject([
      { lba_min: 0, lba_max: 999 },
      { lba_min: 2 ** 33, lba_max: 2 ** 33 + 15 },
    ]);
    const bad = await json(`smart test --type selective --span 15,032,385,000+1000 --wait ${drive}`);
    expect(bad.json.self_test).toMatchObject({ state: 'failed', lba: 15_032_385_536 });
  });

  test('a running test is not replaced, but can be aborted', async () => {
    const drive = emulated();
    expect((await ok(`smart test --type extended ${drive}`)).confirmed).toBe(true);
    drive.update((state) => advance(state, 10 * HOUR));
    expect((await ok(`smart tests ${drive}`)).ata_smart_data.self_test.status.remaining_percent).toBe(50);
    await refused(`smart test --type short ${drive}`, 'wrong_state');
    expect((await ok(`smart abort ${drive}`)).was_running).toBe(true);
    expect((await ok(`smart tests ${drive}`)).ata_smart_self_test_log.extended.table[0].status.string).toBe(
      'aborted by the host',
    );
  });

  test('a drive that accepts the test but never runs it does not pass', async () => {
    const intercept = (request, send) => (isSmart(request, 0xd4) ? GOOD : send(request));
    await refused('smart test --type short --wait emu:worn', 'not_applied', { intercept });
  });

  test('conveyance is refused unsent on the HC510, and sent as routine 3 where offered', async () => {
    await refused('smart test --type conveyance emu:', 'unsupported');
    const intercept = editing(
      (request) => isSmart(request, 0xd0),
      (data) => (data[367] |= 0x20),
    );
    expect(
      (await ok('smart test --type conveyance --dry-run emu:', { intercept })).commands[0].taskfile.lba,
    ).toBe(0xc24f03);
  });

  test.each([
    '--type selective',
    '--type short --span 1-2',
    '--type selective --span 0-19532873728',
    '--type longest',
  ])('%s is bad usage', async (options) => {
    await refused(`smart test ${options} emu:`, 'usage');
  });
});

describe('settings', () => {
  test('SMART can be switched off and on', async () => {
    const drive = emulated();
    await ok(`smart disable ${drive}`);
    await ok(`smart disable ${drive}`);
    expect(await refused(`smart attributes ${drive}`, 'wrong_state')).toContain('smart enable');
    await ok(`smart enable ${drive}`);
    expect((await ok(`smart status ${drive}`)).smart_status.passed).toBe(true);
  });

  test('what cannot be read back is reported as unconfirmed', async () => {
    const drive = emulated();
    expect((await ok(`smart autosave --state off ${drive}`)).confirmed).toBe(false);
    expect((await ok(`smart offline --state OFF ${drive}`)).confirmed).toBe(true);
    expect(drive.state().smart).toMatchObject({ autosave: false, automaticOffline: false });
    expect((await satactl(`smart save ${drive}`)).stdout).toContain('Unconfirmed');
  });

  test('a change that the drive accepts and ignores is a failure', async () => {
    await refused('smart disable emu:', 'not_applied', {
      intercept: (request, send) => (isSmart(request, 0xd9) ? GOOD : send(request)),
    });
  });
});

describe('smart report', () => {
  test('a log that fails costs only its own section', async () => {
    const result = await ok('smart report emu:', {
      intercept: (request, send) => (isLogRead(request, 4) ? ABORTED : send(request)),
    });
    expect(result.ata_device_statistics).toBeUndefined();
    expect(result.gaps).toMatchObject([{ part: 'device statistics' }]);
    expect(result.power_on_time.hours).toBe(4686);
  });

  test('a wrong checksum is a warning beside the attributes', async () => {
    const intercept = editing(
      (request) => isSmart(request, 0xd0),
      (data) => data[500]++,
      { checksum: false },
    );
    const result = await ok('smart report emu:', { intercept });
    expect([result.warnings.length, result.ata_smart_attributes.table.length]).toEqual([1, 18]);
  });

  test('reads nothing twice but the SCT status, and never a log that reading clears', async () => {
    const { sent } = await satactl(`smart report ${emulated('failing', (state) => addCrcErrors(state, 3))}`);
    const reads = sent
      .filter((request) => !isLogRead(request, 0xe0))
      .map(({ cdb, dataOut }) => `${cdb.toString('hex')} ${dataOut?.toString('hex')}`);
    expect(new Set(reads).size).toBe(reads.length);
    expect(sent.filter((request) => isLogRead(request, 0x21) || isLogRead(request, 0x22))).toEqual([]);
  });
});
