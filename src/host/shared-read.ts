import type { HostFiles } from './sysfs.ts';

/** The drives of a batch ask at the same moment, and share one reading. It is made after they ask, so it is never old. */
export function sharedRead<T>(read: (files: HostFiles) => T): (files: HostFiles) => Promise<T> {
  const pending = new WeakMap<HostFiles, Promise<T>>();
  return (files) => {
    const reading =
      pending.get(files) ??
      new Promise(setImmediate).then(() => {
        pending.delete(files);
        return read(files);
      });
    pending.set(files, reading);
    return reading;
  };
}
