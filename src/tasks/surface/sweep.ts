/** The engine that writes or reads a whole drive, for an overwrite, a full verification and a burn-in. */
import { fail } from '../../common/errors.ts';
import { type Fill, Filler } from '../../common/fill.ts';
import { formatBytes, formatDuration, grouped, HOUR, MIB, MINUTE, SECOND } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import { type Surface, TRANSFER_BYTES } from '../../drive/surface.ts';
import type { Extent } from '../../drive/user-data.ts';
import { addSectors, newPass, type Pass, Timing } from './pass.ts';

interface SweepRequest {
  readonly label: string;
  readonly action: 'write' | 'read';
  /** What is written, or what reads are compared with. A read without one only has to succeed. */
  readonly fill?: Fill;
  /** An earlier run's checkpoint. */
  readonly from?: Pass;
  /** Gets a checkpoint every few seconds, and when a signal stops the pass. */
  readonly save?: (pass: Pass) => void;
  /** Runs each minute of the drive's time, with nothing in flight. */
  readonly meanwhile?: () => Promise<void>;
  /** The pass ends early once more sectors than this have failed or are wrong, or nothing has worked for an hour. */
  readonly maxErrors?: number;
}

type Watcher = Pick<Drive, 'hooks' | 'stopIfInterrupted' | 'shielded'>;

interface Transfer extends Extent {
  readonly data: Buffer;
  readonly done: Promise<boolean>;
}

const SAVE_EVERY_MS = 15 * SECOND;
const SHOW_EVERY_MS = 500;
/** A try can take minutes, so after this much failure without a success only the ends of a piece are tried. */
const LONG_STRETCH = { sectors: 256, ms: 10 * MINUTE } as const;
const GIVE_UP = { bytes: 1024 * MIB, ms: HOUR } as const;
/** An emulated drive is taken in this many steps. */
const STEPS_AT_ONCE = 1000;

/** Pieces start at multiples of a power of two, so that a physical sector is tried whole before its parts. */
function halves({ lba, count }: Extent): [Extent, Extent] {
  const first = 2 ** Math.ceil(Math.log2(count) - 1);
  return [
    { lba, count: first },
    { lba: lba + first, count: count - first },
  ];
}

const giveUp = (lba: number, span: string): never =>
  fail('media_error', `gave up at LBA ${grouped(lba)}: the last ${span} failed without exception.`);

class Sweep {
  readonly pass: Pass;
  private readonly filler: Filler | undefined;
  private readonly timing: Timing;
  private readonly step: number;
  private readonly free: Buffer[];
  private readonly inFlight: Transfer[] = [];
  /** Failed sectors in a row. */
  private stretch = 0;
  /** Spent on second tries since anything last worked. */
  private failingMs = 0;
  private lastDone: number;
  private readonly began: { lba: number; at: number };
  private shownAt = -Infinity;

  constructor(
    private readonly drive: Watcher,
    private readonly surface: Surface,
    private readonly request: SweepRequest,
  ) {
    const { fill, from, action } = request;
    this.pass = from?.sectors === surface.sectors ? structuredClone(from) : newPass(surface.sectors);
    this.filler = fill === undefined ? undefined : new Filler(fill);
    this.timing = new Timing(this.pass, surface.sectorSize);
    this.step = Math.max(Math.floor(TRANSFER_BYTES / surface.sectorSize), 1);
    const buffer = (): Buffer => surface.allocate(this.step * surface.sectorSize);
    const constant = action === 'write' && typeof fill === 'number' ? buffer().fill(fill) : undefined;
    this.free = Array.from({ length: surface.depth }, () => constant ?? buffer());
    this.lastDone = surface.now();
    this.began = { lba: this.pass.next_lba, at: this.lastDone };
  }

  private get isOver(): boolean {
    const { next_lba, sectors, failed, wrong } = this.pass;
    const { maxErrors } = this.request;
    if (next_lba >= sectors) return true;
    return (
      maxErrors !== undefined && (failed.count + wrong.count > maxErrors || this.failingMs >= GIVE_UP.ms)
    );
  }

  async run(): Promise<void> {
    const { surface, drive, request } = this;
    let [savedAt, pausedAt] = [performance.now(), surface.now()];
    while (!this.isOver) {
      const isDue = (): boolean =>
        performance.now() - savedAt >= SAVE_EVERY_MS ||
        (request.meanwhile !== undefined && surface.now() - pausedAt >= MINUTE) ||
        drive.hooks.signal?.aborted === true;
      try {
        await drive.shielded(() => this.stream(isDue));
      } finally {
        // The kernel must be done with the buffers, and with the drive, before an error goes on.
        await Promise.allSettled(this.inFlight.splice(0).map(({ done }) => done));
      }
      if (performance.now() - savedAt >= SAVE_EVERY_MS || drive.hooks.signal?.aborted === true) {
        await this.flush();
        request.save?.(this.pass);
        savedAt = performance.now();
      }
      drive.stopIfInterrupted();
      if (request.meanwhile !== undefined && surface.now() - pausedAt >= MINUTE) {
        await request.meanwhile();
        pausedAt = surface.now();
      }
    }
    await this.flush();
  }

  private async flush(): Promise<void> {
    if (this.request.action === 'write') await this.drive.shielded(() => this.surface.flush());
  }

  /** Keeps the queue full until a break is due, and then lets it run empty. */
  private async stream(isDue: () => boolean): Promise<void> {
    const { pass, inFlight, free, step } = this;
    this.lastDone = this.surface.now();
    let next = pass.next_lba;
    do {
      if (this.surface.atOnce !== undefined) {
        const count = step * 2 ** Math.max(Math.ceil(Math.log2(pass.sectors / step / STEPS_AT_ONCE)), 0);
        await this.atOnce({ lba: pass.next_lba, count: Math.min(count, pass.sectors - pass.next_lba) });
        continue;
      }
      for (; next < pass.sectors && free.length > 0; next += step)
        inFlight.push(this.start({ lba: next, count: Math.min(step, pass.sectors - next) }));
      await this.finishOldest();
    } while (!this.isOver && !isDue());
    while (inFlight.length > 0) await this.finishOldest();
  }

  private async atOnce(extent: Extent): Promise<void> {
    const { action, fill } = this.request;
    if (this.isOver) return;
    if ((await this.surface.atOnce?.(action, extent, fill)) === true) {
      this.stretch = this.failingMs = 0;
      this.advance(extent, true);
    } else if (extent.count > this.step) for (const half of halves(extent)) await this.atOnce(half);
    else {
      this.inFlight.push(this.start(extent));
      await this.finishOldest();
    }
  }

  private start({ lba, count }: Extent): Transfer {
    const { surface, request } = this;
    const data = this.free.pop() ?? fail('internal', 'no buffer is free.');
    const used = data.subarray(0, count * surface.sectorSize);
    if (request.action === 'write' && typeof request.fill === 'string')
      this.filler?.generate(used, lba * surface.sectorSize);
    const done = surface[request.action](lba, used);
    // It is awaited in its turn, which may come after it has failed.
    done.catch(() => undefined);
    return { lba, count, data, done };
  }

  private async finishOldest(): Promise<void> {
    const [transfer] = this.inFlight;
    if (transfer === undefined) return;
    const isWhole = await transfer.done;
    if (isWhole) this.accept(transfer, transfer);
    else await this.narrow(transfer, transfer);
    this.inFlight.shift();
    this.free.push(transfer.data);
    this.advance(transfer, isWhole);
    if (this.failingMs >= GIVE_UP.ms && !this.isOver) giveUp(this.pass.next_lba, formatDuration(GIVE_UP.ms));
  }

  private bytesOf({ lba, count }: Extent, transfer: Transfer): Buffer {
    const { sectorSize } = this.surface;
    return transfer.data.subarray((lba - transfer.lba) * sectorSize).subarray(0, count * sectorSize);
  }

  private async tryAgain(piece: Extent, transfer: Transfer): Promise<boolean> {
    const began = this.surface.now();
    const hasWorked = await this.surface[this.request.action](piece.lba, this.bytesOf(piece, transfer));
    this.failingMs = hasWorked ? 0 : this.failingMs + this.surface.now() - began;
    return hasWorked;
  }

  /** Halves a piece that failed, down to the sectors at fault. */
  private async narrow(piece: Extent, transfer: Transfer): Promise<void> {
    const { lba, count } = piece;
    // On a dying drive this can take hours. The checkpoint then stays before the transfer.
    if (this.drive.hooks.signal?.aborted === true) fail('interrupted', 'interrupted.');
    const endsFail = async (): Promise<boolean> =>
      !(await this.tryAgain({ lba: lba + count - 1, count: 1 }, transfer)) &&
      !(await this.tryAgain({ lba, count: 1 }, transfer));
    const isLong = this.stretch >= LONG_STRETCH.sectors || this.failingMs >= LONG_STRETCH.ms;
    if (count === 1 || (isLong && (await endsFail()))) {
      addSectors(this.pass.failed, piece);
      this.stretch += count;
      if (this.stretch * this.surface.sectorSize < GIVE_UP.bytes) return;
      giveUp(lba + count, formatBytes(GIVE_UP.bytes));
    }
    for (const half of halves(piece)) {
      if (await this.tryAgain(half, transfer)) this.accept(half, transfer);
      else await this.narrow(half, transfer);
    }
  }

  private accept(piece: Extent, transfer: Transfer): void {
    const { filler, pass } = this;
    const size = this.surface.sectorSize;
    this.stretch = this.failingMs = 0;
    if (this.request.action === 'write' || filler === undefined) return;
    const data = this.bytesOf(piece, transfer);
    if (filler.matches(data, piece.lba * size)) return;
    const wanted = Buffer.alloc(data.length);
    filler.generate(wanted, piece.lba * size);
    for (let [lba, at] = [piece.lba, 0]; at < data.length; lba++, at += size) {
      if (data.compare(wanted, at, at + size, at, at + size) === 0) continue;
      addSectors(pass.wrong, { lba, count: 1 });
      const origin =
        pass.misplaced === undefined && pass.wrong.count <= 4096
          ? filler.originOf(data.subarray(at))
          : undefined;
      if (origin !== undefined && origin !== lba * size)
        pass.misplaced = { lba, holds_lba: Math.floor(origin / size) };
    }
  }

  private advance(extent: Extent, isTimed: boolean): void {
    const { surface, pass, began } = this;
    const now = surface.now();
    if (isTimed) this.timing.add(extent, Math.max(now - this.lastDone, 0));
    this.lastDone = now;
    pass.next_lba = extent.lba + extent.count;
    if (now - this.shownAt < SHOW_EVERY_MS || now <= began.at) return;
    this.shownAt = now;
    const sectorsPerMs = (pass.next_lba - began.lba) / (now - began.at);
    this.drive.hooks.progress?.({
      label: this.request.label,
      fraction: pass.next_lba / pass.sectors,
      bytesPerSecond: sectorsPerMs * surface.sectorSize * SECOND,
      remainingMs: (pass.sectors - pass.next_lba) / sectorsPerMs,
    });
  }
}

/** The pass is complete if `next_lba` has reached `sectors`. Errors of single sectors are in it, not thrown. */
export async function sweep(drive: Watcher, surface: Surface, request: SweepRequest): Promise<Pass> {
  const engine = new Sweep(drive, surface, request);
  await engine.run();
  return engine.pass;
}
