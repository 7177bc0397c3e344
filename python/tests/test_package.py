"""The installed wheel, and the manual's page."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import qtune

ROOT = Path(__file__).parents[2]
PACKAGE = Path(qtune.__file__).parent


@pytest.mark.parametrize("binary", ["libqtune.so", "bin/qtune"])
def test_the_wheel_carries_its_libraries(binary: str) -> None:
    """All but the C library's, and those that every Python itself needs."""
    listing = subprocess.check_output(["ldd", PACKAGE / binary], text=True)
    found = dict(re.findall(r"(\S+) => (\S+)", listing))
    outside = {name.split(".")[0] for name, path in found.items() if "qtune.libs" not in path}
    assert outside <= {"libc", "libm", "libpthread", "libdl", "libgcc_s", "libstdc++"}
    assert any(name.startswith("libgsl") for name in found)


def test_the_package_is_installed_and_typed() -> None:
    assert ROOT / "python" not in PACKAGE.parents
    assert (PACKAGE / "py.typed").exists()


def test_the_module_is_the_command(tmp_path: Path) -> None:
    command = [sys.executable, "-m", "qtune"]
    subprocess.run([*command, "init", "web_shop"], cwd=tmp_path, check=True)
    assert (tmp_path / "web_shop.jsimg").exists()
    assert subprocess.run([*command, "check", "absent.cfg"], check=False).returncode == 2


@pytest.mark.filterwarnings("error")
def test_the_manual_goes_from_requests_to_weights(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "how-to" / "python.md").read_text()
    names: dict[str, Any] = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)

    # The best share by the formula of Pollaczek and Khinchine, from the same table.
    def system_time(share: float) -> float:
        total = 0.0
        for server, part in (("new", share), ("old", 1 - share)):
            times = names["seconds"].get_group(server)
            flow = part * names["rate"]
            idle = max(1 - flow * times.mean(), 1e-9)
            total += part * (times.mean() + flow * (times**2).mean() / (2 * idle))
        return total

    best = min((k / 1000 for k in range(1000)), key=system_time)
    assert names["weights"]["new"] == pytest.approx(100 * best, abs=1.5)
    assert f"{{'new': {round(100 * best)}," in page
