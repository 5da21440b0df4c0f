import { EMULATED, type Place } from './places.ts';
import { tables } from './tables.ts';

export const bashScript = (places: readonly Place[]): string => `# bash completion for satactl

${tables(places, ({ name }) => name)}

_satactl_files() {
  compopt -o filenames
  mapfile -t COMPREPLY < <(compgen "$1" -- "$cur")
}

_satactl() {
  local place option cur kind item
  local -a found words offers=()
  COMPREPLY=()
  # COMP_WORDS is cut at : and =, so the line is split again. The dot keeps an empty last word.
  IFS=$' \\t\\n' read -a words <<< "\${COMP_LINE:0:COMP_POINT}."
  cur=\${words[-1]%.}
  unset 'words[-1]'
  if [[ $cur == --*=* ]]; then words+=("\${cur%%=*}"); cur=\${cur#*=}; fi
  cur=\${cur#[\\"\\']}
  _satactl_walk "\${words[@]:1}"

  if [[ $place == program ]]; then
    if [[ \${words[-1]} == -- ]]; then _satactl_files -c; else _satactl_files -f; fi
    return
  elif [[ -n $option ]]; then _satactl_value "$option"
  elif [[ $cur == -* ]]; then
    _satactl_flags satactl; offers=("\${found[@]}")
    [[ $place != satactl ]] && _satactl_flags "$place" && offers+=("\${found[@]}")
    found=(flag)
  else
    _satactl_imply "$cur"
    _satactl_place "$place"
    if [[ \${found[0]} != verb && ( $cur == emu:[./]* || $cur == replay:* ) ]]; then
      cur=\${cur#*:} found=(file)
    fi
  fi
  kind=\${found[0]}
  offers+=("\${found[@]:1}")
  [[ $kind == device && $cur == [./~]* ]] && kind=file

  case $kind in
    file) _satactl_files -f; return ;;
    folder) _satactl_files -d; return ;;
    device | emulated) offers+=(${EMULATED.join(' ')}) ;;
  esac
  if [[ $kind == device ]]; then
    mapfile -t -O "\${#offers[@]}" offers < <(compgen -G '/dev/sd*[a-z]'; compgen -G '/dev/sg[0-9]*')
    offers+=(replay:)
  fi
  for item in "\${offers[@]}"; do
    # Readline replaces only what follows the last colon.
    [[ $item == "$cur"* ]] && COMPREPLY+=("\${item#"\${cur%"$2"}"}")
  done
  [[ \${COMPREPLY[*]} == *: ]] && compopt -o nospace
  return 0
}

complete -F _satactl satactl
`;
