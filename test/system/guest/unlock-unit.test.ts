/** contrib/satactl-unlock@.service under real systemd, with one right PIN and one wrong. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { fillSectors } from '../../../src/emulator/device/media.ts';
import { emulated, ok } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/files.ts';
import { ATTACH_MODULES } from './guest.ts';
import { runUnderSystemd, UNPACKS } from './systemd.ts';

const PIN = 'correct-horse';
const UNIT = 'satactl-unlock@.service';

const HELPERS = `
peek() { dd if=/dev/$1 of=/tmp/sector count=1 iflag=direct 2>/dev/null && head -c 8 /tmp/sector || printf refused; echo; }
unit() { echo "satactl-unlock@$(systemd-escape ata-SSD_$1).service"; }
tries() { journalctl --sync; journalctl -o cat -t satactl | grep -c 'rejected the PIN'; }
`;

const SETUP = `. /helpers; cp /drives/* /tmp; attach good; attach bad; peek good >/tmp/early
systemctl -q --root=/ enable as-a-mount.service "$(unit GOOD)" "$(unit BAD)"`;

/** Ordered as systemd orders a local mount. */
const AS_A_MOUNT = `[Unit]
DefaultDependencies=no
After=local-fs-pre.target
Before=local-fs.target
[Service]
Type=oneshot
ExecStart=/bin/sh -c '. /helpers; peek good >>/tmp/early'
[Install]
WantedBy=local-fs.target
`;

const STEPS = {
  boot: 'cat /tmp/early; systemctl is-active "$(unit GOOD)"',
  verify: `systemd-analyze verify --man=no "$(unit GOOD)" /etc/systemd/system/${UNIT} 2>&1`,
  wrong: `peek bad; tries; systemctl daemon-reload; systemctl reset-failed
    systemctl restart "$(unit BAD)" || echo not started; tries`,
  corrected: `cp /etc/credstore/satactl.ata-SSD_GOOD /etc/credstore/satactl.ata-SSD_BAD; rm /run/satactl-unlock/ata-SSD_BAD
    systemctl start "$(unit BAD)"; peek bad`,
  replugged: `detach good; udevadm settle; satactl emu power-cycle /tmp/good.json >&2; attach good; udevadm settle
    while systemctl list-jobs | grep -q satactl; do sleep 0.5; done; peek good`,
  // The guest has neither a TPM nor a disk for a host key.
  sealed: `systemd-creds encrypt --with-key=tpm2-absent --name=pin /etc/credstore/satactl.ata-SSD_BAD /etc/sealed; rm /etc/credstore/*BAD
    mkdir "/etc/systemd/system/$(unit BAD).d"; cp /drop-in "/etc/systemd/system/$(unit BAD).d/sealed.conf"; systemctl daemon-reload
    satactl emu power-cycle /tmp/bad.json >&2; peek bad; systemctl restart "$(unit BAD)"; peek bad
    journalctl --sync; journalctl -o cat -t satactl | grep -c '"confirmed"'`,
  journal: 'journalctl -o short-monotonic | grep -v -e kernel: -e Unknown.group',
  fields: 'journalctl -o export',
};

async function locked(serial) {
  const drive = emulated('ssd-opal-new', (state) => {
    Object.assign(state.hardware, { serial, model: 'SSD' });
    fillSectors(state, 0, 1, Buffer.from('precious'));
  });
  const owner = `--password-file ${scratch('pin', PIN)} --confirm ${serial} emu:${drive.path}`;
  await ok(`tcg take-ownership ${owner}`);
  await ok(`tcg band set --band 0 --read-lock on --write-lock on --lock-on-reset on ${owner}`);
  await ok(`emu power-cycle ${drive.path}`);
  return readFileSync(drive.path);
}

let guest;
beforeAll(async () => {
  const steps = Object.entries(STEPS).map(([name, script]) => [name, `. /helpers; set -e; ${script}`]);
  guest = await runUnderSystemd(Object.fromEntries(steps), {
    modules: ATTACH_MODULES,
    files: {
      [`etc/systemd/system/${UNIT}`]: readFileSync(join(ROOT, 'contrib', UNIT)),
      'etc/systemd/system/as-a-mount.service': AS_A_MOUNT,
      'etc/credstore/satactl.ata-SSD_GOOD': `${PIN}\n`,
      'etc/credstore/satactl.ata-SSD_BAD': 'wrong-horse\n',
      'drives/good.json': await locked('GOOD'),
      'drives/bad.json': await locked('BAD'),
      'drop-in':
        '[Service]\nLoadCredential=\nLoadCredentialEncrypted=pin:/etc/sealed\nEnvironment="OPTIONS=--band 0 --json"\n',
      helpers: HELPERS,
      ...UNPACKS,
    },
    setup: SETUP,
  });
});

test.each([
  ['a locked drive is open before local file systems are mounted', 'boot', 'refused\nprecious\nactive\n'],
  ['systemd-analyze finds no fault', 'verify', ''],
  ['a wrong PIN is tried once, whatever restarts the unit', 'wrong', 'refused\n1\nnot started\n1\n'],
  ['a corrected PIN is tried once the marker is removed', 'corrected', 'precious\n'],
  ['a drive that is plugged in again is unlocked again', 'replugged', 'precious\n'],
  ['a drop-in gives it a sealed PIN and more options', 'sealed', 'refused\nprecious\n1\n'],
])('%s', (_, step, expected) => {
  const { status, stdout, stderr } = guest[step];
  expect([stdout, status], stderr + guest.journal.stdout).toEqual([expected, 0]);
});

test('the journal has the command line, and neither PIN', () => {
  expect(guest.fields.stdout).toContain('--password-file');
  expect(guest.fields.stdout).not.toContain('horse');
});

test('the sandbox leaves a folder where the single executable can unpack its native part', () => {
  expect(guest.journal.stdout).toContain(': unpacked');
});
