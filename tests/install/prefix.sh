#!/usr/bin/env bash
# `cmake --install` gives a tree that works after it has been moved.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"
# shellcheck source=tests/install/installed.sh
source "$QTUNE_SOURCE_DIR/tests/install/installed.sh"

# Naming the component spares install_manifest.txt, the record of a real installation.
cmake --install "$QTUNE_BUILD_DIR" --prefix "$scratch/first" --component Unspecified
mv first "second place"
check_installation "$scratch/second place"
