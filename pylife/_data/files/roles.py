"""Which column is the time, which the event, and so on. Any ambiguity is an error."""

import re

from pylife._base.checks import suggestion
from pylife._base.wording import listed
from pylife._data.files import outcomes
from pylife._data.files import vocabulary as words
from pylife._data.files.options import HEAD_ROWS, ColumnKey, Options, ReadError, option, quoted
from pylife._data.files.table import Column, Table
from pylife._data.files.vocabulary import folded, name_words, plain_name, role_named

Roles = dict[str, Column]

# Roles in one group are alternatives, so giving one settles the group.
_TIMES = ("time", "lower", "upper")
OUTCOMES = ("event", "censored")
_GROUPS = (_TIMES, OUTCOMES, ("weights",), ("entry",), ("removed",))
_CLASHES = (OUTCOMES, ("removed", "lower"), ("removed", "weights"), ("removed", "entry"))
_HINTS_OF_TIME = {"time", "times", "duration", "lifetime", "life"} | words.UNITS
_HINTS_OF_OUTCOME = re.compile(r"cens|status|event|outcome|state|result|susp|fail|dea[dt]")


def assign(table: Table, options: Options) -> Roles:
    """Return the column for each role that the table fills."""
    roles = {role: _find(table, key, role) for role, key in options.columns.items()}
    if len(set(roles.values())) < len(roles):
        raise ReadError(f"one column cannot have two roles; {listed(roles)} must all differ.")
    taken = [*roles.values(), *(_find(table, key, "ignore") for key in options.ignore)]
    free = [column for column in table.columns if column not in taken]
    for group in _GROUPS:
        if roles.keys().isdisjoint(group):
            roles |= _named(free, group)
        elif ("lower" in roles) != ("upper" in roles) and group == _TIMES:
            roles |= _named(free, ("upper",) if "lower" in roles else ("lower",))
    free = [column for column in free if column not in roles.values()]
    roles |= _named_as_a_pair(free, roles)
    if roles.keys().isdisjoint(_TIMES):
        roles["time"] = _unnamed_time([c for c in free if c not in roles.values()], table)
    _refuse_conflicts(roles)
    free = [column for column in free if column not in roles.values()]
    if roles.keys().isdisjoint({*OUTCOMES, "lower", "removed"}):
        roles |= _unnamed_outcome(free, table)
    _refuse_ambiguous_names([column for column in free if column not in roles.values()], roles)
    guessed = None if "entry" in options.columns else roles.get("entry")
    if guessed and not table.is_certain(guessed) and _counts_rows(guessed):
        raise _ambiguous(guessed, "entry")
    return roles


def _find(table: Table, key: ColumnKey, role: str) -> Column:
    """The column that a user means by a name, in any letter case, or by a number from 1."""
    text = str(key).strip()
    for matches in (
        [column for column in table.columns if column.name == text],
        [column for column in table.columns if folded(column.name) == folded(text) != ""],
        [column for column in table.columns if str(column.number) == text],
        [column for column in table.columns if plain_name(column.name) == folded(text) != ""],
    ):
        if len(matches) > 1:
            raise _several_fit(matches, role)
        if matches:
            return matches[0]
    close = suggestion(text, [column.name for column in table.columns if column.name])
    raise ReadError(
        f"{option(role, key)} matches no column. It has {_listing(table.columns)}; numbers count "
        f"from 1.{close}"
    )


def _named(free: list[Column], group: tuple[str, ...]) -> Roles:
    """The columns that the file, or else their names, give a role of this group."""
    found = [(column.role, column) for column in free if column.role in group]
    if not found:
        named = ((role_named(column.name), column) for column in free)
        found = [(role, column) for role, column in named if role in group]
    if group == _TIMES:  # beside a column of durations, "time" may be the time of day
        found = [pair for pair in found if pair[1].is_numeric or pair[0] != "time"] or found
    for role in group:
        candidates = [column for other, column in found if other == role or group == OUTCOMES]
        if len(candidates) > 1:
            raise _several_fit(candidates, str(found[0][0]) if group == OUTCOMES else role)
    return {str(role): column for role, column in found}


def _named_as_a_pair(free: list[Column], roles: Roles) -> Roles:
    """Names that are clear only in pairs: L with R, and start with stop as R writes them."""
    by_name = {plain_name(column.name): column for column in free}
    if roles.keys().isdisjoint(_TIMES) and {"l", "r"} <= by_name.keys():
        return {"lower": by_name["l"], "upper": by_name["r"]}
    has_stop = "time" in roles and plain_name(roles["time"].name) == "stop"
    if has_stop and "start" in by_name and "event" in roles and "entry" not in roles:
        return {"entry": by_name["start"]}
    return {}


def _unnamed_time(free: list[Column], table: Table) -> Column:
    if len(table.columns) == 1 and free:
        return free[0]
    numeric = [column for column in free if column.is_numeric and not _is_label(column)]
    numeric = [column for column in numeric if not _looks_like_flags(column)]
    has_fractions = any(not cell.isdigit() for column in numeric for cell in column.head)
    if not has_fractions and not any(column.name for column in table.columns):
        # Without a header, 1, 2, 3, ... beside whole numbers may be times beside their counts.
        numeric = [column for column in free if column in numeric or _counts_rows(column)]
    hinted = [c for c in numeric if _HINTS_OF_TIME & {*name_words(c.name)} or c.name in ("t", "T")]
    candidates = hinted or numeric
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise _no_times(free, table)
    hints = [str(_several_fit(candidates, "time"))]
    if len(candidates) == 2:
        lower, upper = (option(end, c.key) for end, c in zip(_TIMES[1:], candidates, strict=True))
        hints.append(f"If they are the ends of intervals, pass {lower} and {upper}.")
    if not any(column.name for column in table.columns):
        hints.append(f"If every number is a time, pass {option('layout', 'list')}.")
    raise ReadError(" ".join(hints))


def _no_times(free: list[Column], table: Table) -> ReadError:
    if dated := [column for column in free if column.head and words.is_date(column.head[0])]:
        return ReadError(
            f"it has dates in {_listing(dated)}, but no durations. Add a column of each unit's "
            "time in service, such as the days from its start to its failure or last sighting."
        )
    return ReadError(
        f"no column of times was found; it has {_listing(table.columns)}. Choose one with "
        f"{option('time', 'NAME')}, or name the delimiter, as in {option('delimiter', ';')}."
    )


def _unnamed_outcome(free: list[Column], table: Table) -> Roles:
    """To overlook a column of outcomes would count every censored time as a failure."""
    suspects = [column for column in free if _may_be_outcomes(column)]
    if not suspects:
        return {}
    column = next((c for c in suspects if _HINTS_OF_OUTCOME.search(folded(c.name))), suspects[0])
    codes = outcomes.codes_shown(column)
    is_bare_pair = len(table.columns) == 2 and not any(c.name for c in table.columns)
    if outcomes.are_self_explaining(codes) or (is_bare_pair and column is table.columns[1]):
        return {"event": column}
    raise ReadError(
        f"{column} holds {listed(map(quoted, sorted(codes)), 4)} from {table.noun} "
        f"{table.lines[0]} on, and may tell failures from censored times. Pass "
        f"{option('event', column.key)} if 1 or yes is a failure, "
        f"{option('censored', column.key)} if it is censored, or {option('ignore', column.key)}."
    )


def _may_be_outcomes(column: Column) -> bool:
    name = plain_name(column.name)
    if name in words.GROUP_NAMES or _is_label(column):
        return False
    codes = outcomes.codes_shown(column)
    if name in words.EITHER_SENSE or (_HINTS_OF_OUTCOME.search(name) and 1 < len(codes) <= 4):
        return bool(codes)
    has_clear_word = any(len(code) > 1 for code in codes & words.SURVIVED)
    all_ones = codes == {"1"} and len(column.head) == min(len(column.values), HEAD_ROWS)
    return has_clear_word or codes == {"1", "2"} or (_looks_like_flags(column) and not all_ones)


def _looks_like_flags(column: Column) -> bool:
    codes = outcomes.codes_shown(column)
    return bool(codes) and (codes <= words.YES | words.NO or outcomes.are_self_explaining(codes))


def _is_label(column: Column) -> bool:
    """Whether a column only tells the rows apart."""
    name = name_words(column.name)
    if " ".join(name) in words.LABEL_NAMES or name[-1:] == ["id"] or column.name == "#":
        return True
    is_unnamed = column.name in ("", "X", "...1") and column.number == 1
    return is_unnamed and _counts_rows(column)


def _counts_rows(column: Column) -> bool:
    size = len(column.head)
    return size > 2 and any(column.head == [str(i + k) for i in range(size)] for k in (0, 1))


def _refuse_conflicts(roles: Roles) -> None:
    ends = [role for role in ("lower", "upper") if role in roles]
    if "time" in roles and ends:
        raise ReadError(
            f"the times may be in {roles['time']} or in {_listing([roles[end] for end in ends])}. "
            f"Pass either {option('time', roles['time'].key)} or "
            f"{option(ends[0], roles[ends[0]].key)}."
        )
    if len(ends) == 1:
        other = "upper" if ends == ["lower"] else "lower"
        raise ReadError(
            f"{roles[ends[0]]} is one end of an interval. Name the other with "
            f"{option(other, 'NAME')}, or pass {option('time', roles[ends[0]].key)}."
        )
    for first, second in _CLASHES:
        if first in roles and second in roles:
            raise ReadError(
                f"{roles[first]} ({first}) and {roles[second]} ({second}) cannot be used together. "
                f"Leave one out, as in {option('ignore', roles[first].key)}."
            )


def _refuse_ambiguous_names(free: list[Column], roles: Roles) -> None:
    for column in free:
        numbers_rows = _counts_rows(column) and plain_name(column.name) in words.ROW_NUMBER_NAMES
        if not column.is_numeric or numbers_rows or words.is_measurement(column.name):
            continue
        for role, names in words.AMBIGUOUS_NAMES.items():
            if role not in roles and names.search(plain_name(column.name)):
                raise _ambiguous(column, role)


def _ambiguous(column: Column, role: str) -> ReadError:
    meaning = {
        "weights": "how many units each row stands for",
        "entry": "the age at which each unit came under observation",
        "removed": "the removals of a progressive test",
        "upper": "the upper ends of intervals (then name the lower ends too)",
    }
    return ReadError(
        f"{column} may be {meaning[role]}. Pass {option(role, column.key)} if it is, or "
        f"{option('ignore', column.key)}."
    )


def _several_fit(columns: list[Column], role: str) -> ReadError:
    first = columns[0]
    if len({column.name for column in columns}) == 1 and first.name:
        numbers = listed(str(column.number) for column in columns)
        return ReadError(
            f"columns {numbers} are all named {quoted(first.name)}. Choose one by its number, as "
            f"in {option(role, first.number)}."
        )
    return ReadError(
        f"{_listing(columns)} could each be the {role} column. Choose one, as in "
        f"{option(role, first.key)}."
    )


def _listing(columns: list[Column]) -> str:
    return listed(map(str, columns))
