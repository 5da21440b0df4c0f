import { BLOCK } from '../../common/bytes.ts';
import { fail } from '../../common/errors.ts';
import { plural } from '../../common/units.ts';
import { type Change, confirm } from '../../drive/change.ts';
import { resetPhyEvents } from '../../drive/counters.ts';
import { type DecodedLog, decodedLog } from '../../drive/decoded-logs.ts';
import type { Drive } from '../../drive/drive.ts';
import { logDirectory } from '../../drive/logs.ts';
import { dumpLog, LOG, readRisk, writeLog, writeRisk } from '../../drive/raw-logs.ts';
import type { Leaf } from '../command.ts';
import { dataSink, deliveredView, INPUT_OPTIONS, OUTPUT_OPTIONS, readData } from '../data-files.ts';
import { driveCommand } from '../drive-command.ts';
import { LOG_OPTION, ROUTE_OPTION } from '../log-options.ts';
import { flag, value, withDefault } from '../options.ts';
import { integer } from '../values.ts';
import { directoryLines } from '../views/counters.ts';
import { logView } from '../views/logs.ts';

const pageNumber = integer(0, 0xfffe);
const FIRST_PAGE = withDefault(value('N', 'the first page', pageNumber), '0');

const list = driveCommand({
  name: 'list',
  summary: "list the drive's logs and their sizes in pages",
  examples: ['log list emu:'],
  risk: 'read',
  prepare: () => async (drive) => ({
    ata_log_directory:
      (await logDirectory(drive)) ?? fail('unsupported', 'the drive has no log directory that can be read.'),
  }),
  view: (result, ui) => directoryLines(result.ata_log_directory, ui),
});

async function showAndReset(drive: Drive): Promise<DecodedLog & Change> {
  const { before, cleared } = await resetPhyEvents(drive);
  return {
    log: { address: LOG.phyEvents, name: 'Phy event counters' },
    sata_phy_event_counters: before,
    ...confirm(cleared, 'the counters did not go down'),
  };
}

const show = driveCommand({
  name: 'show',
  summary: 'decode a log',
  details: 'Reading a stream error log clears it. A log of unknown format is shown in hex.',
  examples: ['log show --log device-statistics emu:', 'log show --log 0x30 --page 3 emu:'],
  options: {
    log: LOG_OPTION,
    page: value('N', 'only this page', pageNumber),
    reset: flag('for phy-events: zero the counters after reading them'),
  },
  risk: 'change',
  prepare: ({ log, page, reset }) => {
    if (reset && log !== LOG.phyEvents) fail('usage', '--reset applies only to --log phy-events.');
    return {
      risk: reset ? 'change' : readRisk(log),
      run: (drive): Promise<DecodedLog & Partial<Change>> =>
        reset ? showAndReset(drive) : decodedLog(drive, log, page),
    };
  },
  view: logView,
});

const dump = driveCommand({
  name: 'dump',
  summary: 'save any log as bytes or hex',
  details:
    'Without --pages it reads to the end, except that the pending defects log stops after its last entry.',
  examples: [
    'log dump --log 0x04 --pages 1 emu:',
    'log dump --log pending-defects --output defects.bin emu:failing',
  ],
  options: {
    log: LOG_OPTION,
    page: FIRST_PAGE,
    pages: value('N', 'how many pages', integer(1, 0xffff)),
    route: ROUTE_OPTION,
    ...OUTPUT_OPTIONS,
  },
  risk: 'change',
  oneDrive: true,
  prepare: ({ log: address, page, pages, route, ...destination }, invocation) => {
    const deliver = dataSink(destination, invocation);
    return {
      risk: readRisk(address),
      run: async (drive) => deliver(drive, await dumpLog(drive, { address, route, page }, pages)),
    };
  },
  view: deliveredView,
});

const write = driveCommand({
  name: 'write',
  summary: 'write pages of a log',
  details:
    'Host-specific logs (0x80 to 0x9F) and the selective log need no confirmation; other logs are commands in disguise.',
  examples: ['log write --log 0x80 --input sector.bin emu:'],
  options: { log: LOG_OPTION, page: FIRST_PAGE, route: ROUTE_OPTION, ...INPUT_OPTIONS },
  risk: 'destroy',
  prepare: async ({ log: address, page, route, ...source }, invocation) => {
    const data = await readData(source, invocation, BLOCK);
    return {
      risk: writeRisk(address),
      run: async (drive) => ({
        ...(await writeLog(drive, { address, route, page }, data)),
        pages: data.length / BLOCK,
      }),
    };
  },
  view: ({ pages }) => `wrote ${plural(pages, 'page')}.`,
});

export const commands: readonly Leaf[] = [list, show, dump, write];
