import * as v from 'valibot';
import { hexBytes, natural, upTo } from '../../common/stored.ts';

const Band = v.object({
  start: natural,
  length: natural,
  readLockEnabled: v.boolean(),
  writeLockEnabled: v.boolean(),
  readLocked: v.boolean(),
  writeLocked: v.boolean(),
  lockOnReset: v.boolean(),
});

const Port = v.object({ locked: v.boolean(), lockOnReset: v.boolean() });

export const TcgState = v.object({
  ssc: v.picklist(['enterprise', 'opal']),
  /** TCG locking is in use, which shuts out ATA Security and sanitize. */
  active: v.boolean(),
  /** By the authority's name. One that is absent has the MSID. */
  pins: v.record(v.string(), hexBytes),
  bands: v.pipe(v.array(Band), v.minLength(1), v.maxLength(1024)),
  ports: v.object({ firmware: Port, diagnostics: Port }),
  dataStore: hexBytes,
  sessionsStarted: natural,
  session: v.nullable(
    v.object({
      sp: v.picklist(['admin', 'locking']),
      host: upTo(0xffffffff),
      tper: upTo(0xffffffff),
      authorities: v.array(v.string()),
      timeoutMs: natural,
      lastUsedMs: natural,
    }),
  ),
  /** The ComPacket that waits to be received, and how many receives will find it not ready. */
  reply: v.nullable(v.object({ packet: hexBytes, delay: natural })),
  stackWasReset: v.boolean(),
});

export type Tcg = v.InferOutput<typeof TcgState>;
export type Band = Tcg['bands'][number];
export type Session = NonNullable<Tcg['session']>;

/** What the label of every emulated self-encrypting drive says. */
export const PSID = 'EMULATEDPSID0123456789ABCDEFGHJK';

/** MaxRanges on p115, and the global range. */
const BANDS = 6 + 1;

export const freshBand = (): Band => ({
  start: 0,
  length: 0,
  readLockEnabled: false,
  writeLockEnabled: false,
  readLocked: false,
  writeLocked: false,
  lockOnReset: true,
});

export const factoryTcg = (ssc: Tcg['ssc']): Tcg => ({
  ssc,
  active: false,
  pins: {},
  bands: Array.from({ length: BANDS }, freshBand),
  ports: {
    firmware: { locked: false, lockOnReset: false },
    diagnostics: { locked: true, lockOnReset: true },
  },
  dataStore: '',
  sessionsStarted: 0,
  session: null,
  reply: null,
  stackWasReset: false,
});
