import { hex } from '../../../common/bytes.ts';
import { fail } from '../../../common/errors.ts';
import { deviceText } from '../../../common/text.ts';
import { discover, discoverFromFile, type TcgDiscovery } from '../../../drive/tcg-channel.ts';
import {
  activateLocking,
  resetStack,
  revertDrive,
  type Reverted,
  revertKeepingData,
} from '../../../tasks/tcg/life-cycle.ts';
import { takeOwnership } from '../../../tasks/tcg/ownership.ts';
import { changePin, randomBytes, readMsid } from '../../../tasks/tcg/pins.ts';
import { Tper } from '../../../tasks/tcg/session.ts';
import type { Leaf } from '../../machinery/command.ts';
import { dataSink, deliveredView, OUTPUT_OPTIONS } from '../../inputs/data-files.ts';
import { driveCommand } from '../../machinery/drive-command.ts';
import { orFromFile } from '../../inputs/from-file.ts';
import { flag, path, required, value, withDefault } from '../../machinery/options.ts';
import { PASSWORD_FORMAT } from '../../inputs/passwords.ts';
import {
  AUTHORITY,
  NEW_PIN_OPTIONS,
  PIN_OPTIONS,
  PIN_SCHEME,
  readNewPin,
  readPin,
  readPinPassword,
  readPsid,
} from '../../inputs/pin-options.ts';
import type { Ui } from '../../machinery/ui.ts';
import { integer } from '../../machinery/values.ts';
import { given, joined } from '../../views/words.ts';
import { bandCommands } from './tcg-bands.ts';
import { mbrCommands } from './tcg-mbr.ts';
import { tableCommands } from './tcg-tables.ts';
import { userCommands } from './tcg-users.ts';

function discoveryView(
  { tcg: { ssc, locking, protocols, route, features } }: TcgDiscovery,
  ui: Ui,
): string[] {
  const facts = (fields: (typeof features)[number]['fields']): string =>
    joined(
      ...Object.entries(fields).map(
        ([key, fact]) =>
          fact !== false &&
          key.replaceAll('_', ' ') + (fact === true ? '' : ` ${key === 'base_com_id' ? hex(fact, 4) : fact}`),
      ),
    );
  return [
    ...ui.fields([
      ['Class', ssc ?? 'none that satactl knows'],
      [
        'Locking',
        given(locking, (it) =>
          it.locked
            ? ui.warn('locked')
            : it.enabled
              ? 'enabled, not locked'
              : it.supported
                ? 'not enabled'
                : 'not supported',
        ),
      ],
      ['Protocols', protocols?.map(({ number, name }) => `${hex(number)} ${name}`).join(', ')],
      ['Route', given(route, (way) => (way === 'scsi' ? 'SCSI SECURITY PROTOCOL' : 'ATA TRUSTED commands'))],
    ]),
    ...ui.section(
      'Level 0 features',
      ui.fields(
        features.map(({ code, name, fields }) => [`${hex(code, 4)} ${name}`, facts(fields) || 'present']),
      ),
    ),
  ];
}

const discoverCommand = orFromFile(
  driveCommand({
    name: 'discover',
    summary: 'show the security protocols and Level 0 features of any TCG drive',
    examples: ['tcg discover emu:hc510-tcg', 'tcg discover emu:ssd-opal'],
    options: { from: path('decode saved Level 0 Discovery data instead of a drive; - is stdin') },
    risk: 'read',
    prepare: () => discover,
    view: discoveryView,
  }),
  'discovery dump',
  discoverFromFile,
  discoveryView,
);

const msid = driveCommand({
  name: 'msid',
  summary: 'show the factory PIN, which the drive tells anybody',
  examples: ['tcg msid emu:hc510-tcg'],
  risk: 'read',
  stopsGently: true,
  prepare: () => async (drive) => {
    const pin = await readMsid(await Tper.openManaged(drive));
    return { msid: deviceText(pin), msid_hex: pin.toString('hex') };
  },
  view: (result) => `MSID ${result.msid}`,
});

const random = driveCommand({
  name: 'random',
  summary: "get bytes from the drive's random number generator",
  examples: ['tcg random --bytes 16 emu:hc510-tcg'],
  options: { bytes: withDefault(value('N', 'how many', integer(1, 65536)), '32'), ...OUTPUT_OPTIONS },
  risk: 'read',
  oneDrive: true,
  stopsGently: true,
  prepare: (options, invocation) => {
    const deliver = dataSink(options, invocation, { secret: true });
    return async (drive) => deliver(drive, await randomBytes(drive, options.bytes));
  },
  view: deliveredView,
});

const ownership = driveCommand({
  name: 'take-ownership',
  summary: "give the drive's authorities your PIN instead of the MSID",
  details:
    'They are SID, EraseMaster and every BandMaster; on Opal, SID and Admin1, and locking is activated. It locks nothing and keeps the data. After an interruption, run it again.',
  examples: [
    'tcg take-ownership --password-file password.txt --confirm EMUTCG01 emu:./sed.json',
    'tcg take-ownership --password-file password.txt --confirm EMUOPAL2 emu:./opal.json',
  ],
  options: { pinScheme: PIN_SCHEME, passwordFormat: PASSWORD_FORMAT },
  risk: 'lockout',
  prepare: async ({ pinScheme, passwordFormat: format }, invocation) => {
    const pin = await readPinPassword(
      pinScheme,
      { what: 'new PIN', file: invocation.globals.passwordFile, format, isNew: true },
      invocation,
    );
    return (drive) => takeOwnership(drive, pin);
  },
  view: ({ authorities, activated }) =>
    `${authorities.length} authorities have the PIN; this run changed ${authorities.filter(({ state }) => state === 'changed').length}.${activated === true ? ' Locking is active; no lock was set.' : ''}`,
});

const setPin = driveCommand({
  name: 'set-pin',
  summary: 'change the PIN of one authority',
  examples: [
    'tcg set-pin --authority BandMaster1 --password-file password.txt --new-password-file new.txt --new-pin-scheme sedutil --confirm EMUTCG01 emu:./sed.json',
  ],
  options: {
    authority: required(AUTHORITY),
    ...PIN_OPTIONS,
    ...NEW_PIN_OPTIONS,
  },
  risk: 'lockout',
  prepare: async (options, invocation) => {
    const [current, next] = [await readPin(options, invocation), await readNewPin(options, invocation)];
    return (drive) => changePin(drive, options.authority, current, next);
  },
  view: ({ authority }) => `${authority} has the new PIN.`,
});

const activate = driveCommand({
  name: 'activate',
  summary: 'switch the drive from ATA Security to TCG locking, as SID',
  details:
    'On the Ultrastar family this replaces the encryption key. An Opal drive keeps its data, and take-ownership activates it.',
  examples: ['tcg activate --msid --confirm EMUTCG01 emu:hc510-tcg'],
  options: PIN_OPTIONS,
  risk: 'destroy',
  prepare: async (options, invocation) => {
    const pin = await readPin(options, invocation);
    return (drive) => activateLocking(drive, pin);
  },
  view: ({ was_active }) =>
    was_active ? 'TCG locking was already active; nothing was sent.' : 'TCG locking is active.',
});

function revertView({ data_changed, kept_data }: Reverted): string {
  if (kept_data === true)
    return `locking is off. ${data_changed === false ? 'Sampled sectors still hold their data.' : 'The drive reports that it kept the data; the sampled sectors were blank or hidden.'}`;
  const data =
    data_changed === undefined
      ? 'Whether its data is gone could not be checked.'
      : data_changed
        ? 'Sampled sectors have changed.'
        : 'Its data is NOT erased.';
  return `the drive reports that it is back in its factory state. ${data}`;
}

const revert = driveCommand({
  name: 'revert',
  summary: 'return the drive to its factory state, as SID or with the PSID from its label',
  details: 'An Opal drive whose locking is not active should keep its data, but may not.',
  examples: [
    'tcg revert --psid --password-file psid.txt --confirm EMUOPAL1 emu:ssd-opal',
    'tcg revert --keep-data --password-file password.txt --confirm EMUOPAL2 emu:./opal.json',
    'tcg revert --msid --confirm EMUTCG01 emu:hc510-tcg',
  ],
  options: {
    psid: flag('the secret in --password-file, or at the prompt, is the PSID'),
    keepData: flag('on Opal, as Admin1: turn locking off, and keep the data of band 0'),
    ...PIN_OPTIONS,
  },
  risk: 'destroy',
  prepare: async (options, invocation) => {
    if (options.psid && options.msid) fail('usage', 'give either --psid or --msid, not both.');
    if (options.psid && options.keepData)
      fail('usage', "the PSID cannot keep the data. --keep-data needs Admin1's PIN.");
    if (options.keepData) {
      const pin = await readPin(options, invocation);
      return (drive) => revertKeepingData(drive, pin);
    }
    const key = options.psid
      ? { psid: await readPsid(invocation) }
      : { sid: await readPin(options, invocation) };
    return (drive) => revertDrive(drive, key);
  },
  view: revertView,
});

const reset = driveCommand({
  name: 'reset',
  summary: 'end any open TCG session; data and locks are untouched',
  examples: ['tcg reset emu:hc510-tcg'],
  risk: 'change',
  prepare: () => resetStack,
  view: () => 'the TCG stack is reset.',
});

export const commands: readonly Leaf[] = [
  discoverCommand,
  msid,
  random,
  ownership,
  setPin,
  ...bandCommands,
  ...userCommands,
  ...mbrCommands,
  ...tableCommands,
  activate,
  revert,
  reset,
];
