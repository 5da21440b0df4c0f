#!/usr/bin/env node
// CommonJS, because the ES module loader starts libuv's thread pool before its size can be chosen.
require('../dist/satactl.cjs').main();
