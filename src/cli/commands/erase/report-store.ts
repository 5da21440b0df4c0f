/** Puts a report and its signature on disk, so that no record is lost and no signature outlives its report. */
import { existsSync, realpathSync } from 'node:fs';
import { fail, messageOf } from '../../../common/errors.ts';
import {
  copyAtomically,
  keepEarlier,
  readInput,
  removeFile,
  writeAtomically,
} from '../../../common/files.ts';
import { saveStored } from '../../../common/stored.ts';
import { type Report, REPORT_FORMAT } from '../../../tasks/erase/report-file.ts';
import { erasePage } from '../../views/erase-page.ts';
import { NAMESPACE, type Signer } from './signature.ts';

export const signatureOf = (path: string): string => `${path}.sig`;

/** A write goes through a link, so the signature may also lie beside the link's target. */
const signaturesBeside = (path: string): string[] =>
  [path, ...(existsSync(path) ? [realpathSync(path)] : [])].map(signatureOf).filter(existsSync);

/** An earlier report's signature moves with it. */
export function keepEarlierReport(path: string): void {
  const [signature] = signaturesBeside(path);
  const kept = keepEarlier(path, (name) => existsSync(signatureOf(name)));
  if (signature !== undefined) copyAtomically(signature, signatureOf(kept));
}

export function signReport(path: string, signer: Signer): void {
  try {
    writeAtomically(signatureOf(path), signer(readInput(path, REPORT_FORMAT.kind)));
  } catch (error) {
    fail(
      'bad_file',
      `the report ${path} is saved, but NOT signed: ${messageOf(error)} \`ssh-keygen -Y sign -n ${NAMESPACE} -f KEY FILE\` signs it later.`,
    );
  }
}

/** In this order a crash leaves at worst a report without a signature. */
export function writeReport(path: string, report: Report, signer: Signer | undefined): void {
  signaturesBeside(path).forEach(removeFile);
  if (/\.html?$/i.test(path)) writeAtomically(path, erasePage(report));
  else saveStored(REPORT_FORMAT, path, report);
  if (signer !== undefined) signReport(path, signer);
}
