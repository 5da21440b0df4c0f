/** Inputs as users save, pack or paste them. */
import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { flawOfKey } from '../../src/cli/inputs/signing-key.ts';
import { emulated, ok, refused, satactl } from '../support/cli.ts';
import { scratch } from '../support/files.ts';

describe('a signing key', () => {
  const KEY = ['BEGIN', 'END'].map((word) => `-----${word} OPENSSH PRIVATE KEY-----\n`).join('c2VjcmV0\n');
  const flawOf = (contents, mode = 0o600) => {
    const path = scratch('key', contents);
    chmodSync(path, mode);
    return flawOfKey(path);
  };

  test.each([
    ['carriage return', KEY.replaceAll('\n', '\r\n')],
    ['byte order mark', `\ufeff${KEY}`],
    ['UTF-16', Buffer.from(KEY, 'utf16le')],
    ['with spaces', KEY.replaceAll('\n', ' \n')],
    ['with spaces', KEY.replace(/^(?=.)/gm, '  ')],
    ['above its BEGIN', `\n${KEY}`],
    ['cut short', KEY.slice(0, 40)],
    ['no line end', KEY.trim()],
    ['is empty', '\n'],
    ['PuTTY', 'PuTTY-User-Key-File-3: ssh-ed25519\n'],
  ])('that OpenSSH cannot parse gets the cause: %s', (cause, contents) => {
    expect(flawOf(contents)).toContain(cause);
  });

  test('that is missing, or open to others, is called so', () => {
    expect(flawOfKey(scratch('key'))).toContain('no such file');
    expect(flawOf(KEY, 0o644)).toContain('chmod 600');
  });

  test('of sound form, or its public half, is left to ssh-keygen', () => {
    expect([flawOf(KEY), flawOf('ssh-ed25519 AAAA desk\r\n', 0o644)]).toEqual([undefined, undefined]);
  });
});

describe('a boot image', () => {
  async function loader() {
    const drive = emulated('ssd-opal-new');
    const rest = `--password-file ${scratch('pin', 'secret')} ${drive.confirmed}`;
    await ok(`tcg take-ownership ${rest}`);
    return (contents, more = '') => `tcg mbr load --input ${scratch('image', contents)}${more} ${rest}`;
  }

  test('as a hex dump needs --format hex', async () => {
    const [load, { stdout: dump }] = [await loader(), await satactl('sector read --lba 0 emu:')];
    expect(await refused(load(dump), 'bad_file')).toContain('Add --format hex');
    expect((await ok(load(dump, ' --format hex'))).bytes).toBe(512);
  });

  test.each([
    ['xz', 'fd377a585a000004'],
    ['zstd', '28b52ffd2408'],
    ['bzip2', '425a6839314159265359'],
    ['zip', '504b03040a000000'],
  ])('packed by %s is loaded only with --format binary', async (packer, start) => {
    const [load, image] = [await loader(), Buffer.from(start, 'hex')];
    expect(await refused(load(image), 'bad_file')).toContain(packer);
    expect((await ok(load(image, ' --format binary'))).bytes).toBe(image.length);
  });
});

test.each([',', ' ', '\r\n'])(
  'serials joined by %j confirm nothing, and the fix is named',
  async (joiner) => {
    const line = ['erase', '--confirm', `EMUSMALL${joiner}EMU10512`, 'emu:small', 'emu:'];
    expect(await refused(line, 'not_confirmed')).toContain('once for each drive');
  },
);
