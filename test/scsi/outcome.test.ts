import { describe, expect, test } from 'vitest';
import { outcomeOf } from '../../src/scsi/outcome.ts';
import { decodeSense } from '../../src/scsi/sense.ts';
import { bytes, checkCondition, GIVEN_UP, GOOD } from '../support/replies.ts';

describe('registers', () => {
  test('the status descriptor need not come first', () => {
    const sense = '72 01 00 1d 00 00 00 12 03 02 00 00 09 0c 01 00 12 34 04 01 05 02 06 03 40 50';
    expect(decodeSense(bytes(sense)).registers).toMatchObject({
      count: 0x1234,
      countBits: 16,
      lba: 0x060504030201,
      lbaBits: 48,
    });
  });

  test.each([
    ['upper halves zero', '80', { countBits: 16, lbaBits: 48 }],
    ['upper count lost', 'c0', { countBits: 8, lbaBits: 48 }],
    ['upper LBA lost', 'a0', { countBits: 16, lbaBits: 24 }],
    ['a 28-bit reply', '00', { countBits: 8, lbaBits: 24 }],
  ])('fixed format, %s', (_, flags, known) => {
    const { registers } = decodeSense(bytes(`f0 00 01 00 50 40 07 0a ${flags} 01 02 03 00 1d 00 00 00 00`));
    expect(registers).toMatchObject({ status: 0x50, count: 7, lba: 0x030201, ...known });
  });

  test('old libata leaves one byte of the LBA', () => {
    const { registers } = decodeSense(bytes('70 00 03 00 00 00 00 0a 40 51 40 08 11 04 00 00 80 5a'));
    expect(registers).toMatchObject({ error: 0x40, status: 0x51, count: 8, lba: 0x5a, lbaBits: 8 });
  });

  test('an LBA in the information field is not taken for registers', () => {
    expect(
      decodeSense(bytes('f0 00 03 00 12 34 56 0a 00 00 00 00 11 00 00 00 00 00')).registers,
    ).toBeUndefined();
  });
});

test.each([
  ['no sense at all', checkCondition(''), 'lost'],
  ['junk', checkCondition('de ad be ef 00 00 00 00'), 'lost'],
  ['a truncated buffer', checkCondition('72 01 00'), 'lost'],
  ['NO SENSE without registers', checkCondition('70 00 00 00 00 00 00 0a 00 00 00 00 00 00'), 'lost'],
  ['a deferred error', checkCondition('71 00 01 00 00 00 00 0a 00 00 00 00 00 00'), 'lost'],
  [
    'ERR under a harmless key',
    checkCondition('72 01 00 1d 00 00 00 0e 09 0c 00 04 00 00 00 00 00 00 00 00 40 51'),
    'failed',
  ],
  [
    'a device fault',
    checkCondition('72 01 00 1d 00 00 00 0e 09 0c 00 00 00 00 00 00 00 00 00 00 40 70'),
    'failed',
  ],
  [
    'clean registers under a bad key',
    checkCondition('72 0b 00 00 00 00 00 0e 09 0c 00 00 00 00 00 00 00 00 00 00 40 50'),
    'lost',
  ],
  ["old libata's unread registers", GIVEN_UP, 'lost'],
  [
    'a timeout under Linux 6.1',
    checkCondition('70 00 0b 00 00 00 00 0a 00 40 e0 01 00 00 00 00 00 00'),
    'lost',
  ],
  [
    "libata's unread registers",
    checkCondition('f0 00 05 00 40 00 00 0a 00 00 00 00 21 04 00 00 00 00'),
    'lost',
  ],
  ['GOOD with sense that says otherwise', { ...GOOD, sense: bytes('72 0b 00 00 00 00 00 00') }, 'failed'],
  ['BUSY', { ...GOOD, status: 8 }, 'lost'],
  ['a host error', { ...GOOD, hostStatus: 7 }, 'lost'],
  ['a timeout', { ...GOOD, hostStatus: 3 }, 'timeout'],
  ['no connection', { ...GOOD, hostStatus: 1 }, 'gone'],
])('%s is not success', (_, reply, kind) => {
  expect(outcomeOf(reply).kind).toBe(kind);
});
