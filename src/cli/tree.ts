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
  { name: 'tcg', summary: 'self-encrypting drives', load: () => import('./groups/tcg.ts') },
  {
    name: 'power',
    summary: 'power modes, the standby timer and APM',
    load: () => import('./groups/power.ts'),
  },
  {
    name: 'epc',
    summary: 'Extended Power Conditions: idle and standby timers',
    load: () => import('./groups/epc.ts'),
  },
  { name: 'feature', summary: 'caches and other switches', load: () => import('./groups/feature.ts') },
  {
    name: 'sector',
    summary: 'read, write, verify and repair sectors',
    load: () => import('./groups/sector.ts'),
  },
  { name: 'firmware', summary: 'download and activate firmware', load: () => import('./groups/firmware.ts') },
  { name: 'stream', summary: 'reads and writes with time limits', load: () => import('./groups/stream.ts') },
  { name: 'ncq', summary: 'queued commands', load: () => import('./groups/ncq.ts') },
  {
    name: 'rebuild-assist',
    summary: 'help a RAID rebuild skip failed heads',
    load: () => import('./groups/rebuild-assist.ts'),
  },
  {
    name: 'diagnose',
    summary: "the drive's diagnostic and a test of the link",
    load: () => import('./groups/diagnose.ts'),
  },
  { name: 'raw', summary: 'send any ATA command', load: () => import('./groups/raw.ts') },
  {
    name: 'capture',
    summary: 'save all that can be read, for replay',
    load: () => import('./groups/capture.ts'),
  },
  { name: 'emu', summary: 'create and control emulated drives', load: () => import('./groups/emu.ts') },
  {
    name: 'completion',
    summary: 'scripts for completion in bash, zsh and fish',
    load: () => import('./groups/completion.ts'),
  },
];

export const fullName = (group: Group, leaf: Leaf): string =>
  leaf.name === group.name ? group.name : `${group.name} ${leaf.name}`;
