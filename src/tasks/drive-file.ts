import { createHash } from 'node:crypto';
import { join, resolve } from 'node:path';
import type { DriveName } from '../ata/identify/summary.ts';

/** The name follows the drive, since /dev/sdb may be another drive after a reboot. */
export function driveFile(folder: string, prefix: string, { model_name, serial_number }: DriveName): string {
  const digest = createHash('sha256').update(`${model_name}\n${serial_number}`).digest('hex').slice(0, 8);
  return join(resolve(folder), `${prefix}-${serial_number.replace(/[^\w-]/g, '_')}-${digest}.json`);
}
