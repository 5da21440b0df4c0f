/** Health as a monitoring plugin: a status line with performance data, then a line per drive. */
import { printable } from '../../common/text.ts';
import type { Verdict } from '../../tasks/health/verdict.ts';
import { type RememberedReport, standingHealth } from '../../tasks/history/standing.ts';
import type { Outcome } from '../machinery/outcome.ts';

interface PluginOutput {
  readonly lines: readonly string[];
  readonly status: number;
}

const STATES = ['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'] as const;

type Condition = Verdict | 'vanished';

/** Gravest first. A sleeping drive is no fault. */
const STATUSES: readonly (readonly [Condition, number])[] = [
  ['failing', 2],
  ['vanished', 2],
  ['warning', 1],
  ['unknown', 3],
  ['ok', 0],
  ['asleep', 0],
];

/** A bar would start performance data, and Nagios shows angle brackets as markup. */
const plain = (text: string): string => printable(text).replace(/[|<>]/g, '?');

function verdictOf({ result }: Outcome<RememberedReport>): Condition {
  if (result === undefined) return 'unknown';
  return result.history?.vanished === true ? 'vanished' : standingHealth(result).verdict;
}

function driveLine(outcome: Outcome<RememberedReport>): string {
  const { name, result, failure, warnings } = outcome;
  const reasons = [...(result?.health.reasons ?? []), ...(failure === undefined ? [] : [failure])];
  const title = [name, result?.serial_number ?? outcome.serial].filter(Boolean).join(' ');
  // Nagios discards stderr, so a log that could not be read must be named here.
  return plain(
    [`${title}: ${verdictOf(outcome)}.`, ...reasons.map(({ message }) => message), ...warnings].join(' '),
  );
}

function performance({ name, result }: Outcome<RememberedReport>): string[] {
  const celsius = result?.temperature?.current;
  return celsius === undefined ? [] : [`'${plain(name).replace(/['=]/g, '_')} temperature'=${celsius}`];
}

export function nagiosOutput(outcomes: readonly Outcome<RememberedReport>[]): PluginOutput {
  const groups = STATUSES.map(([verdict, status]) => ({
    verdict,
    status,
    drives: outcomes.filter((outcome) => verdictOf(outcome) === verdict),
  })).filter(({ drives }) => drives.length > 0);
  const status = groups[0]?.status ?? 3;
  const counts = groups.map(({ verdict, status: own, drives }) => {
    const names = own === 0 ? '' : ` (${drives.map(({ name }) => name).join(', ')})`;
    return plain(`${drives.length} ${verdict}${names}`);
  });
  const data = outcomes.flatMap(performance).join(' ');
  const summary = `SATACTL ${STATES[status] ?? ''} - ${counts.join(', ')}${data === '' ? '' : ` | ${data}`}`;
  return { status, lines: [summary, ...groups.flatMap(({ drives }) => drives.map(driveLine))] };
}

/** A plugin that cannot run is UNKNOWN: satactl's own status for bad usage would read as CRITICAL. */
export const nagiosFailure = (message: string): PluginOutput => ({
  status: 3,
  lines: [`SATACTL UNKNOWN - ${plain(message)}`],
});
