"""Each way in which numba can be unusable, with a stand-in for it in a new process."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import subprocess, sys
sys.platform = {platform!r}
from perch.algorithms.solving import compiler, jit
print(jit.HAS_NUMBA, jit.PACE < 1, *compiler.hindrance())
"""
KILLED = "import os; open(__file__ + '.tried', 'a').write('x'); os.kill(os.getpid(), 9)"


def state(tmp_path, platform="linux", **environment):
    environment.update(PYTHONPATH=str(tmp_path), PERCH_CACHE_DIR=str(tmp_path / "cache"))
    command = [sys.executable, "-c", SCRIPT.format(platform=platform)]
    return subprocess.check_output(command, env={**os.environ, **environment}, text=True)


def test_on_macos_a_numba_that_kills_is_tried_in_a_child_once(tmp_path):
    (tmp_path / "numba.py").write_text(KILLED)
    for _ in range(2):
        assert state(tmp_path, "darwin").startswith("False True refused macOS does not let")
    assert (tmp_path / "numba.py.tried").read_text() == "x"


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_a_numba_that_does_not_load_gives_its_error(tmp_path, platform):
    (tmp_path / "numba.py").write_text("raise SystemError('needs another NumPy')")
    found = state(tmp_path, platform)
    assert found.startswith("False True broken") and "SystemError: needs another NumPy" in found


def test_a_numba_that_is_switched_off_gets_the_small_budgets(tmp_path):
    assert state(tmp_path, NUMBA_DISABLE_JIT="1").startswith("False True disabled")
