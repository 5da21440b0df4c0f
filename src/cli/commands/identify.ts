import { identification, identifyFromFile } from '../../tasks/inventory/identification.ts';
import type { Leaf } from '../machinery/command.ts';
import { driveCommand } from '../machinery/drive-command.ts';
import { orFromFile } from '../inputs/from-file.ts';
import { flag, path } from '../machinery/options.ts';
import { identifyView } from '../views/identity.ts';

const identify = orFromFile(
  driveCommand({
    name: 'identify',
    summary: 'show all that IDENTIFY DEVICE says',
    examples: ['identify emu:', 'identify --words emu:hc510-4kn'],
    options: {
      words: flag('show every word and bit'),
      from: path('decode 512 raw bytes or the text of hdparm --Istdout instead of a drive; - is stdin'),
    },
    risk: 'read',
    behindRaid: true,
    prepare:
      ({ words }) =>
      async (drive) =>
        identification(await drive.identify(), words),
    view: identifyView,
  }),
  'IDENTIFY dump',
  (file, name, warn, { words }) => identification(identifyFromFile(file, name, warn), words === true),
  identifyView,
);

export const commands: readonly Leaf[] = [identify];
