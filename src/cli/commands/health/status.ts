import { EXIT, fail } from '../../../common/errors.ts';
import { type Sleeping, sleeping } from '../../../tasks/health/checkup.ts';
import { type Health, note } from '../../../tasks/health/verdict.ts';
import type { Target } from '../../../drive/machine.ts';
import { SUSPENDED } from '../../../drive/power-mode.ts';
import { type Option, value } from '../../machinery/options.ts';

export const historyFolder = (description: string): Option<string | undefined> =>
  value('FOLDER', description, (text) => (text.trim() === '' ? fail('usage', 'name a folder.') : text));

export function healthExit({ health: { verdict, reasons } }: { readonly health: Health }): number {
  if (verdict !== 'unknown') return EXIT[verdict];
  return reasons.some(({ code }) => code === 'smart_unsupported' || code === 'smart_disabled')
    ? EXIT.unsupported
    : EXIT.unreachable;
}

/** Opening a disk that Linux has suspended would start it. */
export const leaveSuspended =
  (wake: boolean) =>
  ({ disk }: Target): Sleeping | undefined =>
    !wake && disk?.suspended === true ? sleeping(SUSPENDED, disk) : undefined;

export const spared = (why: string): Sleeping => ({
  power_mode: { name: 'unknown' },
  health: { verdict: 'asleep', reasons: [note('spare', why)] },
});
