#!/usr/bin/env bash
# Another project takes qtune in with FetchContent. This tests the last commit.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"
# shellcheck source=tests/install/installed.sh
source "$QTUNE_SOURCE_DIR/tests/install/installed.sh"

require_repository
build_consumer fetches -DQTUNE_URL="$repository_url" \
    -DQTUNE_COMMIT="$(git -C "$QTUNE_SOURCE_DIR" rev-parse HEAD)"

echo "That project's build type and tests are its own, yet qtune is optimised"
assert_equal "$(grep ^CMAKE_BUILD_TYPE: fetches/build/CMakeCache.txt)" CMAKE_BUILD_TYPE:STRING=
assert_contains "$(ctest --test-dir fetches/build --show-only)" "Total Tests: 1"
assert_contains "$(grep '"command":.*sim/counts/loop\.c' fetches/build/compile_commands.json)" " -O"
assert_lacks "$(grep '"command":.*consumer\.dir' fetches/build/compile_commands.json)" " -O"
