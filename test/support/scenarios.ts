import crypto from 'node:crypto';
import { rmSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { advance } from '../../src/emulator/device/time.ts';
import { createDrive } from '../../src/emulator/state/profiles.ts';
import { fillSectors } from '../../src/emulator/device/media.ts';
import { powerCycle } from '../../src/emulator/device/resets.ts';
import { inMemory, json, satactl } from './cli.ts';
import { TREE } from './examples.ts';
import { sample } from './files.ts';

/** A command line without its device, and the drive that it meets. */
interface Scenario {
  line: string;
  drive: ReturnType<typeof createDrive>;
}

const FEW_MARKERS = '--markers 2 --samples 1';
const DEVICE = / emu:(\S*)/g;
const FILES = {
  './sed.json': ['hc510-tcg', 'EMUTCG01'],
  './opal.json': ['ssd-opal-new', 'EMUOPAL2'],
  './drive.json': ['hc510', 'EMU10512'],
};

/** What an earlier run left would be resumed, or compared with. */
export function forgetEarlierRuns() {
  for (const name of ['scan.json', 'satactl', 'erase.html', 'burn-in.html', 'watched'])
    rmSync(name, { recursive: true, force: true });
}

const NONCE_BYTES = 12;

/** An erase's places follow from its nonce. On a small drive a sample now and then falls on a marker, and is dropped. */
async function withSameNonce(run) {
  const { randomBytes } = crypto;
  crypto.randomBytes = (size) => (size === NONCE_BYTES ? Buffer.alloc(size, 1) : randomBytes(size));
  syncBuiltinESMExports();
  try {
    return await run();
  } finally {
    crypto.randomBytes = randomBytes;
    syncBuiltinESMExports();
  }
}

/** Runs a scenario on a copy of its drive, in the example folder. */
export async function play({ line, drive }: Scenario, options = {}, runner = json) {
  const { state, machine, transport } = inMemory(structuredClone(drive));
  transport.powerCycle = async () => powerCycle(state);
  forgetEarlierRuns();
  return {
    ...(await withSameNonce(() =>
      runner(`${line} emu:`, { machine, env: { XDG_STATE_HOME: '.' }, ...options }),
    )),
    state,
  };
}

function prepared(profile, change?) {
  const drive = createDrive(profile);
  change?.(drive);
  return drive;
}

function cycled(drive) {
  const copy = structuredClone(drive);
  powerCycle(copy);
  return copy;
}

const filled = (state) => fillSectors(state, 0, state.hardware.sectors, Buffer.from('precious'));
const asleep = (state) => (state.power.mode = 'standby_z');
const withPassword = (locked) => (state) => {
  state.security.user = Buffer.from('correct horse').toString('hex').padEnd(64, '0');
  if (locked) powerCycle(state);
};

const EVERY_KIND = sample('configuration-1.toml');

/** Drives in the states that the examples in the help do not meet. */
const FURTHER = {
  health: [
    ['health', 'hc510', asleep],
    ['health', 'hc510', (state) => (state.smart.tripped = [5])],
    ['health', 'hc510', withPassword(true)],
    ['health', 'seagate'],
    ['health --skip idle', 'hc510', (state) => (state.power.mode = 'idle_b')],
  ],
  smart: [
    ['smart status', 'failing'],
    ['smart report', 'ssd'],
    ['smart enable', 'hc510', (state) => (state.smart.enabled = false)],
    ['smart test --type extended --wait', 'failing'],
  ],
  security: [
    ['security unlock --password-file password.txt', 'hc510', withPassword(true)],
    ['security unlock --password-file new.txt', 'hc510', withPassword(true)],
    ['security disable --password-file password.txt', 'hc510', withPassword(false)],
    ['security erase --password-file password.txt --confirm EMU10512', 'hc510', withPassword(false)],
    ['security set-password --thaw --password-file password.txt --confirm EMUFROZE', 'frozen'],
  ],
  config: [
    [`config apply --config ${EVERY_KIND}`, 'hc510'],
    [`config apply --config ${EVERY_KIND}`, 'ssd'],
    [`config run-tests --config ${EVERY_KIND}`, 'worn'],
  ],
  sanitize: [
    ['sanitize overwrite --wait --confirm EMU10512', 'hc510', (state) => (state.faults.failOperation = true)],
    ['sanitize clear', 'hc510', ({ sanitize }) => Object.assign(sanitize, { failed: true, mayExit: true })],
  ],
  hpa: [['hpa set --size 100GB --permanent --confirm EMUSSD01', 'ssd']],
  power: [['power status', 'hc510', asleep]],
  sector: [
    [
      'sector repair --lba 1,270,381,920 --confirm EMUFAIL1',
      'failing',
      (state) => (state.sct.recovery.read = 70),
    ],
    ['sector verify --lba 1,270,000,000 --count 1,000,000', 'failing'],
  ],
  erase: [
    ['erase --method security --confirm EMUHPA01', 'hidden-area', filled],
    ['erase --method write-same --confirm EMU10512', 'hc510', filled],
    ['erase --confirm EMUCRYPT', 'encrypting', filled],
    ['erase --confirm EMUSSD01', 'ssd', filled],
    ['erase --password-file password.txt --confirm EMU10512', 'hc510', withPassword(true)],
    ['erase --psid --password-file psid.txt --confirm EMUOPAL1', 'ssd-opal', filled],
    ['erase --confirm EMU10512', 'hc510', (state) => (filled(state), (state.faults.fakeErase = true))],
    ['erase --thaw --method security --confirm EMUFROZE', 'frozen', filled],
    ['erase --method overwrite --passes 2 --verify full --confirm EMUSMALL', 'small', filled],
    ['erase --verify-only --verify full', 'hc510'],
    ['erase --verify-only', 'small', filled],
    ['erase --verify-only', 'hidden-area'],
  ],
};

/** The groups whose commands talk to a drive. */
export const DRIVE_GROUPS = TREE.filter(({ group }) => !['emu', 'completion'].includes(group));

/** Every example of a group, one drive at a time, each meeting its drive as the earlier ones left it. */
export async function scenariosOf({ group, leaves }): Promise<Scenario[]> {
  const kept = new Map(
    Object.entries(FILES).map(([name, [profile, serial]]) => [
      name,
      prepared(profile, ({ hardware }) => (hardware.serial = serial)),
    ]),
  );
  const scenarios = [];
  for (const example of leaves.flatMap(({ examples }) => examples)) {
    // The first two have a campaign of their own, and the last sends no command.
    if (/--format (prom|nag)|^history show/.test(example)) continue;
    for (const [, source] of example.matchAll(DEVICE)) {
      const line = example
        .replace(DEVICE, '')
        .replace(' --json', '')
        .replace('--history history', '--history watched');
      const scenario = { line, drive: kept.get(source) ?? createDrive(source || 'hc510') };
      scenarios.push(scenario);
      if (kept.has(source)) kept.set(source, (await play(scenario, {}, satactl)).state);
    }
  }
  // The examples leave an Opal drive that wakes locked, behind its shadow MBR.
  for (const { drive } of scenarios.filter(({ line }) => line.startsWith('tcg mbr off'))) {
    const woken = cycled(drive);
    for (const verb of ['band unlock', 'band list', 'datastore read', 'datastore write --input sector.bin'])
      scenarios.push({ line: `tcg ${verb} --password-file password.txt`, drive: woken });
  }
  // Before the revoke, User1 may open the band.
  for (const { drive } of scenarios.filter(({ line }) => line.startsWith('tcg user revoke')))
    scenarios.push({ line: 'tcg band unlock --user 1 --password-file new.txt', drive: cycled(drive) });
  for (const [line, profile, change] of FURTHER[group] ?? [])
    scenarios.push({ line, drive: prepared(profile, change) });
  return scenarios.map(({ line, drive }) => ({
    line: line.replace(/^erase/, `erase ${line.includes('--verify-only') ? '--samples 2' : FEW_MARKERS}`),
    drive,
  }));
}

/** What a command can change on a drive, once whatever it started has run its course. */
export function settled(state) {
  const copy = structuredClone(state);
  advance(copy, 48 * 3_600_000);
  const { security, sanitize, capacity, dco, microcode, settings, sataFeatures, hostLogs, defects, tcg } =
    copy;
  return {
    ...{ security, sanitize, capacity, dco, microcode, settings, sataFeatures, hostLogs },
    tcg: tcg && { ...tcg, stackWasReset: false },
    firmware: copy.hardware.firmware,
    defects: defects.map(({ start, end, kind }) => [start, end, kind]),
    media: copy.media.map(({ start, end, kind, base64 }) => [
      start,
      end,
      ['noise', 'keyed'].includes(kind) || base64,
    ]),
    smart: [copy.smart.enabled, copy.smart.autosave, copy.smart.automaticOffline, copy.smart.testCount],
    power: { ...state.power, idleSinceMs: 0, mode: state.power.mode.replace('idle_a', 'active') },
    sct: [copy.sct.recovery, copy.sct.features],
    streams: copy.streams.configured,
    rebuildAssist: copy.rebuildAssist,
  };
}
