/** Refuses a disk that anything else uses, and keeps others from starting to. */
import { errnoOf, fail, isFailure, messageOf } from '../../common/errors.ts';
import type { Disk } from '../../host/disks.ts';
import { deviceNumber } from '../../host/nodes.ts';
import { isUdevProbe, type Openers, openersOn } from '../../host/openers.ts';
import { sharedRead } from '../../host/shared-read.ts';
import { twinsOf } from '../../host/twins.ts';
import { openersOf, usageOf } from '../../host/usage.ts';
import type { Hold } from '../../transport/block.ts';
import type { Drive } from '../drive.ts';
import { blockNodeOf, type Machine, type Target } from '../machine.ts';
import { showsWriteSame } from '../write-same.ts';

export interface Waivers {
  readonly force: boolean;
  readonly allowUsb: boolean;
}

/** In the order in which they choose the error code. */
const CODES = ['in_use', 'use_unknown', 'on_usb'] as const;

interface Objection {
  readonly code: (typeof CODES)[number];
  readonly reason: string;
}

const ADVICE: Readonly<Record<Objection['code'], string>> = {
  in_use: 'End that use first; --force overrides every objection, and can corrupt whatever uses the drive.',
  use_unknown: 'If you know that nothing uses it, --force overrides every objection.',
  on_usb: '--allow-usb accepts the risk of USB, and nothing else.',
};

const ON_USB: Objection = {
  code: 'on_usb',
  reason: 'the drive is on USB, where a bridge can drop half of a sequence and leave it locked',
};

const POLL_MS = 100;
/** A monitor has the disk open for an instant; udev's probes can wait for it to spin up. */
const POLLS = { anyone: 10, udev: 300 } as const;

const sharedScan = sharedRead(openersOn);

export class Claim {
  /** What a waiver overrode, and what could not be checked. */
  readonly warnings = new Set<string>();
  private readonly holds: Hold[] = [];
  private knownUses: readonly string[] = [];

  private constructor(
    private readonly target: Target,
    private readonly machine: Machine,
    private readonly waivers: Waivers,
    private readonly twins: readonly Disk[],
  ) {}

  static async take(target: Target, machine: Machine, waivers: Waivers): Promise<Claim> {
    const twins = target.disk === undefined ? [] : await twinsOf(target.disk);
    const claim = new Claim(target, machine, waivers, twins);
    if (target.kind !== 'device') return claim;
    try {
      const seen = await claim.objections();
      const isUsed = seen.some(({ code }) => code === 'in_use');
      const unheld = isUsed && !waivers.force ? [] : await claim.hold();
      claim.judge([...seen, ...unheld.filter(({ code }) => code !== 'in_use' || !isUsed)]);
      return claim;
    } catch (error) {
      await claim.release();
      throw error;
    }
  }

  /** A prompt can wait long enough for a program to open the disk, which the hold does not prevent. */
  async renew(): Promise<void> {
    if (this.target.kind === 'device') this.judge(await this.objections());
  }

  /** Uses that began while the command ran. */
  async intruders(): Promise<string[]> {
    const { disk } = this.target;
    if (disk === undefined) return [];
    const { uses } = usageOf(disk, this.twins, (await this.settledOpeners(disk)).found);
    return uses.filter((use) => !this.knownUses.includes(use));
  }

  async release(): Promise<void> {
    for (const hold of this.holds.splice(0)) await hold.release();
  }

  private async settledOpeners(disk: Disk): Promise<Openers> {
    for (let poll = 0; ; poll++) {
      const openers = await sharedScan(this.machine.files);
      const ours = [disk, ...this.twins].flatMap((path) => openersOf(path, openers.found));
      if (ours.length === 0 || poll >= (ours.every(isUdevProbe) ? POLLS.udev : POLLS.anyone)) return openers;
      await this.machine.clock.sleep(POLL_MS);
    }
  }

  private async objections(): Promise<Objection[]> {
    const { disk } = this.target;
    const unknown = (why: string): Objection[] => [
      { code: 'use_unknown', reason: `${why}, so it may be in use` },
    ];
    if (disk === undefined) return unknown('Linux does not say what this device is');
    const { found, unseen } = await this.settledOpeners(disk);
    const { uses, complete } = usageOf(disk, this.twins, found);
    this.knownUses = uses;
    if (unseen === 'outside the container')
      this.warnings.add('Programs outside this container cannot be seen, and one may have the drive open.');
    return [
      ...(uses.length > 0
        ? [{ code: 'in_use', reason: `the drive is in use: ${uses.join('; ')}` } as const]
        : []),
      ...(complete ? [] : unknown('the mount table or sysfs cannot be read')),
      ...(unseen === 'other users' ? unknown("other users' programs cannot be seen without root") : []),
      ...(disk.bus === 'usb' ? [ON_USB] : []),
    ];
  }

  private async hold(): Promise<Objection[]> {
    const { disk, name } = this.target;
    const objections = [];
    for (const path of disk === undefined ? [] : [disk, ...this.twins])
      objections.push(...(await this.holdOne(path, path === disk ? name : undefined)));
    return objections;
  }

  private async holdOne(disk: Disk, named: string | undefined): Promise<Objection[]> {
    const [volume] = disk.volumes;
    const which = named === undefined ? `${disk.name}, another path to the drive,` : 'the drive';
    const cannot = (why: string): Objection[] => [
      { code: 'use_unknown', reason: `${which} cannot be held exclusively (${why})` },
    ];
    const node = blockNodeOf(volume, this.machine, named);
    if (node === undefined) return cannot('it has no block node here');
    try {
      const hold = await this.machine.hold(node);
      this.holds.push(hold);
      return deviceNumber(hold.rdev) === volume.number ? [] : cannot(`${node.path} now leads elsewhere`);
    } catch (error) {
      if (isFailure(error, 'no_permission')) throw error;
      if (errnoOf(error) === 'EACCES') fail('no_permission', 'permission denied. Run the command with sudo.');
      if (errnoOf(error) !== 'EBUSY') return cannot(messageOf(error));
      return [
        { code: 'in_use', reason: `${which} is in use: a file system, pool or program holds it exclusively` },
      ];
    }
  }

  private judge(objections: readonly Objection[]): void {
    const { force, allowUsb } = this.waivers;
    const standing = force ? [] : objections.filter(({ code }) => code !== 'on_usb' || !allowUsb);
    const [gravest, ...others] = CODES.filter((code) => standing.some((each) => each.code === code));
    if (gravest !== undefined) {
      const reasons = standing.map(({ reason }) => reason).join('. Also, ');
      const advice = [gravest, ...others.filter((code) => code === 'on_usb')].map((code) => ADVICE[code]);
      fail(gravest, `refused, nothing was changed: ${reasons}. ${advice.join(' ')}`);
    }
    for (const { reason } of objections)
      this.warnings.add(`Going on because of ${force ? '--force' : '--allow-usb'}, although ${reason}.`);
  }
}

/**
 * Even IDENTIFY DEVICE cancels a background Write Same, so a dry run or a refusal would too.
 * @public knip does not follow gate.ts's conditional import.
 */
export async function refuseBackgroundWork(drive: Drive): Promise<void> {
  if (await showsWriteSame(drive, 'no_pass_through', 'not_ata')) {
    fail(
      'in_use',
      'refused, nothing was changed: a Write Same is running, and any command would cancel it. --force overrides this.',
    );
  }
}
