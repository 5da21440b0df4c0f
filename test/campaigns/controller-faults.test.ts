/** RAID firmware that fails or lies, at each command and in its list of drives. */
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { ERROR_EXITS } from '../../src/common/errors.ts';
import { json, satactl } from '../support/cli.ts';
import { damage, damaged } from '../support/damage.ts';
import { enterExampleFolder } from '../support/examples.ts';
import { checkFaulted } from '../support/faults.ts';
import { megaraid } from '../support/megaraid.ts';
import { UNIT_ATTENTION } from '../support/replies.ts';
import { forgetEarlierRuns, settled } from '../support/scenarios.ts';

const SCENARIOS = [
  ['identify', 'hc510'],
  ['health', 'failing'],
  ['health --history watched', 'ssd'],
  ['history acknowledge --history watched', 'worn'],
  ['smart status', 'failing'],
  ['smart report', 'worn'],
  ['smart test --type short --wait', 'hc510'],
  ['log list', 'hc510'],
  ['config run-tests --config drives.toml', 'hc510'],
];

/** The driver copies the buffers out whatever the status, so they hold zeros. */
const status =
  (code, sense = Buffer.alloc(96)) =>
  ({ data }) => ({ status: code, data: Buffer.alloc(data.length), sense });

const FAULTS = {
  'a refusal': { spoil: status(0x03) },
  'an I/O failure': { spoil: status(0x2e) },
  'an error without sense': { spoil: status(0x2d) },
  'a unit attention': { spoil: status(0x2d, UNIT_ATTENTION.sense) },
  'an unknown status': { spoil: status(0xff) },
  'a drive that goes offline': { spoil: status(0x32), lasts: true },
  'a drive that is pulled': { spoil: status(0x0c), lasts: true },
};

async function play(line, bays, habit, after, runner = json) {
  forgetEarlierRuns();
  let count = 0;
  const controller = megaraid(bays, { habit, after: (reply) => after(reply, count++) });
  const run = await runner(line, controller);
  return { ...run, count, state: controller.drives.get(1).state };
}

/** What lies between is the same poll again and again. */
const requestsToSpoil = (count) =>
  [...Array(count).keys()].filter((at) => process.env.FUZZ_RUNS || count < 40 || at < 10 || at >= count - 4);

const unspoilt = (reply) => reply;

beforeAll(enterExampleFolder);

describe.each(['returns registers', 'succeeds without them'])('firmware that %s', (habit) => {
  test.each(SCENARIOS)('%s on %s ends in the right answer or a clear error', async (command, profile) => {
    const line = `${command} --trace megaraid:0/1`;
    const clean = await play(line, { 1: profile }, habit, unspoilt);
    clean.settled = settled(clean.state);
    expect(clean.json.error).toBeUndefined();
    for (const [name, { spoil, lasts }] of Object.entries(FAULTS)) {
      for (const at of requestsToSpoil(clean.count)) {
        const run = await play(line, { 1: profile }, habit, (reply, index) => {
          if (index > 2 * clean.count + 50) throw new Error('it does not stop');
          return index === at || (lasts && index > at) ? spoil(reply) : reply;
        });
        // The first request is for the list, which only says where the drive sits.
        if (at === 0) run.json.controller ??= clean.json.controller;
        // Much firmware never says the power mode, so its lack gets no warning.
        if (run.json.power_mode?.name === 'unknown') run.json.power_mode = clean.json.power_mode;
        // With neither registers nor SMART data, only the lesser signs of a failing drive are left.
        if (run.json.health?.reasons.some(({ code }) => code === 'smart_unreadable'))
          expect(run.json.health.verdict).not.toBe('ok');
        else checkFaulted(run, clean, command, `${name} at request ${at}`);
      }
    }
  });
});

describe.each(['list', 'health --all --history watched'])('%s', (line) => {
  const bays = { 1: 'hc510', 2: 'sas', 3: 'failing', 32: 'enclosure' };

  test('never leaves a drive out in silence', async () => {
    const clean = await play(line, bays, undefined, unspoilt);
    const serialsOf = ({ lines }) => lines.flatMap((each) => each.serial_number ?? []);
    expect(serialsOf(clean)).toEqual(['EMU10512', 'EMUFAIL1']);
    for (const [name, { spoil }] of Object.entries(FAULTS)) {
      for (let at = 0; at < clean.count; at++) {
        const run = await play(line, bays, undefined, (reply, index) =>
          index === at ? spoil(reply) : reply,
        );
        const label = `${name} at request ${at}: ${run.stdout.slice(0, 300)} ${run.stderr}`;
        expect(run.stdout, label).not.toContain('"internal"');
        if (serialsOf(run).length < 2 || clean.status !== 0) expect(run.status, label).not.toBe(0);
      }
    }
  });

  test('ends in an answer or a clear error, whatever the firmware says', async () => {
    const { count } = await play(line, bays, undefined, unspoilt);
    // The list comes first, and is the controller's own format, so it gets half of the lies.
    const at = fc.oneof(fc.constant(0), fc.nat(count - 1));
    const lie = fc.record({
      at,
      how: damage,
      part: fc.constantFrom('data', 'data', 'sense'),
      asJson: fc.boolean(),
    });
    const check = async ({ at, how, part, asJson }) => {
      const spoil = (reply, index) =>
        index === at ? { ...reply, [part]: damaged(reply[part], how) } : reply;
      const { status, stdout, stderr } = await play(
        line,
        bays,
        'returns registers',
        spoil,
        asJson ? json : satactl,
      );
      expect(
        /(unexpected fault|undefined|NaN|Infinity|\[object|(?!\n)\p{Cc}).*/u.exec(stdout + stderr)?.[0],
      ).toBeUndefined();
      expect([0, 7, 8, ...Object.values(ERROR_EXITS)]).toContain(status);
    };
    await fc.assert(fc.asyncProperty(lie, check), { numRuns: Number(process.env.FUZZ_RUNS ?? 40) });
  });
});
