/** Asks real shells what they would complete. Each function returns the candidates for each line. */
import { join } from 'node:path';
import { put, scratchFolder } from '../support/files.ts';
import { exec, SATACTL } from './support.ts';

async function saved(shell, name) {
  const folder = scratchFolder();
  put(join(folder, name), (await exec([...SATACTL, 'completion', shell])).stdout);
  return folder;
}

// bash and zsh complete only on a terminal, so zsh's zpty types at them. ^T reports and clears the line.
const TYPIST = `
zmodload zsh/zpty
zpty shell $1
zpty -w shell "source $2"
zpty -r shell seen '*<ready>*'
for line in "\${@[3,-1]}"; do
  zpty -wn shell "$line"$KEYS$'\\C-t'
  zpty -r shell seen '*<done>*'
done
zpty -d shell`;

async function typed(shell, setup, keys, lines, cwd) {
  const home = scratchFolder();
  put(join(home, 'setup'), `${setup}\necho '<'ready'>'\n`);
  const env = { HOME: home, TERM: 'xterm', KEYS: keys };
  await exec(['zsh', '-fc', TYPIST, 'zsh', shell, join(home, 'setup'), ...lines], {
    cwd,
    env,
    timeout: 60_000,
  });
  return (await exec(['cat', join(home, 'lines')])).stdout.split('\n').slice(0, -1);
}

/** The words that stand where the last word of each line stood. */
const inserted = (lines, results) =>
  results.map((result, index) =>
    result.trimEnd() === lines[index].trimEnd()
      ? []
      : result
          .slice(lines[index].lastIndexOf(' ') + 1)
          .trim()
          .split(/(?<!\\) +/),
  );

export async function bash(lines, cwd) {
  const setup = `source ${await saved('bash', 'satactl')}/satactl
report() { echo "$READLINE_LINE" >> ~/lines; READLINE_LINE=; echo '<'done'>'; }
bind -x '"\\C-t": report'
bind '"\\C-a": insert-completions'`;
  return inserted(lines, await typed('bash --norc', setup, '\x01', lines, cwd));
}

export async function zsh(lines, cwd) {
  const setup = `fpath=(${await saved('zsh', '_satactl')} $fpath)
autoload -U compinit; compinit -u -D
report() { print -r -- "$BUFFER" >> ~/lines; BUFFER=; echo '<'done'>'; }
everything() { _main_complete; compstate[insert]=all; }
zle -N report; zle -C everything complete-word everything
bindkey '^T' report '^A' everything`;
  return inserted(lines, await typed('zsh -f', setup, '\x01', lines, cwd));
}

export async function fish(lines, cwd) {
  const script = `source ${await saved('fish', 'satactl.fish')}/satactl.fish
for line in $argv; complete -C $line | string replace -r '\\t.*' '' | string escape -n | string join ' '; echo ';'; end`;
  const { stdout } = await exec(['fish', '-c', script, ...lines], { cwd, env: { HOME: scratchFolder() } });
  return stdout
    .split(';')
    .slice(0, -1)
    .map((text) =>
      text
        .trim()
        .split(/(?<!\\) +/)
        .filter(Boolean),
    );
}
