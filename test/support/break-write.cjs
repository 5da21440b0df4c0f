// Preloaded into satactl. The write numbered BREAK_AT stops half way, by kill -9 or, with BREAK_BY=ENOSPC, a full disk.
const fs = require('node:fs');

const { writeFileSync } = fs;
let count = 0;

fs.writeFileSync = (file, contents, options) => {
  if (++count !== Number(process.env.BREAK_AT)) return writeFileSync(file, contents, options);
  const bytes = Buffer.from(contents);
  writeFileSync(file, bytes.subarray(0, bytes.length / 2), options);
  if (process.env.BREAK_BY !== 'ENOSPC') process.kill(process.pid, 'SIGKILL');
  throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
};
