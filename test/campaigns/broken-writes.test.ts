import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { LAUNCHER, put, ROOT, sample, scratchFolder } from '../support/files.ts';

const ERASE = 'erase --markers 2 --samples 1 --method security --confirm EMU10512';

const broken = (line, cwd, at, how?) =>
  spawnSync(
    process.execPath,
    ['--require', join(ROOT, 'test/support/break-write.cjs'), LAUNCHER, ...line.split(' ')],
    { cwd, encoding: 'utf8', env: { ...process.env, BREAK_AT: String(at), BREAK_BY: how } },
  );

describe.each([
  ['state file', 'emulator-1.json', 'smart disable emu:./file'],
  ['capture', 'capture-1.json', 'capture --output file emu:'],
  ['report and journal', 'erase-report-1.json', `${ERASE} --journal . --report file emu:`],
  [
    'checkpoint',
    'verify-checkpoint-1.json',
    'sector verify --lba 1270000000 --count 1000000 --max-errors 1 --checkpoint file emu:failing',
  ],
])('a %s', (_, earlier, line) => {
  test.each(['SIGKILL', 'ENOSPC'])('is whole after %s in any write', (how) => {
    for (let at = 1; ; at++) {
      const cwd = scratchFolder();
      put(join(cwd, 'file'), readFileSync(sample(earlier)));
      const { signal, status, stderr } = broken(line, cwd, at, how);
      // A killed process leaves its hidden temporary file and its lock.
      const left = readdirSync(cwd).filter((name) => signal === null || !/^\.|\.lock$/.test(name));
      expect(left).toContain('file');
      for (const name of left)
        expect(JSON.parse(readFileSync(join(cwd, name), 'utf8')).format).toMatch(/^satactl-/);
      if (signal === null && !stderr.includes('the disk is full')) {
        expect([at > 1, readFileSync(join(cwd, 'file')).equals(readFileSync(sample(earlier)))]).toEqual([
          true,
          false,
        ]);
        return;
      }
      expect(signal ?? status).toBe(how === 'SIGKILL' ? how : 2);
    }
  });
});

const WHOLE = { json: /^\{[^]*\n\}\n$/, html: /<\/html>\s*$/, prom: /\nsatactl_\w+\{.*\} \S+\n$/ };

describe.each([
  ['health --history . --format prometheus --output health.prom emu:', ['json', 'prom']],
  ['history acknowledge --history . emu:worn', ['json']],
  ['burn-in --journal . --report page.html --read-only emu:small', ['html']],
])('%s', (line, results) => {
  test.each(['SIGKILL', 'ENOSPC'])(
    'leaves no part of a file after %s in any write, and works again',
    (how) => {
      for (let at = 1; ; at++) {
        const cwd = scratchFolder();
        const kindsOfWholeFiles = () =>
          readdirSync(cwd)
            .filter((name) => !/^\.|\.lock$|~$/.test(name))
            .map((name) => {
              const kind = name.split('.').at(-1);
              expect(readFileSync(join(cwd, name), 'utf8'), `${name} at ${at}`).toMatch(WHOLE[kind]);
              return kind;
            });
        const { signal, status, stdout, stderr } = broken(line, cwd, at, how);
        const left = kindsOfWholeFiles();
        if (signal === null && !/the\s+disk\s+is\s+full/.test(stdout + stderr)) {
          expect([at > 1, status, left.sort()]).toEqual([true, 0, results]);
          return;
        }
        // A killed run's lock would cost seconds of waiting.
        for (const name of readdirSync(cwd).filter((each) => each.endsWith('.lock')))
          rmSync(join(cwd, name), { recursive: true });
        expect([broken(line, cwd, 0).status, kindsOfWholeFiles().sort()], `at ${at}`).toEqual([0, results]);
      }
    },
  );
});
