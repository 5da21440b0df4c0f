/** Why ssh-keygen could not use a key. Of a file that it cannot parse, it says that there is none. */
import { statSync } from 'node:fs';
import { messageOf } from '../../common/errors.ts';
import { readInput } from '../../common/files.ts';

const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----/;

/** What saving or pasting does to a private key. Only OpenSSH's own format is this strict. */
function damageTo(text: string): string | undefined {
  if (!text.replaceAll('\0', '').includes('BEGIN OPENSSH PRIVATE KEY')) return undefined;
  if (/^\xef\xbb\xbf|\0/.test(text)) return 'it has a byte order mark or is UTF-16. Save it as plain ASCII.';
  if (text.includes('\r')) return 'its lines end in a carriage return. Save it with Unix line ends.';
  if (/^[ \t]+-|-[ \t]+$/m.test(text)) return 'its lines begin or end with spaces. Remove them.';
  if (!text.startsWith('-----BEGIN')) return 'something stands above its BEGIN line. Remove it.';
  if (!text.includes('-----END')) return 'it is cut short before its END line.';
  return text.endsWith('-----') ? 'its last line has no line end. Add one.' : undefined;
}

/** Never quotes the file. Undefined if ssh-keygen's own words are all that is known. */
export function flawOfKey(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isFIFO() === true) return 'it is a pipe, but the key is read anew for each signature.';
    const text = readInput(path, 'signing key').toString('latin1');
    if (text.trim() === '') return 'it is empty.';
    if (text.startsWith('PuTTY-User-Key-File'))
      return "it is in PuTTY's format. PuTTYgen exports it as an OpenSSH key.";
    const isExposed = stats !== undefined && stats.uid === process.getuid?.() && (stats.mode & 0o077) !== 0;
    if (isExposed && PRIVATE_KEY.test(text))
      return 'other users have access to it, so ssh-keygen ignores it. Run `chmod 600` on it.';
    return damageTo(text);
  } catch (error) {
    return messageOf(error);
  }
}
