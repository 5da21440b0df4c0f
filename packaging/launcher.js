// The single executable's main script: bin/satactl.cjs, with everything taken from the file itself.
import { getAssetKeys, getRawAsset } from 'node:sea';
import { debuglog } from 'node:util';
import { Script } from 'node:vm';
import { loadAddon } from '../native/embedded-addon.ts';
import { unblockSigusr1 } from '../native/sigusr1.ts';

const asset = (name) => Buffer.from(getRawAsset(name));
const bundle = {};
let loaded;

function koffi() {
  try {
    const addon = loadAddon(asset('koffi.node'));
    // The program has its own listener by now. koffi takes settings only before its first use, so libc.ts goes first.
    queueMicrotask(() => unblockSigusr1(addon));
    return addon;
  } catch (error) {
    return bundle.exports.fail('no_permission', error.message);
  }
}

/** There is no search for modules: the bundle needs only Node's own, and koffi, of which it uses only the addon. */
function provide(name) {
  if (name === 'koffi') return (loaded ??= koffi());
  return process.getBuiltinModule(name) ?? bundle.exports.fail('internal', `${name} is not in this file.`);
}

const cachedData = getAssetKeys().includes('code.cache') ? asset('code.cache') : undefined;
const script = new Script(asset('satactl.cjs').toString('latin1'), { filename: 'satactl.cjs', cachedData });
debuglog('satactl')(
  'code cache: %s',
  cachedData ? (script.cachedDataRejected ? 'rejected' : 'used') : 'none',
);
script.runInThisContext()(provide, bundle);
bundle.exports.main();
