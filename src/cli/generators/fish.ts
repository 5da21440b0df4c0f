import { EMULATED, type Flag, type Place } from './places.ts';

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

function valueOf({ takes, choices }: Flag): string {
  if (takes === undefined) return '';
  if (takes === 'file') return ' -rF';
  if (takes === 'folder') return " -xa '(__fish_complete_directories)'";
  return takes === 'choice' ? ` -xa ${quoted(choices.join(' '))}` : ' -x';
}

function rules({ path, verbs, flags, operands }: Place): string[] {
  const here = `complete -c satactl -n "__satactl_at '${path}'"`;
  const flagsHold = path === 'satactl' ? 'complete -c satactl' : here;
  return [
    ...verbs.map(({ name, description }) => `${here} -a ${name} -d ${quoted(description)}`),
    ...flags.map(
      (flag) => `${flagsHold} -l ${flag.name.slice(2)}${valueOf(flag)} -d ${quoted(flag.description)}`,
    ),
    ...(operands === undefined ? [] : [`${here} -a '(__satactl_operands ${operands})'`]),
  ];
}

const withValue = ({ path, flags }: Place): string[] =>
  flags.filter(({ takes }) => takes !== undefined).map(({ name }) => `${path} ${name}`);

const list = (items: readonly string[]): string => items.map((item) => ` \\\n    ${quoted(item)}`).join('');

export const fishScript = (places: readonly Place[]): string => `# fish completion for satactl

set -g __satactl_places${list(places.map(({ path }) => path))}

set -g __satactl_values${list(places.flatMap(withValue))}

# Each place where the verb can be left out, then the place that a device leads to.
set -g __satactl_implied${list(places.flatMap(({ path, implied }) => (implied === undefined ? [] : [path, implied])))}

# Whether the words before the cursor lead to this place.
function __satactl_at
    set -l place satactl
    set -l value_due 0
    set -l operands (commandline -ct)
    for word in (commandline -opc)[2..]
        if test $value_due = 1
            set value_due 0
        else if test "$word" = --
            set place program
            break
        else if contains -- "$place $word" $__satactl_values; or contains -- "satactl $word" $__satactl_values
            set value_due 1
        else if contains -- "$place $word" $__satactl_places
            set place "$place $word"
        else
            set -a operands $word
        end
    end
    if string match -qr -- '^(?!-).*[/:~]|^emu|^--all$' $operands; and set -l at (contains -i -- "$place" $__satactl_implied)
        test (math $at % 2) = 1; and set place $__satactl_implied[(math $at + 1)]
    end
    test "$place" = "$argv[1]"
end

function __satactl_operands -a kind
    set -l word (commandline -ct)
    if set -l parts (string match -r -- '^(emu:(?=[./])|replay:)(.*)' "$word")
        printf '%s\\n' $parts[2](__fish_complete_path "$parts[3]")
    else if test $kind = file; or string match -qr -- '^[./~]' "$word"
        __fish_complete_path "$word"
    else
        printf '%s\\n' ${EMULATED.join(' ')}
        set -l nodes /dev/sd* /dev/sg*
        test $kind = device; and string match -r -- '^/dev/(?:sd[a-z]+|sg\\d+)$|^replay:$' $nodes replay:
    end
end

complete -c satactl -f
complete -c satactl -n '__satactl_at program' -F
${places.flatMap(rules).join('\n')}
`;
