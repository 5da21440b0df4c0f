/** The whole job: choose a method, open hidden areas, plant markers, erase, verify. */
import { identityOf } from '../../ata/identity.ts';
import { requireReach } from '../../ata/sectors.ts';
import type { Credential } from '../../ata/security.ts';
import { asFailure, fail, PartialFailure } from '../../common/errors.ts';
import { roughDuration, SECOND } from '../../common/units.ts';
import type { Drive } from '../drive.ts';
import { healthOf } from '../health.ts';
import { geometryOf } from '../media.ts';
import { explained } from '../obstacles.ts';
import { CANNOT_BE_CANCELLED } from '../sanitize.ts';
import { discoveryIfAny } from '../tcg/channel.ts';
import { type Density, plantEvidence, verifyErasure } from './evidence.ts';
import { coverageOf, openHiddenArea, type Opened } from './hidden-areas.ts';
import { type Evidence, Journal, type JournalEntry } from './journal.ts';
import { type Choice, chooseMethod, type MethodName, METHODS } from './methods.ts';
import {
  refuseUnknownPassword,
  removeLeftover,
  removePassword,
  TEMPORARY_PASSWORD,
  useOwnPassword,
} from './passwords.ts';
import type { EraseRecord } from './report.ts';
import { replaceKeys, runMethod, settleSanitize, type TcgKeys } from './run-method.ts';

export interface EraseRequest extends Density {
  readonly method?: MethodName;
  /** The drive's own password, if it has one. */
  readonly credential?: Credential;
  readonly tcgKeys: TcgKeys;
  readonly journalFolder: string;
}

const needsPassword = ({ name }: Choice): boolean => name.startsWith('security');

const described = ({
  name,
  reason,
  expectedMs,
}: Choice): Pick<EraseRecord['erase'], 'method' | 'description' | 'reason' | 'expected_seconds'> => ({
  method: name,
  description: METHODS[name].does,
  reason,
  expected_seconds: expectedMs === undefined ? undefined : Math.round(expectedMs / SECOND),
});

function announcement({ name, reason, expectedMs }: Choice): string {
  const time =
    expectedMs === undefined
      ? 'The drive does not say how long it takes.'
      : `Expect about ${roughDuration(expectedMs)}.`;
  const caution = METHODS[name].sanitize === undefined ? '' : ` ${CANNOT_BE_CANCELLED}`;
  return `Method ${name}, which ${METHODS[name].does}: ${reason}. ${time}${caution}`;
}

class Erasure {
  private readonly startedMs: number;
  private readonly record: EraseRecord;
  /** From the first marker on, the drive's data is no longer whole. */
  private damaged: boolean;

  constructor(
    private readonly drive: Drive,
    private readonly request: EraseRequest,
    private choice: Choice,
    private readonly journal: Journal,
    /** The journal of the run whose erase this one only has to verify. */
    private readonly resumed: JournalEntry | undefined,
    base: Omit<EraseRecord, 'erase'>,
    isRerun: boolean,
  ) {
    this.startedMs = resumed?.started_at_ms ?? Math.floor(drive.transport.now());
    this.damaged = isRerun;
    this.record = {
      ...base,
      erase: {
        status: 'planned',
        ...described(choice),
        started_at: new Date(this.startedMs).toISOString(),
        resumed: isRerun,
      },
    };
  }

  get plan(): EraseRecord {
    return this.record;
  }

  async run(): Promise<EraseRecord> {
    const { drive, choice, request } = this;
    if (this.resumed === undefined) drive.announce(announcement(choice));
    try {
      if (request.credential !== undefined)
        await useOwnPassword(drive, request.credential, needsPassword(choice));
      if (choice.name.startsWith('tcg')) await this.openByErasing();
      const opened = await openHiddenArea(drive, this.resumed?.accessible_sectors);
      try {
        await this.eraseAndVerify(opened);
      } finally {
        await drive.shielded(() => opened.close());
      }
      await this.tidyUp();
      return drive.rehearsal === undefined ? this.closed('erased') : this.record;
    } catch (error) {
      if (drive.rehearsal !== undefined) throw error;
      const { code, message } = await explained(drive, error);
      const damage = this.damaged ? " The drive's data is already damaged by the steps so far." : '';
      throw new PartialFailure({ code, message: message + damage }, this.closed('failed'));
    }
  }

  /** A locked band takes no markers, and a wrong PIN must be found before any is written. So the keys are replaced twice. */
  private async openByErasing(): Promise<void> {
    const { drive, choice, request } = this;
    const isEnterprise = (await discoveryIfAny(drive))?.ssc === 'enterprise';
    await replaceKeys(drive, choice.name, request.tcgKeys, () => {
      this.damaged = true;
      drive.stale = 'partitions';
      if (choice.name === 'tcg-erase')
        drive.warn(
          "An erased band's BandMaster has the MSID as its PIN again. SID and EraseMaster keep theirs; `satactl tcg revert` resets those too.",
        );
    });
    if (isEnterprise) return;
    // An Opal drive keeps its key if locking is off, as it is now, so a second revert would erase nothing.
    drive.announce('After the revert, the strongest other method erases the drive and is verified.');
    const next = await drive.readBack(() => chooseMethod(drive, undefined, { password: false, psid: false }));
    this.choice = { ...next, reason: 'the strongest usable after the PSID revert' };
    Object.assign(this.record.erase, described(this.choice));
    drive.announce(announcement(this.choice));
  }

  private closed(status: 'erased' | 'failed'): EraseRecord {
    const now = Math.max(this.drive.transport.now(), this.startedMs);
    const ending = {
      status,
      finished_at: new Date(now).toISOString(),
      duration_seconds: Math.round((now - this.startedMs) / SECOND),
    };
    return { ...this.record, erase: { ...this.record.erase, ...ending } };
  }

  private async plantAndErase({ geometry, sizes }: Opened): Promise<Evidence> {
    const { drive, choice, journal } = this;
    this.damaged = true;
    drive.stale = 'partitions';
    const evidence = await plantEvidence(drive, geometry, this.request, METHODS[choice.name]);
    const password = needsPassword(choice) ? TEMPORARY_PASSWORD : null;
    if (drive.rehearsal === undefined) {
      journal.save({
        model_name: this.record.model_name,
        serial_number: this.record.serial_number,
        method: choice.name,
        started_at_ms: this.startedMs,
        accessible_sectors: sizes.accessible.blocks,
        temporary_password: password,
        evidence,
      });
    }
    if (password !== null)
      drive.announce(`The temporary user password is "${password}", and is recorded in ${journal.path}.`);
    await runMethod(drive, choice, geometry, journal, this.request.tcgKeys);
    return evidence;
  }

  private async eraseAndVerify(opened: Opened): Promise<void> {
    const { drive, record } = this;
    const method = METHODS[this.choice.name];
    record.erase.coverage = coverageOf(drive, opened, method);
    const evidence = this.resumed?.evidence ?? (await this.plantAndErase(opened));
    if (drive.rehearsal !== undefined) return;
    drive.stale = 'partitions';
    if (evidence.sectors !== opened.geometry.sectors)
      fail('verification_failed', "the drive's size has changed since the erase began. Run it again.");
    const check = (record.erase.verification = await verifyErasure(drive, opened.geometry, evidence, method));
    this.journal.remove();
    await this.addHealth();
    if (check.passed) return;
    fail(
      'verification_failed',
      `NOT ERASED: the drive reported success, but ${check.markers_failed} of ${check.markers_written} markers and ` +
        `${check.samples_failed} of ${check.samples_read} samples failed the check. Try another --method, or destroy the drive.`,
    );
  }

  /** The verdict is for the report; a drive that cannot give one is erased all the same. */
  private async addHealth(): Promise<void> {
    this.drive.forget();
    try {
      const { health, power_on_time } = await healthOf(this.drive);
      this.record.health = { verdict: health.verdict, reasons: [...health.reasons] };
      this.record.power_on_time = power_on_time === undefined ? undefined : { hours: power_on_time.hours };
    } catch (error) {
      this.drive.warn(`The drive's health could not be read afterwards: ${asFailure(error).message}`);
    }
  }

  /** With the data gone, the drive's own password has nothing left to protect. */
  private async tidyUp(): Promise<void> {
    const { drive, request } = this;
    const { credential } = request;
    if (
      credential === undefined ||
      needsPassword(this.choice) ||
      !(await drive.identify()).is('security_enabled')
    )
      return;
    // It is unlocked by now, whatever a rehearsal's unchanged drive says.
    await drive
      .shielded(() => removePassword(drive, credential, { unlocked: true }))
      .catch((error: unknown) => {
        drive.warn(`The drive may still have its password: ${asFailure(error).message}`);
      });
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
  const journal = new Journal(request.journalFolder, base);
  const earlier = journal.load();
  const leftover = earlier?.temporary_password ?? undefined;
  const geometry = await geometryOf(drive);
  requireReach(geometry, 0, geometry.sectors);
  if (drive.hooks.dryRun !== true) journal.prepare();

  if (leftover !== undefined) await removeLeftover(drive, leftover, request.credential !== undefined);
  else if (request.credential === undefined) await refuseUnknownPassword(drive);
  const keys = {
    password: (request.credential ?? leftover) !== undefined,
    psid: request.tcgKeys.psid !== undefined,
  };
  const best = await chooseMethod(drive, request.method, keys);
  const settled = await settleSanitize(drive, earlier, request.method);
  const resumed = settled === 'resumed' ? earlier : undefined;
  const choice =
    resumed === undefined
      ? best
      : { name: resumed.method, reason: 'found running, as an earlier run had left it' };
  const erasure = new Erasure(drive, request, choice, journal, resumed, base, earlier !== undefined);
  return settled === 'blocked' ? erasure.plan : erasure.run();
}
