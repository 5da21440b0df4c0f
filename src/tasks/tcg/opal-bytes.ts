/** Opal's byte tables: the DataStore and the shadow MBR. */
import { BLOCK } from '../../common/bytes.ts';
import { fail } from '../../common/errors.ts';
import type { Risk } from '../../common/risk.ts';
import { grouped, KIB, plural } from '../../common/units.ts';
import { HOST_PACKET_SIZE, STATUS } from '../../tcg/methods.ts';
import { getBytes, packetLimits, properties, setBytes } from '../../tcg/opal.ts';
import { asBytes, asNumber, malformed } from '../../tcg/tokens.ts';
import type { Authority, ByteTable } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import { hasStatus } from './refusals.ts';
import { PACKET_OVERHEAD, Session, type Tper } from './session.ts';

const LARGEST_PACKET = 32 * KIB;

/** How many bytes of a table fit one call, and one reply. */
async function negotiate(tper: Tper): Promise<{ send: number; receive: number }> {
  const wanted = Math.max(Math.min(LARGEST_PACKET, tper.drive.maxTransferBytes), HOST_PACKET_SIZE);
  const manager = new Session(tper);
  try {
    const { send, receive } = packetLimits(await manager.ask(properties(wanted)));
    const room = (limit: number): number => Math.min(limit - (limit % BLOCK), wanted) - PACKET_OVERHEAD;
    return { send: room(send), receive: room(receive) };
  } finally {
    await tper.drive.shielded(() => manager.close());
  }
}

export class OpalBytes {
  private constructor(
    private readonly tper: Tper,
    private readonly table: ByteTable,
    private readonly size: number,
    /** Writes start and end on a multiple of it. */
    readonly granularity: number,
    private readonly piece: { readonly send: number; readonly receive: number },
  ) {}

  static async open(tper: Tper, table: ByteTable): Promise<OpalBytes> {
    const row = await tper.inSession('lockingSp', (session) =>
      session
        .getIfShown(`size of the ${table.name}`, table.descriptor, 'Rows', 'MandatoryWriteGranularity')
        .catch((error: unknown) => {
          if (!hasStatus(error, STATUS.invalidParameter)) throw error;
          return undefined;
        }),
    );
    if (row === undefined) return fail('unsupported', `the drive shows no ${table.name}.`);
    const granularity = Math.max(asNumber(row.get('MandatoryWriteGranularity') ?? 1n, 'the granularity'), 1);
    const { send, receive } = await negotiate(tper);
    const size = asNumber(row.get('Rows'), 'the size');
    return new OpalBytes(tper, table, size, granularity, { send: send - (send % granularity), receive });
  }

  requireRoom(offset: number, length: number): void {
    if (offset + length > this.size)
      fail(
        'usage',
        `the ${this.table.name} holds ${plural(this.size, 'byte')}, and this needs ${grouped(offset + length)}.`,
      );
  }

  async read(session: Session, offset: number, length: number): Promise<Buffer> {
    const data = Buffer.alloc(length);
    for (let done = 0; done < length; done += this.piece.receive) {
      this.progress('reading', done / length);
      const wanted = Math.min(this.piece.receive, length - done);
      const [result] = await session.ask(getBytes(this.table, offset + done, wanted));
      // A byte table refuses a Get with success and no result (Core 5.3.4.2.2).
      const piece = asBytes(
        result ??
          fail('aborted', `the drive's access rules do not let this authority read the ${this.table.name}.`),
        'the data',
      );
      if (piece.length !== wanted) malformed('it has the wrong number of bytes');
      piece.copy(data, done);
    }
    return data;
  }

  /** Writes, and reads all of it back. */
  async write(authority: Authority, pin: Buffer, risk: Risk, offset: number, data: Buffer): Promise<Change> {
    const { tper, table, granularity, piece } = this;
    this.requireRoom(offset, data.length);
    if (offset % granularity !== 0 || data.length % granularity !== 0)
      fail(
        'usage',
        `this drive writes its ${table.name} in units of ${granularity} bytes, so the offset and the length must be multiples of that.`,
      );
    if (piece.send === 0)
      fail(
        'unsupported',
        `the drive writes its ${table.name} in units of ${granularity} bytes, which do not fit its packets.`,
      );
    const calls = Math.ceil(data.length / piece.send);
    if (calls > 1 && tper.drive.hooks.dryRun === true)
      tper.drive.announce(`The data takes ${grouped(calls)} Set calls, of which the first is listed.`);
    const after = await tper.as(authority, pin, async (session) => {
      for (let done = 0; done < data.length; done += piece.send) {
        this.progress('writing', done / data.length);
        await session.set(setBytes(table, risk, offset + done, data.subarray(done, done + piece.send)));
        // The first of what may be thousands of like calls is enough for a rehearsal.
        tper.drive.endRehearsal();
      }
      return tper.drive.readBack(() => this.read(session, offset, data.length));
    });
    return confirm(after.equals(data), `the ${table.name} reads back differently`);
  }

  private progress(doing: string, fraction: number): void {
    const { drive } = this.tper;
    drive.forReal(() => drive.hooks.progress?.({ label: `${doing} the ${this.table.name}`, fraction }));
  }
}
