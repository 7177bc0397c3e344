# shellcheck shell=bash
# What the scripts share: finding the checkout, installing what is missing, and building.
# Source this file. Everything here prints to standard error, which leaves standard output to
# the results.

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)

# Software is looked for by what it provides, so a copy from outside Debian's packages counts too.
prerequisites="
# group  Debian package   found by                  name elsewhere
build    gcc              program:${CC:-cc}         a C compiler
build    libc6-dev        header:stdio.h            the C library's headers
build    make             program:make              make
build    cmake            program:cmake             CMake 3.18 or later
build    pkg-config       program:pkg-config        pkg-config
build    libconfig-dev    library:libconfig         libconfig, with its headers
build    libgsl-dev       library:gsl               GSL, with its headers
build    libnlopt-dev     library:nlopt             NLopt, with its headers
build    libjansson-dev   library:jansson           Jansson, with its headers
build    libexpat1-dev    library:expat             Expat, with its headers
plots    gnuplot-nox      program:gnuplot           gnuplot
plots    graphviz         program:dot               Graphviz
test     libcmocka-dev    library:cmocka            cmocka, with its headers
test     git              program:git               git
test     groff-base       program:groff             groff
test     jq               program:jq                jq
locale   locales          locale:de_DE              glibc's locale sources
mpi      openmpi-bin      program:mpirun            Open MPI
mpi      libopenmpi-dev   program:mpicc             Open MPI's headers and compiler wrapper
bench    python3-simpy    python:SimPy              SimPy 2 for /usr/bin/python3
python   python3-venv     module:ensurepip          Python 3.10 or later, with venv
package  dpkg-dev         program:dpkg-shlibdeps    dpkg's development tools
package  file             program:file              file
lint     git              program:git               git
lint     clang-format     program:clang-format      clang-format
lint     clang-tidy       program:clang-tidy        clang-tidy
lint     shellcheck       program:shellcheck        ShellCheck
clang    clang            program:clang             clang
fuzz     libclang-rt-dev  clang-runtime:fuzzer      libFuzzer
"

say() {
    printf '%s\n' "$*" >&2
}

die() {
    say "${0##*/}: $*"
    exit 1
}

# Runs a command, and shows what it printed only if it fails.
quietly() {
    local output
    if ! output=$("$@" 2>&1); then
        say "$output"
        return 1
    fi
}

has_program() {
    command -v "$1" >/dev/null
}

is_present() {
    local name=${1#*:}
    case $1 in
    program:*) has_program "$name" ;;
    locale:*) [[ -e /usr/share/i18n/locales/$name ]] ;;
    python:*) /usr/bin/python3 -c "import $name" ;;
    module:*) python3 -c "import $name" ;;
    library:*) pkg-config --exists "$name" ;;
    header:*) "${CC:-cc}" -E - <<<"#include <$name>" ;;
    clang-runtime:*) compgen -G "$(clang --print-runtime-dir)/libclang_rt.$name*" ;;
    *) false ;;
    esac >/dev/null 2>&1
}

# find_missing GROUP...: fills the arrays missing_packages and missing_names.
find_missing() {
    local group package probe name
    missing_packages=()
    missing_names=()
    while read -r group package probe name; do
        if [[ " $* " == *" $group "* && " ${missing_packages[*]-} " != *" $package "* ]] &&
            ! is_present "$probe"; then
            missing_packages+=("$package")
            missing_names+=("$name")
        fi
    done <<<"$prerequisites"
}

apt_get() {
    local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@")
    if [[ $(id -u) != 0 ]]; then
        command=(sudo "${command[@]}")
    fi
    quietly "${command[@]}" </dev/null
}

# install_packages PACKAGE...: on Debian and its relatives. Fails quietly on other systems.
install_packages() {
    local install=(install --yes --no-install-recommends --no-remove "$@")
    if [[ -n ${QTUNE_NO_INSTALL-} ]] || ! has_program apt-get; then
        return 1
    fi
    if [[ $(id -u) != 0 ]] && ! has_program sudo; then
        say "Installing packages takes root, and there is no sudo. As root, run: apt-get install $*"
        return 1
    fi
    say "Installing Debian packages: $*"
    # A new machine has no package lists, and an old one's may name versions that are gone.
    if apt-get --simulate "${install[@]}" >/dev/null 2>&1 && apt_get "${install[@]}"; then
        return 0
    fi
    apt_get update || true # one unreachable source need not stop the others
    apt_get "${install[@]}"
}

list_missing() {
    local i
    for i in "${!missing_names[@]}"; do
        say "  ${missing_names[i]} (on Debian: ${missing_packages[i]})"
    done
}

# require GROUP... [--optional GROUP...]: installs what is missing, all in one go. Exits if a
# group before --optional is still incomplete.
require() {
    local groups="$*"
    find_missing "$groups"
    if ((${#missing_packages[@]} == 0)); then
        return 0
    fi
    install_packages "${missing_packages[@]}" || true
    find_missing "${groups%%--optional*}"
    local essential=${#missing_packages[@]}
    find_missing "$groups"
    if ((essential > 0)); then
        say "Install these, then run this command again:"
        list_missing
        exit 1
    elif ((${#missing_packages[@]} > 0)); then
        say "Going on without:"
        list_missing
    fi
}

# Puts python/tools.txt, in an environment of their own, first on the PATH.
use_python_tools() {
    local folder=$root/build-python
    if ! cmp -s "$root/python/tools.txt" "$folder/tools.txt" || ! "$folder/bin/pip" -V >/dev/null 2>&1; then
        say "Installing Python's tools in $folder"
        python3 -m venv --clear "$folder"
        quietly "$folder/bin/pip" install --no-compile --requirement "$root/python/tools.txt" ||
            die "pip could not install them"
        cp "$root/python/tools.txt" "$folder"
    fi
    PATH=$folder/bin:$PATH
}

# Whether CMake's cache in a build folder is for this checkout, and not one from before a move.
is_configured_here() {
    local cache=$root/$1/CMakeCache.txt
    [[ -f $cache && $(sed -n 's/^CMAKE_HOME_DIRECTORY:INTERNAL=//p' "$cache") -ef $root ]]
}

# configure FOLDER [CMAKE_OPTION...]: FOLDER is relative to the checkout.
configure() {
    local folder=$root/$1
    if ! is_configured_here "$1"; then
        rm -rf "$folder/CMakeCache.txt" "$folder/CMakeFiles" # CMake would refuse them
    fi
    shift
    quietly cmake -S "$root" -B "$folder" "$@" || die "CMake could not configure the build"
}

# build FOLDER [TARGET]
build() {
    quietly cmake --build "$root/$1" --parallel "$cores" --target "${2:-all}" ||
        die "the build failed"
}

# Leaves an up-to-date program at build/qtune.
build_program() (
    # Runs that are started together take turns at the build folder.
    if has_program flock && mkdir -p "$root/build" && exec 9>>"$root/build/lock"; then
        flock 9 || true # some network file systems have no locks
    fi
    if [[ ! -x $root/build/qtune ]] || ! is_configured_here build; then
        say "Building qtune in $root/build"
        configure build
    fi
    build build qtune_product
)
