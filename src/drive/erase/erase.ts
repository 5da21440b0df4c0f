/** The whole job: choose a method, open hidden areas, plant markers, erase, verify. */
import type { Geometry } from '../../ata/identify.ts';
import { identityOf } from '../../ata/identity.ts';
import type { Credential } from '../../ata/security.ts';
import { fail, Failure, isFailure, PartialFailure } from '../../common/errors.ts';
import { roughDuration, SECOND } from '../../common/units.ts';
import type { Drive } from '../drive.ts';
import { healthOf } from '../health.ts';
import { geometryOf } from '../media.ts';
import { explained } from '../obstacles.ts';
import {
  awaitSanitize,
  clearSanitizeFailure,
  refuseUnlessReady,
  type SanitizeKind,
  sanitizeState,
  sendSanitize,
} from '../sanitize.ts';
import { Sct } from '../sct.ts';
import { THAW } from '../security.ts';
import { sendWriteSame } from '../write-same.ts';
import { type Density, plantEvidence, verifyErasure } from './evidence.ts';
import { coverageOf, openHiddenArea } from './hidden-areas.ts';
import { Journal, type JournalEntry } from './journal.ts';
import { type Choice, chooseMethod, type MethodName, METHODS } from './methods.ts';
import {
  eraseUnderPassword,
  refuseUnknownPassword,
  removePassword,
  TEMPORARY_PASSWORD,
  userCredential,
} from './passwords.ts';
import type { EraseRecord } from './report.ts';

export interface EraseRequest extends Density {
  readonly method?: MethodName;
  /** The drive's own password, if it has one. */
  readonly credential?: Credential;
  readonly journalFolder: string;
}

async function finishSanitize(drive: Drive, expectedMs: number | undefined): Promise<void> {
  const { state } = await awaitSanitize(drive, expectedMs);
  if (state === 'unknown')
    fail(
      'no_answer',
      'the sanitize ended, but its result did not come back through the bridge or controller.',
    );
  if (state !== 'succeeded')
    fail(
      'operation_failed',
      `the sanitize did not succeed: the drive reports "${state}". Run this erase again to retry.`,
    );
}

async function sanitize(drive: Drive, kind: SanitizeKind, expectedMs: number | undefined): Promise<void> {
  await sendSanitize(drive, kind, { allowFailureExit: true, pattern: 0, passes: 1, invert: false });
  if (drive.rehearsal === undefined) await finishSanitize(drive, expectedMs);
}

async function runMethod(
  drive: Drive,
  { name, expectedMs }: Choice,
  { sectors }: Geometry,
  journal: Journal,
): Promise<void> {
  const kind = METHODS[name].sanitize;
  if (kind !== undefined) return sanitize(drive, kind, expectedMs);
  if (name !== 'write-same')
    return eraseUnderPassword(drive, name === 'security-enhanced', () => journal.remove());
  // In the foreground, since smartd or udev would cancel a background run with their first command.
  const request = { fill: 0, foreground: true, wait: true };
  await drive.step(async () =>
    sendWriteSame(await Sct.open(drive), { lba: 0, count: sectors }, request, expectedMs),
  );
}

/**
 * Deals with a sanitize that is running or has failed. Returns true if it is the journal's own and is now complete.
 * One that ended unwatched proves nothing, since the drive may have been written to since.
 */
async function settleSanitize(drive: Drive, earlier: JournalEntry | undefined): Promise<boolean> {
  if (!(await drive.identify()).supports('sanitize')) return false;
  const status = await drive.optional('the sanitize status', () => sanitizeState(drive));
  const isOurs = earlier?.evidence != null && METHODS[earlier.method].sanitize !== undefined;
  if (status?.state === 'running' && !isOurs) refuseUnlessReady(status);
  if (status?.state === 'running') {
    drive.announce('Picking up the sanitize that an earlier run started.');
    if (drive.rehearsal === undefined) await finishSanitize(drive, undefined);
    return true;
  }
  if (status?.state === 'failed') {
    drive.announce(
      'An earlier sanitize failed. Its failed state is cleared, so that markers can be written.',
    );
    await drive.step(() => clearSanitizeFailure(drive));
  }
  return false;
}

class Erasure {
  private readonly journal: Journal;
  private readonly earlier: JournalEntry | undefined;

  constructor(
    private readonly drive: Drive,
    private readonly request: EraseRequest,
    private readonly base: Omit<EraseRecord, 'erase'>,
  ) {
    this.journal = new Journal(request.journalFolder, base);
    this.earlier = this.journal.load();
  }

  async run(): Promise<EraseRecord> {
    const { drive, earlier, request } = this;
    await geometryOf(drive);
    if (drive.hooks.dryRun !== true) this.journal.prepare();
    const leftBehind = earlier?.temporary_password ?? undefined;
    const credential =
      request.credential ?? (leftBehind === undefined ? undefined : userCredential(leftBehind));
    if (credential === undefined) await refuseUnknownPassword(drive);
    else if (leftBehind !== undefined) await this.refuseFrozenLeftover(leftBehind);
    const choice = await chooseMethod(drive, request.method, credential !== undefined);
    const resumes = await settleSanitize(drive, earlier);
    const startedMs =
      resumes && earlier !== undefined ? earlier.started_at_ms : Math.floor(drive.transport.now());
    const chosen =
      resumes && earlier !== undefined ? { name: earlier.method, reason: 'begun by an earlier run' } : choice;
    const record = this.newRecord(chosen, startedMs);
    // Until that sanitize ends the drive answers too little to rehearse the rest.
    if (resumes && drive.rehearsal !== undefined) return record;
    try {
      if (credential !== undefined) await removePassword(drive, credential);
      await this.eraseAndVerify(chosen, record, startedMs, resumes ? earlier?.evidence : undefined);
      return record;
    } catch (error) {
      if (drive.rehearsal !== undefined) throw error;
      throw new PartialFailure(await explained(drive, error), this.closed(record, 'failed', startedMs));
    }
  }

  private async refuseFrozenLeftover(password: string): Promise<void> {
    const id = await this.drive.identify();
    if (id.is('security_enabled') && id.is('security_frozen')) {
      fail(
        'wrong_state',
        `the temporary password "${password}" of an earlier run is still set, and cannot be removed while security is frozen. ${THAW}`,
      );
    }
  }

  private newRecord({ name, reason, expectedMs }: Choice, startedMs: number): EraseRecord {
    const time =
      expectedMs === undefined
        ? 'The drive does not say how long it takes.'
        : `Expect about ${roughDuration(expectedMs)}.`;
    this.drive.announce(`Method ${name}, which ${METHODS[name].does}: ${reason}. ${time}`);
    return {
      ...this.base,
      erase: {
        status: 'planned',
        method: name,
        description: METHODS[name].does,
        reason,
        expected_seconds: expectedMs === undefined ? undefined : Math.round(expectedMs / SECOND),
        started_at: new Date(startedMs).toISOString(),
        resumed: this.earlier !== undefined,
      },
    };
  }

  private closed(record: EraseRecord, status: 'erased' | 'failed', startedMs: number): EraseRecord {
    const now = Math.max(this.drive.transport.now(), startedMs);
    Object.assign(record.erase, {
      status,
      finished_at: new Date(now).toISOString(),
      duration_seconds: Math.round((now - startedMs) / SECOND),
    });
    return record;
  }

  private async eraseAndVerify(
    choice: Choice,
    record: EraseRecord,
    startedMs: number,
    planted: JournalEntry['evidence'] | undefined,
  ): Promise<void> {
    const { drive } = this;
    const method = METHODS[choice.name];
    const rehearsing = drive.rehearsal !== undefined;
    const opened = await openHiddenArea(drive);
    try {
      record.erase.coverage = coverageOf(drive, opened, method);
      if (planted != null && planted.sectors !== opened.geometry.sectors)
        fail('verification_failed', "the drive's size has changed since the erase began. Run it again.");
      const evidence = planted ?? (await plantEvidence(drive, opened.geometry, this.request, method));
      if (planted == null) {
        const password = choice.name.startsWith('security') ? TEMPORARY_PASSWORD : null;
        const { model_name, serial_number } = this.base;
        if (!rehearsing)
          this.journal.save({
            model_name,
            serial_number,
            method: choice.name,
            started_at_ms: startedMs,
            temporary_password: password,
            evidence,
          });
        if (password !== null)
          drive.announce(
            `The temporary user password is "${password}", and is recorded in ${this.journal.path}.`,
          );
        await runMethod(drive, choice, opened.geometry, this.journal);
      }
      if (rehearsing) return;
      drive.stale = 'partitions';
      const verification = (record.erase.verification = await verifyErasure(
        drive,
        opened.geometry,
        evidence,
        method,
      ));
      this.journal.remove();
      await this.addHealth(record);
      if (!verification.passed) {
        const { markers_failed, markers_written, samples_failed, samples_read } = verification;
        fail(
          'verification_failed',
          `NOT ERASED: the drive reported success, but ${markers_failed} of ${markers_written} markers and ${samples_failed} of ${samples_read} samples failed the check. Try another --method, or destroy the drive.`,
        );
      }
      this.closed(record, 'erased', startedMs);
    } finally {
      await drive.shielded(() => opened.close());
    }
  }

  /** The verdict is for the report; a drive that cannot give one is erased all the same. */
  private async addHealth(record: EraseRecord): Promise<void> {
    this.drive.forget();
    try {
      const { health, power_on_time } = await healthOf(this.drive);
      record.health = { verdict: health.verdict, reasons: [...health.reasons] };
      record.power_on_time = power_on_time === undefined ? undefined : { hours: power_on_time.hours };
    } catch (error) {
      if (isFailure(error, 'internal') || !(error instanceof Failure)) throw error;
      this.drive.warn(`The drive's health could not be read afterwards: ${error.message}`);
    }
  }
}

export async function erase(drive: Drive, request: EraseRequest): Promise<EraseRecord> {
  const { model_name, serial_number, firmware_version, user_capacity } = identityOf(await drive.identify());
  const base = {
    model_name,
    serial_number,
    firmware_version,
    user_capacity,
    emulated: drive.transport.kind !== 'device',
  };
  return new Erasure(drive, request, base).run();
}
