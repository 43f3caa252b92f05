"""The `lsr` command."""

from lsr_engine.cli.commands import app


def main() -> None:
    app(prog_name="lsr")
