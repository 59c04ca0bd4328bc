"""A column as outcomes: which rows failed and which are censored."""

import re

import numpy as np
import pyarrow as pa

from pylife._base.arrays import BoolArray
from pylife._base.wording import listed
from pylife._data.files.options import Options, ReadError, option, quoted
from pylife._data.files.table import Column, Table, cell_text
from pylife._data.files.vocabulary import FAILED, NO, SURVIVED, YES, folded, is_missing


def code(cell: str) -> str:
    """Return the form in which outcomes are compared: "1" for "1.0", "failed" for "Failed"."""
    if re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?", cell):
        return cell_text(float(cell.replace(",", ".")))
    return folded(cell) if re.search(r"[^\W\d]", cell) else cell


def codes_shown(column: Column) -> set[str]:
    """Return the distinct codes in a column, or some of them if there are many."""
    if len(set(column.head)) > 20 or pa.types.is_nested(column.values.type):
        return set(map(code, column.head))
    cells = map(cell_text, column.values.unique()[:100].to_pylist())
    return {code(cell) for cell in cells if not is_missing(cell)}


def are_self_explaining(codes: set[str]) -> bool:
    """Whether the codes are words such as "failed", which mean the same under any name."""
    return codes <= FAILED | SURVIVED and not codes <= NO  # F alone may be false


def parse(table: Table, column: Column, role: str, options: Options) -> BoolArray:
    """Return True for each failure in a column whose role is "event" or "censored"."""
    if pa.types.is_nested(column.values.type):
        raise ReadError(f"{column} holds lists, not outcomes.")
    encoded = column.values.dictionary_encode(null_encoding="encode")
    which = encoded.indices.to_numpy()
    cells = [cell_text(value) for value in encoded.dictionary.to_pylist()]
    codes = [code(cell) for cell in cells]
    meanings = _meanings(column, set(codes), role, options)
    for position, cell in enumerate(cells):
        if codes[position] not in meanings or (is_missing(cell) and not _means_none(cell, options)):
            raise _unknown(table, column, int(np.argmax(which == position)), set(codes))
    return np.array([meanings[item] for item in codes], dtype=bool)[which]


def _means_none(cell: str, options: Options) -> bool:
    """Beside named failure modes, "none" and "-" say that there was no failure."""
    return bool(options.failure) and cell.lower() in ("none", "-")


def _meanings(column: Column, codes: set[str], role: str, options: Options) -> dict[str, bool]:
    """Whether each code that can be understood is a failure."""
    if options.failure:
        failures = set(map(code, options.failure))
        if unknown := sorted(failures - codes):
            raise ReadError(
                f"{option('failure', unknown[0])} matches nothing in {column}, which holds "
                f"{listed(map(quoted, sorted(codes)))}."
            )
        return {item: item in failures for item in codes}
    words = dict.fromkeys(FAILED, True) | dict.fromkeys(SURVIVED, False)
    answers = dict.fromkeys(YES, role == "event") | dict.fromkeys(NO, role != "event")
    # F is "failed" beside S or C, and "false" beside T.
    if "f" in codes and role == "event" and codes.isdisjoint((YES | NO) - {"f"}):
        if codes == {"f"}:
            raise ReadError(
                f'{column} is "F" throughout, which may be "failed" or "false". If all failed, '
                f"pass {option('failure', 'F')}."
            )
        return words
    if "f" in codes and not codes.isdisjoint((YES | NO) - {"t", "f", "true", "false"}):
        del words["f"], answers["f"]
    return words | answers if codes.isdisjoint({"s", "c"}) else words


def _unknown(table: Table, column: Column, index: int, codes: set[str]) -> ReadError:
    cell = column.cell(index)
    if is_missing(cell):
        problem = "is missing. Write 1 or 0 there, or remove the row."
    elif codes == {"1", "2"}:
        problem = (
            "is 2: the column is coded 1/2, and either may be the failure. Pass "
            f"{option('failure', 2)} for R's convention, or {option('failure', 1)}."
        )
    else:
        problem = (
            f"is {quoted(cell)}, which is not a known outcome (1/0, true/false, yes/no, "
            f"failed/censored, F/S). Name the values that mean a failure, as in "
            f"{option('failure', cell)}, or pass {option('ignore', column.key)}."
        )
        if cell.isdigit():
            problem += f" If it holds counts, pass {option('weights', column.key)}."
    hint = "" if codes == {"1", "2"} else table.footer_hint(index)
    return table.fault(column, index, problem + hint)
