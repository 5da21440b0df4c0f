// warm.cjs DEVICE: runs the everyday reads and saves the code that V8 compiled for them.
const { renameSync, writeFileSync } = require('node:fs');
const { main, script, cachePath } = require('../bin/satactl.cjs').load();

(async () => {
  for (const line of ['identify', 'smart report --json']) await main([...line.split(' '), process.argv[2]]);
  writeFileSync(`${cachePath}.${process.pid}`, script.createCachedData());
  renameSync(`${cachePath}.${process.pid}`, cachePath);
})();
