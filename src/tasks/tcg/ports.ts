import { fail } from '../../common/errors.ts';
import { isSet, locksOnReset, resetTypes } from '../../tcg/locking.ts';
import { getColumns, rowOf, setColumns, STATUS } from '../../tcg/methods.ts';
import { type PortName, PORTS, SID } from '../../tcg/uids.ts';
import { type Change, confirm } from '../../drive/change.ts';
import type { Drive } from '../../drive/drive.ts';
import { pinOf, type PinSource } from './pins.ts';
import { hasStatus } from './refusals.ts';
import { type Session, Tper } from './session.ts';

export const PORT_NAMES = Object.keys(PORTS) as readonly PortName[];

export interface Port {
  readonly name: PortName;
  readonly locked: boolean;
  readonly lock_on_reset: boolean;
}

async function readPort(session: Session, name: PortName): Promise<Port> {
  // One column at a time, since the order of this vendor table's columns is not documented.
  const column = async (which: string): Promise<ReturnType<typeof rowOf>> =>
    rowOf(await session.ask(getColumns(`${name} port`, PORTS[name], which)));
  return {
    name,
    locked: isSet(await column('PortLocked'), 'PortLocked'),
    lock_on_reset: locksOnReset(await column('LockOnReset')),
  };
}

async function readPorts(session: Session): Promise<Port[]> {
  const ports: Port[] = [];
  for (const name of PORT_NAMES) {
    await readPort(session, name).then(
      (port) => ports.push(port),
      (error: unknown) => {
        if (!hasStatus(error, STATUS.notAuthorized, STATUS.invalidParameter)) throw error;
      },
    );
  }
  return ports;
}

export async function listPorts(
  drive: Drive,
  source: PinSource | undefined,
): Promise<{ readonly ports: readonly Port[] }> {
  const tper = await Tper.openFor(drive, 'Enterprise', 'ports');
  const ports =
    source === undefined
      ? await tper.inSession('adminSp', readPorts)
      : await tper.as(SID, await pinOf(tper, source), (session) => drive.readBack(() => readPorts(session)));
  if (ports.length > 0) return { ports };
  return fail(
    'unsupported',
    `the drive shows no ports${source === undefined ? " to anybody. Give SID's PIN with --password-file or --msid" : ''}.`,
  );
}

export async function setPort(
  drive: Drive,
  name: PortName,
  locked: boolean,
  lockOnReset: boolean | undefined,
  source: PinSource,
): Promise<Change & { readonly port: Port }> {
  const tper = await Tper.openFor(drive, 'Enterprise', 'ports');
  const columns = {
    PortLocked: BigInt(locked),
    ...(lockOnReset === undefined ? {} : { LockOnReset: resetTypes(lockOnReset) }),
  };
  const port = await tper.as(SID, await pinOf(tper, source), async (session) => {
    await session.set(setColumns(`${name} port`, 'change', PORTS[name], columns)).catch((error: unknown) => {
      if (name !== 'diagnostics' || !hasStatus(error, STATUS.notAuthorized)) throw error;
      fail('aborted', "the drive refused: the diagnostics port needs the maker's authority as well as SID.");
    });
    return drive.readBack(() => readPort(session, name));
  });
  return {
    ...confirm(
      port.locked === locked && port.lock_on_reset === (lockOnReset ?? port.lock_on_reset),
      'the port reads otherwise',
    ),
    port,
  };
}
