/** The options and results of commands that move bytes between a drive and a file. */
import { fail } from '../../common/errors.ts';
import { checkWritable, type FileKind, readInput, writeAtomically } from '../../common/files.ts';
import { dumpText, formatHexDump, parseHexDump } from '../../common/hex-dump.ts';

import { plural } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import type { Context } from '../machinery/context.ts';
import type { Invocation } from '../machinery/command.ts';
import { choice, path, required, type Values } from '../machinery/options.ts';

const FORMATS = ['binary', 'hex'] as const;

export const OUTPUT_OPTIONS = {
  output: path('save the data in this file instead of printing it'),
  format: choice('how to write the data (default: binary to a file, hex otherwise)', FORMATS),
} as const;

export const INPUT_OPTIONS = {
  input: required(path('the data; - is stdin')),
  format: choice('how the data is written (default: binary)', FORMATS),
} as const;

export interface Delivered {
  readonly bytes: number;
  /** The file that was written; without one, the data is in `data_hex`. */
  readonly output?: string;
  readonly data_hex?: string;
}

/** Checks the destination now, and returns what later puts the data there. */
export function dataSink(
  { output, format }: Values<typeof OUTPUT_OPTIONS>,
  { context, globals }: Invocation,
  { secret = false } = {},
): (drive: Drive, data: Buffer) => Delivered {
  const toStdout = output === undefined || output === '-';
  const asHex = (format ?? (output === undefined ? 'hex' : 'binary')) === 'hex';
  if (!toStdout) checkWritable(output);
  if (toStdout && !asHex && !globals.json && context.stdout.terminal !== undefined) {
    fail('usage', 'binary data would garble the terminal. Give --output FILE, or pipe it.');
  }
  const deliver = (data: Buffer): Delivered => {
    if (toStdout && globals.json) return { bytes: data.length, data_hex: data.toString('hex') };
    const contents = asHex
      ? formatHexDump(data)
          .map((line) => `${line}\n`)
          .join('')
      : data;
    if (toStdout) context.stdout.write(contents);
    else writeAtomically(output, contents, { secret });
    return { bytes: data.length, output: toStdout ? undefined : output };
  };
  return (drive, data) => drive.forReal(() => deliver(data)) ?? { bytes: data.length };
}

/** Data printed on stdout speaks for itself. */
export const deliveredView = ({ bytes, output }: Delivered): string | string[] =>
  output === undefined ? [] : `saved ${plural(bytes, 'byte')} in ${output}.`;

export const readFileOrStdin = async (name: string, kind: FileKind, context: Context): Promise<Buffer> =>
  name === '-' ? context.stdin.readAll(kind) : readInput(name, kind);

/** A file that was made from the data, by how it begins. */
const WRAPPERS: readonly (readonly [RegExp, string])[] = [
  [/^(\xef\xbb\xbf)?\s*0{6,8}:?( +[0-9a-f]{2}){16}\s/i, 'a hex dump. Add --format hex'],
  [/^\xfd7zXZ\0/, 'compressed with xz. Unpack it first'],
  [/^\x28\xb5\x2f\xfd/, 'compressed with zstd. Unpack it first'],
  [/^BZh[1-9]1AY&SY/, 'compressed with bzip2. Unpack it first'],
  // eslint-disable-next-line no-control-regex
  [/^PK\x03\x04/, 'a zip archive. Unpack it first'],
];

/** An image can have any length, so nothing else would show the mistake before a machine fails to boot. */
function refuseWrapped(image: Buffer, name: string): void {
  const start = image.toString('latin1', 0, 128);
  const [, what] = WRAPPERS.find(([pattern]) => pattern.test(start)) ?? [];
  if (what !== undefined)
    fail('bad_file', `${name} is ${what}, or give --format binary to load it as it is.`);
}

export async function readData(
  { input, format }: Values<typeof INPUT_OPTIONS>,
  { context }: Invocation,
  multipleOf = 1,
  kind: FileKind = 'data file',
): Promise<Buffer> {
  const name = input === '-' ? 'standard input' : input;
  const file = await readFileOrStdin(input, kind, context);
  if (kind === 'boot image' && format === undefined) refuseWrapped(file, name);
  const data = format === 'hex' ? parseHexDump(dumpText(file) ?? '', name) : file;
  if (data.length === 0) fail('bad_file', `${name} is empty.`);
  if (data.length % multipleOf !== 0) {
    fail(
      'bad_file',
      `${name} holds ${plural(data.length, 'byte')}, which is not a multiple of ${multipleOf}. For a hex dump, add --format hex.`,
    );
  }
  return data;
}
