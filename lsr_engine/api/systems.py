"""Load and save systems."""

import os
import warnings
from dataclasses import replace
from typing import Any, TypedDict, Unpack

from lsr_engine.model.ageing import aged
from lsr_engine.model.changed_systems import in_time_unit, transposed, with_probability
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System, check_equipment_is_known
from lsr_engine.model.time_units import time_text
from lsr_engine.systems.domains.grids.remetering import with_zero_injections
from lsr_engine.systems.domains.meter_lists import bare, has_meters, with_meter_list
from lsr_engine.systems.domains.plants.balance_table import as_balances
from lsr_engine.systems.formats.descriptions import NoSystemAlone
from lsr_engine.systems.formats.equipment_table import with_equipment
from lsr_engine.systems.formats.export import file_bytes, loss_warnings
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.frames import frame_table, is_frame, read_frame
from lsr_engine.systems.formats.reading import SAMPLE_PREFIX, ReadOptions
from lsr_engine.systems.formats.samples import read_sample
from lsr_engine.systems.formats.sensor_table import with_sensor_file, with_sensor_table
from lsr_engine.systems.formats.text import file_content, write_file
from lsr_engine.systems.formats.variable_table import specified


class SystemOptions(TypedDict, total=False):
    """The keywords of `load_system`, which every analysis also takes."""

    p: Any
    q: Any
    time: float | None
    k: int | None
    sensors: Any
    tolerance: float | None
    observable_part: bool
    name: str | None
    header: int | None
    name_column: int | None
    transpose: bool
    meters: str
    balances: bool
    meter_list: Any
    zero_injection: bool
    equipment: Any
    beta: float | None
    need: Any
    max_std: Any
    variables: Any
    time_unit: str | None
    period: str | None


def load_system(
    source: Any,
    *,
    p: Any = None,
    q: Any = None,
    time: float | None = None,
    k: int | None = None,
    sensors: Any = None,
    tolerance: float | None = None,
    observable_part: bool = False,
    name: str | None = None,
    header: int | None = None,
    name_column: int | None = None,
    transpose: bool = False,
    meters: str = "all",
    equipment: Any = None,
    beta: float | None = None,
    need: Any = None,
    max_std: Any = None,
    variables: Any = None,
    balances: bool = False,
    meter_list: Any = None,
    zero_injection: bool = False,
    time_unit: str | None = None,
    period: str | None = None,
) -> System:
    """Make a system from a file, a sample, a matrix or a table, or change the settings of one.

    A row of the matrix is a sensor, and a column is a variable. Every analysis takes the same `source` and keywords, so
    this function is needed only to read a system once for several of them.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        A path, ``"sample:NAME"``, a NumPy array, a list of rows, a SciPy sparse matrix, a DataFrame or a system.
    p : float or list of float, optional
        The probability that a sensor works: one for all, or one for each. The default is the source's own, and 0.95
        where it has none.
    q : float or list of float, optional
        The probability that a sensor fails, in place of `p`.
    time : float, optional
        Take the probabilities from the sensors' lifetimes, at this mission time.
    k : int, optional
        How many sensors must work, besides keeping the rank.
    sensors : path or DataFrame, optional
        A table of attributes, such as probabilities, costs and devices. Its rows are matched by name, to sensors or
        to devices.
    tolerance : float, optional
        The relative tolerance of the rank test. The default is the source's own, or else 1e-9.
    observable_part : bool, default False
        Accept a matrix that lacks full rank. Failure is then any further loss of rank.
    name : str, optional
        The sheet or array to read, in a file of several.
    header : int, optional
        The line of a table that holds the variables' names, counted from 1, or 0 for none. By default it is found.
    name_column : int, optional
        The column of a table that holds the sensors' names, counted from 1, or 0 for none. By default it is found.
    transpose : bool, default False
        Take the columns as the sensors.
    meters : {"all", "flows", "none"}, default "all"
        The meters of a grid file: flows and injections, flows alone, or none.
    equipment : path or DataFrame, optional
        A table of the equipment that ``depends_on`` names. It has the column ``equipment``, the attributes of a sensor,
        and its own ``depends_on``. It replaces all the source's equipment. `p` and `q` leave equipment alone.
    beta : float, optional
        The common-cause factor β, from 0 to 1. The devices of a group fail together with β times the least of their
        failure probabilities. The default is the source's own, and 0 removes that.
    need : str or list of str, optional
        The variables that must be determined, in place of the source's own choice. The matrix may then lack rank.
        ``"all"`` needs every variable again. One that is no longer needed loses its limit, with a notice.
    max_std : float or mapping, optional
        The largest standard deviation that a needed variable may have: one for all, or one for each name. It replaces
        all the source's limits, and ``math.inf`` removes them. The sensors' noise is the attribute ``noise_std``.
    variables : path or DataFrame, optional
        The same as a table, with the column ``variable``, and ``needed`` (yes or no), ``max_std`` or both. If it has
        ``needed``, leave out `need`. Where both it and `max_std` give a limit, the lower counts.
    balances : bool, default False
        Take the rows as a plant's balances and the columns as its streams. Each stream is a variable, with a meter.
    meter_list : path or DataFrame, optional
        The meters that exist, in place of the source's own. For a grid it has the columns ``kind`` (flow, injection,
        angle or pmu), ``bus``, ``to_bus`` and ``circuit``, and for a plant ``stream``. Attributes may follow.
    zero_injection : bool, default False
        Give each bus of a grid that has neither a load nor a generator a constraint: its flows add up to zero.
    time_unit : str, optional
        The unit of all times that name none, and of the answers, such as "hours". Times that name another unit of the
        calendar are converted.
    period : str, optional
        The time that the probabilities are for, in words, such as "one year". The answers then name it.

    Returns
    -------
    System
        Its `notices` say what was skipped or assumed in reading.

    Raises
    ------
    InputError
        If the source cannot be read, or a setting is not valid. It gives the cause, the place and a remedy.

    Examples
    --------
    >>> load_system([[1, 0], [0, 1], [1, 1]], q=0.1)
    <System: 3 sensors, 2 variables>
    >>> len(load_system("sample:assembly").sensors)
    26
    """
    if meter_list is not None and meters != "all":
        raise InputError("the meters are given twice, by a choice and by a list", "Leave out --meters.")
    system = _read(source, ReadOptions(name, header, name_column, transpose, meters, balances))
    if time_unit is not None:
        system = in_time_unit(system, time_unit)
    if meter_list is not None:
        system = with_meter_list(system, meter_list)
    if zero_injection:
        system = with_zero_injections(system)
    if sensors is not None:
        system = _with_sensors(system, sensors)
    if equipment is not None:
        system = with_equipment(system, equipment)
    system = _with_probabilities(system, p, q, time)
    settings = {
        "k": k,
        "tolerance": tolerance,
        "observable_part": observable_part or None,
        "beta": beta,
        "period": period,
    }
    changes: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    system = replace(system, **changes) if changes else system
    check_equipment_is_known(system)
    return specified(system, need, max_std, variables)


def save_system(source: Any, path: str | os.PathLike[str], **options: Unpack[SystemOptions]) -> None:
    """Write a system to a file.

    A project keeps the whole system. CSV and Excel keep the matrix, the names, the attributes, the devices and the
    constraints, and Excel the equipment, the needed variables and their limits too. Matrix Market keeps only the
    matrix.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    path : path
        Its ending picks the format: .lsr.json for a project, .csv, .xlsx or .mtx, and .line.csv or .line.xlsx for the
        line table of an assembly line. A further .gz compresses the file.
    **options
        The keywords of `load_system`, such as `q` and `k`.

    Returns
    -------
    None
        The file is written, or replaced if it exists.

    Raises
    ------
    InputError
        If the format cannot hold the system, or the file cannot be written.

    Warns
    -----
    UserWarning
        If the format leaves out the system's devices, constraints, equipment, common cause, noise, needed variables or
        limits.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder) / "gauges.lsr.json"
    ...     save_system([[1], [1], [2]], path, k=2)
    ...     load_system(path).k
    2
    """
    system = load_system(source, **options)
    file_name = os.path.basename(path)
    write_file(path, file_bytes(system, file_name))
    for loss in loss_warnings(system, file_name):
        warnings.warn(loss, stacklevel=2)


def read_candidates(source: Any, system: System) -> System:
    """A table or a meter list of candidates for the `system`. It may name equipment that only the system has."""
    try:
        return _read(source, ReadOptions())
    except NoSystemAlone:
        if not has_meters(system):
            raise
    return with_meter_list(bare(system), source)


def _with_sensors(system: System, source: Any) -> System:
    """The system with what a second table says about its sensors."""
    if is_frame(source):
        return with_sensor_table(system, frame_table(source, ReadOptions(), describes_only=True))
    if isinstance(source, str | os.PathLike) and not str(source).startswith(SAMPLE_PREFIX):
        return with_sensor_file(system, file_content(source), str(source))
    return with_sensor_table(system, _read(source, ReadOptions()))


def _with_probabilities(system: System, p: Any, q: Any, time: float | None) -> System:
    """The system with the probabilities that one of the three arguments gives, if any does."""
    if p is not None and q is not None:
        raise InputError("both p and q are given", "Give one: each follows from the other.")
    if time is not None:
        if p is not None or q is not None:
            raise InputError("both a probability and a time are given", "Give one: the time sets the probabilities.")
        return replace(aged(system, time), mission_time=time, period=time_text(time, system.time_unit, digits=10))
    if p is not None:
        return with_probability(system, WORKING, p)
    if q is not None:
        return with_probability(system, FAILURE, q)
    return system


def _read(source: Any, options: ReadOptions) -> System:
    if isinstance(source, str) and source.startswith(SAMPLE_PREFIX):
        return read_sample(source.removeprefix(SAMPLE_PREFIX), options)
    if isinstance(source, str | os.PathLike):
        return read_system(file_content(source), os.path.basename(source), options)
    name_column = options.name_column if is_frame(source) else None
    usable = ReadOptions(transpose=options.transpose, name_column=name_column, balances=options.balances)
    if options != usable:
        raise InputError(
            "name, header, name_column and meters say how a file is read, and this source is not a file",
            "Leave them out here, and give them where the file is loaded.",
        )
    if is_frame(source):
        return read_frame(source, options)
    system = source if isinstance(source, System) else System(source)
    if options.transpose:
        system = transposed(system)
    return as_balances(system) if options.balances else system
