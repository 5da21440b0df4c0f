import { fail } from '../../../common/errors.ts';
import { checkWritable, writeAtomically } from '../../../common/files.ts';
import type { HealthReport } from '../../../tasks/health/checkup.ts';
import { healthUnlessResting } from '../../../tasks/history/rest.ts';
import type { RememberedReport } from '../../../tasks/history/standing.ts';
import type { Leaf } from '../../machinery/command.ts';
import type { Context } from '../../machinery/context.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { withFromReport } from './from-report.ts';
import { healthExit, historyFolder, leaveSuspended, spared } from './status.ts';
import { choice, path, value } from '../../machinery/options.ts';
import { duration } from '../../machinery/values.ts';
import type { Outcome } from '../../machinery/outcome.ts';
import { harmless, loadUi, writeLines, writeProblems, writeWarnings } from '../../machinery/print.ts';
import { healthTable, reasonLines } from '../../views/health.ts';
import { nagiosOutput } from '../../views/nagios.ts';
import { prometheusLines } from '../../views/prometheus.ts';

const FORMATS = ['prometheus', 'nagios'] as const;
const SKIPS = ['standby', 'idle'] as const;

async function table(context: Context, outcomes: readonly Outcome<HealthReport>[]): Promise<string[]> {
  const rows = harmless(outcomes.map((outcome) => ({ ...outcome, problem: outcome.failure?.message })));
  return healthTable(rows, await loadUi(context));
}

const health = driveCommand({
  name: 'health',
  summary: 'say which drives are in trouble, and why',
  details:
    'The verdict is ok, warning, failing, asleep or unknown. A sleeping drive is left asleep unless --wake is given.',
  examples: [
    'health emu: emu:worn emu:failing',
    'health --json emu:',
    'health --format prometheus --output satactl.prom emu: emu:ssd',
    'health --history history --skip idle --min-age 6h --max-age 1d emu:ssd',
    'health --format nagios emu: emu:ssd',
  ],
  options: {
    format: choice('write for a monitoring system; nagios also sets the exit status', FORMATS),
    output: path('with --format: replace this file atomically instead of printing'),
    history: historyFolder('record each reading here, and say what has changed'),
    skip: choice('leave a drive alone in standby (the default), or in idle_b and idle_c too', SKIPS, 'MODE'),
    minAge: value('TIME', 'with --history: leave an unused disk alone this long after a reading', duration),
    maxAge: value('TIME', 'with --history: wake a drive that has not been read for this long', duration),
  },
  globals: ['wake', 'dryRun'],
  risk: 'read',
  behindRaid: true,
  prepare: async ({ format, output, history, skip, minAge, maxAge }, invocation) => {
    const { wake, json } = invocation.globals;
    if (format !== undefined && json) fail('usage', 'give either --format or --json, not both.');
    if (output !== undefined && format === undefined) fail('usage', '--output needs --format.');
    if (history === undefined && (minAge ?? maxAge) !== undefined)
      fail('usage', '--min-age and --max-age need --history, which knows when a drive was last read.');
    if ((minAge ?? 0) > (maxAge ?? Infinity)) fail('usage', '--min-age is longer than --max-age.');
    if (output !== undefined) checkWritable(output);
    const overview = async (outcomes: readonly Outcome<HealthReport>[], status: number): Promise<number> => {
      const { context } = invocation;
      const shown =
        format === 'nagios'
          ? nagiosOutput(outcomes)
          : {
              status,
              lines: format === 'prometheus' ? prometheusLines(outcomes) : await table(context, outcomes),
            };
      if (output === undefined) writeLines(context, shown.lines);
      else writeAtomically(output, `${shown.lines.join('\n')}\n`);
      // The table and the plugin's text have the failures in them; metrics have only their codes.
      for (const outcome of outcomes)
        (format === 'prometheus' ? writeProblems : writeWarnings)(context, outcome);
      return shown.status;
    };
    const skipIdle = skip === 'idle';
    const watch =
      history === undefined
        ? undefined
        : new (await import('./watch.ts')).Watch(history, invocation, { skipIdle, minAge, maxAge });
    return {
      without: (target) => leaveSuspended(watch?.leaveFor(target.name).wake ?? wake)(target),
      run: (drive): Promise<RememberedReport> =>
        watch?.read(drive) ?? healthUnlessResting(drive, { wake, skipIdle }),
      review: watch?.review.bind(watch),
      overview: json ? undefined : overview,
    };
  },
  view: (report: RememberedReport, ui) => reasonLines(report.health, ui),
  exit: healthExit,
  spared,
  unread: { health: { verdict: 'unknown', reasons: [] } },
});

export const commands: readonly Leaf[] = [withFromReport(health)];
