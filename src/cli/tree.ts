import type { Group, Topic } from './machinery/group.ts';

/** In the order of the help. Each group's code is evaluated only when its name is on the command line. */
export const TOPICS: readonly Topic[] = [
  {
    title: 'Everyday',
    groups: [
      {
        name: 'list',
        summary: "the machine's ATA drives",
        alias: 'ls',
        load: () => import('./commands/list.ts'),
      },
      {
        name: 'health',
        summary: 'which drives are in trouble, and why',
        load: () => import('./commands/health/health.ts'),
      },
      {
        name: 'identify',
        summary: 'what a drive is and what it can do',
        alias: 'info',
        load: () => import('./commands/identify.ts'),
      },
      {
        name: 'smart',
        summary: 'SMART data, logs and self-tests',
        defaults: ['status'],
        synonyms: { show: 'report', info: 'report', all: 'report', health: 'status', attrs: 'attributes' },
        load: () => import('./commands/health/smart.ts'),
      },
    ],
  },
  {
    title: 'Testing and monitoring',
    groups: [
      {
        name: 'burn-in',
        summary: 'test new drives from end to end',
        load: () => import('./commands/media/burn-in.ts'),
      },
      {
        name: 'history',
        summary: 'how health has changed, and what is acknowledged',
        defaults: ['show'],
        load: () => import('./commands/health/history.ts'),
      },
      {
        name: 'log',
        summary: 'every log, decoded or raw',
        defaults: ['list'],
        load: () => import('./commands/logs/log.ts'),
      },
      {
        name: 'sct',
        summary: 'temperature history, error recovery limits, Write Same',
        defaults: ['status'],
        synonyms: { temp: 'temperature' },
        load: () => import('./commands/settings/sct.ts'),
      },
      {
        name: 'diagnose',
        summary: "the drive's diagnostic and a test of the link",
        load: () => import('./commands/health/diagnose.ts'),
      },
      {
        name: 'capture',
        summary: 'save all that can be read, for replay',
        load: () => import('./commands/logs/capture.ts'),
      },
    ],
  },
  {
    title: 'Settings',
    groups: [
      {
        name: 'config',
        summary: 'declare settings in a file, and keep drives to it',
        defaults: ['plan'],
        synonyms: { show: 'dump' },
        load: () => import('./commands/settings/config.ts'),
      },
      {
        name: 'power',
        summary: 'power modes, the standby timer and APM',
        defaults: ['status'],
        synonyms: { temp: 'temperature' },
        load: () => import('./commands/settings/power.ts'),
      },
      {
        name: 'epc',
        summary: 'Extended Power Conditions: idle and standby timers',
        defaults: ['show'],
        load: () => import('./commands/settings/epc.ts'),
      },
      {
        name: 'feature',
        summary: 'caches and other switches',
        defaults: ['list'],
        load: () => import('./commands/settings/feature.ts'),
      },
      {
        name: 'firmware',
        summary: 'download and activate firmware',
        load: () => import('./commands/settings/firmware.ts'),
      },
    ],
  },
  {
    title: 'Erasing',
    groups: [
      {
        name: 'erase',
        summary: 'erase drives, verify it and write a report',
        load: () => import('./commands/erase/erase.ts'),
      },
      {
        name: 'sanitize',
        summary: 'overwrite, crypto scramble and block erase',
        defaults: ['status'],
        load: () => import('./commands/erase/sanitize.ts'),
      },
    ],
  },
  {
    title: 'Locks and hidden areas',
    groups: [
      {
        name: 'security',
        summary: 'ATA passwords, locking and security erase',
        defaults: ['status'],
        load: () => import('./commands/security/security.ts'),
      },
      {
        name: 'tcg',
        summary: 'self-encrypting drives',
        defaults: ['discover', 'band list', 'port list'],
        synonyms: { query: 'discover' },
        load: () => import('./commands/security/tcg.ts'),
      },
      {
        name: 'hpa',
        summary: 'hidden areas: HPA and AMAC',
        defaults: ['status'],
        load: () => import('./commands/security/hpa.ts'),
      },
      {
        name: 'dco',
        summary: 'the Device Configuration Overlay',
        defaults: ['show'],
        synonyms: { identify: 'show' },
        load: () => import('./commands/security/dco.ts'),
      },
    ],
  },
  {
    title: 'Sectors and single commands',
    groups: [
      {
        name: 'sector',
        summary: 'read, write, verify and repair sectors',
        load: () => import('./commands/media/sector.ts'),
      },
      {
        name: 'stream',
        summary: 'reads and writes with time limits',
        load: () => import('./commands/media/stream.ts'),
      },
      {
        name: 'ncq',
        summary: 'queued commands',
        defaults: ['status'],
        load: () => import('./commands/media/ncq.ts'),
      },
      {
        name: 'rebuild-assist',
        summary: 'help a RAID rebuild skip failed heads',
        defaults: ['status'],
        load: () => import('./commands/media/rebuild-assist.ts'),
      },
      { name: 'raw', summary: 'send any ATA command', load: () => import('./commands/raw.ts') },
    ],
  },
  {
    title: 'Emulator and shell',
    groups: [
      {
        name: 'emu',
        summary: 'create and control emulated drives',
        synonyms: { list: 'profiles' },
        load: () => import('./commands/emulator/emu.ts'),
      },
      {
        name: 'completion',
        summary: 'scripts for completion in bash, zsh and fish',
        load: async () => ({
          commands: (await import('./commands/completion.ts')).completionCommands(GROUPS),
        }),
      },
    ],
  },
];

export const GROUPS: readonly Group[] = TOPICS.flatMap(({ groups }) => groups);
