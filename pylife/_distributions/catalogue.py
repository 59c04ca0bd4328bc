"""The families that have a name, and the named sets of them. cysrc/distributions declares each."""

from pylife._core.distributions.declarations import DECLARED
from pylife._distributions.family import family_of
from pylife._distributions.structure import Named

# What `compare` takes by name, beside "all" and "generators".
_PUBLISHED = "ngl sgle ntpgld tlgnh thlgpl"
_CLASSICS = "exponential weibull gamma lognormal loglogistic gompertz"
_SETS = {
    "default": f"{_PUBLISHED} {_CLASSICS}",
    "published": _PUBLISHED,
    "classic": _CLASSICS,
    "ngl_paper": "ngl exponential lindley gamma",
    "sgle_paper": """sgle glfr sewhe sine_exponential alpha_sine_weibull sine_inverse_weibull
        sine_burr12 exp_weibull alpha_power_inverse_weibull alpha_power_weibull
        gen_inverse_weibull eow_rayleigh""",
    "ntpgld_paper": """ntpgld tpgld ngld gld atpld ntpld weibull tpld1 tpld2 qld nqld lindley
        exponential""",
    "tlgnh_paper": """tlgnh exponential nadarajah_haghighi exp_exponential beta_exponential
        kumaraswamy_exponential burr_x_nh""",
    "thlgpl_paper": "thlgpl lindley power_lindley kumaraswamy_lindley weibull",
}
SETS = {name: members.split() for name, members in _SETS.items()}
# The set "generators" is every generator over each of these.
COMMON_BASELINES = ("exponential", "weibull", "loglogistic", "lindley")

FAMILIES = {name: family_of(Named(name)) for name in [*SETS["published"], *DECLARED]}
