import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { GROUPS } from '../../src/cli/tree.ts';
import { PROFILES } from '../../src/emulator/state/profiles.ts';
import { LEAVES } from '../support/examples.ts';
import { put, ROOT, scratchFolder } from '../support/files.ts';
import { bash, fish, zsh } from './shells.ts';
import { exec, SATACTL } from './support.ts';

const EMULATED = Object.keys(PROFILES).map((name) => `emu:${name}`);
const NODES = readdirSync('/dev')
  .filter((name) => /^(sd[a-z]+|sg\d+)$/.test(name))
  .map((name) => `/dev/${name}`);

const CASES = [
  ['', GROUPS.map(({ name }) => name)],
  ['sm', ['smart']],
  ['smart attr', ['attributes']],
  ['tcg ban', ['band']],
  ['tcg band ', ['erase', 'list', 'lock', 'set', 'unlock']],
  ['tcg port unl', ['unlock']],
  ['--json --jobs 4 smart --trace attr', ['attributes']],
  ['--confirm smart tcg --jobs=2 band unl', ['unlock']],
  ['--dry', ['--dry-run']],
  ['smart test emu: --dry', ['--dry-run']],
  ['smart test --typ', ['--type']],
  ['smart status --typ', []],
  ['emu reset --type ', ['comreset', 'soft']],
  ['emu reset --type=so', ['--type=soft']],
  ['identify --jobs ', []],
  ['identify --from sav', ['saved.bin']],
  ['identify --from two', ['two\\ words.bin']],
  ['--password-file sav', ['saved.bin']],
  ['erase --journal ', ['journals']],
  ['identify ', [...NODES, ...EMULATED, 'replay:']],
  ['health emu: emu:wor', ['emu:worn']],
  ['identify /dev/nul', ['/dev/null']],
  ['identify emu:./sav', ['emu:./saved.bin']],
  ['identify replay:sav', ['replay:saved.bin']],
  ['emu create sav', ['saved.bin']],
  ['emu exec ', EMULATED],
  ['identify --from=sav', ['--from=saved.bin']],
  ['emu exec emu: -- cat sav', ['saved.bin']],
  ['emu profiles ', []],
  ['smart emu:wor', ['emu:worn']],
  ['smart rep', ['report']],
  ['smart --al', ['--all', '--allow-usb']],
  ['smart --json=a:b attr', ['attributes']],
  ['smart emu: attr', []],
  ['smart emu: ', [...NODES, ...EMULATED, 'replay:']],
  ['tcg band /dev/nul', ['/dev/null']],
  ['sct --route sm', ['smart']],
  ['sector emu:wor', []],
  ['info --wor', ['--words']],
].map(([line, expected], index) => ({ line: `satactl ${line}`, expected, index }));

describe.each(Object.entries({ bash, zsh, fish }))('%s', (_, complete) => {
  let results;
  beforeAll(async () => {
    const folder = scratchFolder();
    for (const name of ['saved.bin', 'two words.bin', 'journals/one']) put(join(folder, name), '');
    results = await complete(
      CASES.map(({ line }) => line),
      folder,
    );
  });

  test.each(CASES)('completes $line', ({ expected, index }) => {
    expect(results[index].map((word) => word.replace(/\/$/, '')).sort()).toEqual(expected.toSorted());
  });
});

test('mandoc finds no fault in any man page', async () => {
  const cwd = join(ROOT, 'man');
  expect(await exec(['mandoc', '-T', 'lint', ...readdirSync(cwd)], { cwd })).toMatchObject({
    status: 0,
    stdout: '',
    stderr: '',
  });
});

test.each(LEAVES.find(({ name }) => name === 'emu exec').examples)(
  'the example %s works',
  async (example) => {
    expect(await exec([...SATACTL, ...example.split(' ')])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('EMU10512'),
    });
  },
);
