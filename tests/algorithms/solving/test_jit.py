import os
import shutil
import subprocess
import sys
from pathlib import Path

from perch.algorithms.solving import jit, rng

OUTER = "from .inner import inner\nfrom .jit import kernel\n@kernel\ndef outer(): return inner()\n"
INNER = "from .jit import kernel\n@kernel\ndef inner(): return {}\n"
SCRIPT = """
from kernels import jit, outer
with jit.on_first_compile(lambda: print("compiling", end=" ")):
    print(outer.outer())
"""


def test_kernels_are_cached_outside_the_plugin_until_one_that_they_call_changes(tmp_path):
    package = tmp_path / "first" / "kernels"
    package.mkdir(parents=True)
    source = Path(jit.__file__).read_text()
    source = source.replace("from ..common", "from perch.algorithms.common")
    (package / "jit.py").write_text(
        source.replace(" .compiler", " perch.algorithms.solving.compiler")
    )
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)
    (package / "inner.py").write_text(INNER.format(1))

    def run(folder):
        environment = {**os.environ, "PERCH_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", SCRIPT]
        return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()

    assert run(package.parent) == "compiling 1"
    assert not list(Path(package).rglob("*.nb?"))
    assert run(shutil.copytree(package.parent, tmp_path / "second")) == "1"
    (package / "inner.py").write_text(INNER.format(2))
    assert run(package.parent) == "compiling 2"


def test_the_generator_gives_the_same_numbers_with_and_without_numba():
    compiled, plain = rng.new_rng(5), rng.new_rng(5)
    numbers = [rng.uniform(compiled) for _ in range(2000)]
    assert numbers == [rng.uniform.py_func(plain) for _ in range(2000)]
    assert 0.47 < sum(numbers) / 2000 < 0.53
