#!/bin/sh
# Installs R, the R packages and the rpy2 that the R bridge needs.
#
#   scripts/setup-r.sh PYTHON
#
# What it cannot install, it prints the command for, and the R tests then skip. With CI=true that
# is a failure instead.
set -eu

python=${1:-python3}
r_packages="maxLik coda lamW survival"
debian_r="r-base-dev r-cran-maxlik r-cran-coda r-cran-lamw r-cran-survival"
# rpy2 links against all that R does, and r-base-dev does not bring all of it.
debian_build="libtirpc-dev libpcre2-dev libicu-dev liblzma-dev libbz2-dev zlib1g-dev libzstd-dev
    libdeflate-dev libffi-dev"

give_up() {
    echo "setup-r: $1" >&2
    [ "${CI:-}" != true ] || exit 1
    echo "setup-r: until then, the tests that need R are skipped." >&2
    exit 0
}

has_r_packages() {
    # shellcheck disable=SC2086
    Rscript -e 'quit(status = !all(nzchar(sapply(commandArgs(TRUE), \(p) system.file(package = p)))))' \
        $r_packages >/dev/null 2>&1
}

has_rpy2() {
    "$python" -c 'from rpy2 import robjects; assert robjects.r("sum")(1, 2)[0] == 3'
}

# Installs those of the given Debian packages that are missing, or fails if it may not.
apt_install() {
    missing=
    for package; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null || return 1
    # One unreachable source fails the update, although the others may have all that is needed.
    apt-get update -qq || true
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}

# rpy2 3.6.9 calls R_getVar, which came with R 4.5. r_bridge/_session.py makes the same choice.
rpy2_requirement() {
    if Rscript -e 'quit(status = getRversion() < "4.5")'; then
        echo "rpy2>=3.6.9,<3.7"
    else
        echo "rpy2==3.5.17"
    fi
}

if ! "$python" -c '' 2>/dev/null; then
    echo "setup-r: $python is not a Python that runs. Usage: $0 PYTHON" >&2
    exit 2
fi

if has_r_packages && has_rpy2 2>/dev/null; then
    exit 0
fi

# Debian's own Python keeps its headers in a package apart.
"$python" -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' \
    2>/dev/null || debian_build="$debian_build python3-dev"
# shellcheck disable=SC2086,SC2116
apt_command=$(echo sudo apt-get update '&&' sudo apt-get install $debian_r $debian_build)

if ! has_r_packages; then
    # shellcheck disable=SC2086
    apt_install $debian_r $debian_build || true
    has_r_packages || give_up "R or one of its packages ($r_packages) is missing. Run
    $apt_command
or, without apt, install R and then those packages from CRAN. Then run $0 $python"
fi

if ! has_rpy2 2>/dev/null; then
    # shellcheck disable=SC2086
    apt_install $debian_build || true # the build may do without them
    requirement=$(rpy2_requirement)
    # From 3.6 rpy2 is three distributions that share files, and a cached wheel may suit another R.
    "$python" -m pip uninstall -q -y rpy2 rpy2-rinterface rpy2-robjects >/dev/null 2>&1 || true
    if ! { "$python" -m pip install -q --no-cache-dir "$requirement" && has_rpy2; }; then
        give_up "rpy2 could not be built or imported. Run
    $apt_command
    $python -m pip install --no-cache-dir \"$requirement\""
    fi
fi
