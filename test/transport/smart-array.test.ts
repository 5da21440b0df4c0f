import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Failure } from '../../src/common/errors.ts';
import { outcomeOf } from '../../src/scsi/outcome.ts';
import { parseLocation } from '../../src/transport/controllers/ciss-luns.ts';
import { replyOf } from '../../src/transport/controllers/ciss-status.ts';
import { openSmartArray, SmartArray } from '../../src/transport/controllers/smart-array.ts';
import { FirmwareRefusal } from '../../src/transport/transport.ts';
import { damage, damaged } from '../support/damage.ts';
import { scratch } from '../support/files.ts';

const bytes = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const IDENTIFY = { cdb: bytes('85080e0000000100000000000000ec00'), dataInLength: 512, timeoutMs: 60_000 };
const ABORTED = bytes('720b0000 0000000e 090c0004 00000000 00000000 0051');
const errno = (code) => Object.assign(new Error(`CCISS_PASSTHRU: ${code}`), { code });
const result = (fields = {}) => ({
  commandStatus: 0,
  scsiStatus: 0,
  residual: 0,
  sense: Buffer.alloc(0),
  data: Buffer.alloc(512, 0xaa),
  ...fields,
});

describe('a command status', () => {
  const kindOf = (fields) => outcomeOf(replyOf(IDENTIFY.cdb, result(fields))).kind;

  test('gives data and success only if it is 0, or 2 with a count', () => {
    const succeeding = [];
    for (let commandStatus = 0; commandStatus <= 0xffff; commandStatus++) {
      const reply = replyOf(IDENTIFY.cdb, result({ commandStatus, residual: 12 }));
      if (outcomeOf(reply).kind === 'completed' || reply.data.length > 0) succeeding.push(commandStatus);
    }
    expect(succeeding).toEqual([0, 2]);
  });

  test.each([
    [1, 'gone'],
    [3, 'lost'],
    [4, 'gone'],
    [8, 'lost'],
    [10, 'lost'],
    [11, 'timeout'],
  ])('of %i alone means %s', (commandStatus, kind) => expect(kindOf({ commandStatus })).toBe(kind));

  test.each([0, 1, 2])('of %i does not hide the SCSI status', (commandStatus) => {
    expect(kindOf({ commandStatus, scsiStatus: 2, sense: ABORTED })).toBe('failed');
    expect(kindOf({ commandStatus, scsiStatus: 2 })).toBe('lost');
    expect(kindOf({ commandStatus, scsiStatus: 8 })).toBe('lost');
  });

  test.each([
    ['a count', IDENTIFY.cdb, 12, 500],
    ['a count beyond the buffer', IDENTIFY.cdb, 2 ** 32 - 1, 0],
    ['no count', IDENTIFY.cdb, 0, 0],
    ['no count, for data that gives its own length', bytes('120000020000'), 0, 512],
  ])('of underrun with %s', (_, cdb, residual, length) => {
    const reply = replyOf(cdb, result({ commandStatus: 2, residual }));
    expect([reply.data.length, reply.residual]).toEqual([length, 512 - length]);
  });
});

const DEVICES = [
  { lun: '000000c0 0000fa01', type: 5, flags: 1 },
  { lun: '000000c0 00000301', type: 1, flags: 0 },
  { lun: '00000000 0000fb01', type: 6, flags: 1, scsi: 0x0d },
  { lun: '00000000 00000702', type: 2, flags: 0, scsi: 0x14 },
  { lun: '00000000 00000801', type: 2, flags: 0, scsi: 0x01 },
  { lun: '000000c0 00000901', type: 2, flags: 1, scsi: 0x01 },
  { lun: '000000c0 00000000', type: 0, flags: 0, scsi: 0x0c },
];

function list(format, entries) {
  const header = Buffer.from([0, 0, 0, 0, format, 0, 0, 0]);
  header.writeUInt32BE(Buffer.concat(entries).length);
  return Buffer.concat([header, ...entries]);
}

/** `answer` may give fields of the result, or throw, in place of the controller. */
function controller(answer = () => undefined, devices = DEVICES) {
  const sent = [];
  const dataFor = ({ address, cdb }) => {
    if (cdb[0] === 0xc3 && cdb[1] === 0)
      return list(
        0,
        devices.map(({ lun }) => bytes(lun)),
      );
    // In another order, which must not change anyone's number.
    if (cdb[0] === 0xc3)
      return list(
        2,
        devices
          .map(({ lun, type, flags }) =>
            Buffer.concat([bytes(lun), Buffer.alloc(8), Buffer.from([type, flags])], 24),
          )
          .reverse(),
      );
    if (cdb[0] === 0x26)
      return Buffer.concat([Buffer.alloc(112), Buffer.from([0x31 + cdb[9], 0x49, 1, cdb[2]])]);
    const { scsi = 0 } = devices.find(({ lun }) => bytes(lun).subarray(4).equals(address.subarray(4))) ?? {};
    return Buffer.from([scsi]);
  };
  const passthru = async (request) => {
    sent.push(request);
    return result({ data: Buffer.concat([dataFor(request)], request.dataInLength), ...answer(request) });
  };
  const port = new SmartArray(4, passthru);
  const addressesOf = (opcode) =>
    sent.filter(({ cdb }) => cdb[0] === opcode).map(({ address }) => address.toString('hex'));
  return { port, passthru, sent, addressesOf };
}

const on = (opcode, answer) => (request) => (request.cdb[0] === opcode ? answer(request) : undefined);
const raise = (code) => () => {
  throw errno(code);
};
const failure = (code, message) => ({ code, message: expect.stringMatching(message) });
const ids = async ({ port }) => (await port.drives()).map(({ id }) => id);

describe('the list', () => {
  test('has the disks at their positions among all devices', async () => {
    expect(await controller().port.drives()).toEqual([
      { id: 1, enclosure: '1I:1', slot: 3 },
      { id: 3, enclosure: '2I:1', slot: 7 },
    ]);
  });

  test('sends nothing to a hidden disk, which may be a sleeping spare', async () => {
    const { port, addressesOf } = controller();
    await port.drives();
    expect(addressesOf(0x12)).toEqual(['0000000000000702', '0000000000000801']);
  });

  test.each([
    ['refuses', { commandStatus: 4 }],
    ['ignores', { data: list(0, [bytes(DEVICES[1].lun), Buffer.alloc(16, 6)]) }],
  ])('asks each device if the controller %s the extended format', async (_, fields) => {
    const old = controller(({ cdb }) => (cdb[0] === 0xc3 && cdb[1] === 2 ? fields : {}), DEVICES.slice(1));
    expect(await ids(old)).toEqual([0, 2]);
  });

  test('keeps a device that does not answer', async () => {
    expect(await ids(controller(on(0x12, () => ({ commandStatus: 11 }))))).toEqual([1, 3, 4]);
  });

  test.each([() => ({ commandStatus: 4 }), raise('ENOMEM')])('does without bays (%#)', async (answer) => {
    expect(await controller(on(0x26, answer)).port.drives()).toEqual([{ id: 1 }, { id: 3 }]);
  });

  test.each([
    ['31 45 02 0c', { enclosure: '1E:2', slot: 12 }],
    ['31 49 ff 00', { enclosure: '1I', slot: 0 }],
    ['1b 5b 01 ff', { enclosure: '1' }],
    ['00 00 00 00', {}],
    ['ff ff ff ff', {}],
    ['31 49', {}],
  ])('reads the location %s', (text, location) => {
    expect(parseLocation(Buffer.concat([Buffer.alloc(112), bytes(text)]))).toEqual(location);
  });

  test.each([
    [{ commandStatus: 6 }, /command status 06h/],
    [{ commandStatus: 2, scsiStatus: 2 }, /SCSI status 02h/],
    [{ commandStatus: 2, residual: 16392 - 16 }, /damaged/],
    [{ data: bytes('00000004 00000000 00000000') }, /damaged/],
    [{ data: Buffer.alloc(0) }, /damaged/],
    [{ commandStatus: 0xffff }, /has failed/],
  ])('is an error, not an empty list (%#)', async (fields, message) => {
    await expect(controller(() => fields).port.drives()).rejects.toMatchObject(
      failure('link_error', message),
    );
  });

  test('is asked for again after a unit attention', async () => {
    const answers = [{ commandStatus: 1, scsiStatus: 2, sense: bytes('72062900 00000000') }];
    expect(await ids(controller(() => answers.shift()))).toEqual([1, 3]);
  });
});

describe('a command', () => {
  test('stays with its drive when the positions shift', async () => {
    const devices = [...DEVICES];
    const { port, addressesOf } = controller(undefined, devices);
    await port.send(1, IDENTIFY);
    devices.shift();
    await port.send(1, IDENTIFY);
    expect(addressesOf(0x85)).toEqual(['0000000000000301', '0000000000000301']);
  });

  test.each([
    ['past the list', 7, {}, failure('no_device', /host 4 has no drive 7. `satactl list`/)],
    ['for an enclosure', 2, {}, failure('not_ata', /not a disk/)],
    ['for a tape', 4, {}, failure('not_ata', /not a disk/)],
    ['for the controller', 6, {}, failure('not_ata', /not a disk/)],
    ['for 64 KiB', 1, { dataInLength: 65536 }, failure('unsupported', /at most 65535 bytes/)],
    ['with data', 1, { dataOut: Buffer.alloc(512) }, failure('unsupported', /no data/)],
    ['with a long CDB', 1, { cdb: Buffer.alloc(32, 0x85) }, failure('unsupported', /16 bytes/)],
  ])('%s is not sent', async (_, id, fields, expected) => {
    const { port, addressesOf } = controller();
    await expect(port.send(id, { ...IDENTIFY, ...fields })).rejects.toMatchObject(expected);
    expect(addressesOf(0x85)).toEqual([]);
  });

  test.each([
    { commandStatus: 4 },
    { commandStatus: 1 },
    { commandStatus: 1, scsiStatus: 2, sense: bytes('72052500 00000000') },
    { scsiStatus: 2, sense: bytes('f0000500 0000000a 00000000 25000000 0000') },
  ])('finds its drive gone (%#)', async (fields) => {
    const { port } = controller(({ address }) => (address[7] === 0 ? {} : fields));
    await expect(port.send(1, IDENTIFY)).rejects.toMatchObject(failure('no_device', /Check its bay/));
  });

  test('that the firmware rejects is told from a drive that is gone', async () => {
    const { port } = controller(on(0x85, () => ({ commandStatus: 4 })));
    await expect(port.send(1, IDENTIFY)).rejects.toMatchObject(failure('unsupported', /rejects/));
  });

  test.each([
    ['EPERM', 'no_permission', /CAP_SYS_RAWIO.*sudo/],
    ['EACCES', 'no_permission', /CAP_SYS_RAWIO.*sudo/],
    ['ENXIO', 'link_error', /failed or is offline.*dmesg/],
    ['ENODEV', 'link_error', /failed or is offline.*dmesg/],
    ['EBUSY', 'link_error', /Try again/],
    ['ENOTTY', 'no_pass_through', /hpsa or smartpqi/],
    ['EIO', 'link_error', /EIO.*dmesg/],
  ])('that meets %s is sent once and says what to do', async (name, code, message) => {
    const { port, addressesOf } = controller(on(0x85, raise(name)));
    await expect(port.send(1, IDENTIFY)).rejects.toMatchObject(failure(code, message));
    expect(addressesOf(0x85)).toHaveLength(1);
  });

  test('waits its turn while hpsa is full, but not for ever', async () => {
    let refusals = 2;
    const { port } = controller(on(0x85, () => (refusals-- > 0 ? raise('EAGAIN')() : {})));
    expect((await port.send(1, IDENTIFY)).data).toHaveLength(512);
    refusals = Infinity;
    await expect(port.send(1, { ...IDENTIFY, timeoutMs: 50 })).rejects.toMatchObject(
      failure('link_error', /busy/),
    );
  });
});

describe('opening', () => {
  test.each([[[]], [['absent']]])('with the nodes %j says to load sg', async (names) => {
    await expect(
      openSmartArray(
        4,
        names.map((name) => scratch(name)),
      ),
    ).rejects.toMatchObject(failure('no_device', /modprobe sg/));
  });

  test('passes over a node that is missing', async () => {
    const port = await openSmartArray(4, [scratch('absent'), scratch('ordinary-file', '')]);
    await expect(port.drives()).rejects.toMatchObject(failure('no_pass_through', /CCISS_PASSTHRU/));
  });
});

test('a spare is known by bit 6 of more_flags, as in hpsa', () => {
  const withFlags = (flags) => parseLocation(Buffer.alloc(116).fill(flags, 104, 105)).spare;
  expect([0x40, 0xbf].map(withFlags)).toEqual([true, undefined]);
});

describe('a fault at each request of the listing', () => {
  /** The drives' numbers, or the failure. */
  async function listedWith(at, spoil) {
    const sound = controller();
    let count = 0;
    const port = new SmartArray(4, async (request) => {
      const answer = await sound.passthru(request);
      return count++ === at ? spoil(answer) : answer;
    });
    const ids = await port.drives().then(
      (slots) => slots.map(({ id }) => id),
      (error) => error,
    );
    return { ids, count };
  }

  test('a status never costs a drive in silence', async () => {
    const clean = await listedWith(-1);
    expect(clean.ids).toEqual([1, 3]);
    for (let at = 0; at < clean.count; at++)
      for (const commandStatus of [1, 3, 4, 5, 6, 7, 8, 11, 0xfffe, 0xffff]) {
        const { ids } = await listedWith(at, (answer) => ({ ...answer, commandStatus }));
        // A lockup fails the listing. After any other status it is asked again, or does without.
        if (commandStatus === 0xffff && ids instanceof Failure) expect(ids.code).toBe('link_error');
        else expect(ids, `status ${commandStatus} at ${at}`).toEqual(expect.arrayContaining(clean.ids));
      }
  });

  test('damaged data gives a list or a failure with words, never a crash', async () => {
    const { count } = await listedWith(-1);
    const check = async (at, how) => {
      const { ids } = await listedWith(at, (answer) => ({ ...answer, data: damaged(answer.data, how) }));
      expect(Array.isArray(ids) || ids instanceof Failure, String(ids)).toBe(true);
    };
    await fc.assert(fc.asyncProperty(fc.nat(count - 1), damage, check), {
      numRuns: Number(process.env.FUZZ_RUNS ?? 100),
    });
  });
});

test("a command that the firmware rejects is its refusal, and not the drive's", async () => {
  const { port } = controller(on(0x85, () => ({ commandStatus: 4 })));
  await expect(port.send(1, IDENTIFY)).rejects.toBeInstanceOf(FirmwareRefusal);
});
