/** Drives that do not tell how large they really are. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { powerCycle } from '../../../src/emulator/device/resets.ts';
import { sizeHint } from '../../../src/tasks/erase/size-hints.ts';
import { Drive } from '../../../src/drive/drive.ts';
import { emulated, inMemory, json, ok, opcodeOf, refused, satactl } from '../../support/cli.ts';
import { scratch, scratchFolder } from '../../support/files.ts';
import { ABORTED, TIMED_OUT, VANISHED } from '../../support/replies.ts';

const quick = () => `erase --markers 4 --samples 4 --journal ${scratchFolder()}`;
const FACTORY = 19_532_873_728;
const HIDDEN = FACTORY - 1e10;
const hexOf = (password) => Buffer.from(password).toString('hex').padEnd(64, '0');
const answering = (reply, opcode) => ({
  intercept: (request, send) => (opcodeOf(request) === opcode ? reply : send(request)),
});

function overlaid({ capacity, dco }) {
  capacity.native = capacity.accessible = capacity.atPowerOn = 1e10;
  dco.modified = true;
}
const frozen = ({ dco }) => (dco.frozen = true);
const unheardOf = ({ hardware }) => (hardware.model = 'ACME DISK');
const atMaximum = ({ security }) =>
  Object.assign(security, { user: hexOf('lost'), master: hexOf('m'), maximum: true, locked: true });
const driveThatIs = (...changes) => emulated('hc510', (state) => changes.forEach((change) => change(state)));

describe('a frozen DCO', () => {
  test('with no sign of hidden sectors is owned up to in headline, JSON and report', async () => {
    const page = scratch('report.html');
    const line = `${quick()} --method write-same --report ${page} ${driveThatIs(overlaid, frozen, unheardOf).confirmed}`;
    const { erase, warnings } = await ok(line);
    expect([erase.coverage.dco_area, erase.coverage.unreached_sectors]).toEqual(['unknown', undefined]);
    expect(warnings.join()).toMatch(/does not tell whether it hides sectors.*re-plug.*hpa status/);
    const { stdout } = await satactl(line, { columns: 120, env: { NO_COLOR: '1' } });
    for (const text of [stdout, readFileSync(page, 'utf8')])
      expect(text).toContain('Erased and verified (EMULATED drive; hidden sectors NOT ruled out)');
  });

  test.each(['hc510', 'hc510-4kn', 'hc510-8tb', 'hc510-8tb-4kn', 'hidden-area'])(
    'that hides nothing does not stop the erase of %s',
    (profile) => ok(`${quick()} --method write-same ${emulated(profile, frozen).confirmed}`),
  );

  test("is seen through by the model's size, and the remedy works", async () => {
    const drive = driveThatIs(overlaid, frozen);
    const line = `${quick()} --method write-same ${drive.confirmed}`;
    expect(await refused(line, 'wrong_state')).toMatch(
      /9,532,873,728 sectors .* its model's size.*re-plug.*--thaw.*`satactl dco restore`/,
    );
    expect((await json(`${line} --allow-partial`)).json.erase).toMatchObject({
      status: 'partly_erased',
      coverage: { dco_area: 'not_covered', unreached_sectors: HIDDEN },
    });
    drive.update(powerCycle);
    await ok(`dco restore ${drive.confirmed}`);
    expect((await ok(line)).erase.coverage.addressable_sectors).toBe(FACTORY);
  });

  test('is seen through by the journal of a run before the freeze', async () => {
    const drive = driveThatIs(overlaid, unheardOf);
    const line = `${quick()} --method security ${drive.confirmed}`;
    let isGone = false;
    function intercept(request, send) {
      isGone ||= opcodeOf(request) === 0xf1;
      return isGone ? VANISHED : send(request);
    }
    await json(`${line} --allow-partial`, { intercept });
    drive.update(frozen);
    expect(await refused(line, 'wrong_state')).toMatch(/9,532,873,728 sectors .* the journal/);
  });

  test('is seen through by the IDENTIFY DEVICE data log', async () => {
    async function intercept(request, send) {
      const reply = await send(request);
      for (let at = 0; request.cdb[8] === 0x30 && at < reply.data.length; at += 512)
        if (reply.data[at + 2] === 2) reply.data.writeUIntLE(FACTORY, at + 8, 6);
      return reply;
    }
    const line = `${quick()} --method write-same ${driveThatIs(overlaid, frozen, unheardOf).confirmed}`;
    expect(await refused(line, 'wrong_state', { intercept })).toMatch(/9,532,873,728 sectors .* data log/);
  });

  test.each([
    [1, undefined],
    [8, FACTORY + 8],
  ])('is seen through by a kernel that counts %i more: %s', async (more, sectors) => {
    const drive = new Drive('sda', inMemory().transport, { sizeBytes: (FACTORY + more) * 512 });
    const { geometry } = await drive.identify();
    expect((await sizeHint(drive, geometry, undefined))?.sectors).toBe(sectors);
  });
});

describe('one size that never comes does not take the other with it', () => {
  test('the HPA is opened without the factory size', async () => {
    const line = `${quick()} --method write-same ${emulated('hidden-area', unheardOf).confirmed}`;
    expect((await ok(line, answering(TIMED_OUT, 0xb1))).erase.coverage.hidden_area).toBe('verified');
  });

  test.each([TIMED_OUT, ABORTED])('the DCO is refused without the native size', async (reply) => {
    const line = `${quick()} --method write-same ${driveThatIs(overlaid, unheardOf).confirmed}`;
    expect(await refused(line, 'no_answer', answering(reply, 0x27))).toContain('9,532,873,728 sectors');
  });
});

describe('a drive that is locked until the erase', () => {
  const lineFor = (drive) =>
    `${quick()} --master --password-file ${scratch('master', 'm')} ${drive.confirmed}`;

  /** The standard lets a locked drive abort DEVICE CONFIGURATION IDENTIFY. */
  function silentUntilErased() {
    let isErased = false;
    const intercept = (request, send) =>
      !(isErased ||= opcodeOf(request) === 0xf4) && opcodeOf(request) === 0xb1 ? ABORTED : send(request);
    return { intercept };
  }

  test('is asked for its factory size afterwards', async () => {
    const { status, json: result } = await json(
      lineFor(driveThatIs(overlaid, unheardOf, atMaximum)),
      silentUntilErased(),
    );
    expect([status, result.erase.status, result.erase.coverage.unreached_sectors]).toEqual([
      1,
      'partly_erased',
      HIDDEN,
    ]);
    const { erase, warnings = [] } = await ok(
      lineFor(driveThatIs(unheardOf, atMaximum)),
      silentUntilErased(),
    );
    expect([erase.coverage.dco_area, warnings.join().includes('does not tell')]).toEqual(['none', false]);
  });

  test('is refused if its model shows hidden sectors, and the remedy works', async () => {
    const drive = driveThatIs(overlaid, atMaximum);
    expect(await refused(lineFor(drive), 'wrong_state', silentUntilErased())).toMatch(
      /--allow-partial, which unlocks.*dco restore/,
    );
    await refused(`${lineFor(drive)} --allow-partial`, 'partly_erased', silentUntilErased());
    await ok(`dco restore ${drive.confirmed}`);
    expect((await ok(lineFor(drive))).erase.coverage.addressable_sectors).toBe(FACTORY);
  });
});
