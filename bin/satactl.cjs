#!/usr/bin/env node
// Runs the bundle with V8's code cache, which spares each run the parsing of all of it.
// CommonJS, because the ES module loader starts libuv's thread pool before its size can be chosen.
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const DIST = `${__dirname}/../dist`;

function load() {
  const filename = `${DIST}/satactl.cjs`;
  const source = readFileSync(filename, 'latin1');
  // V8 checks only the source's length, so the name ties a cache to its bundle and to its Node.
  const cachePath = `${DIST}/${source.slice(-16)}-${process.version}-${process.arch}.cache`;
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

if (require.main === module) load().main();
else module.exports = { load };
