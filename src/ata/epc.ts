import { bit, le, u8 } from '../common/bytes.ts';

/** Shallowest first, with each condition's identifier and its descriptor's offset in log 08h (p198). */
const CONDITION = {
  idle_a: { id: 0x81, at: 0 },
  idle_b: { id: 0x82, at: 64 },
  idle_c: { id: 0x83, at: 128 },
  standby_y: { id: 0x01, at: 512 + 384 },
  standby_z: { id: 0x00, at: 512 + 448 },
} as const;

export type ConditionName = keyof typeof CONDITION;
export const CONDITION_NAMES = Object.keys(CONDITION) as readonly ConditionName[];

export const conditionId = (name: ConditionName | 'all'): number =>
  name === 'all' ? 0xff : CONDITION[name].id;

export interface ConditionTimer {
  readonly enabled: boolean;
  readonly timer_ms: number;
}

export interface PowerCondition {
  readonly name: ConditionName;
  readonly saveable: boolean;
  readonly changeable: boolean;
  readonly current: ConditionTimer;
  readonly saved: ConditionTimer;
  readonly default: ConditionTimer;
  /** Each is absent if the drive does not say. */
  readonly recovery_ms?: number;
  readonly min_timer_ms?: number;
  readonly max_timer_ms?: number;
}

/** The conditions that the drive supports (p199, p200). */
export const parsePowerConditions = (log: Buffer): PowerCondition[] =>
  CONDITION_NAMES.flatMap((name) => {
    const { at } = CONDITION[name];
    const flags = u8(log, at + 1);
    const ms = (offset: number): number => le(log, at + offset, 4) * 100;
    if (!bit(flags, 7)) return [];
    return {
      name,
      saveable: bit(flags, 6),
      changeable: bit(flags, 5),
      current: { enabled: bit(flags, 2), timer_ms: ms(12) },
      saved: { enabled: bit(flags, 3), timer_ms: ms(8) },
      default: { enabled: bit(flags, 4), timer_ms: ms(4) },
      recovery_ms: ms(16) || undefined,
      min_timer_ms: ms(20) || undefined,
      max_timer_ms: ms(24) || undefined,
    };
  });
