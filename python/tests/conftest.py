"""The tests run on an installed package; see scripts/test-python."""

from typing import Any

import pytest


@pytest.fixture
def spec() -> dict[str, Any]:
    """Two M/M/1 queues, of rates 4 and 2.5."""
    return {
        "constants": {"load": 3},
        "sources": {"clients": {"rate": "load", "tune_routes": ["fast", "slow"]}},
        "nodes": {
            "fast": {"service": "exponential(rate = 4)", "label": "<b>new</b>"},
            "slow": {"service": "exponential(rate = 2.5)"},
        },
        "minimize": "system_time",
    }
