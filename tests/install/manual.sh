#!/usr/bin/env bash
# The man page is sound roff, and says all that --help says.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

one_line() {
    tr -s '[:space:]' ' '
}

groff -man -Tascii -P-cbou -rLL=1000n -ww "$QTUNE_BUILD_DIR/qtune.1" >manual.txt 2>warnings
assert_equal "$(<warnings)" ""
manual=$(one_line <manual.txt)

assert_contains "$(all_commands)" optimize
for command in $(all_commands); do
    help=$(qtune "$command" --help | sed -e 's/^Usage: //' -e '/^Options:$/d' | one_line)
    assert_contains "$manual" "$help"
done
assert_contains "$manual" "EXIT STATUS$(qtune --help | sed '1,/^Exit status:/d' | one_line)FILES"
assert_contains "$manual" "$(qtune --version)"

echo "Its model is one that qtune accepts"
sed -n '/^ *sources = /,/^ *minimize = /p' manual.txt >model.cfg
qtune check model.cfg
