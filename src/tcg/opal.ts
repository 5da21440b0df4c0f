/** Method calls in the shapes of Opal SSC 2, which Pyrite and Ruby share. Columns and parameters are numbers. */
import { fail } from '../common/errors.ts';
import type { Risk } from '../common/risk.ts';
import {
  type Call,
  call,
  type Columns,
  HOST_PACKET_SIZE,
  hostProperties,
  opensData,
  type Row,
} from './methods.ts';
import { asNumber, byName, isList, isNamed, malformed, named, type Value } from './tokens.ts';
import { type Authority, type ByteTable, OBJECT, OPAL_METHOD, OPAL_OBJECT, type SpName } from './uids.ts';

/** The columns that satactl uses, by table. No two tables share a name, so a name finds its table. */
const TABLES: readonly Readonly<Record<string, number>>[] = [
  { PIN: 3, TryLimit: 5, Tries: 6 },
  { Enabled: 5 },
  { BooleanExpr: 3 },
  { MaxRanges: 4 },
  { Enable: 1, Done: 2 },
  { Rows: 7, MandatoryWriteGranularity: 13 },
  {
    RangeStart: 3,
    RangeLength: 4,
    ReadLockEnabled: 5,
    WriteLockEnabled: 6,
    ReadLocked: 7,
    WriteLocked: 8,
    LockOnReset: 9,
    ActiveKey: 10,
  },
];

const tableOf = (column: string): (typeof TABLES)[number] => TABLES.find((table) => column in table) ?? {};
const numberOf = (column: string): bigint =>
  BigInt(tableOf(column)[column] ?? fail('internal', `Opal has no column ${column}.`));

const spUid = (sp: SpName): Buffer => (sp === 'adminSp' ? OBJECT.adminSp : OPAL_OBJECT.lockingSp);

export const properties = (packetSize: number): Call =>
  call('Properties', '', 'read', OBJECT.sessionManager, named(0n, hostProperties(packetSize)));

/** As Anybody. A drive need not offer read-only sessions or a timeout, so neither is asked for. */
export const startSession = (hostNumber: number, sp: SpName): Call =>
  call(
    'StartSession',
    sp === 'adminSp' ? 'Admin SP' : 'Locking SP',
    'read',
    OBJECT.sessionManager,
    BigInt(hostNumber),
    spUid(sp),
    1n,
  );

/** A change, because a wrong PIN uses up a try. */
export const startSessionAs = (hostNumber: number, { name, sp, uid }: Authority, pin: Buffer): Call => ({
  ...call(
    'StartSession',
    `as ${name}`,
    'change',
    OBJECT.sessionManager,
    BigInt(hostNumber),
    spUid(sp),
    1n,
    named(0n, pin),
    named(3n, uid),
  ),
  secret: true,
});

export const getColumns = (what: string, object: Buffer, first: string, last = first): Call =>
  call(OPAL_METHOD.Get, what, 'read', object, [named(3n, numberOf(first)), named(4n, numberOf(last))]);

/** Columns that the session may not see are left out, and with none left so may the list be. `column` is any of the table's. */
export function rowOf([cells = []]: readonly Value[], column: string): Row {
  if (!isList(cells)) return malformed('it holds no row');
  return new Map(
    Object.entries(tableOf(column)).flatMap(([name, number]) =>
      cells.flatMap((cell) => (isNamed(cell) && cell.name === BigInt(number) ? [[name, cell.value]] : [])),
    ),
  );
}

export const setColumns = (what: string, risk: Risk, object: Buffer, columns: Columns): Call => ({
  ...call(
    OPAL_METHOD.Set,
    what,
    risk,
    object,
    named(
      1n,
      Object.entries(columns).map(([name, value]) => named(numberOf(name), value)),
    ),
  ),
  unlocks: opensData(columns) || columns.Enable === 0n || (columns.Done === 1n && columns.Enable !== 1n),
});

export const getBytes = ({ name, uid }: ByteTable, offset: number, length: number): Call => ({
  ...call(OPAL_METHOD.Get, name, 'read', uid, [
    named(1n, BigInt(offset)),
    named(2n, BigInt(offset + length - 1)),
  ]),
  replyBytes: length,
});

export const setBytes = ({ name, uid }: ByteTable, risk: Risk, offset: number, data: Buffer): Call => ({
  ...call(OPAL_METHOD.Set, name, risk, uid, named(0n, BigInt(offset)), named(1n, data)),
  secret: true,
});

/** Unlike the Ultrastar's, it keeps the data. */
export const activate = (): Call => call('Activate', 'Locking SP', 'lockout', OPAL_OBJECT.lockingSp);

export const genKey = (band: number, key: Buffer): Call => call('GenKey', `band ${band}`, 'destroy', key);

/** Three bytes wide, as every other host sends it. */
const KEEP_GLOBAL_RANGE_KEY = { integer: 0x060000n, width: 3 };

export const revertKeepingData = (): Call =>
  call('RevertSP', 'keeping the global key', 'destroy', OBJECT.thisSp, {
    name: KEEP_GLOBAL_RANGE_KEY,
    value: 1n,
  });

const TERM = { authority: Buffer.from('00000c05', 'hex'), operator: Buffer.from('0000040e', 'hex') };
const OR = 1n;

/** An ACE's expression, in postfix order. */
export const anyOf = (authorities: readonly Buffer[]): Value =>
  authorities.flatMap((uid, index) => [
    { name: TERM.authority, value: uid },
    ...(index === 0 ? [] : [{ name: TERM.operator, value: OR }]),
  ]);

/** Who satisfies an ACE. Undefined if it is more than a list of alternatives. */
export function alternativesIn(expression: Value | undefined): Buffer[] | undefined {
  if (!isList(expression)) return malformed('an access rule is not a list');
  const authorities: Buffer[] = [];
  for (const term of expression) {
    if (!isNamed(term) || !Buffer.isBuffer(term.name)) return malformed('an access rule has a stray term');
    if (term.name.equals(TERM.authority) && Buffer.isBuffer(term.value)) authorities.push(term.value);
    else if (!term.name.equals(TERM.operator) || term.value !== OR) return undefined;
  }
  return authorities;
}

/** The largest packets each way, from the reply to Properties: the drive's limits, then what it accepted of ours. */
export function packetLimits([own, accepted]: readonly Value[]): { send: number; receive: number } {
  const limit = (list: Value | undefined, name: string, headers = 0): number => {
    const stated = byName(list).get(name);
    // Zero means no limit, and every Opal drive takes the smallest packet.
    if (stated === 0n) return Number.MAX_SAFE_INTEGER;
    return Math.max(asNumber(stated ?? 1n, name) + headers, HOST_PACKET_SIZE);
  };
  const largest = (list: Value | undefined): number =>
    Math.min(
      limit(list, 'MaxComPacketSize'),
      limit(list, 'MaxPacketSize', 20),
      limit(list, 'MaxIndTokenSize', 56),
    );
  return {
    send: largest(own),
    receive: Math.min(
      largest(isNamed(accepted) ? accepted.value : undefined),
      limit(own, 'MaxResponseComPacketSize'),
    ),
  };
}
