import type { Risk } from '../../ata/command.ts';
import { HOUR, SECOND } from '../../common/units.ts';
import type { Context } from './context.ts';
import { flag, type Options, path, repeatable, value, type Values } from './options.ts';
import type { Outcome } from './outcome.ts';
import { integer, steppedDuration } from './values.ts';

/** Accepted anywhere on the line, with the same meaning for every command. */
export const GLOBAL_OPTIONS = {
  json: flag('print one JSON object per drive per line, failures too'),
  dryRun: flag('run the reads and checks, print the changes, send none'),
  trace: flag('show each command, reply and duration on stderr'),
  confirm: repeatable(
    value('SERIAL', 'allow a destroy or lockout command; once per drive', (text) => text.trim()),
  ),
  force: flag('go on although the drive is in use, on USB, or of unknown use'),
  allowUsb: flag('go on although the drive is on USB; every other check stays'),
  wake: flag('read a sleeping drive instead of leaving it asleep'),
  wait: flag('follow a long operation to its end'),
  passwordFile: path('read the password from this file; - is stdin'),
  jobs: value('N', 'work on at most this many drives at once', integer(1, 1000)),
  readTimeout: value(
    'TIME',
    'give up on a read command after this long (default: 1min)',
    steppedDuration(1, SECOND, HOUR),
  ),
} as const;

export type Globals = Values<typeof GLOBAL_OPTIONS>;

export type GlobalName = keyof Globals;

export interface Invocation {
  readonly context: Context;
  readonly globals: Globals;
  readonly operands: readonly string[];
  /** What follows `--`, for the command that runs another program. */
  readonly program: readonly string[];
  /** Takes a sentence on what looks wrong with a password, to be added if a drive rejects it. */
  readonly doubt?: (sentence: string) => void;
  /** Corrects each outcome before it is shown, where a file stands in for the drives. */
  readonly amend?: <R extends object>(outcome: Outcome<R>) => Outcome<R>;
}

export interface Described<O extends Options = Options> {
  readonly name: string;
  readonly summary: string;
  /** What a user must know before running it. */
  readonly details?: string;
  /** Command lines after `satactl`. Tests run each one. */
  readonly examples: readonly [string, ...string[]];
  readonly options?: O;
  /** The global options that it reads itself, so that its help shows them. Its kind implies the others. */
  readonly globals?: readonly GlobalName[];
}

/** A command that can be run: a leaf of the tree. */
export interface Leaf extends Described {
  readonly operands: string;
  /** Every global option that has an effect on it. The rest are accepted all the same. */
  readonly globals: readonly GlobalName[];
  /** The gravest thing it can do to a drive. */
  readonly risk: Risk;
  execute(values: Readonly<Record<string, unknown>>, invocation: Invocation): Promise<number>;
}

/** The global options that apply to any of these commands. */
export const globalsOf = (leaves: readonly Leaf[]): Options =>
  Object.fromEntries(
    Object.entries(GLOBAL_OPTIONS).filter(([key]) =>
      leaves.some(({ globals }) => globals.includes(key as GlobalName)),
    ),
  );

/** A command that does not follow the pattern of one result per drive. */
export const plainCommand = <O extends Options>(
  spec: Described<O> & {
    readonly operands: string;
    run(options: Values<O>, invocation: Invocation): Promise<number>;
  },
): Leaf => ({
  ...spec,
  globals: spec.globals ?? [],
  risk: 'read',
  execute: (values, invocation) => spec.run(values as Values<O>, invocation),
});
