/** Files as earlier releases wrote them. A sample is never edited: a new format version adds one. */
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CONFIG_VERSION } from '../../src/cli/inputs/config-file.ts';
import { loadStored } from '../../src/common/stored.ts';
import { BURN_IN_FORMAT, checkpointPath } from '../../src/tasks/burn-in/checkpoint.ts';
import { Journal, JOURNAL_FORMAT } from '../../src/tasks/erase/journal.ts';
import { REPORT_FORMAT } from '../../src/tasks/erase/report-file.ts';
import { HistoryFolder } from '../../src/tasks/history/folder.ts';
import { HISTORY_FORMAT } from '../../src/tasks/history/record.ts';
import { CHECKPOINT_FORMAT } from '../../src/tasks/media/verify.ts';
import { STATE_FORMAT } from '../../src/emulator/state/state.ts';
import { CAPTURE_FORMAT } from '../../src/transport/capture-file.ts';
import { emulated, inMemory, json, ok, refused, satactl } from '../support/cli.ts';
import { put, sample, scratch, scratchFolder } from '../support/files.ts';

const VERIFY = 'sector verify --lba 1270000000 --count 1000000';
const owner = { model_name: 'HGST HUH721010ALE604', serial_number: 'SAMPLE02' };

/** A drive as the erase of the journal sample left it, and that erase's command line. */
function interruptedErase(contents) {
  const drive = emulated('hc510', ({ hardware, security }) => {
    hardware.serial = owner.serial_number;
    Object.assign(security, { user: Buffer.from('satactl').toString('hex').padEnd(64, '0'), locked: true });
  });
  const folder = scratchFolder();
  put(new Journal(folder, owner).path, contents);
  return { drive, folder, line: `erase --markers 2 --samples 1 --journal ${folder} ${drive.confirmed}` };
}

function historyWith(contents) {
  const folder = scratchFolder();
  put(new HistoryFolder(folder, false).pathOf(JSON.parse(textOf('history-1.json'))), contents);
  return folder;
}

function interruptedBurnIn(contents) {
  const folder = scratchFolder();
  put(checkpointPath(folder, JSON.parse(textOf('burn-in-checkpoint-1.json'))), contents);
  return `burn-in --read-only --journal ${folder} emu:small`;
}

/** Each format, and a command line that reads a file of it. */
const FORMATS = [
  [STATE_FORMAT, (contents) => `identify emu:${scratch('file', contents)}`],
  [CAPTURE_FORMAT, (contents) => `identify replay:${scratch('file', contents)}`],
  [JOURNAL_FORMAT, (contents) => interruptedErase(contents).line],
  [REPORT_FORMAT, (contents) => `erase --from ${scratch('file', contents)}`],
  [CHECKPOINT_FORMAT, (contents) => `${VERIFY} --checkpoint ${scratch('file', contents)} emu:failing`],
  [BURN_IN_FORMAT, interruptedBurnIn],
  [HISTORY_FORMAT, (contents) => `history show --history ${historyWith(contents)}`],
].map(([format, reader]) => ({ format, reader, name: format.format.replace('satactl-', '') }));

const textOf = (name) => readFileSync(sample(name), 'utf8');

test('every version of every format has a sample', () => {
  const expected = FORMATS.flatMap(({ name, format }) =>
    Array.from({ length: format.version }, (_, index) => `${name}-${index + 1}.json`),
  );
  const configurations = Array.from(
    { length: CONFIG_VERSION },
    (_, index) => `configuration-${index + 1}.toml`,
  );
  expect(readdirSync(sample('')).sort()).toEqual([...expected, ...configurations].sort());
});

const JSON_FILES = readdirSync(sample('')).filter((file) => file.endsWith('.json'));
const SAMPLES = JSON_FILES.map((file) => {
  const text = textOf(file);
  const { format, version } = JSON.parse(text);
  return { ...FORMATS.find((known) => known.format.format === format), file, text, version };
});

describe.each(SAMPLES)('$file', ({ file, text, version, format, reader }) => {
  test('opens whole', () => {
    const opened = loadStored(format, sample(file));
    expect({ format: format.format, version, ...opened }).toMatchObject(JSON.parse(text));
  });

  test.each([
    ['a byte-order mark, CRLF and blank lines', `\ufeff\r\n${text.replaceAll('\n', '\r\n\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('is the same when saved with %s', (_, contents) => {
    expect(loadStored(format, scratch('file', contents))).toEqual(loadStored(format, sample(file)));
  });

  test.each([
    ['from a later release', text.replace(/"version": \d+/, '"version": 99'), 'version 99, newer than'],
    ['cut short', text.slice(0, text.length / 2), 'not valid JSON'],
    ['empty', '', 'is empty'],
    [
      'of another kind',
      '{"format": "satactl-other", "version": 1}',
      `not a satactl ${format.kind} file: its format is "satactl-other"`,
    ],
    ['what --json printed', '{"device": {"name": "emu:"}}', `it lacks "format": "${format.format}"`],
    ['a printable page', '<!doctype html>\n<html lang="en">', 'is an HTML page'],
    ['pasted with its code fence', `\`\`\`json\n${text}\`\`\``, 'does not begin with {'],
    ['short of a comma', text.replace(/("version": \d+),/, '$1'), 'not valid JSON at line 4'],
    [
      'given its version as text',
      text.replace(/"version": (\d+)/, '"version": "$1"'),
      'version is missing or invalid',
    ],
  ])('is refused with the cause if it is %s', async (_, contents, cause) => {
    expect(await refused(reader(contents), 'bad_file')).toContain(cause);
  });
});

test('the emulator state still has its PIN, data, settings and history', async () => {
  const path = scratch('drive.json');
  copyFileSync(sample('emulator-1.json'), path);
  const read = `sector read --lba 5000000000 --format binary emu:${path}`;
  expect((await satactl(read)).status).toBe(1);
  await ok(`tcg band unlock --password-file - emu:${path}`, { stdin: 'sample password' });
  expect((await satactl(read)).stdout).toBe(`${'kept data '.repeat(51)}.\n`);
  const { json: report } = await json(`smart report emu:${path}`);
  expect([report.user_capacity.bytes, report.ata_smart_self_test_log.extended.table[0].lba]).toEqual([
    8e12, 123_456,
  ]);
});

test.each([
  'smart report',
  'smart errors',
  'identify --words',
  'sct temperature',
  'log show --log pending-defects',
  'epc show',
  'hpa status',
  'dco show',
  'sanitize status',
  'feature list',
])('the capture still answers all of %s', async (line) => {
  const { json: result, stdout } = await json(`${line} replay:${sample('capture-1.json')}`);
  expect([result.error, result.serial_number]).toEqual([undefined, 'EMUFAIL1']);
  expect(stdout).not.toContain('Cannot read');
});

test('the journal still gets a drive out of its temporary password', async () => {
  const { drive, folder, line } = interruptedErase(textOf('erase-journal-1.json'));
  expect(readdirSync(folder)).toEqual(['erase-SAMPLE02-4348c4ac.json']);
  const { erase } = await ok(line);
  expect([erase.status, erase.resumed, drive.state().security.user]).toEqual(['erased', true, null]);
});

test('the report still shows, and converts to a page', async () => {
  const page = scratch('report.html');
  const shown = await ok(`erase --from ${sample('erase-report-1.json')} --report ${page}`);
  expect(shown).toMatchObject(JSON.parse(textOf('erase-report-1.json')).drives[0]);
  expect(readFileSync(page, 'utf8')).toMatch(/EMULATED[^]*EMUHPA01/);
});

test('the version 2 report still shows its operator, level and unwritten sectors', async () => {
  const { stdout } = await satactl(`erase --from ${sample('erase-report-2.json')}`);
  expect(stdout).toMatch(/Not written +8 sectors \(LBA 5000-5007\)[^]*Night shift[^]*Level +clear/);
});

test('the version 2 journal still resumes its overwrite', async () => {
  const text = textOf('erase-journal-2.json');
  const { serial_number, overwrite } = JSON.parse(text);
  const { keys, pass } = overwrite;
  const drive = inMemory();
  drive.state.hardware.serial = serial_number;
  await drive.transport.atOnce('write', { lba: 0, count: pass.sectors }, keys[0]);
  const folder = scratchFolder();
  put(new Journal(folder, JSON.parse(text)).path, text);
  const { erase } = await ok(`erase --passes 3 --journal ${folder} --confirm ${serial_number} emu:`, drive);
  expect(erase).toMatchObject({ status: 'erased', resumed_from: { pass: 1, lba: pass.next_lba } });
});

test('a version 1 report of an erase that missed a hidden area no longer reads as a success', async () => {
  const missed = textOf('erase-report-1.json').replace('"dco_area": "none"', '"dco_area": "not_covered"');
  expect((await satactl(`erase --from ${scratch('file', missed)}`)).stdout).toContain('Only partly erased');
});

test('the history still has its readings and its acknowledgement', async () => {
  const shown = await ok(`history show --history ${historyWith(textOf('history-1.json'))} SAMPLE03`);
  expect(shown.readings.map(({ pending_sectors }) => pending_sectors)).toEqual([0, 8, 10]);
  expect(shown.acknowledged.pending_sectors).toBe(8);
  expect(shown.last_health.reasons[0].message).toContain('2 more in 3 days');
});

test('the checkpoint still resumes its scan', async () => {
  const path = scratch('scan.json', textOf('verify-checkpoint-1.json'));
  const resumed = await json(`${VERIFY} --checkpoint ${path} emu:failing`);
  const whole = await json(`${VERIFY} emu:failing`);
  expect([resumed.json, resumed.sent.length < whole.sent.length]).toEqual([whole.json, true]);
});

test('the burn-in checkpoint still resumes, with what it had found', async () => {
  const { burn_in } = (await json(interruptedBurnIn(textOf('burn-in-checkpoint-1.json')))).json;
  expect(burn_in).toMatchObject({
    resumed: true,
    verdict: 'failed',
    read: { sectors_done: 131_079, failed: { ranges: [{ lba: 4096, count: 8 }] } },
  });
});
