import type { Failure } from '../../common/errors.ts';
import type { Risk } from '../../common/risk.ts';
import type { Drive } from '../../drive/drive.ts';
import type { Target } from '../../drive/machine.ts';
import type { Freeze } from '../../tasks/security/thaw.ts';
import type { Described, Invocation } from './command.ts';
import type { Options, Values } from './options.ts';
import type { Outcome } from './outcome.ts';
import type { View } from './print.ts';

/** One run of a command, with its options read and its files and passwords in hand. */
export interface Job<R> {
  /** Lower than the command's own risk if these options only read. */
  readonly risk?: Risk;
  /** It needs only sectors, so it works behind a bridge that passes no ATA commands. */
  readonly withoutAta?: boolean;
  run(drive: Drive): Promise<R>;
  /** A result that needs no drive opened. */
  without?(target: Target): R | undefined;
  /** Amends the outcomes, or adds to them, before any is printed. `all` says that --all chose the drives. */
  readonly review?: (outcomes: readonly Outcome<R>[], all: boolean) => Promise<Outcome<R>[]>;
  /** Replaces the usual printing with something that needs every outcome, such as one table. Returns the exit status. */
  overview?(outcomes: readonly Outcome<R>[], status: number): Promise<number>;
  /** A few words on a result, for the line that marks the end of each drive in a destructive batch. */
  readonly summary?: (result: R) => string;
  /** Can refuse the whole batch by its serials, once the guard has passed. */
  readonly checkSerials?: (serials: readonly (string | undefined)[]) => void;
  /** Runs each time a drive ends, with every drive in the order given. One that has not ended has a failure that says so. */
  readonly record?: (outcomes: readonly Outcome<R>[]) => void;
}

export interface DriveCommand<O extends Options, R extends object> extends Described<O> {
  readonly risk: Risk;
  /** It can do its job with the few commands that go through a RAID controller, so --all takes those drives too. */
  readonly behindRaid?: boolean;
  /** For a command that writes one file or stream. */
  readonly oneDrive?: boolean;
  readonly operands?: string;
  /** A read that is long or must clean up, so a signal stops it between commands as it does a change. */
  readonly stopsGently?: boolean;
  /** The freeze lock that stands in its way, for which it takes --thaw. True is any of them. */
  readonly thaws?: true | Freeze;
  /** For a command that keeps several transfers in flight. */
  readonly threadsPerDrive?: number;
  /** Runs once, before any drive is touched. */
  prepare(
    options: Values<O>,
    invocation: Invocation,
  ): Job<R> | Job<R>['run'] | Promise<Job<R> | Job<R>['run']>;
  readonly view: View<R>;
  readonly exit?: (result: R) => number;
  /** A result that is itself a failure. */
  readonly failure?: (result: R) => Failure | undefined;
  /** A dry run's result claims nothing, and is worth showing. */
  readonly previews?: boolean;
  /** The result for a hot spare that is left alone. Without this, that is an error. */
  readonly spared?: (why: string) => R;
  /** What a drive that could not be read still has in its output. */
  readonly unread?: R;
}
