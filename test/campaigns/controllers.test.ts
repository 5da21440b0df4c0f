import { describe, expect, test } from 'vitest';
import { json } from '../support/cli.ts';
import { enterExampleFolder } from '../support/examples.ts';
import { megaraid } from '../support/megaraid.ts';
import { DRIVE_GROUPS, play, scenariosOf, settled } from '../support/scenarios.ts';

/** The commands that must work behind a controller. */
const PROMISED =
  /^(identify|list|health|capture|smart (report|status|attributes|errors|tests|abort|test(?!.*selective))|log (list|show|dump))\b(?!.*--reset)/;

const MAY_WORK =
  /^(identify|list|health|history|capture|smart (?!(en|dis)able|auto|save)|log (?!write)|config run-tests)/;

/** INQUIRY; then by command and feature: IDENTIFY, CHECK POWER MODE, READ LOG EXT, and SMART's reads and tests. */
const HARMLESS = /^(12|ec 00|e5 00|2f 00|b0 d[0145a])$/;
const kindOf = ({ cdb }) =>
  cdb[0] === 0x85 ? Buffer.from([cdb[14], cdb[4]]).toString('hex').replace(/../, '$& ') : cdb[0].toString(16);

/** Reading wakes a drive, and a self-test counts itself and finds defects. */
const lasting = (state) => ({ ...settled(state), power: undefined, smart: settled(state).smart.slice(0, 3) });

describe.each(DRIVE_GROUPS)('$group behind a RAID controller', (group) => {
  test('each example only reads or tests, or exits 4 with the reason, forced or not', async () => {
    await enterExampleFolder();
    for (const scenario of await scenariosOf(group)) {
      const direct = await play(scenario);
      for (const more of ['', ' --force', ' --dry-run']) {
        const line = `${scenario.line}${more} megaraid:0/1`;
        const controller = megaraid({ 1: structuredClone(scenario.drive) }, { habit: 'returns registers' });
        const { status, json: result } = await json(line, controller);
        expect(
          controller.arrived.map(kindOf).filter((kind) => !HARMLESS.test(kind)),
          line,
        ).toEqual([]);
        expect(lasting(controller.drives.get(1).state), line).toEqual(lasting(scenario.drive));
        const isRefused = status === 4 && /not sent through a RAID controller/.test(JSON.stringify(result));
        const changes = JSON.stringify(lasting(direct.state)) !== JSON.stringify(lasting(scenario.drive));
        if (changes || !MAY_WORK.test(line))
          expect.soft([line, isRefused, result.error]).toEqual([line, true, expect.anything()]);
        else if (more !== ' --dry-run' && (!isRefused || PROMISED.test(line)))
          expect
            .soft([line, status, result.error?.message])
            .toEqual([line, direct.status, direct.json.error?.message]);
      }
    }
  });
});
