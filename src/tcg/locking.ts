/** The rows of the Locking table and of the ports. */
import { asNumber, isList, malformed, type Value } from './tokens.ts';

export interface Band {
  readonly band: number;
  /** Both are 0 for band 0, which holds every sector that no other band does. */
  readonly lba: number;
  readonly count: number;
  readonly read_lock_enabled: boolean;
  readonly write_lock_enabled: boolean;
  /** True only if the lock is both enabled and set. */
  readonly read_locked: boolean;
  readonly write_locked: boolean;
  readonly lock_on_reset: boolean;
}

const POWER_CYCLE = 0n;

export const resetTypes = (lockOnPowerCycle: boolean, present?: Value): Value =>
  lockOnPowerCycle
    ? [POWER_CYCLE, ...(isList(present) ? present.filter((type) => type !== POWER_CYCLE) : [])]
    : [];

export const isSet = (row: ReadonlyMap<string, Value>, column: string): boolean =>
  asNumber(row.get(column), column) !== 0;

export function locksOnReset(row: ReadonlyMap<string, Value>): boolean {
  const types = row.get('LockOnReset');
  return isList(types) ? types.includes(POWER_CYCLE) : malformed('LockOnReset is not a list');
}

export const parseBand = (band: number, row: ReadonlyMap<string, Value>): Band => ({
  band,
  lba: asNumber(row.get('RangeStart'), 'RangeStart'),
  count: asNumber(row.get('RangeLength'), 'RangeLength'),
  read_lock_enabled: isSet(row, 'ReadLockEnabled'),
  write_lock_enabled: isSet(row, 'WriteLockEnabled'),
  read_locked: isSet(row, 'ReadLockEnabled') && isSet(row, 'ReadLocked'),
  write_locked: isSet(row, 'WriteLockEnabled') && isSet(row, 'WriteLocked'),
  lock_on_reset: locksOnReset(row),
});

export type BandChange = Partial<Omit<Band, 'band'>>;

export function bandColumns(change: BandChange): Record<string, Value> {
  const columns = {
    RangeStart: change.lba,
    RangeLength: change.count,
    ReadLockEnabled: change.read_lock_enabled,
    WriteLockEnabled: change.write_lock_enabled,
    ReadLocked: change.read_locked,
    WriteLocked: change.write_locked,
  };
  return {
    ...Object.fromEntries(
      Object.entries(columns).flatMap(([name, value]) =>
        value === undefined ? [] : [[name, BigInt(value)]],
      ),
    ),
    ...(change.lock_on_reset === undefined ? {} : { LockOnReset: resetTypes(change.lock_on_reset) }),
  };
}
