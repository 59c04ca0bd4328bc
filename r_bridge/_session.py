"""Starts R, loads the bridge's R files, and passes values to them as objects."""

import functools
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_SOURCES = Path(__file__).with_name("R")
_DEBIAN_R = "r-base-dev libtirpc-dev r-cran-maxlik r-cran-coda r-cran-lamw r-cran-survival"
# rpy2 3.6.9 calls R_getVar, which came with R 4.5. scripts/setup-r.sh makes the same choice.
_FIRST_R_FOR_NEW_RPY2 = (4, 5)


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is missing or does not work. The message says what to install."""


class RError(RuntimeError):
    """R stopped with an error, whose text is the message."""


def rpy2_for(r_version: tuple[int, ...]) -> str:
    """The requirement for an rpy2 that works with this version of R."""
    return "rpy2>=3.6.9,<3.7" if r_version >= _FIRST_R_FOR_NEW_RPY2 else "rpy2==3.5.17"


def how_to_install(package: str) -> str:
    """The sentence that tells how to get an R package."""
    from_cran = f'In R, run install.packages("{package}")'
    if package == "AdequacyModel":  # Debian does not carry it
        return f"{from_cran}."
    return f"{from_cran}; or on Debian and Ubuntu, sudo apt-get install r-cran-{package.lower()}."


def _installed_r() -> tuple[int, ...] | None:
    """The version of the R that rpy2 would load, if there is one."""
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=str(Path(home, "bin")) if home else None)
    if program is None:
        return None
    banner = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    found = re.search(r"\b(\d+)\.(\d+)\.(\d+)\b", banner)
    # A development version of R has no number in its banner.
    return tuple(map(int, found.groups())) if found else _FIRST_R_FOR_NEW_RPY2


def _diagnosis(error: Exception) -> str:
    """Why rpy2 could not start R, and the command that mends it."""
    r_version = _installed_r()
    if r_version is None:
        where = "in R_HOME" if os.environ.get("R_HOME") else "on the PATH"
        return (
            f"The R bridge needs R, and there is none {where}. On Debian and Ubuntu, run sudo "
            f"apt-get install {_DEBIAN_R}; elsewhere get it from https://www.r-project.org. Then "
            "install rpy2 with scripts/setup-r.sh python, in the pylife clone."
        )
    r, wanted = ".".join(map(str, r_version)), rpy2_for(r_version)
    pip = f"{sys.executable} -m pip"
    if isinstance(error, ModuleNotFoundError) and (error.name or "").startswith("rpy2"):
        return f'The R bridge needs rpy2. For your R {r}, run {pip} install "{wanted}"'
    return (
        f"rpy2 {_rpy2_version()} does not work with R {r} ({error}). The newest rpy2 needs R 4.5, "
        f"and each is built for one R. Run {pip} uninstall -y rpy2 rpy2-rinterface rpy2-robjects "
        f'and then {pip} install --no-cache-dir "{wanted}"'
    )


def _rpy2_version() -> str:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return "(version unknown)"


@functools.cache
def interface() -> Any:
    """rpy2's low-level interface, with R running. It ignores any converters that are active."""
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        import rpy2.robjects  # noqa: F401  (this starts R)
        from rpy2 import rinterface
    except Exception as error:  # a mismatch surfaces as one of many kinds, from deep in cffi
        raise RUnavailableError(_diagnosis(error)) from error
    finally:
        # rpy2 puts the system's libraries first, where any Python that we start later (a worker
        # of a cluster, say) would find the system's libpython instead of its own.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if libraries is not None:
            os.environ["LD_LIBRARY_PATH"] = libraries
    return rinterface


@functools.cache
def environment() -> Any:
    """The R environment that holds the bridge's code, apart from the user's own variables."""
    base = interface().baseenv
    home = base["new.env"](parent=base["asNamespace"](_to_r("stats")))
    for path in sorted(_SOURCES.glob("*.R")):
        base["sys.source"](_to_r(str(path)), envir=home)
    return home


def call_raw(function: str, /, **arguments: Any) -> Any:
    """Call a function of the R files, and return the R object."""
    home = environment()
    outcome = home["guarded"](home[function], _to_r(arguments))
    if outcome.do_slot("names")[0] == "error":
        raise RError(" ".join(outcome[0][0].split()))
    return outcome[0]


def call(function: str, /, **arguments: Any) -> Any:
    """Call a function of the R files. Lists come back as dicts, and numbers as arrays."""
    return _from_r(call_raw(function, **arguments))


def version(package: str) -> str:
    """The version of an R package, or "" if it is not installed."""
    return call("package_version_text", name=package)[0]


def require(package: str) -> str:
    """The version of an R package that must be there."""
    if found := version(package):
        return found
    raise RUnavailableError(f"The R package {package} is not installed. {how_to_install(package)}")


class NamedVector(dict[str, float]):
    """Numbers by name, which reach R as a named vector instead of a list."""


def _to_r(value: Any) -> Any:
    r = interface()
    if isinstance(value, r.Sexp):
        return value
    if isinstance(value, Mapping):
        items = list(value.values())
        made = _to_r(np.array(items, float) if isinstance(value, NamedVector) else items)
        if value:
            made.do_slot_assign("names", r.StrSexpVector(list(value)))
        return made
    if isinstance(value, list):
        return r.ListSexpVector([_to_r(item) for item in value])
    array = np.ravel(value)
    if array.dtype.kind == "U":
        return r.StrSexpVector(array.tolist())
    if array.dtype.kind == "b":
        return r.BoolSexpVector(array.tolist())
    return r.FloatSexpVector(array.astype(float).tolist())


def _from_r(value: Any) -> Any:
    r = interface()
    if isinstance(value, r.ListSexpVector):
        return dict(zip(value.do_slot("names"), map(_from_r, value), strict=True))
    if isinstance(value, r.StrSexpVector):
        return list(value)
    return np.array(r.baseenv["as.double"](value).memoryview(), float)
