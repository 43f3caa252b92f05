"""Each person's saved and autosaved projects, as project files in one SQLite database."""

import gzip
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from lsr_engine.model.errors import InputError, LsrError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System
from lsr_engine.runtime.settings import number_setting, text_setting
from lsr_engine.systems.formats.project import project_text, read_project

STORE_VERSION = 1
MOST_PROJECTS = 100
DAY = 86_400
# How long to wait for another writer.
LOCK_SECONDS = 30
# The name under which the autosave is stored. No project can have it.
AUTOSAVE = ""


class StoreError(LsrError):
    """The data folder cannot be read or written."""


@dataclass(frozen=True)
class Entry:
    """A saved project in a list. `saved_at` is in seconds since the epoch."""

    name: str
    sensor_count: int
    saved_at: float


@dataclass(frozen=True)
class Store:
    """The database in `folder`. An autosave is deleted after `autosave_days` without use."""

    folder: Path
    autosave_days: float = 30

    @classmethod
    def from_settings(cls) -> "Store":
        folder = Path(text_setting("LSR_DATA") or platformdirs.user_data_dir("lsr", appauthor=False)).expanduser()
        return cls(folder.resolve(), number_setting("LSR_AUTOSAVE_DAYS", cls.autosave_days))

    def save(self, owner: str, name: str, system: System) -> None:
        """Store the system under this name, in place of any project of the same name."""
        content = gzip.compress(project_text(system).encode(), compresslevel=1)
        with self._database() as database:
            if name != AUTOSAVE and _count_other_projects(database, owner, name) >= MOST_PROJECTS:
                raise InputError(f"the server keeps {MOST_PROJECTS} projects for each person", "Delete one first.")
            row = (owner, name, len(system.sensors), time.time(), content)
            database.execute("INSERT OR REPLACE INTO projects VALUES (?, ?, ?, ?, ?)", row)

    def open(self, owner: str, name: str) -> System | None:
        """Return the project of this name, or None if there is none."""
        query = "SELECT content FROM projects WHERE owner = ? AND name = ?"
        with self._database() as database:
            row = database.execute(query, (owner, name)).fetchone()
        if row is None:
            return None
        try:
            return read_project(gzip.decompress(row[0]).decode())
        except (OSError, EOFError, zlib.error, UnicodeError):
            raise InputError(f"the saved project {quoted(name)} is damaged", "Restore it from a backup.") from None

    def restored(self, owner: str) -> System | None:
        """Return the autosave, and restart its days. One that cannot be opened is set aside, not written over."""
        try:
            system = self.open(owner, AUTOSAVE)
        except InputError as error:
            self.set_aside(owner)
            raise StoreError(f"Your autosave is kept among your projects, but could not be opened. {error}") from None
        with self._database() as database:
            touch = "UPDATE projects SET saved_at = ? WHERE owner = ? AND name = ?"
            database.execute(touch, (time.time(), owner, AUTOSAVE))
        return system

    def set_aside(self, owner: str) -> None:
        """Make the autosave, if there is one, a kept project."""
        name = time.strftime("Autosave set aside on %Y-%m-%d at %H.%M.%S")
        with self._database() as database:
            database.execute("UPDATE projects SET name = ? WHERE owner = ? AND name = ?", (name, owner, AUTOSAVE))

    def entries(self, owner: str) -> list[Entry]:
        """Return this person's projects, the newest first and without the autosave."""
        query = "SELECT name, sensor_count, saved_at FROM projects WHERE owner = ? AND name != ? ORDER BY saved_at DESC"
        with self._database() as database:
            return [Entry(*row) for row in database.execute(query, (owner, AUTOSAVE))]

    def delete(self, owner: str, name: str) -> None:
        with self._database() as database:
            database.execute("DELETE FROM projects WHERE owner = ? AND name = ?", (owner, name))
            database.execute("DELETE FROM compared WHERE owner = ? AND name = ?", (owner, name))

    def compared(self, owner: str) -> list[str]:
        """Return the names of the projects that this person compares. `AUTOSAVE` stands for their current system."""
        with self._database() as database:
            rows = database.execute("SELECT name FROM compared WHERE owner = ? ORDER BY place", (owner,))
            return [name for (name,) in rows]

    def set_compared(self, owner: str, names: Sequence[str]) -> None:
        with self._database() as database:
            database.execute("DELETE FROM compared WHERE owner = ?", (owner,))
            rows = [(owner, place, name) for place, name in enumerate(names)]
            database.executemany("INSERT INTO compared VALUES (?, ?, ?)", rows)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """Open the database for one transaction, which first drops the expired autosaves."""
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            path = self.folder / "projects.sqlite3"
            path.touch(0o600)
            with closing(sqlite3.connect(path, timeout=LOCK_SECONDS)) as database, database:
                _prepare(database)
                oldest = time.time() - self.autosave_days * DAY
                database.execute("DELETE FROM projects WHERE name = ? AND saved_at < ?", (AUTOSAVE, oldest))
                yield database
        except (OSError, sqlite3.Error) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise StoreError(
                f"The server's data folder cannot be used ({reason}). Download your project, and check LSR_DATA."
            ) from None


def _prepare(database: sqlite3.Connection) -> None:
    """Create the tables in a new database, and refuse a database of a newer version."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > STORE_VERSION:
        raise StoreError("A newer LSR made the data folder. Upgrade LSR, or set LSR_DATA to another.")
    if not version:
        database.executescript(
            "CREATE TABLE IF NOT EXISTS projects (owner TEXT, name TEXT, sensor_count INTEGER, "
            "saved_at REAL, content BLOB, PRIMARY KEY (owner, name));"
            f"PRAGMA user_version = {STORE_VERSION}"
        )
    # An older LSR ignores this table and can still use the database, so the table needs no new version.
    database.execute(
        "CREATE TABLE IF NOT EXISTS compared (owner TEXT, place INTEGER, name TEXT, PRIMARY KEY (owner, place))"
    )


def _count_other_projects(database: sqlite3.Connection, owner: str, name: str) -> int:
    """Return how many projects this person has besides `name` and the autosave."""
    query = "SELECT count(*) FROM projects WHERE owner = ? AND name NOT IN (?, ?)"
    (count,) = database.execute(query, (owner, name, AUTOSAVE)).fetchone()
    return count
