"""How people write things in data files: numbers, missing values, column names and outcomes."""

import re
import unicodedata


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


def _number_pattern(point: str, groups: str) -> str:
    """A number with this decimal mark. The pattern suits both Python's and Arrow's engines."""
    grouped = rf"[1-9][0-9]{{0,2}}([{groups}][0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?([{groups}][0-9]{{2}})+[{groups}][0-9]{{3}}"
    plain = rf"([0-9]+|{grouped}|{lakhs})([{point}][0-9]*)?|[{point}][0-9]+"
    scientific = r"([0-9]+[.,]?[0-9]*|[.,][0-9]+)[eE][+-]?[0-9]+"
    return rf"^[+-]?({plain}|{scientific}|(?i:inf|infinity))$"


GROUP_MARKS = " '\u2019\u00a0\u2009\u202f"  # between thousands, whatever the decimal mark
PADDING = " \t\r\n\"'\u00a0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
CENSOR_MARKS = "*+\u2217\u207a"
MINUS = "\u2212"
NUMBER = {
    ".": _number_pattern(".", "," + GROUP_MARKS),
    ",": _number_pattern(",", "." + GROUP_MARKS),
}
MISSING = _words(", na, n/a, #n/a, <na>, nan, nat, null, none, ., -, --, ?, \u2013, \u2014")

FAILED = _words(
    "f, fail, fails, failed, failure, dead, death, died, deceased, event, observed, exact, broken, "
    "uncensored, not censored, relapse, relapsed"
)
SURVIVED = _words(
    "s, c, cens, censor, censored, right censored, suspended, suspension, susp, survived, "
    "survivor, alive, living, running, working, runout, run out, withdrawn, no event, not failed, "
    "no failure, unfailed"
)
YES = _words("1, true, t, yes, y, wahr, ja, vrai, oui, verdadero, si, sim, vero")
NO = _words("0, false, f, no, n, falsch, nein, faux, non, falso, nao")

UNITS = _words(
    "seconds, secs, minutes, mins, hours, hrs, days, weeks, months, years, yrs, cycles, "
    "kilocycles, revolutions, miles, km"
)
SHORT_UNITS = _words("s, sec, ms, min, h, hr, hour, d, day, wk, week, mo, month, y, yr, year")

# The names that settle a column's role without a question.
ROLE_NAMES = {
    "time": _words(
        "time, times, duration, durations, lifetime, lifetimes, life, life time, ttf, tte, futime, "
        "failure time, failure times, time to failure, time to event, event time, survival time, "
        "survtime, surv time, follow up time, stop, tstop, exit, exit time, exit age, to failure, "
        "zeit, dauer, lebensdauer, temps, duree, tiempo, duracion, tempo"
    ),
    "event": _words(
        "event, events, status, failed, failure, failures, fail, dead, death, died, delta, "
        "observed, event observed, fustat, uncensored, ereignis, evenement, evento, statut"
    ),
    "censored": _words(
        "censored, right censored, suspended, suspension, survived, alive, zensiert"
    ),
    "weights": _words("count, counts, weights, freq, frequency, qty, quantity, number of units"),
    "entry": _words("entry, entry time, entry age, age at entry, truncation, tstart"),
    "removed": _words("removed, removals, removal, withdrawn, withdrawals"),
    "lower": _words("lower, left, lower bound, lower limit, lower time, time lower"),
    "upper": _words("upper, right, upper bound, upper limit, upper time, time upper"),
}
# Names that have this role in some files and not in others, so that the user must say.
AMBIGUOUS_NAMES = {
    "removed": re.compile(r"^(r|ri|r i|scheme)$|\b(remov(ed|als?)|withdrawn)\b"),
    "entry": re.compile(r"^(start( time| age)?|enter|begin|t0|time0)$|\bentry\b|trunc"),
    "weights": re.compile(
        r"^(weight|w|wt|n|number|num|units|number state|anzahl)$|\b(counts?|freq|qty)\b"
        r"|^(n|no|num|number) (of )?(fail|unit|item|event|death|case|obs)"
    ),
    "upper": re.compile(r"^time ?2$"),
}
# In R's data sets "cens" is usually 1 for a failure; in SAS's it is 1 for a censored time.
EITHER_SENSE = _words("cens, censor, censoring, censure, censoring status, censor status, cnsr")
LABEL_NAMES = _words(
    "id, no, nr, index, idx, row, rownames, row names, obs, unit, item, serial, serial number, "
    "specimen, sample, subject, patient, case, i, unnamed 0, sn, s n"
)
ROW_NUMBER_NAMES = _words("n, number, num, units, entry")  # if they hold 1, 2, 3, ...
GROUP_NAMES = _words("sex, gender, male, female, group, arm, treatment, trt, rx, batch, lot, site")
SUMMARIES = _words(
    "total, totals, grand total, subtotal, sum, mean, average, avg, median, std, stdev, sd, "
    "std dev, variance, minimum, maximum, summe, gesamt, mittelwert, moyenne"
)

_FILLERS = _words("is, has, flag, indicator, ind, in")
_ANY_NUMBER = re.compile("|".join(NUMBER.values()))
# A spreadsheet's error, or a number with a word before it that no title would have.
_SPOILT_VALUE = re.compile(
    r"(?i)\s*(#[a-z/0]+[!?]|#n/a|(about|approx\.?|ca?\.|circa|over|under|at least|\w+ than) *\d"
    r"|[^\W\d]+ \d+[.,]\d+\s*$)"
)
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d:\d\d")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def is_number(cell: str) -> bool:
    """Whether text is a number with either decimal mark, perhaps marked as censored."""
    bare = cell.strip(PADDING).rstrip(CENSOR_MARKS + " ").replace(MINUS, "-")
    return _ANY_NUMBER.match(bare) is not None


def is_missing(cell: str) -> bool:
    """Whether text is empty or one of the usual ways to say that there is no value."""
    return cell.strip(PADDING).lower() in MISSING


def is_date(cell: str) -> bool:
    """Whether text holds a date or a time of day."""
    return _DATE.search(cell) is not None


def folded(text: str) -> str:
    """Return text as lower-case words, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def name_words(name: str) -> list[str]:
    """Return the words of a column's name, without a remark in brackets."""
    return folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _BRACKETED.sub(" ", name))).split()


def plain_name(name: str) -> str:
    """Return a column's name without its unit and filler words: "time" for "Time in days"."""
    words = name_words(name)
    kept = [word for word in words if word not in _FILLERS | UNITS]
    if len(kept) > 1 and kept[-1] in SHORT_UNITS:
        kept.pop()
    return " ".join(kept or words)


def role_named(name: str) -> str | None:
    """Return the role that a column's name usually stands for, if any."""
    plain = plain_name(name)
    if plain in UNITS:
        return "time"
    role = next((role for role, names in ROLE_NAMES.items() if plain in names), None)
    has_unit = not UNITS.isdisjoint(name_words(name))
    if role == "weights" and is_measurement(name):
        return None
    return None if has_unit and role in ("event", "censored", "weights") else role


def is_measurement(name: str) -> bool:
    """Whether a name such as "Weight (kg)" or "Frequency [Hz]" cannot be a count of units."""
    return plain_name(name).startswith(("weight", "wt", "freq")) and bool(
        re.search(r"(?i)[(\[](k?g|mg|lbs?|t|[km]?hz|rpm)[)\]]", name)
    )


def is_unit(cell: str) -> bool:
    """Whether text is what people put in a row of units under the header."""
    return bool(_BRACKETED.fullmatch(cell)) or folded(cell) in UNITS | SHORT_UNITS | {""}


def is_prose(line: str) -> bool:
    """Whether a line is a title or a header, and not data with a typing error in it."""
    tokens = [token for token in re.split(r"[\s,;|]+", line) if not is_missing(token)]
    numbers = sum(map(is_number, tokens))
    if _SPOILT_VALUE.match(line):
        return False
    if line.lstrip().startswith("#") and tokens:
        return True
    if numbers == len(tokens) or (numbers >= 3 and 2 * numbers > len(tokens)):
        return False
    if re.match(r"\W*\d", tokens[0]):  # "12 hours" is data, "2024 pump trial" a title
        return len(re.findall(r"[^\W\d]{3,}", line)) >= 2
    return any(character.isalpha() for character in line) or not numbers
