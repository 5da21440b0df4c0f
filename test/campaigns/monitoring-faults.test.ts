/** What a monitoring system and a history make of a reading that a fault spoils. */
import { cpSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createDrive } from '../../src/emulator/state/profiles.ts';
import { emulated, inMemory, json, ok, satactl } from '../support/cli.ts';
import { FAULTS, lengthOf } from '../support/faults.ts';
import { scratchFolder } from '../support/files.ts';

/** Each fault at each command of a run that sent these. */
const everyFault = (sent) =>
  Object.entries(FAULTS).flatMap(([name, { act, when, needsData }]) =>
    [...sent.keys()]
      .filter((at) => !needsData || lengthOf(sent[at]) > 0)
      .map((at) => ({
        label: `${name} at command ${at}`,
        intercept: (request, send, index) => (when(index, at) ? act(request, send) : send(request)),
      })),
  );

const JUDGEMENT = /^satactl_(health_|drive_info|asleep)/;

const on = (drive, intercept?) => ({ machine: inMemory(structuredClone(drive)).machine, intercept });

describe.each(['failing', 'ssd', 'seagate-reset'])('%s', (profile) => {
  const drive = createDrive(profile);

  test('Nagios gets the same state, UNKNOWN, or word of what was not read', async () => {
    const line = 'health --format nagios emu:';
    const clean = await satactl(line, on(drive));
    for (const { label, intercept } of everyFault(clean.sent)) {
      const { status, stdout } = await satactl(line, on(drive, intercept));
      if (!stdout.includes('Cannot read the '))
        expect([clean.status, 3], `${label}: ${stdout}`).toContain(status);
      expect(stdout.split('\n')[0], label).toContain(['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'][status]);
      expect(stdout, label).not.toMatch(/undefined|NaN|\[object/);
    }
  });

  test('Prometheus gets no wrong value', async () => {
    const line = 'health --format prometheus emu:';
    const samplesOf = ({ stdout }) => stdout.split('\n').filter((each) => /^[^#]/.test(each));
    const clean = await satactl(line, on(drive));
    for (const { label, intercept } of everyFault(clean.sent)) {
      const run = await satactl(line, on(drive, intercept));
      const samples = samplesOf(run);
      for (const each of samples) expect(each, label).toMatch(/^satactl_\w+(\{.*\})? -?[\d.e+-]+$/);
      const changed = samples.filter((each) => !samplesOf(clean).includes(each));
      const admitsDoubt = /verdict="unknown"\} 1/.test(run.stdout) || run.stderr.includes('Cannot read the ');
      expect(
        changed.filter((each) => !(admitsDoubt && JUDGEMENT.test(each))),
        label,
      ).toEqual([]);
    }
  });
});

describe.each([
  ['an acknowledged drive stays quiet', 'ok', undefined],
  ['growth since the acknowledgement is still seen', 'warning', '--bad-sectors 5000+8 --crc-errors 3'],
])('after a spoilt reading, %s', (_, verdict, injected) => {
  test('at the next one', async () => {
    const [file, kept] = [emulated('worn'), scratchFolder()];
    await ok(`history acknowledge --history ${kept} ${file}`);
    await ok(`emu advance --by 2d ${file}`);
    if (injected) await ok(`emu inject ${injected} ${file}`);
    const drive = file.state();
    async function twice(intercept?) {
      const folder = scratchFolder();
      cpSync(kept, folder, { recursive: true });
      const line = `health --wake --history ${folder} ${file}`;
      return [await json(line, on(drive, intercept)), await json(line, on(drive))];
    }
    const [first, clean] = await twice();
    expect(clean.json.health.verdict).toBe(verdict);
    for (const { label, intercept } of everyFault(first.sent)) {
      const [spoilt, next] = await twice(intercept);
      expect([verdict, 'unknown'], label).toContain(spoilt.json.health.verdict);
      expect(next.json.health, label).toEqual(clean.json.health);
    }
  });
});
