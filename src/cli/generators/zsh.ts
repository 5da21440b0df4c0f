import { EMULATED, type Place } from './places.ts';
import { tables } from './tables.ts';

export const zshScript = (places: readonly Place[]): string => `#compdef satactl

${tables(places, ({ name, description }) => `${name}:${description}`)}

_satactl() {
  local place option kind
  local -a found offers before=("\${(@Q)words[2,CURRENT-1]}")
  if [[ $PREFIX == --*=* ]]; then before+=("\${PREFIX%%=*}"); compset -P 1 '*='; fi
  _satactl_walk "\${before[@]}"

  if [[ $place == program ]]; then
    compset -N --
    _normal
    return
  elif [[ -n $option ]]; then _satactl_value "$option"
  elif [[ $PREFIX == -* ]]; then
    _satactl_flags satactl; offers=("\${found[@]}")
    [[ $place != satactl ]] && _satactl_flags "$place" && offers+=("\${found[@]}")
    _describe -t options option offers
    return
  else
    _satactl_imply "$PREFIX"
    _satactl_place "$place"
    if [[ $found[1] != verb && $PREFIX == (emu:[./]|replay:)* ]]; then
      compset -P 1 '*:'
      found=(file)
    fi
  fi
  kind=$found[1]
  offers=("\${(@)found[2,-1]}")
  [[ $kind == device && $PREFIX == [./~]* ]] && kind=file

  case $kind in
    verb) _describe -t commands command offers ;;
    choice) compadd -a offers ;;
    file) _files ;;
    folder) _files -/ ;;
    device | emulated)
      [[ $kind == device ]] && compadd -S '' replay:
      [[ $kind == device ]] && offers=(/dev/sd*[a-z](N) /dev/sg[0-9]*(N))
      compadd -- $offers ${EMULATED.join(' ')} ;;
  esac
}

# Either autoloaded from fpath, or sourced.
if [[ $funcstack[1] == _satactl ]]; then _satactl "$@"; else compdef _satactl satactl; fi
`;
