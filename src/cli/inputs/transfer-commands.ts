/** The shape that `sector`, `stream` and `ncq` share for moving sectors, and `log` and `ncq` for moving log pages. */
import { BLOCK } from '../../common/bytes.ts';
import { grouped, plural } from '../../common/units.ts';
import type { Drive } from '../../drive/drive.ts';
import type { LogCommands } from '../../tasks/logs/directory.ts';
import { dumpLog, readRisk, writeLog, writeRisk } from '../../tasks/logs/page-transfer.ts';
import type { Written } from '../../tasks/media/sectors.ts';
import type { Described, Leaf } from '../machinery/command.ts';
import { dataSink, deliveredView, INPUT_OPTIONS, OUTPUT_OPTIONS, readData } from './data-files.ts';
import { driveCommand } from '../machinery/drive-command.ts';
import { LOG_OPTION, ROUTE_OPTION } from './log-options.ts';
import { required, value, withDefault } from '../machinery/options.ts';
import { sectorCount } from './size-options.ts';
import { integer, lba } from '../machinery/values.ts';

export const FIRST_LBA = required(value('LBA', 'the first sector', lba));

export const READ_OPTIONS = {
  lba: FIRST_LBA,
  count: withDefault(value('N', 'how many sectors', sectorCount), '1'),
  ...OUTPUT_OPTIONS,
} as const;
export const WRITE_OPTIONS = { lba: FIRST_LBA, ...INPUT_OPTIONS } as const;

export const writtenView = ({ lba: first, count }: Written): string =>
  `wrote ${plural(count, 'sector')} at LBA ${grouped(first)}, and read the data back.`;

export const PAGE_NUMBER = integer(0, 0xfffe);

const PAGE_OPTIONS = {
  log: LOG_OPTION,
  page: withDefault(value('N', 'the first page', PAGE_NUMBER), '0'),
} as const;

/** Other commands to reach the log by, which leave no choice of route. */
type Through = (drive: Drive) => Promise<LogCommands>;

export const logDumpCommand = (described: Described, through?: Through): Leaf =>
  driveCommand({
    ...described,
    options: {
      ...PAGE_OPTIONS,
      pages: value('N', 'how many pages', integer(1, 0xffff)),
      ...(through ? {} : { route: ROUTE_OPTION }),
      ...OUTPUT_OPTIONS,
    },
    risk: 'change',
    behindRaid: through === undefined,
    oneDrive: true,
    prepare: (options, invocation) => {
      const { log: address, page, pages } = options;
      const route = through ? 'gpl' : routeOf(options);
      const deliver = dataSink(options, invocation);
      return {
        risk: readRisk(address),
        run: async (drive) =>
          deliver(
            drive,
            await dumpLog(drive, { address, route, page, commands: await through?.(drive) }, pages),
          ),
      };
    },
    view: deliveredView,
  });

export const logWriteCommand = (described: Described, through?: Through): Leaf =>
  driveCommand({
    ...described,
    details:
      'Host-specific logs (0x80 to 0x9F) and the selective log need no confirmation. Any other is a command in disguise.',
    options: { ...PAGE_OPTIONS, ...(through ? {} : { route: ROUTE_OPTION }), ...INPUT_OPTIONS },
    risk: 'destroy',
    prepare: async (options, invocation) => {
      const { log: address, page } = options;
      const route = through ? 'gpl' : routeOf(options);
      const data = await readData(options, invocation, BLOCK);
      return {
        risk: writeRisk(address),
        run: async (drive) => ({
          ...(await writeLog(drive, { address, route, page, commands: await through?.(drive) }, data)),
          pages: data.length / BLOCK,
        }),
      };
    },
    view: ({ pages }) => `wrote ${plural(pages, 'page')}.`,
  });

const routeOf = ({ route }: { readonly route?: unknown }): 'gpl' | 'smart' | undefined =>
  route === 'gpl' || route === 'smart' ? route : undefined;
