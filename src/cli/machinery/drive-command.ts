import { Failure } from '../../common/errors.ts';
import { isGuarded } from '../../drive/guard/clearance.ts';
import { runOnDrives } from './batch.ts';
import type { GlobalName, Invocation, Leaf } from './command.ts';
import type { DriveCommand } from './job.ts';
import { flag, type Options, type Values } from './options.ts';

export const ALL = { all: flag('every ATA drive of this machine') };
const THAW = {
  thaw: flag('if a drive is frozen, suspend this whole machine to RAM for some seconds to thaw it'),
};

function applicableGlobals<O extends Options, R extends object>(spec: DriveCommand<O, R>): GlobalName[] {
  const thaws = spec.thaws !== undefined;
  const when = (applies: boolean, ...names: GlobalName[]): GlobalName[] => (applies ? names : []);
  return [
    'json',
    'trace',
    'readTimeout',
    ...when(spec.oneDrive !== true, 'jobs'),
    ...when(spec.risk !== 'read', 'dryRun'),
    // --thaw brings the guard with it, and wants the password of a drive that would come back locked.
    ...when(isGuarded(spec.risk) || thaws, 'confirm', 'force', 'allowUsb'),
    ...when(spec.options?.passwordFormat !== undefined || thaws, 'passwordFile'),
    ...(spec.globals ?? []),
  ];
}

/** An aborted security erase does not say why, so its message names the password as one cause. */
const mayBeRejection = ({ code, message }: Failure): boolean =>
  code === 'wrong_password' || (code === 'aborted' && message.includes('password is wrong'));

/** Doubts go into what is printed, and not into reports, which others read. */
function withDoubts(invocation: Invocation): Invocation {
  const doubts: string[] = [];
  return {
    ...invocation,
    doubt: (sentence) => doubts.push(sentence),
    amend: (visited) => {
      const outcome = invocation.amend?.(visited) ?? visited;
      const { failure } = outcome;
      return failure === undefined || !mayBeRejection(failure)
        ? outcome
        : { ...outcome, failure: new Failure(failure.code, [failure.message, ...doubts].join(' ')) };
    },
  };
}

export function driveCommand<O extends Options, R extends object>(spec: DriveCommand<O, R>): Leaf {
  const takesAll = spec.risk === 'read' && spec.oneDrive !== true && spec.operands === undefined;
  return {
    ...spec,
    options: { ...spec.options, ...(takesAll ? ALL : {}), ...(spec.thaws === undefined ? {} : THAW) },
    globals: applicableGlobals(spec),
    operands: spec.operands ?? (spec.oneDrive === true ? 'DEVICE' : 'DEVICE...'),
    execute: (values, given) => {
      const invocation = withDoubts(given);
      return runOnDrives(
        spec,
        invocation,
        { all: values.all === true, thaw: values.thaw === true },
        async () => {
          const job = await spec.prepare(values as Values<O>, invocation);
          return typeof job === 'function' ? { run: job } : job;
        },
      );
    },
  };
}
