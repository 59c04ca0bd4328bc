"""Checks pylife against R on your own data, and moves samples and draws between the two.

It needs R and rpy2, but only once a function is called. pylife itself needs neither.
"""

from r_bridge._case import families
from r_bridge._check import CHECKS, check
from r_bridge._objects import from_data_frame, from_surv, to_data_frame, to_mcmc_list, to_surv
from r_bridge._report import Report
from r_bridge._session import RUnavailableError

__all__ = [
    "CHECKS",
    "RUnavailableError",
    "Report",
    "check",
    "families",
    "from_data_frame",
    "from_surv",
    "to_data_frame",
    "to_mcmc_list",
    "to_surv",
]
