"""Runs against exact values, and what their results offer."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import qtune


def system_time(load: float, share: float) -> float:
    return share / (4 - load * share) + (1 - share) / (2.5 - load * (1 - share))


def best_share(load: float) -> float:
    return (4 - (6.5 - load) * 2 / (2 + math.sqrt(2.5))) / load


def test_the_answer_is_that_of_the_square_root_rule(spec: dict[str, Any]) -> None:
    model = qtune.Model(spec)
    result = model.optimize(events=1e6, seed=1)
    assert result.parameters["clients.fast"] == pytest.approx(best_share(3), abs=0.005)
    truth = system_time(3, best_share(3))
    assert abs(result.objective.mean - truth) < 4 * result.objective.stderr < 0.02
    assert result.measures["system_time"].high > result.objective.mean
    assert result.objective_before.mean > result.objective.high
    assert list(result.to_frame().columns) == ["before", "value"]
    assert model.with_values(result.parameters).parameters == pytest.approx(result.parameters)


def test_the_gradient_is_the_slope(spec: dict[str, Any]) -> None:
    found = qtune.Model(spec).gradient(events=1e6).gradient["clients.fast"]
    slope = (system_time(3, 0.5001) - system_time(3, 0.4999)) / 0.0002 / 2
    assert abs(found.mean - slope) < 4 * found.stderr < abs(slope) / 4


@pytest.mark.parametrize("command", ["check", "simulate", "gradient", "optimize"])
def test_the_json_is_the_commands(command: str, spec: dict[str, Any], tmp_path: Path) -> None:
    path = tmp_path / "m.json"
    path.write_text(json.dumps(spec))
    program = Path(sys.executable).parent / "qtune"
    arguments = [command, str(path), "--events=5e5", "--seed=7", "--set=load=2", "--json"]
    extra = ["--no-report"] if command == "optimize" else []
    printed = json.loads(subprocess.check_output([program, *arguments, *extra], cwd=tmp_path))
    printed.pop("folder", None)
    result = getattr(qtune.read(path), command)(events=5e5, seed=7, set={"load": 2})
    assert json.loads(result.to_json()) == result.to_dict() == printed
    assert printed["version"] == qtune.__version__
    assert pickle.loads(pickle.dumps(result)) == result
    assert repr(result).startswith(f"qtune {command}")


def test_a_sweep_has_a_row_for_each_point(spec: dict[str, Any]) -> None:
    result = qtune.Model(spec).simulate(events=5e5, sweep={"load": np.array([2, 1, 6])})
    frame = result.to_frame()
    assert list(frame["status"]) == ["ok", "ok", "unstable"]
    assert frame["system_time.low"][0] < frame["system_time"][0] < frame["system_time.high"][0]
    assert result.best is not None
    assert result.best.set == {"load": 1}
    assert abs(result.best.objective.mean - system_time(1, 0.5)) < 4 * result.best.objective.stderr
    assert "nodes.slow: node 'slow' is unstable" in str(result.points[2].error)
    assert "unstable" in result._repr_html_()
    tuned = qtune.Model(spec).optimize(events=5e5, sweep={"load": "2:3:1"}).to_frame()
    assert list(tuned["clients.fast"]) == pytest.approx([best_share(2), best_share(3)], abs=0.01)


def test_a_sweep_lists_the_constraints_of_each_point(spec: dict[str, Any]) -> None:
    model = qtune.Model(spec | {"subject_to": ["system_time <= 100"]})
    result = model.simulate(events=5e5, sweep={"load": [1, 2, 6]})
    frame = result.to_frame("constraints")
    assert list(frame["load"]) == [1, 2]
    assert list(frame["mean"]) == [point.objective.mean for point in result.points[:2]]


def test_each_kind_of_failure_has_its_exception(spec: dict[str, Any]) -> None:
    model = qtune.Model(spec, set={"load": 7})
    with pytest.raises(qtune.ModelError, match="unstable"):
        model.simulate()
    with pytest.raises(qtune.InfeasibleError):
        model.optimize()
    with pytest.raises(qtune.InfeasibleError) as caught:
        model.check()
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.to_frame()["load"]["slow"] == pytest.approx(1.4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": 5}, "unknown option 'event'"),
        ({"events": 0.5}, "not a whole number"),
        ({"events": 9, "replications": 9}, "keep one"),
        ({"set": {"lod": 1}}, "did you mean 'load'"),
        ({"set": {"load": "high"}}, "give it a number"),
        ({"sweep": {"load": 3}}, "give it a list"),
        ({"sweep": {"load": [math.nan]}}, "not a finite number"),
    ],
)
def test_bad_options_are_refused(spec: dict[str, Any], options: Any, message: str) -> None:
    with pytest.raises(qtune.ModelError, match=message):
        qtune.Model(spec).simulate(**options)


def test_a_short_run_warns(spec: dict[str, Any]) -> None:
    with pytest.warns(qtune.QtuneWarning, match="too short") as caught:
        qtune.Model(spec).simulate(events=2e4, set={"load": 4.8})
    assert caught[0].filename == __file__


def test_a_notebook_shows_labels_as_text(spec: dict[str, Any]) -> None:
    page = qtune.Model(spec).check()._repr_html_()
    assert "<td>&lt;b&gt;new&lt;/b&gt;</td>" in page
    assert str(qtune.Estimate(1.23456, 0.006, 1.2226, 1.2466)) == "1.235 ± 0.012"


def test_only_tables_need_pandas(spec: dict[str, Any]) -> None:
    code = (
        "import sys; sys.modules.update(pandas=None, numpy=None); import qtune\n"
        f"result = qtune.Model({spec!r}).check(); print(result, flush=True); result.to_frame()"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "<b>new</b>" in run.stdout
    assert "tables need pandas" in run.stderr
