import { readFileSync } from 'node:fs';
import { jsonOf, textOf } from './tools.js';

/** The notices of all that an executable holds. */
export function licences({ nodeLicence }) {
  const koffi = (file) => textOf('node_modules/koffi', file);
  return Object.entries({
    satactl: textOf('LICENSE'),
    'The bundled libraries': textOf('dist/LICENSES.txt'),
    [`koffi ${jsonOf('node_modules/koffi/package.json').version}`]: koffi('LICENSE.txt'),
    'node-addon-api, in koffi': koffi('vendor/node-addon-api/LICENSE.md'),
    'node-api-headers, in koffi': koffi('vendor/node-api-headers/LICENSE'),
    [`Node.js ${jsonOf('packaging/runtime.json').version}`]: readFileSync(nodeLicence, 'utf8'),
  })
    .map(([title, text]) => `${title}\n${'='.repeat(title.length)}\n\n${text.trim()}\n`)
    .join('\n\n');
}
