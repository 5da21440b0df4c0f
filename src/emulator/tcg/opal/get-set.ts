/** Opal's Get and Set (CO 5.3.3.6, 5.3.3.7), on rows and on byte tables. */
import { bytesOf, integerOf, type Item, namedItems, reject, STATUS } from '../stream.ts';
import type { Scope } from '../tables.ts';
import { ACE, grants } from './aces.ts';
import { holds } from './authorities.ts';
import { DATASTORE_BYTES, modelOf, opalOf, SHADOW_BYTES } from './model.ts';
import { rowAt } from './rows.ts';
import { readSparse, writeSparse } from './sparse.ts';

/** What a reply of 2048 bytes has room for, beside its headers and tokens. */
const LONGEST_GET = 1982;

interface ByteTable {
  readonly pages: Record<string, string>;
  readonly size: number;
  readonly mayGet: boolean;
  readonly maySet: boolean;
}

function byteTableAt(scope: Scope, uid: string): ByteTable | undefined {
  if (scope.session.sp !== 'locking') return undefined;
  const { mbr, dataStore } = opalOf(scope.tcg);
  if (uid === '0000080400000000' && modelOf(scope.tcg).hasShadow)
    return { pages: mbr.pages, size: SHADOW_BYTES, mayGet: true, maySet: holds(scope, 'Admins') };
  if (uid !== '0000100100000000') return undefined;
  const [mayGet, maySet] = [grants(scope, ACE.getDataStore), grants(scope, ACE.setDataStore)];
  return { pages: dataStore, size: DATASTORE_BYTES, mayGet, maySet };
}

function numbered(items: Item | undefined, ...allowed: number[]): Map<string, Item> {
  const named = namedItems(items, 'number');
  return [...named.keys()].every((name) => allowed.includes(Number(name))) ? named : reject();
}

export function get(scope: Scope, uid: string, [cells]: Item[]): Item[] {
  const table = byteTableAt(scope, uid);
  if (table !== undefined) {
    // A refusal looks like this, and has no status of its own (CO 5.3.4.2.2).
    if (!table.mayGet) return [];
    const rows = numbered(cells, 1, 2);
    const [first, last] = [integerOf(rows.get('1') ?? 0), integerOf(rows.get('2') ?? table.size - 1)];
    if (first > last || last >= table.size) reject();
    if (last - first >= LONGEST_GET) reject(STATUS.responseOverflow);
    return [readSparse(table.pages, first, last - first + 1)];
  }
  const readable = rowAt(scope, uid)?.readable ?? reject(STATUS.notAuthorized);
  const bounds = numbered(cells, 3, 4);
  const [first, last] = [integerOf(bounds.get('3') ?? 0), integerOf(bounds.get('4') ?? 0xff)];
  if (first > last) reject();
  // Columns that the session may not see are left out, without an error.
  return [
    Object.entries(readable)
      .map(([column, item]) => ({ key: Number(column), item }))
      .filter(({ key }) => key >= first && key <= last),
  ];
}

export function set(scope: Scope, uid: string, parameters: Item[]): Item[] {
  const table = byteTableAt(scope, uid);
  if (table !== undefined) {
    if (!table.maySet) reject(STATUS.notAuthorized);
    const given = numbered(parameters, 0, 1);
    const [offset, data] = [integerOf(given.get('0') ?? 0), bytesOf(given.get('1'))];
    const granularity = scope.tcg.writeGranularity ?? 1;
    if (offset + data.length > table.size || offset % granularity !== 0 || data.length % granularity !== 0)
      reject();
    writeSparse(table.pages, offset, data);
    return [];
  }
  const { settable = [], set: store } = rowAt(scope, uid) ?? {};
  if (settable.length === 0) reject(STATUS.notAuthorized);
  const values = namedItems(numbered(parameters, 1).get('1') ?? [], 'number');
  if ([...values.keys()].some((column) => !settable.includes(Number(column)))) reject(STATUS.notAuthorized);
  if (values.size > 0) store?.(Object.fromEntries(values));
  return [];
}
