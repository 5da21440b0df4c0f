// Runs a command line as satactl does, and saves the code that V8 compiled for it.
const { renameSync, writeFileSync } = require('node:fs');
const { main, script, cachePath } = require('../bin/satactl.cjs').load();

main().then(() => {
  writeFileSync(`${cachePath}.${process.pid}`, script.createCachedData());
  renameSync(`${cachePath}.${process.pid}`, cachePath);
});
