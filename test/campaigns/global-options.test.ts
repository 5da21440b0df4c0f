import { describe, expect, test, vi } from 'vitest';
import { GLOBAL_OPTIONS } from '../../src/cli/machinery/command.ts';
import { flagName } from '../../src/cli/machinery/options.ts';
import { fullName } from '../../src/cli/machinery/group.ts';
import { GROUPS } from '../../src/cli/tree.ts';
import { satactl } from '../support/cli.ts';
import { enterExampleFolder } from '../support/examples.ts';

const NAMES = Object.keys(GLOBAL_OPTIONS);
/** These serve every command alike, and what they do with an option follows from the command's declaration. */
const SHARED = /machinery\/(batch|discovery)\.ts/;

/** Notes each option that is read by name. Copying them all is no reading. */
function watched(globals, read) {
  let copying = 0;
  return new Proxy(globals, {
    ownKeys: (target) => ((copying = NAMES.length), Reflect.ownKeys(target)),
    get(target, key) {
      if (copying > 0) copying--;
      else if (!SHARED.test(new Error().stack.split('\n')[2])) read.add(key);
      return target[key];
    },
  });
}

async function shownBy(name) {
  const { stdout } = await satactl(`${name} --help`);
  return NAMES.filter((key) => new RegExp(`^  ${flagName(key)} `, 'm').test(stdout));
}

/** They pass the option on to shared code, which has no use for it here. */
const WITHOUT_EFFECT = { 'history show': ['dryRun'], 'config plan': ['dryRun'] };

describe.each(GROUPS)('$name', (group) => {
  test('the help of each command shows every global option that its examples read, and those of the guard', async () => {
    await enterExampleFolder();
    for (const leaf of (await group.load()).commands) {
      const name = fullName(group, leaf);
      if (/^emu (exec|attach)$/.test(name)) continue;
      const read = new Set();
      const { execute } = leaf;
      const spy = vi
        .spyOn(leaf, 'execute')
        .mockImplementation((values, call) =>
          execute(values, { ...call, globals: watched(call.globals, read) }),
        );
      for (const example of leaf.examples) {
        const bare = await satactl(`${example.replace(/ --confirm \S+/g, '')} --dry-run`);
        if (bare.stdout.includes('dry run')) read.add('dryRun');
        if (/\[(lockout|destroy)\]/.test(bare.stdout)) read.add('confirm').add('force').add('allowUsb');
        await satactl(example);
      }
      spy.mockRestore();
      const allowed = [...(await shownBy(name)), ...(WITHOUT_EFFECT[name] ?? [])];
      expect(
        [...read].filter((key) => !allowed.includes(key)),
        name,
      ).toEqual([]);
      expect(read.size > 0, name).toBe(group.name !== 'completion');
    }
  });

  test('each command accepts every global option', async () => {
    const all = Object.entries(GLOBAL_OPTIONS).flatMap(([key, { placeholder }]) =>
      placeholder === undefined ? [flagName(key)] : [flagName(key), placeholder === 'TIME' ? '9s' : '9'],
    );
    for (const leaf of (await group.load()).commands) {
      const spy = vi.spyOn(leaf, 'execute').mockResolvedValue(0);
      const words = leaf.examples[0].replace(/ --password-file \S+/, '').split(' ');
      const { status, stderr } = await satactl([...all, ...words]);
      expect([status, stderr], leaf.examples[0]).toEqual([0, '']);
      spy.mockRestore();
    }
  });
});

test.each([
  ['identify', 'json trace jobs readTimeout'],
  ['smart test', 'json dryRun trace wait jobs readTimeout'],
  ['security unlock', 'json dryRun trace passwordFile jobs readTimeout'],
  ['sector repair', 'json dryRun trace confirm force allowUsb readTimeout'],
  ['smart', 'json dryRun trace wake wait jobs readTimeout'],
  ['completion bash', ''],
])('the help of %s shows only: %s', async (name, names) => {
  expect((await shownBy(name)).join(' ')).toBe(names);
});
