import { hex } from '../common/bytes.ts';
import { opcodeName } from './opcodes.ts';
import { SMART_FEATURE } from './smart.ts';

const spaced = (name: string): string => name.replaceAll('_', ' ');

/** The name of a command that a log recorded or a user typed. */
export function commandName(command: number, feature: number): string {
  const name = opcodeName(command);
  if (name === undefined) return `unknown command ${hex(command)}`;
  if (name === 'SET_FEATURES') return `SET FEATURES ${hex(feature % 256)}`;
  const subcommand = Object.entries(SMART_FEATURE).find(
    ([, code]) => name === 'SMART' && code === feature % 256,
  );
  return spaced(subcommand === undefined ? name : `SMART_${subcommand[0]}`);
}
