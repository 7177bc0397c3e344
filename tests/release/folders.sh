#!/usr/bin/env bash
# What release 0.1.0 wrote still opens, whole.
# shellcheck source=tests/install/common.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../install/common.sh"

release=$QTUNE_SOURCE_DIR/tests/release/0.1.0
cp -R "$release/." .
export LC_ALL=C

echo "Its models mean what they did"
while read -r name expected; do
    qtune check "models/$name.cfg" --json | jq --exit-status --argjson old "$expected" '
        .inputs.fingerprint == $old[0] and
        ([[.network.nodes[].flow], $old[1]] | transpose | all(.[0] - .[1] | fabs < 1e-9))' \
        >/dev/null || fail "$name has changed"
done <flows.txt

echo "Its results get their reports, and are left as they are"
for folder in search convergence finished; do
    qtune report "$folder" --no-plots
    assert_contains "$(<"$folder/report.html")" "Computed by qtune 0.1.0"
    diff --recursive --exclude report.html "$release/$folder" "$folder"
done
assert_contains "$(<search/report.html)" "$(printf '%.3f' "$(jq .parameters[] search/result.json)")"
assert_contains "$(<finished/report.html)" "load = 3"
qtune check search/tuned.cfg >/dev/null

echo "Its finished campaign needs no run"
assert_contains "$(qtune campaign sweep.cfg --out finished --no-report)" "already stored: 4 runs"
cmp "$release/finished/summary.csv" finished/summary.csv

echo "Its unfinished campaign keeps its five runs, and goes on"
qtune campaign plan.cfg --out unfinished --no-plots --json >result.json
assert_equal "$(jq --compact-output .versions result.json)" "{\"0.1.0\":5,\"$QTUNE_VERSION\":3}"
for file in "$release"/unfinished/runs/000/*; do
    cmp "$file" "unfinished/runs/000/${file##*/}"
done
assert_equal "$(grep --count ',0\.1\.0$' unfinished/runs.csv)" 5
assert_contains "$(<unfinished/report.html)" "5 runs by qtune 0.1.0, 3 runs by qtune $QTUNE_VERSION"
