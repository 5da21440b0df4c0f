import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { LAUNCHER, ROOT } from '../support/files.ts';

test('the demo shows healthy and sick drives, and succeeds', () => {
  const { stdout, status } = spawnSync(process.execPath, ['scripts/demo.js'], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  expect([status, stdout]).toEqual([0, expect.stringMatching(/ ok [^]* warning [^]* failing /)]);
});

test('| head ends quietly', () => {
  const line = `"${process.execPath}" "${LAUNCHER}" identify --words ${'emu: '.repeat(30)} | head -n 1`;
  expect(spawnSync('sh', ['-c', line], { encoding: 'utf8' })).toMatchObject({
    stderr: '',
    stdout: expect.stringContaining('HGST'),
  });
});
