/** The ways a drive can erase itself, and which to choose. */
import type { Identify } from '../../ata/identify.ts';
import { securityState } from '../../ata/security-state.ts';
import { fail } from '../../common/errors.ts';
import { MINUTE } from '../../common/units.ts';
import type { Discovery } from '../../tcg/discovery.ts';
import type { Drive } from '../drive.ts';
import { expectedSanitizeMs, type SanitizeKind, sanitizeState, UNREADABLE_STATUS } from '../sanitize.ts';
import { eraseTimeMs, THAW } from '../security.ts';
import { discoveryIfAny } from '../tcg/channel.ts';

/** Strongest first. */
export const METHOD_NAMES = [
  'sanitize-block',
  'sanitize-crypto',
  'sanitize-overwrite',
  'tcg-revert',
  'tcg-erase',
  'security-enhanced',
  'security',
  'write-same',
] as const;

export type MethodName = (typeof METHOD_NAMES)[number];

export interface Method {
  readonly does: string;
  /** What every sector must read as afterwards. `changed` is for methods whose result the maker chooses. */
  readonly leaves: 'zeros' | 'zeros-or-ones' | 'changed';
  /** The standard requires it to reach hidden areas and reallocated sectors. */
  readonly thorough: boolean;
  readonly sanitize?: SanitizeKind;
}

export const METHODS: Readonly<Record<MethodName, Method>> = {
  'sanitize-block': {
    does: 'erases every flash block',
    leaves: 'changed',
    thorough: true,
    sanitize: 'block',
  },
  'sanitize-crypto': {
    does: 'replaces the encryption key',
    leaves: 'changed',
    thorough: true,
    sanitize: 'crypto',
  },
  'sanitize-overwrite': {
    does: 'writes zeros over every sector',
    leaves: 'zeros',
    thorough: true,
    sanitize: 'overwrite',
  },
  'tcg-revert': {
    does: 'reverts the drive with its PSID, replacing every key',
    leaves: 'changed',
    thorough: true,
  },
  'tcg-erase': { does: 'replaces the key of every TCG band', leaves: 'changed', thorough: true },
  'security-enhanced': { does: "runs the maker's enhanced erase", leaves: 'changed', thorough: true },
  security: { does: 'writes over every addressable sector', leaves: 'zeros-or-ones', thorough: false },
  'write-same': { does: 'writes zeros over every addressable sector', leaves: 'zeros', thorough: false },
};

export interface Choice {
  readonly name: MethodName;
  readonly reason: string;
  readonly expectedMs?: number;
}

/** The secrets that the user gave. */
export interface Keys {
  readonly password: boolean;
  readonly psid: boolean;
}

function isOffered(id: Identify, tcg: Discovery | undefined, name: MethodName): boolean {
  // Pyrite drives lock without encrypting, so there is no key to replace.
  if (name === 'tcg-revert') return tcg?.locking?.media_encryption === true;
  if (name === 'tcg-erase') return tcg?.ssc === 'enterprise';
  const { sanitize } = METHODS[name];
  if (sanitize !== undefined) return id.supports('sanitize') && id.supports(`sanitize_${sanitize}`);
  if (name === 'write-same') return id.supports('sct') && id.supports('sct_write_same');
  return id.is('security_supported') && (name === 'security' || id.supports('enhanced_erase'));
}

/** Why a method that the drive offers cannot be used now. */
async function hindrance(
  drive: Drive,
  name: MethodName,
  keys: Keys,
  isAskedFor: boolean,
): Promise<string | undefined> {
  const id = await drive.identify();
  if (name === 'tcg-revert') return keys.psid ? undefined : 'it needs --psid';
  if (name === 'tcg-erase') {
    if (id.is('security_enabled')) return 'an ATA password is set';
    return keys.password || isAskedFor ? undefined : "it needs EraseMaster's PIN in --password-file";
  }
  if ((await discoveryIfAny(drive))?.locking?.locked === true) return 'a TCG band is locked';
  if (METHODS[name].sanitize !== undefined) {
    const status = await drive.remember('sanitize state', () =>
      drive.optional('the sanitize status', () => sanitizeState(drive)),
    );
    if (status === undefined || status.state === 'unknown') return UNREADABLE_STATUS;
    return status.state === 'frozen' ? 'sanitize is frozen' : undefined;
  }
  if (name === 'write-same') return undefined;
  if (id.is('security_frozen')) return 'security is frozen';
  if (id.is('security_expired')) return 'the password attempts are used up';
  return id.is('security_enabled') && !keys.password
    ? 'a password is set; give it with --password-file'
    : undefined;
}

async function expectedMsOf(drive: Drive, name: MethodName): Promise<number | undefined> {
  if (name.startsWith('tcg')) return MINUTE;
  const state = securityState(await drive.identify());
  if (name.startsWith('security') && state !== undefined)
    return eraseTimeMs(state, name === 'security-enhanced');
  return expectedSanitizeMs(drive, METHODS[name].sanitize ?? 'overwrite', 1);
}

export async function chooseMethod(drive: Drive, asked: MethodName | undefined, keys: Keys): Promise<Choice> {
  const id = await drive.identify();
  const tcg = await discoveryIfAny(drive);
  // A secret that can only be meant for TCG chooses the method.
  const hasPin =
    keys.password && tcg?.ssc === 'enterprise' && tcg.locking?.enabled === true && !id.is('security_enabled');
  const wanted = asked ?? (keys.psid ? 'tcg-revert' : hasPin ? 'tcg-erase' : undefined);
  const offered = (wanted === undefined ? METHOD_NAMES : [wanted]).filter((name) => isOffered(id, tcg, name));
  if (offered.length === 0) {
    const others = METHOD_NAMES.filter((name) => isOffered(id, tcg, name));
    fail(
      'unsupported',
      others.length === 0
        ? 'the drive offers no erase command.'
        : `the drive does not offer ${wanted ?? ''}. It offers ${others.join(', ')}.`,
    );
  }
  const passedOver: string[] = [];
  for (const name of offered) {
    // Host writes miss most of an SSD's flash, so that is never chosen for the user.
    const unfit =
      name === 'write-same' && id.isSolidState && wanted === undefined
        ? 'it misses spare flash; ask for it with --method'
        : undefined;
    const why = unfit ?? (await hindrance(drive, name, keys, wanted !== undefined));
    if (why !== undefined) {
      passedOver.push(`${name} (${why})`);
      continue;
    }
    const best =
      passedOver.length === 0
        ? 'the strongest that the drive offers'
        : `the strongest usable now; not ${passedOver.join(', ')}`;
    return {
      name,
      reason:
        wanted === undefined
          ? best
          : asked === undefined
            ? 'the one that the given secret opens'
            : 'chosen with --method',
      expectedMs: await expectedMsOf(drive, name),
    };
  }
  const other = wanted === undefined ? '' : ' Without --method, satactl looks for one that is usable now.';
  return fail(
    'wrong_state',
    `cannot erase by ${passedOver.join(', ')}.${passedOver.join().includes('frozen') ? ` ${THAW}` : ''}${other}`,
  );
}
