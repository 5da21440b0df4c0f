// Node's single-executable format: the runtime, with a blob of our files added as an ELF note.
import { chmodSync, copyFileSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { saveCodeCache } from '../scripts/code-cache.js';
import { inProject, jsonOf, put, run } from './tools.js';

const require = createRequire(import.meta.url);
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
/** Node 24 lets its young heap grow further than Node 20 did, which costs memory and gains a short run nothing. */
const V8_FLAGS = ['--max-semi-space-size=16'];

function codeCache(node, arch) {
  saveCodeCache(node, V8_FLAGS);
  const ending = `-v${jsonOf('packaging/runtime.json').version}-${arch}.cache`;
  return inProject(
    'dist',
    readdirSync(inProject('dist')).find((name) => name.endsWith(ending)),
  );
}

/** `parts` has each architecture's runtime and addon. */
export async function buildExecutable({ work, arch, parts, executable }) {
  const { node, addon } = parts[arch];
  const entryPoints = [inProject('packaging/launcher.js')];
  const outfile = join(work, 'launcher.cjs');
  await build({ entryPoints, outfile, bundle: true, platform: 'node', minify: true, logLevel: 'warning' });
  const config = {
    // Relative, since the blob keeps this name.
    main: 'launcher.cjs',
    output: 'blob',
    disableExperimentalSEAWarning: true,
    // It runs as root: NODE_OPTIONS must load no code into it, and no signal may open the debugger while it starts.
    execArgvExtension: 'none',
    execArgv: ['--disable-sigusr1', ...V8_FLAGS],
    assets: {
      'satactl.cjs': inProject('dist/satactl.cjs'),
      'koffi.node': addon,
      // A cache fits only the runtime that made it, and only this machine's runtime can be run.
      ...(arch === process.arch && { 'code.cache': codeCache(node, arch) }),
    },
  };
  put(join(work, 'sea.json'), JSON.stringify(config));
  // The blob's layout depends on Node's version, and is the same on both architectures.
  run(parts[process.arch].node, ['--experimental-sea-config', 'sea.json'], { cwd: work });
  copyFileSync(node, executable);
  const postject = require.resolve('postject/dist/cli.js');
  run(process.execPath, [postject, executable, 'NODE_SEA_BLOB', join(work, 'blob'), '--sentinel-fuse', FUSE]);
  chmodSync(executable, 0o755);
}
