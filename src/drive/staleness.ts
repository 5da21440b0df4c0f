/** What Linux must forget, worked out from the commands that were sent, so that no procedure has to remember. */
import type { Command, Operation, Registers, Taskfile } from '../ata/command.ts';
import { parseSanitizeStatus } from '../ata/features/sanitize.ts';
import { LOG } from '../ata/logs/commands.ts';
import { OPCODE } from '../ata/opcodes.ts';
import { movesSectors } from '../ata/raw.ts';

/** They are guarded, but leave every sector as it is. */
const LEAVE_DATA: readonly number[] = [
  OPCODE.SECURITY_ERASE_PREPARE,
  OPCODE.DOWNLOAD_MICROCODE,
  OPCODE.DOWNLOAD_MICROCODE_DMA,
];
const LOG_WRITES: readonly number[] = [OPCODE.SMART, OPCODE.WRITE_LOG_EXT, OPCODE.WRITE_LOG_DMA_EXT];

/** A sanitize, and Write Same through the SCT logs, go on after their command has returned. */
const startsWork = ({ command, lba }: Taskfile): boolean =>
  command === OPCODE.SANITIZE_DEVICE ||
  (LOG_WRITES.includes(command) && [LOG.sctCommand, LOG.sctData].some((log) => log === lba % 256));

const setsSectorSize = (command: Command | Operation): boolean =>
  'taskfile' in command && command.taskfile.command === OPCODE.SET_SECTOR_CONFIGURATION_EXT;

const MOVE_THE_END: readonly number[] = [
  OPCODE.SET_MAX_ADDRESS,
  OPCODE.SET_MAX_ADDRESS_EXT,
  OPCODE.ACCESSIBLE_MAX_ADDRESS_CONFIGURATION,
  OPCODE.DEVICE_CONFIGURATION_OVERLAY,
];

export class Staleness {
  /** Linux's cached pages, or its size and partitions too. */
  level: 'data' | 'partitions' | undefined;
  /** The span, in bytes, of the sectors that were written. */
  written: { readonly from: number; readonly to: number } | undefined;
  /** The drive may still be at work, which Linux's reads would fail on or cancel. */
  isBusy = false;
  /** The sector size in the latest IDENTIFY DEVICE data may be out of date too. */
  mayBeResized = false;
  /** The same for the number of sectors. */
  endMayHaveMoved = false;

  /** A command that fails or gets no answer may still have done part of its work. */
  sending(command: Command | Operation, sectorSize: number): void {
    const taskfile = 'taskfile' in command ? command.taskfile : undefined;
    this.mayBeResized ||= setsSectorSize(command);
    const movesEnd = command.risk === 'lockout' && MOVE_THE_END.includes(taskfile?.command ?? -1);
    this.endMayHaveMoved ||= movesEnd;
    // Not the partitions: libata lifts a new HPA if it reads one that reaches past the end.
    if (movesEnd || (taskfile === undefined && command.risk === 'lockout')) this.level ??= 'data';
    if (command.risk !== 'destroy' || LEAVE_DATA.includes(taskfile?.command ?? -1)) return;
    if (taskfile !== undefined && movesSectors(taskfile.command)) {
      const from = taskfile.lba * sectorSize;
      const to = from + (command.dataOut?.length ?? 0);
      const before = this.written ?? { from, to };
      this.written = { from: Math.min(from, before.from), to: Math.max(to, before.to) };
      this.level ??= 'data';
    } else if (taskfile?.command === OPCODE.WRITE_UNCORRECTABLE_EXT) this.level ??= 'data';
    else this.level = 'partitions';
  }

  /** A switch of the sector size may outlast the host's patience. */
  unanswered(command: Command | Operation): void {
    this.isBusy ||= setsSectorSize(command);
  }

  completed(command: Command | Operation, registers: Registers | undefined): void {
    const opcode = 'taskfile' in command ? command.taskfile.command : -1;
    if (command.unlocks === true || opcode === OPCODE.SECURITY_UNLOCK) this.level = 'partitions';
    if (command.risk === 'destroy' && 'taskfile' in command && startsWork(command.taskfile))
      this.isBusy = true;
    else if (this.isBusy && movesSectors(opcode)) this.isBusy = false;
    else if (opcode === OPCODE.SANITIZE_DEVICE && command.risk === 'read') {
      const { state } = parseSanitizeStatus(registers);
      // Also the end of a sanitize that another process started.
      if (this.isBusy && state === 'succeeded') this.level = 'partitions';
      if (state !== 'unknown') this.isBusy = state === 'running';
    }
  }
}
