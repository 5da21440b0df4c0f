/** The Debian packages, judged by lintian and installed by dpkg into a scratch root. */
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { put, ROOT, scratchFolder } from '../support/files.ts';
import { debOf, release, succeed } from './fresh-clone.ts';
import { exec } from './support.ts';

let folder;

beforeAll(async () => {
  folder = await release();
});

test.each(['amd64', 'arm64'])(
  'lintian finds no error in the %s package',
  { timeout: 900_000 },
  async (arch) => {
    const { status, stdout } = await exec(['lintian', '--fail-on', 'error', debOf(folder, arch)]);
    expect(status, stdout).toBe(0);
  },
);

test('the arm64 package holds the arm64 file', async () => {
  const sums = await succeed(['dpkg-deb', '--info', debOf(folder, 'arm64'), 'md5sums']);
  const [sum] = (await succeed(['md5sum', join(folder, 'satactl-linux-arm64')])).split(' ');
  expect(sums).toContain(`${sum}  usr/bin/satactl\n`);
});

test("it installs with nothing enabled, and a purge leaves only what is the user's", async () => {
  const root = scratchFolder();
  const libraries = await succeed(['dpkg-query', '--status', 'libc6', 'libstdc++6', 'libgcc-s1']);
  put(join(root, 'var/lib/dpkg/status'), `${libraries}\n`);
  const options = [`--root=${root}`, '--force-script-chrootless', '--log=/dev/null', '--path-include=*'];
  const dpkg = (...words) => succeed(['dpkg', ...options, ...words]);
  const tree = async (...tests) =>
    (
      await succeed(['find', '.', '-path', './var/lib/dpkg', '-prune', '-o', ...tests, '-printf', '%P\n'], {
        cwd: root,
      })
    )
      .split('\n')
      .sort();
  const text = (path) => readFileSync(join(root, path), 'utf8');

  await dpkg('--install', debOf(folder, 'amd64'));
  expect(await dpkg('--verify', 'satactl')).toBe('');
  expect(await succeed([join(root, 'usr/bin/satactl'), 'health', 'emu:'])).toContain(' ok ');
  expect(statSync(join(root, 'usr/bin/satactl'))).toMatchObject({ uid: 0, mode: 0o100755 });
  const installed = await tree('!', '-type', 'd');
  const units = readdirSync(join(ROOT, 'contrib')).filter((name) => /\.(service|timer)$/.test(name));
  expect(installed).toEqual(
    expect.arrayContaining([
      ...readdirSync(join(ROOT, 'man')).map((page) => `usr/share/man/man1/${page}.gz`),
      ...units.map((unit) => `usr/lib/systemd/system/${unit}`),
      'usr/lib/udev/rules.d/60-satactl.rules',
      'usr/share/doc/satactl/examples/drives.toml',
    ]),
  );
  expect(installed.filter((path) => !path.startsWith('usr/') || path.includes('.wants'))).toEqual([]);
  for (const unit of units.filter((name) => name.endsWith('.service')))
    expect(text(`usr/lib/systemd/system/${unit}`)).toMatch(
      /^ExecStart=(\/usr\/bin\/flock .*)?\/usr\/bin\/satactl /m,
    );
  for (const [shell, path] of Object.entries({
    bash: 'bash-completion/completions/satactl',
    zsh: 'zsh/vendor-completions/_satactl',
    fish: 'fish/vendor_completions.d/satactl.fish',
  }))
    expect(text(`usr/share/${path}`).trim()).toBe(
      await succeed([join(root, 'usr/bin/satactl'), 'completion', shell]),
    );
  for (const holder of [
    'the satactl authors',
    'Node.js contributors',
    'Niels Martignène',
    'TJ Holowaychuk',
    'OpenSSL',
  ])
    expect(text('usr/share/doc/satactl/LICENSES.txt')).toContain(holder);

  const own = [
    'etc/satactl/drives.toml',
    'etc/systemd/system/satactl-own.service',
    'var/lib/satactl/history/drive.json',
  ];
  for (const path of own) put(join(root, path), 'kept');
  const enable = (target, home, unit) => {
    mkdirSync(join(root, 'etc/systemd/system', target));
    symlinkSync(`${home}/${unit}`, join(root, 'etc/systemd/system', target, unit));
    return `etc/systemd/system/${target}/${unit}`;
  };
  enable('timers.target.wants', '/lib/systemd/system', 'satactl-metrics.timer');
  const ownLink = enable('multi-user.target.wants', '/etc/systemd/system', 'satactl-own.service');
  await dpkg('--install', debOf(folder, 'amd64'));
  await dpkg('--purge', 'satactl');
  expect(await tree('!', '-type', 'd')).toEqual([...own, ownLink].sort());
  expect(await tree('-type', 'd', '-empty')).toEqual(['']);
});
