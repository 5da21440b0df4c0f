/** The command tree as a completion script needs it. */
import { PROFILES } from '../../emulator/state/profiles.ts';
import { GLOBAL_OPTIONS } from '../machinery/command.ts';
import { flagName, type Option, type Options } from '../machinery/options.ts';
import { defaultOf, fullName, type Group } from '../machinery/group.ts';

export interface Word {
  readonly name: string;
  readonly description: string;
}

export interface Flag extends Word {
  /** What its value is; absent if it takes none. */
  readonly takes?: 'choice' | 'file' | 'folder' | 'text';
  readonly choices: readonly string[];
}

/** Where some command words lead. */
export interface Place {
  /** Those words, from `satactl` on. */
  readonly path: string;
  readonly verbs: Word[];
  readonly flags: readonly Flag[];
  readonly operands?: 'device' | 'emulated' | 'file';
  /** Where a device leads if it stands in place of the verb. The flags are then those of that place. */
  readonly implied?: string;
}

function takes({ placeholder, choices }: Option<unknown>): Flag['takes'] {
  if (placeholder === undefined) return undefined;
  if (choices !== undefined) return 'choice';
  return placeholder === 'FILE' ? 'file' : placeholder === 'FOLDER' ? 'folder' : 'text';
}

const flagsOf = (options: Options): Flag[] =>
  Object.entries(options).map(([key, option]) => ({
    name: flagName(key),
    description: option.description,
    takes: takes(option),
    choices: option.choices ?? [],
  }));

function operandKind(operands: string): Place['operands'] {
  if (operands === '') return undefined;
  if (operands.includes('FILE')) return 'file';
  // Another program is run only against emulated drives.
  return operands.includes('--') ? 'emulated' : 'device';
}

export const EMULATED = Object.keys(PROFILES).map((profile) => `emu:${profile}`);

/** The first place is `satactl` itself, whose flags hold everywhere. */
export async function places(groups: readonly Group[]): Promise<Place[]> {
  const root: Place = {
    path: 'satactl',
    verbs: groups.map(({ name, summary }) => ({ name, description: summary })),
    flags: [
      ...flagsOf(GLOBAL_OPTIONS),
      { name: '--help', description: 'show help', choices: [] },
      { name: '--version', description: 'print the version', choices: [] },
    ],
  };
  const found = new Map([[root.path, root]]);
  for (const group of groups) {
    for (const leaf of (await group.load()).commands) {
      const words = fullName(group, leaf).split(' ');
      let parent = root;
      for (const [index, name] of words.entries()) {
        const path = `${parent.path} ${name}`;
        const isLeaf = index === words.length - 1;
        if (!parent.verbs.some((verb) => verb.name === name))
          parent.verbs.push({ name, description: isLeaf ? leaf.summary : `the ${name} commands` });
        const own = isLeaf
          ? { flags: flagsOf(leaf.options ?? {}), operands: operandKind(leaf.operands) }
          : defaultOf(group, words.slice(1, index + 1)) === words.slice(index + 1).join(' ')
            ? { flags: flagsOf(leaf.options ?? {}), implied: `satactl ${words.join(' ')}` }
            : {};
        parent = { path, verbs: [], flags: [], ...found.get(path), ...own };
        found.set(path, parent);
      }
    }
  }
  for (const { name, alias } of groups) {
    const place = found.get(`satactl ${name}`);
    if (alias !== undefined && place !== undefined) found.set(alias, { ...place, path: `satactl ${alias}` });
  }
  return [...found.values()];
}
