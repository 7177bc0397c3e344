"""Models, and running them."""

from __future__ import annotations

import functools
import json
import math
import os
import re
import stat
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict

from ._errors import InfeasibleError, ModelError, QtuneWarning
from ._library import Handle
from ._progress import Watcher, watch
from ._result import Result
from ._spec import Source, source_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_LARGEST_FILE = 64 << 20
_LABELS = {"simulate": "Simulating", "gradient": "Estimating", "optimize": "Tuning"}


class Options(TypedDict, total=False):
    """The options of a run, which are those of the command line. None leaves one to qtune.

    `set` changes constants and starting values for this run. `sweep` gives names their values, as
    numbers or as text such as "5:20:1". `progress` shows or hides a bar; or it is a function, which
    is given a `Progress` a few times a second, and ends the run early by returning True.
    """

    events: float | None
    replications: int | None
    precision: float | str | None
    confidence: float | str | None
    seed: int | None
    threads: int | None
    method: str | None
    estimator: str | None
    set: Mapping[str, float] | None
    sweep: Mapping[str, Iterable[float] | str] | None
    progress: Watcher | bool | None


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ModelError(f"the value for {name!r} is {value!r:.40}; give it a number") from None


def _settings(options: Options) -> list[tuple[str, str]]:
    if options.get("events") is not None and options.get("replications") is not None:
        raise ModelError("'events' and 'replications' both set the budget; keep one")
    settings = [
        (name, str(value))
        for name, value in options.items()
        if value is not None and name not in ("set", "sweep", "progress")
    ]
    for name, values in (options.get("sweep") or {}).items():
        if not isinstance(values, Iterable):
            raise ModelError(f"the sweep of {name!r} is one value; give it a list")
        text = (
            values if isinstance(values, str) else ",".join(repr(_number(name, v)) for v in values)
        )
        settings.append(("sweep", f"{name}={text}"))
    return settings


def _read_source(path: str | os.PathLike[str]) -> Source:
    name = os.fspath(path)
    try:
        if not stat.S_ISREG(os.stat(name).st_mode):
            raise ModelError(f"{name}: this is not a file; name the model's")
        with open(name, "rb") as file:
            return Source(name, file.read(_LARGEST_FILE + 1))
    except OSError as error:
        raise ModelError(f"{name:.200}: cannot read it: {error.strerror}") from error


def _name_keys(name: str, places: list[str], text: str) -> str:
    """A dictionary has no lines, so its messages name keys."""
    pattern = re.escape(name) + r":(\d+)"
    return re.sub(pattern, lambda found: places[int(found[1]) - 1], text) if places else text


class Model:
    """A queueing network: a dictionary with the keys of a model file, or the path of one.

    A model never changes, so threads may share it. `set` gives constants, parameters and tuned
    shares other values, as --set does.
    """

    def __init__(
        self,
        spec: Mapping[str, Any] | str | os.PathLike[str],
        *,
        set: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(spec, Mapping | str | os.PathLike):
            raise ModelError(f"a model is a dictionary or a path, not a {type(spec).__name__}")
        self._load(source_of(spec) if isinstance(spec, Mapping) else _read_source(spec), set or {})

    def _load(self, source: Source, values: Mapping[str, float], fingerprint: int = 0) -> Model:
        self._source = source
        self._values = {str(name): _number(name, value) for name, value in values.items()}
        moved = source.folder != os.getcwd()
        name = os.path.join(source.folder, source.name) if moved else source.name
        reword = functools.partial(_name_keys, name, source.places)
        self._handle = Handle([(name, source.text), *source.files], self._values, reword)
        if fingerprint not in (0, self._handle.fingerprint):
            raise ModelError(f"{name}: a file that the model names has changed; read it again")
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {
            "source": vars(self._source),
            "values": self._values,
            "fingerprint": self._handle.fingerprint,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._load(Source(**state["source"]), state["values"], state["fingerprint"])

    def __repr__(self) -> str:
        return f"<qtune.Model {self._source.name} with {len(self._handle.names)} parameters>"

    @property
    def parameters(self) -> dict[str, float]:
        """What can be tuned, the shares of tune_routes included, with its starting values."""
        return {name: self._handle.get(name) for name in self._handle.names}

    def value(self, name: str) -> float:
        """The value of a constant, a parameter or a tuned share."""
        value = self._handle.get(name)
        if math.isnan(value):
            raise KeyError(name)
        return value

    def with_values(self, values: Mapping[str, float]) -> Model:
        """A copy with other values, such as a result's `parameters`."""
        merged = {**self._values, **values}
        return Model.__new__(Model)._load(self._source, merged, self._handle.fingerprint)

    def _run(self, command: str, options: Options) -> Result:
        values = options.get("set")
        handle = (self.with_values(values) if values else self)._handle
        work = functools.partial(handle.run, command, _settings(options))
        result = Result(json.loads(watch(work, _LABELS.get(command, ""), options.get("progress"))))
        for warning in result.warnings:
            warnings.warn(warning, QtuneWarning, stacklevel=3)
        return result

    def check(self, **options: Unpack[Options]) -> Result:
        """The flows, the bottleneck and whether the start is stable. Nothing is simulated."""
        result = self._run("check", options)
        if result.error:
            error = InfeasibleError(result.error)
            error.result = result
            raise error
        return result

    def simulate(self, **options: Unpack[Options]) -> Result:
        """Every measure at the model's present values; with `sweep`, at each point."""
        return self._run("simulate", options)

    def gradient(self, **options: Unpack[Options]) -> Result:
        """The objective's derivative for each parameter."""
        return self._run("gradient", options)

    def optimize(self, **options: Unpack[Options]) -> Result:
        """The best parameters within the constraints; with `sweep`, at each point."""
        return self._run("optimize", options)


def read(path: str | os.PathLike[str], *, set: Mapping[str, float] | None = None) -> Model:
    """A model from a file: .cfg, .json, or JMT's .jsimg, .jsimw or .jmva."""
    return Model(path, set=set)


def parse(text: str, *, set: Mapping[str, float] | None = None) -> Model:
    """A model from the text of such a file."""
    return Model.__new__(Model)._load(Source("<string>", text.encode()), set or {})
