"""libqtune, as in qtune.h. ctypes releases the interpreter's lock around every call."""

from __future__ import annotations

import ctypes
import os
import weakref
from collections.abc import Callable, Mapping, Sequence
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._errors import ModelError, error_for
from ._progress import Progress


class _Error(ctypes.Structure):
    _fields_ = (("status", c_int), ("message", ctypes.c_char * 1024))


class _File(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("bytes", c_char_p), ("size", c_size_t))


class _Progress(ctypes.Structure):
    _fields_ = (
        ("events", c_int64),
        ("planned_events", c_int64),
        ("iteration", c_int64),
        ("parameters", POINTER(c_double)),
        ("objective", c_double),
        ("gap", c_double),
    )


_Callback = ctypes.CFUNCTYPE(c_int, POINTER(_Progress), c_void_p)
_RUN = (c_void_p, c_void_p, c_void_p, POINTER(_Error))

# The result's type, then the arguments'.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "model_load": (
        c_void_p,
        POINTER(_File),
        c_int,
        c_int,
        POINTER(c_char_p),
        POINTER(c_double),
        POINTER(_Error),
    ),
    "model_free": (None, c_void_p),
    "model_fingerprint": (c_uint64, c_void_p),
    "model_get": (c_double, c_void_p, c_char_p),
    "model_parameter_count": (c_int, c_void_p),
    "model_parameter_name": (c_char_p, c_void_p, c_int),
    "options_create": (c_void_p,),
    "options_free": (None, c_void_p),
    "options_set": (c_int, c_void_p, c_char_p, c_char_p, POINTER(_Error)),
    "options_set_callback": (None, c_void_p, _Callback, c_void_p),
    "check": _RUN,
    "simulate": _RUN,
    "gradient": _RUN,
    "optimize": _RUN,
    "result_json": (c_char_p, c_void_p),
    "result_free": (None, c_void_p),
}


def _open() -> dict[str, Any]:
    library = ctypes.CDLL(str(Path(__file__).parent / "libqtune.so"))
    functions = {name: library[f"qtune_{name}"] for name in _SIGNATURES}
    for name, (result, *arguments) in _SIGNATURES.items():
        functions[name].restype = result
        functions[name].argtypes = arguments
    return functions


_C = _open()


def version() -> str:
    return str(_C["version"]().decode())


def _encode(text: str) -> bytes:
    if "\0" in text:
        raise ModelError(f"{text!r} holds a NUL character; remove it")
    return os.fsencode(text)


class Handle:
    """A loaded model. It never changes, so threads may share it."""

    def __init__(
        self,
        files: Sequence[tuple[str, bytes]],
        values: Mapping[str, float],
        reword: Callable[[str], str],
    ) -> None:
        self._reword = reword
        self._pointer = self._call(
            "model_load",
            (_File * len(files))(*(_File(_encode(name), data, len(data)) for name, data in files)),
            len(files),
            len(values),
            (c_char_p * len(values))(*map(_encode, values)),
            (c_double * len(values))(*values.values()),
        )
        weakref.finalize(self, _C["model_free"], self._pointer).atexit = False
        self.fingerprint = int(_C["model_fingerprint"](self._pointer))
        self.names = [
            str(_C["model_parameter_name"](self._pointer, index).decode())
            for index in range(_C["model_parameter_count"](self._pointer))
        ]

    def _call(self, name: str, *arguments: object) -> Any:
        error = _Error()
        result = _C[name](*arguments, ctypes.byref(error))
        if error.status != 0:
            raise error_for(error.status, self._reword(error.message.decode(errors="replace")))
        return result

    def get(self, name: str) -> float:
        return float(_C["model_get"](self._pointer, _encode(name)))

    def run(
        self, command: str, settings: Sequence[tuple[str, str]], watch: Callable[[Progress], bool]
    ) -> str:
        """Returns the result's JSON. `watch` ends the run by returning True, and must not raise."""

        def notify(progress: Any, _context: object) -> int:
            now = progress.contents
            values = dict(zip(self.names, now.parameters[: len(self.names)], strict=True))
            return watch(Progress(now.events, now.planned_events, now.objective, now.gap, values))

        callback = _Callback(notify)
        options = _C["options_create"]()
        result = None
        try:
            if not options:
                raise MemoryError
            for name, value in settings:
                self._call("options_set", options, _encode(name), _encode(value))
            _C["options_set_callback"](options, callback, None)
            result = self._call(command, self._pointer, options)
            return self._reword(_C["result_json"](result).decode())
        finally:
            _C["result_free"](result)
            _C["options_free"](options)
