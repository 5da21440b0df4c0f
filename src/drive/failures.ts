import {
  type Command,
  ERROR_BIT,
  errorInWords,
  lbaOutput,
  type Operation,
  type Registers,
} from '../ata/command.ts';
import { OPCODE } from '../ata/opcodes.ts';
import { bit, hex } from '../common/bytes.ts';
import { type ErrorCode, Failure } from '../common/errors.ts';
import { formatDuration } from '../common/units.ts';
import type { Disk } from '../host/disks.ts';
import type { Inquiry } from '../scsi/inquiry.ts';
import type { Outcome } from '../scsi/outcome.ts';
import { isFiller, type Sense, SENSE_KEY } from '../scsi/sense.ts';
import { describeSense } from '../scsi/sense-words.ts';

/** A command that came back with an error, and what came with it. */
export class CommandFailure extends Failure {
  constructor(
    code: ErrorCode,
    message: string,
    readonly sense: Sense,
    /** Whatever data came with the error. */
    readonly data: Buffer = Buffer.alloc(0),
  ) {
    super(code, message);
  }

  get registers(): Registers | undefined {
    return this.sense.registers;
  }
}

function driveFailure(command: Operation | Command, sense: Sense, data: Buffer): CommandFailure {
  const { registers } = sense;
  const unreadable =
    registers === undefined ? sense.key === SENSE_KEY.mediumError : bit(registers.error, ERROR_BIT.UNC);
  const garbled = registers === undefined ? sense.asc === 0x47 : bit(registers.error, ERROR_BIT.ICRC);
  const lba =
    unreadable && 'taskfile' in command && command.taskfile.extend ? lbaOutput(registers, 48) : undefined;
  const cause = registers === undefined ? 'failed' : `failed: ${errorInWords(registers)}`;
  const details = [
    ...(registers === undefined ? [] : [`status ${hex(registers.status)}, error ${hex(registers.error)}`]),
    ...(registers !== undefined && (sense.asc === 0 || isFiller(sense)) ? [] : [describeSense(sense)]),
  ];
  const message = `${command.name} ${cause}${lba === undefined ? '' : ` at LBA ${lba}`} (${details.join('; ')}).`;
  if (garbled) return new CommandFailure('link_error', `${message} Check the cable.`, sense);
  return new CommandFailure(unreadable ? 'media_error' : 'aborted', message, sense, data);
}

export function commandFailure(
  command: Operation,
  outcome: Exclude<Outcome, { kind: 'completed' }>,
  timeoutMs: number,
  data: Buffer,
): Failure {
  const doubt =
    command.risk === 'read' ? '' : ' It may or may not have taken effect, and was not sent again.';
  switch (outcome.kind) {
    case 'failed':
      return driveFailure(command, outcome.sense, data);
    case 'refused':
      return new CommandFailure(
        'unsupported',
        `${command.name} was refused by the kernel, the bridge or the drive (${describeSense(outcome.sense)}).`,
        outcome.sense,
      );
    case 'timeout':
      return new Failure(
        'timeout',
        `${command.name} got no answer within ${formatDuration(timeoutMs)}.${doubt} Check the drive's power and cable, and the kernel log (dmesg).`,
      );
    case 'gone':
      return new Failure(
        'no_device',
        `the device vanished during ${command.name}.${doubt} Check its cables and the kernel log (dmesg).`,
      );
    case 'lost':
      return new Failure('no_answer', `${command.name} gave no usable answer: ${outcome.why}.${doubt}`);
  }
}

/** A command that was held back, because its count might reach the drive as zero. */
export class CountFailure extends Failure {
  constructor(command: Command, isCertain: boolean) {
    const cause = isCertain
      ? 'the controller zeroes the count of commands that move no data, as some SAS3008 firmware does'
      : 'some SAS controllers zero the count of commands that move no data, and this one did not answer the test for that';
    const isSanitize = command.taskfile.command === OPCODE.SANITIZE_DEVICE && command.risk === 'destroy';
    const instead = isSanitize
      ? ' A security erase, if the drive offers one, needs no count: `satactl erase --method security`.'
      : '';
    super(
      'unsupported',
      `${command.name} was not sent: ${cause}. With a count of zero the drive would do something else. Connect the drive to a SATA port, or update the controller's firmware.${instead}`,
    );
  }
}

export function noPassThrough(inquiry: Inquiry | undefined, disk: Disk | undefined): Failure {
  const name = inquiry === undefined ? 'the device' : `"${inquiry.vendor} ${inquiry.product}"`;
  if (inquiry?.isDisk === false)
    return new Failure('not_ata', `${name} is not a disk. \`satactl list\` shows the drives.`);
  const blocked = disk?.blockedUsbId;
  if (blocked !== undefined) {
    return new Failure(
      'no_pass_through',
      `Linux blocks ATA pass-through for this USB enclosure. Run \`echo ${blocked}:u > /sys/module/usb_storage/parameters/quirks\` as root and re-plug it, or connect the drive to a SATA port.`,
    );
  }
  if (disk?.bus === 'usb') {
    return new Failure(
      'no_pass_through',
      `the USB bridge (${name}) does not pass ATA commands through. Connect the drive to a SATA port or use another enclosure.`,
    );
  }
  return new Failure(
    'not_ata',
    `${name} refuses ATA commands: it is a SAS or SCSI drive, a RAID volume, or sits behind a bridge without pass-through. For SAS use smartctl or sg3_utils; for RAID use the controller's tool.`,
  );
}

/** What else a RAID controller has, which --all and `list` skip. */
export class NotSata extends Failure {
  constructor(
    readonly kind: string,
    { vendor, product }: Inquiry,
    advice: string,
  ) {
    super('not_ata', `this is ${kind} ("${vendor} ${product}"), which does not speak ATA. ${advice}`);
  }
}

export class SpareLeftAlone extends Failure {
  constructor() {
    super(
      'asleep',
      'It is a hot spare and was left alone: if it has spun down, a command stalls its array for up to a minute. --wake reads it anyway.',
    );
  }
}
