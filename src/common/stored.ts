import * as v from 'valibot';
import { fail, messageOf } from './errors.ts';
import { type FileKind, readInput, SIZE_LIMITS, tooLarge, writeAtomically } from './files.ts';
import { decodeText } from './text.ts';

/** A JSON file that users keep. It names its format and version, so that later releases can open it. */
export interface StoredFormat<T> {
  readonly kind: FileKind;
  readonly format: string;
  readonly version: number;
  readonly secret: boolean;
  readonly schema: v.GenericSchema<unknown, T>;
}

const Header = v.object({ format: v.string(), version: v.pipe(v.number(), v.integer(), v.minValue(1)) });

export const natural = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
export const upTo = (max: number): v.GenericSchema<number> => v.pipe(natural, v.maxValue(max));
export const hexBytes = v.pipe(
  v.string(),
  v.check((text) => text.length % 2 === 0 && !/[^0-9a-f]/i.test(text), 'expected hexadecimal bytes'),
  v.toLowerCase(),
);

function parseJson(text: string, name: string): unknown {
  if (text.trim() === '') fail('bad_file', `${name} is empty.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message can quote the file, and the file can hold a password.
    const place = /at position \d+/.exec(messageOf(error))?.[0];
    return fail(
      'bad_file',
      `${name} is damaged: it is not valid JSON${place === undefined ? '' : ` ${place}`}.`,
    );
  }
}

export function loadStored<T>(format: StoredFormat<T>, path: string): T {
  const name = `the ${format.kind} ${path}`;
  const json = parseJson(decodeText(readInput(path, format.kind), name), name);
  const header = v.safeParse(Header, json);
  if (!header.success || header.output.format !== format.format) {
    fail(
      'bad_file',
      `${path} is not a satactl ${format.kind} file: it lacks "format": "${format.format}" and a version.`,
    );
  }
  if (header.output.version > format.version) {
    fail(
      'bad_file',
      `${name} has format version ${header.output.version}, newer than this satactl reads (${format.version}). Upgrade satactl.`,
    );
  }
  const body = v.safeParse(format.schema, json, { abortEarly: true });
  if (body.success) return body.output;
  return fail(
    'bad_file',
    `${name} is damaged: ${v.getDotPath(body.issues[0]) ?? 'its content'} is missing or invalid.`,
  );
}

export function saveStored<T extends object>(format: StoredFormat<T>, path: string, body: T): void {
  const text = `${JSON.stringify({ format: format.format, version: format.version, ...body }, null, 1)}\n`;
  // A file too large to be read again would lose everything in it.
  if (text.length > SIZE_LIMITS[format.kind]) tooLarge(format.kind, `the new ${path}`);
  writeAtomically(path, text, { secret: format.secret });
}
