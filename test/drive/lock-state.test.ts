import { expect, test } from 'vitest';
import { json, opcodeOf } from '../support/cli.ts';
import { INVALID_OPCODE } from '../support/replies.ts';

const barred = (request, send) =>
  request.cdb[0] === 0xa2 || opcodeOf(request) === 0x5c ? INVALID_OPCODE : send(request);

test.each(['health', 'smart report', 'list'])(
  '`%s` does not guess a TCG lock that it cannot read',
  async (command) => {
    const locked = async (drive, intercept = undefined) => {
      const { json: result } = await json(`${command} ${drive}`, { intercept });
      expect(result.error).toBeUndefined();
      return result.locked;
    };
    expect([
      await locked('emu:ssd-opal'),
      await locked('emu:ssd-opal', barred),
      await locked('emu:hc510-tcg'),
      await locked('emu:', barred),
    ]).toEqual([true, undefined, false, false]);
  },
);
