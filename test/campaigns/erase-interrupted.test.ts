/** Each erase method, cut off at each of its commands. */
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Failure } from '../../src/common/errors.ts';
import { fillSectors, readSectors } from '../../src/emulator/device/media.ts';
import { powerCycle } from '../../src/emulator/device/resets.ts';
import { PSID } from '../../src/emulator/tcg/state.ts';
import { inMemory, json, opcodeOf } from '../support/cli.ts';
import { scratchFolder } from '../support/files.ts';

const QUICK = 'erase --markers 3 --samples 2';
const DATA = Buffer.from('precious');
const filled = (state) => fillSectors(state, 0, state.hardware.sectors, DATA);
const holdsData = (state, lba) => readSectors(state, lba, 1).includes(DATA);

describe.each([
  ['security', 'hidden-area'],
  ['sanitize-overwrite', 'hidden-area'],
  ['sanitize-crypto', 'encrypting'],
  ['write-same', 'hc510'],
])('%s interrupted at every command', (method, profile) => {
  test.each(['a kill', 'a kill that loses the reply', 'a power cut', 'Ctrl-C'])(
    'by %s is finished by running it again',
    async (how) => {
      for (let boundary = 0; ; boundary++) {
        const { state, machine, serial } = inMemory(profile);
        filled(state);
        const journal = scratchFolder();
        const line = `${QUICK} --method ${method} --journal ${journal} --confirm ${serial} emu:`;
        const controller = new AbortController();
        // After a kill the program's own clean-up cannot reach the drive.
        const intercept = async (request, send, index) => {
          if (index === boundary) controller.abort();
          if (index < boundary || how === 'Ctrl-C') return send(request);
          if (index === boundary && how.includes('loses')) await send(request);
          throw new Failure('no_device', 'killed');
        };
        const first = await json(line, {
          machine,
          intercept,
          signal: how === 'Ctrl-C' ? controller.signal : undefined,
        });
        if (!controller.signal.aborted) {
          expect([first.status, boundary > 30]).toEqual([0, true]);
          break;
        }
        if (how === 'Ctrl-C') expect(state.security.user, `password after Ctrl-C at ${boundary}`).toBeNull();
        if (first.json.erase?.status === 'erased') expect(holdsData(state, 777)).toBe(false);
        if (how === 'a power cut') powerCycle(state);
        expect((await json(line, { machine })).json.error, `at ${boundary}`).toBeUndefined();
        expect([
          state.security.user,
          holdsData(state, 777),
          holdsData(state, state.hardware.sectors - 9),
          readdirSync(journal),
        ]).toEqual([null, false, false, []]);
      }
    },
  );
});

test.each(['--psid', '--psid --method tcg-revert'])(
  'a revert with %s that is cut off in the sanitize after it is finished by running it again',
  async (options) => {
    const { state, machine, serial } = inMemory('ssd-opal');
    filled(state);
    const line = `${QUICK} ${options} --password-file - --journal ${scratchFolder()} --confirm ${serial} emu:`;
    let isSanitizing = false;
    const intercept = (request, send) => {
      if (isSanitizing) throw new Failure('no_device', 'killed');
      isSanitizing = opcodeOf(request) === 0xb4 && request.cdb[4] !== 0;
      return send(request);
    };
    await json(line, { machine, intercept, stdin: PSID });
    expect((await json('sanitize status emu:', { machine })).json.sanitize.state).toBe('running');
    const { status, json: result } = await json(line, { machine, stdin: PSID });
    expect([status, result.error, result.erase.status]).toEqual([0, undefined, 'erased']);
    expect(holdsData(state, 777)).toBe(false);
  },
);
