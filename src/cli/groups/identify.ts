import { EXIT, fail } from '../../common/errors.ts';
import { type Identification, identification, identifyFromFile } from '../../drive/identify.ts';
import type { Leaf } from '../command.ts';
import { driveCommand } from '../drive-command.ts';
import { flag, path } from '../options.ts';
import { printer } from '../print.ts';
import { identifyView } from '../views/identity.ts';

const fromDrives = driveCommand({
  name: 'identify',
  summary: 'show all that IDENTIFY DEVICE says',
  examples: ['identify emu:', 'identify --words emu:hc510-4kn'],
  options: {
    words: flag('show every word and bit'),
    from: path('decode 512 raw bytes or the text of hdparm --Istdout instead of a drive'),
  },
  risk: 'read',
  prepare:
    ({ words }) =>
    async (drive) =>
      identification(await drive.identify(), words),
  view: identifyView,
});

const identify: Leaf = {
  ...fromDrives,
  async execute(values, invocation) {
    const { from, words, all } = values;
    if (typeof from !== 'string') return fromDrives.execute(values, invocation);
    if (invocation.operands.length > 0 || all === true)
      fail('usage', 'give either --from or devices, not both.');
    const warnings: string[] = [];
    const result = identification(
      identifyFromFile(from, (warning) => warnings.push(warning)),
      words === true,
    );
    (await printer<Identification>(invocation, identifyView))({ name: from, result, warnings });
    return EXIT.ok;
  },
};

export const commands: readonly Leaf[] = [identify];
