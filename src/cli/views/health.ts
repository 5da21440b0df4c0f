import { formatBytes, grouped } from '../../common/units.ts';
import type { HealthReport } from '../../tasks/health/checkup.ts';
import type { Action, Health, Verdict } from '../../tasks/health/verdict.ts';
import type { Vitals } from '../../tasks/health/vitals.ts';
import type { Outcome } from '../machinery/outcome.ts';
import type { Ui } from '../machinery/ui.ts';
import { driveTable } from './drive-table.ts';
import { age, celsius, celsiusRange, given, joined } from './words.ts';

export function verdictText(verdict: Verdict, ui: Ui): string {
  return { ok: ui.good, warning: ui.warn, failing: ui.bad, asleep: ui.dim, unknown: ui.warn }[verdict](
    verdict,
  );
}

const ACTION_WORDS: Readonly<Record<Action, string | undefined>> = {
  none: undefined,
  watch: 'watch',
  check_cable: 'check the cable',
  replace_soon: 'replace soon',
  replace_now: 'replace now',
};

export const reasonLines = ({ reasons, action = 'none' }: Health, ui: Ui): string[] => [
  ...reasons.flatMap(({ severity, message }) =>
    ui.wrap(message, `  ${{ failing: ui.bad('!'), warning: ui.warn('*'), note: ui.dim('-') }[severity]} `),
  ),
  ...[given(ACTION_WORDS[action], (words) => `  > Action: ${ui.bold(words)}.`) ?? []].flat(),
];

export function vitalLines(
  { power_on_time, power_cycle_count, temperature: heat, endurance_used, host_writes }: Vitals,
  ui: Ui,
): string[] {
  const extremes = given(celsiusRange(heat?.lifetime_min, heat?.lifetime_max), (text) => `lifetime ${text}`);
  return ui.fields([
    [
      'Power-on time',
      given(power_on_time, ({ hours }) => `${grouped(hours)} hours${hours < 48 ? '' : ` (${age(hours)})`}`),
    ],
    ['Power cycles', power_cycle_count],
    [
      'Temperature',
      joined(
        celsius(heat?.current),
        extremes,
        given(heat?.op_limit_max, (max) => `limit ${max} C`),
      ),
    ],
    ['Host writes', given(host_writes, ({ bytes }) => `${formatBytes(bytes)} written`)],
    ['Endurance used', given(endurance_used, ({ current_percent }) => `${current_percent}%`)],
  ]);
}

/** A row per drive, with its reasons under it. */
export function healthTable(
  outcomes: readonly (Outcome<HealthReport> & { readonly problem?: string })[],
  ui: Ui,
): string[] {
  return driveTable(
    outcomes,
    {
      leading: [
        { heading: 'HEALTH', text: ({ result }) => verdictText(result?.health.verdict ?? 'unknown', ui) },
      ],
      trailing: [
        {
          heading: '>SIZE',
          text: ({ result }) => given(result?.user_capacity, ({ bytes }) => formatBytes(bytes)),
        },
        { heading: '>TEMP', text: ({ result }) => celsius(result?.temperature?.current) },
        {
          heading: '>AGE',
          text: ({ result }) =>
            given(result?.power_on_time, ({ hours }) => age(hours).replace(/ (y|d)\w+/, ' $1')),
        },
        {
          heading: '>WEAR',
          text: ({ result }) => given(result?.endurance_used, (used) => `${used.current_percent}%`),
          optional: true,
        },
      ],
      notes: ({ result, problem }) => [
        ...(problem === undefined ? [] : ui.wrap(problem, `  ${ui.warn('?')} `)),
        ...(result === undefined ? [] : reasonLines(result.health, ui)),
      ],
    },
    ui,
  );
}
