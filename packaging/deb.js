// A Debian package around one executable.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { inProject, jsonOf, put, run, textOf } from './tools.js';

const DEBIAN_ARCH = { x64: 'amd64', arm64: 'arm64' };
const DOC = 'usr/share/doc/satactl';
const SCRIPTS = ['postinst', 'prerm', 'postrm'];
const COMPLETIONS = {
  bash: 'usr/share/bash-completion/completions/satactl',
  zsh: 'usr/share/zsh/vendor-completions/_satactl',
  fish: 'usr/share/fish/vendor_completions.d/satactl.fish',
};

const { version } = jsonOf('package.json');
const gzip = (text) => gzipSync(text, { level: 9 });
const template = (name, values) =>
  textOf('packaging/debian', name).replace(/@(\w+)@/g, (_, key) => values[key]);

/** `[path, contents]` for each file of a project folder that matches. */
const each = (folder, pattern, entry) =>
  readdirSync(inProject(folder))
    .filter((name) => pattern.test(name))
    .map((name) => entry(name, textOf(folder, name)));

/** By its full path, since a copy that npm once put in /usr/local/bin would come first. */
const withOwnProgram = (unit) =>
  unit.replace(/^(ExecStart=.*?)(?:\/usr\/bin\/env |(?<= ))satactl /gm, '$1/usr/bin/satactl ');

function contents(executable, notices, values) {
  return [
    ['usr/bin/satactl', readFileSync(executable), 0o755],
    ...each('man', /\.1$/, (name, page) => [`usr/share/man/man1/${name}.gz`, gzip(page)]),
    ...Object.entries(COMPLETIONS).map(([shell, path]) => [
      path,
      run(process.execPath, [inProject('bin/satactl.cjs'), 'completion', shell]),
    ]),
    ...each('contrib', /\.(service|timer)$/, (name, unit) => [
      `usr/lib/systemd/system/${name}`,
      withOwnProgram(unit),
    ]),
    ['usr/lib/systemd/system-preset/80-satactl.preset', template('satactl.preset')],
    [
      'usr/lib/udev/rules.d/60-satactl.rules',
      template('gate.rules', { rules: textOf('contrib/60-satactl.rules').trim() }),
    ],
    ...each('contrib', /\.(toml|yml)$/, (name, text) => [`${DOC}/examples/${name}`, text]),
    ...each('docs', /\.md$/, (name, text) => [`${DOC}/docs/${name}`, text]),
    [`${DOC}/README.md`, textOf('README.md')],
    [`${DOC}/copyright`, template('copyright', { licence: textOf('LICENSE').trim() })],
    [`${DOC}/LICENSES.txt`, notices],
    [`${DOC}/changelog.gz`, gzip(template('changelog', values))],
    ['usr/share/lintian/overrides/satactl', template('lintian-overrides')],
  ];
}

/** Returns the package's file name. */
export function buildDeb({ work, output, arch, executable, notices }) {
  const { DEBFULLNAME = 'The satactl authors', DEBEMAIL = 'satactl@maintainer.invalid' } = process.env;
  const seconds = Number(process.env.SOURCE_DATE_EPOCH ?? Date.now() / 1000);
  const values = {
    version,
    arch: DEBIAN_ARCH[arch],
    maintainer: `${DEBFULLNAME} <${DEBEMAIL}>`,
    date: new Date(seconds * 1000).toUTCString().replace('GMT', '+0000'),
  };
  const root = join(work, `deb-${arch}`);
  const files = contents(executable, notices, values);
  for (const [path, data, mode] of files) put(join(root, path), data, mode);

  const size = files.reduce((sum, [, data]) => sum + Math.ceil(Buffer.byteLength(data) / 1024), 0);
  const sums = files.map(([path, data]) => `${createHash('md5').update(data).digest('hex')}  ${path}\n`);
  put(join(root, 'DEBIAN/control'), template('control', { ...values, size }));
  put(join(root, 'DEBIAN/md5sums'), sums.join(''));
  for (const script of SCRIPTS) put(join(root, 'DEBIAN', script), template(script), 0o755);

  const name = `satactl_${version}_${values.arch}.deb`;
  // Older dpkg reads no zstd, and xz's usual level takes minutes.
  run('dpkg-deb', ['--root-owner-group', '-Zxz', '-z1', '--build', root, join(output, name)]);
  return name;
}
