/** Taking a drive over from its factory PIN. */
import { fail } from '../../common/errors.ts';
import { listed } from '../../common/text.ts';
import { factOf } from '../../tcg/discovery.ts';
import { ADMIN1, type Authority, bandMaster, ERASE_MASTER, SID } from '../../tcg/uids.ts';
import type { Change } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { activateOpal, refuseAtaPassword } from './life-cycle.ts';
import { bandNumbers, confirmPin, newPin, pinOf, type PinSource, readMsid } from './pins.ts';
import { SCHEME_HINT, TRIES_HINT } from './refusals.ts';
import { Tper } from './session.ts';

interface Owned {
  readonly name: string;
  readonly state: 'changed' | 'already_set';
}

interface Ownership extends Change {
  readonly authorities: readonly Owned[];
  /** Opal only: whether this run activated locking. */
  readonly activated?: boolean;
}

/** Each authority either still has the MSID or already has the new PIN, so a run that was cut short can be repeated. */
class Takeover {
  readonly authorities: Owned[] = [];

  constructor(
    private readonly tper: Tper,
    private readonly msid: Buffer,
    private readonly pin: Buffer,
  ) {}

  /** A wrong guess uses up a try, so the likelier PIN goes first, and the MSID not at all if it is known to be gone. */
  async claim(authority: Authority, expected: 'msid' | 'pin' | 'only-pin' = 'msid'): Promise<void> {
    const { tper, msid, pin } = this;
    const hasPin = (): Promise<boolean> => tper.accepts(authority, pin);
    const replaceMsid = async (): Promise<boolean> =>
      (await tper.attempt(authority, msid, (session) => session.set(newPin(tper, authority, pin)))) !==
      undefined;
    const isSet = expected !== 'msid' && (await hasPin());
    const changed = !isSet && expected !== 'only-pin' && (await replaceMsid());
    if (changed) await tper.drive.step(() => confirmPin(tper, authority, pin));
    else if (!(expected === 'msid' ? await hasPin() : isSet)) this.refuse(authority);
    this.authorities.push({ name: authority.name, state: changed ? 'changed' : 'already_set' });
  }

  private refuse(authority: Authority): never {
    const names = this.authorities.map(({ name }) => name);
    const done =
      names.length === 0
        ? 'Nothing was changed.'
        : `${listed(names, 'and')} now ${names.length === 1 ? 'has' : 'have'} the new PIN.`;
    const why =
      authority === SID && factOf(this.tper.discovery, 'initial_pin_is_not_msid') === true
        ? 'and this model leaves the factory with a PIN of its own, which `satactl tcg set-pin --authority SID` changes'
        : 'so it seems to have another';
    const wayOut = this.tper.isOpal
      ? `${TRIES_HINT} As a last resort, \`satactl tcg revert --psid\` resets the drive, without its data.`
      : '';
    return fail(
      'wrong_password',
      `${authority.name} accepts neither the MSID nor this PIN, ${why}. ${done}${SCHEME_HINT}${wayOut}`,
    );
  }
}

export async function takeOwnership(drive: Drive, source: PinSource): Promise<Ownership> {
  const tper = await Tper.openManaged(drive);
  const wasActive = tper.isActive;
  if (tper.isOpal && !wasActive) await refuseAtaPassword(drive);
  const [msid, pin] = [await readMsid(tper), await pinOf(tper, source)];
  if (pin.equals(msid)) fail('usage', 'the new PIN is the MSID, which anybody can read.');
  const takeover = new Takeover(tper, msid, pin);
  const { authorities } = takeover;
  if (!tper.isOpal) {
    const bands = await tper.inSession('lockingSp', bandNumbers);
    for (const authority of [SID, ERASE_MASTER, ...bands.map(bandMaster)]) await takeover.claim(authority);
    return { confirmed: true, authorities };
  }
  await takeover.claim(SID, factOf(tper.discovery, 'sid_differs_from_msid') === true ? 'only-pin' : 'msid');
  if (wasActive) await takeover.claim(ADMIN1, 'pin');
  else {
    // Activating copies SID's PIN to Admin1, so it comes second.
    await activateOpal(tper, pin);
    await confirmPin(tper, ADMIN1, pin);
    authorities.push({ name: ADMIN1.name, state: 'changed' });
  }
  if (tper.discovery.locking?.media_encryption === false)
    drive.warn('This drive does not encrypt: its locks bar commands, but the data is stored in the clear.');
  return { confirmed: true, authorities, activated: !wasActive };
}
