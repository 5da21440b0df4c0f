// The health of a few emulated drives. Some are sick on purpose, so "failing" is the expected outcome.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const HEALTH_FAILING = 8;
const launcher = fileURLToPath(new URL('../bin/satactl.cjs', import.meta.url));
const words = ['health', 'emu:', 'emu:hc510-8tb', 'emu:worn', 'emu:failing'];

console.log(`$ satactl ${words.join(' ')}`);
const { status } = spawnSync(process.execPath, [launcher, ...words], { stdio: 'inherit' });
process.exitCode = status === HEALTH_FAILING ? 0 : 1;
