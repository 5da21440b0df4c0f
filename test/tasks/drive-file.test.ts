import { expect, test } from 'vitest';
import { checkpointPath } from '../../src/tasks/burn-in/checkpoint.ts';
import { Journal } from '../../src/tasks/erase/journal.ts';
import { HistoryFolder } from '../../src/tasks/history/folder.ts';

test('stored files keep their released names', () => {
  const drive = { model_name: 'ACME DISK', serial_number: 'A/B 1' };
  expect([
    new Journal('/f', drive).path,
    checkpointPath('/f', drive),
    new HistoryFolder('/f', false).pathOf(drive),
  ]).toEqual(['erase', 'burn-in', 'history'].map((kind) => `/f/${kind}-A_B_1-92cd2673.json`));
});
