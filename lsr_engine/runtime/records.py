"""Named tuples that kernels pass by reference.

numba passes a tuple by value, and counts a reference to each of its arrays at every call. With
dozens of arrays that outweighs a short kernel's own work, and takes minutes to compile.
"""

from typing import Any, TypeVar

from numba import types
from numba.core.typing import signature
from numba.experimental import structref
from numba.extending import intrinsic, overload

from lsr_engine.runtime.compiled import kernel

Table = TypeVar("Table", bound=tuple[Any, ...])


@structref.register
class RecordType(types.StructRef):
    """numba's type of a record. Its fields tell one kind of record from another."""


class Record(structref.StructRefProxy):
    """What Python holds of a record: a handle, with no fields to read."""


structref.define_boxing(RecordType, Record)


@kernel
def by_reference(table: Table) -> Table:
    """Return the named tuple as a record. A kernel reads the same fields from it, and shares its arrays."""
    return _as_record(table)


def _as_record(table: Table) -> Table:
    """With compiling switched off, the tuple serves as it is."""
    return table


@overload(_as_record, strict=False)
def _compiled_as_record(table: Any) -> Any:
    record_type = RecordType(list(zip(table.fields, table.types, strict=True)))

    def as_record(table: Any) -> Any:
        record = structref.new(record_type)
        _copy_fields(table, record)
        return record

    return as_record


@intrinsic
def _copy_fields(typing_context: Any, table: Any, record: Any) -> Any:
    """Do `record.name = table.name` for every field, which compiled Python cannot write as a loop."""

    def copy(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        table_value, record_value = arguments
        for place, (name, field_type) in enumerate(zip(table.fields, table.types, strict=True)):
            assign = context.get_setattr(name, signature(types.void, record, field_type))
            assign(builder, (record_value, builder.extract_value(table_value, place)))
        return context.get_dummy_value()

    return types.void(table, record), copy
