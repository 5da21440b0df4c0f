import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

export const inProject = (...path) => join(ROOT, ...path);
export const textOf = (...path) => readFileSync(inProject(...path), 'utf8');
export const jsonOf = (...path) => JSON.parse(textOf(...path));

export function put(path, contents, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents, { mode });
}

/** Returns what the program printed. */
export function run(program, words, options = {}) {
  try {
    return execFileSync(program, words, { encoding: 'utf8', stdio: 'pipe', maxBuffer: Infinity, ...options });
  } catch (error) {
    throw new Error(
      error.code === 'ENOENT'
        ? `${program} is needed, and is not installed.`
        : `${program} ${words.join(' ')} failed:\n${error.stderr || error.message}`,
      { cause: error },
    );
  }
}
