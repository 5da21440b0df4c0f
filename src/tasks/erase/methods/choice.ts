/** Which method to use, and what to advise if there is none. */
import type { Identify } from '../../../ata/identify/device-data.ts';
import type { SanitizeStatus } from '../../../ata/features/sanitize.ts';
import { securityState } from '../../../ata/features/security-state.ts';
import { fail } from '../../../common/errors.ts';
import { listed } from '../../../common/text.ts';
import { MINUTE, roughDuration } from '../../../common/units.ts';
import type { Discovery } from '../../../tcg/discovery.ts';
import type { Drive } from '../../../drive/drive.ts';
import { CountFailure } from '../../../drive/failures.ts';
import { showsShadow } from '../../../drive/lock-state.ts';
import { patiently, unlessStumbling } from '../../../drive/patience.ts';
import {
  CANNOT_BE_CANCELLED,
  expectedSanitizeMs,
  sanitizeState,
  sendSanitize,
  UNREADABLE_STATUS,
} from './sanitize.ts';
import { eraseTimeMs, THAW } from '../../security/security.ts';
import { discoveryIfAny } from '../../../drive/tcg-channel.ts';
import { type Level, levelOf, type MediaType, mediaTypeOf } from './levels.ts';
import { isHostManaged } from '../zoned.ts';
import { isSecurityErase, METHOD_NAMES, type MethodName, METHODS, SANITIZE_OPTIONS } from './catalog.ts';

export interface Choice {
  readonly name: MethodName;
  readonly reason: string;
  readonly level: Level;
  readonly expectedMs?: number;
}

export function announcement({ name, reason, level, expectedMs }: Choice): string {
  const time =
    expectedMs === undefined
      ? 'The drive does not say how long it takes.'
      : `Expect about ${roughDuration(expectedMs)}.`;
  const caution = METHODS[name].sanitize === undefined ? '' : ` ${CANNOT_BE_CANCELLED}`;
  return `Method ${name}, which ${METHODS[name].does}: ${reason}. Its level is ${level}. ${time}${caution}`;
}

/** The secrets that the user gave, and what else narrows the choice. */
export interface Keys {
  readonly password: boolean;
  /** The password is the master's, at maximum level, where it opens a security erase and nothing else. */
  readonly eraseOnly?: boolean;
  readonly psid: boolean;
  /** The least that will do. */
  readonly level?: Level;
  /** Only an overwrite has passes, so they choose it. */
  readonly passes?: number;
}

export const NO_KEYS: Keys = { password: false, psid: false };

/** Pyrite drives lock without encrypting, so there is no key to replace. */
const encrypts = (tcg: Discovery | undefined): boolean =>
  tcg?.locking?.media_encryption === true && tcg.ssc?.startsWith('pyrite') !== true;

const hasBandKeys = (tcg: Discovery | undefined): boolean =>
  tcg?.ssc === 'enterprise' || ((tcg?.ssc === 'opal-2' || tcg?.ssc === 'ruby') && encrypts(tcg));

function isOffered(id: Identify, tcg: Discovery | undefined, name: MethodName): boolean {
  // A drive that has not spun up may have better to offer.
  if (name === 'overwrite') return !id.is('incomplete');
  if (name === 'tcg-revert') return encrypts(tcg);
  if (name === 'tcg-erase') return hasBandKeys(tcg);
  const { sanitize } = METHODS[name];
  if (sanitize !== undefined) return id.supports('sanitize') && id.supports(`sanitize_${sanitize}`);
  if (name === 'write-same') return id.supports('sct') && id.supports('sct_write_same');
  return id.is('security_supported') && (name === 'security' || id.supports('enhanced_erase'));
}

interface Hindrance {
  readonly why: string;
  /** A sentence that says how to remove it. */
  readonly remedy?: string;
  /** It only keeps the method from being chosen for the user. */
  readonly unlessAsked?: boolean;
}

const USE_PSID = "To erase it without a PIN, give --psid and the PSID from the drive's label.";
const USE_PIN = "Give EraseMaster's PIN with --password-file.";

const USE_PASSWORD = "Give the owner's password with --password-file.";
const UNLOCK_FIRST =
  'It has no key to replace. Open it first, by `satactl tcg band unlock` with its password or by `satactl tcg revert --psid`.';

export const sanitizeStatusIfAny = (drive: Drive): Promise<SanitizeStatus | undefined> =>
  drive.optional('the sanitize status', () => patiently(drive, () => sanitizeState(drive)));

async function sanitizeHindrance(drive: Drive): Promise<Hindrance | undefined> {
  const status = await drive.remember('sanitize state', () => sanitizeStatusIfAny(drive));
  if (status === undefined) return { why: 'the sanitize status cannot be read' };
  // It may be frozen, which would show only after the markers had damaged the data.
  if (status.state === 'unknown') return { why: UNREADABLE_STATUS, unlessAsked: true };
  return status.state === 'frozen' ? { why: 'sanitize is frozen', remedy: THAW } : undefined;
}

function securityHindrance(id: Identify, keys: Keys): Hindrance | undefined {
  if (id.is('security_frozen')) return { why: 'security is frozen', remedy: THAW };
  if (id.is('security_expired'))
    return { why: 'the password attempts are used up', remedy: 'Power cycle the drive to get five more.' };
  return id.is('security_enabled') && !keys.password
    ? { why: 'a password is set', remedy: 'Give the password with --password-file.' }
    : undefined;
}

const MEDIA: Readonly<Record<MediaType, string>> = {
  hdd: 'a disk',
  ssd: 'an SSD',
  unknown: 'unknown media',
};

/** An Opal drive keeps its key in a revert unless locking is on. The method that follows must then be the purge. */
export const revertKeepsKey = (tcg: Discovery | undefined): boolean =>
  tcg?.ssc !== 'enterprise' && tcg?.locking?.enabled !== true;

async function canPurgeAfterRevert(drive: Drive, id: Identify, tcg: Discovery | undefined): Promise<boolean> {
  for (const name of METHOD_NAMES) {
    if (name.startsWith('tcg') || !isOffered(id, tcg, name) || levelOf(name, mediaTypeOf(id)) !== 'purge')
      continue;
    const obstacle = isSecurityErase(name) ? securityHindrance(id, NO_KEYS) : await sanitizeHindrance(drive);
    if (obstacle === undefined && (await isCarried(drive, name))) return true;
  }
  return false;
}

/** Why a method that the drive offers cannot be used now. */
async function hindrance(drive: Drive, name: MethodName, keys: Keys): Promise<Hindrance | undefined> {
  const id = await drive.identify();
  const tcg = await discoveryIfAny(drive);
  if (keys.level === 'purge') {
    const media = mediaTypeOf(id);
    if (levelOf(name, media) !== 'purge') return { why: `only a clear on ${MEDIA[media]}` };
    if (name === 'tcg-revert' && revertKeepsKey(tcg) && !(await canPurgeAfterRevert(drive, id, tcg)))
      return { why: 'locking is off, so the key would stay' };
  }
  if (name === 'tcg-revert') return keys.psid ? undefined : { why: 'it needs the PSID', remedy: USE_PSID };
  if (name === 'tcg-erase') {
    if (id.is('security_enabled')) return { why: 'an ATA password is set' };
    if (tcg?.ssc !== 'enterprise') {
      if (tcg?.locking?.enabled !== true) return { why: 'TCG locking is not activated' };
      return keys.password ? undefined : { why: "it needs the owner's password", remedy: USE_PASSWORD };
    }
    return keys.password
      ? undefined
      : { why: "it needs EraseMaster's PIN", remedy: USE_PIN, unlessAsked: true };
  }
  const remedy = encrypts(tcg) ? USE_PSID : UNLOCK_FIRST;
  if (tcg?.locking?.locked === true) return { why: 'a TCG band is locked', remedy };
  if (await showsShadow(drive)) return { why: 'the shadow MBR hides its first sectors', remedy };
  if (isSecurityErase(name)) return securityHindrance(id, keys);
  if (keys.eraseOnly === true && id.is('security_locked'))
    return { why: 'at maximum level the master password does not unlock' };
  if (METHODS[name].sanitize !== undefined) return sanitizeHindrance(drive);
  if (await isHostManaged(drive)) return { why: 'the drive is host-managed' };
  // Host writes miss most of an SSD's flash.
  return id.isSolidState ? { why: 'it misses spare flash', unlessAsked: true } : undefined;
}

/** Every method that the drive offers, best first, with what stands in its way. */
async function survey(drive: Drive, keys: Keys): Promise<Map<MethodName, Hindrance | undefined>> {
  const [id, tcg] = [await drive.identify(), await discoveryIfAny(drive)];
  // Only a security erase rids such a drive of the user password that its owner has lost.
  const first = keys.eraseOnly === true ? METHOD_NAMES.filter(isSecurityErase) : [];
  const purges = METHOD_NAMES.filter((name) => levelOf(name, mediaTypeOf(id)) === 'purge');
  const found = new Map<MethodName, Hindrance | undefined>();
  for (const name of new Set([...first, ...purges, ...METHOD_NAMES]))
    if (isOffered(id, tcg, name)) found.set(name, await hindrance(drive, name, keys));
  return found;
}

const UNCARRIED: Hindrance = {
  why: 'the controller may zero its count',
  remedy: 'Connect the drive to a SATA port.',
};

/** Rehearses the command, which shows whether the controller would carry it. Only its test is sent. */
async function isCarried(drive: Drive, name: MethodName): Promise<boolean> {
  const kind = METHODS[name].sanitize;
  if (kind === undefined) return true;
  try {
    await patiently(drive, () => drive.rehearse(() => sendSanitize(drive, kind, SANITIZE_OPTIONS)));
    return true;
  } catch (error) {
    if (error instanceof CountFailure) return false;
    throw error;
  }
}

/** The --method options that would be accepted now, in words. Undefined if there is none. */
export async function usableMethods(
  drive: Drive,
  keys: Keys,
  fits: (name: MethodName) => boolean,
): Promise<string | undefined> {
  const names: string[] = [];
  for (const [name, obstacle] of await survey(drive, keys)) {
    const isFree = obstacle === undefined || (obstacle.unlessAsked === true && obstacle.remedy === undefined);
    if (isFree && fits(name) && (await unlessStumbling(isCarried(drive, name))) === true)
      names.push(`--method ${name}`);
  }
  return names.length === 0 ? undefined : listed(names) + (keys.psid ? ', without --psid' : '');
}

async function expectedMsOf(drive: Drive, name: MethodName, passes = 1): Promise<number | undefined> {
  if (name.startsWith('tcg')) return MINUTE;
  const state = securityState(await drive.identify());
  if (isSecurityErase(name) && state !== undefined) return eraseTimeMs(state, name === 'security-enhanced');
  return expectedSanitizeMs(drive, METHODS[name].sanitize ?? 'overwrite', passes);
}

function whyBest(drive: Drive, name: MethodName, keys: Keys, passedOver: readonly string[]): string {
  const rank = name === 'overwrite' ? 'the last resort' : 'the strongest usable now';
  if (passedOver.length > 0) return `${rank}; not ${passedOver.join(', ')}`;
  if (name === 'overwrite')
    return `${rank}, as ${drive.passesAta ? 'the drive offers no erase command' : 'the bridge passes no ATA commands'}`;
  return `the strongest that ${keys.eraseOnly === true ? 'the master password opens' : 'the drive offers'}`;
}

export async function chooseMethod(drive: Drive, asked: MethodName | undefined, keys: Keys): Promise<Choice> {
  const id = await drive.identify();
  const tcg = await discoveryIfAny(drive);
  // A secret that can only be meant for TCG chooses the method.
  const hasPin =
    keys.password && hasBandKeys(tcg) && tcg?.locking?.enabled === true && !id.is('security_enabled');
  const opened = keys.psid ? 'tcg-revert' : hasPin ? 'tcg-erase' : undefined;
  const wanted = asked ?? (keys.passes === undefined ? opened : 'overwrite');
  const offered = await survey(drive, keys);
  if (offered.size === 0) fail('unsupported', 'the drive offers no erase command.');

  const passedOver: string[] = [];
  for (const name of offered.keys()) {
    if (wanted !== undefined && name !== wanted) continue;
    // Only the method whose turn it is gets tested. One that was asked for is refused with the controller's full story.
    if (wanted === undefined && offered.get(name) === undefined && !(await isCarried(drive, name)))
      offered.set(name, UNCARRIED);
    const obstacle = offered.get(name);
    if (obstacle !== undefined && !(obstacle.unlessAsked === true && name === (asked ?? opened))) {
      passedOver.push(`${name} (${obstacle.why})`);
      continue;
    }
    const best = whyBest(drive, name, keys, passedOver);
    const implied = name === opened ? 'the one that the given secret opens' : 'the one that takes --passes';
    const chosen = asked === undefined ? implied : 'chosen with --method';
    return {
      name,
      reason: wanted === undefined ? best : chosen,
      level: levelOf(name, mediaTypeOf(id)),
      expectedMs: await expectedMsOf(drive, name, keys.passes),
    };
  }

  const usable = await usableMethods(drive, keys, () => true);
  // With nothing usable, another method's remedy may be the only way on.
  const remedies = [...offered].flatMap(([name, obstacle]) =>
    wanted === undefined || name === wanted || usable === undefined ? (obstacle?.remedy ?? []) : [],
  );
  const advice = [
    ...new Set(remedies),
    ...(usable === undefined ? [] : [`Usable now: ${usable}.`]),
    ...(usable === undefined &&
    asked !== undefined &&
    remedies.some((remedy) => remedy !== THAW || offered.get(asked)?.remedy !== THAW)
      ? ['With that, leave out --method.']
      : []),
  ];
  const candidates = [...offered.keys()].filter((name) => name === (wanted ?? name));
  if (
    keys.level === 'purge' &&
    candidates.length > 0 &&
    !candidates.some((name) => levelOf(name, mediaTypeOf(id)) === 'purge')
  ) {
    const otherwise = advice.length > 0 ? advice : ['Leave out --level to clear the drive, or destroy it.'];
    fail('unsupported', [`cannot purge by ${passedOver.join(', ')}.`, ...otherwise].join(' '));
  }
  if (offered.size === 1 && wanted === undefined)
    fail(
      'unsupported',
      [
        `the drive offers no erase command, and cannot be erased by ${passedOver.join(', ')}${usable === undefined ? '' : ' unless you ask for it'}.`,
        ...advice,
      ].join(' '),
    );
  return passedOver.length === 0
    ? fail('unsupported', [`the drive does not offer ${wanted ?? ''}.`, ...advice].join(' '))
    : fail('wrong_state', [`cannot erase by ${passedOver.join(', ')}.`, ...advice].join(' '));
}
