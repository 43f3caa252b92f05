"""The store, the allow-list and the settings."""

import os
import shutil
import sqlite3
import subprocess
import weakref
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest

import lsr_engine as lsr
from lsr_engine.model.system import fingerprint
from lsr_engine.server import store as stores
from lsr_engine.server.access import Access
from lsr_engine.server.autosave import Autosave
from lsr_engine.server.jobs import Job
from lsr_engine.server.jobs.limits import Limits
from lsr_engine.server.store import AUTOSAVE, Store, StoreError
from lsr_engine.systems.formats.project import project_text
from lsr_engine.ui import visitors
from lsr_engine.ui.system import projects
from lsr_engine.ui.workspace import KEPT_JOBS, Workspace
from tests.conftest import DASHBOARD, ROOT
from tests.support.browsing import PATIENCE, free_port

SYSTEM, OPENING = lsr.load_system("sample:assembly"), lsr.load_system("sample:by-hand")


def test_projects_belong_to_their_owner_and_only_autosaves_expire(tmp_path, monkeypatch):
    store, now = Store(tmp_path / "new" / "folder", autosave_days=2), stores.time.time()
    for name in (AUTOSAVE, "a'; --"):
        store.save("ann", name, SYSTEM)
    store.delete("bob", "a'; --")
    assert (store.entries("bob"), store.open("bob", "a'; --"), store.restored("bob")) == ([], None, None)
    for days, is_kept in ((1.5, True), (3, True), (5.1, False)):
        monkeypatch.setattr(stores.time, "time", lambda days=days: now + days * stores.DAY)
        assert bool(store.restored("ann")) == is_kept
    assert project_text(store.open("ann", "a'; --")) == project_text(SYSTEM)


@pytest.fixture
def clock(monkeypatch):
    now = [stores.time.time()]
    monkeypatch.setattr(stores.time, "time", lambda: now[0])
    return now


def test_an_autosave_lasts_while_its_owner_returns(tmp_path, clock):
    store = Store(tmp_path, autosave_days=2)
    autosave = Autosave(store, "ann", OPENING)
    assert (autosave.synced(OPENING), store.open("ann", AUTOSAVE)) == (OPENING, None)
    for _ in range(6):
        autosave.synced(SYSTEM)
        clock[0] += stores.DAY
    assert Autosave(store, "ann", OPENING).synced(OPENING).title == SYSTEM.title
    autosave.synced(OPENING)
    assert store.open("ann", AUTOSAVE).title == OPENING.title


@pytest.mark.parametrize("changes_meanwhile", [False, True])
def test_a_store_that_is_away_for_a_while_loses_nothing(changes_meanwhile, tmp_path, clock):
    store, changed = Store(tmp_path / "data"), lsr.load_system("sample:grid")
    store.save("ann", AUTOSAVE, SYSTEM)
    store.folder.rename(tmp_path / "away")
    store.folder.touch()
    autosave = Autosave(store, "ann", OPENING)
    shown = autosave.synced(OPENING)
    shown = autosave.synced(changed if changes_meanwhile else shown)
    assert "LSR_DATA" in autosave.problem
    store.folder.unlink()
    (tmp_path / "away").rename(store.folder)
    clock[0] += 100
    assert (autosave.synced(shown).title, autosave.problem) == ((changed if changes_meanwhile else SYSTEM).title, "")
    kept = [store.open("ann", name).title for name in (AUTOSAVE, *(entry.name for entry in store.entries("ann")))]
    assert kept == [changed.title] * changes_meanwhile + [SYSTEM.title]


def test_an_open_tab_keeps_its_workspace_and_others_are_let_go(monkeypatch):
    monkeypatch.setattr(visitors, "MOST_WORKSPACES", 1)
    tab, closed = visitors._workspace_of("ann"), weakref.ref(visitors._workspace_of("bob"))
    visitors._workspace_of("cy")
    assert (visitors._workspace_of("ann") is tab, closed()) == (True, None)


def test_a_change_from_an_outdated_tab_says_so_and_can_be_undone():
    space = Workspace(OPENING)
    space.change(SYSTEM, made_from=OPENING)
    assert not space.notices
    space.change(lsr.load_system(OPENING, q=0.5), made_from=OPENING)
    space.undo()
    assert (len(space.notices), space.system) == (1, SYSTEM)


def test_results_never_push_out_a_running_job(monkeypatch):
    def submit(function, owner, **arguments):
        job = Job(function, arguments)
        if arguments["seed"]:
            job.end()
        return job

    monkeypatch.setattr("lsr_engine.ui.workspace.pool", lambda: SimpleNamespace(submit=submit))
    space = Workspace(SYSTEM)
    running, *_ = (space.job(lsr.system_reliability, {"seed": seed}) for seed in range(99))
    assert (running.cancelled.is_set(), len(space.jobs)) == (False, KEPT_JOBS + 1)


@pytest.mark.parametrize("change", [{"blueprint": None}, {"mission_time": 5}, {"k": 20}, {"attributes": {}}])
def test_systems_that_could_get_other_answers_share_no_cache(change):
    assert fingerprint(replace(SYSTEM)) == fingerprint(SYSTEM) != fingerprint(replace(SYSTEM, **change))


def test_a_project_is_replaced_only_by_the_button_that_says_so(monkeypatch):
    space = Workspace(SYSTEM)
    monkeypatch.setattr(projects, "workspace", lambda: space)
    projects._keep("")
    for named in ("", "another project"):
        with pytest.raises(lsr.InputError, match="already have"):
            projects._keep(named)
    projects._keep(SYSTEM.title)


def test_a_store_of_version_1_opens(tmp_path):
    shutil.copy(ROOT / "tests" / "saved" / "store-1.sqlite3", tmp_path / "projects.sqlite3")
    assert [entry.name for entry in Store(tmp_path).entries("ann")] == ["grid"]
    grid = Store(tmp_path).open("ann", "grid")
    assert lsr.improve_design(grid, degree=1, candidates="grid").add[0].startswith("injection")


def test_a_store_at_fault_says_so_and_loses_nothing(tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.save("ann", AUTOSAVE, SYSTEM)
    with closing(sqlite3.connect(tmp_path / "projects.sqlite3")) as database, database:
        database.execute("UPDATE projects SET content = substr(content, 1, 99)")
    with pytest.raises(StoreError, match="kept among your projects"):
        store.restored("ann")
    assert "set aside" in store.entries("ann")[0].name
    monkeypatch.setattr(stores, "MOST_PROJECTS", 1)
    with pytest.raises(lsr.InputError, match="Delete one"):
        store.save("ann", "second", SYSTEM)
    with pytest.raises(StoreError, match="LSR_DATA"):
        Store(tmp_path / "projects.sqlite3").entries("ann")


@pytest.mark.parametrize(
    ("claims", "is_in"),
    [
        ({"email": "ANN@Example.org"}, True),
        ({"email": "x@team.example", "email_verified": True}, True),
        ({"email": "x@other.example", "email_verified": "true"}, True),
        ({"email": "x@team.example", "email_verified": False}, False),
        ({"email": "x@team.example", "email_verified": "false"}, False),
        ({"email": "joann@example.org"}, False),
        ({"email": "x@sub.team.example"}, False),
        ({"email": "x@steam.example"}, False),
        ({"email": "x@team.example@elsewhere.example"}, False),
        ({"email": "@team.example"}, False),
        ({}, False),
    ],
)
def test_the_allow_list(claims, is_in, monkeypatch):
    monkeypatch.setenv("LSR_ALLOW", "Ann@example.org, team.example *@other.example")
    assert Access.from_settings(has_login=True).admits(claims) == is_in


@pytest.mark.parametrize("address", [None, "", "0.0.0.0", "::", "192.0.2.1", "localhost.example"])
def test_beyond_loopback_takes_a_login_or_the_flag(address):
    with pytest.raises(lsr.InputError, match="--no-login"):
        Access(False, frozenset(), False).check(address)
    with pytest.raises(lsr.InputError, match="LSR_ALLOW"):
        Access(True, frozenset(), False).check(address)
    Access(False, frozenset(), True).check(address)
    Access(True, frozenset({"@example.org"}), False).check(address)


@pytest.mark.parametrize("value", ["many", "1", "-4", "nan", "inf"])
def test_a_bad_setting_is_named(value, monkeypatch):
    monkeypatch.setenv("LSR_WORKERS", value)
    with pytest.raises(lsr.InputError, match="LSR_WORKERS"):
        Limits.from_settings()


@pytest.mark.parametrize(
    ("address", "secrets", "message"), [("0.0.0.0", "", "--no-login"), ("127.0.0.1", "[auth", "TOML")]
)
def test_an_unsafe_server_does_not_start(address, secrets, message, tmp_path):
    (tmp_path / "secrets.toml").write_text(secrets)
    options = f"--server.headless true --server.port {free_port()} --server.address {address} --secrets.files"
    command = [*DASHBOARD, *options.split(), tmp_path / "secrets.toml"]
    outcome = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE, env=os.environ)
    assert outcome.returncode
    assert message in outcome.stderr
    assert "Traceback" not in outcome.stderr
