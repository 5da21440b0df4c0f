import { describe, expect, test } from 'vitest';
import { emulated, json, ok, opcodeOf, refused } from '../support/cli.ts';
import { editingIdentify, GOOD, putAtaText } from '../support/replies.ts';

const mode = async (drive) => (await ok(`power status ${drive}`)).power_mode.name;

describe('epc', () => {
  // Worked out from p257 to p263: count is the condition, LBA 3:0 the subcommand, LBA 23:8 the timer.
  test.each([
    ['restore --condition idle_a', 0x81, 0x000000],
    ['restore --defaults --save', 0xff, 0x000050],
    ['go --condition standby_y', 0x01, 0x000001],
    ['timer --condition idle_b --after 2min', 0x82, 0x04b022],
    ['timer --condition idle_c --after 6553.5s --save', 0x83, 0xffff32],
    ['timer --condition standby_z --after 3h', 0x00, 0x00b4a2],
    ['timer --condition idle_a --after off', 0x81, 0x000003],
    ['state --condition all --state on --save', 0xff, 0x000033],
    ['enable', 0x00, 0x000004],
    ['disable', 0x00, 0x000005],
  ])('%s', async (command, count, lba) => {
    expect((await ok(`epc ${command} --dry-run emu:`)).commands).toMatchObject([
      { taskfile: { command: 0xef, feature: 0x4a, count, lba, extend: false } },
    ]);
  });

  test.each([
    ['2.05s', '2s and 2.1s'],
    ['2h30s', '2h and 2h1min'],
    ['6560s', '1h49min13.5s and 1h50min'],
    ['0.5s', 'shortest idle_b timer is 1s'],
  ])('a timer of %s is refused with the nearest', async (after, nearest) => {
    expect(await refused(`epc timer --condition idle_b --after ${after} emu:`, 'usage')).toContain(nearest);
  });

  test('the drive moves through the conditions, and asking does not wake it', async () => {
    const drive = emulated();
    await ok(`epc timer --condition standby_z --after 30min ${drive}`);
    const seen = [];
    for (const by of ['1s', '2s', '2min', '27min', '1min', '1min']) {
      await ok(`emu advance --by ${by} ${drive}`);
      seen.push(await mode(drive));
    }
    expect(seen).toEqual(['active_or_idle', 'idle_a', 'idle_b', 'idle_b', 'standby', 'standby']);
  });

  test('only a saved timer survives a power cycle', async () => {
    const drive = emulated();
    await ok(`epc timer --condition idle_b --after 5min --save ${drive}`);
    await ok(`epc timer --condition idle_a --after 9s ${drive}`);
    await ok(`emu power-cycle ${drive}`);
    expect(
      (await ok(`epc show ${drive}`)).epc.conditions.slice(0, 2).map(({ current }) => current.timer_ms),
    ).toEqual([2000, 300_000]);
  });

  test('show says which governs', async () => {
    const drive = emulated();
    const governs = async () => (await ok(`epc show ${drive}`)).governed_by;
    expect(await governs()).toBe('epc');
    expect((await ok(`power apm --level 127 ${drive}`)).warnings[0]).toContain('switched EPC off');
    expect(await governs()).toBe('apm');
    await refused(`epc go --condition idle_b ${drive}`, 'wrong_state');
    await ok(`power apm --level off ${drive}`);
    expect(await governs()).toBe('standby_timer');
    await refused('epc show emu:ssd', 'unsupported');
  });
});

describe('power', () => {
  test('status sends CHECK POWER MODE alone, and no registers is unknown rather than standby', async () => {
    const {
      json: result,
      opcodes,
      status,
    } = await json(`power status ${emulated('hc510', (state) => (state.translator = 'no-registers'))}`);
    expect([result.power_mode, opcodes, status]).toEqual([{ name: 'unknown' }, [0xe5], 3]);
  });

  test.each(['hc510', 'ssd'])(
    'the standby timer of %s does not stop the drive until it runs out',
    async (profile) => {
      const drive = emulated(profile);
      expect((await ok(`power timer --after 10min ${drive}`)).confirmed).toBe(profile === 'hc510');
      await ok(`emu advance --by 599s ${drive}`);
      expect(await mode(drive)).not.toBe('standby');
      await ok(`emu advance --by 1s ${drive}`);
      expect(await mode(drive)).toBe('standby');
    },
  );

  test('a timer that the field cannot hold is refused with the nearest', async () => {
    expect(await refused('power timer --after 25min emu:', 'usage')).toContain('21min15s and 30min');
  });

  test('a standby that did not happen is a failure', async () => {
    await refused('power standby emu:', 'not_applied', {
      intercept: (request, send) => (opcodeOf(request) === 0xe0 ? GOOD : send(request)),
    });
  });

  test('nothing follows SLEEP', async () => {
    expect((await json('power sleep emu:')).opcodes.at(-1)).toBe(0xe6);
  });

  test('after power-up in standby the drive waits for spin-up, and errors say so', async () => {
    const drive = emulated();
    await ok(`feature set --puis on ${drive.confirmed}`);
    await ok(`emu power-cycle ${drive}`);
    expect(await refused(`sector read --lba 0 ${drive}`, 'aborted')).toContain('power spin-up');
    expect(await ok(`power temperature ${drive}`)).toMatchObject({ temperature: { current: 33 } });
    expect(await mode(drive)).toBe('standby');
    await ok(`power spin-up ${drive}`);
    await ok(`sector read --lba 0 ${drive}`);
  });

  test.each(['power temperature', 'sector format --confirm EMU10512'])(
    '%s is not sent to another model',
    async (command) => {
      const { json: result, opcodes } = await json(`${command} emu:`, {
        intercept: editingIdentify((data) => putAtaText(data, 27, 40, 'ST8000NM0055')),
      });
      expect([result.error.code, opcodes.filter((code) => code >= 0xf0)]).toEqual(['unsupported', []]);
    },
  );
});

describe('feature', () => {
  test('each switch is read back, and what it says of a power cycle is true', async () => {
    const settings = (await ok('feature list emu:')).settings.filter(({ supported }) => supported);
    expect(settings).toHaveLength(10);
    for (const { name, enabled, survives_power_cycle } of settings) {
      const drive = emulated();
      expect((await ok(`feature set --${name} ${enabled ? 'off' : 'on'} ${drive.confirmed}`)).confirmed).toBe(
        true,
      );
      await ok(`emu power-cycle ${drive}`);
      const after = (await ok(`feature list ${drive}`)).settings.find((setting) => setting.name === name);
      expect(after.enabled !== enabled, name).toBe(survives_power_cycle);
    }
  });

  test('an unsupported one stops the others too', async () => {
    const drive = emulated();
    await refused(`feature set --write-cache off --devsleep on ${drive}`, 'unsupported');
    expect(drive.state().settings.writeCache).toBe(true);
  });

  test('a cache that SCT forces is not reported as switched', async () => {
    const drive = emulated();
    await ok(`sct feature --write-cache on ${drive}`);
    expect(await refused(`feature set --write-cache off ${drive}`, 'not_applied')).toContain('sct feature');
  });

  test('transfer mode and sector times', async () => {
    expect((await ok('feature set --transfer-mode mwdma2 emu:')).transfer_mode).toBe('multiword DMA 2');
    const { commands } = await ok(
      'feature set --pio-sector-time 0x1234 --dma-sector-time 0x5678 --dry-run emu:',
    );
    expect(commands[0].taskfile).toMatchObject({ feature: 0x43, count: 0x34, lba: 0x567812 });
  });

  test.each(['descriptor', 'libata'])(
    "the drive's own sense data is in errors behind %s",
    async (translator) => {
      const drive = emulated('hc510', (state) => (state.translator = translator));
      await ok(`feature set --sense-data on ${drive}`);
      await ok(`sector make-bad --lba 9 --flagged ${drive.confirmed}`);
      expect(await refused(`sector read --lba 9 ${drive}`, 'media_error')).toContain(
        'LBA marked bad by application client',
      );
    },
  );
});
