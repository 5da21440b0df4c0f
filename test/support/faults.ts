/** Faults on the way to a drive, and what may come of one. */
import { expect } from 'vitest';
import { ERROR_EXITS } from '../../src/common/errors.ts';
import { GIVEN_UP, TIMED_OUT, UNIT_ATTENTION, VANISHED } from './replies.ts';
import { settled } from './scenarios.ts';

export const lengthOf = ({ dataOut, dataInLength = 0 }) => dataOut?.length ?? dataInLength;

async function halved(request, send) {
  const reply = await send(request);
  const half = lengthOf(request) / 2;
  return { ...reply, data: reply.data.subarray(0, half), residual: half };
}

const once = (index, at) => index === at;
export const FAULTS = {
  'a timeout': { act: () => TIMED_OUT, when: once },
  'a lost reply': { act: async (request, send) => (await send(request), TIMED_OUT), when: once },
  'a lost reply as libata reports it': {
    act: async (request, send) => (await send(request), GIVEN_UP),
    when: once,
  },
  'a short transfer': { act: halved, when: once, needsData: true },
  'a transfer that is short on each try': {
    act: halved,
    when: (index, at) => index >= at && index < at + 3,
    needsData: true,
  },
  'a unit attention': { act: () => UNIT_ATTENTION, when: once },
  'a vanished device': { act: () => VANISHED, when: (index, at) => index >= at },
};

const traced = (stderr) =>
  [...stderr.matchAll(/: > (.*) \[(\w+)\]/g)].map(([, name, risk]) => ({
    name: name.replace('FLUSH CACHE EXT', 'FLUSH CACHE'),
    risk,
  }));
const changesOf = ({ stderr }) => traced(stderr).flatMap(({ name, risk }) => (risk === 'read' ? [] : name));

/** Where a long procedure repeats itself, as a poll does, the first and last round stand for the rest. */
export function boundaries({ stderr }) {
  const names = traced(stderr).map(({ name }) => name.replace(/\d+/g, ''));
  const all = [...names.keys()];
  if (names.length <= (process.env.FUZZ_RUNS ? 400 : 25)) return all;
  const place = (index) => `${names[index - 1]} ${names[index]} ${names[index + 1]}`;
  const places = all.map(place);
  return all.filter((index) =>
    [places.indexOf(place(index)), places.lastIndexOf(place(index))].includes(index),
  );
}

/** Each leaf at which two values differ, as [path, got, wanted]. A list with entries missing counts as absent. */
export function differences(got, wanted, path = '') {
  if (typeof got !== 'object' || typeof wanted !== 'object' || got === null || wanted === null)
    return got === wanted ? [] : [[path, got, wanted]];
  if (Array.isArray(got) && got.length < wanted.length) return [[path, undefined, wanted]];
  return [...new Set([...Object.keys(got), ...Object.keys(wanted)])].flatMap((key) =>
    differences(got[key], wanted[key], `${path}.${key}`),
  );
}

/** Times (one statistic is the drive's clock), random bytes and tallies of the run itself. */
const INCIDENTAL =
  /_at$|^\.local_time|^\.ata_device_statistics\.pages\.0\.table\.6\.value|duration_seconds$|^\.warnings|^\.commands_captured|^\.commands\.\d+\.data$/;
/** How an answer was got, which a translator may change. */
export const ROUTE =
  /^\.(erase\.verification\.(markers_written|samples_read|\w+_unchecked|note)$|smart_status\.source|(temperature|power_on_time|endurance_used|host_writes)\.(source|attribute_id)$|tcg\.route|commands\.\d+\.cdb|health(_before)?\.reasons\.|ata_smart_\w+_log\.(standard|summary)$)/;
export const admitsDoubt = ([path, got]) =>
  [undefined, 'unknown', 'by_method'].includes(got) ||
  /: cannot be read\.$/.test(got) ||
  (path === '.confirmed' && !got) ||
  (path.startsWith('.config.settings.') && /^sent$|did not come back|does not report it/.test(got));

export function answerDifferences(run, clean, line) {
  return differences(run.json, clean.json).filter(
    ([path]) => !INCIDENTAL.test(path) && !(line.startsWith('tcg random') && path === '.data_hex'),
  );
}

export function checkFailure(run, label) {
  const { code, message } = run.json.error;
  expect([code === 'internal', run.status], `${label}: ${message}`).toEqual([false, ERROR_EXITS[code]]);
  expect(message, label).not.toMatch(/undefined|NaN|\[object|\n/);
  if (run.status === 5) expect(changesOf(run), label).toEqual([]);
  expect(run.json.erase?.status, label).not.toBe('erased');
}

export function checkNoRepeats(run, clean, label) {
  const count = (result, name) => changesOf(result).filter((each) => each === name).length;
  // One that the clean run did not need is a clean-up or another route.
  const repeated = changesOf(run).filter((name) => count(run, name) > Math.max(count(clean, name), 1));
  expect(repeated, label).toEqual([]);
}

/** The right answer, a gap with a warning, or a clear error. */
export function checkFaulted(run, clean, line, label) {
  checkNoRepeats(run, clean, label);
  if (run.json.error !== undefined) {
    checkFailure(run, label);
    return;
  }
  expect(clean.json.error, label).toBeUndefined();
  const warned = (run.json.warnings ?? []).filter((each) => !clean.json.warnings?.includes(each));
  const answer = answerDifferences(run, clean, line);
  const drive = differences(settled(run.state), clean.settled);
  if (warned.length === 0) {
    expect([run.status, answer, drive], label).toEqual([clean.status, [], []]);
    return;
  }
  // A warning excuses a gap in the answer and a clean-up left undone, but never a wrong value.
  const wrong = answer.filter((each) => !admitsDoubt(each) && !ROUTE.test(each[0]));
  const undone = drive.filter(
    ([path]) => !/^\.(tcg\.(session|reply)|capacity\.accessible|sct\.0\.read|security\.user)/.test(path),
  );
  expect([wrong, undone], `${label}: ${warned}`).toEqual([[], []]);
  expect([clean.status, 3], label).toContain(run.status);
}
