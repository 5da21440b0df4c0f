/**
 * Loads an addon that the single executable carries. dlopen wants a path, and memfd_create is out of reach until
 * the addon is loaded, so it goes through a file that no other user can replace.
 */
import {
  closeSync,
  constants,
  lstatSync,
  mkdtempSync,
  openSync,
  realpathSync,
  rmSync,
  statfsSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';

const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;
const OWNER_RUNS = 0o500;
const OTHERS_WRITE = 0o022;
const STICKY = 0o1000;
const PROC_SUPER_MAGIC = 0x9fa0;

/** Where the kernel itself keeps the file. Whoever serves a FUSE or network mount decides what is read back. */
const LOCAL_FILE_SYSTEMS = Object.values({
  tmpfs: 0x01021994,
  ramfs: 0x858458f6,
  ext4: 0xef53,
  xfs: 0x58465342,
  btrfs: 0x9123683e,
  f2fs: 0xf2f52010,
  overlay: 0x794c7630,
  zfs: 0x2fc12fc1,
});

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'missing',
  ENOTDIR: 'not a folder',
  EACCES: 'not writable',
  EPERM: 'not writable',
  EROFS: 'read-only',
  ENOSPC: 'full',
  EDQUOT: 'full',
};

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

function reasonOf(error: unknown): string {
  const { message } = error as Error;
  return (
    REASONS[codeOf(error)] ?? (message.includes('failed to map segment') ? 'forbids execution' : message)
  );
}

function dlopen(path: string): unknown {
  const addon = { exports: {} };
  process.dlopen(addon, path);
  return addon.exports;
}

function requireLocal(path: string): void {
  if (!LOCAL_FILE_SYSTEMS.includes(statfsSync(path).type)) throw new Error('not a local file system');
}

function hasProc(): boolean {
  try {
    return statfsSync('/proc/self/fd').type === PROC_SUPER_MAGIC;
  } catch {
    return false;
  }
}

/** The file never has a name, and O_EXCL keeps it from being given one. */
function throughDescriptor(image: Uint8Array, folder: string): unknown {
  const fd = openSync(folder, O_TMPFILE | constants.O_WRONLY | constants.O_EXCL, OWNER_RUNS);
  try {
    const path = `/proc/self/fd/${fd}`;
    requireLocal(path);
    writeFileSync(fd, image);
    return dlopen(path);
  } finally {
    closeSync(fd);
  }
}

/** From the root down, so that no step can change once it has been checked. */
function requireUnreplaceable(path: string): void {
  if (path !== '/') {
    requireUnreplaceable(dirname(path));
    requireLocal(path);
  }
  const stats = lstatSync(path);
  const isOurs = stats.uid === 0 || stats.uid === process.geteuid?.();
  const isShared = (stats.mode & OTHERS_WRITE) !== 0 && (stats.mode & STICKY) === 0;
  if (!stats.isDirectory() || !isOurs || isShared) throw new Error(`another user could change ${path}`);
}

/** For a system without /proc, and a file system without O_TMPFILE. */
function throughPrivateFolder(image: Uint8Array, folder: string): unknown {
  const parent = realpathSync(folder);
  requireUnreplaceable(parent);
  const own = mkdtempSync(`${parent}/.satactl-`);
  try {
    writeFileSync(`${own}/addon.node`, image, { flag: 'wx', mode: OWNER_RUNS });
    return dlopen(`${own}/addon.node`);
  } finally {
    rmSync(own, { recursive: true, force: true });
  }
}

function loadIn(image: Uint8Array, folder: string): unknown {
  try {
    if (hasProc()) return throughDescriptor(image, folder);
  } catch (error) {
    if (codeOf(error) !== 'ENOTSUP') throw error;
  }
  return throughPrivateFolder(image, folder);
}

/** Memory comes first, since a write to a disk could wake it. */
export function loadAddon(image: Uint8Array): unknown {
  const chosen = process.env.TMPDIR ?? '';
  const folders = ['/dev/shm', '/run', chosen, '/tmp', '/var/tmp', dirname(process.execPath)];
  const refusals = [];
  for (const folder of new Set(folders.filter((each) => each !== ''))) {
    try {
      return loadIn(image, folder);
    } catch (error) {
      refusals.push(`${folder}: ${reasonOf(error)}`);
    }
  }
  throw new Error(
    `satactl must unpack its native part to reach a device, and no folder allows it (${refusals.join('; ')}). ` +
      `Set TMPDIR to a local folder that is writable, has ${Math.ceil(image.length / 1e6)} MB free and is not ` +
      'mounted noexec. As root, `mount -t tmpfs -o mode=700 tmpfs FOLDER` makes one.',
  );
}
