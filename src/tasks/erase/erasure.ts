/** The changes of an erase, in order: unlock, open hidden areas, plant markers, erase, and leave the drive protected. */
import type { Credential } from '../../ata/features/security.ts';
import { PartialFailure } from '../../common/errors.ts';
import { grouped, SECOND } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import { explained } from '../obstacles.ts';
import { isHostManaged } from './zoned.ts';
import { announcement, type Choice, type Keys, NO_KEYS } from './methods/choice.ts';
import { conclude } from './conclusion.ts';
import { distrust } from './checkpoint.ts';
import type { Level } from './methods/levels.ts';
import { newOverwrite, overwrite } from './methods/overwrite.ts';
import { healthIfAny } from './subject.ts';
import { type Density, plantEvidence } from './evidence/markers.ts';
import { coverageOf, knownSectors, openHiddenArea, type Opened } from './hidden-areas.ts';
import type { Evidence, Journal, JournalEntry, Overwrite } from './journal.ts';
import { type Attempt, checkReach, Shortfall } from './judgement.ts';
import { openByNewKeys, openWithMaster } from './locked-drive.ts';
import { isSecurityErase, type MethodName, METHODS } from './methods/catalog.ts';
import { OpalLocks } from './opal-locks.ts';
import { type OwnPassword, TEMPORARY_PASSWORD } from './passwords.ts';
import { Probe } from './evidence/probe.ts';
import type { EraseRecord } from './report.ts';
import { runMethod, type TcgKeys } from './methods/run-method.ts';
import { watchShadow } from './shadow.ts';
import type { Depth } from './evidence/verification.ts';

export interface EraseRequest extends Density {
  readonly method?: MethodName;
  readonly level?: Level;
  readonly passes?: number;
  readonly verify: Depth;
  /** The drive's own password, if it has one. */
  readonly credential?: Credential;
  readonly tcgKeys: TcgKeys;
  readonly journalFolder: string;
  /** Go on although hidden sectors are out of the method's reach. */
  readonly allowPartial: boolean;
}

/** What `erase` has found out before the first change. */
interface Start {
  readonly base: Omit<EraseRecord, 'erase'>;
  readonly choice: Choice;
  readonly keys: Keys;
  readonly own: OwnPassword | undefined;
  readonly journal: Journal;
  /** The journal of an interrupted run. */
  readonly earlier: JournalEntry | undefined;
  /** That run's erase has finished, so this one only has to verify it. */
  readonly resumed: JournalEntry | undefined;
}

const DAMAGE = {
  none: undefined,
  possible: "Some of the drive's data may be gone.",
  certain: "The drive's data is already damaged by the steps so far.",
} as const;

const NO_MARKERS = {
  zoned:
    'No markers: the drive is host-managed, and takes no writes at random places. It may also answer for an emptied zone without reading the media.',
  unproven: 'No markers: at maximum level, only the erase itself can try the master password.',
} as const;

const described = ({
  name,
  reason,
  level,
  expectedMs,
}: Choice): Pick<
  EraseRecord['erase'],
  'method' | 'level' | 'description' | 'reason' | 'expected_seconds'
> => ({
  method: name,
  level,
  description: METHODS[name].does,
  reason,
  expected_seconds: expectedMs === undefined ? undefined : Math.round(expectedMs / SECOND),
});

export class Erasure {
  private startedMs: number;
  private readonly record: EraseRecord;
  private choice: Choice;
  private keys: Keys;
  /** The drive's own password, until a security erase has taken it off. */
  private own: OwnPassword | undefined;
  private damage: keyof typeof DAMAGE = 'none';
  private tcgLocksGone = false;
  private opalLocks: OpalLocks | undefined;

  constructor(
    private readonly drive: Drive,
    private readonly request: EraseRequest,
    private readonly start: Start,
  ) {
    const { base, choice, earlier, resumed } = start;
    [this.choice, this.keys, this.own] = [choice, start.keys, start.own];
    this.startedMs = resumed?.started_at_ms ?? Math.floor(drive.transport.now());
    if (earlier !== undefined) this.damage = earlier.evidence.markers.length > 0 ? 'certain' : 'possible';
    this.record = {
      ...base,
      erase: {
        status: 'planned',
        ...described(choice),
        started_at: new Date(this.startedMs).toISOString(),
        // Behind a bridge's own name, only a checkpoint that holds shows it to be the same drive.
        resumed: earlier !== undefined && drive.passesAta,
      },
    };
  }

  get plan(): EraseRecord {
    return this.record;
  }

  private get attempt(): Attempt {
    return { method: this.choice.name, keys: this.keys };
  }

  async run(): Promise<EraseRecord> {
    const { drive, choice } = this;
    const { earlier, resumed } = this.start;
    if (resumed === undefined) drive.announce(announcement(choice));
    if (this.request.verify === 'full' && METHODS[choice.name].leaves === 'changed')
      drive.announce(
        'If this leaves no uniform fill, the full verification writes zeros everywhere and reads them back.',
      );
    try {
      this.record.health_before =
        earlier === undefined
          ? (await drive.forReal(() => healthIfAny(drive, 'beforehand')))?.health
          : earlier.health_before;
      await this.unlock();
      const opened = await openHiddenArea(drive, earlier, (resumed ?? earlier?.overwrite) !== undefined);
      try {
        await this.eraseAndVerify(opened);
      } finally {
        await drive.shielded(() => opened.close());
      }
      await this.own?.remove();
      return drive.forReal(() => this.closed('erased')) ?? this.record;
    } catch (error) {
      return drive.recover(error, () => this.giveUp(error));
    }
  }

  private async unlock(): Promise<void> {
    const { drive, choice, own } = this;
    await own?.unlock({ prove: isSecurityErase(choice.name) });
    if (choice.name.startsWith('tcg')) {
      const locks =
        choice.name === 'tcg-erase' ? await OpalLocks.of(drive, this.request.tcgKeys.pin) : undefined;
      const next = await openByNewKeys(drive, choice.name, this.request.tcgKeys, this.keys, () => {
        this.noteDamage('certain');
        this.tcgLocksGone = locks === undefined;
        this.opalLocks = locks;
      });
      if (next === undefined) return;
      [this.choice, this.keys] = [next, NO_KEYS];
      Object.assign(this.record.erase, described(next));
    } else if (own?.erasesOnly === true) {
      if (await openWithMaster(drive, choice.name, own, () => this.noteDamage('possible')))
        this.own = undefined;
    }
  }

  private async giveUp(error: unknown): Promise<never> {
    const { code, message } = await explained(this.drive, error);
    const status = error instanceof Shortfall ? error.status : 'failed';
    const hasFailed = status === 'failed';
    const sentences = [
      message,
      await this.start.own?.protect(),
      await this.opalLocks?.protect(),
      hasFailed && this.tcgLocksGone
        ? 'Its TCG locks may be gone, so whatever remains may be readable.'
        : undefined,
      hasFailed ? DAMAGE[this.damage] : undefined,
      code === 'interrupted' && this.record.erase.passes !== undefined
        ? 'Run the same command again to go on from the checkpoint.'
        : undefined,
    ];
    throw new PartialFailure({ code, message: sentences.filter(Boolean).join(' ') }, this.closed(status));
  }

  private readonly noteDamage = (damage: 'possible' | 'certain'): void => {
    if (this.damage !== 'certain') this.damage = damage;
  };

  private closed(status: EraseRecord['erase']['status']): EraseRecord {
    const now = Math.max(this.drive.transport.now(), this.startedMs);
    const ending = {
      status,
      level: status === 'erased' ? this.choice.level : undefined,
      finished_at: new Date(now).toISOString(),
      duration_seconds: Math.round((now - this.startedMs) / SECOND),
    };
    return { ...this.record, erase: { ...this.record.erase, ...ending } };
  }

  private async plantAndErase(opened: Opened, probe: Probe): Promise<Evidence> {
    const { drive, choice, request, own } = this;
    const { journal } = this.start;
    const usesPassword = isSecurityErase(choice.name);
    const isUnproven = usesPassword && own?.erasesOnly === true;
    const planting = {
      ...request,
      noMarkers: isUnproven
        ? NO_MARKERS.unproven
        : (await isHostManaged(drive))
          ? NO_MARKERS.zoned
          : undefined,
      locked: drive.lastIdentify?.is('security_locked') === true,
      alsoAt: this.opalLocks?.places,
      onDamage: this.noteDamage,
    };
    const evidence = await plantEvidence(probe, planting, METHODS[choice.name]);
    const password = usesPassword && own === undefined ? TEMPORARY_PASSWORD : null;
    const entry = {
      model_name: this.record.model_name,
      serial_number: this.record.serial_number,
      method: choice.name,
      started_at_ms: this.startedMs,
      accessible_sectors: opened.sizes.accessible.blocks,
      known_sectors: knownSectors(opened),
      temporary_password: password,
      evidence,
      health_before: this.record.health_before,
    };
    journal.save(entry);
    if (password !== null)
      drive.announce(`The temporary user password is "${password}", and is recorded in ${journal.path}.`);
    await opened.keepOpen();
    this.noteDamage('possible');
    if (choice.name === 'overwrite')
      await this.overwrite(probe, entry, newOverwrite(request.passes ?? 1, opened.geometry.sectors));
    else await runMethod(drive, choice, opened.geometry, journal, { ...request.tcgKeys, own });
    if (usesPassword) this.own = undefined;
    return evidence;
  }

  private async overwrite(probe: Probe, entry: JournalEntry, from: Overwrite): Promise<void> {
    const { drive, record } = this;
    if (record.media_type === 'unknown')
      drive.warn(
        'The drive does not say whether it is a disk or an SSD. On an SSD, an overwrite misses spare flash.',
      );
    record.erase.passes = from.keys.length + 1;
    const save = (state: Overwrite): void => this.start.journal.save({ ...entry, overwrite: state });
    save(from);
    await drive.step(async () => (record.erase.unwritten = await overwrite(probe, from, save)));
  }

  /** Finishes an interrupted overwrite, if its checkpoint can be trusted. */
  private async resumeOverwrite(probe: Probe): Promise<Evidence | undefined> {
    const { drive, record } = this;
    const { earlier } = this.start;
    const state = earlier?.overwrite;
    if (this.choice.name !== 'overwrite' || earlier === undefined || state === undefined) return undefined;
    const from = { pass: state.passes_done + 1, lba: state.pass.next_lba };
    if (from.pass === 1 && from.lba === 0) return undefined;
    const doubt =
      state.keys.length + 1 === (this.request.passes ?? 1)
        ? await drive.forReal(() => distrust(probe, earlier.evidence, state))
        : 'that run had another number of passes';
    if (doubt !== undefined) {
      drive.warn(`The interrupted overwrite starts again from the beginning: ${doubt}.`);
      return undefined;
    }
    drive.announce(
      `The interrupted overwrite goes on in pass ${from.pass} at LBA ${grouped(from.lba)}${drive.forReal(() => '') ?? ', if the drive is as it was left'}.`,
    );
    this.startedMs = earlier.started_at_ms;
    Object.assign(record.erase, {
      started_at: new Date(this.startedMs).toISOString(),
      resumed: true,
      resumed_from: from,
    });
    await this.overwrite(probe, earlier, state);
    return earlier.evidence;
  }

  private async eraseAndVerify(opened: Opened): Promise<void> {
    const { drive } = this;
    const coverage = (this.record.erase.coverage = coverageOf(opened, METHODS[this.choice.name]));
    await checkReach(drive, this.attempt, opened, coverage, this.request.allowPartial);
    const probe = new Probe(drive, opened.geometry, async () => {
      drive.forget();
      await this.own?.unlock();
      await opened.keepOpen();
    });
    const wasShadowed = await watchShadow(drive);
    const evidence =
      this.start.resumed?.evidence ??
      (await this.resumeOverwrite(probe)) ??
      (await this.plantAndErase(opened, probe));
    const { record, attempt, opalLocks, request, start } = this;
    const ended = { record, attempt, opalLocks, journal: start.journal, opened, evidence, wasShadowed };
    await drive.forReal(() => conclude(probe, ended, request.verify));
  }
}
