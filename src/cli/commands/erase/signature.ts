/** A report's detached SSH signature, which OpenSSH makes and checks. */
import { spawnSync } from 'node:child_process';
import { errnoOf, fail, messageOf } from '../../../common/errors.ts';
import { SECOND } from '../../../common/units.ts';
import { flawOfKey } from '../../inputs/signing-key.ts';
import type { Context } from '../../machinery/context.ts';

export const NAMESPACE = 'satactl-erase-report';
/** Enough to touch a hardware key. */
const PATIENCE_MS = 20 * SECOND;

export type Signer = (contents: Buffer) => Buffer;

/** Nobody may be there when an erase ends, so ssh-keygen gets no way to ask for a passphrase. */
function sign(key: string, contents: Buffer, env: Context['env']): Buffer {
  const options = {
    input: contents,
    env: { ...env, SSH_ASKPASS: 'false', SSH_ASKPASS_REQUIRE: 'force' },
    // Before OpenSSH 8.4, only the lack of a terminal stops the prompt.
    detached: true,
    timeout: PATIENCE_MS,
  };
  const run = spawnSync('ssh-keygen', ['-Y', 'sign', '-n', NAMESPACE, '-f', key], options);
  if (run.status === 0 && run.stdout.includes('BEGIN SSH SIGNATURE')) return run.stdout;
  const cannot = (why: string): never => fail('bad_file', `cannot sign with ${key}: ${why}`);
  if (errnoOf(run.error) === 'ENOENT')
    cannot('ssh-keygen is not installed. It comes with the OpenSSH client, 8.1 or later.');
  if (errnoOf(run.error) === 'ETIMEDOUT') cannot('ssh-keygen did not answer in time.');
  if (run.pid === 0) cannot(`ssh-keygen did not start (${messageOf(run.error)}).`);
  const flaw = flawOfKey(key);
  if (flaw !== undefined) cannot(flaw);
  const said = run.stderr.toString().trim().split(/\r?\n/).at(-1) ?? '';
  return /incorrect passphrase/.test(said)
    ? cannot('the key has a passphrase. Load it with ssh-add first; sudo needs --preserve-env=SSH_AUTH_SOCK.')
    : cannot(`ssh-keygen says "${said}". Give a private SSH key, or the public half of one in ssh-agent.`);
}

/** Signs once to no purpose, so that a key that cannot sign is found before the work begins. */
export function signerOf(key: string, env: Context['env']): Signer {
  sign(key, Buffer.from('trial'), env);
  return (contents) => sign(key, contents, env);
}
