import type { Leaf } from './command.ts';

export interface Group {
  readonly name: string;
  readonly summary: string;
  /** A group without verbs has one leaf, under the group's own name. A verb may be two words. */
  readonly load: () => Promise<{ readonly commands: readonly Leaf[] }>;
}

/** Each group's code is evaluated only when its name is on the command line. */
export const GROUPS: readonly Group[] = [
  { name: 'list', summary: "the machine's ATA drives", load: () => import('./groups/list.ts') },
  {
    name: 'health',
    summary: 'which drives are in trouble, and why',
    load: () => import('./groups/health.ts'),
  },
  {
    name: 'identify',
    summary: 'what a drive is and what it can do',
    load: () => import('./groups/identify.ts'),
  },
  { name: 'smart', summary: 'SMART data, logs and self-tests', load: () => import('./groups/smart.ts') },
  { name: 'log', summary: 'every log, decoded or raw', load: () => import('./groups/log.ts') },
  {
    name: 'sct',
    summary: 'temperature history, error recovery limits, Write Same',
    load: () => import('./groups/sct.ts'),
  },
  {
    name: 'erase',
    summary: 'erase drives, verify it and write a report',
    load: () => import('./groups/erase.ts'),
  },
  {
    name: 'security',
    summary: 'ATA passwords, locking and security erase',
    load: () => import('./groups/security.ts'),
  },
  {
    name: 'sanitize',
    summary: 'overwrite, crypto scramble and block erase',
    load: () => import('./groups/sanitize.ts'),
  },
  { name: 'hpa', summary: 'hidden areas: HPA and AMAC', load: () => import('./groups/hpa.ts') },
  { name: 'dco', summary: 'the Device Configuration Overlay', load: () => import('./groups/dco.ts') },
  {
    name: 'capture',
    summary: 'save all that can be read, for replay',
    load: () => import('./groups/capture.ts'),
  },
  { name: 'emu', summary: 'create and control emulated drives', load: () => import('./groups/emu.ts') },
];

export const fullName = (group: Group, leaf: Leaf): string =>
  leaf.name === group.name ? group.name : `${group.name} ${leaf.name}`;
