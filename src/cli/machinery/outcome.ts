import { ERROR_EXITS, type ErrorCode, EXIT, type Failure } from '../../common/errors.ts';
import type { Place } from '../../drive/controllers.ts';
import type { Content } from '../../drive/guard/contents.ts';
import type { PlannedCommand } from '../../drive/trace.ts';

/** What became of one drive. A failed erase has both a result and a failure. */
export interface Outcome<R> {
  readonly name: string;
  readonly place?: Place;
  readonly model?: string;
  readonly serial?: string;
  readonly result?: R;
  readonly failure?: Failure;
  /** Set by a dry run. */
  readonly planned?: readonly PlannedCommand[];
  readonly notes?: readonly string[];
  readonly contents?: readonly Content[];
  readonly warnings: readonly string[];
}

/** The keys around every command's own. */
export interface Envelope {
  readonly device?: { readonly name: string; readonly type: 'sat'; readonly protocol: 'ATA' };
  /** For a drive behind a RAID controller. */
  readonly controller?: Place;
  readonly model_name?: string;
  readonly serial_number?: string;
  readonly dry_run?: true;
  readonly commands?: readonly PlannedCommand[];
  readonly notes?: readonly string[];
  readonly contents?: readonly Content[];
  readonly warnings?: readonly string[];
  readonly error?: { readonly code: ErrorCode; readonly message: string };
}

export const deviceNamed = (name: string): Envelope['device'] => ({ name, type: 'sat', protocol: 'ATA' });

export function toJson<R extends object>({
  name,
  place,
  model,
  serial,
  result,
  failure,
  planned,
  notes,
  contents,
  warnings,
}: Outcome<R>): Envelope {
  return {
    device: deviceNamed(name),
    controller: place,
    model_name: model,
    serial_number: serial,
    ...result,
    ...(planned === undefined ? {} : { dry_run: true, commands: planned, notes, contents }),
    warnings: warnings.length > 0 ? warnings : undefined,
    error: failure === undefined ? undefined : { code: failure.code, message: failure.message },
  };
}

export function exitOf<R>({ failure, result }: Outcome<R>, exit?: (result: R) => number): number {
  if (failure !== undefined) return ERROR_EXITS[failure.code];
  return result === undefined ? EXIT.ok : (exit?.(result) ?? EXIT.ok);
}
