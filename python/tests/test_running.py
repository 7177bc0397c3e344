"""Progress, Ctrl-C, threads and workers."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pytest

import qtune

FOR_EVER = 1e14


def tune(model: qtune.Model, seed: int = 1) -> qtune.Result:
    return model.optimize(events=3e5, seed=seed, threads=2)


def test_threads_share_a_model(spec: dict[str, Any]) -> None:
    model = qtune.Model(spec)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(tune, [model] * 4, range(4)))
    assert results == [tune(model, seed) for seed in range(4)]
    assert results[0] != results[1]


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_run_after_the_parent_has_used_threads(spec: dict[str, Any], method: str) -> None:
    model = qtune.Model(spec)
    expected = tune(model)
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.map_async(qtune.Model.simulate, [model]).get(60)
        options = {"events": 3e5, "seed": 1, "threads": 2}
        assert pool.apply_async(model.optimize, (), options).get(60) == expected
    assert results == [model.simulate()]


def test_python_goes_on_during_a_run_which_a_watcher_can_end(spec: dict[str, Any]) -> None:
    """The run ends only once another thread has seen it going."""
    seen = threading.Event()
    counted = threading.Event()

    def watcher(now: qtune.Progress) -> bool:
        assert 0 < now.events < now.planned_events == FOR_EVER
        seen.set()
        return counted.is_set()

    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(qtune.Model(spec).simulate, events=FOR_EVER, progress=watcher)
        assert seen.wait(60)
        counted.set()
        assert run.result(60).interrupted


def test_an_error_in_a_watcher_ends_the_run(spec: dict[str, Any]) -> None:
    with pytest.raises(ZeroDivisionError):
        qtune.Model(spec).optimize(events=FOR_EVER, progress=lambda now: 1 / 0)
    assert [thread.name for thread in threading.enumerate()] == ["MainThread"]


def test_the_bar_is_shown_only_to_someone(
    spec: dict[str, Any], capfd: pytest.CaptureFixture[str]
) -> None:
    qtune.Model(spec).simulate(events=5e5)
    assert capfd.readouterr() == ("", "")
    qtune.Model(spec).simulate(events=5e5, progress=True)
    assert "Simulating [####################]" in capfd.readouterr().err


@pytest.mark.parametrize("command", ["simulate", "optimize"])
def test_ctrl_c_stops_a_run_and_leaves_the_model_usable(spec: dict[str, Any], command: str) -> None:
    code = f"""
import qtune, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
model = qtune.Model({spec!r})
try:
    model.{command}(events={FOR_EVER}, progress=lambda now: print("running", flush=True))
except KeyboardInterrupt:
    print("stopped at", model.check().bottleneck)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout is not None
            assert child.stdout.readline() == "running\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].endswith("stopped at slow\n")
        finally:
            child.kill()
