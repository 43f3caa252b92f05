"""Install the oldest version that pyproject.toml allows of each dependency, and run the tests on them.

python .ci/floors.py [pytest's options]

Use the oldest Python that LSR supports, since old releases have no wheels for newer ones.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def floors() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    requirements = [*project["dependencies"], *extras["cluster"], *extras["grid"]]
    bounds = (re.match(r"([\w\[\]-]+)>=([\d.]+)", requirement) for requirement in requirements)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory(prefix="lsr-floors-") as folder:
        venv.create(folder, with_pip=True)
        python = str(Path(folder, "Scripts" if os.name == "nt" else "bin", "python"))
        install = [python, "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", ".[test]", *floors()]
        # Another numba must not overwrite the checkout's compiled kernels.
        settings = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "kernels"))}
        failure = subprocess.call(install, cwd=ROOT)
        return failure or subprocess.call([python, "-m", "pytest", *arguments], cwd=ROOT, env=settings)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
