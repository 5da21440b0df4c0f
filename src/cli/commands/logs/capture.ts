import { checkWritable } from '../../../common/files.ts';
import { plural } from '../../../common/units.ts';
import { capture } from '../../../tasks/logs/capture.ts';
import type { Leaf } from '../../machinery/command.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { flag, path, required } from '../../machinery/options.ts';

const command = driveCommand({
  name: 'capture',
  summary: "save a drive's status and logs in one file, for replay:FILE and bug reports",
  details: 'It holds no user data and no passwords. It wakes a sleeping drive.',
  examples: ['capture --anonymize --output drive.capture emu:failing'],
  options: {
    output: required(path('the file to write')),
    anonymize: flag('replace the serial and WWN, and leave out the host-specific logs'),
  },
  risk: 'read',
  behindRaid: true,
  oneDrive: true,
  prepare: ({ output, anonymize }) => {
    checkWritable(output);
    return (drive) => capture(drive, output, anonymize);
  },
  view: ({ output, commands_captured }) =>
    `saved ${plural(commands_captured, 'command')} in ${output}. Read it as replay:${output}.`,
});

export const commands: readonly Leaf[] = [command];
