"""A dictionary as the text of a JSON model, with its arrays and tables as files in memory."""

from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ._errors import ModelError

_TIME_KEYS = frozenset({"service", "interarrival", "patience", "uptime", "repair"})
_DEEPEST = 32

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Empirical:
    """Measured times to draw from; see `empirical`."""

    times: Iterable[float]
    weights: Iterable[float] | None = None
    scale: float | str = 1


def empirical(
    times: Iterable[float], *, weights: Iterable[float] | None = None, scale: float | str = 1
) -> Empirical:
    """Measured times, multiplied by `scale`, which may be an expression such as "1 / speed".

    Without weights or a scale, the list or the array itself can stand for a distribution.
    """
    return Empirical(times, weights, scale)


@dataclass
class Source:
    """All that a model is loaded from. For a dictionary, `places` has the key of each line."""

    name: str
    text: bytes
    files: list[tuple[str, bytes]] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    folder: str = field(default_factory=os.getcwd)


def _place(path: Path) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)[1:] or "model"


def _plain(value: Any, path: Path) -> Any:
    """NumPy's and pandas's numbers and arrays as Python's."""
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
        raise ModelError(
            f"{_place(path)}: dates and durations have no unit here; convert them to numbers, as "
            "with .dt.total_seconds()"
        )
    return value.tolist() if hasattr(value, "tolist") else value


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def _read_times(values: Any, path: Path) -> list[float]:
    values = _plain(values, path)
    if not _is_list(values) or hasattr(values, "columns"):
        raise ModelError(f"{_place(path)}: measured times are a list, an array or one column")
    times = []
    for index, value in enumerate(values):
        is_number = type(value) is float or (
            isinstance(value, numbers.Real) and not isinstance(value, bool)
        )
        if not is_number or not 0 <= float(value) < math.inf:
            raise ModelError(
                f"{_place((*path, index))}: {value!r:.40} is no time; keep only finite numbers "
                "that are not negative"
            )
        times.append(float(value))
    if not times:
        raise ModelError(f"{_place(path)}: there are no measured times; give at least one")
    return times


class _Writer:
    """Starts a line for each value, so that a line in a message tells its key."""

    def __init__(self) -> None:
        self.lines = [""]
        self.places = ["model"]
        self.files: list[tuple[str, bytes]] = []

    def _hold(self, text: str, path: Path) -> str:
        name = f"<{_place(path)}>"
        self.files.append((name, text.encode()))
        return name

    def _empirical(self, value: Empirical, path: Path) -> str:
        rows = list(map(repr, _read_times(value.times, path)))
        header, columns = "time", "column = 1"
        if value.weights is not None:
            weights = _read_times(value.weights, (*path, "weights"))
            if len(weights) != len(rows):
                raise ModelError(
                    f"{_place(path)}: there are {len(rows)} times and {len(weights)} weights; give "
                    "each time its weight"
                )
            rows = [f"{row},{weight!r}" for row, weight in zip(rows, weights, strict=True)]
            header, columns = "time,weight", "column = 1, weights = 2"
        name = self._hold("\n".join([header, *rows, ""]), path).replace("'", "''")
        return f"empirical(file = '{name}', {columns}, scale = {value.scale})"

    def _simplify(self, value: Any, path: Path) -> Any:
        in_network = len(path) > 2 and path[0] in ("nodes", "sources")
        if in_network and path[-2:] == ("trace", "file") and hasattr(value, "to_csv"):
            return self._hold(value.to_csv(index=False), path)
        if in_network and (path[-1] in _TIME_KEYS or path[-2] == "stages") and _is_list(value):
            value = Empirical(value)
        if isinstance(value, Empirical):
            return self._empirical(value, path)
        value = _plain(value, path)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, numbers.Real) and not isinstance(value, int):
            if math.isnan(value) or float(value) == -math.inf:
                raise ModelError(f"{_place(path)}: {value} is no finite number; write one")
            return "infinite" if math.isinf(value) else float(value)
        return value

    def _start(self, text: str, path: Path, first: bool) -> None:
        self.lines[-1] += "" if first else ","
        self.lines.append(text)
        self.places.append(_place(path))

    def write(self, value: Any, path: Path) -> None:
        if len(path) > _DEEPEST:
            raise ModelError(f"{_place(path[:3])}: it nests without end; does it hold itself?")
        value = self._simplify(value, path)
        if isinstance(value, Mapping):
            self.lines[-1] += "{"
            for index, (key, member) in enumerate(value.items()):
                self._start(json.dumps(str(key)) + ":", (*path, str(key)), index == 0)
                self.write(member, (*path, str(key)))
            self.lines[-1] += "}"
        elif _is_list(value):
            self.lines[-1] += "["
            for index, member in enumerate(value):
                self._start("", (*path, index), index == 0)
                self.write(member, (*path, index))
            self.lines[-1] += "]"
        elif value is None or isinstance(value, str | int | float):
            self.lines[-1] += json.dumps(value)
        else:
            raise ModelError(
                f"{_place(path)}: a {type(value).__name__} cannot stand in a model; write a "
                "number, text, a list or a dictionary"
            )


def source_of(spec: Mapping[str, Any]) -> Source:
    writer = _Writer()
    writer.write(spec, ())
    return Source("<model>", "\n".join(writer.lines).encode(), writer.files, writer.places)
