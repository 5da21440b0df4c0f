/** Level 0 Discovery, and the list of security protocols. */
import { be, bit, bits, range, u8 } from '../common/bytes.ts';
import type { Warn } from '../common/errors.ts';

export type Ssc = 'enterprise' | 'opal-1' | 'opal-2' | 'opalite' | 'pyrite-1' | 'pyrite-2' | 'ruby';

export interface Locking {
  readonly supported: boolean;
  readonly enabled: boolean;
  readonly locked: boolean;
  readonly media_encryption: boolean;
  readonly mbr_enabled: boolean;
  readonly mbr_done: boolean;
}

export interface DiscoveredFeature {
  readonly code: number;
  readonly name: string;
  readonly version: number;
  readonly fields: Readonly<Record<string, boolean | number>>;
}

export interface Discovery {
  /** The subsystem class, which decides the shape of every call. */
  readonly ssc?: Ssc;
  readonly base_com_id?: number;
  readonly locking?: Locking;
  readonly features: readonly DiscoveredFeature[];
}

type Fields = DiscoveredFeature['fields'];

const flags = (descriptor: Buffer, names: Readonly<Record<string, number>>): Fields =>
  Object.fromEntries(Object.entries(names).map(([name, index]) => [name, bit(u8(descriptor, 4), index)]));

function locking(descriptor: Buffer): Locking {
  const has = (index: number): boolean => bit(u8(descriptor, 4), index);
  return {
    supported: has(0),
    enabled: has(1),
    locked: has(2),
    media_encryption: has(3),
    mbr_enabled: has(4),
    mbr_done: has(5),
  };
}

const comIds = (descriptor: Buffer): Fields => ({
  base_com_id: be(descriptor, 4, 2),
  com_ids: be(descriptor, 6, 2),
});

const withSidPin = (descriptor: Buffer): Fields => ({
  ...comIds(descriptor),
  initial_pin_is_not_msid: u8(descriptor, 13) !== 0,
  revert_pin_is_not_msid: u8(descriptor, 14) !== 0,
});

const withAuthorities = (descriptor: Buffer): Fields => ({
  ...withSidPin(descriptor),
  refuses_range_crossing: bit(u8(descriptor, 8), 0),
  admins: be(descriptor, 9, 2),
  users: be(descriptor, 11, 2),
});

/** A revert may overwrite the media. Which mechanism is in use does not show, so the time is that of the slowest. */
function dataRemoval(descriptor: Buffer): Fields {
  const seconds = range(6)
    .filter((mechanism) => bit(u8(descriptor, 6), mechanism))
    .map((mechanism) => be(descriptor, 8 + 2 * mechanism, 2) * (bit(u8(descriptor, 7), mechanism) ? 120 : 2));
  return {
    removal_running: bit(u8(descriptor, 5), 0),
    removal_interrupted: bit(u8(descriptor, 5), 1),
    removal_seconds: Math.max(0, ...seconds),
  };
}

const LOCKING = 0x0002;

const FEATURES: Readonly<
  Record<number, readonly [name: string, read?: (descriptor: Buffer) => Fields, ssc?: Ssc]>
> = {
  0x0001: [
    'TPer',
    (d) =>
      flags(d, { sync: 0, async: 1, ack_nak: 2, buffer_management: 3, streaming: 4, com_id_management: 6 }),
  ],
  [LOCKING]: ['Locking', (d) => ({ ...locking(d), ...(bit(u8(d, 4), 6) ? { no_shadow_mbr: true } : {}) })],
  0x0003: [
    'Geometry',
    (d) => ({
      ...flags(d, { alignment_required: 0 }),
      block_size: be(d, 12, 4),
      granularity: be(d, 16, 8),
      lowest_aligned_lba: be(d, 24, 8),
    }),
  ],
  0x0004: ['Secure messaging'],
  0x0100: ['Enterprise SSC', comIds, 'enterprise'],
  0x0200: ['Opal SSC 1', comIds, 'opal-1'],
  0x0201: ['Single user mode', (d) => ({ single_user_in_use: bit(u8(d, 8), 0) })],
  0x0202: ['Additional DataStore tables'],
  0x0203: ['Opal SSC 2', withAuthorities, 'opal-2'],
  0x0301: ['Opalite SSC', comIds, 'opalite'],
  0x0302: ['Pyrite SSC 1', withSidPin, 'pyrite-1'],
  0x0303: ['Pyrite SSC 2', withSidPin, 'pyrite-2'],
  0x0304: ['Ruby SSC', withAuthorities, 'ruby'],
  0x0402: ['Block SID', (d) => flags(d, { sid_differs_from_msid: 0, sid_blocked: 1, locking_frozen: 3 })],
  0x0403: ['Namespace locking'],
  0x0404: ['Data removal', dataRemoval],
};

const HEADER = 48;

export function parseDiscovery(data: Buffer, warn: Warn): Discovery {
  const stated = 4 + be(data, 0, 4);
  const end = Math.min(stated, data.length);
  if (stated > data.length)
    warn(`Level 0 Discovery says that it is ${stated} bytes long, but ${data.length} came.`);
  const descriptors: Buffer[] = [];
  for (let at = HEADER; at + 4 <= end && be(data, at, 2) !== 0; at += 4 + u8(data, at + 3)) {
    descriptors.push(data.subarray(at, Math.min(at + 4 + u8(data, at + 3), end)));
  }
  const known = (descriptor: Buffer): (typeof FEATURES)[number] =>
    FEATURES[be(descriptor, 0, 2)] ?? [be(descriptor, 0, 2) >= 0xc000 ? 'Vendor specific' : 'Unknown'];
  // A drive can list two classes, such as Opal 1 and 2; the later is the newer.
  const subsystem = descriptors.findLast(
    (descriptor) => known(descriptor)[2] !== undefined && descriptor.length >= 8,
  );
  const lockingDescriptor = descriptors.find(
    (descriptor) => be(descriptor, 0, 2) === LOCKING && descriptor.length > 4,
  );
  return {
    ssc: subsystem === undefined ? undefined : known(subsystem)[2],
    base_com_id: subsystem === undefined ? undefined : be(subsystem, 4, 2),
    locking: lockingDescriptor === undefined ? undefined : locking(lockingDescriptor),
    features: descriptors.map((descriptor) => ({
      code: be(descriptor, 0, 2),
      name: known(descriptor)[0],
      version: bits(u8(descriptor, 2), 7, 4),
      fields: known(descriptor)[1]?.(descriptor) ?? {},
    })),
  };
}

/** A field of whichever feature has it. */
export const factOf = ({ features }: Discovery, field: string): boolean | number | undefined =>
  features.findLast(({ fields }) => field in fields)?.fields[field];

/** While it lasts, the first sectors read as the shadow MBR, and locked ones beyond it as zeros. */
export const isShadowing = ({ locking }: Discovery): boolean =>
  locking !== undefined && locking.mbr_enabled && !locking.mbr_done;

export interface SecurityProtocol {
  readonly number: number;
  readonly name: string;
}

const protocolName = (number: number): string =>
  ({
    0: 'Protocol information',
    1: 'TCG methods',
    2: 'TCG ComID management',
    0xee: 'IEEE 1667',
    0xef: 'ATA Security',
  })[number] ?? (number <= 6 ? 'TCG' : 'Other');

export const parseProtocols = (data: Buffer): SecurityProtocol[] =>
  [...new Set(data.subarray(8, 8 + be(data, 6, 2)))].map((number) => ({
    number,
    name: protocolName(number),
  }));
