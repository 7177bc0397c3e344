#!/usr/bin/env bash
# The Debian package declares what it needs, and works when extracted anywhere.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"
# shellcheck source=tests/install/installed.sh
source "$QTUNE_SOURCE_DIR/tests/install/installed.sh"

if ! command -v dpkg-shlibdeps >/dev/null || ! dpkg-query --show libc6 >/dev/null; then
    skip "Debian's packaging tools are missing"
fi

cpack --config "$QTUNE_BUILD_DIR/CPackConfig.cmake" -B packages
package=$(echo packages/qtune_"$QTUNE_VERSION"_*.deb)

depends=$(dpkg-deb --field "$package" Depends)
for library in libconfig libgsl libnlopt libjansson libexpat; do
    assert_contains "$depends" "$library"
done
assert_lacks "$depends" -dev
assert_contains "$(dpkg-deb --field "$package" Recommends)" graphviz
assert_contains "$(dpkg-deb --field "$package" Recommends)" gnuplot
assert_equal "$(dpkg-deb --contents "$package" | awk '{ print $2 }' | sort -u)" root/root

dpkg-deb --extract "$package" extracted
[[ $(dpkg-deb --field "$package" Maintainer) == ?*" <"*@*">" ]] || fail "the maintainer has no address"
assert_contains "$(zcat extracted/usr/share/man/man1/qtune.1.gz)" optimize
assert_equal "$(zcat extracted/usr/share/doc/qtune/changelog.gz | dpkg-parsechangelog -l- -SVersion 2>&1)" \
    "$QTUNE_VERSION"
mv extracted/usr "any prefix"
check_installation "$scratch/any prefix"
