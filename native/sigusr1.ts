import type koffi from 'koffi';

/** On x64 and arm64. */
const SIGUSR1 = 10;

/** Node's --disable-sigusr1 leaves the signal blocked, so that no listener hears it and `emu exec` cannot pass it on. */
export function unblockSigusr1(addon: Pick<typeof koffi, 'load'>): void {
  addon.load(null).func('int sigrelse(int)')(SIGUSR1);
}
