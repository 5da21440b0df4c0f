/** What is said when a drive refuses a method, a session or a PIN. */
import { fail, Failure } from '../../common/errors.ts';
import { type Call, STATUS, statusInWords } from '../../tcg/methods.ts';
import { type Authority, userNumberOf } from '../../tcg/uids.ts';

export const BUSY_HINT =
  ' Another session may be open; if no program is using it, `satactl tcg reset` ends it.';

/** A method that the drive answered with a status other than success. It did not take effect. */
export class MethodFailure extends Failure {
  constructor(
    call: Call,
    readonly status: number,
  ) {
    const isBusy = status === STATUS.spBusy || status === STATUS.noSessions;
    super('aborted', `${call.name} was refused: ${statusInWords(status)}.${isBusy ? BUSY_HINT : ''}`);
  }
}

export const hasStatus = (error: unknown, ...statuses: number[]): boolean =>
  error instanceof MethodFailure && statuses.includes(error.status);

export const blocked = (what: string): never =>
  fail(
    'wrong_state',
    `the computer's firmware has ${what} (Block SID), so no PIN was tried. Switch Block SID off in the firmware's set-up and power the drive off and on, or plug the drive in after the computer has started.`,
  );

export const triesUsedUp = ({ name }: Authority): never =>
  fail(
    'wrong_state',
    `${name} has used up its tries, and the drive now refuses even the right PIN. Power the drive off and on; a restart is not enough. Some drives keep the count even then, until the PIN is set anew by another authority or by a revert.`,
  );

export const SCHEME_HINT = ' A drive set up by sedutil or TrueNAS may need --pin-scheme.';
/** A drive need not say that the tries are used up (Core 5.1.5.15). */
export const TRIES_HINT =
  ' After a few wrong PINs, a drive refuses the right one too, at least until it is powered off.';

export function wrongPin(authority: Authority, isOpal: boolean): never {
  const hints = [
    SCHEME_HINT,
    userNumberOf(authority) === undefined ? '' : ' A user who is not enabled is rejected in the same way.',
    isOpal ? TRIES_HINT : '',
  ];
  return fail(
    'wrong_password',
    `the drive rejected the PIN for ${authority.name}. It was not tried again.${authority.name === 'PSID' ? '' : hints.join('')}`,
  );
}
