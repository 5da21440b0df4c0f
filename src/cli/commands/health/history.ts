import { asFailure, EXIT, fail, gravest } from '../../../common/errors.ts';
import { listed, printable } from '../../../common/text.ts';
import type { Drive } from '../../../drive/drive.ts';
import type { Machine } from '../../../drive/machine.ts';
import type { Health } from '../../../tasks/health/verdict.ts';
import { lastHealth } from '../../../tasks/history/changes.ts';
import { HistoryFolder } from '../../../tasks/history/folder.ts';
import { recordOf } from '../../../tasks/history/identity.ts';
import { isoTime } from '../../../tasks/history/recall.ts';
import type { Counts, DriveRecord } from '../../../tasks/history/record.ts';
import { withAcknowledgement } from '../../../tasks/history/recording.ts';
import { type Timeline, timelineOf } from '../../../tasks/history/timeline.ts';
import { type Invocation, type Leaf, plainCommand } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { required } from '../../machinery/options.ts';
import { exitOf, type Outcome } from '../../machinery/outcome.ts';
import { printer, type View } from '../../machinery/print.ts';
import { acknowledgedLines, timelineLines } from '../../views/history.ts';
import { historyFolder, leaveSuspended } from './status.ts';
import { Watch } from './watch.ts';
import { glanceAt, placeOf } from './whereabouts.ts';

const options = { history: required(historyFolder('the folder that `health --history` records in')) };

/** The drive with that serial; else the one at that device now, then those that were last seen there. */
function recordsNamed(name: string, records: readonly DriveRecord[], machine: Machine): DriveRecord[] {
  const bySerial = records.filter(({ serial_number }) => serial_number === name.trim());
  if (bySerial.length > 0) return bySerial;
  const glance = glanceAt(name, machine);
  const present = glance && recordOf(glance, records);
  const former = records.filter((record) => record !== present && record.seen.device === placeOf(name));
  return present === undefined ? former : [present, ...former];
}

/** Works on records alone, so a drive may be asleep or gone. Without operands it takes every record. */
async function onRecords<R extends object>(
  history: string,
  invocation: Invocation,
  view: View<R>,
  work: (record: DriveRecord, folder: HistoryFolder, namesakes: readonly DriveRecord[]) => R | Promise<R>,
): Promise<number> {
  const { context, globals, operands } = invocation;
  const folder = new HistoryFolder(history, globals.dryRun);
  const { records, failures } = folder.contents();
  const [damage] = failures;
  const none = `${history} holds no history. \`satactl health --history FOLDER DEVICE\` starts one.`;
  if (records.length === 0) fail('bad_file', damage?.message ?? none);
  const print = await printer(invocation, view);
  const wanted =
    operands.length === 0
      ? records.map((record) => ({ name: record.seen.device, found: [record] }))
      : operands.map((name) => ({ name, found: recordsNamed(name, records, context.machine) }));
  const statuses: number[] = [];
  for (const { name, found } of wanted) {
    for (const record of found.length > 0 ? found : [undefined]) {
      let outcome: Outcome<R> = {
        name,
        model: record?.model_name,
        serial: record?.serial_number,
        warnings: [],
      };
      try {
        if (record === undefined)
          fail(
            'no_device',
            `${history} has no such drive. \`satactl history show\` gives those that it has.`,
          );
        outcome = { ...outcome, result: await work(record, folder, found) };
      } catch (error) {
        outcome = { ...outcome, failure: asFailure(error) };
      }
      print(outcome);
      statuses.push(exitOf(outcome));
      if (outcome.failure !== undefined) break;
    }
  }
  for (const { message } of failures) context.stderr.write(`satactl: warning: ${printable(message)}\n`);
  return gravest(operands.length === 0 && damage !== undefined ? [EXIT.usage] : statuses);
}

const show = plainCommand({
  name: 'show',
  summary: 'chart counters, temperature and wear, and estimate when an SSD wears out',
  details:
    'Name a drive by its device or serial, or none for all. No drive is touched, so it may be asleep or gone.',
  examples: ['history show --history history', 'history show --history history emu:./drive.json'],
  globals: ['json'],
  operands: '[DEVICE...]',
  options,
  run: ({ history }, invocation) => onRecords<Timeline>(history, invocation, timelineLines, timelineOf),
});

interface Acknowledgement {
  readonly acknowledged: Counts;
  /** When the counts were read: earlier than now if the drive is asleep. */
  readonly read_at: string;
  readonly health: Health;
  /** False in a dry run. */
  readonly saved: boolean;
}

const acknowledge = driveCommand({
  name: 'acknowledge',
  summary: "quiet a drive's present error counts until they grow",
  details:
    'A failing verdict stays, and the exit status is then 8. A sleeping drive is left asleep, and its last recorded counts are taken.',
  examples: ['history acknowledge --history history emu:worn'],
  options,
  globals: ['wake', 'dryRun'],
  risk: 'read',
  behindRaid: true,
  prepare: ({ history }, invocation) => {
    const watch = new Watch(history, invocation, { skipIdle: false });
    const run = async (drive: Drive): Promise<Acknowledgement> => {
      const { verdict } = (await watch.read(drive)).health;
      if (verdict === 'unknown') fail('no_answer', 'its counts cannot be read. `satactl health` says why.');
      const record = await watch.record(drive.name, withAcknowledgement);
      const health = record && lastHealth(record);
      if (record?.last === undefined || health === undefined)
        fail('asleep', 'the drive is asleep and has no recorded counts. --wake reads it.');
      const saved = !invocation.globals.dryRun;
      return { acknowledged: record.acknowledged, read_at: isoTime(record.last.at), health, saved };
    };
    return {
      run,
      without: (target) =>
        leaveSuspended(invocation.globals.wake)(target) &&
        fail('asleep', 'Linux has suspended the drive, and opening it would start it. --wake goes on.'),
    };
  },
  view: (result: Acknowledgement, ui) => acknowledgedLines(result, ui),
  exit: ({ health }) => (health.verdict === 'failing' ? EXIT.failing : EXIT.ok),
});

export interface Forgetting {
  /** False in a dry run. */
  readonly forgotten: boolean;
}

const forget = plainCommand({
  name: 'forget',
  summary: "delete a drive's history, so that it is no longer reported as vanished",
  details: 'Name the drive by its serial, or by its device if only one drive was recorded there.',
  examples: ['history forget --history history EMUTCG01'],
  globals: ['json', 'dryRun'],
  operands: 'DEVICE...',
  options,
  run: ({ history }, invocation) => {
    if (invocation.operands.length === 0) fail('usage', 'name a drive by its serial or its device.');
    const view: View<Forgetting> = ({ forgotten }) =>
      forgotten ? 'its history is deleted.' : 'dry run: its history would be deleted.';
    return onRecords(history, invocation, view, async (record, folder, namesakes) => {
      if (namesakes.length > 1) {
        const names = namesakes.map((it) => `${it.serial_number} (${folder.pathOf(it)})`);
        fail('usage', `this could be ${listed(names)}. Name one by its serial, or delete its file.`);
      }
      await folder.remove(record);
      return { forgotten: !invocation.globals.dryRun };
    });
  },
});

export const commands: readonly Leaf[] = [show, acknowledge, forget];
