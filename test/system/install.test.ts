import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/files.ts';
import { copyProject, OWN_NPM, succeed } from './fresh-clone.ts';
import { corpus, PLAYDRIVE } from './support.ts';

let env;
let repository;

/** The working tree as a fresh repository, and a PATH with no compiler, make or Python on it. */
beforeAll(async () => {
  const bin = scratchFolder();
  for (const name of ['node', 'npm', 'git', 'sh', 'env', 'sed', 'uname', 'dirname', 'basename']) {
    symlinkSync(await succeed(['sh', '-c', `command -v ${name}`]), join(bin, name));
  }
  env = { ...OWN_NPM, PATH: bin };
  repository = await copyProject(scratchFolder());
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const step of [
    ['init', '-q'],
    ['add', '.'],
    [...identity, 'commit', '-qm', 'test'],
  ])
    await succeed(['git', ...step], { cwd: repository });
});

async function expectWorking(satactl) {
  expect(await succeed([satactl, 'health', 'emu:'], { env })).toContain(' ok ');
  const real = await succeed([PLAYDRIVE, corpus('drives/st9500325as'), '--', satactl, 'identify', '{}']);
  expect(real).toContain('ST9500325AS');
}

test('a fresh clone runs the demo, and what it packs installs and runs', async () => {
  expect(await succeed(['npm', 'run', 'demo'], { cwd: repository, env })).toContain('failing');
  const prefix = scratchFolder();
  const tarball = (await succeed(['npm', 'pack', '--pack-destination', prefix], { cwd: repository, env }))
    .split('\n')
    .at(-1);
  await succeed(['npm', 'install', '--global', '--prefix', prefix, join(prefix, tarball)], {
    cwd: prefix,
    env,
  });
  await expectWorking(join(prefix, 'bin/satactl'));
  expect(readFileSync(join(prefix, 'lib/node_modules/satactl/man/satactl.1'), 'utf8')).toContain(
    '.TH SATACTL',
  );
  expect(readdirSync(join(prefix, 'lib/node_modules/satactl/contrib'))).toEqual(
    readdirSync(join(ROOT, 'contrib')),
  );
});

test.each([
  ['into a project', [], 'node_modules/.bin/satactl'],
  ['globally', ['--global', '--install-links'], 'bin/satactl'],
])('it installs from a git URL %s', async (_, options, command) => {
  const prefix = scratchFolder();
  await succeed(['npm', 'install', ...options, '--prefix', prefix, `git+file://${repository}`], {
    cwd: dirname(prefix),
    env,
  });
  await expectWorking(join(prefix, command));
});
