/** What people type out of habit, and what satactl calls it. Nothing here is ever run: it is only shown. */
import { formatDuration } from '../../../common/units.ts';
import { STANDBY_TIMERS } from '../../../tasks/settings/power.ts';

/**
 * The typed words, then their meaning: a command, an option to add to one, or nothing if satactl needs none.
 * In a pattern, N is a number and (a|b) a choice, which become $1 and so on; ANY and SECRET are never shown.
 * The first row that fits counts.
 */
type Spelling = readonly [pattern: string, meaning: string | ((...values: string[]) => string | undefined)];

const state = (digit: string): string => (digit === '0' ? 'off' : 'on');
const tenths = (count: string): string => (Number(count) === 0 ? 'off' : `${Number(count) / 10}s`);

const apm = (level: string): string | undefined =>
  level === '255' || level === 'off'
    ? 'power apm --level off'
    : Number(level) >= 1 && Number(level) < 255
      ? `power apm --level ${level}`
      : undefined;

function timer(count: string): string | undefined {
  const [ms] = [...STANDBY_TIMERS].find(([, each]) => each === Number(count)) ?? [];
  return ms === undefined ? undefined : `power timer --after ${ms === 0 ? 'off' : formatDuration(ms)}`;
}

const SMARTCTL: readonly Spelling[] = [
  ['-a|-x|--xall', 'smart report'],
  ['-H|--health', 'smart status'],
  ['-i|--info', 'identify'],
  ['--identify', 'identify --words'],
  ['--attributes', 'smart attributes'],
  ['-c|--capabilities', 'smart tests'],
  ['--scan|--scan-open', 'list'],
  ['-t|--test long', 'smart test --type extended'],
  ['-t|--test (short|extended|conveyance|offline)', 'smart test --type $1'],
  ['-t|--test select,N-N', 'smart test --type selective --span $1-$2'],
  ['-X|--abort', 'smart abort'],
  ['--captive', '--wait'],
  ['-l|--log (error|xerror)', 'smart errors'],
  ['-l|--log (selftest|xselftest|selective)', 'smart tests'],
  ['-l|--log directory', 'log list'],
  ['-l|--log (devstat|ssd)', 'log show --log device-statistics'],
  ['-l|--log sataphy', 'log show --log phy-events'],
  ['-l|--log defects', 'log show --log pending-defects'],
  ['-l|--log farm', 'log show --log farm'],
  ['-l|--log gplog,0xHEX', 'log dump --log 0x$1 --pages 1'],
  ['-l|--log smartlog,0xHEX', 'log dump --log 0x$1 --pages 1 --route smart'],
  ['-l|--log (scttemp|scttemphist)', 'sct temperature'],
  ['-l|--log scttempsts', 'sct status'],
  ['-l|--log scterc', 'sct erc'],
  ['-l|--log scterc,N,N', (read, write) => `sct erc --read ${tenths(read)} --write ${tenths(write)}`],
  ['-s|--smart on', 'smart enable'],
  ['-s|--smart off', 'smart disable'],
  ['-S|--saveauto (on|off)', 'smart autosave --state $1'],
  ['-o|--offlineauto (on|off)', 'smart offline --state $1'],
  ['-g|--get (all|wcache|lookahead)', 'feature list'],
  ['-g|--get apm', 'power apm'],
  ['-g|--get security', 'security status'],
  ['-s|--set wcache,(on|off)', 'feature set --write-cache $1'],
  ['-s|--set lookahead,(on|off)', 'feature set --look-ahead $1'],
  ['-s|--set apm,N', apm],
  ['-s|--set apm,(off)', apm],
  ['-s|--set standby,now', 'power standby'],
  ['-s|--set standby,N', timer],
  ['-s|--set security-freeze', 'security freeze'],
  ['-j', '--json'],
  ['-d|--device (sat|sat,12|sat,16|sat,auto|ata|auto)', ''],
  ['-n|--nocheck (standby|sleep|idle)', ''],
  ['-n|--nocheck never', '--wake'],
  ['-q|--quietmode (errorsonly|silent|noserial)', ''],
  ['-f (brief|old)', ''],
  ['-T|--tolerance (normal|conservative|permissive|verypermissive)', ''],
];

const HDPARM: readonly Spelling[] = [
  ['-I', 'identify'],
  ['--Istdin', 'identify --from -'],
  ['-C', 'power status'],
  ['-y', 'power standby'],
  ['-Y', 'power sleep'],
  ['--idle-immediate', 'power idle'],
  ['--idle-unload', 'power unload'],
  ['-S N', timer],
  ['-B N', apm],
  ['-B', 'power apm'],
  ['-W (0|1)', (digit) => `feature set --write-cache ${state(digit)}`],
  ['-W', 'feature list'],
  ['-A (0|1)', (digit) => `feature set --look-ahead ${state(digit)}`],
  // Without a value it is far more often smartctl's.
  ['-A', 'smart attributes'],
  ['-s (0|1)', (digit) => `feature set --puis ${state(digit)}`],
  ['-F', 'sector flush'],
  ['-N pN', 'hpa set --sectors $1 --permanent'],
  ['-N N', 'hpa set --sectors $1'],
  ['-N', 'hpa status'],
  ['--dco-identify', 'dco show'],
  ['--dco-freeze', 'dco freeze'],
  ['--dco-restore', 'dco restore'],
  ['--dco-setmax N', 'dco set --sectors $1'],
  ['--security-set-pass SECRET', 'security set-password'],
  ['--security-unlock SECRET', 'security unlock'],
  ['--security-disable SECRET', 'security disable'],
  ['--security-freeze', 'security freeze'],
  ['--security-erase SECRET', 'erase --method security'],
  ['--security-erase-enhanced SECRET', 'erase --method security-enhanced'],
  ['--user-master (m|master)', '--master'],
  ['--user-master (u|user)', ''],
  ['--sanitize-status', 'sanitize status'],
  ['--sanitize-crypto-scramble', 'sanitize crypto'],
  ['--sanitize-block-erase', 'sanitize block'],
  ['--sanitize-overwrite ANY', 'sanitize overwrite'],
  ['--sanitize-freeze-lock', 'sanitize freeze'],
  ['--sanitize-antifreeze-lock', 'sanitize antifreeze'],
  ['--read-sector N', 'sector read --lba $1'],
  ['--write-sector|--repair-sector N', 'sector repair --lba $1'],
  ['--make-bad-sector N', 'sector make-bad --lba $1'],
  ['--set-sector-size (512|4096)', 'sector size --set $1'],
  ['--fwdownload ANY', 'firmware download --input FILE'],
  ['--yes|--yes-i-know-what-i-am-doing|--please-destroy-my-drive', '--confirm SERIAL'],
];

/** sedutil hashes a password unless it is given -n. */
export const HASHED = ' --pin-scheme sedutil';
export const UNHASHED = '--pin-scheme raw';

const SEDUTIL: readonly Spelling[] = [
  ['--query|--isValidSED', 'tcg discover'],
  ['--printDefaultPassword', 'tcg msid'],
  ['--initialSetup SECRET', `tcg take-ownership${HASHED}`],
  ['--setSIDPassword SECRET SECRET', `tcg set-pin --authority SID${HASHED}`],
  ['--setAdmin1Pwd SECRET SECRET', `tcg set-pin --authority Admin1${HASHED}`],
  ['--listLockingRanges SECRET', `tcg band list --password-file FILE${HASHED}`],
  ['--listLockingRange N SECRET', `tcg band list --band $1 --password-file FILE${HASHED}`],
  ['--setupLockingRange N N N SECRET', `tcg band set --band $1 --lba $2 --count $3${HASHED}`],
  [
    '--enableLockingRange N SECRET',
    `tcg band set --band $1 --read-lock on --write-lock on --lock-on-reset on${HASHED}`,
  ],
  ['--disableLockingRange N SECRET', `tcg band set --band $1 --read-lock off --write-lock off${HASHED}`],
  ['--setLockingRange N (LK|lk) SECRET', `tcg band lock --band $1${HASHED}`],
  ['--setLockingRange N (RO|ro) SECRET', `tcg band lock --band $1 --writes-only${HASHED}`],
  ['--setLockingRange N (RW|rw) SECRET', `tcg band unlock --band $1${HASHED}`],
  ['--eraseLockingRange|--rekeyLockingRange N SECRET', `tcg band erase --band $1${HASHED}`],
  ['--setMBREnable (on|off) SECRET', `tcg mbr $1${HASHED}`],
  ['--setMBRDone on SECRET', `tcg mbr done${HASHED}`],
  ['--loadPBAimage SECRET ANY', `tcg mbr load --input FILE${HASHED}`],
  ['--revertNoErase SECRET', `tcg revert --keep-data${HASHED}`],
  ['--revertTPer SECRET', `tcg revert${HASHED}`],
  ['--PSIDrevert|--yesIreallywanttoERASEALLmydatausingthePSID SECRET', 'tcg revert --psid'],
  ['-n', UNHASHED],
];

const ANY_PROGRAM: readonly Spelling[] = [
  ['-p|--password|--passwd|--pass|--pin SECRET', '--password-file FILE'],
  ['-v|--verbose|--debug', '--trace'],
  ['-V', '--version'],
];

export const SPELLINGS: readonly Spelling[] = [...SMARTCTL, ...HDPARM, ...SEDUTIL, ...ANY_PROGRAM];

export const PROGRAMS = ['smartctl', 'hdparm', 'sedutil-cli', 'sedutil', 'satactl'];

/** Words for a job, by the command that does it. A verb of some group need not be here. */
export const JOB_WORDS: Readonly<Record<string, readonly string[]>> = {
  erase: ['wipe', 'shred', 'secure-erase', 'nuke', 'zero', 'format'],
  health: ['status', 'check', 'show', 'temp', 'temperature'],
  list: ['scan', 'drives', 'disks', 'devices'],
  'smart test --type short': ['test', 'selftest', 'self-test', 'short'],
  'smart test --type extended': ['long', 'extended'],
  'smart report': ['all'],
  'sector verify': ['badblocks', 'surface'],
  'power standby': ['spindown', 'spin-down'],
  'tcg discover': ['opal', 'sed', 'query'],
  '--version': ['version'],
};
