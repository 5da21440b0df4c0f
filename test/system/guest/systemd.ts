/** A guest whose first process is Debian's systemd, with its own units for udevd and journald. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { runInGuest } from './guest.ts';
import { kernelParts } from './parts.ts';

const KERNEL = '6.1';

/** On waking, QEMU loads an unpacked kernel again, over the running one. */
export function packedKernel() {
  const boot = join(kernelParts(KERNEL, ['ahci']).image, '../boot');
  return join(
    boot,
    readdirSync(boot).find((name) => name.startsWith('vmlinuz')),
  );
}

const PATH = '/opt:/usr/local/bin:/usr/sbin:/usr/bin:/busybox';

/** Runs as the end of `setup`, in place of the plain guest's loop over the steps. */
const BOOT = `
mkdir -p /usr/local/bin; mv /opt/satactl /usr/bin/node /usr/local/bin; ln -sf /opt/flock /usr/bin/flock
cd /lib/systemd/system
find *.wants -type l ! -name '*udev*' ! -name 'systemd-journald*' -exec rm {} +
rm -r ../system-generators /lib/udev/rules.d/80-drivers.rules; cd /
find /etc/systemd /etc/udev -type f -exec chmod 644 {} +
echo 0123456789abcdef0123456789abcdef >/etc/machine-id; echo ID=debian >/etc/os-release
exec /lib/systemd/systemd --unit=steps.service --show-status=no --log-target=journal`;

const STEPS_SERVICE = `[Unit]
Requires=multi-user.target
After=multi-user.target
[Service]
Environment=PATH=${PATH} HOME=/tmp
ExecStart=/bin/sh /run-steps
`;

const runSteps = (names) => `for step in ${names.join(' ')}; do
  started=$(date +%s); rm -f /tmp/out /tmp/err
  timeout 240 sh -c ". /prelude; . /steps/$step" >/tmp/out 2>/tmp/err </dev/null
  echo "$step $? $(($(date +%s) - started)) $(base64 -w0 /tmp/out) $(base64 -w0 /tmp/err)" >/dev/ttyS1
done
/busybox/poweroff -nf
`;

/**
 * As `runInGuest`, but the steps run once multi-user.target is reached, and the guest can suspend.
 * `setup` runs before systemd starts. satactl and node are in /usr/local/bin, as after `npm install --global`.
 */
export const runUnderSystemd = (
  steps,
  { programs = [], files = {}, setup = '', modules = [], qemu = [], node = true },
) =>
  runInGuest(steps, {
    kernel: KERNEL,
    qemu: ['-kernel', packedKernel(), ...qemu],
    node,
    modules,
    programs: ['flock', ...programs],
    packages: ['udev', 'systemd'],
    files: {
      ...files,
      'etc/systemd/system/steps.service': STEPS_SERVICE,
      'run-steps': runSteps(Object.keys(steps)),
    },
    setup: setup + BOOT,
  });

/** A drop-in that fails every unit of ours which has no folder to write a program to and run it from. */
export const UNPACKS = {
  'etc/systemd/system/satactl-.service.d/unpack.conf': `[Service]
ExecStartPre=/bin/sh -c 'echo "echo unpacked" >/tmp/program && chmod +x /tmp/program && /tmp/program'
`,
};
