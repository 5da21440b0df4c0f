import type { Leaf } from './command.ts';

export interface Group {
  readonly name: string;
  readonly summary: string;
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
