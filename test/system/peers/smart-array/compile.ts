import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { scratch } from '../../../support/files.ts';

/** Builds a C file of this folder, and gives the result's path. */
export function compile(name, ...options) {
  const [source, output] = [fileURLToPath(new URL(`${name}.c`, import.meta.url)), scratch(name)];
  execFileSync('gcc', ['-Wall', '-Werror', ...options, '-o', output, source]);
  return output;
}
