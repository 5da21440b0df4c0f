import * as v from 'valibot';
import { fail, messageOf } from './errors.ts';
import { type FileKind, readInput, SIZE_LIMITS, tooLarge, writeAtomically } from './files.ts';
import { decodeText, splitLines } from './text.ts';

/** A JSON file that users keep. It names its format and version, so that later releases can open it. */
export interface StoredFormat<T> {
  readonly kind: FileKind;
  readonly format: string;
  readonly version: number;
  readonly secret: boolean;
  readonly schema: v.GenericSchema<unknown, T>;
}

const Named = v.object({ format: v.pipe(v.string(), v.regex(/^satactl-[a-z-]{1,40}$/)) });
const Versioned = v.object({ version: v.pipe(v.number(), v.integer(), v.minValue(1)) });

export const natural = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
export const upTo = (max: number): v.GenericSchema<number> => v.pipe(natural, v.maxValue(max));
export const hexBytes = v.pipe(
  v.string(),
  v.check((text) => text.length % 2 === 0 && !/[^0-9a-f]/i.test(text), 'expected hexadecimal bytes'),
  v.toLowerCase(),
);

/** The parser's own message can quote the file, and the file can hold a password. */
function placeOfFault(text: string, error: unknown): string {
  if (!/^\s*\{/.test(text)) return ', as it does not begin with {';
  const [, position] = /at position (\d+)/.exec(messageOf(error)) ?? [];
  return position === undefined ? '' : ` at line ${splitLines(text.slice(0, Number(position))).length}`;
}

function parseJson(text: string, name: string): unknown {
  if (text.trim() === '') fail('bad_file', `${name} is empty.`);
  if (/^\s*<(!doctype html|html)/i.test(text))
    fail('bad_file', `${name} is an HTML page. Only the JSON form can be opened again.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    return fail('bad_file', `${name} is damaged: it is not valid JSON${placeOfFault(text, error)}.`);
  }
}

export function loadStored<T>(format: StoredFormat<T>, path: string): T {
  const name = `the ${format.kind} ${path}`;
  const json = parseJson(decodeText(readInput(path, format.kind), name), name);
  const found = v.is(Named, json) ? json.format : undefined;
  if (found !== format.format) {
    const why = found === undefined ? `it lacks "format": "${format.format}"` : `its format is "${found}"`;
    fail('bad_file', `${path} is not a satactl ${format.kind} file: ${why}.`);
  }
  const header = v.safeParse(Versioned, json);
  if (!header.success) fail('bad_file', `${name} is damaged: version is missing or invalid.`);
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
