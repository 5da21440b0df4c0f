// Installs what is missing and bundles the program into dist/. Imports nothing that needs installing.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { saveCodeCache } from './code-cache.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

function installMissing() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  const current = (name) =>
    existsSync(join(root, 'node_modules', name, 'package.json')) &&
    readJson(`node_modules/${name}/package.json`).version === locked[`node_modules/${name}`].version;
  if (Object.keys({ ...dependencies, ...devDependencies }).every(current)) return;
  // During `npm install -g <git URL>` npm passes its own --global and --prefix down to this script.
  const options = ['--ignore-scripts', '--include=dev', '--global=false', '--location=project'];
  execFileSync('npm', ['ci', ...options, '--prefix', root], {
    cwd: root,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
}

/** The bundle holds other people's code, so their licences travel with it. */
function licences(inputs) {
  const folders = new Set(
    inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  return [...folders].sort().map((folder) => {
    const { name, version, license } = readJson(`${folder}/package.json`);
    const file = readdirSync(join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(root, folder, file), 'utf8') : ''}`;
  });
}

/** A running satactl must never see half a file. */
function publish(name, contents) {
  const path = join(root, 'dist', name);
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}

/** Both would load Node's net and stream modules at every start, for features that satactl does not use. */
const STAND_INS = {
  // commander wants it for external subcommands.
  'node:child_process':
    "module.exports = new Proxy({}, { get: (_, key) => require('node:child_process')[key] });",
  // chalk probes the terminal, although satactl tells it the colour level.
  '#supports-color': 'export default {};',
};

const standIns = {
  name: 'stand-ins',
  setup(bundler) {
    bundler.onResolve(
      { filter: new RegExp(`^(${Object.keys(STAND_INS).join('|')})$`) },
      ({ path, importer }) =>
        /node_modules.(commander|chalk)/.test(importer) ? { path, namespace: 'stand-in' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({ contents: STAND_INS[path] }));
  },
};

/** In the shape that the launchers run: ASCII, which is read without decoding, and ending in the hash that names its code cache. */
function wrapped(code) {
  const source = `(function (require, module) {${code}\n})`.replace(
    /[\u0080-\uffff]/g,
    (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return `${source}\n//${createHash('sha256').update(source).digest('hex').slice(0, 16)}`;
}

installMissing();
const { build } = await import('esbuild');
const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: ['src/cli/main.ts'],
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  external: ['koffi'],
  // import() becomes a lazy require, which keeps the slow ES module loader out of start-up.
  supported: { 'dynamic-import': false },
  minify: true,
  legalComments: 'none',
  plugins: [standIns],
  metafile: true,
  write: false,
  logLevel: 'warning',
});
mkdirSync(join(root, 'dist'), { recursive: true });
publish('satactl.cjs', wrapped(outputFiles[0].text));
for (const old of readdirSync(join(root, 'dist')))
  if (old.endsWith('.cache')) rmSync(join(root, 'dist', old), { force: true });
saveCodeCache(process.execPath);
publish('LICENSES.txt', licences(Object.keys(metafile.inputs)).join('\n\n'));
