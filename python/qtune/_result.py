"""Results: the program's JSON, with attributes and tables."""

from __future__ import annotations

import copy
import json
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ._tables import Row, as_html, as_text

if TYPE_CHECKING:
    import pandas


class Estimate(NamedTuple):
    """A simulated quantity with its 95% interval. What is unknown is NaN."""

    mean: float
    stderr: float
    low: float
    high: float

    def __float__(self) -> float:
        return self.mean

    def __str__(self) -> str:
        half = max(self.high - self.mean, self.mean - self.low)
        if not half > 1e-9 * abs(self.mean):
            return "-" if math.isnan(self.mean) else f"{self.mean:.6g}"
        decimals = max(1 - math.floor(math.log10(half)), 0)
        return f"{self.mean:.{decimals}f} \N{PLUS-MINUS SIGN} {half:.{decimals}f}"


class Constraint(NamedTuple):
    """One of the model's limits; `value` is its left side. Only a search gives the last two."""

    text: str
    value: Estimate
    limit: float
    standing: str | None
    gain: float


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _estimate(value: Any) -> Estimate:
    return Estimate(*(_number((value or {}).get(key)) for key in Estimate._fields))


def _convert(value: Any) -> Any:
    """A copy of some JSON, with its estimates as such."""
    if isinstance(value, list):
        return [_convert(item) for item in value]
    if not isinstance(value, dict):
        return value
    if set(value) == set(Estimate._fields):
        return _estimate(value)
    return {key: _convert(item) for key, item in value.items()}


def _flatten(entry: dict[str, Any]) -> Row:
    """The members of nested objects become columns; lists are left out."""
    row: Row = {}
    for key, value in entry.items():
        if isinstance(value, dict):
            row |= {k if key == "measures" else f"{key}.{k}": v for k, v in value.items()}
        elif not isinstance(value, list):
            row[key] = value
    return row


class Result:
    """What a run found. Every key of the command's --json output is also an attribute."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __reduce__(self) -> tuple[type[Result], tuple[dict[str, Any]]]:
        return Result, (self._data,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._data == other._data

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._data:
            raise AttributeError(f"this result has no {name!r}")
        return _convert(self._data[name])

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._data})

    @property
    def objective(self) -> Estimate:
        """After a search, that of the answer, on fresh random numbers."""
        return _estimate(self._data.get("objective"))

    @cached_property
    def parameters(self) -> dict[str, float]:
        """After a search, the answer; otherwise the values that were run."""
        return dict(self._data.get("parameters", {}))

    @cached_property
    def measures(self) -> dict[str, Estimate]:
        """By name, such as "system_time" or "utilization(desk)"."""
        return {name: _estimate(value) for name, value in self._data.get("measures", {}).items()}

    @cached_property
    def gradient(self) -> dict[str, Estimate]:
        return {name: _estimate(value) for name, value in self._data.get("gradient", {}).items()}

    @cached_property
    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                own["text"],
                _estimate(own["value"]),
                _number(own["limit"]),
                own.get("standing"),
                _number(own.get("gain")),
            )
            for own in self._data.get("constraints", [])
        ]

    @property
    def warnings(self) -> list[str]:
        return list(self._data.get("warnings", []))

    @cached_property
    def points(self) -> list[Result]:
        """Of a sweep. Each has its `set` and its `status`, which is "ok" if it has a result."""
        return [Result(point) for point in self._data.get("points", [])]

    @property
    def best(self) -> Result | None:
        """The point of a sweep with the best objective within the limits."""
        best = self._data.get("best")
        return self.points[best["point"]] if best else None

    @property
    def error(self) -> str | None:
        """Why a point of a sweep has no result."""
        return str(self._data["error"]["message"]) if "error" in self._data else None

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._data)

    def to_json(self) -> str:
        return json.dumps(self._data, indent=2)

    def _point_row(self) -> Row:
        tuned = self.parameters if self._data.get("kind") == "optimize" else {}
        row: Row = {**self._data["set"], "status": self._data["status"]}
        row |= {"feasible": self._data["feasible"]}
        row |= {"objective": self.objective} if "objective" in self._data else {}
        return {**row, **tuned, **self.measures, **row}

    def _tables(self) -> dict[str, list[Row]]:
        """Those that the result has, the main one first."""
        data = self._data
        before = data.get("parameters_before", {})
        tables: dict[str, list[Row]] = {
            "points": [point._point_row() for point in self.points],
            "gradient": [{"parameter": k, "value": v} for k, v in self.gradient.items()],
            "parameters": [
                {"parameter": k, **({"before": before.get(k)} if before else {}), "value": v}
                for k, v in self.parameters.items()
            ],
            "measures": [{"measure": k, "value": v} for k, v in self.measures.items()],
            "constraints": [own._asdict() for own in self.constraints],
            "periods": [_flatten(own) for own in _convert(data.get("periods") or [])],
            "requested": [_flatten(own) for own in _convert(data.get("requested", []))],
            "nodes": [_flatten(own) for own in data.get("network", {}).get("nodes", [])],
        }
        for point in self.points:
            own = point._tables()
            for name in ("constraints", "periods", "requested"):
                tables[name] += [point._data["set"] | row for row in own.get(name, [])]
        main = {"simulate": "measures", "check": "nodes"}.get(data.get("kind", ""))
        first = {main: tables[main]} if main and not self.points else {}
        return {name: rows for name, rows in (first | tables).items() if rows}

    def to_frame(self, table: str | None = None) -> pandas.DataFrame:
        """A pandas table: by default the result's main one.

        The others are "measures", "parameters", "constraints", "gradient", "points", "periods",
        "requested" and "nodes". An estimate takes the columns mean, stderr, low and high or, where
        a row has several, NAME, NAME.low and NAME.high.
        """
        try:
            import pandas
        except ImportError as error:
            raise ImportError("tables need pandas; install it, or use to_dict()") from error
        tables = self._tables()
        table = table or next(iter(tables), "")
        if table not in tables:
            raise KeyError(f"this result has no table {table!r}; it has {', '.join(tables)}")
        rows = [_spread(row) for row in tables[table]]
        frame = pandas.DataFrame(rows)
        has_names = not self.points and table not in ("points", "periods", "requested")
        return frame.set_index(frame.columns[0]) if has_names else frame

    def _display(self) -> tuple[list[str], list[list[Row]]]:
        """A few lines and the tables that matter most."""
        data = self._data
        lines = [f"qtune {data.get('kind', 'point')}"]
        lines += [f"objective: {self.objective}"] if "objective" in data else []
        lines += [f"stopped: {data['stop_reason']}"] if "stop_reason" in data else []
        lines += [f"best: {self.best.set}"] if self.best else []
        lines += [self.error] if self.error else []
        lines += [f"warning: {warning}" for warning in self.warnings]
        tables = self._tables()
        also = "" if self.points else "constraints"
        shown = [name for k, name in enumerate(tables) if k == 0 or name == also]
        return lines, [tables[name] for name in shown]

    def __repr__(self) -> str:
        return as_text(*self._display())

    def _repr_html_(self) -> str:
        return as_html(*self._display())


def _spread(row: Row) -> Row:
    cells: Row = {}
    for key, value in row.items():
        if not isinstance(value, Estimate):
            cells[key] = value
        elif key == "value":
            cells |= value._asdict()
        else:
            cells |= {key: value.mean, f"{key}.low": value.low, f"{key}.high": value.high}
    return cells
