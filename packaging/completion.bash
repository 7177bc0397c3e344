# Bash completion for qtune. It asks the program for its commands, options and examples, so it
# cannot fall out of step with them. The bash-completion package loads it, but is not needed.

# _qtune_entries HEADING < HELP: the entries under a heading, one a line, as "NAME [VALUE]  TEXT".
_qtune_entries() {
    awk -v heading="$1:" '
        /^[^ ]/ { inside = $0 == heading }
        inside && /^  [^ ]/ { printf "\n%s", substr($0, 3) }
        inside && /^   / { sub(/^ +/, ""); printf " %s", $0 }
        END { print "" }'
}

# _qtune_offer COMPGEN_OPTION...: adds the candidates that continue the caller's $word.
_qtune_offer() {
    local candidate
    while IFS= read -r candidate; do
        COMPREPLY+=("$candidate")
    done < <(compgen "$@" -- "$word")
}

# _qtune_offer_paths [EXTENSION...]: folders, and the files with those extensions.
_qtune_offer_paths() {
    local word=${word//\\ / } extension
    compopt -o filenames 2>/dev/null
    _qtune_offer -d
    for extension in "$@"; do
        _qtune_offer -f -X "!*.$extension"
    done
}

# _qtune_offer_values ENTRY: an option's choices end its text, as "; from a, b, c".
_qtune_offer_values() {
    local choices='; from ([a-z, ]+)$' default='\(default: ([a-z]+)\)' names
    if [[ $1 =~ ^--[a-z-]+\ DIR ]]; then
        _qtune_offer_paths
    elif [[ $1 =~ $choices ]]; then
        names=${BASH_REMATCH[1]//,/}
        if [[ $1 =~ ^--[a-z-]+\ NAME && $1 =~ $default ]]; then
            names+=" ${BASH_REMATCH[1]}"
        fi
        local earlier=${word%"${word##*,}"} # of a list with commas
        local word=${word##*,}
        _qtune_offer -P "$earlier" -W "$names"
    fi
}

_qtune() {
    local program=${1/#\~\//$HOME/} word=${COMP_WORDS[COMP_CWORD]}
    local previous=${COMP_WORDS[COMP_CWORD - 1]} help entry
    COMPREPLY=()
    # Bash splits --option=value into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    help=$("$program" "${COMP_WORDS[@]:1:COMP_CWORD > 1}" --help 2>/dev/null) || return 0
    while read -r entry; do
        if [[ $entry == "$previous "[A-Z]* ]]; then
            _qtune_offer_values "$entry"
            return 0
        fi
    done < <(_qtune_entries Options <<<"$help")

    if [[ $word == -* ]]; then
        _qtune_offer -W "$(_qtune_entries Options <<<"$help" | cut -d ' ' -f 1)"
    elif ((COMP_CWORD == 1)); then
        _qtune_offer -W "$(_qtune_entries Commands <<<"$help" | cut -d ' ' -f 1)"
    elif [[ ${COMP_WORDS[1]} == init ]]; then
        _qtune_offer -W "$("$program" init --json | grep -o '"name": *"[^"]*' | cut -d '"' -f 4)"
    elif [[ ${help%%$'\n'*} == *" DIR"* ]]; then
        _qtune_offer_paths
    else
        _qtune_offer_paths cfg json jsimg jsimw jmva
    fi
}

complete -F _qtune qtune
