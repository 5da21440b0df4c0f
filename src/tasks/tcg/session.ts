import { randomInt } from 'node:crypto';
import { BLOCK } from '../../common/bytes.ts';
import { fail, Failure, isFailure } from '../../common/errors.ts';
import { KIB, MINUTE, roughDuration, SECOND } from '../../common/units.ts';
import { type Discovery, factOf, type Ssc } from '../../tcg/discovery.ts';
import {
  authenticate,
  type Call,
  endSession,
  getColumns,
  HOST_PACKET_SIZE,
  parseReply,
  properties,
  type Reply,
  type Row,
  rowOf,
  startSession,
  STATUS,
} from '../../tcg/methods.ts';
import * as opal from '../../tcg/opal.ts';
import {
  SESSION_MANAGER,
  type SessionNumbers,
  stackResetRequest,
  stackResetSucceeded,
  unwrap,
  wrap,
} from '../../tcg/packet.ts';
import { asNumber, malformed, type Value } from '../../tcg/tokens.ts';
import { type Authority, existsOn, SID, type SpName } from '../../tcg/uids.ts';
import type { Drive } from '../../drive/drive.ts';
import { Channel, PROTOCOL } from '../../drive/tcg-channel.ts';
import { blocked, BUSY_HINT, hasStatus, MethodFailure, triesUsedUp, wrongPin } from './refusals.ts';

/** The drive still says that it is at work. */
class Overdue extends Failure {}

const USUAL_WAIT_MS = 10 * MINUTE;
const LARGEST_REPLY = 64 * KIB;

/** Room for the headers and tokens around the data of a Get or Set. */
export const PACKET_OVERHEAD = 128;

const MANAGED: readonly (Ssc | undefined)[] = ['enterprise', 'opal-2', 'pyrite-1', 'pyrite-2', 'ruby'];

/** The drive's security subsystem. */
export class Tper {
  private knowsProperties = false;
  /** Whether the Locking SP is, as far as this run knows. */
  isActive: boolean;

  private constructor(
    readonly channel: Channel,
    readonly discovery: Discovery,
    private readonly comId: number,
  ) {
    this.isActive = discovery.locking?.enabled === true;
  }

  get drive(): Drive {
    return this.channel.drive;
  }

  /** Every class but Enterprise has Opal's calls. */
  get isOpal(): boolean {
    return this.discovery.ssc !== 'enterprise';
  }

  static async open(drive: Drive): Promise<Tper> {
    const { channel, discovery } = await Channel.open(drive);
    return new Tper(
      channel,
      discovery,
      discovery.base_com_id ?? fail('unsupported', 'the drive names no TCG subsystem class.'),
    );
  }

  static async openManaged(drive: Drive): Promise<Tper> {
    const tper = await Tper.open(drive);
    const { ssc } = tper.discovery;
    if (!MANAGED.includes(ssc)) {
      fail(
        'unsupported',
        `this is a TCG ${ssc ?? ''} drive. satactl manages Enterprise, Opal 2, Pyrite and Ruby drives; on others it has only \`tcg discover\`, \`tcg reset\` and \`tcg revert --psid\`.`,
      );
    }
    return tper;
  }

  /** `what` names, in the plural, something that only one kind of drive has. */
  static async openFor(drive: Drive, kind: 'Enterprise' | 'Opal', what: string): Promise<Tper> {
    const tper = await Tper.openManaged(drive);
    if (tper.isOpal !== (kind === 'Opal'))
      fail(
        'unsupported',
        `this is a TCG ${tper.discovery.ssc ?? ''} drive, and ${what} belong to ${kind} drives.`,
      );
    return tper;
  }

  /** How long the drive says that a revert or a new key can take; 0 if it does not say. */
  get removalMs(): number {
    return Number(factOf(this.discovery, 'removal_seconds') ?? 0) * SECOND;
  }

  /** Polls until `read` has an answer. */
  private async awaitAnswer<T>(
    { name, risk }: Pick<Call, 'name' | 'risk'>,
    read: () => Promise<T | undefined>,
  ): Promise<T> {
    const longest = Math.max(USUAL_WAIT_MS, risk === 'destroy' ? 2 * this.removalMs : 0);
    for (
      let waited = 0, pause = 10;
      waited < longest;
      waited += pause, pause = Math.min(pause * 2, 5 * SECOND)
    ) {
      const answer = await read();
      if (answer !== undefined) return answer;
      await this.drive.transport.pause(pause);
    }
    throw new Overdue(
      'timeout',
      `${name} had still not ended after ${roughDuration(longest)}. It may or may not have taken effect.`,
    );
  }

  /** A method can answer before the data is gone (Opal 5.1.2.3). */
  async awaitRemoval(call: Call): Promise<void> {
    if (call.risk !== 'destroy' || factOf(this.discovery, 'removal_running') === undefined) return;
    await this.drive.shielded(() =>
      this.awaitAnswer(call, async () =>
        factOf(await this.channel.discover(), 'removal_running') === true ? undefined : true,
      ),
    );
  }

  /** A call and its reply, which no signal separates. Undefined if a rehearsal held the call back. */
  exchange(call: Call, session: SessionNumbers): Promise<Reply | undefined> {
    const { drive, channel, comId } = this;
    drive.stopIfInterrupted();
    return drive.shielded(async () => {
      const { withheld } = await channel.send(call, PROTOCOL.tcg, comId, wrap(comId, session, call.payload));
      if (withheld === true) return undefined;
      const expected = Math.ceil(((call.replyBytes ?? 0) + PACKET_OVERHEAD) / BLOCK) * BLOCK;
      let length = Math.max(HOST_PACKET_SIZE, expected);
      const answer = this.awaitAnswer(call, async () => {
        const reception = unwrap(
          await channel.receive(`the reply to ${call.name}`, PROTOCOL.tcg, comId, length, true),
        );
        if (reception.kind === 'too-large')
          length = reception.length <= LARGEST_REPLY ? reception.length : malformed('it is far too large');
        if (reception.kind === 'nothing')
          fail('no_answer', `${call.name} got no reply; the drive may have ended the session.`);
        if (reception.kind !== 'reply') return undefined;
        const reply = parseReply(reception.payload);
        const isOurs = reception.session.tper === session.tper && reception.session.host === session.host;
        return isOurs || reply.ended ? reply : malformed('it belongs to another session');
      });
      return answer.catch((error: unknown) => {
        if (call.risk === 'read' || !(error instanceof Failure) || error instanceof Overdue) throw error;
        throw new Failure(
          error.code === 'aborted' ? 'no_answer' : error.code,
          `${error.message} The call itself may have taken effect.`,
        );
      });
    });
  }

  /** Ends every session on the ComID. */
  async resetStack(risk: 'read' | 'change' = 'change'): Promise<void> {
    const { channel, comId, drive } = this;
    const name = 'TCG stack reset';
    await channel.send({ name, risk }, PROTOCOL.comIdManagement, comId, stackResetRequest(comId));
    const read = async (): Promise<boolean | undefined> =>
      stackResetSucceeded(
        await channel.receive(`the reply to ${name}`, PROTOCOL.comIdManagement, comId, BLOCK, true),
      );
    const succeeded = await (risk === 'read'
      ? this.awaitAnswer({ name, risk }, read)
      : drive.readBack(() => this.awaitAnswer({ name, risk }, read)));
    if (!succeeded) fail('operation_failed', 'the drive reports that the stack reset failed.');
  }

  /** Runs `work` in a session, and ends the session whatever happens. */
  async inSession<T>(
    sp: SpName,
    work: (session: Session) => Promise<T>,
    opener = (host: number): Call => (this.isOpal ? opal.startSession : startSession)(host, sp),
  ): Promise<T> {
    if (this.isOpal && sp === 'lockingSp' && !this.isActive)
      fail(
        'wrong_state',
        'locking is not active on this drive. `satactl tcg take-ownership` activates it, and keeps the data.',
      );
    if (sp === 'lockingSp' && factOf(this.discovery, 'locking_frozen') === true) blocked('frozen locking');
    const session = new Session(this);
    try {
      if (!this.knowsProperties && this.discovery.ssc === 'enterprise') await session.invoke(properties());
      this.knowsProperties = true;
      await session.start(opener, sp);
      return await work(session);
    } finally {
      await this.drive.shielded(() => session.close());
    }
  }

  /** Tries the PIN once. Undefined if the authority rejects it. */
  async attempt<T>(
    authority: Authority,
    pin: Buffer,
    work: (session: Session) => Promise<T>,
  ): Promise<{ readonly result: T } | undefined> {
    if (!existsOn(authority, this.isOpal))
      fail(
        'usage',
        `this drive has no ${authority.name}. Its authorities are ${this.isOpal ? 'SID, Admin1, and User1 and so on' : 'SID, EraseMaster, and BandMaster0 and so on'}.`,
      );
    if (!this.isOpal)
      return this.inSession(authority.sp, async (session) =>
        (await session.authenticate(authority, pin)) ? { result: await work(session) } : undefined,
      );
    if (authority === SID && factOf(this.discovery, 'sid_blocked') === true) blocked('blocked SID');
    const progress = { opened: false };
    const opened = async (session: Session): Promise<{ result: T }> => {
      progress.opened = true;
      return { result: await work(session) };
    };
    return this.inSession(authority.sp, opened, (host) => opal.startSessionAs(host, authority, pin)).catch(
      (error: unknown) => {
        if (!progress.opened && hasStatus(error, STATUS.notAuthorized)) return undefined;
        if (!progress.opened && hasStatus(error, STATUS.lockedOut)) triesUsedUp(authority);
        throw error;
      },
    );
  }

  async accepts(authority: Authority, pin: Buffer): Promise<boolean> {
    return (await this.attempt(authority, pin, () => Promise.resolve())) !== undefined;
  }

  /** The usual session: one authority, which must accept the PIN. */
  async as<T>(authority: Authority, pin: Buffer, work: (session: Session) => Promise<T>): Promise<T> {
    return ((await this.attempt(authority, pin, work)) ?? wrongPin(authority, this.isOpal)).result;
  }
}

export class Session {
  private numbers = SESSION_MANAGER;
  /** An exchange broke off, so nobody knows what the drive has pending or open. */
  private inDoubt = false;
  /** The drive may still be removing data, which a stack reset would abort (Core 3.3.4.7.5). */
  private mayBeRemoving = false;

  /** A rehearsal held back the call that starts it. */
  private isImagined = false;

  constructor(readonly tper: Tper) {}

  async start(opener: (host: number) => Call, sp: SpName): Promise<void> {
    const host = randomInt(1, 0x10000);
    const results = await this.invoke(opener(host)).catch((error: unknown) => {
      if (
        sp !== 'lockingSp' ||
        this.tper.isOpal ||
        !(error instanceof MethodFailure) ||
        hasStatus(error, STATUS.spBusy, STATUS.noSessions)
      )
        throw error;
      return fail(
        'wrong_state',
        `${error.message} The Locking SP works only while no ATA password is set, and on some drives only after \`satactl tcg activate\`.`,
      );
    });
    this.isImagined = results === undefined;
    if (results === undefined) return;
    this.inDoubt = true;
    // SyncSession gives the host's number first, the reverse of a packet's header.
    const [echo, tper] = [
      asNumber(results[0], "the host's session number"),
      asNumber(results[1], "the drive's session number"),
    ];
    if (echo !== host || tper === 0 || tper >= 2 ** 32) malformed('it starts another session');
    this.numbers = { host, tper };
    this.inDoubt = false;
  }

  /** The method's results; undefined if a rehearsal held it back. */
  async invoke(call: Call): Promise<readonly Value[] | undefined> {
    const { tper } = this;
    const exchange = async (): Promise<Reply | undefined> => {
      const answer = await tper.exchange(call, this.numbers);
      if (answer?.ended === false && answer.status === STATUS.success) await tper.awaitRemoval(call);
      return answer;
    };
    const reply = await exchange().catch((error: unknown) => {
      // A drive aborts a call while it holds the reply to another program's, whose session is not ours to end.
      if (isFailure(error, 'aborted') && this.numbers === SESSION_MANAGER)
        fail('aborted', `${error.message}${BUSY_HINT}`);
      this.inDoubt ||= !isFailure(error, 'interrupted');
      this.mayBeRemoving ||=
        this.inDoubt && call.risk === 'destroy' && (error instanceof Overdue || tper.removalMs > 0);
      throw error;
    });
    if (reply?.ended === true) {
      this.numbers = SESSION_MANAGER;
      fail('no_answer', `the drive ended the session instead of answering ${call.name}.`);
    }
    if (reply !== undefined && reply.status !== STATUS.success) throw new MethodFailure(call, reply.status);
    return reply?.results;
  }

  async ask(call: Call): Promise<readonly Value[]> {
    if (this.isImagined) this.tper.drive.endRehearsal();
    return (await this.invoke(call)) ?? [];
  }

  /** Columns of one row, by the names that the Core specification gives them. */
  async get(what: string, object: Buffer, first: string, last = first): Promise<Row> {
    return this.tper.isOpal
      ? opal.rowOf(await this.ask(opal.getColumns(what, object, first, last)), first)
      : rowOf(await this.ask(getColumns(what, object, first, last)));
  }

  /** Opal hides a row from a session either by refusing, or by leaving its columns out. */
  getIfShown(what: string, object: Buffer, first: string, last = first): Promise<Row | undefined> {
    return this.get(what, object, first, last).then(
      (row) => (row.has(first) ? row : undefined),
      (error: unknown) => {
        if (!hasStatus(error, STATUS.notAuthorized)) throw error;
        return undefined;
      },
    );
  }

  /** Drives answer a Set with no result or with true. */
  async set(call: Call): Promise<void> {
    if ((await this.invoke(call))?.[0] === 0n)
      fail('aborted', `${call.name} was refused: the drive answered false.`);
  }

  /** A wrong PIN is a successful call whose result is false. */
  async authenticate(authority: Authority, pin: Buffer): Promise<boolean> {
    const results = await this.invoke(authenticate(authority, pin));
    return results === undefined || asNumber(results[0], 'the result of Authenticate') === 1;
  }

  /** For a method after which the drive ends the session itself. */
  endedByDrive(): void {
    this.tper.drive.forReal(() => (this.numbers = SESSION_MANAGER));
  }

  async close(): Promise<void> {
    const { tper } = this;
    if (this.mayBeRemoving) {
      tper.drive.warn(
        'The drive may still be at work, so its TCG session was left open. Keep it powered until `satactl tcg discover` shows no removal running; then `satactl tcg reset` ends the session.',
      );
      return;
    }
    const closed =
      !this.inDoubt &&
      (this.numbers === SESSION_MANAGER ||
        (await tper.exchange(endSession(), this.numbers).then(
          (reply) => reply?.ended,
          () => false,
        )));
    if (closed === true) return;
    // It undoes only what this run began, so it is sent even in a dry run.
    await tper
      .resetStack('read')
      .catch(() =>
        tper.drive.warn(
          'The TCG session could not be closed. If the next command finds the drive busy, run `satactl tcg reset`.',
        ),
      );
  }
}
