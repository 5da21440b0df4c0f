/** Boots a Debian kernel under QEMU, with software emulation and no network, and runs shell steps in it. */
import { appendFileSync, chmodSync, cpSync, existsSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { put, ROOT, scratchFolder } from '../../support/files.ts';
import { archive, kernelParts, packagePart, programPart } from './parts.ts';
import { exec } from '../support.ts';

export { KERNELS } from './parts.ts';

/** Loaded in every guest. The first three are needed without being named as dependencies. */
const BASE_MODULES = [
  'crc64_rocksoft_generic',
  'crct10dif_generic',
  'crc32c_generic',
  'sd_mod',
  'sg',
  'ext4',
];
/** What `emu attach` loads. */
export const ATTACH_MODULES = ['configfs', 'target_core_user', 'tcm_loop'];

/** Functions for every step. */
const PRELUDE = `
await() { for try in $(seq 600); do [ -e "$1" ] && return; sleep 0.1; done; echo "no $1" >&2; return 1; }
# attach NAME [OPTIONS]: attaches /tmp/NAME.json, and links /dev/NAME to its node.
attach() {
  name=$1; shift; rm -f /tmp/$name.out; mkfifo /tmp/$name.out
  satactl emu attach "$@" emu:/tmp/$name.json >/tmp/$name.out 2>/tmp/$name.err &
  echo $! >/tmp/$name.pid; read node </tmp/$name.out || { cat /tmp/$name.err >&2; return 1; }
  ln -sf $node /dev/$name
}
detach() { pid=$(cat /tmp/$1.pid); kill $pid; while [ -e /proc/$pid/exe ]; do sleep 0.1; done; rm /dev/$1; }
`;

/** QEMU's arguments for a disk with one partition from sector 2048. `device` is as for -device, `more` is added to -drive. */
export function disk(id, device, { bytes = 64 * 2 ** 20, more = '' } = {}) {
  const path = join(scratchFolder(), id);
  const mbr = Buffer.alloc(512);
  mbr[450] = 0x83;
  mbr.writeUInt32LE(2048, 454);
  mbr.writeUInt32LE(32768, 458);
  mbr.writeUInt16LE(0xaa55, 510);
  put(path, mbr);
  truncateSync(path, bytes);
  return ['-drive', `if=none,id=${id},format=raw,file=${path}${more}`, '-device', `${device},drive=${id}`];
}

const initScript = (names, udev) => `#!/opt/busybox sh
/opt/busybox mkdir -p /proc /sys /dev /tmp /mnt /etc /run /var /busybox; /opt/busybox --install -s /busybox
export PATH=/opt:/usr/sbin:/usr/bin:/busybox HOME=/tmp
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev; mount -t tmpfs run /run
ln -s /busybox/* /usr/bin 2>/dev/null; ln -s /opt/node /usr/bin; ln -s /satactl/bin/satactl.cjs /opt/satactl
ln -s /proc/self/fd /dev/fd; ln -s /proc/mounts /etc/mtab; ln -s /run /var/run; mkdir /run/lock; chmod 1777 /tmp; chmod 755 /
printf 'root:x:0:0::/tmp:/bin/sh\\nnobody:x:65534:65534::/tmp:/bin/sh\\n' >/etc/passwd; printf 'root:x:0:\\ndisk:x:6:\\n' >/etc/group
modprobe -a ${BASE_MODULES.join(' ')}
${udev ? 'SYSTEMD_LOG_LEVEL=crit /lib/systemd/systemd-udevd --daemon' : ''}
. /prelude; . /setup
${udev ? 'udevadm trigger --action=add --subsystem-match=block; udevadm settle' : ''}
for step in ${names.join(' ')}; do
  started=$(date +%s); rm -f /tmp/out /tmp/err
  sh -c ". /prelude; . /steps/$step" >/tmp/out 2>/tmp/err </dev/null
  echo "$step $? $(($(date +%s) - started)) $(base64 -w0 /tmp/out) $(base64 -w0 /tmp/err)" >/dev/ttyS1
done
poweroff -nf
`;

/**
 * Runs the steps in order, each in a shell of its own, and returns each one's status, stdout, stderr and seconds.
 * busybox is always there. Its shell prefers its own applets, so call a namesake by its path.
 *
 * - `kernel`: one of KERNELS.
 * - `node`: whether node and the project's satactl are there.
 * - `qemu`: more arguments, such as controllers and `disk(...)`.
 * - `modules`: put in the image with their dependencies, for `modprobe`.
 * - `programs`: copied from this machine to /opt.
 * - `packages`: Debian packages, unpacked at their usual places.
 * - `files`: contents by path.
 * - `udev`: whether udevd runs. It loads no drivers.
 * - `setup`: shell lines that run before the steps.
 */
export async function runInGuest(
  steps,
  {
    kernel = '6.1',
    node = true,
    qemu = [],
    modules = [],
    programs = [],
    packages = [],
    files = {},
    udev = false,
    setup = '',
  } = {},
) {
  const work = scratchFolder();
  const { image, modulesPart } = kernelParts(kernel, [...BASE_MODULES, ...modules]);
  const ours = archive(work, (root) => {
    for (const part of node ? ['bin', 'dist', 'node_modules/koffi', 'node_modules/@koromix'] : [])
      cpSync(join(ROOT, part), join(root, 'satactl', part), { recursive: true });
    for (const [name, script] of Object.entries(steps)) put(join(root, 'steps', name), script);
    const init = initScript(Object.keys(steps), udev);
    const masked = udev ? { 'etc/udev/rules.d/80-drivers.rules': '' } : {};
    for (const [path, contents] of Object.entries({ init, prelude: PRELUDE, setup, ...masked, ...files })) {
      put(join(root, path), contents);
      chmodSync(join(root, path), 0o755);
    }
  });
  const parts = [
    modulesPart,
    ...(node ? [programPart(process.execPath, 'node')] : []),
    ...['busybox', ...programs].map((program) => programPart(program)),
    ...[...(udev ? ['udev'] : []), ...packages].map((name) => packagePart(name)),
    ours,
  ];
  const [initrd, results] = [join(work, 'initrd'), join(work, 'results')];
  for (const part of parts) appendFileSync(initrd, readFileSync(part));

  // prettier-ignore
  const { stdout, stderr } = await exec([
    'timeout', '850', 'qemu-system-x86_64', '-accel', 'tcg', '-cpu', 'Nehalem', '-m', '1536', '-nic', 'none', '-nodefaults',
    '-display', 'none', '-no-reboot', '-kernel', image, '-initrd', initrd, '-serial', 'stdio', '-serial', `file:${results}`,
    '-append', 'console=ttyS0 quiet panic=-1 scsi_mod.scan=sync mitigations=off cryptomgr.notests init_on_alloc=0 no_timer_check',
    ...qemu,
  ]);
  const rows = existsSync(results) ? readFileSync(results, 'utf8').split(/\r?\n/).filter(Boolean) : [];
  if (rows.length < Object.keys(steps).length)
    throw new Error(`The guest stopped in step ${Object.keys(steps)[rows.length]}:\n${stdout}${stderr}`);
  const text = (field = '') => Buffer.from(field, 'base64').toString();
  return Object.fromEntries(
    rows
      .map((row) => row.split(' '))
      .map(([name, status, seconds, out, err]) => [
        name,
        { status: Number(status), stdout: text(out), stderr: text(err), seconds: Number(seconds) },
      ]),
  );
}
