import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Failure } from '../../../src/common/errors.ts';
import { Filler } from '../../../src/common/fill.ts';
import { sweep } from '../../../src/tasks/surface/sweep.ts';

const KEY = '000102030405060708090a0b0c0d0e0f';
const SECTORS = 3 * 2048 + 7;

/** A drive in memory, whose writes reach the media only at a flush. */
function disk({
  sectors = SECTORS,
  sectorSize = 512,
  bad = () => false,
  place = (lba) => lba,
  ms = () => 5,
} = {}) {
  const [cache, media] = [0, 1].map(() => Buffer.alloc(Math.min(sectors, 2 ** 15) * sectorSize, 0xaa));
  const seen = { tries: 0, busy: 0, mostBusy: 0, clock: 0 };
  const move = (copy) => async (lba, data) => {
    seen.tries++;
    seen.mostBusy = Math.max(seen.mostBusy, ++seen.busy);
    await new Promise(setImmediate);
    seen.busy--;
    seen.clock += ms(lba);
    for (let at = 0; at < data.length; at += sectorSize) {
      if (bad(lba + at / sectorSize)) return false;
      copy(
        cache.subarray(place(lba + at / sectorSize) * sectorSize).subarray(0, sectorSize),
        data.subarray(at),
      );
    }
    return true;
  };
  return {
    ...{ sectors, sectorSize, media, cache, seen, depth: 3 },
    allocate: (bytes) => Buffer.alloc(bytes),
    read: move((sector, data) => sector.copy(data)),
    write: move((sector, data) => data.copy(sector)),
    flush: async () => void cache.copy(media),
    now: () => seen.clock,
  };
}

const watcher = (hooks = {}) => ({
  hooks,
  shielded: (steps) => steps(),
  stopIfInterrupted() {
    if (hooks.signal?.aborted) throw new Failure('interrupted', '');
  },
});
const write = (surface, more = {}, hooks = {}) =>
  sweep(watcher(hooks), surface, { action: 'write', fill: KEY, ...more });
const read = (surface, more = {}) => sweep(watcher(), surface, { action: 'read', fill: KEY, ...more });
const lbasOf = ({ ranges }) =>
  ranges.flatMap(({ lba, count }) => Array.from({ length: count }, (_, at) => lba + at));

describe('the pattern', () => {
  const made = (key, offset, length) => {
    const data = Buffer.alloc(length);
    new Filler(key).generate(data, offset);
    return data;
  };

  test('depends on the address and the key alone, also past 2^32 sectors', () => {
    const far = 2 ** 32 * 512 - 2 ** 20;
    expect(made(KEY, far, 2 ** 21).subarray(2 ** 20 + 512, 2 ** 20 + 1024)).toEqual(
      made(KEY, far + 2 ** 20 + 512, 512),
    );
    expect(made(KEY, 2 ** 32 * 512, 512)).not.toEqual(made(KEY, 0, 512));
    expect(made(KEY.replace('0', '1'), 0, 512)).not.toEqual(made(KEY, 0, 512));
    expect(new Filler(KEY).originOf(made(KEY, far, 512))).toBe(far);
  });

  test('begins with the AES of its address (the known value for zeros under a zero key)', () => {
    expect(made('00'.repeat(16), 0, 512).toString('hex', 0, 16)).toBe('66e94bd4ef8a2c3b884cfa59ca342b2e');
  });

  test.each([KEY, 0, 0xff])('%s is told from itself with any one byte changed', (fill) => {
    const [filler, data] = [new Filler(fill), made(fill, 2 ** 40, 1024)];
    expect(filler.matches(data, 2 ** 40)).toBe(true);
    const missed = [...data.keys()].filter((at) =>
      filler.matches(Buffer.from(data).fill(data[at] ^ 1, at, at + 1), 2 ** 40),
    );
    expect([missed, filler.matches(Buffer.alloc(512, 7), 0)]).toEqual([[], false]);
  });

  test('cannot be compressed', () => {
    expect(deflateSync(made(KEY, 0, 2 ** 20)).length).toBeGreaterThanOrEqual(2 ** 20);
  });
});

test.each([512, 4096])(
  'every sector of %i bytes is written and flushed, with several transfers in flight',
  async (sectorSize) => {
    const surface = disk({ sectorSize });
    const shown = [];
    expect(await write(surface, { fill: 0 }, { progress: (each) => shown.push(each) })).toMatchObject({
      next_lba: SECTORS,
      failed: { count: 0 },
    });
    expect([surface.media.equals(Buffer.alloc(SECTORS * sectorSize)), surface.seen.mostBusy]).toEqual([
      true,
      3,
    ]);
    expect(shown[0]).toMatchObject({ bytesPerSecond: expect.any(Number), remainingMs: expect.any(Number) });
    await write(surface);
    expect((await read(surface)).wrong.count).toBe(0);
  },
);

test('errors are narrowed to their sectors, and every other sector is done', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(fc.integer({ min: 0, max: SECTORS - 1 }), { maxLength: 6 }),
      async (lbas) => {
        const bad = new Set(lbas);
        const sorted = lbas.toSorted((a, b) => a - b);
        const surface = disk({ bad: (lba) => bad.has(lba) });
        expect(lbasOf((await write(surface)).failed)).toEqual(sorted);
        expect(await read(surface).then(({ failed, wrong }) => [lbasOf(failed), wrong.count])).toEqual([
          sorted,
          0,
        ]);
        bad.clear();
        expect(lbasOf((await read(surface)).wrong)).toEqual(sorted);
      },
    ),
    { seed: 1, numRuns: 12 },
  );
});

test('a long bad stretch is found to its ends in few tries, and a dead drive is given up', async () => {
  const surface = disk({ bad: (lba) => lba >= 100 && lba < 5000 });
  expect((await write(surface)).failed.ranges).toEqual([{ lba: 100, count: 4900 }]);
  expect(surface.seen.tries).toBeLessThan(700);
  await expect(write(disk({ sectors: 2 ** 30, bad: () => true }), { fill: 0 })).rejects.toThrow(
    'gave up at LBA 2,097,152',
  );
});

describe('where a failing try takes three minutes, as when Linux repeats a timeout', () => {
  const HOUR = 3_600_000;
  function timingOut(bad, sectors) {
    const surface = disk({ sectors, bad });
    const slowly = (move) => async (lba, data) =>
      (await move(lba, data)) || ((surface.seen.clock += 180_000), false);
    return { ...surface, read: slowly(surface.read), write: slowly(surface.write) };
  }

  test('a dead drive is given up within two hours', async () => {
    const [written, tested] = [0, 1].map(() => timingOut(() => true, 2 ** 30));
    await expect(write(written, { fill: 0 })).rejects.toThrow(/gave up at LBA .* the last 1h/);
    const { failed, next_lba } = await read(tested, { maxErrors: 1e6 });
    expect([failed.count, next_lba < 2 ** 15]).toEqual([next_lba, true]);
    expect(Math.max(written.seen.clock, tested.seen.clock)).toBeLessThan(2 * HOUR);
  });

  test('bad places are still passed, however long they take together', async () => {
    const surface = timingOut((lba) => lba % 2048 < 8, 2 ** 14);
    const { failed, next_lba } = await write(surface);
    expect([failed.count, next_lba, surface.seen.clock > 2 * HOUR]).toEqual([64, 2 ** 14, true]);
  });
});

test('one flipped bit shows', async () => {
  const surface = disk();
  await write(surface);
  surface.cache[SECTORS * 512 - 1] ^= 1;
  const { wrong, misplaced } = await read(surface);
  expect([wrong.ranges, misplaced]).toEqual([[{ lba: SECTORS - 1, count: 1 }], undefined]);
});

test('fake capacity shows as sectors that hold the pattern of others, and a limit ends the pass early', async () => {
  const surface = disk({ sectors: 16384, place: (lba) => lba % 8192 });
  await write(surface);
  const pass = await read(surface, { maxErrors: 10 });
  expect([pass.misplaced, pass.next_lba < 16384]).toEqual([{ lba: 0, holds_lba: 8192 }, true]);
});

test('a slow place is found, and the speed is kept along the drive', async () => {
  const surface = { ...disk({ sectors: 2 ** 15, ms: (lba) => (lba === 20480 ? 900 : 5) }), depth: 1 };
  const { slow, zones } = await write(surface);
  expect(slow).toEqual([{ lba: 20480, count: 2048, ms: 900, expected_ms: 5 }]);
  expect([zones[0], zones[62]]).toEqual([
    { bytes: 2 ** 20, ms: 5 },
    { bytes: 2 ** 20, ms: 900 },
  ]);
});

test.each(['a signal', 'the passing of time'])(
  '%s saves a checkpoint that claims only what is on the media',
  async (cause) => {
    const stop = new AbortController();
    const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
    const trigger = () => (cause === 'a signal' ? stop.abort() : clock.mockReturnValue(60_000));
    const surface = disk({ sectors: 2 ** 15, ms: (lba) => (lba === 4096 && trigger(), 5) });
    let saved;
    const save = (pass) => (saved ??= { pass: structuredClone(pass), media: Buffer.from(surface.media) });
    await write(surface, { save }, { signal: stop.signal }).catch(() => undefined);
    clock.mockRestore();

    const rebooted = disk({ sectors: 2 ** 15 });
    saved.media.copy(rebooted.cache);
    await write(rebooted, { from: saved.pass });
    expect(rebooted.seen.tries).toBe(16 - saved.pass.next_lba / 2048);
    expect(rebooted.seen.tries).toBeLessThan(14);
    expect((await read(rebooted)).wrong.count).toBe(0);
  },
);
