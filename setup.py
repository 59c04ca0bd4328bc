"""Declares the extensions: cysrc/FOLDER/NAME.pyx, or NAME.py, becomes pylife._core.FOLDER.NAME."""

import gc
import os
import shutil
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("cysrc")
BUILD = Path("build", "cython")
CPP_FLAGS = ["-std=c++17", "-g0", "-fno-math-errno", "-ffp-contract=fast", "-Wno-uninitialized"]
CPP_FLAGS += ["-fpeel-loops"]  # so that a loop over the eight lanes is written out
# Modules that run only while a formula is compiled gain little from a slow, optimising build.
LIGHTLY_OPTIMISED = {"expression", "calculus", "fusion", "interrupts"}
# Cython's own support code, compiled once instead of into every module.
SUPPORT = "pylife._core._cython"

# At its usual pace, the garbage collector takes a quarter of Cython's time.
gc.set_threshold(100_000)


def extension(source: Path) -> Extension:
    name = ".".join(["pylife._core", *source.relative_to(SOURCES).with_suffix("").parts])
    is_python = source.suffix == ".py"
    level = "-O1" if source.stem in LIGHTLY_OPTIMISED else "-O0" if is_python else "-O2"
    if is_python:
        return Extension(name, [str(source)], extra_compile_args=[level, "-g0"])
    has_kernels = source.stem == "program"
    return Extension(
        name,
        [str(source), *(["cysrc/compiler/simd/kernels.cpp"] if has_kernels else [])],
        depends=[str(header) for header in source.parent.rglob("*.hpp")],
        include_dirs=[str(SOURCES), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=[*CPP_FLAGS, level],
        language="c++",
    )


def extensions() -> list[Extension]:
    # Cython finds a .pxd by its module's full name, so it needs them laid out as a package.
    for declaration in SOURCES.rglob("*.pxd"):
        folder = BUILD / "include" / "pylife" / "_core" / declaration.parent.relative_to(SOURCES)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy2(declaration, folder)
    sources = [*sorted(SOURCES.rglob("*.pyx")), *sorted(SOURCES.rglob("*.py"))]
    support = Extension(SUPPORT, [str(BUILD / "_cython.c")], extra_compile_args=["-O1", "-g0"])
    return cythonize(
        [*map(extension, sources), support],
        build_dir=str(BUILD),
        include_path=[str(BUILD / "include")],
        compiler_directives={"annotation_typing": False},
        shared_utility_qualified_name=SUPPORT,
        nthreads=os.cpu_count(),
    )


if __name__ == "__main__":
    setup(ext_modules=extensions(), options={"build_ext": {"parallel": os.cpu_count()}})
