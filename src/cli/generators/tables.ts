/** The look-up tables of the bash and zsh scripts, which share their syntax. */
import type { Place, Word } from './places.ts';

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** A function that sets `found` for a key, and fails for any other. */
const table = (name: string, rows: readonly (readonly [string, readonly string[]])[]): string =>
  [
    `_satactl_${name}() {`,
    '  case $1 in',
    ...rows.map(([key, items]) => `    ${quoted(key)}) found=(${items.map(quoted).join(' ')}) ;;`),
    '    *) found=(); return 1 ;;',
    '  esac',
    '}',
  ].join('\n');

export const tables = (places: readonly Place[], show: (word: Word) => string): string =>
  [
    table(
      'place',
      places.map(({ path, operands, verbs }) => [path, [operands ?? 'verb', ...verbs.map(show)]]),
    ),
    table(
      'flags',
      places.filter(({ flags }) => flags.length > 0).map(({ path, flags }) => [path, flags.map(show)]),
    ),
    table(
      'value',
      places.flatMap(({ path, flags }) =>
        flags.flatMap(({ name, takes, choices }) =>
          takes === undefined ? [] : [[`${path} ${name}`, [takes, ...choices]] as const],
        ),
      ),
    ),
    table(
      'implied',
      places.flatMap(({ path, implied }) => (implied === undefined ? [] : [[path, [implied]] as const])),
    ),
    `# Goes on to the verb that is understood, if this word is a device or the start of one.
_satactl_imply() {
  [[ $1 == *[/:~]* || $1 == emu* || $1 == --all ]] && _satactl_implied "$place" && place="\${found[*]}"
}`,
    `# Follows the words before the cursor. Sets place, and option if its value is due.
_satactl_walk() {
  local word
  place=satactl option=
  for word in "$@"; do
    if [[ -n $option ]]; then option=
    elif [[ $word == -- ]]; then place=program; return
    elif _satactl_value "$place $word"; then option="$place $word"
    elif _satactl_value "satactl $word"; then option="satactl $word"
    elif _satactl_place "$place $word"; then place="$place $word"
    elif [[ $word != --*=* ]]; then _satactl_imply "$word"
    fi
  done
}`,
  ].join('\n\n');
