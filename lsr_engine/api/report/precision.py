"""The report's table of standard deviations."""

import math

from lsr_engine.api.report.inputs import Table
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.specification import is_over_limit
from lsr_engine.model.variable_results import Precision, VariablePrecision
from lsr_engine.model.variable_verdicts import by_concern, std_text


def precision_table(result: Precision, rows_shown: int) -> Table:
    """The standard deviations now and at worst, for the variables of most concern."""
    names = by_concern(result)[:rows_shown]
    rows = [result.variables[name] for name in names]
    labels = [name if result.variables[name].needed else f"{name} (not needed)" for name in names]
    table = Table("variable", len(result.variables), {"Standard deviation of": labels})
    if any(own.max_std for own in rows):
        table.columns["Limit"] = [f"{own.max_std:g}" if own.max_std else "" for own in rows]
    table.columns["All working"] = [std_text(own.std, "unobservable") for own in rows]
    for count in range(1, result.failures + 1):
        kind = "Worst" if count <= result.proven_failures else "Worst found"
        table.columns[f"{kind} after {counted(count, 'failure')}"] = [_worst_text(own, count) for own in rows]
    table.columns["Worst failures"] = [listed(own.worst_failures) for own in rows]
    return table


def _worst_text(variable: VariablePrecision, count: int) -> str:
    """The worst case after so many failures. A variable that is never observable has none."""
    if math.isinf(variable.std):
        return ""
    std = variable.by_failures[count - 1].std
    is_over = math.isfinite(std) and is_over_limit(std, variable.max_std)
    return f"{std_text(std)} (over)" if is_over else std_text(std)
