import { chunks, spacedHex } from './bytes.ts';
import { fail } from './errors.ts';
import { SIZE_LIMITS, tooLarge } from './files.ts';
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

interface Row {
  readonly offset?: number;
  readonly data: Buffer;
}

/** A line that is data and nothing else: 16-bit words as hdparm prints them, or bytes after an offset. */
function rowOf(line: string): Row | undefined {
  if (/^([0-9a-f]{4}\s+)+[0-9a-f]{4}$/i.test(line))
    return { data: Buffer.from(line.replace(/\s/g, ''), 'hex').swap16() };
  const [, offset, bytes] =
    /^(?:([0-9a-f]{6,8}):?\s+)?((?:[0-9a-f]{2}\s+)*[0-9a-f]{2})(?:\s+\|.*\|)?$/i.exec(line) ?? [];
  // A lone pair of digits is more likely a bay number than data.
  if (bytes === undefined || (offset === undefined && bytes.length === 2)) return undefined;
  const data = Buffer.from(bytes.replace(/\s/g, ''), 'hex');
  return { offset: offset === undefined ? undefined : parseInt(offset, 16), data };
}

/** At either end of the dump, a damaged row must not pass for a heading or a remark. */
const resemblesRow = (line: string): boolean =>
  line.split(/\s+/).filter((word) => /^([0-9a-f]{2}){1,2}$/i.test(word)).length >= 6;

/**
 * The bytes of a hex dump. Headings above it and remarks below it are skipped; a broken or missing row is not.
 * `*` repeats the row above it up to the next offset, as in `hexdump -C`.
 */
export function parseHexDump(text: string, name: string): Buffer {
  const lines = splitLines(text).map((line) => line.trim());
  const rows = lines.map((line, at): Row | undefined =>
    lines[at - 1] === '*' && /^[0-9a-f]{6,8}$/i.test(line)
      ? { offset: parseInt(line, 16), data: Buffer.alloc(0) }
      : rowOf(line),
  );
  const first = rows.findIndex((row) => row !== undefined);
  const last = rows.findLastIndex((row) => row !== undefined);
  if (first < 0) fail('bad_file', `${name} holds no hex dump.`);
  const start = rows[first]?.offset ?? 0;
  const pieces: Buffer[] = [];
  let length = 0;
  for (const [at, line] of lines.entries()) {
    const broken = (why: string): never => fail('bad_file', `${name}, line ${at + 1}: ${why}.`);
    const row = rows[at];
    if (row === undefined) {
      const isInside = at > first && at < last;
      if (line === '*' && at > first) {
        const above = rows[at - 1]?.data ?? Buffer.alloc(0);
        const gap = (rows[at + 1]?.offset ?? NaN) - start - length;
        if (!(gap > 0 && gap % above.length === 0)) broken('the offsets do not say what * stands for');
        if ((length += gap) > SIZE_LIMITS['data file']) tooLarge('data file', name);
        pieces.push(Buffer.alloc(gap, above));
      } else if (isInside ? line !== '' : resemblesRow(line)) broken('this is not a row of the hex dump');
      continue;
    }
    if (row.offset !== undefined && row.offset !== start + length)
      broken('its offset does not follow from the rows above');
    pieces.push(row.data);
    length += row.data.length;
  }
  return Buffer.concat(pieces);
}

/** The text of a saved dump, or undefined for raw bytes. Only a heading can be outside ASCII, so any code page will do. */
export const dumpText = (file: Buffer): string | undefined =>
  tryDecodeText(file) ?? (file.includes(0) ? undefined : file.toString('latin1'));

/** A structure of known length, saved either as it is or as a hex dump. */
export function parseBlock(file: Buffer, length: number, name: string): Buffer {
  if (file.length === length) return file;
  const text = file.length === 0 ? undefined : dumpText(file);
  const data = text === undefined ? file : parseHexDump(text, name);
  if (data.length !== length)
    fail('bad_file', `${name} holds ${data.length} bytes of data; expected ${length}.`);
  return data;
}
