import { describe, expect, test } from 'vitest';
import { satactl } from '../support/cli.ts';
import { fakeHost } from '../support/fake-host.ts';

const DRIVES = [
  ['sda', 'hc510', 'WDC WD30EFRX-68EUZN0', 'WD-WCC4N1234567'],
  ['sdb', 'ssd', 'Samsung SSD 870 EVO 1TB', 'S6PUNX0R123456A'],
  // As long as IDENTIFY allows.
  ['sdc', 'hc510', 'M'.repeat(39) + 'Z', '1'.repeat(19) + '9'],
];
const host = fakeHost();
const byId = DRIVES.map(([name, profile, model, serial]) => {
  host.addDisk(name, { profile, change: ({ hardware }) => Object.assign(hardware, { model, serial }) });
  const link = `/dev/disk/by-id/ata-${model.replaceAll(' ', '_')}_${serial}`;
  host.alias(link, `/dev/${name}`);
  return link;
});
const short = DRIVES.map(([name]) => `/dev/${name}`);

async function linesOf(command, names, columns) {
  const { stdout } = await satactl([command, ...names], { ...host, columns, env: { NO_COLOR: '1' } });
  return stdout.trimEnd().split('\n');
}

describe.each(['health', 'list'])('%s', (command) => {
  test('in a pipe each drive has one whole row', async () => {
    const rows = (await linesOf(command, byId)).filter((line) => line.startsWith('/dev/'));
    expect(rows.map((row) => row.split(/  +/))).toEqual(
      DRIVES.map(([, , model, serial], index) => expect.arrayContaining([byId[index], model, serial])),
    );
  });

  test.each([60, 80, 120, 200])(
    'in %i columns nothing is cut, and only a name alone is wider',
    async (columns) => {
      for (const names of [short, byId, short.slice(0, 2), byId.slice(0, 2)]) {
        const lines = await linesOf(command, names, columns);
        expect(lines.filter((line) => line.length > columns && !names.includes(line))).toEqual([]);
        expect(lines.flatMap((line) => line.split(/  +/))).toEqual(
          expect.arrayContaining(names.flatMap((name, index) => [name, ...DRIVES[index].slice(2)])),
        );
      }
    },
  );

  test('a drive takes one line wherever that fits', async () => {
    expect((await linesOf(command, byId, 200))[0]).toMatch(/^DEVICE .* MODEL .* SIZE/);
    expect((await linesOf(command, short.slice(0, 1), 80))[0]).toMatch(/^DEVICE .* MODEL .* SIZE/);
  });

  test('a long name gets a line of its own', async () => {
    expect(await linesOf(command, byId.slice(0, 1), 80)).toEqual([
      'DEVICE',
      expect.stringMatching(/^ {2}.*MODEL +SERIAL +SIZE/),
      byId[0],
      expect.stringMatching(/^ {2}.*WDC WD30EFRX-68EUZN0 +WD-WCC4N1234567 +10/),
    ]);
  });
});
