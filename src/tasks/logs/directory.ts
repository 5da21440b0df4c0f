import type { Command, Risk } from '../../ata/command.ts';
import {
  type Directory,
  LOG,
  parseDirectory,
  readLogExt,
  type Route,
  writeLogExt,
} from '../../ata/logs/commands.ts';
import { type LogDirectory, logKind, logTitle, mergeDirectories } from '../../ata/logs/catalog.ts';
import { smartReadLog, smartWriteLog } from '../../ata/smart/commands.ts';
import { BLOCK } from '../../common/bytes.ts';
import { fail, isFailure } from '../../common/errors.ts';
import type { Drive } from '../../drive/drive.ts';
import { FirmwareRefusal } from '../../transport/transport.ts';

/** Stand-ins for READ LOG EXT and WRITE LOG EXT, such as their queued forms. */
export interface LogCommands {
  readonly read?: (address: number, page: number, pages: number) => Command;
  readonly write?: typeof writeLogExt;
}

/** Where a log is and how long. */
export interface LogPlace {
  readonly commands?: LogCommands;
  readonly address: number;
  readonly route: Route;
  readonly pages: number;
}

/** These logs exist by one route only, whatever a drive that serves one directory for both may list. */
const ONLY_BY: Readonly<Record<number, Route>> = {
  [LOG.summaryErrors]: 'smart',
  [LOG.comprehensiveErrors]: 'smart',
  [LOG.extendedErrors]: 'gpl',
  [LOG.selfTests]: 'smart',
  [LOG.extendedSelfTests]: 'gpl',
  [LOG.selective]: 'smart',
};

const directoryOf = (drive: Drive, route: Route): Promise<Directory | undefined> =>
  drive.remember(`directory ${route}`, async () => {
    const id = await drive.identify();
    if (!id.enabled(route === 'gpl' ? 'gpl' : 'smart')) return undefined;
    const read = async (): Promise<Directory> =>
      parseDirectory(await readPages(drive, { address: LOG.directory, route, pages: 1 }), route);
    if (route === 'gpl') return drive.optional('the log directory', read);
    // The SMART directory is optional, so a drive that aborts it is not at fault.
    return read().catch((error: unknown) => {
      if (error instanceof FirmwareRefusal)
        drive.warn(`Cannot read the SMART log directory: ${error.message}`);
      if (isFailure(error, 'aborted', 'unsupported', 'not_captured')) return undefined;
      throw error;
    });
  });

export async function logDirectory(drive: Drive): Promise<LogDirectory | undefined> {
  const [gpl, smart] = [await directoryOf(drive, 'gpl'), await directoryOf(drive, 'smart')];
  return (gpl ?? smart) === undefined ? undefined : mergeDirectories(gpl, smart);
}

export async function findLog(
  drive: Drive,
  address: number,
  only = ONLY_BY[address],
): Promise<LogPlace | undefined> {
  await drive.identify();
  const preferred: Route[] = drive.carries48Bits ? ['gpl', 'smart'] : ['smart', 'gpl'];
  for (const route of only === undefined ? preferred : [only]) {
    const pages = (await directoryOf(drive, route))?.pages[address] ?? 0;
    if (pages > 0) return { address, route, pages };
  }
  return undefined;
}

export const missingLog = (address: number): never =>
  fail('unsupported', `the drive has no ${logTitle(address)}. \`satactl log list\` shows its logs.`);

export const requireLog = async (drive: Drive, address: number, route?: Route): Promise<LogPlace> =>
  (await findLog(drive, address, route)) ?? missingLog(address);

/** Drives from before the log directory announce their one-page logs by capability bits instead. */
export async function findSmartLog(
  drive: Drive,
  address: number,
  capable: boolean,
): Promise<LogPlace | undefined> {
  const id = await drive.identify();
  const trusted = id.supports('gpl') && (await directoryOf(drive, 'smart')) !== undefined;
  if (trusted) return findLog(drive, address);
  return capable && id.enabled('smart') ? { address, route: 'smart', pages: 1 } : undefined;
}

/** Reads pages in pieces that the transfer limit allows. */
export async function readPages(
  drive: Drive,
  { address, route, pages, commands }: LogPlace,
  first = 0,
  count = pages - first,
): Promise<Buffer> {
  // Reading such a log loses it, which a dry run must not do and a retry must not repeat.
  const risk = logKind(address).consumed === true ? 'change' : 'read';
  if (route === 'smart') {
    const limit = Math.floor(drive.transferLimit / BLOCK);
    if (first + count > limit) {
      fail(
        'unsupported',
        `the SMART route reads ${logTitle(address)} in one transfer, and this controller carries only ${limit} pages.`,
      );
    }
    return (await drive.read({ ...smartReadLog(address, first + count), risk })).subarray(first * BLOCK);
  }
  const step = drive.maxTransferBytes / BLOCK;
  const pieces: Buffer[] = [];
  for (let page = first; page < first + count; page += step) {
    pieces.push(
      await drive.read({
        ...(commands?.read ?? readLogExt)(address, page, Math.min(step, first + count - page)),
        risk,
      }),
    );
  }
  return Buffer.concat(pieces);
}

/** Reads the first page, and then only as many more as it says are in use. */
export async function readUsedPages(
  drive: Drive,
  place: LogPlace,
  used: (firstPage: Buffer) => number,
): Promise<Buffer> {
  const first = await readPages(drive, place, 0, 1);
  const count = Math.min(used(first), place.pages);
  return count <= 1 ? first : Buffer.concat([first, await readPages(drive, place, 1, count - 1)]);
}

export async function writePages(
  drive: Drive,
  { address, route, commands }: LogPlace,
  first: number,
  data: Buffer,
  risk: Risk = 'change',
): Promise<void> {
  if (route === 'smart' && first > 0)
    fail('unsupported', 'the SMART route can write a log only from its first page.');
  await drive.execute(
    route === 'smart'
      ? smartWriteLog(address, data, risk)
      : (commands?.write ?? writeLogExt)(address, first, data, risk),
  );
}
