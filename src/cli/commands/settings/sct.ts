import type { SctFeature } from '../../../ata/features/sct.ts';
import { fail } from '../../../common/errors.ts';
import { MINUTE, plural } from '../../../common/units.ts';
import type { Change } from '../../../drive/change.ts';
import { Sct } from '../../../tasks/settings/sct.ts';
import {
  type ErrorRecovery,
  errorRecovery,
  SCT_STATES,
  sctFeatures,
  type SctFeatureState,
  setErrorRecovery,
  setSctFeatures,
} from '../../../tasks/settings/sct-settings.ts';
import { runWriteSame } from '../../../tasks/erase/methods/write-same.ts';
import type { Leaf } from '../../machinery/command.ts';
import { readData } from '../../inputs/data-files.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { ROUTE_OPTION } from '../../inputs/log-options.ts';
import { choice, flag, oneOf, type Option, path, value } from '../../machinery/options.ts';
import { PATTERN, RANGE_OPTIONS } from '../../inputs/size-options.ts';
import { recoveryTime } from '../../inputs/setting-values.ts';
import { steppedDuration } from '../../machinery/values.ts';
import { recoveryText, sctStatusLines, temperatureChart } from '../../views/sct.ts';
import { given, yesOrNo } from '../../views/words.ts';

const status = driveCommand({
  name: 'status',
  summary: 'show the SCT status and temperatures',
  details: 'This is the only command that does not cancel a background Write Same.',
  examples: ['sct status emu:'],
  options: { route: ROUTE_OPTION },
  risk: 'read',
  prepare:
    ({ route }) =>
    async (drive) => ({ ata_sct_status: await (await Sct.attach(drive, route)).status() }),
  view: (result, ui) => sctStatusLines(result.ata_sct_status, ui),
});

const temperature = driveCommand({
  name: 'temperature',
  summary: 'draw the temperature history',
  examples: ['sct temperature emu:'],
  options: { route: ROUTE_OPTION },
  risk: 'read',
  prepare:
    ({ route }) =>
    async (drive) => {
      const sct = await Sct.open(drive, route);
      const { current } = (await sct.status()).temperature;
      return { temperature: { current }, ata_sct_temperature_history: await sct.temperatureHistory() };
    },
  view: (result, ui) => temperatureChart(result.ata_sct_temperature_history, ui),
});

const limit = (kind: string): Option<number | undefined> =>
  value('TIME', `the longest that a ${kind} may try to recover, or off`, (text) => recoveryTime(text) / 100);

const erc = driveCommand({
  name: 'erc',
  summary: 'show or set how long the drive may try to recover a bad sector',
  details: "RAID wants limits below the kernel's command timeout. Most drives forget them at a power cycle.",
  examples: ['sct erc --read 7s --write 7s emu:', 'sct erc emu:'],
  options: {
    read: limit('read'),
    write: limit('write'),
    save: flag('also make them the power-on limits, if the drive can'),
    route: ROUTE_OPTION,
  },
  risk: 'change',
  prepare: ({ read, write, save, route }) => {
    const sets = read !== undefined || write !== undefined;
    if (save && !sets) fail('usage', '--save needs --read or --write.');
    return {
      risk: sets ? 'change' : 'read',
      run: async (drive): Promise<Partial<ErrorRecovery>> => {
        const sct = await Sct.open(drive, route);
        return sets ? setErrorRecovery(sct, { limits: { read, write }, save }) : errorRecovery(sct);
      },
    };
  },
  view: (result, ui) =>
    ui.fields([
      ['Error recovery', given(result.ata_sct_erc, recoveryText) ?? 'set'],
      [
        'After a power cycle',
        result.survives_power_cycle === true
          ? 'kept'
          : (given(result.power_on_erc, recoveryText) ?? "lost: the drive's default returns"),
      ],
      ['Kernel timeout', given(result.kernel_timeout_seconds, (seconds) => `${seconds}s`)],
    ]),
});

const feature = driveCommand({
  name: 'feature',
  summary: 'show or set write cache override, write reordering and the temperature interval',
  details: 'Setting the temperature interval clears the temperature history.',
  examples: ['sct feature emu:', 'sct feature --write-cache off --save emu:'],
  options: {
    writeCache: choice('force the write cache, or follow `feature set`', SCT_STATES['write-cache'], 'STATE'),
    writeReordering: choice('let the drive reorder cached writes', SCT_STATES['write-reordering'], 'STATE'),
    temperatureInterval: value(
      'TIME',
      'the time between temperature samples',
      (text) => steppedDuration(MINUTE, MINUTE, 0xffff * MINUTE)(text) / MINUTE,
    ),
    save: flag('keep the new states over a power cycle'),
    route: ROUTE_OPTION,
  },
  risk: 'change',
  prepare: ({ writeCache, writeReordering, temperatureInterval, save, route }) => {
    const wanted: (readonly [SctFeature, number])[] = [];
    if (writeCache !== undefined)
      wanted.push(['write-cache', SCT_STATES['write-cache'].indexOf(writeCache) + 1]);
    if (writeReordering !== undefined)
      wanted.push(['write-reordering', SCT_STATES['write-reordering'].indexOf(writeReordering) + 1]);
    if (temperatureInterval !== undefined) wanted.push(['temperature-interval', temperatureInterval]);
    if (save && wanted.length === 0) fail('usage', '--save needs a state to set.');
    return {
      risk: wanted.length > 0 ? 'change' : 'read',
      run: async (
        drive,
      ): Promise<Partial<Change> & { readonly sct_features?: readonly SctFeatureState[] }> => {
        const sct = await Sct.open(drive, route);
        return wanted.length > 0
          ? setSctFeatures(sct, wanted, save)
          : { sct_features: await sctFeatures(sct) };
      },
    };
  },
  view: ({ sct_features: states }, ui) =>
    states === undefined
      ? 'set.'
      : ui.table(
          ['FEATURE', 'STATE', 'SURVIVES A POWER CYCLE'],
          states.map((state) => [state.name, state.string, yesOrNo(state.survives_power_cycle)]),
        ),
});

const writeSame = driveCommand({
  name: 'write-same',
  summary: 'have the drive fill sectors with a pattern; by default all of them',
  details:
    'In the background, any command but `sct status` cancels it, so stop smartd first or use --foreground.',
  examples: ['sct write-same --lba 2048 --count 1,000,000 --wait --confirm EMU10512 emu:'],
  options: {
    ...RANGE_OPTIONS,
    pattern: PATTERN,
    input: path('a file of one sector to repeat instead'),
    foreground: flag('hold the command until the fill is done'),
    route: ROUTE_OPTION,
  },
  globals: ['wait'],
  risk: 'destroy',
  prepare: async ({ pattern, input, ...rest }, invocation) => {
    oneOf({ pattern, input }, { needed: false });
    const fill =
      input === undefined ? (pattern ?? 0) : await readData({ input, format: 'binary' }, invocation);
    return (drive) => runWriteSame(drive, { ...rest, fill, wait: invocation.globals.wait });
  },
  view: ({ write_same: { state, count } }) =>
    state === 'done'
      ? `filled ${plural(count, 'sector')}.`
      : 'Write Same is running. `satactl sct status` shows it; any other command cancels it.',
});

export const commands: readonly Leaf[] = [status, temperature, erc, feature, writeSame];
