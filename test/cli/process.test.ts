import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { emulated } from '../support/cli.ts';
import { LAUNCHER, ROOT, scratchFolder } from '../support/files.ts';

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

/** Starts an erase of a drive in a file, and sends the signal once the temporary password is being set. */
async function eraseUntil(signal) {
  const drive = emulated();
  const line = `erase --trace --json --method security --journal ${scratchFolder()} ${drive.confirmed}`;
  const child = spawn(process.execPath, [LAUNCHER, ...line.split(' ')]);
  let stdout = '';
  let sent = false;
  child.stdout.on('data', (data) => (stdout += data));
  child.stderr.on(
    'data',
    (data) => (sent ||= data.includes('> SECURITY SET PASSWORD') && child.kill(signal)),
  );
  const [status, diedOf] = await once(child, 'close');
  return { status, diedOf, result: JSON.parse(stdout), password: drive.state().security.user };
}

test('Ctrl-C lets an erase clean up and report, and the process then dies of it', async () => {
  expect(await eraseUntil('SIGINT')).toMatchObject({
    diedOf: 'SIGINT',
    password: null,
    result: { erase: { method: 'security' } },
  });
});

test('a hang-up does not stop an erase', async () => {
  expect(await eraseUntil('SIGHUP')).toMatchObject({ status: 0, result: { erase: { status: 'erased' } } });
});
