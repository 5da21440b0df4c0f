import { describe, expect, test } from 'vitest';
import { scratch } from '../../../support/files.ts';
import { smartArray } from './rig.ts';

const XFER = { none: 0, read: 2 };
const toDrive = ({ requests }) => requests.filter(({ cdb }) => cdb.startsWith('85'));
const distinct = (requests) =>
  [...new Set(requests.map((each) => JSON.stringify(each)))].sort().map((each) => JSON.parse(each));

/** A request of smartctl's, with the only changes that satactl may make to it. */
function asSatactlSends(request) {
  const cdb = Buffer.from(request.cdb, 'hex');
  // The LBA bit of the device register, which satactl always sets and these commands ignore.
  cdb[13] |= 0x40;
  if ((cdb[2] & 0x03) !== 0) return { ...request, cdb: cdb.toString('hex') };
  // T_DIR and BYTE_BLOCK, which mean nothing when T_LENGTH says that there is no data.
  cdb[2] &= ~0x0c;
  // smartctl can only read, so it offers a 16-byte buffer. The drivers send their own non-data commands with none.
  expect(request).toMatchObject({ direction: XFER.read, length: 16 });
  return { ...request, cdb: cdb.toString('hex'), direction: XFER.none, length: 0 };
}

/** Device statistics, which smartctl reads a page at a time and satactl at once. */
const isStatistics = ({ cdb }) => /^8509.{12}04.{10}2f/.test(cdb);

const facts = (report) => ({
  model_name: report.model_name,
  serial_number: report.serial_number,
  firmware_version: report.firmware_version,
  wwn: report.wwn,
  user_capacity: report.user_capacity,
  passed: report.smart_status.passed,
  attributes: report.ata_smart_attributes.table.map(({ id, value, worst, thresh, flags, raw }) => [
    id,
    value,
    worst,
    thresh,
    flags.value,
    raw.value,
  ]),
});

describe.each(['hpsa', 'smartpqi'])('as %s answers', (driver) => {
  test('list has the disks at their positions, with port, box and bay', async () => {
    const { status, lines } = await smartArray({ driver }).satactl('list');
    expect(
      lines.map(({ device, controller, serial_number }) => [
        device.name,
        controller.enclosure,
        controller.slot,
        serial_number,
      ]),
    ).toEqual([
      ['smartarray:4/1', '1I:1', 4, 'EMUWORN1'],
      ['smartarray:4/3', '2I:1', 5, 'EMUFAIL1'],
      ['smartarray:4/4', '1E:2', 12, 'EMUSSD01'],
    ]);
    expect(status).toBe(0);
  });

  test.each([1, 3, 4])('drive %i is asked as smartctl asks it, and reads the same', async (id) => {
    const array = smartArray({ driver });
    const ours = await array.satactl(`smart report smartarray:4/${id}`);
    const theirs = await array.smartctl(id, '-x -n standby');
    expect(ours.json.serial_number).toBe(array.drives[id].serial);
    expect(facts(ours.json).attributes.length).toBeGreaterThan(5);
    expect(facts(ours.json)).toEqual(facts(theirs.json));

    expect(ours.requests[0]).toEqual(theirs.requests[0]);
    const [sent, expected] = [toDrive(ours), toDrive(theirs).map(asSatactlSends)];
    const others = (requests) => distinct(requests.filter((each) => !isStatistics(each)));
    expect(others(sent).length).toBeGreaterThanOrEqual(10);
    expect(others(sent)).toEqual(others(expected));
    const envelopes = (requests) =>
      distinct(requests.filter(isStatistics).map((each) => ({ ...each, cdb: '', length: 0 })));
    expect(envelopes(sent)).toEqual(envelopes(expected));
  });

  test("the drive's own verdict arrives in the sense data", async () => {
    const { status, json } = await smartArray({ driver }).satactl('health smartarray:4/3');
    expect(json.health.reasons.map(({ code }) => code)).toContain('smart_status');
    expect(status).toBe(8);
  });

  test.each([
    ['short', 'no_answer', /only \d+ of 512 bytes/],
    ['lockup', 'link_error', /has failed or is offline/],
    ['denied', 'no_permission', /CAP_SYS_RAWIO/],
    ['silent', 'link_error', /did not list its drives/],
  ])('the fault "%s" is an error', async (fault, code, message) => {
    const { status, json } = await smartArray({ driver, fault }).satactl('identify smartarray:4/1');
    expect(json.error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(status).toBe(3);
  });
});

test('a self-test is started as smartctl starts it', async () => {
  const starts = (result) => toDrive(result).filter(({ cdb }) => cdb.slice(8, 10) === 'd4');
  const array = smartArray();
  const ours = await array.satactl('smart test --type short smartarray:4/1');
  expect([ours.status, starts(ours).length]).toEqual([0, 1]);
  expect(starts(ours)).toEqual(starts(await smartArray().smartctl(1, '-t short')).map(asSatactlSends));
  const { json } = await array.smartctl(1, '-c');
  expect(json.ata_smart_data.self_test.status.string).toMatch(/in progress/);
});

test('without registers the verdict rests on thresholds', async () => {
  const { status, json } = await smartArray({ translator: 'no-registers' }).satactl('health smartarray:4/3');
  const reasons = json.health.reasons.map(({ code }) => code);
  expect([status, json.error]).toEqual([8, undefined]);
  expect(reasons).toContain('threshold');
  expect(reasons).not.toContain('smart_status');
});

test('a capture fits the limit on transfers', async () => {
  const file = scratch('capture.json');
  const array = smartArray();
  expect((await array.satactl(`capture --output ${file} smartarray:4/1`)).status).toBe(0);
  expect((await array.satactl(`identify replay:${file}`)).json.serial_number).toBe('EMUWORN1');
});

test.each([
  ['identify smartarray:4/2', 'not_ata'],
  ['identify smartarray:4/6', 'no_device'],
])('%s sends no ATA command', async (line, code) => {
  const result = await smartArray().satactl(line);
  expect([result.json.error.code, toDrive(result)]).toEqual([code, []]);
});
