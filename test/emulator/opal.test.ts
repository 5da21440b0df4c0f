import { copyFileSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadStored } from '../../src/common/stored.ts';
import { comReset, powerCycle } from '../../src/emulator/device/resets.ts';
import { atOnce } from '../../src/emulator/operations/at-once.ts';
import { createDrive } from '../../src/emulator/state/profiles.ts';
import { STATE_FORMAT } from '../../src/emulator/state/state.ts';
import { PSID } from '../../src/emulator/tcg/state.ts';
import { ok, refused } from '../support/cli.ts';
import { scratch } from '../support/files.ts';
import { admin, OpalHost, range, SID, SP, tokens, uid, user } from './opal-host.ts';

const DONE = 'f0f1';
const [NOT_AUTHORIZED, INVALID, OVERFLOW, LOCKED_OUT, FAIL] = [0x01, 0x0c, 0x11, 0x12, 0x3f];
const [GEN_KEY, REVERT_SP, AUTHENTICATE, REVERT, ACTIVATE] = ['10', '11', '1c', '0202', '0203'];
const [MBR_CONTROL, MBR, DATASTORE] = ['0000080300000001', '0000080400000000', '0000100100000000'];
const AS_PSID = [SP.admin, '000000090001ff01', PSID];
const LOCKED = { 5: 1, 6: 1, 7: 1, 8: 1 };
/** The first sector beyond the shadow. */
const BEYOND = 2 ** 18;

const msid = (host) => Buffer.alloc(32, host.state.hardware.serial);
const pinOf = (authority) => `0000000b${authority.slice(8)}`;
const row = (columns) => tokens([[columns]]);
const named = (name) => ({ name: uid('00000c05'), value: uid(name) });
const operator = (value) => ({ name: uid('0000040e'), value });

/** In a session as SID, whose PIN is `pw`. */
function owned(state) {
  const host = new OpalHost(state);
  host.start(SP.admin, SID, msid(host));
  expect(host.set('0000000b00000001', { 3: 'pw' })).toBe(DONE);
  return host;
}

/** In a session as Admin1. */
function activated(state) {
  const host = owned(state);
  host.plant(0, BEYOND, BEYOND + 8);
  expect(host.call(SP.locking, ACTIVATE)).toBe(DONE);
  expect(host.start(SP.locking, admin(1), 'pw')).toBe(0);
  return host;
}

test('a new drive describes itself, and its Locking SP is shut', () => {
  const host = new OpalHost();
  expect(host.features()).toEqual({
    '0001': '110000000000000000000000',
    '0002': '090000000000000000000000',
    '0003': '01000000000000000000020000000000000000080000000000000000',
    '0202': '0000000100a0000000000001',
    '0203': '10040001000004000800000000000000',
    '0402': '000000000000000000000000',
  });
  expect(host.start(SP.locking)).toBe(INVALID);
  host.start(SP.admin);
  expect(host.get('0000000b00008402', 3)).toBe(row({ 3: msid(host) }));
  expect(host.get(SP.locking, 6)).toBe(row({ 6: 8 }));
  expect(host.call(SP.locking, ACTIVATE)).toBe(NOT_AUTHORIZED);
  expect(host.call(SP.admin, REVERT)).toBe(NOT_AUTHORIZED);
  expect(host.call(SP.current, '0601', 32)).toMatch(/^f0d020.{64}f1$/);
});

test("Activate keeps the data, and copies SID's PIN once", () => {
  const host = activated();
  host.start(SP.admin, SID, 'pw');
  host.set('0000000b00000001', { 3: 'new' });
  expect(host.call(SP.locking, ACTIVATE)).toBe(DONE);
  expect(host.get(SP.locking, 6)).toBe(row({ 6: 9 }));
  expect(['new', 'pw'].map((pin) => host.start(SP.locking, admin(1), pin))).toEqual([NOT_AUTHORIZED, 0]);
  expect(host.read(0)).toBe('data');
});

test('five wrong PINs in a row lock that authority out until a power cycle', () => {
  const host = activated();
  const attempt = (pin) => host.start(SP.locking, admin(1), pin);
  expect(['a', 'b', 'c', 'd', 'pw'].map(attempt)).toEqual([1, 1, 1, 1, 0]);
  expect(['a', 'b', 'c', 'd', 'e', 'pw'].map(attempt)).toEqual([1, 1, 1, 1, 1, LOCKED_OUT]);
  expect(host.start(SP.admin, SID, 'pw')).toBe(0);
  comReset(host.state);
  expect(attempt('pw')).toBe(LOCKED_OUT);
  powerCycle(host.state);
  expect(attempt('pw')).toBe(0);
});

test.each([admin(4), user(8)])('%s starts disabled, with an empty PIN', (authority) => {
  const host = activated();
  const signIn = (pin) => host.call(SP.current, AUTHENTICATE, uid(authority), { 0: pin });
  expect(signIn('')).toBe('f000f1');
  host.set(authority, { 5: 1 });
  expect(['pw', ''].map(signIn)).toEqual(['f000f1', 'f001f1']);
  host.start(SP.locking, authority, '');
  expect(host.set(pinOf(authority), { 3: 'own' })).toBe(DONE);
  expect(host.start(SP.locking, authority, 'own')).toBe(0);
});

test('a user has only what an ACE grants, and a Set with one forbidden column fails whole', () => {
  const host = activated();
  host.set(user(1), { 5: 1 });
  host.set(range(1), LOCKED);
  host.set('000000080003e001', { 3: [named(admin(1)), named(user(1)), operator(1)] });
  host.set('000000080003e801', { 3: [named(admin(1)), named(user(1)), operator(0)] });
  expect(host.set('000000080003e801', { 3: [named(user(1)), operator(1)] })).toBe(INVALID);
  expect(host.set('000000080003e801', { 3: [named(user(9))] })).toBe(INVALID);
  host.start(SP.locking, user(1), '');
  expect(host.get(range(1), 3, 10)).toBe('f0f0f1f1');
  const forbidden = [
    host.set(range(1), { 7: 0, 8: 0 }),
    host.set(range(2), { 7: 0 }),
    host.set(pinOf(user(2)), { 3: 'x' }),
    host.set(user(2), { 5: 1 }),
    host.set(MBR_CONTROL, { 2: 1 }),
    host.set('000000080003e801', { 3: [named(user(1))] }),
    host.call('0000080600030001', GEN_KEY),
    host.call(MBR, '17', { 0: 0, 1: 'x' }),
    host.call(SP.current, REVERT_SP),
  ];
  expect(new Set(forbidden)).toEqual(new Set([NOT_AUTHORIZED]));
  expect(host.call(DATASTORE, '16', [{ 1: 0, 2: 0 }])).toBe(DONE);
  expect(host.state.tcg.bands[1].readLocked).toBe(true);
  expect(host.set(range(1), { 7: 0 })).toBe(DONE);
  host.start(SP.locking, admin(1), 'pw');
  expect(host.get(range(1), 7, 8)).toBe(row({ 7: 0, 8: 1 }));
});

test('a range must be aligned and free, locks at power-on, and GenKey erases it alone', () => {
  const host = activated();
  expect(host.set(range(8), { 3: BEYOND, 4: 8, 5: 1, 6: 1 })).toBe(DONE);
  const places = [{ 3: 4, 4: 8 }, { 3: 8, 4: 4 }, { 3: BEYOND - 8, 4: 16 }, { 3: 2 ** 31, 4: 8 }, { 9: [1] }];
  expect(new Set(places.map((place) => host.set(range(1), place)))).toEqual(new Set([INVALID]));
  expect([host.set(range(0), { 3: 0 }), host.set(range(9), { 5: 1 })]).toEqual([1, 1]);
  host.plant(BEYOND);
  expect(host.get(range(8), 10)).toBe(row({ 10: uid('0000080600030008') }));
  host.call('0000080600030008', GEN_KEY);
  expect(host.holds(0, BEYOND, BEYOND + 8)).toEqual([true, false, true]);
  host.set(range(0), { 5: 1, 6: 1, 9: [] });
  powerCycle(host.state);
  expect([host.read(0), host.read(BEYOND), host.writes(BEYOND)]).toEqual(['data', 'refused', false]);
});

test('the shadow MBR hides the start of the disk until it is done', () => {
  const host = activated();
  const image = Buffer.concat([Buffer.alloc(4096, 'boot'), Buffer.alloc(512, 'more')]);
  expect(host.call(MBR, '17', { 0: 0, 1: image })).toBe(DONE);
  host.set(range(1), { 3: BEYOND, 4: 8, ...LOCKED });
  host.set(MBR_CONTROL, { 1: 1 });
  expect(host.features()['0002']).toMatch(/^1f/);
  const zeros = '\0\0\0\0';
  expect([0, 8, 9, BEYOND, BEYOND + 8].map((lba) => host.read(lba))).toEqual([
    'boot',
    'more',
    zeros,
    zeros,
    'data',
  ]);
  expect([host.read(BEYOND - 1, 2), host.read(BEYOND + 7, 2)]).toEqual(['refused', 'refused']);
  expect([0, BEYOND, BEYOND + 8].map((lba) => host.writes(lba))).toEqual([false, false, true]);
  expect(atOnce(host.state, 'read', { start: 1, count: 1 }, 0)).toBe(false);
  host.set(MBR_CONTROL, { 2: 1 });
  expect([host.read(0), host.writes(0), host.read(BEYOND)]).toEqual(['data', true, 'refused']);
  powerCycle(host.state);
  expect(host.read(0)).toBe('boot');
});

test.each([
  [MBR, 128 * 2 ** 20],
  [DATASTORE, 10 * 2 ** 20],
])('byte table %s keeps to its size and granularity, and is stored sparsely', (table, size) => {
  const host = activated();
  const write = (offset, length) => host.call(table, '17', { 0: offset, 1: Buffer.alloc(length, 'x') });
  const read = (first, last) => host.call(table, '16', [{ 1: first, 2: last }]);
  expect([write(size - 2, 3), write(size - 2, 2)]).toEqual([INVALID, DONE]);
  expect([read(size - 3, size - 1), read(size - 1, size), read(0, 1982)]).toEqual([
    tokens(['\0xx']),
    INVALID,
    OVERFLOW,
  ]);
  expect(read(0, 1981)).toBe(tokens([Buffer.alloc(1982)]));
  expect(JSON.stringify(host.state.tcg).length).toBeLessThan(10_000);
  host.state.tcg.writeGranularity = 512;
  expect(host.get(`00000001${table.slice(0, 8)}`, 13)).toBe('f0f0f20d820200f3f1f1');
  expect([write(1, 512), write(512, 1), write(512, 512)]).toEqual([INVALID, INVALID, DONE]);
});

describe('reverting', () => {
  test('erases nothing while the Locking SP is inactive', () => {
    const host = owned();
    host.plant(0);
    expect(host.call(SP.admin, REVERT)).toBe(DONE);
    expect([host.state.tcg.session, host.read(0), host.start(SP.admin, SID, msid(host))]).toEqual([
      null,
      'data',
      0,
    ]);
  });

  test('with the PSID erases an active drive and its shadow', () => {
    const host = activated();
    host.set(MBR_CONTROL, { 1: 1 });
    host.start(...AS_PSID);
    expect(host.call(SP.admin, REVERT)).toBe(DONE);
    expect([host.holds(0, BEYOND), host.features()]).toEqual([[false, false], new OpalHost().features()]);
  });

  test("RevertSP can keep the global range's data, unless that is locked both ways", () => {
    const host = activated();
    const keep = () => host.raw('f8a80000000000000001a80000000600000011f0f28306000001f3f1');
    host.set(range(1), { 3: BEYOND, 4: 8 });
    host.plant(BEYOND);
    host.set(range(0), LOCKED);
    expect(keep()).toBe(FAIL);
    host.set(range(0), { 7: 0 });
    expect(keep()).toBe(DONE);
    expect([host.state.tcg.session, host.holds(0, BEYOND), host.writes(0)]).toEqual([
      null,
      [true, false],
      true,
    ]);
    expect([host.start(SP.locking), host.start(SP.admin, SID, 'pw')]).toEqual([INVALID, 0]);
  });

  test('RevertSP otherwise erases', () => {
    const host = activated();
    expect([host.call(SP.current, REVERT_SP), host.holds(0)]).toEqual([DONE, [false]]);
  });
});

describe('Block SID', () => {
  const block = (host, flags) => host.send(2, 5, Buffer.from([flags]));
  const signIn = (host) => host.start(SP.admin, SID, msid(host));

  test.each([
    ['a power cycle', 0, (host) => powerCycle(host.state), 0],
    ['a PSID revert', 0, (host) => (host.start(...AS_PSID), host.call(SP.admin, REVERT)), 0],
    ['a reset that was chosen', 1, (host) => comReset(host.state), 0],
    ['a reset that was not', 0, (host) => comReset(host.state), NOT_AUTHORIZED],
  ])('after %s', (_, flags, event, status) => {
    const host = new OpalHost();
    expect([block(host, flags), block(host, flags), signIn(host)]).toEqual([0, 2, NOT_AUTHORIZED]);
    expect(host.features()['0402'].slice(0, 4)).toBe(`020${flags}`);
    event(host);
    expect(signIn(host)).toBe(status);
  });

  test('is refused if it also asks to freeze the Locking SP', () => {
    const host = activated();
    expect(host.send(2, 5, Buffer.from([0, 1]))).not.toBe(0);
    expect(block(host, 0)).toBe(0);
  });

  test('does nothing to an owned drive', () => {
    const host = owned();
    expect([block(host, 0), host.start(SP.admin, SID, 'pw')]).toEqual([0, 0]);
    expect(host.features()['0402']).toMatch(/^0100/);
  });

  test('can be injected, and is kept in the state file', async () => {
    const path = scratch('drive.json');
    await ok(`emu create --profile ssd-opal-new ${path}`);
    await ok(`emu inject --block-sid ${path}`);
    expect(signIn(new OpalHost(loadStored(STATE_FORMAT, path)))).toBe(NOT_AUTHORIZED);
    for (const profile of ['hc510-tcg', 'ssd-opal'])
      await refused(`emu inject --block-sid emu:${profile}`, 'usage');
  });
});

test('Pyrite locks its one range, but has no key, so a revert leaves the data', () => {
  const host = activated(createDrive('ssd-pyrite'));
  expect(Object.keys(host.features()).sort()).toEqual(['0001', '0002', '0202', '0302', '0402']);
  expect(host.features()['0002']).toMatch(/^03/);
  expect([host.set(range(1), LOCKED), host.call('0000080600000001', GEN_KEY)]).toEqual([1, 1]);
  host.set(range(0), LOCKED);
  expect(host.read(0)).toBe('refused');
  expect([host.call(SP.current, REVERT_SP), host.read(0)]).toEqual([DONE, 'data']);
});

test('Ruby has fewer users and no shadow MBR, and stays Ruby after a revert', () => {
  const state = createDrive('ssd-opal-new');
  state.tcg.variant = 'ruby';
  const host = activated(state);
  expect([user(2), user(3)].map((authority) => host.set(authority, { 5: 1 }))).toEqual([DONE, 1]);
  expect(host.set(MBR_CONTROL, { 1: 1 })).toBe(NOT_AUTHORIZED);
  host.start(...AS_PSID);
  host.call(SP.admin, REVERT);
  expect(host.features()).toMatchObject({
    '0002': '490000000000000000000000',
    '0304': '10040001000001000200000000000000',
  });
});

test("a released version's locked Opal drive opens whole, and can be reverted and set up", () => {
  const path = scratch('drive.json');
  copyFileSync(new URL('./ssd-opal-version-1.json', import.meta.url), path);
  const host = new OpalHost(loadStored(STATE_FORMAT, path));
  const { tcg, media } = JSON.parse(readFileSync(path, 'utf8'));
  expect([host.state.tcg, host.state.media]).toEqual([tcg, media]);
  expect(host.read(0)).toBe('refused');
  expect(['', msid(host)].map((pin) => host.start(SP.locking, admin(1), pin))).toEqual([1, 1]);
  host.start(...AS_PSID);
  host.call(SP.admin, REVERT);
  expect(activated(host.state).set(range(8), LOCKED)).toBe(DONE);
});

test('the translator reports SECURITY PROTOCOL IN and OUT only where it carries them', () => {
  const support = (state) =>
    ['12', '93', 'a2', 'b5'].map(
      (opcode) => new OpalHost(state).scsi(`a30c01${opcode}0000000002000000`, 512).data[1],
    );
  expect(support(createDrive('ssd-opal-new'))).toEqual([3, 1, 3, 3]);
  expect(support(createDrive('ssd'))).toEqual([3, 1, 1, 1]);
  expect(support({ ...createDrive('ssd-opal-new'), translator: 'usb-12' })).toEqual([3, 1, 1, 1]);
});
