/** Secrets come from a file, stdin or a hidden prompt, and never from the command line. */
import { fail } from '../../common/errors.ts';
import { sentenceCase, splitLines, tryDecodeText } from '../../common/text.ts';
import type { Invocation } from '../machinery/command.ts';
import { readFileOrStdin } from './data-files.ts';
import { choice, withDefault } from '../machinery/options.ts';

export type PasswordFormat = 'text' | 'hex';

export const PASSWORD_FORMAT = withDefault(
  choice('whether the password is text or its bytes in hex', ['text', 'hex']),
  'text',
);

export interface SecretSource {
  /** What it is called in prompts and messages. */
  readonly what: string;
  readonly file: string | undefined;
  /** The option that names the file. */
  readonly option?: string;
  readonly format: PasswordFormat;
  readonly maxBytes?: number;
  /** It is about to be set: it may not be empty, and a prompt asks twice. */
  readonly isNew?: boolean;
}

/** The file's one line. Blank lines around it are an editor's doing; spaces within it belong to the secret. */
function lineOf(bytes: Buffer, name: string, { format }: SecretSource): string {
  const text =
    tryDecodeText(bytes) ??
    fail(
      'bad_file',
      `${name} is not UTF-8 or UTF-16 text. For exact bytes, write them in hex and give --password-format hex.`,
    );
  // A password can be all spaces, as factory master passwords are.
  const isBlank = (line: string): boolean => (text.trim() === '' ? line : line.trim()) === '';
  const lines = splitLines(text).filter((line) => !isBlank(line));
  if (format === 'hex') return lines.join('');
  if (lines.length > 1) fail('bad_file', `${name} has ${lines.length} lines of text; it must have one.`);
  return lines[0] ?? '';
}

async function prompt(
  { what, option = '--password-file', isNew }: SecretSource,
  { context }: Invocation,
): Promise<string> {
  if (!context.stdin.isTerminal) fail('usage', `give the ${what} with ${option} FILE (- is stdin).`);
  const ask = async (question: string): Promise<string> =>
    (await context.stdin.ask(question, { hidden: true })) ?? fail('usage', `no ${what} was given.`);
  const answer = await ask(`Enter the ${what}: `);
  if (isNew === true && (await ask('Enter it again: ')) !== answer)
    fail('usage', `the two entries of the ${what} differ.`);
  return answer;
}

const WHITE_SPACE = /\p{White_Space}/u;
/** Such as the zero-width space that comes along from a web page. */
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Default_Ignorable_Code_Point}]/u;

/** Why a secret that looks right does not have the right form. */
export const invisibleNote = (text: string): string =>
  INVISIBLE.test(text.replace(/\s/g, ''))
    ? ' This one has an invisible character in it; type it afresh.'
    : '';

const unseen = (character = ''): string | undefined =>
  WHITE_SPACE.test(character)
    ? 'white space'
    : INVISIBLE.test(character)
      ? 'an invisible character'
      : undefined;

/** What its owner may not know about a secret. It gives away nothing that can be seen of it. */
function oddityOf(text: string, { what, file, format }: SecretSource): string | undefined {
  if ((format === 'hex' ? text.trim() : text) === '') {
    if (file === undefined) return `the ${what} that was entered is empty.`;
    return `${file === '-' ? 'standard input' : `the ${what} file`} is empty, which counts as an empty ${what}.`;
  }
  if (format === 'hex') return undefined;
  if (text.trim() === '') return `the ${what} is nothing but white space.`;
  const characters = Array.from(text);
  const [first, last] = [unseen(characters[0]), unseen(characters.at(-1))];
  const ends = [first && `begins with ${first}`, last && `ends with ${last}`].filter(Boolean);
  return ends.length === 0 ? undefined : `the ${what} ${ends.join(' and ')}, which counts as part of it.`;
}

export async function readSecretText(source: SecretSource, invocation: Invocation): Promise<string> {
  const { file } = source;
  if (file === undefined) return prompt(source, invocation);
  const bytes = await readFileOrStdin(file, 'password file', invocation.context);
  return lineOf(bytes, file === '-' ? 'standard input' : file, source);
}

/** It may be just what the drive was given, so it is sent all the same. A dry run gets the warning without spending a try. */
function pointOut(text: string, source: SecretSource, { context, doubt }: Invocation): void {
  const oddity = oddityOf(text, source);
  // An empty new one is refused.
  if (oddity === undefined || (source.isNew === true && text === '')) return;
  context.stderr.write(`satactl: warning: ${oddity}\n`);
  if (source.isNew !== true) doubt?.(sentenceCase(oddity));
}

export async function readSecret(source: SecretSource, invocation: Invocation): Promise<Buffer> {
  const { what, file, format, maxBytes = 32, isNew } = source;
  // A dry run sends no password, so it need not ask for one.
  if (file === undefined && invocation.globals.dryRun) return Buffer.from('dry run');
  const text = await readSecretText(source, invocation);
  pointOut(text, source, invocation);
  const code = file === undefined ? 'usage' : 'bad_file';
  const digits = text.replace(/^\s*(hex:|0x)|\s/gi, '');
  if (format === 'hex' && !/^([0-9a-f]{2})*$/i.test(digits))
    fail(code, `the ${what} is not pairs of hexadecimal digits.${invisibleNote(digits)}`);
  const secret = format === 'hex' ? Buffer.from(digits, 'hex') : Buffer.from(text);
  if (secret.length > maxBytes)
    fail(code, `the ${what} is ${secret.length} bytes long; the most is ${maxBytes}. It is never cut short.`);
  if (isNew === true && secret.every((byte) => byte === 0))
    fail(code, `an empty ${what} cannot be set, since many BIOSes could not enter it.`);
  return secret;
}

/** An ATA password, from --password-file or a prompt. */
export const readPassword = (
  format: PasswordFormat,
  invocation: Invocation,
  { isNew = false } = {},
): Promise<Buffer> =>
  readSecret(
    { what: isNew ? 'new password' : 'password', file: invocation.globals.passwordFile, format, isNew },
    invocation,
  );
