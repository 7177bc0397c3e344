#!/usr/bin/env bash
# The bash completion offers what the program takes.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"
# shellcheck source=packaging/completion.bash
source "$QTUNE_SOURCE_DIR/packaging/completion.bash"

# offers WORD...: the sorted completions of the last word of "qtune WORD...", on one line.
offers() {
    COMP_WORDS=(qtune "$@")
    COMP_CWORD=$#
    set +e # as in an interactive shell
    _qtune "$QTUNE_BUILD_DIR/qtune"
    printf '%s\n' "${COMPREPLY[@]}" | sorted
}

sorted() {
    LC_ALL=C sort -u | paste -s -d ' '
}

echo "Commands and options"
assert_equal "$(offers '')" "$(all_commands | sorted)"
assert_equal "$(offers opt)" optimize
assert_equal "$(offers --v)" --version
assert_equal "$(offers nonsense -)" ""
for command in $(all_commands); do
    options=$(qtune "$command" --help | grep -oE '^  --[a-z-]+' | tr -d ' ' | sorted)
    assert_contains "$options" --json
    assert_equal "$(offers "$command" -)" "$options"
done

echo "Values"
assert_equal "$(offers optimize --method '')" "bobyqa cobyla crs direct kw neldermead rm spsa subplex"
assert_equal "$(offers gradient --estimator '')" "auto causal fd flow ipa local paper"
assert_equal "$(offers optimize --method = s)" "spsa subplex"
assert_equal "$(offers convergence --estimators ipa,f)" "ipa,fd ipa,flow"
assert_equal "$(offers init farm_1)" farm_10

echo "Paths"
mkdir runs
touch "my shop.cfg" notes.txt
assert_equal "$(offers optimize --json '')" "my shop.cfg runs"
assert_equal "$(offers optimize 'my\ s')" "my shop.cfg"
assert_equal "$(offers optimize --out '')" runs
assert_equal "$(offers report '')" runs
assert_equal "$(offers optimize --events '')" ""
