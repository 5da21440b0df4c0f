import type { Risk } from '../../ata/command.ts';
import { flagName, type Option } from './options.ts';

export const SUMMARY = 'Inspect, tune, lock and erase ATA/SATA drives.';

export const DEVICES =
  'A DEVICE is a node such as /dev/sda or /dev/sg0, or a link to one; ' +
  'megaraid:HOST/ID or smartarray:HOST/N for a drive behind a RAID controller; ' +
  'emu: or emu:PROFILE for a fresh emulated drive; emu:./FILE for one that keeps its state; or replay:FILE for a capture.';

export const EXIT_CODES: readonly (readonly [number, string])[] = [
  [0, 'done; healthy'],
  [1, 'the drive refused or failed the command'],
  [2, 'bad usage or a bad file'],
  [3, 'the device cannot be opened or reached, or gave no usable answer'],
  [4, 'the drive does not support it'],
  [5, 'a guard refused; nothing was changed'],
  [6, 'asleep and left so'],
  [7, 'health warning'],
  [8, 'health failing'],
  [9, 'settings differ from those declared'],
];

export const RISK_NOTES: Readonly<Record<Risk, string | undefined>> = {
  read: undefined,
  change: undefined,
  lockout: 'It can put data out of reach, so it needs --confirm SERIAL.',
  destroy: 'It can destroy data, so it needs --confirm SERIAL.',
};

export const defaultNote = (verb: string): string => `Given a device and no verb, it runs \`${verb}\`.`;

export const optionUsage = (key: string, { placeholder }: Option<unknown>): string =>
  placeholder === undefined ? flagName(key) : `${flagName(key)} <${placeholder}>`;

export const optionText = ({ description, choices, required, repeatable }: Option<unknown>): string =>
  description +
  (choices === undefined ? '' : ` [${choices.join(', ')}]`) +
  (required === true ? ' (required)' : '') +
  (repeatable === true ? ' (repeatable)' : '');
