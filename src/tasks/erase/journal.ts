import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import * as v from 'valibot';
import type { DriveName } from '../../ata/identify/summary.ts';
import { fail, isFailure } from '../../common/errors.ts';
import { checkWritable, makeJournalFolder, removeFile } from '../../common/files.ts';
import { hexBytes, loadStored, natural, saveStored, type StoredFormat } from '../../common/stored.ts';
import { driveFile } from '../drive-file.ts';
import { Pass } from '../surface/pass.ts';
import { METHOD_NAMES } from './methods/catalog.ts';
import { Health } from './report.ts';

const Overwrite = v.pipe(
  v.object({
    /** The pattern of each pass but the last, which writes zeros. */
    keys: v.array(v.pipe(hexBytes, v.length(32))),
    passes_done: natural,
    /** The one after those. */
    pass: Pass,
  }),
  v.check(
    ({ keys, passes_done, pass }) => passes_done <= keys.length && pass.next_lba <= pass.sectors,
    'the checkpoint lies past the end',
  ),
);

const Entry = v.object({
  model_name: v.string(),
  serial_number: v.string(),
  method: v.picklist(METHOD_NAMES),
  started_at_ms: natural,
  /** The size before any hidden area was opened. */
  accessible_sectors: natural,
  /** The size with all that was known to be hidden. After a reboot the drive may no longer tell. */
  known_sectors: v.optional(natural),
  /** Recorded before it is set, so it may not be on the drive. */
  temporary_password: v.nullable(v.string()),
  evidence: v.object({
    nonce: hexBytes,
    sectors: natural,
    markers: v.array(natural),
    /** An LBA, and a digest of what it held or null if it could not be read. */
    samples: v.array(v.tuple([natural, v.nullable(hexBytes)])),
    /** Markers that were written, but read back as something else. */
    misread: v.optional(natural),
    /** Why markers are missing. */
    note: v.optional(v.string()),
  }),
  health_before: v.optional(Health),
  overwrite: v.optional(Overwrite),
});

export type Overwrite = v.InferOutput<typeof Overwrite>;
export type JournalEntry = v.InferOutput<typeof Entry>;
export type Evidence = JournalEntry['evidence'];

export const JOURNAL_FORMAT: StoredFormat<JournalEntry> = {
  kind: 'erase journal',
  format: 'satactl-erase-journal',
  version: 2,
  secret: true,
  schema: Entry,
};

/** What an erase has done to one drive so far. The file exists only while that erase is unfinished. */
export class Journal {
  readonly path: string;

  constructor(
    folder: string,
    private readonly drive: DriveName,
  ) {
    this.path = driveFile(folder, 'erase', drive);
  }

  load(): JournalEntry | undefined {
    if (!existsSync(this.path)) return undefined;
    const entry = this.read();
    if (entry.serial_number !== this.drive.serial_number || entry.model_name !== this.drive.model_name) {
      fail('bad_file', `the erase journal ${this.path} belongs to another drive.`);
    }
    return entry;
  }

  private read(): JournalEntry {
    try {
      return loadStored(JOURNAL_FORMAT, this.path);
    } catch (error) {
      if (!isFailure(error, 'bad_file')) throw error;
      return fail(
        'bad_file',
        `${error.message} To erase from the start, move it away or give another --journal.`,
      );
    }
  }

  /** Fails now, before the drive is touched, if the journal could not be kept. */
  prepare(): void {
    makeJournalFolder(dirname(this.path));
    checkWritable(this.path);
  }

  save(entry: JournalEntry): void {
    saveStored(JOURNAL_FORMAT, this.path, entry);
  }

  remove(): void {
    removeFile(this.path);
  }
}
