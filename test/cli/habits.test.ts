import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { JOB_WORDS, SPELLINGS } from '../../src/cli/machinery/hints/spellings.ts';
import { GROUPS } from '../../src/cli/tree.ts';
import { refused, satactl } from '../support/cli.ts';
import { LEAVES } from '../support/examples.ts';
import { fakeHost } from '../support/fake-host.ts';
import { put, ROOT, scratch } from '../support/files.ts';

const host = fakeHost();
host.addDisk('sda');
host.addDisk('sdb', { partitions: 1 });
const { machine } = host;

const COMMANDS = (await Promise.all(GROUPS.map((group) => group.load()))).flatMap(({ commands }) => commands);
const shown = ({ status, stdout, stderr }) => ({ status, stdout, stderr });
const hintsIn = (text) =>
  [
    ...(/Try (`satactl [^`]*`(?:(?:, | and | or )`[^`]*`)*)/.exec(text)?.[1].matchAll(/`satactl ([^`]*)`/g) ??
      []),
  ].map(([, line]) => line);

/** The commands that a refused line is answered with, each checked by the real parser. */
async function hints(line, status = 2, on = machine) {
  const result = await satactl(line, { machine: on, columns: 1000 });
  expect([result.status, result.sent], line).toEqual([status, []]);
  const found = hintsIn(`${result.stderr}${result.stdout}`.replace(/\n +/g, ' '));
  const stubs = COMMANDS.map((leaf) => vi.spyOn(leaf, 'execute').mockResolvedValue(0));
  const checks = [];
  for (const each of found) checks.push(await satactl(each));
  stubs.forEach((stub) => stub.mockRestore());
  expect(
    checks.map(({ status: code, stderr }) => [code, stderr]),
    line,
  ).toEqual(found.map(() => [0, '']));
  return found;
}

describe('a group without its verb', () => {
  const config = scratch('drives.toml');
  put(config, '[[drive]]\nmodel = "HGST*"\nwrite-cache = "off"\n');
  const NEEDS = { config: ` --config ${config}`, history: ` --history ${scratch('history')}` };
  const DEFAULTS = GROUPS.flatMap(({ name, defaults = [] }) => defaults.map((verb) => `${name} ${verb}`));

  test.each(DEFAULTS)('runs %s, which only reads', async (name) => {
    const branch = name.replace(/ \S+$/, '');
    const device = branch.startsWith('tcg') ? 'emu:hc510-tcg' : 'emu:';
    const more = NEEDS[branch] ?? '';
    if (branch === 'history') await satactl(`health${more} ${device}`);
    const full = shown(await satactl(`${name}${more} --json ${device}`));
    expect(JSON.parse(full.stdout).error).toBeUndefined();
    for (const line of [
      `${branch}${more} --json ${device}`,
      `${branch} ${device} --json${more}`,
      `--jobs 2 --json ${branch}${more} -- ${device}`,
    ])
      expect(shown(await satactl(line)), line).toEqual(full);
    const { stderr } = await satactl(`${branch}${more} --trace ${device}`);
    expect(stderr).not.toMatch(/\[(change|lockout|destroy)\]/);
    expect((await satactl(`${branch} --help`)).stdout).toContain(`it runs \`${name.split(' ').at(-1)}\``);
  });

  test('every group with a verb for its status has it as the default', () => {
    const statuses = LEAVES.filter(({ name, risk }) => risk === 'read' && / (status|show|list)$/.test(name));
    expect(DEFAULTS).toEqual(expect.arrayContaining(statuses.map(({ name }) => name)));
  });

  test.each([
    ['smart --all', 'smart status --all'],
    ['security /dev/sda /dev/sdb', 'security status /dev/sda /dev/sdb'],
    ['sct --route smart /dev/sda', 'sct status --route smart /dev/sda'],
    [`config --all --config ${config}`, `config plan --config ${config}`],
    ['info /dev/sda', 'identify /dev/sda'],
    ['--json ls', '--json list'],
    ['epc status /dev/sda', 'epc show /dev/sda'],
    ['hpa --json show /dev/sda', 'hpa status --json /dev/sda'],
    ['tcg band status emu:hc510-tcg', 'tcg band list emu:hc510-tcg'],
    ['smart info emu:', 'smart report emu:'],
    ['smart test --type LONG emu:', 'smart test --type extended emu:'],
    ['log show --log devstat emu:', 'log show --log device-statistics emu:'],
    ['help tcg band list', 'tcg band list --help'],
  ])('%s is %s', async (short, full) => {
    const expected = shown(await satactl(full, { machine }));
    expect(expected.stdout).not.toBe('');
    expect(shown(await satactl(short, { machine }))).toEqual(expected);
  });

  test('a synonym leads only to a command that reads', () => {
    const names = GROUPS.flatMap(({ name, alias, synonyms = {} }) => [
      ...(alias === undefined ? [] : [name]),
      ...Object.values(synonyms).map((verb) => `${name} ${verb}`),
    ]);
    expect(new Set(names.map((name) => LEAVES.find((leaf) => leaf.name === name)?.risk))).toEqual(
      new Set(['read']),
    );
  });

  test.each([
    ['sector emu:', 'has read, write, verify'],
    ['firmware --all', 'has download and activate'],
    ['tcg mbr emu:', 'has on, off, done and load'],
    ['smart stauts emu:', "unknown command 'stauts'. Did you mean status?"],
    ['security unlok emu:', "unknown command 'unlok'. Did you mean unlock?"],
    ['smart constructor emu:', "unknown command 'constructor'. `satactl smart` has report"],
    ['sanitize --confirm EMU10512 emu:', 'has status, overwrite'],
    ['security --password-file pw emu:', 'has status, set-password'],
    ['tcg band --msid emu:hc510-tcg', "unknown option '--msid'"],
    ['health --nonsense emu:', 'See `satactl health --help`'],
  ])('%s is refused', async (line, message) => {
    expect(await refused(line, 'usage')).toContain(message);
  });
});

describe('hints', () => {
  test.each([
    ['-a /dev/sda', 'smart report /dev/sda'],
    ['/dev/sda -x -j', 'smart report --json /dev/sda'],
    ['--all /dev/sda', 'smart report /dev/sda'],
    ['smartctl -d sat -n standby -A sda', 'smart attributes /dev/sda'],
    ['-iH emu', 'identify emu:', 'smart status emu:'],
    ['-I', 'identify DEVICE'],
    ['--scan', 'list'],
    ['smart --test=long -C /dev/sda', 'smart test --type extended --wait /dev/sda'],
    ['smart -t offline /dev/sda', 'smart test --type offline /dev/sda'],
    ['-l scterc,70,0 /dev/sda', 'sct erc --read 7s --write off /dev/sda'],
    ['-C /dev/sda', 'power status /dev/sda'],
    ['-W0 --dry-run /dev/sda', 'feature set --write-cache off --dry-run /dev/sda'],
    ['-A0 /dev/sda', 'feature set --look-ahead off /dev/sda'],
    ['-S 120 /dev/sda', 'power timer --after 10min /dev/sda'],
    ['-S242 /dev/sda', 'power timer --after 1h /dev/sda'],
    ['-B 255 /dev/sda', 'power apm --level off /dev/sda'],
    ['--security-erase /dev/sda', 'erase --method security /dev/sda'],
    ['--user-master m --security-unlock pw /dev/sda', 'security unlock --master /dev/sda'],
    ['--setlockingrange 1 rw pw /dev/sda', 'tcg band unlock --band 1 --pin-scheme sedutil /dev/sda'],
    ['-n --revertTPer pw /dev/sda', 'tcg revert /dev/sda'],
    ['/dev/sda', 'health /dev/sda'],
    ['sdb1', 'health /dev/sdb'],
    ['--all', 'health --all'],
    ['health -a', 'health --all'],
    ['health -d sat -j /dev/sda', 'health --json /dev/sda'],
    ['health -json /dev/sda', 'health --json /dev/sda'],
    ['smart sda', 'smart status /dev/sda'],
    ['smart emu', 'smart status emu:'],
    ['smart /dev/sda attributes', 'smart attributes /dev/sda'],
    ['security /dev/sda erase', 'security erase /dev/sda'],
    ['smart --type long /dev/sda', 'smart test --type long /dev/sda'],
    ['feature --write-cache off /dev/sda', 'feature set --write-cache off /dev/sda'],
    ['attributes /dev/sda', 'smart attributes /dev/sda'],
    ['repair /dev/sda', 'sector repair --help'],
    ['wipe /dev/sda --force --confirm EMU10512', 'erase /dev/sda'],
    ['erase -y /dev/sda', 'erase --confirm SERIAL /dev/sda'],
    ['wipe sdb1', 'erase DEVICE'],
    ['list --all', 'list'],
    ['erase --all', 'erase DEVICE'],
    ['smart test long /dev/sda', 'smart test --type long /dev/sda'],
    ['power timer 10min sda', 'power timer --after 10min /dev/sda'],
    ['sector read 2048 /dev/sda', 'sector read --lba 2048 /dev/sda'],
    ['sector repair 2048 /dev/sda'],
    ['capture snapshot /dev/sda'],
    ['sanitize --passes 3 /dev/sda'],
    ['security unlock --enhanced /dev/sda'],
    ['erase -Y /dev/sda'],
    ['health -Y /dev/sda'],
    ['-S 253 /dev/sda'],
    ['-a -Q /dev/sda'],
  ])('%s', async (line, ...expected) => {
    expect(await hints(line)).toEqual(expected);
  });

  test.each([
    ['health sda', 'health /dev/sda'],
    ['list dev/sda', 'list /dev/sda'],
    ['identify --words sdb1', 'identify --words /dev/sdb'],
    ['smart test --type short emu', 'smart test --type short emu:'],
    ['identify ata-WDC_WD30_X1-part1', 'identify /dev/disk/by-id/ata-WDC_WD30_X1'],
    ['erase --confirm EMU10512 sda', 'erase /dev/sda'],
    ['erase --confirm EMU10512SDB sdb1', 'erase DEVICE'],
  ])('%s is still no device', async (line, expected) => {
    expect(await hints(line, 3)).toEqual([expected]);
    expect(await refused(line, 'no_device', { machine })).toContain('Try `satactl');
  });

  test('a value without its option is no device either', async () => {
    const { status, stderr } = await satactl('power apm 127 /dev/sda', { machine });
    expect([status, hintsIn(stderr)]).toEqual([3, ['power apm --level 127 /dev/sda']]);
  });

  test.each(['tcg revert --psid', 'security unlock', 'erase --json'])(
    '%s does not print a password as the name of a device',
    async (command) => {
      const { status, stdout, stderr } = await satactl(`${command} hunter2 --dry-run /dev/sda`, { machine });
      expect([status, stdout + stderr]).toEqual([3, expect.stringContaining('(operand 1)')]);
      expect(stdout + stderr).not.toContain('hunter2');
    },
  );

  test('a bare name that is a device stays one', async () => {
    host.alias('sdq', '/dev/sda');
    host.alias('spare', '/dev/sda');
    for (const line of ['health sdq', 'erase --dry-run spare'])
      expect((await satactl(line, { machine })).status, line).toBe(0);
  });

  test('a device is quoted for the shell', async () => {
    expect((await satactl(['-a', "emu:./it's here"])).stderr).toContain("report 'emu:./it'\\''s here'`");
  });

  test("smartctl's -d gets the controller's host, where that is beyond doubt", async () => {
    const raid = fakeHost();
    const named = (line) => hints(line, 2, raid.machine);
    expect(await named('-a -d megaraid,3 /dev/sda')).toEqual(['smart report megaraid:HOST/3']);
    raid.addController(4, 'megaraid_sas');
    expect(await named('health -d sat+megaraid,3 /dev/sda')).toEqual(['health megaraid:4/3']);
    raid.addController(9, 'megaraid_sas');
    raid.addDisk('sda', { bus: 'raid', vendor: 'DELL', address: '9:2:0:0' });
    expect(await named('-a -d megaraid,3 /dev/sda')).toEqual(['smart report megaraid:9/3']);
    expect(await named('-a --device=megaraid,3 /dev/bus/4')).toEqual(['smart report megaraid:4/3']);
    expect(await named('-a -d megaraid,3 /dev/sdx')).toEqual(['smart report megaraid:HOST/3']);
    expect(await named('-H -d cciss,0 /dev/sg1')).toEqual(['smart status smartarray:HOST/0']);
  });

  /** Every choice of a pattern, written out. */
  const samples = (pattern) => {
    const [whole, choices] = /\(([^)]*)\)/.exec(pattern) ?? /^(\S*\|\S*)/.exec(pattern) ?? [];
    if (whole !== undefined)
      return choices.split('|').flatMap((each) => samples(pattern.replace(whole, each)));
    return [
      pattern.replace(/ .*/, (values) =>
        values.replace('ANY', 'SECRET').replaceAll('N', '12').replace('HEX', '04'),
      ),
    ];
  };

  test.each(SPELLINGS.map(([pattern]) => pattern))('%s gets a command that parses', async (pattern) => {
    for (const sample of samples(pattern)) {
      const line = `${sample.includes('--pass') || /^(-p|--pin) /.test(sample) ? 'security unlock ' : ''}${sample} /dev/sda`;
      expect(await hints(line), line).toHaveLength(1);
      expect((await satactl(line)).stderr).not.toContain('SECRET');
    }
  });

  test.each(Object.entries(JOB_WORDS))('the words for %s get it', async (command, words) => {
    for (const word of words) expect((await hints(`${word} /dev/sda`))[0]).toContain(command);
  });

  test('the hints agree with the table of equivalents', async () => {
    const page = readFileSync(join(ROOT, 'docs/equivalents.md'), 'utf8').replace(/## badblocks.*?## /s, '');
    const rows = [...page.matchAll(/^\| (`-.*?)\| (`.*)\|$/gm)];
    expect(rows.length).toBeGreaterThan(40);
    for (const [, theirs, ours] of rows) {
      // The table leaves out the values that these need, and --scan is smartctl's too.
      for (const [, spelling] of theirs.matchAll(/`(-(?!-scan)[^`]*)`/g)) {
        const [hint = spelling] = await hints(`${spelling} /dev/sda`);
        expect(ours, spelling).toContain(`\`${hint.replace(/ (--|\/dev).*/, '')}`);
      }
    }
  });

  test.each([
    '--security-unlock hunter2 /dev/sda',
    '--security-erase=hunter2 /dev/sda',
    '--security-unlock -hunter2 /dev/sda',
    '--security-unlock /hunter2 /dev/sda',
    '--setSIDPassword hunter2 emu:hunter2 /dev/sda',
    '--setLockingRange hunter2 /dev/sda',
    '--loadPBAimage image hunter2 /dev/sda',
    '--secret /hunter2 -a /dev/sda',
    'security hunter2 /dev/sda',
    'tcg band hunter2 /dev/sda',
    'security /dev/sda unlock hunter2',
    'security unlock -phunter2 /dev/sda',
    'security unlock -Zhunter2 /dev/sda',
    'security unlock --password=hunter2 /dev/sda',
    'security unlock -j --password-file hunter2 /dev/sda',
    'unlock hunter2 /dev/sda',
  ])('%s does not repeat the password', async (line) => {
    const { status, stdout, stderr } = await satactl(line, { machine });
    expect([status, stdout + stderr]).toEqual([2, expect.not.stringContaining('unter2')]);
  });
});
