// Makes release/ from the bundle in dist/. docs/install.md says what is in it.
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildDeb } from './deb.js';
import { buildExecutable } from './executable.js';
import { fetchParts } from './fetch.js';
import { licences } from './licences.js';
import { inProject, put, run } from './tools.js';

const ARCHITECTURES = ['x64', 'arm64'];
const RELEASE = inProject('release');

function checksums(folder) {
  const sha256 = (name) =>
    createHash('sha256')
      .update(readFileSync(join(folder, name)))
      .digest('hex');
  return readdirSync(folder)
    .sort()
    .map((name) => `${sha256(name)}  ${name}\n`)
    .join('');
}

async function fill(output, work) {
  const parts = Object.fromEntries(ARCHITECTURES.map((arch) => [arch, fetchParts(work, arch)]));
  const notices = licences(parts.x64);
  put(join(output, 'LICENSES.txt'), notices);
  for (const arch of ARCHITECTURES) {
    const executable = join(output, `satactl-linux-${arch}`);
    await buildExecutable({ work, arch, parts, executable });
    console.log(`release/satactl-linux-${arch}`);
    console.log(`release/${buildDeb({ work, output, arch, executable, notices })}`);
  }
  put(join(output, 'SHA256SUMS'), checksums(output));
}

/** release/ appears whole or not at all. */
async function release() {
  if (process.platform !== 'linux' || !ARCHITECTURES.includes(process.arch))
    throw new Error('it runs the packaged runtime, so it needs Linux on x64 or arm64.');
  run('dpkg-deb', ['--version']);
  // The packages keep the modes of their files and folders.
  process.umask(0o022);
  rmSync(RELEASE, { recursive: true, force: true });
  const work = mkdtempSync(inProject('release-'));
  try {
    await fill(join(work, 'output'), work);
    renameSync(join(work, 'output'), RELEASE);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

await release().catch((error) => {
  console.error(`Cannot package satactl: ${error.message}`);
  process.exitCode = 1;
});
