import { describe, expect, test } from 'vitest';
import { PSID } from '../../src/emulator/tcg/state.ts';
import { emulated, json, ok, refused, satactl } from '../support/cli.ts';
import { put, scratch } from '../support/files.ts';

const STDIN = '--password-file -';

async function locked(password = 'sesame') {
  const drive = emulated();
  await ok(`security set-password ${STDIN} ${drive.confirmed}`, { stdin: password });
  await ok(`emu power-cycle ${drive}`);
  return drive;
}

async function owned() {
  const drive = emulated('hc510-tcg');
  await ok(`tcg take-ownership ${STDIN} ${drive.confirmed}`, { stdin: 'sesame' });
  return drive;
}

function fileOf(text) {
  const path = scratch('password.txt');
  put(path, text);
  return path;
}

describe('a rejected password', () => {
  test.each([
    ['sesame ', 'ends with white space'],
    ['\tsesame', 'begins with white space'],
    ['sesame\u00a0', 'ends with white space'],
    ['\u200bsesame ', 'begins with an invisible character and ends with white space'],
    ['sesame\x1a', 'ends with an invisible character'],
    ['sesame\u{e0001}', 'ends with an invisible character'],
    ['  ', 'nothing but white space'],
    ['', 'is empty'],
  ])('%j is pointed out, wherever it came from', async (text, oddity) => {
    const drive = await locked();
    for (const [option, input] of [
      [` --password-file ${fileOf(`${text}\r\n`)}`, {}],
      [` ${STDIN}`, { stdin: text }],
      ['', { answers: [text] }],
    ]) {
      const { json: result, stdout, stderr } = await json(`security unlock${option} ${drive}`, input);
      expect(result.error).toEqual({ code: 'wrong_password', message: expect.stringContaining(oddity) });
      expect(stderr).toContain(oddity);
      expect(stdout + stderr).not.toContain('sesame');
    }
  });

  test.each([
    ['security disable', locked],
    ['security erase', locked],
    ['erase', locked],
    ['erase --method security', locked],
    ['tcg band unlock', owned],
    ['tcg revert', owned],
    ['erase --method tcg-erase', owned],
  ])('is pointed out by %s', async (command, prepare) => {
    const drive = await prepare();
    const { json: result } = await json(`${command} ${STDIN} ${drive.confirmed}`, { stdin: 'sesame \n' });
    expect(result.error.message).toMatch(/(password|PIN) ends with white space/);
  });

  test('gets no remark if nothing is odd, or if the odd one is the new one', async () => {
    const plain = await json(`security unlock ${STDIN} ${await locked()}`, { stdin: 'open sesame\n' });
    expect([plain.stderr, plain.json.error.message]).toEqual(['', expect.stringMatching(/power cycle\.$/)]);
    const line = `tcg set-pin --authority SID ${STDIN} --new-password-file ${fileOf('new ')}`;
    expect(
      await refused(`${line} ${(await owned()).confirmed}`, 'wrong_password', { stdin: 'wrong' }),
    ).not.toContain('white space');
  });
});

test('a password that is odd but right still works', async () => {
  await ok(`security unlock ${STDIN} ${await locked(' sesame ')}`, { stdin: ' sesame ' });
});

test('an empty password is still sent', async () => {
  const { sent } = await satactl(`security unlock ${STDIN} ${await locked()}`);
  expect(sent.filter(({ cdb }) => cdb[14] === 0xf2)).toHaveLength(1);
});

test('a dry run gives the warning and spends no try', async () => {
  const line = `security unlock --dry-run --password-file ${fileOf('\n')} ${await locked()}`;
  const { status, stderr, opcodes } = await satactl(line);
  expect([status, stderr]).toEqual([0, expect.stringContaining('the password file is empty')]);
  expect(opcodes).not.toContain(0xf2);
});

test.each([
  [`${PSID}\u200b`, 'an invisible character'],
  ['\n', 'is empty'],
])('the PSID %j is refused before it is tried', async (stdin, note) => {
  const line = `tcg revert --psid ${STDIN} ${emulated('ssd-opal').confirmed}`;
  const { json: result, sent } = await json(line, { stdin });
  expect([result.error.message, sent]).toEqual([expect.stringContaining(note), []]);
});
