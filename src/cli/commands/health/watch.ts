/** One run of `health` with a history. Whatever goes wrong with the history, the present verdict is given. */
import { asFailure, Failure } from '../../../common/errors.ts';
import type { Drive } from '../../../drive/drive.ts';
import type { Machine } from '../../../drive/machine.ts';
import { isControllerName } from '../../../host/controllers.ts';
import { ataDisks } from '../../../host/disks.ts';
import { note } from '../../../tasks/health/verdict.ts';
import { spanText } from '../../../tasks/history/changes.ts';
import { HistoryFolder } from '../../../tasks/history/folder.ts';
import {
  type Glance,
  glanceAtDisk,
  isSameDrive,
  mayBe,
  recordOf,
  timeFor,
} from '../../../tasks/history/identity.ts';
import { recalled, withReasons } from '../../../tasks/history/recall.ts';
import type { DriveRecord } from '../../../tasks/history/record.ts';
import { type Sighting, withReading } from '../../../tasks/history/recording.ts';
import { healthUnlessResting, type Leave } from '../../../tasks/history/rest.ts';
import type { RememberedReport } from '../../../tasks/history/standing.ts';
import type { Invocation } from '../../machinery/command.ts';
import type { Outcome } from '../../machinery/outcome.ts';
import { glanceAt, placeOf } from './whereabouts.ts';

type Checked = Outcome<RememberedReport>;

interface Schedule {
  readonly skipIdle: boolean;
  readonly minAge?: number;
  readonly maxAge?: number;
}

const UNREAD: RememberedReport = { health: { verdict: 'unknown', reasons: [] } };

function troubled(outcome: Checked, { message }: Failure): Checked {
  const reason = note('history_unavailable', 'The history could not be read or written in full.');
  return {
    ...outcome,
    result: withReasons(outcome.result ?? UNREAD, reason),
    warnings: [...outcome.warnings, message],
  };
}

export class Watch {
  readonly folder: HistoryFolder;
  private readonly machine: Machine;
  private readonly records: readonly DriveRecord[];
  private readonly failures: readonly Failure[];
  private readonly glances = new Map<string, Glance | undefined>();
  private readonly sightings = new Map<string, Omit<Sighting, 'glance' | 'listed'>>();

  constructor(
    folder: string,
    private readonly invocation: Invocation,
    private readonly schedule: Schedule,
  ) {
    this.folder = new HistoryFolder(folder, invocation.globals.dryRun);
    this.machine = invocation.context.machine;
    ({ records: this.records, failures: this.failures } = this.folder.contents());
  }

  /** How far this drive's rest is respected, given when it was last read. */
  leaveFor(name: string): Leave {
    const { skipIdle, minAge = 0, maxAge } = this.schedule;
    const glance = this.glance(name);
    const record = this.recordAt(name);
    const since = record && timeFor(record, glance, this.machine.clock.now()) - record.seen.at;
    // A reading from the future says that a clock was wrong, not that the drive was just read.
    const age = since === undefined || since < 0 ? Infinity : since;
    // A drive in use restarts its own timer, so reading it costs no sleep. An array's traffic does not show.
    const isUnused = !isControllerName(name) && record?.seen.traffic === glance?.traffic;
    const rests = age < minAge && record?.seen.spins === true && isUnused;
    return {
      wake: this.invocation.globals.wake || (maxAge !== undefined && age >= maxAge),
      skipIdle,
      resting: rests
        ? `It was read ${spanText(age)} ago, and is left alone so that it can spin down.`
        : undefined,
    };
  }

  async read(drive: Drive): Promise<RememberedReport> {
    const report = await healthUnlessResting(drive, this.leaveFor(drive.name));
    if (report.health.verdict === 'asleep') return report;
    const id = await drive.identify();
    this.sightings.set(drive.name, {
      drive: { model_name: id.text('model'), serial_number: id.text('serial') },
      report,
      // A capture is recorded at the time that it was made.
      now: drive.transport.kind === 'replay' ? drive.transport.now() : this.machine.clock.now(),
      spins: !id.isSolidState,
      whole: drive.warnings.size === 0,
    });
    return report;
  }

  /** Records what was read, recalls what was not, and adds the drives that are gone. */
  async review(outcomes: readonly Checked[], all: boolean): Promise<Checked[]> {
    const reviewed: Checked[] = [];
    for (const outcome of outcomes)
      reviewed.push(
        await this.remember(outcome).catch((error: unknown) => troubled(outcome, asFailure(error))),
      );
    const gone = this.vanished(reviewed, all);
    const isExplained = ({ name, failure, serial, result }: Checked): boolean =>
      failure?.code === 'no_device' &&
      (serial ?? result?.serial_number) === undefined &&
      gone.some(({ seen }) => seen.device === placeOf(name));
    const shown = [...reviewed.filter((it) => !isExplained(it)), ...gone.map((it) => this.missing(it))];
    // A file that does not open may be all that is left of a vanished drive.
    const unsaid = this.failures.filter(({ message }) => !shown.some((it) => it.warnings.includes(message)));
    return shown.map((outcome, index) => (index === 0 ? unsaid.reduce(troubled, outcome) : outcome));
  }

  /** Throws if the reading cannot be stored. Undefined for a drive that was not read and has no record. */
  async record(name: string, then = (it: DriveRecord): DriveRecord => it): Promise<DriveRecord | undefined> {
    const sighting = this.sighting(name);
    if (sighting !== undefined)
      return this.folder.update(sighting.drive, (earlier) => then(withReading(earlier, sighting)));
    const known = this.recordAt(name);
    return known && this.folder.update(known, (earlier) => then(earlier ?? known));
  }

  private sighting(name: string): Sighting | undefined {
    const seen = this.sightings.get(name);
    if (seen === undefined) return undefined;
    if (seen.drive.serial_number === '')
      throw new Failure('unsupported', 'the drive has no serial number, so it can have no history.');
    // Taken anew, so that no traffic that the reading itself caused counts as use.
    const glance = glanceAt(name, this.machine) ?? { device: placeOf(name) };
    return { ...seen, glance, listed: this.invocation.operands.length > 1 };
  }

  private glance(name: string): Glance | undefined {
    if (!this.glances.has(name)) this.glances.set(name, glanceAt(name, this.machine));
    return this.glances.get(name);
  }

  private recordAt(name: string): DriveRecord | undefined {
    const glance = this.glance(name);
    return glance && recordOf(glance, this.records);
  }

  private async remember(outcome: Checked): Promise<Checked> {
    const { name, model, serial, result = UNREAD } = outcome;
    const sighting = this.sighting(name);
    if (sighting === undefined) {
      if (serial === undefined && isControllerName(name) && outcome.failure?.code === 'no_device')
        return outcome;
      const record =
        serial === undefined
          ? this.recordAt(name)
          : this.records.find((it) => isSameDrive({ model_name: model, serial_number: serial }, it));
      if (record === undefined) return outcome;
      const now = timeFor(record, this.glance(name), this.machine.clock.now());
      return { ...outcome, result: recalled(result, record, now) };
    }
    const judged = (record: DriveRecord): Checked => ({
      ...outcome,
      result: recalled(result, record, record.seen.at),
    });
    try {
      return judged(await this.folder.update(sighting.drive, (earlier) => withReading(earlier, sighting)));
    } catch (error) {
      // A history that can be read but not written still shows what changed.
      const earlier = this.records.find((it) => isSameDrive(sighting.drive, it));
      return troubled(earlier ? judged(withReading(earlier, sighting)) : outcome, asFailure(error));
    }
  }

  private vanished(outcomes: readonly Checked[], all: boolean): DriveRecord[] {
    const places = outcomes.map(({ name }) => placeOf(name));
    const identities = outcomes.map(({ model, serial, result }) => ({
      model_name: model ?? result?.model_name,
      serial_number: serial ?? result?.serial_number,
    }));
    const unseen = this.records.filter(
      (record) =>
        (all || record.seen.listed || places.includes(record.seen.device)) &&
        !record.seen.device.startsWith('replay:') &&
        !identities.some((identity) => isSameDrive(identity, record)),
    );
    if (unseen.length === 0) return [];
    // A drive is not gone because it was not named, or has another name since the last boot.
    const settled = outcomes
      .filter(({ serial, result }) => serial ?? result?.history)
      .map(({ name }) => name);
    const taken = new Set(settled.flatMap((name) => [placeOf(name), this.glance(name)?.disk ?? []].flat()));
    // Sysfs does not know a drive behind a controller, so only the controller's word shows that it is gone.
    const isDenied = (name: string): boolean => {
      const answer = outcomes.find((it) => it.name === name || name.startsWith(`${it.name}/`));
      return isControllerName(name) && (answer === undefined ? all : answer.failure?.code === 'no_device');
    };
    const others = [
      ...ataDisks(this.machine.files).map((disk) => glanceAtDisk(disk.path, disk)),
      ...[...places, ...unseen.map(({ seen }) => seen.device)].flatMap((name) => this.glance(name) ?? []),
    ].filter(({ device, disk }) => !taken.has(disk ?? device) && !isDenied(device));
    return unseen.filter((record) => !others.some((glance) => mayBe(glance, record)));
  }

  private missing(record: DriveRecord): Checked {
    const { model_name: model, serial_number: serial, seen } = record;
    const now = this.machine.clock.now();
    const quoted = (word: string): string =>
      /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
    const forget = `satactl history forget --history ${quoted(this.folder.name)} ${quoted(serial)}`;
    return {
      name: this.invocation.operands.find((name) => placeOf(name) === seen.device) ?? seen.device,
      model,
      serial,
      warnings: [],
      result: recalled(withReasons(UNREAD, note('vanished', 'It has vanished.')), record, now, true),
      failure: new Failure(
        'no_device',
        `drive ${serial} is no longer there. Check its power and cable. If it was removed on purpose, run \`${forget}\`.`,
      ),
    };
  }
}
