import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig, parseConfig } from '../../../src/cli/inputs/config-file.ts';
import { declaredFor } from '../../../src/tasks/config/entries.ts';
import { json } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/files.ts';

const DAY = 86_400_000;
const SAMPLE = join(ROOT, 'test/samples/configuration-1.toml');
const DISK = { model: 'HGST HUH721010ALE604', serial: 'EMU10512', wwn: '5000cca000000001', media: 'hdd' };
const wanted = (text, facts = DISK) =>
  Object.fromEntries(declaredFor(parseConfig(text, 'f'), facts)?.wanted ?? []);

test('the sample of version 1 opens whole', () => {
  const config = loadConfig(SAMPLE);
  const disk = declaredFor(config, DISK);
  expect([disk.lines, disk.selfTest]).toEqual([[3, 8, 17], { short: DAY, extended: 30 * DAY }]);
  expect(Object.fromEntries(disk.wanted)).toMatchObject({
    ...{
      smart: 1,
      'kernel-timeout': 180_000,
      'write-cache': 0,
      'erc.read': 7000,
      'erc.write': 6500,
      dipm: 1,
    },
    ...{
      'epc.standby_z': 1_800_000,
      'epc.save': 1,
      'freeze.security': 1,
      'freeze.sanitize': 1,
      'freeze.hpa': 0,
    },
  });
  const ssd = declaredFor(config, { model: 'X', serial: 'Y', wwn: '', media: 'ssd' });
  expect([ssd.selfTest, ssd.wanted.get('apm'), ssd.wanted.get('standby-timer')]).toEqual([
    { short: 7 * DAY },
    254,
    600_000,
  ]);
});

test('the shipped example is accepted, also with its comments switched on', () => {
  const text = readFileSync(join(ROOT, 'contrib/drives.toml'), 'utf8');
  expect(wanted(text)).toMatchObject({ 'erc.read': 7000 });
  expect(parseConfig(text.replace(/^# (?=\[\[|\S+ = )/gm, ''), 'f').entries).toHaveLength(4);
});

test.each([
  ['a BOM and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('a file with %s means the same', (_, save) => {
  const path = scratch('drives.toml', save(readFileSync(SAMPLE, 'utf8')));
  expect(loadConfig(path).entries).toEqual(loadConfig(SAMPLE).entries);
});

test.each([
  ['model = "hgst huh72*"', true],
  ['model = "HGST\u00a0HUH72*"', true],
  ['model = "HGST"', false],
  ['model = "HGST.HUH*"', false],
  ["model = 'HGST\\*'", false],
  ['serial = "EMU1051?"', true],
  ['serial = ["A", "EMU10512"]', true],
  ['serial = ""', false],
  ['wwn = "wwn-0x5000CCA000000001"', true],
  ['wwn = "5 000cca 000000001"', true],
  ['wwn = 0x5000cca000000001', true],
  ['wwn = "5000cca000000002"', false],
  ['media = "hdd"\nserial = "A"', false],
])('%s matches: %s', (line, isMatch) => {
  expect(wanted(`[[drive]]\n${line}\ndipm = "on"`)).toEqual(isMatch ? { dipm: 1 } : {});
});

test('a later entry wins, key by key and over what conflicts with it', () => {
  expect(
    wanted('[[drive]]\nerc = "7s"\nepc.idle_b = "1min"\n[[drive]]\napm = 0x80\n[drive.erc]\nread = "off"'),
  ).toEqual({ 'erc.read': 0, 'erc.write': 7000, apm: 128 });
});

test.each([
  ['[[drive]]\nwrite_cache = "off"', 2, 'Did you mean write-cache?'],
  ['[[drive]]\n\nerc = { raed = "7s" }', 3, 'Did you mean erc.read?'],
  ['[[drive]]\necr = { read = "7s" }', 2, 'Did you mean erc?'],
  ['[[drive]]\nmodle = "X"', 2, 'Did you mean model?'],
  ['[[drives]]\nmodel = "X"', 1, 'Did you mean drive?'],
  ['[drive]\nmodel = "X"', 1, 'double brackets'],
  ['write-cache = "off"', 1, 'put [[drive]] above it'],
  ['[[drive]]\nwrite-cache = off', 2, 'needs quotes'],
  ['[[drive]]\napm\u00a0= 254', 2, 'invisible character U+00A0'],
  ['[[drive]]\n\u200bapm = 254', 2, 'invisible character U+200B'],
  ['```toml\n[[drive]]\n```', 1, 'Remove the code fence'],
  ['[[drive]]\nwrite-cache = "of"', 2, 'not one of on or off'],
  ['[[drive]]\nerc.read = 70', 2, 'has no unit'],
  ['[[drive]]\nstandby-timer = "23min"', 2, '21min15s and 30min'],
  ['[[drive]]\nserial = "WD\u2013123"', 2, 'U+2013'],
  ['[[drive]]\napm = 255', 2, 'write off'],
  ['[[drive]]\nwwn = "5000"', 2, '16 hexadecimal'],
  ['[[drive]]\nkernel-timeout = "1s"', 2, 'nearest is 7s'],
  ['[[drive]]\nself-test.short = "sundays"', 2, 'daily, weekly'],
  ['[[drive]]\nself-test = "weekly"', 2, 'self-test.short or self-test.extended'],
  ['[[drive]]\nfreeze = ["dco"]', 2, 'not one of'],
  ['[[drive]]\npuis = "on"', 2, 'cannot be declared'],
  ['[[drive]]\nsettings-preservation = false', 2, 'cannot be declared'],
  ['[[drive]]\nnon-zero-offsets = "on"', 2, 'cannot be declared'],
  ['[[drive]]\npassword = "x"', 2, 'no such key'],
  ['[[drive]]\napm = 127\nepc.idle_b = "1min"', 3, 'conflicts with apm on line 2'],
  ['[[drive]]\nepc.standby_z = "1h"\nstandby-timer = "1h"', 3, 'the same timer'],
  ['[[drive]]\ndipm = "on"\ndipm = "off"', 3, 'multiple times'],
  ['[[drive]]\nerc.read = "7s"\n"erc.read" = "8s"', 3, 'given twice'],
  ['version = 2\n[[pool]]\nx = 1', 1, 'newer satactl'],
])('%j is refused at line %i, before any drive is touched', async (text, line, why) => {
  const path = scratch('drives.toml', text);
  const { status, json: result, sent } = await json(`config apply --config ${path} emu:`);
  expect([status, result.error.code, sent]).toEqual([2, 'bad_file', []]);
  expect(result.error.message).toContain(`${path}, line ${line}: `);
  expect(result.error.message).toContain(why);
});
