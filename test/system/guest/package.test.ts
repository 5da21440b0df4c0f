/** The files of the amd64 package under systemd, in a guest that has no Node. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { emulated } from '../../support/cli.ts';
import { scratchFolder } from '../../support/files.ts';
import { debOf, LIBRARIES, release, succeed } from '../fresh-clone.ts';
import { ATTACH_MODULES, disk } from './guest.ts';
import { runUnderSystemd } from './systemd.ts';

const CONFIG = '[[drive]]\nserial = "EMU10512"\nwrite-cache = "off"\n';
const IDLE = 'udevadm settle; while systemctl list-jobs | grep -q satactl; do sleep 0.5; done';
const PLUG = `attach hdd; sleep 3; ${IDLE}; /opt/hdparm -W /dev/hdd | grep -o '(o.*)'; detach hdd
  journalctl -o cat -t satactl >&2`;
const SAS = 'identify --json megaraid:$(cat /tmp/host)/7';

const STEPS = {
  node: 'node --version',
  identify: 'modprobe ahci; await /dev/sda; satactl identify --json /dev/sda',
  sector: 'satactl sector read --lba 0 --format binary /dev/sda | od -An -tx1 -j510',
  // From here on, no folder that a unit can write to allows execution, except the unit's own /tmp.
  installed: `mount -o remount,noexec /dev/shm && mount -o remount,noexec /run || exit; cp /drives/* /tmp; ${PLUG}`,
  presets:
    'systemctl -q preset satactl-apply.service satactl-metrics.timer satactl-self-test.timer; find /etc/systemd -name "satactl*"',
  enabled: `systemctl -q enable satactl-apply.service; ${PLUG}`,
  purged: `systemctl -q enable satactl-metrics.timer satactl-unlock@disk.service; find /etc/systemd -name 'satactl*' | wc -l
    /DEBIAN/postrm purge; find /etc/systemd -name 'satactl*' | wc -l`,
  controller: `modprobe megaraid_sas; await /sys/class/scsi_device/*:2:7:0
    basename $(dirname $(grep -l megaraid_sas /sys/class/scsi_host/*/proc_name)) | tr -dc 0-9 >/tmp/host`,
  by_path: `satactl ${SAS}`,
  by_relative_name: `cd /usr; ln bin/satactl satactl-linux-x64; ./satactl-linux-x64 ${SAS}`,
};

let steps;

beforeAll(async () => {
  const root = scratchFolder();
  await succeed(['dpkg-deb', '--raw-extract', debOf(await release(), 'amd64'), root]);
  const packaged = readdirSync(root, { recursive: true }).filter(
    (path) => !path.startsWith('usr/share') && statSync(join(root, path)).isFile(),
  );
  steps = await runUnderSystemd(STEPS, {
    node: false,
    modules: ['ahci', 'megaraid_sas', ...ATTACH_MODULES],
    programs: ['hdparm'],
    qemu: [
      ...['-device', 'ich9-ahci,id=ahci', '-device', 'megasas-gen2,id=raid'],
      ...disk('sata', 'ide-hd,bus=ahci.0,serial=NONODE'),
      ...disk('sas', 'scsi-hd,bus=raid.0,scsi-id=7,vendor=SEAGATE,product=ST600MM0006'),
    ],
    files: {
      ...Object.fromEntries(packaged.map((path) => [path, readFileSync(join(root, path))])),
      ...Object.fromEntries(LIBRARIES.map((path) => [`usr${path}`, readFileSync(path)])),
      'etc/satactl/drives.toml': CONFIG,
      'drives/hdd.json': readFileSync(emulated('hc510').path),
    },
  });
});

function output(name) {
  expect(steps[name].status, steps[name].stderr).toBe(0);
  return steps[name].stdout.trim();
}

test('it reads a disk without Node', () => {
  expect(steps.node.status).toBe(127);
  expect(JSON.parse(output('identify')).serial_number).toBe('NONODE');
  expect(output('sector')).toBe('55 aa');
});

test('a new disk is left alone until the unit is enabled, even with a configuration', () => {
  expect([output('installed'), steps.installed.stderr]).toEqual(['(on)', '']);
  expect(output('enabled'), steps.enabled.stderr).toBe('(off)');
});

test("systemd's presets enable nothing", () => expect(output('presets')).toBe(''));

test('a purge removes the links that systemctl made', () => expect(output('purged')).toBe('8\n0'));

test.each(['by_path', 'by_relative_name'])(
  'started %s, it starts itself to reach a RAID controller',
  (name) => {
    expect(JSON.parse(steps[name].stdout).error).toEqual({
      code: 'not_ata',
      message: expect.stringContaining('ST600MM0006'),
    });
  },
);
