"""From dictionaries, files, arrays and tables to models."""

import json
import math
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import qtune

CONFIGS = Path(__file__).parents[2] / "configs"


def queue(service: object, **more: object) -> dict[str, Any]:
    return {
        "sources": {"s": {"rate": 0.25, "routes": {"desk": 1}}},
        "nodes": {"desk": {"service": service, **more}},
    }


def test_a_dictionary_json_and_libconfig_give_the_same(
    spec: dict[str, Any], tmp_path: Path
) -> None:
    (tmp_path / "m.json").write_text(json.dumps(spec))
    models = [
        qtune.Model(spec),
        qtune.read(tmp_path / "m.json"),
        qtune.parse(json.dumps(spec)),
        qtune.read(CONFIGS / "two_servers.cfg", set={"load": 3}),
    ]
    times = {m.simulate(events=5e5, set={"clients.fast": 0.6}).objective for m in models}
    assert len(times) == 1


@pytest.mark.parametrize(
    "service",
    [
        [1, 3, 1, 3],
        (3.0, 1.0),
        np.array([1, 3], dtype=np.float32),
        np.repeat([1, 3], 5000),
        pd.Series([3, 1], index=[7, 9]),
        qtune.empirical([1000, 3000], scale=0.001),
        qtune.empirical(np.array([1, 9, 3]), weights=[2, 0, 2], scale="2 / 2"),
    ],
)
def test_measured_times_give_the_wait_of_pollaczek_and_khinchine(service: object) -> None:
    result = qtune.Model(queue(service, servers=np.int64(1))).simulate(events=3e5)
    wait = result.measures["waiting_time"]
    assert abs(wait.mean - 0.25 * 5 / (2 * 0.5)) < 4 * wait.stderr < 0.1  # their mean would give 1
    assert result.warnings == []


@pytest.mark.filterwarnings("ignore::qtune.QtuneWarning")
def test_a_table_is_replayed() -> None:
    moments = pd.to_datetime(["2024-03-25 09:00:00", "2024-03-25 09:00:01", "2024-03-25 09:00:02"])
    log = pd.DataFrame({"at": moments, "seconds": [3, 3, 3]})
    spec = queue("traced(column = 'seconds')")
    trace = {"file": log, "time": "at", "unit": "seconds"}
    spec["sources"]["s"] = {"trace": trace, "routes": {"desk": 1}}
    assert qtune.Model(spec).simulate().measures["waiting_time"].mean == pytest.approx(2)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (queue([1], server=2), r"^nodes.desk.server: unknown key .* did you mean 'servers'"),
        (queue("exponential(mean = -1)"), r"^nodes.desk.service: "),
        (queue([1, math.nan]), r"^nodes.desk.service\[1\]: nan is no time"),
        (queue([1, -2]), r"\[1\]: -2 is no time"),
        (queue(["1"]), "is no time"),
        (queue([]), "no measured times"),
        (queue(np.ones((2, 2))), "is no time"),
        (queue(pd.DataFrame({0: [1]})), "one column"),
        (queue(pd.Series(pd.to_timedelta([1], unit="s"))), "total_seconds"),
        (queue(qtune.empirical([1, 2], weights=[1])), "2 times and 1 weights"),
        (queue([1], servers=math.nan), "no finite number"),
        (queue([1], servers={1}), "a set cannot stand"),
        ({"nodes": {"my desk": {}}}, "^nodes.my desk: 'my desk' cannot be a name"),
        ({}, "no nodes"),
        (7, "a dictionary or a path"),
        ("absent.cfg", "absent.cfg: cannot read it"),
    ],
)
def test_bad_input_names_its_key(spec: Any, message: str) -> None:
    with pytest.raises(qtune.ModelError, match=message):
        qtune.Model(spec)


def test_none_is_absent_and_infinity_is_a_word() -> None:
    model = qtune.Model(queue([1], servers=math.inf, capacity=None))
    assert model.check().network["nodes"][0]["servers"] is None


def test_a_model_is_not_changed_by_its_dictionary_or_its_copies(spec: dict[str, Any]) -> None:
    model = qtune.Model(spec)
    spec["constants"]["load"] = 1
    other = model.with_values({"load": 2, "clients.fast": 0.75})
    assert (model.value("load"), other.value("load")) == (3, 2)
    assert other.parameters == {"clients.fast": 0.75, "clients.slow": 0.25}
    with pytest.raises(KeyError):
        model.value("lode")


def test_a_pickle_outlives_its_file_and_notices_changed_data(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("1\n3\n")
    Path("m.json").write_text(json.dumps(queue("empirical(file = 't.csv')")))
    stored = pickle.dumps([qtune.read("m.json"), qtune.Model(queue(np.array([1, 3])))])
    Path("m.json").unlink()
    monkeypatch.chdir("/")
    first, second = (model.simulate(events=2e5) for model in pickle.loads(stored))
    assert first.measures == second.measures
    (tmp_path / "t.csv").write_text("1\n2\n")
    with pytest.raises(qtune.ModelError, match="has changed"):
        pickle.loads(stored)


def test_a_file_of_jmt_is_read() -> None:
    result = qtune.read(CONFIGS / "web_shop.jsimg").simulate(events=1e6)
    row = result.to_frame("requested").iloc[1]
    assert (row["type"], row["node"]) == ("Utilization", "New server")
    assert abs(row["mean"] - 0.4) < 4 * row["stderr"] < 0.02
