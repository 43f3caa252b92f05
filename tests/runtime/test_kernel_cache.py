"""Compiled kernels are made once, and never outlive the sources that they came from."""

import ast
import shutil
import subprocess
import sys

import pytest

from lsr_engine.runtime.kernel_sources import PACKAGE, kernel_sources
from tests.support.example_jobs import PATIENCE

KERNEL = "from lsr_engine.runtime.compiled import kernel\n"


def bare_package(folder):
    """A copy of the package with nothing but what compiles kernels."""
    package = folder / "lsr_engine"
    shutil.copytree(PACKAGE / "runtime", package / "runtime", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    return package


def test_an_upgrade_of_a_called_kernel_or_a_constant_reaches_the_caller(tmp_path):
    package = bare_package(tmp_path)
    imports = "from lsr_engine.inner import inner\nfrom lsr_engine.constants import FACTOR\n"
    (package / "outer.py").write_text(f"{KERNEL}{imports}@kernel\ndef outer(x): return FACTOR * inner(x)\n")

    def after_installing(step, factor):
        (package / "inner.py").write_text(f"{KERNEL}@kernel\ndef inner(x): return x + {step}\n")
        (package / "constants.py").write_text(f"FACTOR = {factor}\n")
        script = "from lsr_engine.outer import outer; print(outer(1), len(outer.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).split()

    assert after_installing(step=1, factor=2) == ["4", "0"]
    assert after_installing(step=1, factor=2) == ["4", "1"]
    assert after_installing(step=2, factor=2) == ["6", "0"]
    assert after_installing(step=2, factor=3) == ["9", "0"]


@pytest.mark.parametrize(("module", "name"), [("moved", "Pair"), ("pairs", "Renamed")])
def test_an_upgrade_may_move_or_rename_a_type_that_the_old_cache_names(module, name, tmp_path):
    package = bare_package(tmp_path)
    (package / "generic.py").write_text(f"{KERNEL}@kernel\ndef first(pair): return pair[0]\n")

    def after_installing(module, name):
        (package / "pairs.py").unlink(missing_ok=True)
        (package / f"{module}.py").write_text(f"import collections\n{name} = collections.namedtuple('{name}', 'a b')\n")
        (package / "caller.py").write_text(
            f"{KERNEL}from lsr_engine.generic import first\nfrom lsr_engine.{module} import {name}\n"
            f"@kernel\ndef call(): return first({name}(7, 8))\n"
        )
        script = "from lsr_engine.caller import call; print(call())"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True)

    assert after_installing("pairs", "Pair") == "7\n"
    assert after_installing(module, name) == "7\n"


def test_all_that_kernel_files_import_is_defined_in_the_keyed_sources():
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in kernel_sources()}
    kernel_files = [path for path in trees if "\n@kernel" in path.read_text(encoding="utf-8")]
    assert set(PACKAGE.rglob("*_kernels.py")) <= set(kernel_files)
    for path in kernel_files:
        for module, name in own_imports(trees[path]):
            source = PACKAGE.parent.joinpath(*module.split("."))
            if source.is_dir():
                assert source / f"{name}.py" in trees, (path, name)
            else:
                handed_on = {name for _, name in own_imports(trees[source.with_suffix(".py")])}
                assert name not in handed_on, (path, name)


def own_imports(tree):
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom) and node.module.startswith("lsr_engine")]
    return [(node.module, alias.name) for node in imports for alias in node.names]


def test_two_processes_compile_a_kernel_once(tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from lsr_engine.runtime.compiled import kernel\n"
        "@kernel\ndef inner(x): return x + 1\n"
        "@kernel\ndef outer(x): return 2 * inner(x)\n"
    )
    script = "import kernels; print(); input(); print(kernels.outer(1), sum(kernels.outer.stats.cache_misses.values()))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    both = [subprocess.Popen([sys.executable, "-u", "-c", script], cwd=tmp_path, **pipes) for _ in range(2)]
    assert all(process.stdout.readline() for process in both)
    for process in both:
        process.stdin.write("\n")
    assert sorted(process.communicate(timeout=PATIENCE)[0] for process in both) == ["4 0\n", "4 1\n"]
