/** The single executables. guest/package.test.ts boots one, and package-deb.test.ts installs it. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { version } from '../../package.json';
import { fetchPinned } from '../../packaging/fetch.js';
import { put, ROOT, scratch, scratchFolder } from '../support/files.ts';
import { LIBRARIES, release, succeed } from './fresh-clone.ts';
import { exec, play, SATACTL } from './support.ts';

/** /dev/null refuses the ioctl, and only the addon can have made it. */
const THROUGH_ADDON = 'does not accept SG_IO';

let folder, x64, arm64;

beforeAll(async () => {
  folder = await release();
  [x64, arm64] = ['x64', 'arm64'].map((arch) => join(folder, `satactl-linux-${arch}`));
});

test('sha256sum accepts every file of the release', async () => {
  const files = [
    'LICENSES.txt',
    'satactl-linux-arm64',
    'satactl-linux-x64',
    `satactl_${version}_amd64.deb`,
    `satactl_${version}_arm64.deb`,
  ];
  const checked = await succeed(['sha256sum', '--check', '--strict', 'SHA256SUMS'], { cwd: folder });
  expect(checked.split('\n')).toEqual(files.map((name) => `${name}: OK`));
  expect(readdirSync(folder).sort()).toEqual([...files, 'SHA256SUMS'].sort());
});

test('a download that does not match its pin is refused', () => {
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  const [pin, other] = ['p-limit', 'chalk'].map((name) => packages[`node_modules/${name}`]);
  const fetch = (integrity) => fetchPinned(scratchFolder(), 'p-limit', { ...pin, integrity }, ['index.js']);
  expect(readFileSync(fetch(pin.integrity)[0], 'utf8')).toContain('pLimit');
  expect(() => fetch(other.integrity)).toThrow('is not the pinned file');
});

test.each(['x64', 'arm64'])('the %s runtime needs the libraries that the manual names', async (arch) => {
  const elf = await succeed([
    'readelf',
    '--dynamic',
    '--version-info',
    join(folder, `satactl-linux-${arch}`),
  ]);
  const ours = (names) => names.filter((name) => name.startsWith('lib')).sort();
  expect(ours(elf.match(/(?<=Shared library: \[)[^\]]+/g))).toEqual(
    ours(LIBRARIES.map((path) => basename(path))),
  );
  const newest = (family) =>
    elf
      .match(new RegExp(`(?<=Name: ${family}_)[\\d.]+`, 'g'))
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .at(-1);
  // CXXABI 1.3.11 came with GCC 7.
  expect(['GLIBC', 'GLIBCXX', 'CXXABI'].map(newest)).toEqual(['2.28', '3.4.21', '1.3.11']);
  expect(elf).not.toMatch(/RPATH|RUNPATH/);
});

describe('the x64 file', () => {
  test("reads a real drive's recording as the npm package does", async () => {
    const read = async (satactl) => {
      const { status, stdout } = await play('st9500325as', [...satactl, 'identify', '--json', '{}']);
      return { status, ...JSON.parse(stdout), device: undefined };
    };
    const ours = await read([x64]);
    expect(ours).toMatchObject({ status: 0, model_name: 'ST9500325AS' });
    expect(ours).toEqual(await read(SATACTL));
  });

  test('serves a drive to smartctl and to itself', async () => {
    const served = (...program) => succeed([x64, 'emu', 'exec', 'emu:', '--', ...program, '{}']);
    expect(await served('smartctl', '-d', 'sat', '-i')).toContain('EMU10512');
    expect(await served(x64, 'health')).toContain(' ok ');
  });

  test('passes SIGUSR1 on to the program that it serves', async () => {
    const script = 'trap "echo heard; kill \\$!; exit 0" USR1; sleep 60 & kill -USR1 $PPID; wait';
    expect(await succeed([x64, 'emu', 'exec', 'emu:', '--', 'sh', '-c', script])).toBe('heard');
  });

  test.each(['--version', '--help', 'completion bash', 'health emu: emu:hc510-8tb'])(
    "leaves `%s` to satactl, and none of it to Node's options",
    async (line) => {
      const words = line.split(' ');
      expect(await succeed([x64, ...words])).toBe(await succeed([...SATACTL, ...words]));
    },
  );

  test('writes and locks files', async () => {
    const cwd = scratchFolder();
    const run = (line) => succeed([x64, ...line.split(' ')], { cwd });
    await run('erase --report erase.html --confirm EMU10512 emu:');
    await run('health --history history emu:');
    expect(readFileSync(join(cwd, 'erase.html'), 'utf8')).toContain('EMU10512');
    expect(readdirSync(join(cwd, 'history')).join()).toContain('EMU10512');
  });

  test('has a code cache that its runtime accepts', async () => {
    const { stderr } = await exec([x64, '--version'], { env: { NODE_DEBUG: 'satactl' } });
    expect(stderr).toContain('code cache: used');
  });

  test('takes no code from beside it, the working folder, NODE_PATH or NODE_OPTIONS', async () => {
    const [cwd, calls] = [scratchFolder(), scratch('calls')];
    copyFileSync(x64, join(cwd, 'copy'));
    for (const file of ['node_modules/koffi/index.js', 'koffi.js', 'planted.js'])
      put(join(cwd, file), 'process.exit(99)');
    const { status, stderr } = await exec(
      ['strace', '-f', '-e', 'trace=%file', '-o', calls, './copy', 'identify', '/dev/null'],
      { cwd, env: { HOME: cwd, NODE_PATH: cwd, NODE_OPTIONS: `--require ${cwd}/planted.js` } },
    );
    expect([status, stderr]).toEqual([3, expect.stringContaining(THROUGH_ADDON)]);
    const trace = readFileSync(calls, 'utf8');
    expect(trace).not.toMatch(/node_modules|koffi|planted|package\.json|O_CREAT/);
    expect(trace).toMatch(/O_WRONLY\|O_EXCL\|O_CLOEXEC\|O_TMPFILE, 0500/);
    expect(trace).toMatch(/"\/proc\/self\/fd\/\d+", O_RDONLY/);
  });
});

test.each([
  ['the x64 file', () => [x64]],
  ['the npm package', () => SATACTL],
])('SIGUSR1 neither stops %s nor opens its debugger', async (_, satactl) => {
  const program = ['sh', '-c', 'echo $$; exec "$@"', 'sh', ...satactl(), 'health', '--trace', '{}'];
  const [node, ...words] = [...SATACTL, 'emu', 'exec', '--latency', '200ms', 'emu:', '--', ...program];
  const child = spawn(node, words);
  const ended = once(child, 'close');
  let said = '';
  child.stderr.on('data', (data) => (said += data));
  const [[pid]] = await Promise.all([once(child.stdout, 'data'), once(child.stderr, 'data')]);
  process.kill(parseInt(pid), 'SIGUSR1');
  child.stdout.resume();
  expect(await ended).toEqual([0, null]);
  expect(said).not.toMatch(/debugger|inspector/i);
});

describe('on a system with nothing but those libraries', () => {
  /** `prepare` runs in the new root, in which every folder starts out unusable in its own way. */
  function jailed(prepare, line = 'identify /dev/null', env = {}) {
    const script = `set -e; mount -t tmpfs -o mode=755 root "$0"; cd "$0"
      cp --parents -L ${LIBRARIES.join(' ')} .
      mkdir -p dev/shm run tmp var/tmp opt proc own; touch dev/null
      mount --bind /dev/null dev/null; mount --bind -o ro ${folder} opt
      mount -t tmpfs -o noexec none dev/shm; mount -t tmpfs -o ro none run; mount -t tmpfs -o size=4k none tmp
      rmdir var/tmp; ${prepare}
      chroot . /opt/satactl-linux-x64 ${line} || status=$?
      find dev/shm tmp own -mindepth 1 -name '*satactl*' | sed 's/^/left behind: /'; exit \${status:-0}`;
    return exec(['unshare', '--mount', 'sh', '-c', script, scratchFolder()], { env: { TMPDIR: '', ...env } });
  }
  const PROC = 'mount --rbind /proc proc';

  describe.each([
    ['with /proc', PROC],
    ['without /proc', ':'],
  ])('%s', (_, proc) => {
    test('it passes over noexec, read-only, full and missing folders', async () => {
      const { stdout, stderr } = await jailed(proc, undefined, { TMPDIR: '/own' });
      expect([stdout, stderr]).toEqual(['', expect.stringContaining(THROUGH_ADDON)]);
    });

    test('where no folder will do, it says why and what to do', async () => {
      const { status, stdout, stderr } = await jailed(proc);
      expect([status, stdout]).toEqual([3, '']);
      expect(stderr.replace(/\s+/g, ' ')).toContain(
        '(/dev/shm: forbids execution; /run: read-only; /tmp: full; /var/tmp: missing; /opt: read-only). Set TMPDIR',
      );
      expect(stderr).not.toMatch(/unexpected|^\s+at /m);
    });
  });

  test('that failure is JSON on request', async () => {
    const { stdout } = await jailed(PROC, 'identify --json /dev/null');
    expect(JSON.parse(stdout).error.code).toBe('no_permission');
  });

  test.each([
    ['--help', 'Usage'],
    ['health emu:', ' ok '],
    ['identify replay:/capture', 'EMU10512'],
    ['burn-in --confirm EMUSMALL emu:small', 'EMUSMALL'],
  ])('`%s` needs no folder', async (line, proof) => {
    const { status, stdout, stderr } = await jailed(`${x64} capture --output capture emu: >&2`, line);
    expect([status, stdout], stderr).toEqual([0, expect.stringContaining(proof)]);
  });

  test.each([
    ["another user's", 'chown 65534 own', '/own', 'another user could change /own'],
    ['open to all', 'chmod 777 own', '/own', 'another user could change /own'],
    ["below another user's", 'mkdir own/sub; chown 65534 own', '/own/sub', 'another user could change /own'],
    ['a link to such', 'chmod 775 own; ln -s own link', '/link', 'another user could change /own'],
    ['of an unknown kind', 'mount -t devpts none own', '/own', 'not a local file system'],
  ])('without /proc, a TMPDIR that is %s is refused', async (_, prepare, TMPDIR, reason) => {
    const { stderr } = await jailed(prepare, undefined, { TMPDIR });
    expect(stderr.replace(/\s+/g, ' ')).toContain(`${TMPDIR}: ${reason};`);
  });

  test('a /proc that is only a folder is not believed', async () => {
    const planted = 'mkdir -p proc/self/fd; for fd in $(seq 3 40); do echo planted >proc/self/fd/$fd; done';
    expect((await jailed(planted, undefined, { TMPDIR: '/own' })).stderr).toContain(THROUGH_ADDON);
  });
});

describe('the arm64 file, under qemu-user,', () => {
  const qemu = (...words) => exec(['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu', ...words]);

  test('gives the report that the x64 one gives', async () => {
    const words = ['identify', '--json', 'emu:'];
    const { status, stdout, stderr } = await qemu(arm64, ...words);
    expect([status, stdout.trim()], stderr).toEqual([0, await succeed([x64, ...words])]);
  });

  // qemu-user does not pass SG_IO on, so no drive can answer.
  test('loads its addon, which makes the SG_IO call', async () => {
    const calls = scratch('calls');
    const { status, stderr } = await qemu('-strace', '-D', calls, arm64, 'identify', '/dev/null');
    expect([status, stderr]).toEqual([3, expect.stringContaining(THROUGH_ADDON)]);
    expect(readFileSync(calls, 'utf8')).toMatch(/ioctl\(\d+,0x0*2285,/);
  });
});
