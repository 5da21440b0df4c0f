/** Disks that the kernel itself serves to another machine. These drivers neither claim them nor show in /proc. */
import type { HostFiles } from './sysfs.ts';

interface Export {
  /** Ends "sda is ...". */
  readonly use: string;
  readonly path?: string;
  /** `major:minor` */
  readonly number?: string;
}

const NVME = '/sys/kernel/config/nvmet/subsystems';
const LIO = '/sys/kernel/config/target/core';
const XEN = '/sys/bus/xen-backend/devices';

const nvme = (files: HostFiles): Export[] =>
  (files.list(NVME) ?? []).flatMap((subsystem) =>
    (files.list(`${NVME}/${subsystem}/namespaces`) ?? [])
      .map((id) => `${NVME}/${subsystem}/namespaces/${id}`)
      .filter((folder) => files.text(`${folder}/enable`) === '1')
      .map((folder) => ({
        use: `exported by the NVMe target ${subsystem}`,
        path: files.text(`${folder}/device_path`),
      })),
  );

/** LIO's block and pscsi backstores do claim their disks. */
const lio = (files: HostFiles): Export[] =>
  (files.list(LIO) ?? [])
    .filter((hba) => hba.startsWith('fileio_'))
    .flatMap((hba) =>
      (files.list(`${LIO}/${hba}`) ?? []).map((name) => ({
        use: `behind the SCSI target's backstore ${name}`,
        path: / File: (.+) {2}Size: /.exec(files.text(`${LIO}/${hba}/${name}/info`) ?? '')?.[1],
      })),
    );

const xen = (files: HostFiles): Export[] =>
  (files.list(XEN) ?? []).map((name) => ({
    use: `a disk of a Xen guest (${name})`,
    number: files
      .text(`${XEN}/${name}/physical_device`)
      ?.split(':')
      .map((part) => parseInt(part, 16))
      .join(':'),
  }));

export const kernelExports = (files: HostFiles): Export[] => [...nvme(files), ...lio(files), ...xen(files)];
