import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatHexDump, parseHexDump } from '../../src/common/hex-dump.ts';

const parse = (lines) => parseHexDump(lines.join('\n'), 'dump');
const COUNTING = Buffer.from([...Array(64).keys()]);

test('what is printed reads back, squeezed or not', () => {
  const run = fc.tuple(fc.nat(255), fc.integer({ min: 1, max: 100 }));
  fc.assert(
    fc.property(fc.array(run, { minLength: 1 }), fc.boolean(), (runs, squeeze) => {
      const data = Buffer.concat(runs.map(([byte, length]) => Buffer.alloc(length, byte)));
      expect(parse(formatHexDump(data, { squeeze }))).toEqual(data);
    }),
  );
});

test('hexdump -C ends a run of equal rows with a bare offset', () => {
  const row = '00000000  41 41 41 41 41 41 41 41  41 41 41 41 41 41 41 41  |AAAAAAAAAAAAAAAA|';
  expect(parse([row, '*', '00000200'])).toEqual(Buffer.alloc(512, 'A'));
  expect(() => parse([row, '*'])).toThrow('line 2: the offsets do not say');
  expect(() => parse([row, '*', 'fffffff0'])).toThrow('too large');
});

test.each([
  ['the first row is damaged', (rows) => rows.with(0, rows[0].replace('03', 'O3')), 'line 1'],
  ['the last row is damaged', (rows) => rows.with(3, rows[3].replace('33', '3')), 'line 4'],
  ['a row is missing', (rows) => rows.toSpliced(1, 1), 'line 2: its offset'],
  ['a row is repeated', (rows) => rows.toSpliced(1, 0, rows[1]), 'line 3: its offset'],
])('a dump is refused if %s', (_, spoil, cause) => {
  expect(() => parse(spoil(formatHexDump(COUNTING)))).toThrow(cause);
});
