// The runtime and the addon for each architecture. As dependencies they would add 250 MB to every `npm ci`.
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { jsonOf, run } from './tools.js';

/** Unpacks `files` of an npm package, and returns their paths. None of the package's scripts runs. */
export function fetchPinned(work, name, { version, integrity }, files) {
  const folder = mkdtempSync(join(work, 'fetched-'));
  const options = ['--ignore-scripts', '--prefer-offline', '--json', '--pack-destination', folder];
  const [{ filename }] = JSON.parse(run('npm', ['pack', `${name}@${version}`, ...options]));
  const tarball = join(folder, filename);
  const found = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
  if (found !== integrity)
    throw new Error(`${name}@${version} is not the pinned file: its hash is ${found}, not ${integrity}.`);
  const members = files.map((file) => `package/${file}`);
  run('tar', ['-xzf', tarball, '-C', folder, '--no-same-owner', ...members]);
  return members.map((member) => join(folder, member));
}

export function fetchParts(work, arch) {
  const { version, integrity } = jsonOf('packaging/runtime.json');
  const pin = { version, integrity: integrity[arch] };
  const [node, nodeLicence] = fetchPinned(work, `node-linux-${arch}`, pin, ['bin/node', 'LICENSE']);
  const koffi = `@koromix/koffi-linux-${arch}`;
  const locked = jsonOf('package-lock.json').packages[`node_modules/${koffi}`];
  const [addon] = fetchPinned(work, koffi, locked, [`linux_${arch}/koffi.node`]);
  return { node, nodeLicence, addon };
}
