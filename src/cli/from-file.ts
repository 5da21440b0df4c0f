import { EXIT, fail, type Warn } from '../common/errors.ts';
import type { Leaf } from './command.ts';
import { printer, type View } from './print.ts';

/** Lets a command's --from option stand in for its devices. */
export const orFromFile = <R extends object>(
  leaf: Leaf,
  decode: (file: string, warn: Warn, values: Readonly<Record<string, unknown>>) => R,
  view: View<R>,
): Leaf => ({
  ...leaf,
  async execute(values, invocation) {
    const { from, all } = values;
    if (typeof from !== 'string') return leaf.execute(values, invocation);
    if (invocation.operands.length > 0 || all === true)
      fail('usage', 'give either --from or devices, not both.');
    const warnings: string[] = [];
    const result = decode(from, (warning) => warnings.push(warning), values);
    (await printer(invocation, view))({ name: from, result, warnings });
    return EXIT.ok;
  },
});
