#!/usr/bin/env bash
# Installs the R packages that the benchmarks time, or says how to.
set -euo pipefail
peers="survival maxLik fitdistrplus mcmc lamW coda"
debian="r-base-core $(for peer in $peers; do printf 'r-cran-%s ' "${peer,,}"; done)"

if Rscript -e 'for (p in commandArgs(TRUE)) loadNamespace(p)' $peers >/dev/null 2>&1; then
    exit 0
elif [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends $debian
else
    echo "The benchmarks need R with $peers. On Debian: sudo apt-get install $debian" >&2
    exit 1
fi
