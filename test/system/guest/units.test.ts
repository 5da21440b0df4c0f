/** The files in contrib under real systemd and udev. smartctl and hdparm judge what reached the drives. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { emulated } from '../../support/cli.ts';
import { ROOT } from '../../support/files.ts';
import { ATTACH_MODULES } from './guest.ts';
import { runUnderSystemd, UNPACKS } from './systemd.ts';

const CONFIG = `[[drive]]
serial = "RAID*"
write-cache = "off"
erc = { read = "7s", write = "7s" }
kernel-timeout = "45s"
self-test.short = "weekly"
`;

const LOST = 'Read: Disabled\nWrite: Disabled\nwrite-caching = 1 (on)\n';
const KEPT = 'Read: 70 (7.0 seconds)\nWrite: 70 (7.0 seconds)\nwrite-caching = 0 (off)\n';
const METRICS = '/var/lib/prometheus/node-exporter/satactl.prom';

const HELPERS = `
settings() { { smartctl -l scterc /dev/$1; /opt/hdparm -W /dev/$1; } | grep -E 'Read:|Write:|caching' | sed 's/^ *//; s/  */ /g'; }
cycle() { satactl emu power-cycle /tmp/$1.json >&2; }
idle() { udevadm settle; while systemctl list-jobs | grep -q -E 'satactl|suspend'; do sleep 0.5; done; }
runs() { journalctl -o cat -u "$1" | grep -c ^Finished || true; }
# after UNIT COMMAND: runs the command, and waits for the unit to have run once more.
after() {
  unit=$1; shift
  before=$(runs "$unit"); "$@" >&2
  until [ $(runs "$unit") -gt $before ] || systemctl -q is-failed "$unit"; do sleep 2; done; idle
}
`;

/** The drive loses power while the machine sleeps. Its server is frozen then, so Linux must not ask it for a flush. */
const SLEEP_HOOK = `#!/bin/sh
PATH=$PATH:/opt; . /helpers
if [ $1 = pre ]; then
  for type in /sys/class/scsi_disk/*/cache_type; do echo temporary write through >$type; done
  echo +8 >/sys/class/rtc/rtc0/wakealarm
else cycle one; settings one >/tmp/on-waking; fi
`;

const SETUP = `. /helpers; cp /drives/* /tmp; mkdir -p $(dirname ${METRICS}); attach one
smartctl -l scterc,70,70 /dev/one >/dev/null; /opt/hdparm -q -W0 /dev/one; settings one >/tmp/before-boot
cycle one; settings one >>/tmp/before-boot
systemctl -q --root=/ enable satactl-apply.service`;

const STEPS = {
  boot: 'idle; cat /tmp/before-boot; settings one; cat /sys/block/sda/device/timeout',
  verify:
    'systemd-analyze verify --man=no /etc/systemd/system/satactl-*.service /etc/systemd/system/*.timer 2>&1',
  unplugged: `mv /etc/satactl /etc/away; attach two; idle; systemctl start satactl-apply satactl-self-test
    smartctl -l scterc,70,70 /dev/two >&2; cycle two; settings two; detach two; idle; mv /etc/away /etc/satactl`,
  hotplug: 'after satactl-apply@sdb attach two; settings two',
  change:
    'before=$(runs satactl-apply@sdb); udevadm trigger --settle /dev/sdb; idle; echo $(($(runs satactl-apply@sdb) - before))',
  // The reset makes the kernel's target report what a SAS adapter reports after a power loss.
  reset: `cycle two; settings two; notice() { sg_reset --device --no-escalate /dev/two; sg_turs /dev/two || true; }
    after satactl-apply@sdb notice; settings two; detach two`,
  resume:
    'after satactl-apply systemctl suspend; cat /tmp/on-waking; settings one; cat /sys/power/suspend_stats/success',
  asleep: 'cycle one; /opt/hdparm -y /dev/one >&2; systemctl start satactl-apply; settings one',
  metrics: `after satactl-metrics systemctl enable --now satactl-metrics.timer; cat ${METRICS}`,
  history: `/opt/hdparm -y /dev/one >&2; systemctl start satactl-metrics; cat ${METRICS}; /opt/hdparm -C /dev/one`,
  self_test: `systemctl stop satactl-metrics.timer; dd if=/dev/one of=/dev/null count=1 iflag=direct
    smartctl -c /dev/one | grep 'execution status'; systemctl enable --now satactl-self-test.timer
    after satactl-self-test date -s @$(($(date +%s) + 4000)); smartctl -c /dev/one | grep 'execution status'`,
  no_ata: `detach one; after 'satactl-apply@*' modprobe scsi_debug; systemctl start satactl-apply satactl-self-test`,
  failed: 'journalctl -o cat | grep "^satactl.*Failed with" || true',
  typo: `echo 'write-cahce = "on"' >>/etc/satactl/drives.toml; systemctl start satactl-apply || true
    systemctl is-failed satactl-apply; journalctl --sync; journalctl -o cat -t satactl | tail -n 5`,
  journal: 'journalctl -o short-monotonic | grep -v -e kernel: -e Unknown.group',
};

const stateOf = (serial) =>
  readFileSync(emulated('hc510', ({ hardware }) => (hardware.serial = serial)).path);

const installed = (pattern, folder) =>
  Object.fromEntries(
    readdirSync(join(ROOT, 'contrib'))
      .filter((name) => pattern.test(name))
      .map((name) => [join(folder, name), readFileSync(join(ROOT, 'contrib', name))]),
  );

let guest;
beforeAll(async () => {
  const steps = Object.entries(STEPS).map(([name, script]) => [name, `. /helpers; set -e; ${script}`]);
  guest = await runUnderSystemd(Object.fromEntries(steps), {
    modules: [...ATTACH_MODULES, 'scsi_debug'],
    programs: ['smartctl', 'hdparm', 'sg_reset', 'sg_turs'],
    files: {
      ...installed(/\.(service|timer)$/, 'etc/systemd/system'),
      ...installed(/\.rules$/, 'etc/udev/rules.d'),
      'etc/satactl/drives.toml': CONFIG,
      'etc/systemd/system/satactl-metrics.timer.d/sooner.conf': '[Timer]\nOnBootSec=1s\nAccuracySec=1s\n',
      'usr/lib/systemd/system-sleep/power-loss': SLEEP_HOOK,
      'drives/one.json': stateOf('RAID1'),
      'drives/two.json': stateOf('RAID2'),
      helpers: HELPERS,
      ...UNPACKS,
    },
    setup: SETUP,
  });
});

function output(step) {
  const { status, stdout, stderr } = guest[step];
  expect(status, stdout + stderr + guest.journal.stdout).toBe(0);
  return stdout;
}

test.each([
  ['systemd-analyze finds no fault', 'verify', ''],
  ['settings that a power cycle took are back after boot', 'boot', `${KEPT}${LOST}${KEPT}45\n`],
  ['without the file nothing is set', 'unplugged', LOST],
  ['a drive that is plugged in gets its settings', 'hotplug', KEPT],
  ["a disk's later events start nothing", 'change', '0\n'],
  ['a drive that reports a reset gets them back', 'reset', LOST + KEPT],
  ['they are back after a suspend', 'resume', `${LOST}${KEPT}1\n`],
  ['a drive that is asleep gets them too', 'asleep', KEPT],
  ['a machine whose only disk is not ATA is no failure', 'no_ata', ''],
  ['no unit has failed, with or without the file', 'failed', ''],
])('%s', (_, step, expected) => {
  expect(output(step), guest.journal.stdout).toBe(expected);
});

test('the metrics timer writes a verdict, which its history keeps while the drive is left asleep', () => {
  const ok = /^satactl_health_verdict\{.*serial="RAID1".*verdict="ok"\} 1$/m;
  expect(output('metrics')).toMatch(ok);
  expect(output('metrics')).toMatch(/^satactl_asleep\{.*\} 0$/m);
  expect(output('history')).toMatch(ok);
  expect(output('history')).toMatch(/^satactl_asleep\{.*\} 1$[^]*drive state is: +standby/m);
});

test('the self-test timer starts a test that is due', () => {
  expect(output('self_test')).toMatch(/\( +0\).*\n.*Self-test routine in progress/);
});

test('a typo fails the unit, and the journal names it', () => {
  expect(output('typo')).toMatch(/^failed\n[^]*write-cahce/);
});

test('the sandbox leaves a folder where the single executable can unpack its native part', () => {
  expect(guest.journal.stdout).toContain(': unpacked');
});
