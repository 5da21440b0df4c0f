import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { errnoOf, fail, Failure, messageOf } from './errors.ts';
import { isRehearsal } from './rehearsal.ts';
import { KIB, MIB } from './units.ts';

/** The largest file of each kind that is read. docs/files.md lists them. */
export const SIZE_LIMITS = {
  'password file': 4 * KIB,
  'signing key': 64 * KIB,
  'IDENTIFY dump': 64 * KIB,
  'discovery dump': 64 * KIB,
  configuration: 256 * KIB,
  'smartctl report': 4 * MIB,
  'data file': 32 * MIB,
  'firmware file': 64 * MIB,
  'boot image': 512 * MIB,
  'emulator state': 128 * MIB,
  capture: 32 * MIB,
  'erase journal': 4 * MIB,
  'erase report': 16 * MIB,
  'burn-in checkpoint': 4 * MIB,
  'verify checkpoint': 16 * MIB,
  'drive history': 1 * MIB,
} as const;

export type FileKind = keyof typeof SIZE_LIMITS;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file size limit was reached',
  EROFS: 'the file system is read-only',
  ELOOP: 'too many symbolic links',
  ENAMETOOLONG: 'the name is too long',
};

export const fileFailure = (action: string, error: unknown): Failure =>
  error instanceof Failure
    ? error
    : new Failure('bad_file', `cannot ${action}: ${CAUSES[errnoOf(error) ?? ''] ?? messageOf(error)}.`);

export function tooLarge(kind: FileKind, name: string): never {
  const limit = SIZE_LIMITS[kind];
  const size = limit >= MIB ? `${limit / MIB} MiB` : `${limit / KIB} KiB`;
  fail('bad_file', `${name} is too large: the limit for this kind of file (${kind}) is ${size}.`);
}

function readToLimit(fd: number, kind: FileKind, path: string): Buffer {
  const pieces: Buffer[] = [];
  for (let total = 0; total <= SIZE_LIMITS[kind];) {
    const piece = Buffer.allocUnsafe(64 * KIB);
    const length = fs.readSync(fd, piece);
    if (length === 0) return Buffer.concat(pieces);
    pieces.push(length === piece.length ? piece : Buffer.from(piece.subarray(0, length)));
    total += length;
  }
  return tooLarge(kind, path);
}

/** Reads a file or pipe. A device is refused unread: it is endless, or it is somebody's disk. */
export function readInput(path: string, kind: FileKind): Buffer {
  let fd: number | undefined;
  try {
    const stats = fs.statSync(path);
    if (stats.isBlockDevice() || stats.isCharacterDevice()) {
      fail('bad_file', `${path} is a device, not a file (expected: ${kind}).`);
    }
    if (stats.size > SIZE_LIMITS[kind]) tooLarge(kind, path);
    fd = fs.openSync(path, 'r');
    return readToLimit(fd, kind, path);
  } catch (error) {
    throw fileFailure(`read the ${kind} ${path}`, error);
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** Where a write to `path` lands: through a link, and never on anything but a regular file. */
function outputTarget(path: string): string {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (stats === undefined && !/[/\\]$|^$/.test(path)) return resolve(path);
  if (stats?.isFile() === true) return fs.realpathSync(path);
  const kind = stats === undefined || stats.isDirectory() ? 'a folder' : 'a device or pipe';
  return fail('bad_file', `cannot write ${path}: it is ${kind}, not a regular file.`);
}

/** Writes and syncs a new file beside the target, hands it to `use`, and leaves nothing behind. */
function staged(
  path: string,
  contents: string | Buffer,
  mode: number | undefined,
  use: (temporary: string, target: string) => void,
): void {
  let temporary: string | undefined;
  try {
    const target = outputTarget(path);
    const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
    const name = join(dirname(target), `.${basename(target).slice(0, 100)}.${unique}.tmp`);
    const fd = fs.openSync(name, 'wx', mode ?? 0o666);
    temporary = name;
    try {
      const kept = mode ?? fs.statSync(target, { throwIfNoEntry: false })?.mode;
      if (kept !== undefined) fs.fchmodSync(fd, kept);
      fs.writeFileSync(fd, contents);
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    use(temporary, target);
  } catch (error) {
    throw fileFailure(`write ${path}`, error);
  } finally {
    if (temporary !== undefined) fs.rmSync(temporary, { force: true });
  }
}

/** Makes a rename or removal in the folder survive a power cut. */
function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const fd = fs.openSync(folder, 'r');
  try {
    fs.fsyncSync(fd);
  } catch (error) {
    if (errnoOf(error) !== 'EINVAL') throw error; // Some file systems cannot sync a folder.
  } finally {
    fs.closeSync(fd);
  }
}

/** After a crash or a full disk the path holds the old contents or the new, never a part. */
export function writeAtomically(path: string, contents: string | Buffer, { secret = false } = {}): void {
  if (isRehearsal()) return;
  staged(path, contents, secret ? 0o600 : undefined, (temporary, target) => {
    fs.renameSync(temporary, target);
    syncFolder(dirname(target));
  });
}

/** The copy has the mode of the original, and is whole or absent. */
export function copyAtomically(from: string, to: string): void {
  if (isRehearsal()) return;
  try {
    staged(to, fs.readFileSync(from), fs.statSync(from).mode, fs.renameSync);
  } catch (error) {
    throw fileFailure(`copy ${from}`, error);
  }
}

/**
 * An earlier report may be the only record of another drive, so it is kept as FILE.~1~, FILE.~2~ and so on.
 * Returns that name, which is one for which `isTaken` is false too.
 */
export function keepEarlier(path: string, isTaken: (name: string) => boolean = () => false): string {
  for (let number = 1; ; number++) {
    const kept = `${path}.~${number}~`;
    if (fs.existsSync(kept) || isTaken(kept)) continue;
    if (fs.existsSync(path)) copyAtomically(path, kept);
    return kept;
  }
}

/** The folder is its owner's alone, and survives a power cut. */
export function makeJournalFolder(path: string): void {
  try {
    const created = fs.mkdirSync(path, { recursive: true, mode: 0o700 });
    if (created === undefined) return;
    for (let folder = path; folder !== dirname(created); folder = dirname(folder))
      syncFolder(dirname(folder));
  } catch (error) {
    throw fileFailure(`create the journal folder ${path} (--journal names another)`, error);
  }
}

export function removeFile(path: string): void {
  if (!isRehearsal()) fs.rmSync(path, { force: true });
}

/** Fails now if writing the path would fail later. */
export function checkWritable(path: string): void {
  staged(path, Buffer.alloc(16 * KIB), undefined, () => undefined);
}
