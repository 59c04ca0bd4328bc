"""Studies written as TOML files, and those of the papers, which come with the package."""

from __future__ import annotations

import inspect
import itertools
import os
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pylife._base import checks
from pylife._base.files import PathLike
from pylife._base.results import FrozenDict
from pylife._bayes.estimator import Bayes
from pylife._data.life_tests import Scheme
from pylife._data.schemes import from_mapping
from pylife._distributions import names
from pylife._distributions.family import Distribution, Family
from pylife._studies.plan import Plan, as_list
from pylife._studies.result import Study
from pylife._studies.simulation import simulate

_EXAMPLES = Path(__file__).with_name("examples")
_LARGEST_FILE = 2**24  # bytes
_DEFAULTS = {name: p.default for name, p in inspect.signature(simulate).parameters.items()}
# A file says what is studied. Where it runs and what it writes are for whoever runs it to say.
_NOT_IN_FILES = ("dist", "workers", "executor", "checkpoint", "progress")
_KEYS = ("title", "formulas", "distributions", *[k for k in _DEFAULTS if k not in _NOT_IN_FILES])


@dataclass(frozen=True, repr=False, eq=False)
class StudyFile:
    """A study that `pylife.read_study` has read and checked, ready to run.

    Attributes:
        title: The file's title, or else its name.
        path: The file.
        arguments: The arguments of `pylife.simulate` that it gives.
    """

    title: str
    path: Path
    arguments: Mapping[str, Any]

    def run(self, **overrides: Any) -> Study:
        """Run the study. Any argument of `pylife.simulate` that is not None replaces the file's."""
        _check_keys("An argument of run", overrides, _DEFAULTS)
        given = {name: value for name, value in overrides.items() if value is not None}
        return simulate(**{**self.arguments, **given})

    def __repr__(self) -> str:
        return f"<StudyFile: {self.title}>"


def example_studies() -> tuple[str, ...]:
    """Return the names of the papers' designs, which `read_study` takes in place of a path."""
    return tuple(sorted(path.stem for path in _EXAMPLES.glob("*.toml")))


def read_study(path: PathLike) -> StudyFile:
    """Read a study from a TOML file, or take one of `example_studies()` by its name.

    Raises:
        ValueError: If anything in the file is wrong. The message names the key.
    """
    file = _located(path)
    try:
        with file.open("rb") as stream:
            content = stream.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise ValueError("it is far too large to be a study file.")
        settings = tomllib.loads(content.decode("utf-8-sig"))
        _check_keys("A key", settings, _KEYS, required=("distributions", "schemes"))
        title = str(settings.pop("title", file.stem))
        arguments = _arguments(settings)
        Plan.checked(_DEFAULTS | arguments)
        checks.seed_value(arguments.get("seed"))
    except (ValueError, OSError, RecursionError) as error:
        raise ValueError(f"Cannot read the study {os.fspath(path)!r}: {error}") from None
    return StudyFile(title, file, FrozenDict(arguments))


def _located(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file or of an example, not {path!r}.")
    file, examples = Path(path).expanduser(), example_studies()
    if os.fspath(path) in examples and not file.is_file():
        return _EXAMPLES / f"{file}.toml"
    if not file.exists():
        raise ValueError(
            f"There is no study file {os.fspath(path)!r}. The examples are {', '.join(examples)}."
            f"{checks.suggestion(file.stem, examples)}"
        )
    return file


def _arguments(settings: dict[str, Any]) -> dict[str, Any]:
    """The file's settings, with its tables turned into the objects that they describe."""
    declared = _each(settings, "formulas", _formula)
    if len({family.name for family in declared}) < len(declared):
        raise ValueError("two formulas have the same name.")

    def family(name: Any) -> Family:
        return (isinstance(name, str) and names.built_from(name, declared)) or names.family(name)

    def distribution(table: Any) -> Distribution:
        _check_keys("A key", table, ("family", "params"), required=("family", "params"))
        if not isinstance(table["params"], Mapping):
            raise ValueError("params must be a table, as in {shape = 2, scale = 1}.")
        return family(table["family"])(**table["params"])

    built: dict[str, Any] = {"dist": _each(settings, "distributions", distribution)}
    built["schemes"] = tuple(itertools.chain(*_each(settings, "schemes", _schemes)))
    if "estimators" in settings:
        built["estimators"] = _each(settings, "estimators", _estimator)
    if "family" in settings:
        built["family"] = family(settings["family"])
    return {key: value for key, value in settings.items() if key in _DEFAULTS} | built


def _each(settings: Mapping[str, Any], key: str, build: Callable[[Any], Any]) -> tuple[Any, ...]:
    """Build each entry of a list, and say which one is at fault."""
    built = []
    for number, entry in enumerate(as_list(key, settings.get(key), 0), 1):
        try:
            built.append(build(entry))
        except ValueError as error:
            raise ValueError(f"{key}, entry {number}: {error}") from None
    return tuple(built)


def _formula(table: Any) -> Family:
    keys = inspect.signature(Family.from_formula).parameters
    _check_keys("A key", table, keys, required=("name", "params"))
    return Family.from_formula(**table)


def _schemes(table: Any) -> list[Scheme]:
    """A scheme for each combination of the values that are given as lists."""
    if not isinstance(table, Mapping):
        return [from_mapping(table)]
    choices = [[value] if key == "removed" else as_list(key, value) for key, value in table.items()]
    return [from_mapping(dict(zip(table, row, strict=True))) for row in itertools.product(*choices)]


def _estimator(entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    _check_keys("A key of a Bayes estimator", entry, inspect.signature(Bayes).parameters)
    return Bayes(**entry)


def _check_keys(what: str, table: Any, known: Iterable[str], required: Iterable[str] = ()) -> None:
    if not isinstance(table, Mapping):
        raise ValueError(f"it must be a table with {' and '.join(required)}, not {table!r}.")
    for key in table:
        checks.choice(what, key, known)
    for key in required:
        if key not in table:
            raise ValueError(f"the key {key!r} is missing.")
