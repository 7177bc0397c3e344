# shellcheck shell=bash
# Sourced by each test here. It runs in a temporary folder outside the checkout, whose name holds a
# space, and finds QTUNE_SOURCE_DIR, QTUNE_BUILD_DIR and QTUNE_VERSION in its environment.
set -euo pipefail

scratch=$(mktemp -d "${TMPDIR:-/tmp}/qtune install.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    printf 'FAILED: %s\n' "$*" >&2
    exit 1
}

skip() {
    printf 'Skipped: %s\n' "$*"
    exit 77
}

assert_equal() {
    [[ $1 == "$2" ]] || fail "expected '$2', but got '$1'"
}

assert_contains() {
    [[ $1 == *"$2"* ]] || fail "'$2' is missing from: $1"
}

assert_lacks() {
    [[ $1 != *"$2"* ]] || fail "'$2' should not be in: $1"
}

require_repository() {
    [[ -e $QTUNE_SOURCE_DIR/.git ]] || skip "the source is not a git checkout"
    # shellcheck disable=SC2034 # for the tests
    repository_url=file://$QTUNE_SOURCE_DIR
}

qtune() {
    "$QTUNE_BUILD_DIR/qtune" "$@"
}

# The commands that --help lists.
all_commands() {
    qtune --help | awk '/^Commands:/ { inside = 1 } /^$/ { inside = 0 } inside && /^  [^ ]/ { print $1 }'
}
