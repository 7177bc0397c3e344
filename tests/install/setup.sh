#!/usr/bin/env bash
# The scripts' set-up, on make-believe machines. Their PATH holds nothing but stand-ins and a few
# harmless tools, so the real package manager is out of reach.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"

machine=$scratch/machine

# stand_in PROGRAM: its script comes on standard input.
stand_in() {
    { echo "#!$BASH" && cat; } >"$machine/bin/$1"
    chmod +x "$machine/bin/$1"
}

# new_machine USER_ID [PROGRAM...]: it has all that a build needs but GSL, and these programs.
new_machine() {
    local tool
    rm -rf "$machine"
    mkdir -p "$machine/bin"
    touch "$machine"/{log,libconfig,nlopt,jansson,expat}
    for tool in dirname env nproc getconf ln; do
        ln -s "$(command -v "$tool")" "$machine/bin"
    done
    stand_in id <<<"echo $1"
    stand_in pkg-config <<'END'
[[ -e $machine/$2 ]]
END
    for tool in cc make cmake "${@:2}"; do
        stand_in "$tool" </dev/null
    done
}

# Like the real one on a new machine, it knows no package until its lists are updated.
add_apt_get() {
    stand_in apt-get <<'END'
[[ $1 == --simulate ]] || echo "apt-get $*" >>"$machine/log"
[[ $* != *update && ! -e $machine/lists ]] && exit 100
[[ $1 == --simulate ]] && exit 0
for word in "$@"; do
    case $word in
    update) : >"$machine/lists" ;;
    libgsl-dev) : >"$machine/gsl" ;;
    graphviz) ln -s cc "$machine/bin/dot" ;;
    esac
done
END
}

add_sudo() {
    stand_in sudo <<'END'
echo sudo >>"$machine/log"
exec "$@"
END
}

# set_up EXPECTED_STATUS [NAME=VALUE...]: leaves the messages and the commands run, in order, in $log.
set_up() {
    local status=0 output
    # shellcheck disable=SC2016 # the inner shell expands it
    output=$(env -i PATH="$machine/bin" machine="$machine" "${@:2}" "$BASH" -euo pipefail -c \
        'source "$0"; require build --optional plots' "$QTUNE_SOURCE_DIR/scripts/setup.sh" \
        2>>"$machine/log") || status=$?
    log=$(<"$machine/log")
    assert_equal "$status" "$1"
    assert_equal "$output" ""
}

echo "Root is told what is missing, and then only that is installed"
new_machine 0 gnuplot
add_apt_get
add_sudo
set_up 0
assert_equal "${log%%$'\n'*}" "Installing Debian packages: libgsl-dev graphviz"
assert_contains "$log" update
assert_lacks "$log" sudo
assert_lacks "$log" gnuplot

echo "The second time there is nothing to do or say"
: >"$machine/log"
set_up 0
assert_equal "$log" ""

echo "Another user goes through sudo, and lists that are there are not fetched again"
new_machine 1000 gnuplot
add_apt_get
add_sudo
touch "$machine/lists"
set_up 0
assert_contains "$log" $'sudo\napt-get'
assert_lacks "$log" update

echo "Without sudo, the user gets the command to run as root"
new_machine 1000 gnuplot dot
add_apt_get
set_up 1
assert_contains "$log" "As root, run: apt-get install libgsl-dev"

echo "QTUNE_NO_INSTALL keeps the package manager out of it"
new_machine 0 gnuplot dot
add_apt_get
set_up 1 QTUNE_NO_INSTALL=1
assert_contains "$log" GSL
assert_lacks "$log" apt-get

echo "Other systems are told everything that is missing"
new_machine 0 gnuplot
set_up 1
assert_contains "$log" "Install these"
assert_contains "$log" GSL
assert_contains "$log" Graphviz
assert_lacks "$log" NLopt

echo "Plotting tools that cannot be had do not stop the run"
touch "$machine/gsl"
set_up 0
assert_contains "$log" $'Going on without:\n  Graphviz'
