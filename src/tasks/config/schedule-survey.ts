/** The look at every drive that comes before any test is started, so that they can take turns. */
import pLimit from 'p-limit';
import { Failure } from '../../common/errors.ts';
import { locate, type Machine, openDrive } from '../../drive/machine.ts';
import { openersOn } from '../../host/openers.ts';
import { openersOf } from '../../host/usage.ts';
import { type Candidate, type Turns, turnsOf } from './schedule-due.ts';
import { type Schedule, standingOf, withoutAsking } from './schedule.ts';

interface Survey {
  readonly schedule: Schedule;
  readonly maxExtended: number;
  readonly jobs?: number;
  readonly readTimeout?: number;
}

/** Between its commands, a burn-in or an erase shows only as a satactl that has the disk open. */
export function othersAtWork({ files }: Machine): Schedule['isTaken'] {
  let others: ReturnType<typeof openersOn>['found'] | undefined;
  const isSatactl = ({ pid }: { pid: number }): boolean =>
    (files.text(`/proc/${pid}/cmdline`) ?? '')
      .split('\0', 2)
      .some((word) => /(^|\/)satactl(\.cjs|-linux-(x64|arm64))?$/.test(word));
  return (disk) => openersOf(disk, (others ??= openersOn(files).found.filter(isSatactl))).length > 0;
}

async function candidate(
  name: string,
  machine: Machine,
  { schedule, readTimeout }: Survey,
): Promise<Candidate[]> {
  const target = locate(name, machine);
  if (withoutAsking(target.disk, schedule) !== undefined) return [];
  const drive = await openDrive(target, machine, { readTimeoutMs: readTimeout, wakesSpare: schedule.wake });
  try {
    const { state, ...dues } = await standingOf(drive, schedule);
    return state === 'not_scheduled' ? [] : [{ name, dues, isTesting: state === 'testing' }];
  } finally {
    await drive.transport.close();
  }
}

/** A drive that cannot be read gets no turn; its own visit says why. */
export async function turnsAmong(names: readonly string[], machine: Machine, survey: Survey): Promise<Turns> {
  const limit = pLimit(survey.jobs ?? Infinity);
  const unread = (error: unknown): Candidate[] => {
    if (error instanceof Failure) return [];
    throw error;
  };
  const found = await Promise.all(names.map((name) => limit(candidate, name, machine, survey).catch(unread)));
  return turnsOf(found.flat(), survey.maxExtended);
}
