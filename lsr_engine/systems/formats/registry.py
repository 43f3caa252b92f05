"""The formats that LSR reads and writes.

To add one, write a module that defines its `Format` or `Writer`, and give that a line here. Every command that reads
a file imports all these modules, so a module imports a slow library inside the function that needs it.
"""

from lsr_engine.systems.domains.grids import matpower_mat, matpower_text, pandapower, psse
from lsr_engine.systems.domains.lines import line_export
from lsr_engine.systems.formats import (
    brackets,
    delimited,
    excel,
    foreign,
    matlab,
    matrix_market,
    numpy_files,
    project,
    set_files,
    table_export,
)
from lsr_engine.systems.formats.file_format import Format, Writer

# The first format that recognises a file reads it.
READERS: tuple[Format, ...] = (
    # Binary formats come first, because looking at the text of a binary file refuses it.
    excel.XLSX,
    numpy_files.NPZ,
    foreign.OTHER_SPREADSHEET,
    foreign.ZIP,
    excel.XLS,
    numpy_files.NPY,
    matpower_mat.CASE,
    matlab.ARRAYS,
    foreign.PICKLE,
    foreign.PDF,
    # Text formats follow. The refused ones go first, or a format below would take them for a faulty file of its own.
    *foreign.TEXT_FORMATS,
    psse.RAW,
    pandapower.NET,
    set_files.CUTS,
    set_files.PATHS,
    project.PROJECT,
    matrix_market.MATRIX_MARKET,
    matpower_text.CASE,
    brackets.BRACKETS,
    # Any other text is taken as a table, so this stays last.
    delimited.TABLE,
)

# The first writer whose ending fits a name writes the file.
WRITERS: tuple[Writer, ...] = (
    project.WRITER,
    line_export.CSV_WRITER,
    line_export.XLSX_WRITER,
    table_export.CSV_WRITER,
    table_export.XLSX_WRITER,
    matrix_market.WRITER,
)
