#!/usr/bin/env node
// Runs the bundle with V8's code cache, which spares each run the parsing of all of it.
// CommonJS, because the ES module loader starts libuv's thread pool before its size can be chosen.
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const DIST = `${__dirname}/../dist`;

/** Loading a cache takes time too, so the groups that monitoring runs have their own, and the rest share the smallest. */
function load(group) {
  const filename = `${DIST}/satactl.cjs`;
  const source = readFileSync(filename, 'latin1');
  const kind = group === 'smart' || group === 'health' ? group : 'identify';
  // V8 checks only the source's length, so the name ties a cache to its bundle and to its Node.
  const cachePath = `${DIST}/${kind}-${source.slice(-16)}-${process.version}-${process.arch}.cache`;
  let cachedData;
  try {
    cachedData = readFileSync(cachePath);
  } catch {
    // Under another Node than the one that built it, the bundle is compiled afresh.
  }
  const script = new Script(source, { filename, cachedData });
  const bundle = {};
  script.runInThisContext()(require, bundle);
  return { main: bundle.exports.main, script, cachePath };
}

if (require.main === module) load(process.argv[2]).main();
else module.exports = { load };
