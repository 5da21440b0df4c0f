/** What is settled before the first change: the method, and what an interrupted run has left. */
import { requireReach } from '../../ata/features/sectors.ts';
import type { Drive } from '../../drive/drive.ts';
import { geometryOf } from '../../drive/user-data.ts';
import { chooseMethod } from './methods/choice.ts';
import { levelOf } from './methods/levels.ts';
import { subjectOf } from './subject.ts';
import { Journal } from './journal.ts';
import { OwnPassword, refuseUnknownPassword, removeLeftover } from './passwords.ts';
import type { EraseRecord } from './report.ts';
import { isSanitizeRunning, settleSanitize } from './methods/run-method.ts';
import { type EraseRequest, Erasure } from './erasure.ts';

export type { EraseRequest };

export async function erase(drive: Drive, request: EraseRequest): Promise<EraseRecord> {
  const base = await subjectOf(drive);
  const journal = new Journal(request.journalFolder, base);
  const earlier = journal.load();
  const leftover = earlier?.temporary_password ?? undefined;
  const geometry = await geometryOf(drive);
  requireReach(geometry, 0, geometry.sectors);
  if (drive.hooks.dryRun !== true) journal.prepare();

  if (leftover !== undefined) await removeLeftover(drive, leftover, request.credential !== undefined);
  else if (request.credential === undefined) await refuseUnknownPassword(drive);
  const own = await OwnPassword.of(drive, request.credential);
  const keys = {
    eraseOnly: own?.erasesOnly,
    password: (request.credential ?? leftover) !== undefined,
    psid: request.tcgKeys.psid !== undefined,
    level: request.level,
    passes: request.passes,
  };
  const media = base.media_type ?? 'unknown';
  const wanted = request.method ?? (keys.psid ? 'tcg-revert' : undefined);
  // A drive hides its TCG side while it sanitizes, so such a method can be weighed only afterwards.
  if (wanted?.startsWith('tcg') === true && (await isSanitizeRunning(drive))) {
    const choice = {
      name: wanted,
      level: levelOf(wanted, media),
      reason: 'once the running sanitize has ended',
    };
    if ((await settleSanitize(drive, earlier, wanted)) === 'blocked')
      return new Erasure(drive, request, { base, choice, keys, own, journal, earlier, resumed: undefined })
        .plan;
  }
  const best = await chooseMethod(drive, request.method, keys);
  const settled = await settleSanitize(
    drive,
    earlier,
    (request.method ?? request.passes ?? request.level) === undefined ? undefined : best.name,
  );
  const resumed = settled === 'resumed' ? earlier : undefined;
  const choice =
    resumed === undefined
      ? best
      : {
          name: resumed.method,
          level: levelOf(resumed.method, media),
          reason: 'found running, as an earlier run had left it',
        };
  const erasure = new Erasure(drive, request, { base, choice, keys, own, journal, earlier, resumed });
  return settled === 'blocked' ? erasure.plan : erasure.run();
}
