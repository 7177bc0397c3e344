#!/usr/bin/env bash
# From a git URL: a clone tunes with one command, then installs. This tests the last commit.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/common.sh"
# shellcheck source=tests/install/installed.sh
source "$QTUNE_SOURCE_DIR/tests/install/installed.sh"

require_repository
export QTUNE_NO_INSTALL=1
git clone --quiet "$repository_url" "a clone"
cmake -S "a clone" -B "a clone/build" -DBUILD_TESTING=OFF

echo "With options alone, scripts/tune takes the farm"
(cd "a clone" && scripts/tune --seed 2 --json) >farm.json
assert_tuned farm.json

echo "From another folder, it takes that folder's paths"
mkdir "my models"
cp "a clone/configs/farm_10.cfg" "my models/my farm.cfg"
(cd "my models" && "../a clone/scripts/tune" --out "my run" "my farm.cfg" --seed 3)
assert_tuned "my models/my run/result.json"
assert_equal "$(jq .seed "my models/my run/result.json")" 3

echo "Its exit status is the program's"
status=0
"a clone/scripts/tune" absent.cfg || status=$?
assert_equal "$status" 2
assert_equal "$(git -C "a clone" status --porcelain)" ""

echo "A clone that is moved can be configured again"
cmake --install "a clone/build" --prefix "$scratch/a prefix"
mv "a clone" moved
bash -c 'source moved/scripts/setup.sh; configure build -DBUILD_TESTING=OFF'

echo "The installation outlives the clone"
rm -rf moved
check_installation "$scratch/a prefix"
