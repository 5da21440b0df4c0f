import { expect, test } from 'vitest';
import { emulated, ok } from '../../support/cli.ts';
import { editingIdentify } from '../../support/replies.ts';

const planOf = async (drive, options = {}) => (await ok(`erase --dry-run ${drive}`, options)).erase;

test.each([
  ['an SSD', 1, 'sanitize-block'],
  ['a hybrid disk', 5400, 'sanitize-crypto'],
  ['unknown media', 0, 'sanitize-crypto'],
])('on %s with block and crypto erase, a purge is chosen', async (_, rate, method) => {
  const intercept = editingIdentify((data) => data.writeUInt16LE(rate, 217 * 2));
  expect(await planOf('emu:ssd', { intercept })).toMatchObject({ method, level: 'purge' });
});

test('an overwrite is called the last resort, with the cause', async () => {
  const bridged = emulated();
  await ok(`emu inject --translator no-ata ${bridged}`);
  expect([(await planOf('emu:small')).reason, (await planOf(bridged)).reason]).toEqual([
    'the last resort, as the drive offers no erase command',
    'the last resort, as the bridge passes no ATA commands',
  ]);
});
