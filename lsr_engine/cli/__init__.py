"""The `lsr` command.

The modules that define commands import no analysis, and not even NumPy, until a command runs. So the help is quick.
"""

from lsr_engine.cli.commands import main

__all__ = ["main"]
