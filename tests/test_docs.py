"""The docs' examples run as written, and their links and names are real."""

import doctest
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import lsr_engine as lsr
from lsr_engine.cli.commands import app
from lsr_engine.model.phrases import is_quiet
from lsr_engine.systems.domains.lines.blind_spots import is_blind_spot
from lsr_engine.systems.formats.equipment_table import read_equipment
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.variable_table import with_variable_file
from tests.cli.test_cli import run
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
# These start servers or install. The browser, cluster and install tests run their like.
ELSEWHERE = re.compile(r"lsr app|.*--scheduler|python (start\.py|\.ci/|-m bench)|pip install|dask |LSR_\w+=|\.ci/run")


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_commands(block):
    for line in block.replace("\\\n", "").splitlines():
        if not ELSEWHERE.match(line):
            program, *arguments = shlex.split(line, comments=True)
            outcome = run(*arguments)
            assert (program, outcome.exit_code) == ("lsr", 0), (line, outcome.stderr)


def save_table(block):
    """It reads without doubts. The commands below it find it as equipment.csv or example.csv."""
    if block.startswith("equipment,"):
        Path("equipment.csv").write_text(block, encoding="utf-8")
        assert not read_equipment(block.encode(), "equipment.csv")[1]
    elif block.startswith("variable,"):
        names = [line.split(",")[0] for line in block.splitlines()[1:]]
        system = lsr.System(np.eye(len(names)), variables=names)
        assert not with_variable_file(system, block.encode(), "variables.csv").notices
    else:
        Path("example.csv").write_text(block, encoding="utf-8")
        notices = read_system(block.encode(), "example.csv").notices
        assert all(is_blind_spot(notice) or is_quiet(notice) for notice in notices)


def check_tree(block):
    """It shows every package and every analysis, and no folder that is not there."""
    shown = set(re.findall(r"(\w+)/", block))
    package = ROOT / "lsr_engine"
    packages = [*package.glob("*/__init__.py"), *package.glob("analyses/*/__init__.py")]
    assert {path.parent.name for path in packages} <= shown
    folders = {path.name for top in ("lsr_engine", "tests", "pages") for path in (ROOT / top).glob("**")}
    assert shown <= folders


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in text_of(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall(text_of(page)):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif language == "python":
            exec(block, names)
        elif language == "sh":
            run_commands(block)
        elif language == "csv":
            save_table(block)
        elif language == "toml":
            assert tomllib.loads(block)
        elif language == "text":
            check_tree(block)
        else:
            assert language == "nginx", "an example that nothing runs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
    assert page.name == "README.md" or f"(docs/{page.name})" in text_of(PAGES[0])


def test_the_reference_names_all_that_is_public():
    reference, commands = text_of(ROOT / "docs" / "commands.md"), get_command(app).commands
    options = {at.opts[0] for command in commands.values() for at in command.params if at.opts[0].startswith("--")}
    public = [*lsr.__all__, *(f"lsr {name}" for name in commands), *options]
    assert [name for name in public if not re.search(rf"`{name}[` ]", reference)] == []
