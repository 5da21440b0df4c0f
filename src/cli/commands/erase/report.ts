import { existsSync } from 'node:fs';
import { version } from '../../../../package.json';
import { EXIT, fail } from '../../../common/errors.ts';
import { checkWritable } from '../../../common/files.ts';
import { loadStored } from '../../../common/stored.ts';
import { thisComputer } from '../../../host/computer.ts';
import type { EraseRecord } from '../../../tasks/erase/report.ts';
import { REPORT_FORMAT, type ReportedDrive } from '../../../tasks/erase/report-file.ts';
import type { Invocation, Leaf } from '../../machinery/command.ts';
import type { Job } from '../../machinery/job.ts';
import { jsonLine } from '../../machinery/json.ts';
import { path, repeatable, value, type Values } from '../../machinery/options.ts';
import { deviceNamed, type Outcome } from '../../machinery/outcome.ts';
import { harmless, printer } from '../../machinery/print.ts';
import { eraseView } from '../../views/erase.ts';
import { summaryOf } from '../../views/erase-summary.ts';
import { keepEarlierReport, signatureOf, signReport, writeReport } from './report-store.ts';
import { type Signer, signerOf } from './signature.ts';

interface Asset {
  /** Absent if there is only one drive. */
  readonly serial?: string;
  readonly tag: string;
}

const words = (text: string): string => text.trim() || fail('usage', 'it is empty.');

function parseAsset(text: string): Asset {
  const at = text.indexOf('=');
  return at < 0 ? { tag: words(text) } : { serial: words(text.slice(0, at)), tag: words(text.slice(at + 1)) };
}

export const REPORT_OPTIONS = {
  report: path('write a report: a printable page for .html, otherwise JSON'),
  operator: value('NAME', 'for the report: who erases the drives', words),
  asset: repeatable(
    value('SERIAL=TAG', "for the report: a drive's asset tag; TAG alone if there is one drive", parseAsset),
  ),
  note: value('TEXT', 'for the report: anything else, such as a ticket or where the drives go', words),
  sign: value('KEY', 'sign the report with this SSH key, in a file beside it that ends in .sig', words),
  from: path('erase nothing, but show this JSON report; with --report, convert it'),
} as const;

type ReportOptions = Values<typeof REPORT_OPTIONS>;

const hasParticulars = ({ operator, asset, note }: ReportOptions): boolean =>
  operator !== undefined || note !== undefined || asset.length > 0;

function checkAssets(assets: readonly Asset[], drives: number): void {
  if (assets.some(({ serial }) => serial === undefined) && (drives > 1 || assets.length > 1))
    fail('usage', 'give each drive its own tag, as --asset SERIAL=TAG.');
  const twice = assets.find(({ serial }, at) => assets.findIndex((each) => each.serial === serial) < at);
  if (twice !== undefined) fail('usage', `--asset names ${twice.serial ?? ''} more than once.`);
}

function refuseStrayAssets(assets: readonly Asset[], serials: readonly (string | undefined)[]): void {
  const stray = assets.find(({ serial }) => serial !== undefined && !serials.includes(serial))?.serial;
  if (stray !== undefined)
    fail(
      'usage',
      `refused, nothing was changed: --asset names the serial ${stray}, which no drive named has.`,
    );
}

function signerFor(report: string, key: string | undefined, { context }: Invocation): Signer | undefined {
  if (key !== undefined || existsSync(signatureOf(report))) checkWritable(signatureOf(report));
  return key === undefined ? undefined : signerOf(key, context.env);
}

const entryOf = (
  { name, model, serial, result, warnings, failure }: Outcome<EraseRecord>,
  assets: readonly Asset[],
): ReportedDrive => ({
  device: { name },
  asset: assets.find((asset) => asset.serial === undefined || asset.serial === serial)?.tag,
  model_name: model,
  serial_number: serial,
  ...result,
  warnings: [...warnings],
  error: failure === undefined ? undefined : { code: failure.code, message: failure.message },
});

/** Rewrites the report each time a drive ends. Writes nothing until an erase has begun. */
function reportKeeper(
  path: string,
  { operator, asset, note }: ReportOptions,
  signer: Signer | undefined,
  { context: { machine } }: Invocation,
): Job<EraseRecord>['record'] {
  let isOurs = false;
  return (outcomes) => {
    if (outcomes.every(({ result }) => result === undefined || result.erase.status === 'planned')) return;
    const drives = outcomes.map((outcome) => entryOf(outcome, asset));
    if (!isOurs) keepEarlierReport(path);
    isOurs = true;
    const batch = {
      tool_version: version,
      written_at: new Date(machine.clock.now()).toISOString(),
      operator,
      note,
      host: thisComputer(machine.files),
      summary: summaryOf(drives),
    };
    writeReport(path, { ...batch, drives }, signer);
  };
}

/** The part of an erase job that keeps its report. Whatever would stop the report is found before the erase. */
export function prepareReport(
  options: ReportOptions,
  invocation: Invocation,
): Promise<Pick<Job<EraseRecord>, 'record' | 'checkSerials'>> {
  const { report, asset, sign } = options;
  if (report === undefined) {
    if (hasParticulars(options) || sign !== undefined)
      fail('usage', '--operator, --asset, --note and --sign need --report FILE.');
    return Promise.resolve({});
  }
  checkAssets(asset, invocation.operands.length);
  checkWritable(report);
  const signer = signerFor(report, sign, invocation);
  return Promise.resolve({
    checkSerials: (serials) => refuseStrayAssets(asset, serials),
    record: invocation.globals.dryRun ? undefined : reportKeeper(report, options, signer, invocation),
  });
}

/** Shows a JSON report again, and can turn it into a page or sign it. */
async function showReport(from: string, options: ReportOptions, invocation: Invocation): Promise<number> {
  const { report: to, sign } = options;
  if (hasParticulars(options))
    fail('usage', '--from does not change a record, so it takes no --operator, --asset or --note.');
  const report = loadStored(REPORT_FORMAT, from);
  const signer = (to ?? sign) === undefined ? undefined : signerFor(to ?? from, sign, invocation);
  const { operator, host, note } = harmless(report);
  const print = await printer<ReportedDrive>(invocation, (drive, ui) => [
    ...eraseView(drive, ui),
    ...ui.fields([
      ['Asset tag', drive.asset],
      ['Operator', operator],
      ['Host', host?.name],
      ['Note', note],
    ]),
  ]);
  for (const drive of report.drives) {
    const { device, model_name: model, serial_number: serial, warnings = [], error } = drive;
    if (invocation.globals.json)
      invocation.context.stdout.write(
        jsonLine({ ...drive, asset: undefined, device: deviceNamed(device.name) }),
      );
    else
      print({
        name: device.name,
        model,
        serial,
        result: drive,
        warnings: [...warnings, ...(error === undefined ? [] : [error.message])],
      });
  }
  if (invocation.globals.dryRun) return EXIT.ok;
  if (to !== undefined) {
    keepEarlierReport(to);
    writeReport(to, report, signer);
  } else if (signer !== undefined) {
    if (existsSync(signatureOf(from))) keepEarlierReport(from);
    signReport(from, signer);
  }
  return EXIT.ok;
}

/** Lets --from stand in for the drives. */
export const orFromReport = (erase: Leaf): Leaf => ({
  ...erase,
  execute(values, invocation) {
    const options = values as ReportOptions;
    if (options.from === undefined) return erase.execute(values, invocation);
    if (invocation.operands.length > 0) fail('usage', 'give either --from or devices, not both.');
    return showReport(options.from, options, invocation);
  },
});
