import { type HealthReport, healthOf, ifAwake } from '../../drive/health.ts';
import type { Invocation, Leaf } from '../command.ts';
import { driveCommand } from '../drive-command.ts';
import { healthExit, leaveSuspended } from '../health-status.ts';
import type { Outcome } from '../outcome.ts';
import { harmless, loadUi, writeLines, writeWarnings } from '../print.ts';
import { healthTable, reasonLines } from '../views/health.ts';

async function printTable(
  { context }: Invocation,
  outcomes: readonly Outcome<HealthReport>[],
): Promise<void> {
  const rows = harmless(outcomes.map((outcome) => ({ ...outcome, problem: outcome.failure?.message })));
  writeLines(context, healthTable(rows, await loadUi(context)));
  for (const outcome of outcomes) writeWarnings(context, outcome);
}

const health = driveCommand({
  name: 'health',
  summary: 'say which drives are in trouble, and why',
  details:
    'The verdict is ok, warning, failing, asleep or unknown. A sleeping drive is left asleep unless --wake is given.',
  examples: ['health emu: emu:worn emu:failing', 'health --json emu:'],
  risk: 'read',
  prepare: (_, invocation) => {
    const { wake, json } = invocation.globals;
    return {
      without: leaveSuspended(wake),
      run: (drive): Promise<HealthReport> => ifAwake(drive, wake, () => healthOf(drive)),
      overview: json ? undefined : (outcomes, status) => printTable(invocation, outcomes).then(() => status),
    };
  },
  view: (report: HealthReport, ui) => reasonLines(report.health, ui),
  exit: healthExit,
  unread: { health: { verdict: 'unknown', reasons: [] } },
});

export const commands: readonly Leaf[] = [health];
