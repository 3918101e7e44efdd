# shellcheck shell=bash
# Completion for resqtomo. The words come from the command's own help, so they always match it.

_resqtomo() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words
  if ((COMP_CWORD == 1)); then
    words="--help --version $("$1" --help | sed -n '/^Subcommands:/I,/^$/s/^  \([a-z]\+\) .*/\1/p')"
  elif [[ $current == -* ]]; then
    words=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -oE '^ {2,12}(-[a-z], *)?--[a-z-]+' | tr , ' ')
  elif [[ $previous == --* ]]; then
    # A form such as auto|joseph|fourier. Where a file may stand too, files are offered if no word fits.
    words=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | awk -v flag="$previous" '$1 == flag { print $2 }' |
      grep -F '|' | tr '|' '\n' | grep -xE '[a-z0-9-]+')
  fi
  mapfile -t COMPREPLY < <(compgen -W "${words:-}" -- "$current")
}

complete -o default -F _resqtomo resqtomo
