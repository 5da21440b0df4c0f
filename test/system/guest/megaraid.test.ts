/** Linux's megaraid_sas driver, on QEMU's controllers. Host 0 is in RAID mode, and host 1 shows its drive to Linux. */
import { beforeAll, describe, expect, test } from 'vitest';
import { createDrive } from '../../../src/emulator/state/profiles.ts';
import { checkOutput } from '../../support/schema.ts';
import { leaves } from '../support.ts';
import { disk } from './guest.ts';
import { runBehindMegaraid } from './megaraid-rig.ts';

const [HEALTHY, FAILING, SAS, SHOWN] = ['megaraid:0/3', 'megaraid:0/5', 'megaraid:0/7', 'megaraid:1/0'];
const NODE = '/dev/megaraid_sas_ioctl_node';

const rig = (steps, kernel) =>
  runBehindMegaraid(
    steps,
    {
      healthy: { state: createDrive('hc510'), place: 'bus=raid.0,scsi-id=3' },
      failing: { state: createDrive('failing'), place: 'bus=raid.0,scsi-id=5' },
      // The only ID that QEMU's drive list gives rightly is 0.
      shown: { state: createDrive('worn'), place: 'bus=jbod.0,scsi-id=0' },
    },
    {
      kernel,
      programs: ['smartctl', 'setpriv'],
      qemu: [
        ...['-device', 'megasas-gen2,id=raid', '-device', 'megasas-gen2,id=jbod,use_jbod=on'],
        ...disk('sas', 'scsi-hd,bus=raid.0,scsi-id=7,vendor=SEAGATE,product=ST600MM0006'),
        ...disk('virtual', 'scsi-hd,bus=raid.0,scsi-id=9,vendor=LSI,product=MR9260-8i'),
      ],
    },
  );

// In RAID mode QEMU makes a virtual disk of every drive. Only the last stays, so the others are as an array's members.
const LOAD = `modprobe megaraid_sas; for disk in sda sdb sdc sdd sde; do await /dev/$disk; done
  for id in 3 5 7; do echo 1 >/sys/class/scsi_device/0:2:$id:0/device/delete; done
  ln -s $(ls /sys/class/scsi_device/0:2:9:0/device/block) /dev/virtual
  ln -s $(ls /sys/class/scsi_device/1:0:0:0/device/block) /dev/shown; echo /dev/$(readlink /dev/shown)`;
const smartctl = (id, options) => `smartctl -d sat+megaraid,${id} ${options} /dev/bus/0`;
const REPORTS = {
  ours: `satactl smart report --json ${HEALTHY} ${FAILING}`,
  theirs_healthy: smartctl(3, '-x -j'),
  theirs_failing: smartctl(5, '-x -j'),
};

const FORCED = `--force --confirm EMU10512 ${HEALTHY}`;
const REFUSED = {
  erase: `erase ${FORCED}`,
  sanitize: `sanitize overwrite ${FORCED}`,
  password: `security set-password --password-file /tmp/password ${FORCED}`,
  sector_write: `sector write --lba 0 --pattern 0 ${FORCED}`,
  sector_read: `sector read --lba 0 ${HEALTHY}`,
  smart_write_log: `log write --log 0x80 --route smart --input /tmp/sector ${FORCED}`,
  sct: `sct erc --read 7s --write 7s ${FORCED}`,
  selective: `smart test --type selective --span 0-999 ${HEALTHY}`,
  cache: `feature set --write-cache off ${FORCED}`,
  raw_standby: `raw --command 0xE0 ${FORCED}`,
};

const STEPS = {
  no_driver: `satactl identify --json ${HEALTHY}`,
  load: LOAD,
  no_node_as_user: `su nobody -c "satactl identify --json ${HEALTHY}"`,
  // Before smartctl, which leaves its node there.
  list: 'ls -A /dev >/tmp/nodes; satactl list --json',
  nodes: 'ls -A /dev | diff /tmp/nodes - && cat /tmp/nodes',
  stale_node: `mknod ${NODE} c 1 3 && satactl identify --json ${HEALTHY}; rm ${NODE}`,
  no_capability: `/opt/setpriv --bounding-set -sys_admin satactl identify --json ${HEALTHY}`,
  wrong: `satactl identify --json ${SAS} /dev/virtual megaraid:0/4 megaraid:6/0 megaraid:0/259`,
  identify: `satactl identify --json ${SHOWN} /dev/shown`,
  ...REPORTS,
  as_user: `chmod 666 ${NODE} && su nobody -c "satactl identify --json ${HEALTHY}"`,
  health: 'satactl health --all --json',
  log: `satactl log dump --log 0x0C --pages 2 --format binary --output /tmp/log ${FAILING} >&2 && xxd -p /tmp/log`,
  theirs_log: smartctl(5, '-l gplog,0x0c,0+2'),
  capture: `satactl capture --json --output /tmp/capture ${FAILING}`,
  replay: 'satactl smart report --json replay:/tmp/capture',
  self_test: `satactl smart test --type short --json ${HEALTHY}`,
  theirs_self_test: smartctl(3, '-t short'),
  inputs: 'echo secret >/tmp/password; chmod 600 /tmp/password; head -c 512 /dev/zero >/tmp/sector',
  ...Object.fromEntries(Object.entries(REFUSED).map(([name, line]) => [name, `satactl --json ${line}`])),
  // The pipe ends only when no process holds it. The drive stays silent until then, or for a minute.
  hung: `echo 1 >/sys/class/scsi_device/1:0:0:0/device/delete; mark stall_shown
    { { satactl health --all --json --read-timeout 5s; echo $? >/tmp/status; } | cat; touch /tmp/ended; } &
    await /tmp/ended; status=$([ -e /tmp/ended ] && cat /tmp/status || echo 99)
    echo waiting: $(grep -l megasas /proc/[0-9]*/task/*/wchan | wc -l) >&2; mark resume; wait; exit $status`,
};

const parsed = ({ stdout }) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Prose is each tool's own. The rest are smartctl's own facts, and names that it gives to bits. */
const NOT_COMPARED =
  /(^|\.)(string|name|error_description|command_name)$|^(smartctl|json_format_version|device|local_time|model_family|in_smartctl_database)|^ata_log_directory.table.\d+.(read|write)$/;

function expectSameFacts(ours, step) {
  const theirs = JSON.parse(step.stdout);
  expect(theirs.device.type).toMatch(/^sat\+megaraid,/);
  const [mine, wanted] = [
    leaves(ours),
    Object.entries(leaves(theirs)).filter(([key]) => !NOT_COMPARED.test(key)),
  ];
  expect(wanted.length).toBeGreaterThan(700);
  expect(Object.fromEntries(wanted.map(([key]) => [key, mine[key]]))).toEqual(Object.fromEntries(wanted));
}

function expectAgreement(results) {
  const [healthy, failing] = parsed(results.ours);
  expectSameFacts(healthy, results.theirs_healthy);
  expectSameFacts(failing, results.theirs_failing);
  expect([healthy, failing].map((report) => [report.serial_number, report.smart_status])).toMatchObject([
    ['EMU10512', { passed: true, source: 'attributes' }],
    ['EMUFAIL1', { passed: false, source: 'attributes' }],
  ]);
  expect(results.ours.status).toBe(8);
}

function commandName({ cdb }) {
  const hex = (byte) => byte.toString(16);
  if (cdb[0] !== 0x85) return `scsi ${hex(cdb[0])}`;
  return cdb[14] === 0xb0 ? `smart ${hex(cdb[4])}` : `ata ${hex(cdb[14])}`;
}

/** INQUIRY, IDENTIFY DEVICE, READ LOG EXT, and SMART READ DATA, READ THRESHOLDS and READ LOG. */
const READS = ['scsi 12', 'ata ec', 'ata 2f', 'smart d0', 'smart d1', 'smart d5'];

describe('on Linux 6.1', () => {
  let guest;
  const lines = (step) => parsed(guest[step]);
  const byName = (step) => Object.fromEntries(lines(step).map((line) => [line.device.name, line]));
  const shownNode = () => guest.load.stdout.trim();

  beforeAll(async () => {
    guest = await rig(STEPS, '6.1');
  });

  test('identity, attributes, logs and verdict are those that smartctl reads', () => {
    expectAgreement(guest);
  });

  test('two pages of a log are the bytes that smartctl reads', () => {
    const theirs = guest.theirs_log.stdout.match(/(?<=^[\da-f]{7}: )([\da-f]{2} ){16}/gm);
    expect(theirs).toHaveLength(64);
    expect(guest.log.stdout.replaceAll('\n', ''), guest.log.stderr).toBe(theirs.join('').replaceAll(' ', ''));
  });

  test('a capture replays as the drive that smartctl read', () => {
    expect([guest.capture.status, guest.replay.status, guest.replay.arrived]).toEqual([0, 8, []]);
    expectSameFacts(lines('replay')[0], guest.theirs_failing);
  });

  test('list gives each SATA drive once, with its place', () => {
    const found = lines('list').map(({ device, serial_number, controller }) => [
      device.name,
      serial_number,
      controller,
    ]);
    expect(found.sort()).toEqual([
      [shownNode(), 'EMUWORN1', { type: 'megaraid', host: 1, id: 0, slot: 0 }],
      [HEALTHY, 'EMU10512', { type: 'megaraid', host: 0, id: 3, slot: 3 }],
      [FAILING, 'EMUFAIL1', { type: 'megaraid', host: 0, id: 5, slot: 5 }],
    ]);
    expect(guest.list.status).toBe(0);
  });

  test('health --all judges each SATA drive once', () => {
    expect(
      lines('health')
        .map(({ device, health, error }) => [device.name, health.verdict, error])
        .sort(),
    ).toEqual([
      [shownNode(), 'warning', undefined],
      [HEALTHY, 'ok', undefined],
      [FAILING, 'failing', undefined],
    ]);
    expect(guest.health.status).toBe(8);
  });

  test.each(['list', 'health'])('%s names the SAS drive that it skips', (step) => {
    expect(guest[step].stderr).toMatch(/^megaraid:0\/7: skipped: .*SAS drive.*ST600MM0006/m);
  });

  test('a drive that is shown to the host is the same by the ioctl and by SG_IO', () => {
    const [byIoctl, bySgIo] = lines('identify').map((line) => ({
      ...line,
      device: undefined,
      controller: undefined,
    }));
    expect(byIoctl.serial_number).toBe('EMUWORN1');
    expect(byIoctl).toEqual(bySgIo);
  });

  test('the output fits the schema', () => {
    const commands = {
      list: 'list',
      health: 'health',
      hung: 'health',
      ours: 'smart report',
      identify: 'identify',
      wrong: 'identify',
      capture: 'capture',
    };
    for (const [step, command] of Object.entries(commands)) {
      expect(lines(step)).not.toEqual([]);
      for (const line of lines(step)) checkOutput(command.split(' '), line);
    }
  });

  test('it needs no node, leaves none, and is not misled by one of another driver', () => {
    expect(guest.nodes.status, guest.nodes.stdout).toBe(0);
    expect(guest.nodes.stdout).not.toContain('megaraid');
    expect(lines('stale_node')[0].serial_number).toBe('EMU10512');
  });

  test('a self-test, which QEMU fails for want of a buffer, is a failure with its sense, and fails for smartctl', () => {
    expect([guest.self_test.withoutData, guest.theirs_self_test.withoutData]).toEqual([1, 1]);
    const [{ error, self_test }] = lines('self_test');
    expect([guest.self_test.status, self_test, error.message]).toEqual([
      1,
      undefined,
      expect.stringContaining('sense 04h/44h/00h'),
    ]);
    expect(guest.theirs_self_test.stdout).toContain('failed');
  });

  test.each(Object.keys(REFUSED))('%s is refused, and sends no command without data', (step) => {
    expect([guest[step].status, guest[step].withoutData, lines(step)[0].error]).toEqual([
      4,
      0,
      { code: 'unsupported', message: expect.stringContaining('RAID controller') },
    ]);
  });

  test('in all these steps, nothing but six reads reached a drive', () => {
    const ours = Object.keys(STEPS).filter((step) => STEPS[step].includes('satactl'));
    const arrived = ours.flatMap((step) => guest[step].arrived);
    expect(new Set(arrived.map(commandName))).toEqual(new Set(READS));
    expect(arrived.filter(({ dataOutLength }) => dataOutLength > 0)).toEqual([]);
  });

  test.each([
    ['no_driver', 'no_device', 'modprobe megaraid_sas'],
    ['no_node_as_user', 'no_permission', 'sudo'],
    ['as_user', 'no_permission', 'sudo'],
    ['no_capability', 'no_permission', 'CAP_SYS_ADMIN'],
  ])('%s says what to do', (step, code, advice) => {
    expect([guest[step].status, lines(step)[0].error]).toEqual([
      3,
      { code, message: expect.stringContaining(advice) },
    ]);
  });

  test.each([
    [SAS, 'not_ata', /SAS drive.*smartctl -d megaraid,7/],
    [
      '/dev/virtual',
      'not_ata',
      /virtual disk(?=.*megaraid:0\/3 )(?=.*megaraid:0\/5 )(?=.*megaraid:0\/7 \(a SAS)/,
    ],
    ['megaraid:0/4', 'no_device', /no drive 4.*satactl list/],
    ['megaraid:6/0', 'no_device', /no SCSI host 6.*megaraid:0 and megaraid:1/],
    // Its low byte is the healthy drive's ID.
    ['megaraid:0/259', 'unsupported', /above 255/],
  ])('naming %s says what is wrong', (name, code, message) => {
    expect(byName('wrong')[name].error).toEqual({ code, message: expect.stringMatching(message) });
    expect(guest.wrong.status).toBe(3);
  });

  test('while the driver waits for one controller, the results of the other are printed and satactl ends', () => {
    expect(guest.hung.stderr).toContain('waiting: 1');
    expect(
      lines('hung')
        .map(({ device, health, error }) => [device.name, health.verdict, error?.code])
        .sort(),
    ).toEqual([
      [HEALTHY, 'ok', undefined],
      [FAILING, 'failing', undefined],
      [SHOWN, 'unknown', 'timeout'],
    ]);
    expect(guest.hung.status).toBe(8);
  });
});

test('on Linux 6.12, the reports are those that smartctl reads', async () => {
  expectAgreement(await rig({ load: LOAD, ...REPORTS }, '6.12'));
});
