import { BLOCK, chunks, range, u8 } from '../common/bytes.ts';
import { fail } from '../common/errors.ts';
import { type Exchange, loadCapture } from './capture-file.ts';
import type { ScsiReply, ScsiRequest, Transport } from './transport.ts';

interface LogAccess {
  readonly route: 'gpl' | 'smart';
  readonly address: number;
  readonly first: number;
  readonly count: number;
}

/** Which pages a READ LOG EXT or SMART READ LOG asks for; undefined for any other command. */
function logRead(cdb: Buffer): LogAccess | undefined {
  const long = cdb[0] === 0x85;
  if (!long && cdb[0] !== 0xa1) return undefined;
  const [feature, count = 0, address = 0, page = 0, command] = (
    long ? [4, 6, 8, 10, 14] : [3, 4, 5, 6, 9]
  ).map((at) => u8(cdb, at));
  const upper = (at: number): number => (long ? u8(cdb, at) * 256 : 0);
  if (command === 0x2f && feature === 0)
    return { route: 'gpl', address, first: page + upper(9), count: count + upper(5) };
  return command === 0xb0 && feature === 0xd5 ? { route: 'smart', address, first: 0, count } : undefined;
}

const isSct = (access: LogAccess | undefined): boolean =>
  access?.address === 0xe0 || access?.address === 0xe1;

/** Names a command by what its reply depends on: for the SCT logs, that includes the latest key sector. */
function keyer(): (request: Pick<Exchange, 'cdb' | 'dataOut'>) => string {
  let keySector = '';
  return ({ cdb, dataOut }) => {
    if (dataOut !== undefined) keySector = dataOut.toString('base64');
    return `${cdb.toString('hex')} ${dataOut !== undefined || isSct(logRead(cdb)) ? keySector : ''}`;
  };
}

const pageKeys = ({ route, address, first, count }: LogAccess): string[] =>
  range(count).map((index) => `${route} ${address} ${first + index}`);

/** Answers from a capture. Logs are served by page, so they can be read in other pieces than they were captured in. */
export function openReplay(path: string): Transport {
  const { exchanges, capturedAtMs } = loadCapture(path);
  const replies = new Map<string, ScsiReply>();
  const pages = new Map<string, Buffer>();
  const recordedKey = keyer();
  for (const exchange of exchanges) {
    const { reply } = exchange;
    const key = recordedKey(exchange);
    const earlier = replies.get(key);
    // The first answer stands, unless it failed and a retry did better.
    if (
      earlier === undefined ||
      reply.data.length > earlier.data.length ||
      earlier.hostStatus !== 0 ||
      u8(earlier.sense, 2) === 6
    )
      replies.set(key, reply);
    const access = logRead(exchange.cdb);
    if (
      access === undefined ||
      isSct(access) ||
      reply.status + reply.hostStatus !== 0 ||
      reply.data.length !== access.count * BLOCK
    )
      continue;
    const keys = pageKeys(access);
    chunks(reply.data, BLOCK).forEach((page, index) =>
      pages.set(keys[index] ?? '', pages.get(keys[index] ?? '') ?? page),
    );
  }

  // A bridge that took only 12-byte commands refused the first 16-byte one, and would refuse any other.
  const refusal = exchanges.some(({ cdb }) => cdb[0] === 0xa1)
    ? exchanges.find(({ cdb }) => cdb[0] === 0x85)?.reply
    : undefined;
  const askedKey = keyer();
  const answer = (request: ScsiRequest): ScsiReply => {
    if (refusal !== undefined && request.cdb[0] === 0x85) return refusal;
    const access = logRead(request.cdb);
    const found = access === undefined ? [] : pageKeys(access).flatMap((key) => pages.get(key) ?? []);
    const recorded = replies.get(askedKey(request));
    if (access !== undefined && found.length === access.count && (recorded?.status ?? 0) === 0) {
      return { status: 0, hostStatus: 0, sense: Buffer.alloc(0), data: Buffer.concat(found), residual: 0 };
    }
    return (
      recorded ??
      fail(
        'not_captured',
        'the capture does not hold this. It has status and logs, but no user data, and it cannot be changed.',
      )
    );
  };
  return {
    kind: 'replay',
    send: (request) => Promise.resolve(request).then(answer),
    pause: () => Promise.resolve(),
    now: () => capturedAtMs,
    close: () => Promise.resolve(),
  };
}

/** Passes commands on and keeps each exchange. */
export const recording = (inner: Transport, exchanges: Exchange[]): Transport => ({
  kind: inner.kind,
  restriction: inner.restriction,
  async send(request) {
    const reply = await inner.send(request);
    exchanges.push({ cdb: request.cdb, dataOut: request.dataOut, reply });
    return reply;
  },
  pause: (ms, signal) => inner.pause(ms, signal),
  now: () => inner.now(),
  close: () => Promise.resolve(),
});
