import { expect, test } from 'vitest';
import { ok } from '../../support/cli.ts';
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
