"""Set LSR up in .venv and open the dashboard; with "test", run the tests. Needs only Python.

python start.py [Streamlit's options]
python start.py test [pytest's options]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
# The tests of one file share servers and browsers, so they stay together. Later options override these.
ON_ALL_CORES = ("--numprocesses=logical", "--dist=loadfile")


def set_up(target: str) -> None:
    """Install `target`, unless that was done since the dependencies last changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + target.encode())
    stamp = ENVIRONMENT / f"installed-{wanted.hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print("Setting up LSR in .venv. This takes a minute or two, once.", flush=True)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-m", "pip", "--version"], stdout=subprocess.DEVNULL):
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not create .venv ({error}). On Debian or Ubuntu, install python3-venv.")
    # An older release with a wheel is better than a newer one that needs a compiler.
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", target]
    if subprocess.call(install, cwd=ROOT):
        sys.exit("The install failed; pip's reason is above. Check the network, then run this again.")
    stamp.touch()


def main(arguments: list[str]) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"LSR needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    set_up(".[test]" if testing else ".")
    program = ["pytest", *ON_ALL_CORES, *arguments[1:]] if testing else ["lsr_engine", "app", *arguments]
    command = [str(PYTHON), "-m", *program]
    os.chdir(ROOT)
    if os.name == "posix":
        os.execv(PYTHON, command)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main(sys.argv[1:])
