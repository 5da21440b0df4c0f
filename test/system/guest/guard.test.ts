import { beforeAll, describe, expect, test } from 'vitest';
import { disk, KERNELS, runInGuest } from './guest.ts';

const WRITE = 'satactl sector write --json --input /tmp/zeros --confirm GUARDED';
const DRY = `${WRITE} --dry-run --lba 0 /dev/d`;
const WIPE =
  'dd if=/dev/zero of=/dev/d bs=1M count=8 conv=fsync 2>/dev/null; blockdev --rereadpt /dev/d; udevadm settle';

const SETUP = `modprobe -a ahci xhci_pci usb_storage dm_mod raid1
for name in a b c d e; do await /dev/sd\${name}1; done
for block in /sys/block/sd?; do
  node=/dev/\${block##*/}
  if grep -q GUARDED $block/device/vpd_pg80 2>/dev/null; then ln -s $node /dev/d; ln -s \${node}1 /dev/d1; ln -s /dev/$(ls $block/device/scsi_generic) /dev/dsg
  elif grep -q TWOPATHS $block/device/vpd_pg80 2>/dev/null; then [ -e /dev/p ] && ln -s \${node}1 /dev/q1 || ln -s $node /dev/p
  elif readlink $block | grep -q usb; then ln -s $node /dev/usb; fi
done
head -c 512 /dev/zero >/tmp/zeros`;

const STEPS = {
  open: `exec 7<>/dev/d 8</dev/dsg; mknod /tmp/alias b $(tr : ' ' </sys/class/block/$(basename $(readlink /dev/d1))/dev)
    sleep 900 7<&- 8<&- </tmp/alias & echo $$ $! >&2
    satactl list --json /dev/d 7<&- 8<&-; ${WRITE} --lba 0 /dev/d 7<&- 8<&-; kill $!`,
  loop: `mknod /dev/other b $(tr : ' ' </sys/class/block/$(basename $(readlink /dev/d1))/dev); modprobe loop
    losetup /dev/loop0 /dev/other; satactl list --json /dev/d; losetup -d /dev/loop0; rm /dev/other`,
  exported: `modprobe -a nvmet target_core_file; cd /sys/kernel/config; [ -d nvmet ] || mount -t configfs none /sys/kernel/config
    ns=/sys/kernel/config/nvmet/subsystems/nas/namespaces/1 lun=/sys/kernel/config/target/core/fileio_0/lun; mkdir -p $ns $lun
    echo -n /dev/d1 >$ns/device_path; echo 1 >$ns/enable; echo fd_dev_name=/dev/d >$lun/control; echo 1 >$lun/enable
    ${WRITE} --lba 0 /dev/d; rmdir $ns $lun; udevadm settle; satactl list --json /dev/d`,
  unprivileged: 'su nobody -c "satactl list --json /dev/d"',
  // The shell keeps the partition open, so its page stays dirty until something writes it back.
  dirty: `exec 7<>/dev/d1; echo late >&7; ${WRITE} --force --lba 2048 /dev/d 7<&-; exec 7<&-; sync
    dd if=/dev/d bs=512 skip=2048 count=1 iflag=direct 2>/dev/null | cmp - /tmp/zeros`,
  two_paths: `mke2fs /dev/q1 >/dev/null; mount -t ext4 /dev/q1 /mnt
    satactl sector write --json --input /tmp/zeros --lba 0 --confirm TWOPATHS /dev/p; umount /mnt`,
  usb: `mke2fs -F /dev/usb >/dev/null; mount -t ext4 /dev/usb /mnt; ${WRITE} --lba 0 /dev/usb; umount /mnt`,
  all: 'satactl identify --json --all',
  partitions: `mke2fs -L part /dev/d1 >/dev/null; udevadm settle; ${DRY}
    node=$(readlink /dev/d); udevadm control --stop-exec-queue; mv $node /dev/xvdc; udevadm control --start-exec-queue
    ln -sf /dev/xvdc /dev/d; ${WRITE} --lba 0 /dev/xvdc; mv /dev/xvdc $node; ln -sf $node /dev/d
    ls /sys/block/\${node##*/} | grep ^sd >&2; ls /dev/disk/by-label >&2`,
  whole: `mke2fs -F -L whole /dev/d >/dev/null; udevadm trigger /dev/d; udevadm settle; ${DRY}
    udevadm info /dev/d | grep ID_FS_LABEL= >&2; ${WRITE} --lba 2 /dev/d; udevadm info /dev/d | grep ID_FS_LABEL= >&2`,
  md: `for version in 1.2 1.0; do ${WIPE}
    mdadm -q --create /dev/md0 --run --homehost nas --name data -e $version -l 1 -n 2 /dev/d missing; udevadm settle
    mdadm -q --stop /dev/md0; ${DRY}; mdadm --zero-superblock /dev/d; done`,
  lvm: `${WIPE}; lvm vgcreate -qq backup $(readlink /dev/d); ${DRY}`,
};

describe.each(KERNELS)('on Linux %s', (kernel) => {
  let guest;
  const lines = (step) => {
    expect(guest[step].stdout, guest[step].stderr).not.toBe('');
    return guest[step].stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  };
  const found = ({ contents }) => contents.map((content) => content.found);

  beforeAll(async () => {
    guest = await runInGuest(STEPS, {
      kernel,
      udev: true,
      modules: ['ahci', 'xhci_pci', 'usb_storage', 'dm_mod', 'raid1', 'loop', 'nvmet', 'target_core_file'],
      programs: ['mdadm', 'lvm'],
      setup: SETUP,
      qemu: [
        ...['ahci,id=ahci', 'qemu-xhci'].flatMap((device) => ['-device', device]),
        ...disk('d', 'ide-hd,bus=ahci.0,serial=GUARDED'),
        ...disk('p', 'ide-hd,bus=ahci.1,serial=TWOPATHS'),
        ...disk('q', 'ide-hd,bus=ahci.2,serial=TWOPATHS'),
        ...disk('stick', 'usb-storage,removable=on'),
        ...disk('bridge', 'usb-storage'),
      ],
    });
  });

  test('programs that have the disk, its sg node or a partition under any name open are named', () => {
    const [shell, sleeper] = guest.open.stderr.trim().split(' ');
    const [listing, { error }] = lines('open');
    expect(listing.uses).toEqual([
      expect.stringMatching(new RegExp(`^sd. is open in sh \\(process ${shell}\\)`)),
      expect.stringMatching(new RegExp(`^sd.1 is open in \\w+ \\(process ${sleeper}\\)`)),
      expect.stringMatching(new RegExp(`^sg. is open in sh \\(process ${shell}\\)`)),
    ]);
    expect(error).toEqual({ code: 'in_use', message: expect.stringContaining(listing.uses.join('; ')) });
  });

  test('so is a loop device on a node under another name', () => {
    expect(lines('loop')[0].uses).toEqual([expect.stringMatching(/^sd.1 is behind loop0$/)]);
  });

  test("so are the kernel's NVMe and SCSI targets, which do not claim the disk", () => {
    const [{ error }, afterwards] = lines('exported');
    expect(error.message).toMatch(
      /sd. is behind the SCSI target's backstore lun; sd.1 is exported by the NVMe target nas/,
    );
    expect(afterwards.uses).toEqual([]);
  });

  test('without root, a disk is not called free', () => {
    expect(lines('unprivileged')[0]).toMatchObject({ serial_number: 'GUARDED', uses: [] });
    expect(lines('unprivileged')[0]).not.toHaveProperty('in_use');
  });

  test("a partition's dirty page does not land after a forced write", () => {
    expect([lines('dirty')[0].confirmed, guest.dirty.status]).toEqual([true, 0]);
  });

  test('a mount on the other path to the drive is a use', () => {
    expect(lines('two_paths')[0].error.message).toMatch(/is the same drive, and sd.1 is mounted on \/mnt/);
  });

  test('a mounted USB disk gets both objections', () => {
    expect(lines('usb')[0].error).toEqual({
      code: 'in_use',
      message: expect.stringMatching(/mounted.*on USB/),
    });
  });

  test('--all leaves out a stick and a bridge without pass-through', () => {
    expect([
      guest.all.status,
      lines('all')
        .map((line) => line.serial_number)
        .sort(),
    ]).toEqual([0, ['GUARDED', 'TWOPATHS', 'TWOPATHS']]);
  });

  test('a renamed node is held, and a write to LBA 0 removes the partitions and their links', () => {
    const [before, write] = lines('partitions');
    expect(found(before)).toEqual([[{ type: 'dos' }], [{ type: 'ext2', label: 'part' }]]);
    expect([write.confirmed, write.warnings]).toEqual([true, undefined]);
    expect(guest.partitions.stderr).not.toMatch(/^(sd.1|part)$/m);
  });

  test('udev forgets a file system whose superblock was overwritten', () => {
    const [before, write] = lines('whole');
    expect(found(before)).toEqual([[{ type: 'ext2', label: 'whole' }]]);
    expect([write.confirmed, write.warnings, guest.whole.stderr]).toEqual([
      true,
      undefined,
      'E: ID_FS_LABEL=whole\n',
    ]);
  });

  test('a stopped array and an inactive volume group are named', () => {
    expect(lines('md').map(found)).toEqual(
      Array(2).fill([[{ type: 'linux_raid_member', member_of: 'nas:data' }]]),
    );
    expect(found(lines('lvm')[0])).toEqual([[{ type: 'LVM2_member', member_of: 'backup' }]]);
  });
});
