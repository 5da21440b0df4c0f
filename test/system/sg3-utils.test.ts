import { expect, test } from 'vitest';
import { emulated, ok } from '../support/cli.ts';
import { withDrive } from './support.ts';

/** sg3_utils prints bare hex with -HHH; IDENTIFY comes as words. */
const hexOutput = async (drive, command) =>
  (await withDrive(drive, [...command.split(' '), '-HHH', '{}'])).stdout
    .trim()
    .split(/\s+/)
    .map((text) => parseInt(text, 16));

test('sg_sat_identify reads back the features that satactl set', async () => {
  const drive = emulated();
  await ok(`feature set --write-cache off --dipm on --sense-data on --puis on ${drive.confirmed}`);
  await ok(`power apm --level 200 ${drive}`);
  const words = await hexOutput(drive, 'sg_sat_identify');
  expect([words[85] & 0x20, words[79] & 0x08, words[120] & 0x40, words[86] & 0x28, words[91]]).toEqual([
    0, 0x08, 0x40, 0x28, 200,
  ]);
});

test('sg_sat_read_gplog reads back a host log and an EPC timer', async () => {
  const drive = emulated();
  await ok(`log write --log 0x81 --page 2 --input - ${drive}`, { stdin: Buffer.alloc(512, 0x5a) });
  await ok(`epc timer --condition idle_c --after 25.6s ${drive}`);
  const read = async (options) =>
    (await withDrive(drive, ['sg_sat_read_gplog', ...options.split(' '), '-H', '{}'])).stdout;
  expect(await read('--log=129 --page=2')).toMatch(/^ 1f0 +(5a +){16}/m);
  // Idle_c's current timer is the dword at 128 + 12.
  expect(await read('--log=8')).toMatch(/^ 80 +(\w\w +){12}00 01 00 00/m);
});

test('what sg_sat_set_features sets, satactl reads', async () => {
  const drive = emulated();
  await withDrive(drive, ['sg_sat_set_features', '--feature=0x4a', '--count=0x82', '--lba=0x0005a2', '{}']);
  await withDrive(drive, ['sg_sat_set_features', '--feature=0x55', '{}']);
  expect((await ok(`epc show ${drive}`)).epc.conditions[1].current).toEqual({
    enabled: true,
    timer_ms: 300_000,
  });
  expect((await ok(`identify ${drive}`)).read_lookahead.enabled).toBe(false);
});

test('sg_sat_phy_event sees the counters before and after satactl resets them', async () => {
  const drive = emulated('worn');
  const crcErrors = async () =>
    /Command failed and ICRC error bit set[^]*?(\d+)\n/.exec(
      (await withDrive(drive, ['sg_sat_phy_event', '{}'])).stdout,
    )[1];
  expect(await crcErrors()).toBe('7');
  await ok(`log show --log phy-events --reset ${drive}`);
  expect(await crcErrors()).toBe('0');
});
