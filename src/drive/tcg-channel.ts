/** The way to a drive's security subsystem: by SCSI if the translator offers it, else by ATA. */
import type { Operation } from '../ata/command.ts';
import { trustedReceive, trustedSend } from '../ata/features/trusted.ts';
import { be, BLOCK } from '../common/bytes.ts';
import { fail, isFailure, type Warn } from '../common/errors.ts';

import { dumpText, parseHexDump } from '../common/hex-dump.ts';

import { securityProtocolCdb } from '../scsi/security-protocol.ts';
import { type Discovery, parseDiscovery, parseProtocols, type SecurityProtocol } from '../tcg/discovery.ts';
import { NotAllowed } from '../transport/transport.ts';
import type { Completion, Drive } from './drive.ts';

export type Route = 'scsi' | 'ata';

export const PROTOCOL = { information: 0, tcg: 1, comIdManagement: 2 } as const;
const DISCOVERY = { comId: 1, length: 2048 } as const;

export class Channel {
  private constructor(
    readonly drive: Drive,
    readonly route: Route,
  ) {}

  /** Linux translates the SCSI commands freely, but filters the ATA ones. */
  static async open(drive: Drive): Promise<{ channel: Channel; discovery: Discovery }> {
    await drive.require('trusted_computing');
    for (const route of ['scsi', 'ata'] as const) {
      const channel = new Channel(drive, route);
      try {
        return { channel, discovery: await channel.discover() };
      } catch (error) {
        if (!isFailure(error, 'unsupported') || error instanceof NotAllowed) throw error;
      }
    }
    return fail(
      'unsupported',
      'the kernel or bridge refuses both SECURITY PROTOCOL IN and TRUSTED RECEIVE. On a SATA port, boot with the kernel parameter libata.allow_tpm=1.',
    );
  }

  async discover(): Promise<Discovery> {
    return parseDiscovery(
      await this.receive('TCG Level 0 Discovery', PROTOCOL.tcg, DISCOVERY.comId, DISCOVERY.length, false),
      this.drive.warn,
    );
  }

  async protocols(): Promise<SecurityProtocol[]> {
    return parseProtocols(
      await this.receive('security protocol list', PROTOCOL.information, 0, BLOCK, false),
    );
  }

  /** `once` is for a reply, which the drive hands over only one time. */
  receive(name: string, protocol: number, comId: number, length: number, once: boolean): Promise<Buffer> {
    const request =
      this.route === 'scsi'
        ? { cdb: securityProtocolCdb('in', protocol, comId, length) }
        : trustedReceive(protocol, comId, length);
    return this.drive.read({ ...request, name, risk: 'read', dataInLength: length, once });
  }

  send(
    { name, risk, secret, unlocks }: Operation,
    protocol: number,
    comId: number,
    dataOut: Buffer,
  ): Promise<Completion> {
    const request =
      this.route === 'scsi'
        ? { cdb: securityProtocolCdb('out', protocol, comId, dataOut.length) }
        : trustedSend(protocol, comId, dataOut, risk);
    return this.drive.execute({ ...request, name, risk, secret, unlocks, dataOut, once: true });
  }
}

export interface TcgDiscovery {
  readonly tcg: Discovery & { readonly route?: Route; readonly protocols?: readonly SecurityProtocol[] };
}

export async function discover(drive: Drive): Promise<TcgDiscovery> {
  const { channel, discovery } = await Channel.open(drive);
  return {
    tcg: {
      ...discovery,
      route: channel.route,
      protocols: await drive.optional('the security protocols', () => channel.protocols()),
    },
  };
}

/** Undefined for a drive without TCG, and where the way to it is barred. */
export const discoveryIfAny = (drive: Drive): Promise<Discovery | undefined> =>
  drive.remember('tcg discovery', async () => {
    const id = await drive.identify();
    // A drive locked by ATA Security aborts trusted commands.
    if (!id.supports('trusted_computing') || id.is('security_locked')) return undefined;
    return (await drive.optional('the TCG locking state', () => Channel.open(drive)))?.discovery;
  });

export function discoverFromFile(file: Buffer, name: string, warn: Warn): TcgDiscovery {
  const text = dumpText(file);
  const data = text === undefined ? file : parseHexDump(text, name);
  // The data begins with its length, which is far below 64 KiB.
  if (be(data, 0, 2) !== 0) fail('bad_file', `${name} does not begin as Level 0 Discovery data does.`);
  const tcg = parseDiscovery(data, warn);
  return tcg.features.length > 0 ? { tcg } : fail('bad_file', `${name} holds no Level 0 Discovery features.`);
}
