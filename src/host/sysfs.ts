import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';

/** Reads /sys, /proc and /run under a root, which tests point at a fake. Whatever is missing is undefined. */
export class HostFiles {
  constructor(readonly root = '/') {}

  path(path: string): string {
    return join(this.root, path);
  }

  bytes(path: string): Buffer | undefined {
    return orUndefined(() => readFileSync(this.path(path)));
  }

  text(path: string): string | undefined {
    return this.bytes(path)?.toString().trim();
  }

  number(path: string): number | undefined {
    const text = this.text(path);
    return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
  }

  list(path: string): string[] | undefined {
    return orUndefined(() => readdirSync(this.path(path)));
  }

  /** Where a link leads, still relative to the root. */
  resolve(path: string): string | undefined {
    return orUndefined(() => join('/', realpathSync(this.path(path)).slice(realpathSync(this.root).length)));
  }
}

function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
