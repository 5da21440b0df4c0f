/**
 * Runs the manual. Each page gets an empty folder, and its code blocks run in order.
 *
 * - In an `sh` block a satactl line must exit 0, or as its `# exit N` comment says. `echo 'TEXT' > FILE` makes a file.
 * - In a `console` block a `$ satactl` line must print what follows it, where a line of `...` skips any lines.
 * - A line that needs a real drive, a shell or another program is parsed but not run.
 */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { GLOBAL_OPTIONS } from '../../src/cli/machinery/command.ts';
import { flagName } from '../../src/cli/machinery/options.ts';
import { GROUPS } from '../../src/cli/tree.ts';
import { ERROR_EXITS } from '../../src/common/errors.ts';
import { satactl } from '../support/cli.ts';
import { LEAVES } from '../support/examples.ts';
import { put, ROOT, scratchFolder } from '../support/files.ts';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const FENCE = /^ *```(\w*)\n(.*?)^ *```$/gms;
const NEEDS_MORE = /\/dev\/|megaraid:|\/var\/|--all\b|^list$|^emu (exec|attach)|[$*]/;

const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const proseOf = (page) => textOf(page).replace(FENCE, '');
const spansOf = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, span]) => span);
const rowsOf = (table) => table.split('\n').map((row) => row.split('|').slice(1, -1));
const wordsOf = (line) =>
  line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^(['"])(.*)\1$/, '$2'));

/** A page's shell lines, each with the output shown for it, if any. */
const stepsOf = (page) =>
  [...textOf(page).matchAll(FENCE)].flatMap(([, language, block]) => {
    const body = block.replace(/\\\n\s*/g, '');
    if (language === 'sh') return body.split('\n').map((line) => ({ line: line.trim() }));
    if (language !== 'console') return [];
    return [...body.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, line, shown]) => ({ line, shown }));
  });

/** Checks a line with the real parser, while no command can run. */
async function expectParses(line) {
  const groups = await Promise.all(GROUPS.map((group) => group.load()));
  const stubs = groups.flatMap(({ commands }) =>
    commands.map((leaf) => vi.spyOn(leaf, 'execute').mockResolvedValue(0)),
  );
  const { status, stderr } = await satactl(wordsOf(line));
  stubs.forEach((stub) => stub.mockRestore());
  expect(status, `${line}\n${stderr}`).toBe(0);
}

/** Checks a mention, which may name only a group and leave out required options. */
function expectExists(mention) {
  const leaf = LEAVES.find(({ name }) => `${mention} `.startsWith(`${name} `));
  const words = mention.split(/(?:^| )--/)[0];
  const isBranch = words === '' || LEAVES.some(({ name }) => name.startsWith(`${words} `));
  expect(leaf !== undefined || isBranch, mention).toBe(true);
  const flags = Object.keys({ help: true, version: true, ...GLOBAL_OPTIONS, ...leaf?.options }).map(flagName);
  for (const flag of mention.match(/--[\w-]+/g) ?? []) expect(flags, mention).toContain(flag);
}

const asPattern = (shown) =>
  new RegExp(`^${shown.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replace(/^(\\\.){3}\n/gm, '(?:.*\n)*')}$`);

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe.each(PAGES)('%s', (page) => {
  test('its examples work', async () => {
    process.chdir(scratchFolder());
    for (const { line, shown } of stepsOf(page)) {
      const [, contents, file] = /^echo '(.*)' > ([\w.]+)$/.exec(line) ?? [];
      if (file !== undefined) put(file, `${contents}\n`);
      const [, command, rest] = /^(?:sudo )?satactl (.*?)( +(?:[#|>]|&&).*)?$/.exec(line) ?? [];
      if (command === undefined) continue;
      if (NEEDS_MORE.test(command)) {
        await expectParses(command);
        continue;
      }
      const { status, stdout, stderr } = await satactl(wordsOf(command));
      const stated = Number(/# exit (\d+)/.exec(rest ?? '')?.[1] ?? 0);
      if (shown) expect(stderr + stdout, line).toMatch(asPattern(shown));
      else expect(status, `${line}\n${stderr}`).toBe(stated);
    }
  });

  test('the commands that it mentions exist', () => {
    for (const span of spansOf(proseOf(page)))
      if (span.startsWith('satactl ')) expectExists(span.slice('satactl '.length).replace(/\s+/g, ' '));
  });

  test('its relative links resolve', () => {
    for (const [link, path, anchor] of proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = path === '' ? page : join(dirname(page), path);
      expect(existsSync(join(ROOT, target)), link).toBe(true);
      if (anchor !== undefined) expect(anchorsOf(target), link).toContain(anchor);
    }
  });
});

test.each([
  ['docs/equivalents.md', expectParses],
  ['docs/specification.md', expectExists],
])('the satactl column of %s holds real commands', async (page, check) => {
  const commands = rowsOf(proseOf(page)).flatMap((cells) => spansOf(cells.at(-1) ?? ''));
  expect(commands.length).toBeGreaterThan(0);
  for (const command of commands) await check(command);
});

test('every error code is listed under its exit status', () => {
  const listed = rowsOf(proseOf('docs/command-line.md'))
    .filter(([exit]) => /^ *\d+ *$/.test(exit))
    .flatMap(([exit, , codes]) => spansOf(codes).map((code) => [code, Number(exit)]));
  expect(Object.fromEntries(listed)).toEqual(ERROR_EXITS);
});

test('the README links every page', () => {
  for (const page of PAGES.slice(1)) expect(textOf('README.md')).toContain(`(${page})`);
});
