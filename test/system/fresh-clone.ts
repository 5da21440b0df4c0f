import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, inject } from 'vitest';
import { ROOT, scratchFolder } from '../support/files.ts';
import { exec } from './support.ts';

export async function succeed(command, options = undefined) {
  const result = await exec(command, options);
  expect(result.status, result.stderr).toBe(0);
  return result.stdout.trim();
}

/** For an npm that must not take the settings of the npm that runs the tests. */
export const OWN_NPM = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((key) => /^npm_(?!config_(cache|userconfig))/.test(key))
      .map((key) => [key, undefined]),
  ),
  NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
};

/** The working tree, without what git ignores. */
export async function copyProject(folder) {
  const files = await succeed(['git', 'ls-files', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const file of files.split('\n').filter((name) => existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(folder, file));
  return folder;
}

/** What `npm run package` makes in a fresh clone, once for all test files. TEST_RELEASE names a folder to test instead. */
export async function release() {
  if (process.env.TEST_RELEASE !== undefined) return resolve(process.env.TEST_RELEASE);
  const made = join(inject('scratchRoot'), 'release');
  const script = `[ -e "$0" ] || { npm run package && mv release "$0"; }`;
  const cwd = await copyProject(scratchFolder());
  await succeed(['flock', `${made}.lock`, 'sh', '-c', script, made], { cwd, env: OWN_NPM });
  return made;
}

export const debOf = (folder, arch) =>
  join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(`_${arch}.deb`)),
  );

/** All that the x64 file may need, as docs/install.md lists it. */
export const LIBRARIES = [
  '/lib64/ld-linux-x86-64.so.2',
  ...['c.so.6', 'dl.so.2', 'm.so.6', 'pthread.so.0', 'gcc_s.so.1', 'stdc++.so.6'].map(
    (name) => `/lib/x86_64-linux-gnu/lib${name}`,
  ),
];
