import type { Leaf } from './command.ts';

export interface Group {
  readonly name: string;
  readonly summary: string;
  /** Another name for it. Only a group that changes nothing has one. */
  readonly alias?: string;
  /** What runs if the verb is left out: a command that only reads, and one more for each two-word verb's first word. */
  readonly defaults?: readonly string[];
  /** Other words for verbs that only read. */
  readonly synonyms?: Readonly<Record<string, string>>;
  /** A group without verbs has one leaf, under the group's own name. A verb may be two words. */
  readonly load: () => Promise<{ readonly commands: readonly Leaf[] }>;
}

/** The groups that serve one job. */
export interface Topic {
  readonly title: string;
  readonly groups: readonly Group[];
}

export const fullName = (group: Group, leaf: Leaf): string =>
  leaf.name === group.name ? group.name : `${group.name} ${leaf.name}`;

export const groupNamed = (groups: readonly Group[], word: string): Group | undefined =>
  groups.find(({ name, alias }) => word === name || word === alias);

/** The verb that is understood after these words, which follow the group's name. */
export const defaultOf = ({ defaults = [] }: Group, branch: readonly string[]): string | undefined =>
  defaults
    .map((name) => name.split(' '))
    .find((words) => words.slice(0, -1).join(' ') === branch.join(' '))
    ?.at(-1);
