/** What earlier releases' examples answered, which scripts rely on. released.txt explains its notation. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { satactl } from '../support/cli.ts';
import { enterExampleFolder } from '../support/examples.ts';
import { put, scratchFolder } from '../support/files.ts';

const IDENTITY = 'device{name type protocol} model_name serial_number';
const RECORD = readFileSync(new URL('released.txt', import.meta.url), 'utf8');

const SOURCES = [...RECORD.matchAll(/^\[(.*)\]\n((?:.+\n)+)/gm)].map(([, source, body]) => ({
  source,
  steps: body.trimEnd().split(/\n(?! )/),
}));

function recordedPaths(keys) {
  const parents = [];
  return [...keys.matchAll(/([^\s{}]+)(\{?)|\}/g)].flatMap(([, key, opens]) => {
    if (key === undefined) return (parents.pop(), []);
    const path = [...parents, key].join('.');
    if (opens) parents.push(key);
    return path;
  });
}

function pathsOf(value, prefix = '') {
  if (Array.isArray(value)) return value.flatMap((each) => pathsOf(each, prefix));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, each]) => [prefix + key, ...pathsOf(each, `${prefix}${key}.`)]);
}

const wordsOf = (line) =>
  line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^(['"])(.*)\1$/, '$2'));

test('every line of the record is read', () => {
  const read = SOURCES.flatMap(({ source, steps }) => [`[${source}]`, ...steps]).join('\n');
  expect(read.split('\n')).toEqual(RECORD.split('\n').filter((line) => /^[^#]/.test(line)));
});

test.each(SOURCES)('the examples of $source keep their exit codes and keys', async ({ source, steps }) => {
  if (source.includes(' help ')) await enterExampleFolder();
  else process.chdir(scratchFolder());
  for (const step of steps) {
    const [, contents, file] = /^echo '(.*)' > (.*)$/.exec(step) ?? [];
    if (file !== undefined) {
      put(file, `${contents}\n`);
      continue;
    }
    const [, exit, hasIdentity, line, keys] = /^(\d+)(\+?) +(.*)([^]*)/.exec(step);
    const isText = /--format (prom|nag)|^completion/.test(line);
    const { status, stdout } = await satactl([...(isText ? [] : ['--json']), ...wordsOf(line)]);
    const objects = isText ? [] : stdout.split('\n').flatMap((text) => (text ? JSON.parse(text) : []));
    const paths = new Set(pathsOf(objects));
    const lost = recordedPaths(`${hasIdentity && IDENTITY} ${keys}`).filter((path) => !paths.has(path));
    expect.soft({ line, status, lost }).toEqual({ line, status: Number(exit), lost: [] });
  }
});
