import { EXIT } from '../common/errors.ts';
import { exitIfStuck, serveRelay } from '../drive/linux.ts';
import { dieOf, processContext, RELAY_WORD } from './machinery/process-context.ts';
import { run } from './machinery/command-line.ts';

/** For the single executable's launcher, whose failures must read like the program's own. */
export { fail } from '../common/errors.ts';

export async function main(): Promise<void> {
  // Node would open its debugger to every local user, and dd's users send this signal to ask for progress.
  process.on('SIGUSR1', () => undefined);
  if (process.send !== undefined && process.argv.at(-1) === RELAY_WORD) return serveRelay();
  const context = processContext();
  const status = await run(process.argv.slice(2), context);
  const signal = context.caught();
  // A shell stops its loop only if the child died of the signal.
  if (signal !== undefined) dieOf(signal);
  process.exitCode = status === EXIT.ok && context.lostOutput() ? EXIT.usage : status;
  await exitIfStuck(process.exitCode);
}
