import { expect, test } from 'vitest';
import { megaraidPort } from '../../src/transport/controllers/megaraid-firmware.ts';

const [DISK, ENCLOSURE] = [0x00, 0x0d];

/** The IDs found on a controller that lists these [ID, SCSI type] pairs, and answers for the IDs in `present`. */
async function idsFound(entries, present) {
  const answer = (status, data) => ({ status, data, sense: Buffer.alloc(96) });
  const port = megaraidPort({
    async list(length) {
      const data = Buffer.alloc(length);
      data.writeUInt32LE(8 + 24 * entries.length, 0);
      data.writeUInt32LE(entries.length, 4);
      entries.forEach(([id, type], index) =>
        data.set([id % 256, id >> 8, 0, 0, 0, index, type], 8 + 24 * index),
      );
      return answer(0, data);
    },
    scsi: async (id, _, length) => answer(present.includes(id) ? 0 : 0x0c, Buffer.alloc(length)),
  });
  return (await port.drives()).map(({ id }) => id);
}

test("QEMU's IDs, which are listed times 256, are put right", async () => {
  expect(
    await idsFound(
      [
        [0, DISK],
        [256, DISK],
        [768, DISK],
      ],
      [0, 1, 3],
    ),
  ).toEqual([0, 1, 3]);
});

test('drive 256 is not taken for the enclosure with ID 1', async () => {
  expect(
    await idsFound(
      [
        [1, ENCLOSURE],
        [256, DISK],
      ],
      [1],
    ),
  ).toEqual([256]);
});
