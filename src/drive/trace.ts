import type { Command, Operation, Registers, Risk, Taskfile } from '../ata/command.ts';
import { hex, spacedHex } from '../common/bytes.ts';
import type { Outcome } from '../scsi/outcome.ts';
import type { ScsiReply } from '../transport/transport.ts';

/** A command that a dry run held back. */
export interface PlannedCommand {
  readonly name: string;
  readonly risk: Risk;
  readonly taskfile?: Taskfile;
  readonly cdb: string;
  readonly data_bytes?: number;
  /** The start of the data, without trailing zeros; `redacted` if it holds a secret. */
  readonly data?: string;
}

const SHOWN_BYTES = 32;

function shownData({ dataOut, secret }: Operation): string | undefined {
  if (dataOut === undefined) return undefined;
  if (secret === true) return 'redacted';
  const used = Math.max(dataOut.findLastIndex((byte) => byte !== 0) + 1, 1);
  return spacedHex(dataOut.subarray(0, Math.min(used, SHOWN_BYTES))) + (used > SHOWN_BYTES ? ' ...' : '');
}

export const plannedCommand = (command: Operation | Command, cdb: Buffer): PlannedCommand => ({
  name: command.name,
  risk: command.risk,
  taskfile: 'taskfile' in command ? command.taskfile : undefined,
  cdb: spacedHex(cdb),
  data_bytes: command.dataOut?.length,
  data: shownData(command),
});

export function describePlanned({ taskfile, cdb, data, data_bytes }: PlannedCommand): string[] {
  const fields = (['command', 'feature', 'count', 'lba', 'device'] as const).flatMap((name) =>
    taskfile === undefined ? [] : `${name}=${hex(taskfile[name])}`,
  );
  return [
    ...(fields.length > 0 ? [fields.join(' ')] : []),
    `cdb ${cdb}`,
    ...(data === undefined ? [] : [`data (${data_bytes ?? 0} bytes) ${data}`]),
  ];
}

export const describeRequest = (command: Operation | Command, cdb: Buffer): string[] => [
  `> ${command.name} [${command.risk}]`,
  ...describePlanned(plannedCommand(command, cdb)).map((line) => `    ${line}`),
];

const describeRegisters = ({ status, error, count, countBits, lba, lbaBits }: Registers): string =>
  `status=${hex(status)} error=${hex(error)} count=${hex(count)} (${countBits} bits) lba=${hex(lba)} (${lbaBits} bits)`;

export function describeReply(reply: ScsiReply, outcome: Outcome, ms: number): string[] {
  const registers =
    outcome.kind === 'completed'
      ? outcome.registers
      : 'sense' in outcome
        ? outcome.sense.registers
        : undefined;
  return [
    `< ${outcome.kind} in ${ms.toFixed(1)} ms: SCSI status ${hex(reply.status)}, host status ${hex(reply.hostStatus)}, ${reply.data.length} bytes in`,
    ...(reply.sense.length > 0 ? [`    sense ${spacedHex(reply.sense)}`] : []),
    ...(registers === undefined ? [] : [`    ${describeRegisters(registers)}`]),
  ];
}
