import { beforeAll, describe, expect, test } from 'vitest';
import { createDrive } from '../../src/emulator/state/profiles.ts';
import { TRANSLATORS } from '../../src/emulator/state/state.ts';
import { enterExampleFolder } from '../support/examples.ts';
import {
  admitsDoubt,
  answerDifferences,
  boundaries,
  checkFailure,
  checkFaulted,
  checkNoRepeats,
  differences,
  FAULTS,
  lengthOf,
  ROUTE,
} from '../support/faults.ts';
import { DRIVE_GROUPS, play, scenariosOf, settled } from '../support/scenarios.ts';

const NEEDS_UPPER_BYTES = [/^hpa (status|set --size|restore)/, /^sanitize (status|.*--wait)/];

/**
 * Per translator, the only commands that may end otherwise than they do behind `descriptor`, by the error code
 * or exit code that they then give. Every other command must succeed alike.
 */
const LIMITS = {
  libata: {},
  'libata-old': {},
  'fixed-sense': {},
  'zero-count': {
    unsupported: [
      /^config apply .*configuration-1/,
      /^erase .*--method sanitize/,
      /^epc (go|restore|state|timer)/,
      /^feature set .*--dipm/,
      /^hpa .*--permanent .*on hidden-area/,
      /^power (apm --level|timer --after)/,
      /^sanitize (clear|overwrite)/,
      /^sector (make-bad|size --set)/,
      /^smart (autosave|offline) --state on/,
    ],
  },
  'usb-12': {
    no_answer: [...NEEDS_UPPER_BYTES, /^erase .*on hidden-area/],
    unsupported: [
      /^config apply .*configuration-1.* on hc510/,
      /^ncq (abort|deadline|feature|read-log|write)/,
      /^rebuild-assist (enable|disable|test)/,
      /^sanitize (antifreeze|clear|freeze)/,
      /^sector (make-bad|size --set|.* \d(,\d{3}){3} )/,
      /^stream (configure|read|write)/,
    ],
  },
  'no-registers': {
    no_answer: [
      ...NEEDS_UPPER_BYTES,
      /^erase .*on hidden-area/,
      /^diagnose/,
      /^power temperature/,
      /^sct (erc|feature) on/,
    ],
    // Nothing shows that a drive is asleep.
    0: [/^health (--skip idle )?on hc510/],
    3: [/^power status/],
  },
};

const NO_SANITIZE = {
  'zero-count': 'the controller may zero its count',
  'usb-12': 'does not return the sanitize status',
};

const endingOf = ({ json, status }) => json.error?.code ?? status;

describe.each(DRIVE_GROUPS)('$group', (group) => {
  const cases = [];
  beforeAll(async () => {
    await enterExampleFolder();
    for (const { line, drive } of await scenariosOf(group)) {
      const scenario = { line: `${line} --trace`, drive };
      const clean = await play(scenario);
      cases.push({
        scenario,
        clean: { ...clean, settled: settled(clean.state) },
        title: `${line} on ${drive.profile}`,
      });
    }
    expect(cases.length).toBeGreaterThan(0);
  });

  test.each(TRANSLATORS.slice(1))(
    'behind %s, all but its stated limits succeed alike',
    async (translator) => {
      const returnsRegisters = translator !== 'no-registers';
      for (const { scenario, clean, title } of cases) {
        const run = await play({ ...scenario, drive: { ...scenario.drive, translator } });
        checkNoRepeats(run, clean, title);
        const isLimit = LIMITS[translator][endingOf(run)]?.some((pattern) => pattern.test(title));
        if (!isLimit) expect(endingOf(run), title).toBe(endingOf(clean));
        if (run.json.error !== undefined) {
          checkFailure(run, title);
          continue;
        }
        expect(clean.json.error, title).toBeUndefined();
        // Without registers nothing shows that a drive is asleep, or how a sanitize ends or a hidden area begins.
        if (!returnsRegisters && (clean.status === 6 || run.json.erase !== undefined)) continue;
        // A weaker method stands in for a sanitize there.
        if (translator in NO_SANITIZE && clean.json.erase?.method.startsWith('sanitize')) {
          expect(run.json.erase.reason, title).toContain(NO_SANITIZE[translator]);
          expect(run.json.erase.status, title).toBe(clean.json.erase.status);
          continue;
        }
        const losesNothing = translator === 'fixed-sense' || translator === 'zero-count';
        const claims = answerDifferences(run, clean, scenario.line).filter(
          (each) => losesNothing || !admitsDoubt(each),
        );
        expect(
          claims.filter(([path]) => !ROUTE.test(path)),
          title,
        ).toEqual([]);
        expect(differences(settled(run.state), clean.settled), title).toEqual([]);
      }
    },
  );

  test.each(Object.entries(FAULTS))(
    '%s at any command ends in the right answer or a clear error',
    async (_, { act, when, needsData }) => {
      for (const { scenario, clean, title } of cases) {
        for (const at of boundaries(clean).filter((index) => !needsData || lengthOf(clean.sent[index]) > 0)) {
          const label = `${title}, at command ${at}`;
          const run = await play(scenario, {
            intercept(request, send, index) {
              if (index > 2 * clean.sent.length + 50) throw new Error('it does not stop');
              return when(index, at) ? act(request, send) : send(request);
            },
          });
          checkFaulted(run, clean, scenario.line, label);
        }
      }
    },
  );
});

test('two plays of an erase visit the same places, so that their counts can be compared', async () => {
  await enterExampleFolder();
  const line = 'erase --markers 4 --samples 1 --method overwrite --confirm EMUSMALL';
  const visited = async () => {
    const { sent, json: result } = await play({ line, drive: createDrive('small') });
    expect(result.erase.verification.samples_read).toBe(1);
    return sent.map(({ cdb }) => cdb.toString('hex'));
  };
  expect(await visited()).toEqual(await visited());
});
