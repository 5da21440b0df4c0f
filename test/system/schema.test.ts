import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from '../support/files.ts';
import { SCHEMA_FILE } from '../support/schema.ts';
import { exec } from './support.ts';

// `npm run generate` rewrites the file.
test('the published schema is what the types generate', async () => {
  const fresh = scratch('schema.json');
  expect(await exec([process.execPath, join(ROOT, 'scripts/schema.js'), fresh])).toMatchObject({ status: 0 });
  expect(readFileSync(SCHEMA_FILE, 'utf8')).toBe(readFileSync(fresh, 'utf8'));
});
