/** Boots Debian's kernel under QEMU, with software emulation and no network, and runs shell steps in it. */
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  truncateSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { put, ROOT, scratchFolder } from '../support/files.ts';
import { exec } from './support.ts';

const sh = (script, cwd = undefined) =>
  execFileSync('sh', ['-ec', script], {
    cwd,
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
  }).trim();

/** In load order; what each depends on is added. The first three are needed without being named as dependencies. */
const MODULES = [
  'crc64_rocksoft_generic',
  'crct10dif_generic',
  'crc32c_generic',
  'sd_mod',
  'sg',
  'ahci',
  'ext4',
  'dm_mod',
];
/** Loaded once the SATA disks have their names. */
const LATER_MODULES = ['virtio_pci', 'virtio_scsi', 'xhci_pci', 'usb_storage', 'nvme'];

function kernel() {
  const name = /Depends: (linux-image-\S+)/.exec(sh('apt-cache depends linux-image-amd64'))[1];
  const cache = join(ROOT, 'node_modules/.cache', name);
  if (!existsSync(cache)) {
    mkdirSync(`${cache}.part`, { recursive: true });
    sh(`apt-get download ${name}; dpkg-deb -x *.deb .; rm *.deb`, `${cache}.part`);
    renameSync(`${cache}.part`, cache);
  }
  const files = readdirSync(cache, { recursive: true }).map((file) => join(cache, file));
  const modules = new Map(
    files
      .filter((file) => file.endsWith('.ko'))
      .map((file) => [basename(file, '.ko').replaceAll('-', '_'), file]),
  );
  return { image: files.find((file) => basename(file).startsWith('vmlinuz')), modules };
}

function insmodLines(root, modules, names, loaded) {
  return names.flatMap((name) => {
    if (loaded.has(name) || !modules.has(name)) return [];
    loaded.add(name);
    cpSync(modules.get(name), join(root, `modules/${name}.ko`));
    const needs = /\0depends=([^\0]*)/
      .exec(readFileSync(modules.get(name), 'latin1'))[1]
      .replaceAll('-', '_')
      .split(',');
    return [...insmodLines(root, modules, needs, loaded), `insmod /modules/${name}.ko`];
  });
}

function addProgram(root, path, name = basename(path)) {
  // Not cpSync's `dereference`, which takes a link to a file for a folder in Node 24.
  cpSync(realpathSync(path), join(root, 'opt', name));
  for (const library of sh(`ldd ${path}`).match(/\/\S+/g)) cpSync(realpathSync(library), join(root, library));
}

/** A disk with one partition from sector 2048. */
function diskImage(path, bytes) {
  const mbr = Buffer.alloc(512);
  mbr[450] = 0x83;
  mbr.writeUInt32LE(2048, 454);
  mbr.writeUInt32LE(32768, 458);
  mbr.writeUInt16LE(0xaa55, 510);
  put(path, mbr);
  truncateSync(path, bytes);
  return path;
}

/**
 * The guest has SATA disks sda (3 TB, past 2^32 sectors) and sdb (64 MiB), then a SCSI disk, a USB stick and an
 * NVMe drive. `sh /attach-slow` adds sde, an ATA disk that reads 5,000 bytes a second. Returns each step's status and output.
 */
export async function runInGuest(steps) {
  const work = scratchFolder();
  const root = join(work, 'root');
  const { image, modules } = kernel();
  cpSync(sh('command -v busybox'), join(root, 'bin/busybox'));
  addProgram(root, process.execPath, 'node');
  for (const name of ['smartctl', 'hdparm', 'dmsetup']) addProgram(root, sh(`command -v ${name}`));
  for (const part of ['bin', 'dist', 'node_modules/koffi', 'node_modules/@koromix'])
    cpSync(join(ROOT, part), join(root, 'satactl', part), { recursive: true });
  for (const [name, script] of Object.entries(steps)) put(join(root, 'steps', name), script);
  const loaded = new Set();
  const init = [
    '#!/bin/busybox sh',
    '/bin/busybox mkdir -p /proc /sys /dev /tmp /mnt /etc /sbin /usr/bin /usr/sbin; /bin/busybox mount -t proc proc /proc; /bin/busybox --install -s',
    'mount -t sysfs sys /sys; mount -t devtmpfs dev /dev; export PATH=/opt:$PATH HOME=/tmp',
    'ln -s /opt/node /usr/bin/node; ln -s /satactl/bin/satactl.cjs /opt/satactl; chmod 1777 /tmp; chmod 755 /',
    'echo nobody:x:65534:65534::/tmp:/bin/sh > /etc/passwd',
    'await() { for try in $(seq 300); do [ -e "$1" ] && break; sleep 0.1; done; }',
    ...insmodLines(root, modules, MODULES, loaded),
    'await /dev/sda1; await /dev/sdb1',
    ...insmodLines(root, modules, LATER_MODULES.slice(0, 2), loaded),
    'await /dev/sdc',
    ...insmodLines(root, modules, LATER_MODULES.slice(2), loaded),
    'await /dev/sdd; await /dev/nvme0n1',
    `for step in ${Object.keys(steps).join(' ')}; do`,
    '  sh /steps/$step >/tmp/out 2>/tmp/err </dev/null',
    '  echo "$step $? $(base64 -w0 /tmp/out) $(base64 -w0 /tmp/err)" >/dev/ttyS1',
    'done',
    'poweroff -f',
  ];
  put(join(root, 'attach-slow'), insmodLines(root, modules, ['ata_piix'], loaded).join('\n'));
  put(join(root, 'init'), init.join('\n'));
  chmodSync(join(root, 'init'), 0o755);
  sh('find . | cpio -o -H newc --quiet > ../initrd', root);

  const disk = (id, bytes, device, more = '') => [
    '-drive',
    `if=none,id=${id},format=raw,file=${diskImage(join(work, id), bytes)}${more}`,
    '-device',
    `${device},drive=${id}`,
  ];
  const small = 64 * 2 ** 20;
  // prettier-ignore
  const { stdout, stderr } = await exec([
    'timeout', '850', 'qemu-system-x86_64', '-accel', 'tcg', '-cpu', 'max', '-m', '1024', '-nic', 'none', '-nodefaults',
    '-display', 'none', '-no-reboot', '-kernel', image, '-initrd', join(work, 'initrd'),
    '-append', 'console=ttyS0 quiet panic=-1 scsi_mod.scan=sync', '-serial', 'stdio', '-serial', `file:${join(work, 'results')}`,
    '-device', 'ahci,id=ahci', '-device', 'virtio-scsi-pci,id=scsi', '-device', 'qemu-xhci',
    ...disk('big', 3e12, 'ide-hd,bus=ahci.0,serial=GUESTBIG,wwn=0x5000c50012345678,physical_block_size=4096'),
    ...disk('small', small, 'ide-hd,bus=ahci.1,serial=GUESTSMALL'),
    ...disk('slow', small, 'ide-hd,bus=ide.0', ',throttling.bps-read=5000'),
    ...disk('scsi0', small, 'scsi-hd,bus=scsi.0'), ...disk('stick', small, 'usb-storage'), ...disk('nvme0', small, 'nvme,serial=N1'),
  ]);
  const rows = existsSync(join(work, 'results'))
    ? readFileSync(join(work, 'results'), 'utf8').split(/\r?\n/).filter(Boolean)
    : [];
  if (rows.length < Object.keys(steps).length)
    throw new Error(`The guest stopped early:\n${stdout}${stderr}`);
  const text = (field = '') => Buffer.from(field, 'base64').toString();
  return Object.fromEntries(
    rows
      .map((row) => row.split(' '))
      .map(([name, status, out, err]) => [
        name,
        { status: Number(status), stdout: text(out), stderr: text(err) },
      ]),
  );
}
