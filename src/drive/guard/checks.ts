/** The guard's steps, in their order: use, identity, confirmation, rehearsal. */
import { fail, Failure } from '../../common/errors.ts';
import { formatBytes } from '../../common/units.ts';
import type { Disk } from '../../host/disks.ts';
import { isSameDrive } from '../../host/twins.ts';
import type { Drive } from '../drive.ts';
import { locate, type Machine } from '../machine.ts';
import { contentsOf, describeContent } from './contents.ts';
import type { Gate, Terms } from './gate.ts';

interface Identity {
  /** What the user must give to confirm the drive. */
  readonly serial: string;
  readonly modelAndWwn: string;
}

const NO_SERIAL = 'no-serial';

const refuse = (why: string): never => fail('not_confirmed', `refused, nothing was changed: ${why}`);

const namedTwice = (other: Gate): Failure =>
  new Failure(
    'usage',
    `refused, nothing was changed: ${other.name} is the same drive. Name each drive once.`,
  );

/** Read through the descriptor that will carry the command. */
async function identityOf(drive: Drive): Promise<Identity> {
  drive.forget();
  const id = await drive.identify();
  const wwn = [108, 109, 110, 111].map((word) => id.word(word));
  return { serial: id.text('serial') || NO_SERIAL, modelAndWwn: [id.text('model'), ...wwn].join() };
}

/** Before any is opened, or the second name would find the drive held by the first. */
function refuseRepeats(gates: readonly Gate[], machine: Machine): void {
  const disks = new Map<Gate, Disk>();
  for (const gate of gates) {
    try {
      const { disk } = locate(gate.name, machine);
      if (disk !== undefined) disks.set(gate, disk);
    } catch {
      // Opening it reports why.
    }
  }
  for (const [gate, disk] of disks) {
    const twin = [...disks].find(([other, theirs]) => other !== gate && isSameDrive(disk, theirs));
    if (twin !== undefined) gate.refusal = namedTwice(twin[0]);
  }
}

function refuseNamesake(gate: Gate, identities: ReadonlyMap<Gate, Identity>): void {
  const own = identities.get(gate);
  for (const [other, { serial, modelAndWwn }] of identities) {
    if (other === gate || serial !== own?.serial) continue;
    if (serial !== NO_SERIAL && modelAndWwn === own.modelAndWwn) throw namedTwice(other);
    refuse(`${other.name} has the same serial, so --confirm cannot tell them apart. Take one at a time.`);
  }
}

/** The message does not offer the serial for pasting: it should come from the label or the inventory. */
function requireConfirmed(serial: string, confirm: readonly string[], unmatched: string | undefined): void {
  if (confirm.length === 0) refuse("give --confirm with the drive's serial; `satactl list` shows it.");
  if (!confirm.includes(serial)) {
    const isInList = confirm.some((given) => given.split(/[\s,;]+/).includes(serial));
    refuse(
      `no --confirm matches this drive's serial.${isInList ? ' It takes no list: give it once for each drive.' : ''}`,
    );
  }
  if (unmatched !== undefined) refuse(`--confirm ${unmatched} matches none of the drives named.`);
}

async function askForSerial(drive: Drive, serial: string, { risk, ask }: Terms): Promise<void> {
  const id = await drive.identify();
  const lines = [
    `${drive.name}: this command can ${risk === 'destroy' ? 'DESTROY DATA on this drive' : 'put data on this drive out of reach'}.`,
    `  Model   ${id.text('model')}`,
    `  Serial  ${serial}`,
    `  Size    ${formatBytes(id.geometry.sectors * id.geometry.logicalSize)}`,
    ...[...drive.notes, ...drive.warnings].map((note) => `  ${note}`),
  ];
  if ((await ask?.(lines, 'Type the serial to go on: '))?.trim() !== serial)
    refuse('that is not the serial.');
}

/** False for a dry run too, which makes its own rehearsal. */
export async function allPass(gates: readonly Gate[], terms: Terms): Promise<boolean> {
  const { confirm, dryRun } = terms;
  const asks = confirm.length === 0 && !dryRun && terms.ask !== undefined;
  const identities = new Map<Gate, Identity>();
  const serialOf = (gate: Gate): string => identities.get(gate)?.serial ?? '';
  const everyGate = (step: (drive: Drive, gate: Gate) => unknown): Promise<unknown> =>
    Promise.all(gates.map((gate) => gate.check((drive) => step(drive, gate))));
  const noneRefused = (): boolean => gates.every(({ refusal }) => refusal === undefined);

  refuseRepeats(gates, terms.machine);
  await everyGate(async (drive, gate) => identities.set(gate, await identityOf(drive)));
  const unmatched = noneRefused() ? confirm.find((given) => !gates.map(serialOf).includes(given)) : undefined;
  await everyGate((_, gate) => {
    refuseNamesake(gate, identities);
    if (confirm.length > 0 || !(asks || dryRun)) requireConfirmed(serialOf(gate), confirm, unmatched);
  });
  if (dryRun || asks) {
    await everyGate(async (drive, gate) => {
      gate.contents = await contentsOf(drive);
      for (const content of gate.contents) drive.notes.add(`Contents of ${describeContent(content)}.`);
    });
  }
  if (dryRun) return false;

  // The rehearsal makes every check that the real run will make.
  await everyGate((drive) => drive.rehearse(() => terms.work(drive)));
  for (const gate of asks ? gates : []) {
    if (noneRefused()) await gate.check((drive) => askForSerial(drive, serialOf(gate), terms));
  }
  // A prompt can wait long enough for a drive to be swapped, or opened.
  await everyGate(async (drive, gate) => {
    if (noneRefused() && (await identityOf(drive)).serial !== serialOf(gate))
      refuse('the device now has another serial.');
    if (asks && noneRefused()) await gate.renewClaim();
  });
  if (noneRefused()) return true;
  await everyGate(() =>
    fail('not_started', 'not started, nothing was changed: another drive on the command line was refused.'),
  );
  return false;
}
