import { chunks, spacedHex } from './bytes.ts';
import { fail } from './errors.ts';
import { splitLines, tryDecodeText } from './text.ts';

/** Offset, sixteen bytes and their ASCII to a line; `squeeze` folds repeated lines into `*`. */
export function formatHexDump(data: Buffer, { squeeze = false } = {}): string[] {
  const rows = chunks(data, 16);
  const repeats = (index: number): boolean =>
    squeeze && index < rows.length - 1 && rows[index - 1]?.equals(rows[index] ?? data) === true;
  return rows.flatMap((row, index) => {
    if (repeats(index)) return repeats(index - 1) ? [] : '*';
    const text = row.toString('latin1').replace(/[^ -~]/g, '.');
    return `${(index * 16).toString(16).padStart(8, '0')}  ${spacedHex(row).padEnd(47)}  |${text}|`;
  });
}

/** A line that is data and nothing else: 16-bit words as hdparm prints them, or bytes after an offset. */
function rowOf(line: string): Buffer | undefined {
  if (/^([0-9a-f]{4}\s+)+[0-9a-f]{4}$/i.test(line))
    return Buffer.from(line.replace(/\s/g, ''), 'hex').swap16();
  const bytes = /^(?:[0-9a-f]{6,8}:?\s+)?((?:[0-9a-f]{2}\s+)+[0-9a-f]{2})(?:\s+\|.*\|)?$/i.exec(line)?.[1];
  return bytes === undefined ? undefined : Buffer.from(bytes.replace(/\s/g, ''), 'hex');
}

/** The bytes of a hex dump. Headings above it and remarks below it are skipped; a broken line inside is not. */
export function parseHexDump(text: string, name: string): Buffer {
  const lines = splitLines(text).map((line) => line.trim());
  const rows = lines.map(rowOf);
  const first = rows.findIndex((row) => row !== undefined);
  const last = rows.findLastIndex((row) => row !== undefined);
  if (first < 0) fail('bad_file', `${name} holds no hex dump.`);
  const broken = lines.findIndex(
    (line, at) => at > first && at < last && line !== '' && rows[at] === undefined,
  );
  if (broken >= 0) fail('bad_file', `${name}, line ${broken + 1}: this is not a row of the hex dump.`);
  return Buffer.concat(rows.filter((row) => row !== undefined));
}

/** A structure of known length, saved either as it is or as a hex dump. */
export function parseBlock(file: Buffer, length: number, name: string): Buffer {
  if (file.length === length) return file;
  const text = file.length === 0 ? undefined : tryDecodeText(file);
  const data = text === undefined ? file : parseHexDump(text, name);
  if (data.length !== length)
    fail('bad_file', `${name} holds ${data.length} bytes of data; expected ${length}.`);
  return data;
}
