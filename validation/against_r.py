"""Runs the R bridge on every bundled data set."""

import pandas as pd

import pylife
import r_bridge

# The family that each data set's paper fits. TLGNH has no maximum on three of the four censored
# sets, which leaves little to compare, so those are checked with the Weibull.
_DATA = {
    "ngl": ("chemotherapy", "chemotherapy_s1", "chemotherapy_s2", "chemotherapy_s3"),
    "sgle": ("carbon_fibre", "tfp_growth"),
    "ntpgld": ("windshield_failure", "windshield_service"),
    "thlgpl": ("italy_covid_mortality", "appliance_failure", "trade_share"),
    "tlgnh": ("bladder_remission",),
}
_FAMILIES = {data: family for family, sets in _DATA.items() for data in sets}
_WITH_CHAINS = "chemotherapy_s1"  # a sampler in R is slow, so the quick run has just this one
_WITHOUT_CHAINS = [check for check in r_bridge.CHECKS if check not in ("coda", "sampler")]


def run(full: bool) -> pd.DataFrame:
    """Return each data set's family, its count of `disagreements` and a `summary` of verdicts.

    Raises:
        r_bridge.RUnavailableError: If R, rpy2 or a package is missing.
    """
    rows = []
    for data in pylife.datasets().index:
        family = _FAMILIES.get(data, "weibull")
        checks = r_bridge.CHECKS if full or data == _WITH_CHAINS else _WITHOUT_CHAINS
        report = r_bridge.check(pylife.dataset(data), family, checks, draws=2500 if full else 250)
        rows.append((data, family, len(report.disagreements), report.summary))
    return pd.DataFrame(rows, columns=["data", "family", "disagreements", "summary"])
