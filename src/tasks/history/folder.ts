import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { DriveName } from '../../ata/identify/summary.ts';
import { asFailure, errnoOf, fail, type Failure, messageOf } from '../../common/errors.ts';
import { fileFailure, removeFile } from '../../common/files.ts';
import { loadStored, saveStored } from '../../common/stored.ts';
import { driveFile } from '../drive-file.ts';
import { type DriveRecord, HISTORY_FORMAT } from './record.ts';

/** The lock of a killed process is taken over after this long. */
const STALE_LOCK_MS = 5000;
const LOCK_RETRIES = { retries: 150, minTimeout: 10, maxTimeout: 100, randomize: true };

interface Contents {
  readonly records: DriveRecord[];
  readonly failures: Failure[];
}

/** A folder with a file per drive. Files are replaced atomically, so only writers lock. */
export class HistoryFolder {
  constructor(
    readonly name: string,
    private readonly dryRun: boolean,
  ) {}

  pathOf(drive: DriveName): string {
    return driveFile(this.name, 'history', drive);
  }

  load(drive: DriveName): DriveRecord | undefined {
    const path = this.pathOf(drive);
    return existsSync(path) ? this.read(path) : undefined;
  }

  /** Every record that opens, and why the others do not. */
  contents(): Contents {
    const found: Contents = { records: [], failures: [] };
    let names: string[] = [];
    try {
      names = readdirSync(this.name).filter((name) => /^history-.*-[0-9a-f]{8}\.json$/.test(name));
    } catch (error) {
      if (errnoOf(error) !== 'ENOENT')
        found.failures.push(fileFailure(`read the history ${this.name}`, error));
    }
    for (const path of names.sort().map((name) => join(resolve(this.name), name))) {
      try {
        found.records.push(this.read(path));
      } catch (error) {
        if (existsSync(path)) found.failures.push(asFailure(error));
      }
    }
    return found;
  }

  update(drive: DriveName, change: (record: DriveRecord | undefined) => DriveRecord): Promise<DriveRecord> {
    return this.locked(drive, (path) => {
      const record = change(this.load(drive));
      if (!this.dryRun) saveStored(HISTORY_FORMAT, path, record);
      return record;
    });
  }

  remove(drive: DriveName): Promise<void> {
    return this.locked(drive, (path) => (this.dryRun ? undefined : removeFile(path)));
  }

  private read(path: string): DriveRecord {
    try {
      const record = loadStored(HISTORY_FORMAT, path);
      if (this.pathOf(record) === path) return record;
      return fail('bad_file', `the drive history ${path} belongs to another drive.`);
    } catch (error) {
      return fail('bad_file', `${messageOf(error)} Deleting the file starts that drive's history anew.`);
    }
  }

  private async locked<T>(drive: DriveName, work: (path: string) => T): Promise<T> {
    const path = this.pathOf(drive);
    if (this.dryRun) return work(path);
    const { lock } = await import('proper-lockfile');
    // The work does not yield, so a lock that was taken over can only be noticed once it is done.
    const options = { stale: STALE_LOCK_MS, realpath: false, onCompromised: () => undefined };
    try {
      mkdirSync(this.name, { recursive: true });
      const release = await lock(path, options).catch((error: unknown) => {
        if (errnoOf(error) !== 'ELOCKED') throw error;
        return lock(path, { ...options, retries: LOCK_RETRIES });
      });
      try {
        return work(path);
      } finally {
        await release();
      }
    } catch (error) {
      if (errnoOf(error) === 'EEXIST') fail('bad_file', `the history ${this.name} is not a folder.`);
      throw fileFailure(`write the history ${path}`, error);
    }
  }
}
