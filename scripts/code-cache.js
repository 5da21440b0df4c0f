import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const cwd = fileURLToPath(new URL('..', import.meta.url));

/**
 * Has `node` save the code that it compiles for the commands that monitoring runs; each run adds to the last.
 * They go through SG_IO where this machine allows it, so that the cache holds what real drives need and no more.
 * A cache fits only the flags that it was made with.
 */
export function saveCodeCache(node, v8Flags = []) {
  const runs = (...words) => spawnSync(node, words, { cwd, stdio: 'ignore' }).status === 0;
  const served = ['bin/satactl.cjs', 'emu', 'exec', 'emu:', '--', node];
  for (const line of ['identify', 'health', 'smart report --json']) {
    const warm = [...v8Flags, 'scripts/warm.cjs', ...line.split(' ')];
    if (!runs(...served, ...warm, '{}') && !runs(...warm, 'emu:'))
      throw new Error(`satactl ${line} does not run.`);
  }
}
