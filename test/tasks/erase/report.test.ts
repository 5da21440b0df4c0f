import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { describe, expect, test } from 'vitest';
import { emulated, json, ok, refused } from '../../support/cli.ts';
import { fakeHost } from '../../support/fake-host.ts';
import { scratch } from '../../support/files.ts';
import { pageOf, REPORTED } from '../../support/reports.ts';

const ERASE = 'erase --markers 2 --samples 1';
const read = (path) => readFileSync(path, 'utf8');
const headlines = (page) =>
  [...page.matchAll(/class="result (\w+)">([^<]*)/g)].map(([, tone, text]) => `${tone} ${text}`);

describe('particulars', () => {
  test('the operator, note, host, summary and each tag are recorded, and stay text on the page', async () => {
    const host = fakeHost();
    host.write('sys/class/dmi/id/product_serial', 'RACK7\n');
    const [a, b] = [host.addDisk('sda'), host.addDisk('sdb', { profile: 'ssd' })];
    const [report, page] = [scratch('r.json'), scratch('r.html')];
    await ok(
      [
        ...`${ERASE} --report ${report} --confirm ${a.serial} --confirm ${b.serial} /dev/sda /dev/sdb`.split(
          ' ',
        ),
        ...['--operator', '<b>Zoë</b>', '--note', 'one\ntwo\x1b[2J', '--asset', `${b.serial}=<i>=2`],
      ],
      { machine: host.machine },
    );
    const saved = JSON.parse(read(report));
    expect(saved).toMatchObject({
      version: 2,
      operator: '<b>Zoë</b>',
      host: { name: hostname(), serial_number: 'RACK7' },
      summary: { drives: 2, erased: 2, failed: 0, emulated: 0 },
    });
    expect(saved.drives.map(({ asset }) => asset)).toEqual([undefined, '<i>=2']);
    await ok(`erase --from ${report} --report ${page}`);
    for (const text of [
      '&#60;b&#62;Zoë',
      '&#60;i&#62;=2',
      'one\ntwo\\u001b[2J',
      'RACK7',
      'Checked by',
      'hard disk',
      'purge: ',
      'WWN',
      'Health before',
    ])
      expect(read(page)).toContain(text);
    expect(read(page)).not.toMatch(/<[bi]>/);
  });

  test.each([
    ['--asset NOSUCH=1 REPORT', 'serial NOSUCH'],
    ['--asset A=1 --asset A=2 REPORT', 'more than once'],
    ['--asset 1 --asset 2 REPORT', 'SERIAL=TAG'],
    ['--asset A= REPORT', 'empty'],
    ['--verify-only --thaw', 'a frozen drive can be read'],
    ['--operator me', 'need --report'],
  ])('%s is refused before the erase', async (options, why) => {
    const [drive, report] = [emulated(), scratch('r.json')];
    const line = `${ERASE} ${options.replace('REPORT', `--report ${report}`)} ${drive.confirmed}`;
    const { json: result, opcodes } = await json(line);
    expect(result.error).toMatchObject({ code: 'usage', message: expect.stringContaining(why) });
    expect([existsSync(report), opcodes.includes(0x34)]).toEqual([false, false]);
  });
});

describe('headlines', () => {
  test.each([
    ['erased', 'good Erased and verified', 'good All 2 drives erased and verified'],
    ['limited', 'warn Erased and verified (hidden', 'warn 2 drives erased and verified, 1 WITH LIMITS'],
    ['emulated', 'bad EMULATED: no real drive was erased', 'bad INCOMPLETE: 1 of 2'],
    ['partial', 'bad Only partly erased', 'bad INCOMPLETE: 1 of 2'],
    ['unverified', 'bad Erase sent, but NOT VERIFIED', 'bad INCOMPLETE: 1 of 2'],
    ['unfinished', 'bad NOT FINISHED', 'bad INCOMPLETE: 1 of 2'],
    ['failed', 'bad NOT ERASED', 'bad INCOMPLETE: 1 of 2'],
  ])('%s, alone and beside an erased drive', (kind, own, batch) => {
    expect(headlines(pageOf([REPORTED[kind]]))).toEqual([expect.stringContaining(own)]);
    expect(headlines(pageOf([REPORTED.erased, REPORTED[kind]]))).toEqual(
      [batch, 'good Erased', own].map((text) => expect.stringContaining(text)),
    );
  });

  test('a batch that was only verified claims no erase', () => {
    expect(headlines(pageOf([REPORTED.blank, REPORTED.blank]))[0]).toBe(
      'warn 2 drives read as blank, 2 WITH LIMITS',
    );
  });

  test('a batch on the emulator says so first, even of drives that have not ended', () => {
    const waiting = { ...REPORTED.unfinished, device: { name: 'emu:ssd' } };
    expect(new Set(headlines(pageOf([REPORTED.emulated, waiting])))).toEqual(
      new Set(['bad EMULATED: no real drive was erased']),
    );
  });
});

describe('--sign', () => {
  const on = { env: { PATH: process.env.PATH } };
  function newKey(passphrase = '') {
    const key = scratch('key');
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', passphrase, '-f', key]);
    return key;
  }
  function verifies(report, key) {
    const signers = scratch('allowed_signers', `me ${read(`${key}.pub`)}`);
    const words = [
      '-Y',
      'verify',
      '-f',
      signers,
      '-I',
      'me',
      '-n',
      'satactl-erase-report',
      '-s',
      `${report}.sig`,
    ];
    return spawnSync('ssh-keygen', words, { input: readFileSync(report) }).status === 0;
  }
  const erase = (report, more = '') => `${ERASE} --report ${report}${more} --confirm EMU10512 emu:`;

  test.each(['r.json', 'r.html'])('ssh-keygen accepts %s, until a byte is added', async (name) => {
    const [report, key] = [scratch(name), newKey()];
    await ok(erase(report, ` --sign ${key}`), on);
    expect([verifies(report, key), verifies(report, newKey())]).toEqual([true, false]);
    appendFileSync(report, ' ');
    expect(verifies(report, key)).toBe(false);
  });

  test('an earlier report takes its signature along, and --from signs in place or converts', async () => {
    const [report, page, key] = [scratch('r.json'), scratch('r.html'), newKey()];
    await ok(erase(report, ` --sign ${key}`), on);
    await ok(erase(report, ' --note again'), on);
    await ok(`erase --from ${report} --sign ${key} --dry-run`, on);
    expect([verifies(`${report}.~1~`, key), existsSync(`${report}.sig`)]).toEqual([true, false]);
    const before = read(report);
    await ok(`erase --from ${report} --sign ${key}`, on);
    await ok(`erase --from ${report} --sign ${key} --report ${page}`, on);
    expect([read(report), verifies(report, key), verifies(page, key)]).toEqual([before, true, true]);
  });

  test.each([
    ['has a passphrase', () => newKey('open sesame'), on],
    ['no such file', () => scratch('absent'), on],
    ['Give a private SSH key', () => scratch('text', 'no key'), on],
    ['not installed', newKey, { env: { PATH: '/nonexistent' } }],
  ])('"%s" is found before any command', async (why, key, options) => {
    const { json: result, sent } = await json(erase(scratch('r.json'), ` --sign ${key()}`), options);
    expect([result.error.message, sent]).toEqual([expect.stringContaining(why), []]);
  });

  test('a key that goes away during the erase costs the signature, not the record', async () => {
    const [report, key] = [scratch('r.json'), newKey()];
    await ok(erase(report, ` --sign ${key}`), on);
    const intercept = (request, send) => (rmSync(key, { force: true }), send(request));
    const { lines, status } = await json(erase(report, ` --sign ${key}`), { ...on, intercept });
    expect([status, lines.at(-1).error.message]).toEqual([
      expect.toSatisfy(Boolean),
      expect.stringContaining('NOT signed'),
    ]);
    expect([JSON.parse(read(report)).drives[0].erase.status, existsSync(`${report}.sig`)]).toEqual([
      'erased',
      false,
    ]);
  });

  test('--from does not amend a record', async () => {
    expect(await refused('erase --from r.json --operator me', 'usage')).toContain('does not change a record');
  });
});

test('nobody signs for an erase on the page of a run that only read', () => {
  const roles = (drives) => pageOf(drives).match(/(Erased|Verified) by/g);
  expect(roles([REPORTED.blank, REPORTED.unfinished])).toEqual(['Verified by']);
  expect(roles([REPORTED.erased, REPORTED.unfinished])).toEqual(['Erased by']);
});

test.each([
  ['satactl-123456789', true],
  ['another', false],
])('a loopback disk with the backstore %s is emulated: %s', async (backstore, isEmulated) => {
  const host = fakeHost();
  const { serial } = host.addDisk('sda', { profile: 'hc510', bus: 'loopback' });
  const group = 'sys/kernel/config/target/loopback/naa.1/tpgt_1';
  host.write(`${group}/address`, '3:0:1\n');
  host.link(`${group}/lun/lun_0/disk`, `sys/kernel/config/target/core/user_1/${backstore}`);
  const on = { machine: host.machine };
  expect((await ok(`${ERASE} --confirm ${serial} /dev/sda`, on)).emulated).toBe(isEmulated);
});
