"""The source files that compiled kernels depend on.

numba keys a cached kernel on its own file alone. The machine code also holds the kernels that it
calls and the constants that it imports, and pip leaves the cache behind when it upgrades a package.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(rb"(?m)^from lsr_engine\.([\w.]+) import ")


def kernel_sources() -> list[Path]:
    """The files that define kernels, and the modules of this package that those import names from."""
    sources = set()
    for path in PACKAGE.rglob("*.py"):
        code = path.read_bytes()
        if b"\n@kernel" in code:
            sources.add(path)
            sources.update(PACKAGE / f"{module.decode().replace('.', '/')}.py" for module in _IMPORT.findall(code))
    return sorted(path for path in sources if path.is_file())


@cache
def sources_digest() -> bytes:
    """It changes whenever any kernel's machine code could."""
    digest = hashlib.sha256()
    for path in kernel_sources():
        digest.update(path.read_bytes())
    return digest.digest()
