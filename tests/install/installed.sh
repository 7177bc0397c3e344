# shellcheck shell=bash
# What must hold of an installed qtune, however it got there. Source common.sh first.

consumer=$QTUNE_SOURCE_DIR/tests/install/consumer

# assert_tuned FILE: the JSON result for farm_10.cfg, whose exact optimum is 1.792508. The optimiser's
# own tests are the sharp ones; this tells a tuned farm from one that is not.
assert_tuned() {
    jq --exit-status '.objective.mean | . > 1.7 and . < 1.9' "$1" >/dev/null ||
        fail "the farm was not tuned: $(<"$1")"
}

check_main_job() {
    local prefix=$1
    "$prefix/bin/qtune" optimize "$prefix/share/qtune/examples/farm_10.cfg" --json >answer.json
    assert_tuned answer.json
    compgen -G 'results/runs/*/tuned.cfg' >/dev/null || fail "the run left no tuned.cfg"
}

check_files() {
    local prefix=$1 file
    for file in include/qtune/qtune.h share/doc/qtune/docs/install.md \
        share/bash-completion/completions/qtune; do
        [[ -s $prefix/$file ]] || fail "$file was not installed"
    done
    [[ -s $prefix/share/man/man1/qtune.1 || -s $prefix/share/man/man1/qtune.1.gz ]] || fail "no man page"
    assert_contains "$(<"$prefix/share/doc/qtune/copyright")" "version 3 or later"
    assert_contains "$("$prefix/bin/qtune" --version)" "$QTUNE_VERSION"
}

# The library exports every function that the headers declare, and nothing else.
check_exports() {
    local prefix=$1 library
    library=$(find "$prefix" -name "libqtune.so.$QTUNE_VERSION")
    [[ $(readelf --dynamic "$library") =~ \[libqtune\.so\.[0-9]+\] ]] || fail "no versioned soname"
    nm --dynamic --defined-only "$library" | awk '{ print $3 }' | sort >exported
    "$CC" -E -P -I "$prefix/include" - <<<'#include <qtune/qtune.h>' | tr '\n;' ' \n' |
        grep -v typedef | grep -oE '\bqtune_[a-z0-9_]+\(' | tr -d '(' | sort -u >declared
    diff declared exported || fail "the exports differ from the API"
}

# build_consumer FOLDER [CMAKE_OPTION...]: a separate project, copied out of the checkout.
build_consumer() {
    cp -R "$consumer" "$1"
    cmake -S "$1" -B "$1/build" "${@:2}"
    cmake --build "$1/build" --parallel 2
    assert_equal "$("$1/build/consumer")" "$QTUNE_VERSION"
}

check_find_package() {
    build_consumer finds -DCMAKE_PREFIX_PATH="$1"
    assert_contains "$(grep ^qtune_DIR finds/build/CMakeCache.txt)" "$1"
}

check_pkg_config() {
    local folder flags
    folder=$(dirname "$(find "$1" -name qtune.pc)")
    assert_equal "$(PKG_CONFIG_LIBDIR=$folder pkg-config --modversion qtune)" "$QTUNE_VERSION"
    # shellcheck disable=SC2162 # pkg-config puts a backslash before each space in a path
    read -a flags <<<"$(PKG_CONFIG_LIBDIR=$folder pkg-config --cflags --libs qtune)"
    "$CC" -std=c99 -Wall -Wextra -Wpedantic -Werror "$consumer/main.c" "${flags[@]}" -o linked
    assert_equal "$(LD_LIBRARY_PATH=$folder/.. ./linked)" "$QTUNE_VERSION"
}

check_installation() {
    check_files "$1"
    check_exports "$1"
    check_main_job "$1"
    check_find_package "$1"
    check_pkg_config "$1"
}
