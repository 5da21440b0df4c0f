import { expect, test } from 'vitest';
import { json, opcodeOf } from '../support/cli.ts';
import { fakeHost } from '../support/fake-host.ts';
import { ABORTED, INVALID_OPCODE, TIMED_OUT } from '../support/replies.ts';

/** Overwrites through the block layer, while FLUSH CACHE EXT gets `reply`. */
async function overwrite(cache, reply) {
  const host = fakeHost();
  const { serial } = host.addDisk('sda', { profile: 'small' });
  host.write('sys/block/sda/queue/write_cache', `${cache}\n`);
  async function connect(target) {
    const transport = await host.machine.connect(target);
    const file = {
      allocate: (bytes) => Buffer.alloc(bytes),
      write: (offset, data) => transport.atOnce('write', { lba: offset / 512, count: data.length / 512 }, 0),
      flush: async () => undefined,
      close: async () => undefined,
    };
    return { ...transport, openDirect: async () => file };
  }
  const { json: result } = await json(`erase --markers 4 --samples 4 --confirm ${serial} /dev/sda`, {
    machine: { ...host.machine, connect },
    intercept: (request, send) => (opcodeOf(request) === 0xea ? reply : send(request)),
  });
  return [result.erase.status, result.error?.code, /not be flushed/.test(result.warnings)];
}

test.each([
  ['write through', 'fails', ABORTED, ['failed', 'media_error', false]],
  ['write through', 'times out', TIMED_OUT, ['failed', 'media_error', false]],
  ['write through', 'is barred', INVALID_OPCODE, ['erased', undefined, true]],
  ['write back', 'fails', ABORTED, ['erased', undefined, false]],
])('where Linux takes the cache for %s and the ATA flush %s', async (cache, _, reply, outcome) => {
  expect(await overwrite(cache, reply)).toEqual(outcome);
});
