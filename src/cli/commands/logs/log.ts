import { fail } from '../../../common/errors.ts';
import { type Change, confirm } from '../../../drive/change.ts';
import { resetPhyEvents } from '../../../tasks/logs/counters.ts';
import { decodedFarm, type DecodedLog, decodedLog } from '../../../tasks/logs/decode.ts';
import type { Drive } from '../../../drive/drive.ts';
import { logDirectory } from '../../../tasks/logs/directory.ts';
import { LOG, readRisk } from '../../../tasks/logs/page-transfer.ts';
import type { Leaf } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { LOG_OPTION } from '../../inputs/log-options.ts';
import { flag, type Option, value, withSynonyms } from '../../machinery/options.ts';
import { logDumpCommand, logWriteCommand, PAGE_NUMBER } from '../../inputs/transfer-commands.ts';
import { directoryLines } from '../../views/counters.ts';
import { logView } from '../../views/logs.ts';

const list = driveCommand({
  name: 'list',
  summary: "list the drive's logs and their sizes in pages",
  examples: ['log list emu:'],
  risk: 'read',
  behindRaid: true,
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

/** By address, FARM stays a vendor's log in hex, as on any other make. */
const SHOWN_LOG: Option<number | 'farm'> = {
  ...LOG_OPTION,
  read(texts) {
    const address = LOG_OPTION.read(texts);
    return texts[0]?.trim().toLowerCase() === 'farm' ? 'farm' : address;
  },
};

const SMARTCTL_NAMES = {
  error: 'summary-errors',
  xerror: 'extended-errors',
  selftest: 'self-tests',
  xselftest: 'extended-self-tests',
  devstat: 'device-statistics',
  sataphy: 'phy-events',
  defects: 'pending-defects',
};

const show = driveCommand({
  name: 'show',
  summary: 'decode a log',
  details: 'Reading a stream error log clears it. A log of unknown format is shown in hex.',
  examples: [
    'log show --log device-statistics emu:',
    'log show --log 0x30 --page 3 emu:',
    'log show --log farm emu:seagate',
  ],
  options: {
    log: withSynonyms(SHOWN_LOG, SMARTCTL_NAMES),
    page: value('N', 'only this page', PAGE_NUMBER),
    reset: flag('for phy-events: zero the counters after reading them'),
  },
  risk: 'change',
  behindRaid: true,
  prepare: ({ log, page, reset }) => {
    if (reset && log !== LOG.phyEvents) fail('usage', '--reset applies only to --log phy-events.');
    if (log === 'farm') {
      if (page !== undefined)
        fail('usage', '--page does not apply to the farm log, which is decoded as a whole.');
      return { risk: 'read', run: (drive): Promise<DecodedLog & Partial<Change>> => decodedFarm(drive) };
    }
    return {
      risk: reset ? 'change' : readRisk(log),
      run: (drive): Promise<DecodedLog & Partial<Change>> =>
        reset ? showAndReset(drive) : decodedLog(drive, log, page),
    };
  },
  view: logView,
});

const dump = logDumpCommand({
  name: 'dump',
  summary: 'save any log as bytes or hex',
  details:
    'Without --pages it reads to the end, except that the pending defects log stops after its last entry.',
  examples: [
    'log dump --log 0x04 --pages 1 emu:',
    'log dump --log pending-defects --output defects.bin emu:failing',
  ],
});

const write = logWriteCommand({
  name: 'write',
  summary: 'write pages of a log',
  examples: ['log write --log 0x80 --input sector.bin emu:'],
});

export const commands: readonly Leaf[] = [list, show, dump, write];
