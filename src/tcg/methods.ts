/** Method calls in the shapes of Enterprise SSC, those that Opal shares, and the reading of their replies. */
import type { Risk } from '../common/risk.ts';
import { hex } from '../common/bytes.ts';
import {
  asNumber,
  byName,
  CONTROL,
  decode,
  encode,
  isControl,
  isList,
  malformed,
  named,
  type Value,
} from './tokens.ts';
import { type Authority, METHOD, type MethodName, OBJECT, type SpName } from './uids.ts';

export interface Call {
  /** For traces and errors: the method and what it acts on. */
  readonly name: string;
  readonly risk: Risk;
  readonly payload: Buffer;
  readonly secret?: boolean;
  readonly unlocks?: boolean;
  /** How much data it asks for, if that may not fit the smallest packet. */
  readonly replyBytes?: number;
}

export type Row = ReadonlyMap<string, Value>;
export type Columns = Readonly<Record<string, Value>>;

export const call = (
  method: MethodName | { readonly name: string; readonly uid: Buffer },
  on: string,
  risk: Risk,
  object: Buffer,
  ...parameters: readonly Value[]
): Call => ({
  name: `TCG ${typeof method === 'string' ? method : method.name}${on === '' ? '' : ` (${on})`}`,
  risk,
  payload: encode(
    { control: CONTROL.call },
    object,
    typeof method === 'string' ? METHOD[method] : method.uid,
    parameters,
    { control: CONTROL.endOfData },
    [0n, 0n, 0n],
  ),
});

export const HOST_PACKET_SIZE = 2048;

export const hostProperties = (packetSize: number): Value => [
  named('MaxComPacketSize', BigInt(packetSize)),
  named('MaxPacketSize', BigInt(packetSize - 20)),
  named('MaxIndTokenSize', BigInt(packetSize - 56)),
  ...['MaxPackets', 'MaxSubpackets', 'MaxMethods'].map((name) => named(name, 1n)),
];

export const properties = (): Call =>
  call(
    'Properties',
    '',
    'read',
    OBJECT.sessionManager,
    named('HostProperties', hostProperties(HOST_PACKET_SIZE)),
  );

/** The timeout frees the drive's only session if satactl is killed. The HC510 has no read-only sessions (p123). */
export const startSession = (hostNumber: number, sp: SpName): Call =>
  call(
    'StartSession',
    sp === 'adminSp' ? 'Admin SP' : 'Locking SP',
    'read',
    OBJECT.sessionManager,
    BigInt(hostNumber),
    OBJECT[sp],
    1n,
    named('SessionTimeout', 60_000n),
  );

export const endSession = (): Call => ({
  name: 'TCG end of session',
  risk: 'read',
  payload: encode({ control: CONTROL.endOfSession }),
});

/** A change, because a wrong PIN uses up a try. */
export const authenticate = ({ name, uid }: Authority, pin: Buffer): Call => ({
  ...call('Authenticate', name, 'change', OBJECT.thisSp, uid, named('Challenge', pin)),
  secret: true,
});

export const getColumns = (what: string, object: Buffer, first: string, last = first): Call =>
  call('Get', what, 'read', object, [named('startColumn', first), named('endColumn', last)]);

export const opensData = (columns: Columns): boolean =>
  columns.ReadLocked === 0n || columns.ReadLockEnabled === 0n;

export const setColumns = (what: string, risk: Risk, object: Buffer, columns: Columns): Call => ({
  ...call(
    'Set',
    what,
    risk,
    object,
    [],
    [Object.entries(columns).map(([name, value]) => named(name, value))],
  ),
  unlocks: opensData(columns),
});

export const setPin = ({ name, pin: row }: Authority, pin: Buffer, set = setColumns): Call => ({
  ...set(`${name} PIN`, 'lockout', row, { PIN: pin }),
  secret: true,
});

export const getBytes = (offset: number, length: number): Call =>
  call('Get', 'DataStore', 'read', OBJECT.dataStore, [
    named('startRow', BigInt(offset)),
    named('endRow', BigInt(offset + length - 1)),
  ]);

/** People keep wrapped keys there. */
export const setBytes = (offset: number, data: Buffer): Call => ({
  ...call('Set', 'DataStore', 'change', OBJECT.dataStore, [named('startRow', BigInt(offset))], data),
  secret: true,
});

export const random = (count: number): Call => call('Random', '', 'read', OBJECT.thisSp, BigInt(count));
export const eraseBand = (band: number, object: Buffer): Call =>
  call('Erase', `band ${band}`, 'destroy', object);
export const activate = (): Call => call('Activate', 'Locking SP', 'destroy', OBJECT.lockingSp);
export const revertSp = (): Call => call('RevertSP', '', 'destroy', OBJECT.thisSp);
export const revert = (): Call => call('Revert', 'Admin SP', 'destroy', OBJECT.adminSp);

export const STATUS = {
  success: 0x00,
  notAuthorized: 0x01,
  spBusy: 0x03,
  noSessions: 0x07,
  invalidParameter: 0x0c,
  lockedOut: 0x12,
  failed: 0x3f,
} as const;

const STATUS_WORDS: Readonly<Record<number, string>> = {
  0x01: 'not authorized',
  0x03: 'the SP is busy',
  0x04: 'the SP has failed',
  0x05: 'the SP is disabled',
  0x06: 'the SP is frozen',
  0x07: 'no session is available',
  0x08: 'the value must be unique',
  0x09: 'there is not enough space',
  0x0a: 'there are not enough rows',
  0x0c: 'a parameter is invalid',
  0x0f: 'the TPer malfunctioned',
  0x10: 'the transaction failed',
  0x11: 'the response is too large',
  0x12: 'the authority has used up its tries',
  0x3f: 'it failed',
};

export const statusInWords = (status: number): string =>
  `${STATUS_WORDS[status] ?? 'unknown status'} (TCG status ${hex(status)})`;

export type Reply =
  | { readonly ended: true }
  | { readonly ended: false; readonly status: number; readonly results: readonly Value[] };

/** The session manager answers with a call of its own, whose parameters are the results. */
export function parseReply(payload: Buffer): Reply {
  const values = decode(payload);
  if (isControl(values[0], CONTROL.endOfSession)) return { ended: true };
  const isCall = isControl(values[0], CONTROL.call);
  if (isCall && Buffer.isBuffer(values[2]) && values[2].equals(METHOD.CloseSession)) return { ended: true };
  const [results, end, statusList] = values.slice(isCall ? 3 : 0);
  if (!isList(results) || !isControl(end, CONTROL.endOfData) || !isList(statusList))
    return malformed('it has no result and status');
  return { ended: false, status: asNumber(statusList[0], 'the status'), results };
}

/** An Enterprise Get returns a list of rows, each a list of columns. */
export function rowOf([rows]: readonly Value[]): Row {
  return isList(rows) && isList(rows[0]) ? byName(rows[0]) : malformed('it holds no row');
}
