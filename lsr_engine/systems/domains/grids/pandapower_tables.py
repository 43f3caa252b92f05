"""The tables in a pandapower JSON file. Each is a DataFrame in pandas' "split" form, kept as text within the JSON."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

REMEDY = "Correct it in pandapower, and save the network again with to_json."


@dataclass(frozen=True)
class Element:
    """One row of a `table`, with its `index`. Its errors name both."""

    table: str
    index: int
    cells: Mapping[str, Any]

    @property
    def is_in_service(self) -> bool:
        return bool(self.cells.get("in_service", True))

    def error(self, cause: str) -> InputError:
        return InputError(cause, REMEDY, f"{self.table} {self.index}")

    def number(self, column: str, default: float | None = None) -> float:
        """The cell as a finite number. An empty one gives the `default`, and is an error without one."""
        value = self.cells.get(column)
        if value is None and default is not None:
            return default
        if not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
            raise self.error(f"{column} is {'missing' if value is None else quoted(value)}, and must be a number")
        return float(value)

    def positive(self, column: str) -> float:
        if self.number(column) <= 0:
            raise self.error(f"{column} is {self.number(column):g}, and must be above 0")
        return self.number(column)


class Net:
    """A network's tables and settings."""

    def __init__(self, text: str) -> None:
        try:
            fields = json.loads(text)["_object"]
            # Some versions write the fields as text too.
            self._fields = dict(json.loads(fields) if isinstance(fields, str) else fields)
        except json.JSONDecodeError as error:
            cause = "this pandapower network is damaged or cut short"
            raise InputError(cause, "Save it again with to_json.", f"line {error.lineno}") from None
        except (LookupError, TypeError, ValueError, RecursionError):
            raise InputError("this file is not a single pandapower network", "Save one network with to_json.") from None
        self._tables: dict[str, dict[int, Element]] = {}
        self.base_mva = Element("network", 0, self._fields).positive("sn_mva")

    def __getitem__(self, table: str) -> dict[int, Element]:
        """The elements of a table by their index. A table that the file lacks is empty."""
        if table not in self._tables:
            self._tables[table] = self._elements(table) if table in self._fields else {}
        return self._tables[table]

    def named_by(self, element: Element, column: str, table: str) -> Element:
        """The element of the `table` whose index stands in this cell."""
        index = element.number(column)
        if index not in self[table]:
            raise element.error(f"there is no {table} {index:.15g}")
        return self[table][int(index)]

    def _elements(self, table: str) -> dict[int, Element]:
        try:
            frame = json.loads(self._fields[table]["_object"])
            elements = {
                int(index): Element(table, int(index), dict(zip(frame["columns"], row, strict=True)))
                for index, row in zip(frame["index"], frame["data"], strict=True)
            }
        except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(f"the table {quoted(table)} is damaged", "Save the network again with to_json.") from None
        if len(elements) < len(frame["index"]):
            raise InputError(f"the table {quoted(table)} uses an index twice", REMEDY)
        return elements


def net_text(base_mva: float, tables: Mapping[str, list[dict[str, Any]]]) -> str:
    """Return the JSON of a network with these tables, whose rows are numbered from 0."""
    fields: dict[str, Any] = {"sn_mva": base_mva, "f_hz": 50.0}
    for name, rows in tables.items():
        columns = list(dict.fromkeys(column for row in rows for column in row))
        data = [[row.get(column) for column in columns] for row in rows]
        frame = json.dumps({"columns": columns, "index": list(range(len(rows))), "data": data})
        fields[name] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": frame, "orient": "split"}
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": fields})
