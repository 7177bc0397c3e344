"""What can go wrong."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class QtuneError(Exception):
    """Something went wrong while running."""


class ModelError(QtuneError, ValueError):
    """The model or an option is wrong, or the network has no steady state."""


class InfeasibleError(QtuneError):
    """No stable setting meets the constraints. After `check`, `result` has the flows."""

    result: Result | None = None


class QtuneWarning(UserWarning):
    """A reason to doubt a result, such as a run that is too short."""


def error_for(status: int, message: str) -> QtuneError:
    """The exception for one of the program's exit statuses."""
    return {2: ModelError, 3: InfeasibleError}.get(status, QtuneError)(message)
