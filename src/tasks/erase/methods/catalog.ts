/** The ways to erase a drive. All but the last are the drive's own work. */
import type { SanitizeKind } from './sanitize.ts';

/** Within a level, strongest first. */
export const METHOD_NAMES = [
  'sanitize-block',
  'sanitize-crypto',
  'sanitize-overwrite',
  'tcg-revert',
  'tcg-erase',
  'security-enhanced',
  'security',
  'write-same',
  'overwrite',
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
  overwrite: {
    does: 'writes every addressable sector from the host, ending with zeros',
    leaves: 'zeros',
    thorough: false,
  },
};

export const isSecurityErase = (name: MethodName): boolean => name.startsWith('security');

export const SANITIZE_OPTIONS = { allowFailureExit: true, pattern: 0, passes: 1, invert: false } as const;
