"""The identities of the papers: sub-models, and the characterisations of TLGNH."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from pylife import family

SUB_MODELS = [
    ("sgle", (0.7, 1.3, 1), "sine_linear_exponential", (0.7, 1.3)),
    ("sgle", (0.7, 0, 2.2), "sine_gen_exponential", (0.7, 2.2)),
    ("sgle", (0, 1.3, 2.2), "sine_gen_rayleigh", (1.3, 2.2)),
    ("sgle", (0.7, 0, 1), "sine_exponential", (0.7,)),
    ("sgle", (0, 1.3, 1), "sine_rayleigh", (1.3,)),
    ("ntpgld", (0.7, 2.5, 1), "ntpld", (0.7, 2.5)),
    ("ntpgld", (0.7, 1, 1.6), "power_lindley", (0.7, 1.6)),
    ("ntpgld", (0.7, 1, 1), "lindley", (0.7,)),
    ("ntpgld", (0.7, 0, 1.6), "weibull", (1.6, 0.7 ** (-1 / 1.6))),
    ("ntpgld", (0.7, 0, 1), "exponential", (0.7,)),
    ("ngl", (0.7, 0), "exponential", (0.7,)),
    ("ngl", (0.7, 1), "gamma", (2, 0.7)),
    ("ngl", (0.7, 1 / 1.7), "lindley", (0.7,)),
    ("tlgnh", (1.8, 1, 0.6, 1.2), "topp_leone(nadarajah_haghighi)", (0.6, 1.2, 1.8)),
    ("tlgnh", (1, 2.5, 0.6, 1.2), "kumaraswamy(nadarajah_haghighi)", (0.6, 1.2, 2.5, 2)),
    ("tlgnh", (1.8, 2.5, 1, 1.2), "topp_leone_power(exponential)", (1.2, 1.8, 2.5)),
    ("tlgnh", (1.8, 1, 1, 1.2), "exp_exponential", (1.8, 2.4)),
    ("tlgnh", (1, 1, 1, 1.2), "exponential", (2.4,)),
    ("thlgpl", (0.7, 1), "half_logistic(lindley)", (0.7,)),
]


@pytest.mark.parametrize(("name", "values", "sub_name", "sub_values"), SUB_MODELS)
def test_sub_models(name, values, sub_name, sub_values):
    full, sub = family(name)(*values), family(sub_name)(*sub_values)
    x = np.geomspace(1e-12, 200, 15)
    for function in ("logpdf", "logcdf", "logsf", "hazard"):
        assert_allclose(getattr(full, function)(x), getattr(sub, function)(x), 1e-10)
    for summary in ("mean", "var", "kurtosis", "mode", "moors", "entropy"):
        assert_allclose(getattr(full, summary)(), getattr(sub, summary)(), 1e-9)
    assert_allclose(full.mean_residual_life(1.5), sub.mean_residual_life(1.5), 1e-10)


@pytest.mark.parametrize("values", [(2, 0.5, 0.6, 1.2), (0.7, 3, 1.8, 0.3)])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.95])
class TestTlgnhCharacterisations:
    """Section 3 of the TLGNH paper. G and S are the tails of its Nadarajah-Haghighi baseline."""

    @pytest.fixture(autouse=True)
    def _law(self, values, share):
        self.alpha, self.theta, self.a, self.c = values
        self.dist = family("tlgnh")(*values)
        self.y = self.dist.ppf(share)

    def log_s(self, x):
        return 1 - (1 + self.c * x) ** self.a

    def log_g(self, x):
        return np.log1p(-np.exp(self.log_s(x)))

    def integral(self, function, lower, upper):
        return integrate.quad(
            lambda x: function(x) * self.dist.pdf(x), lower, upper, epsabs=0, epsrel=1e-11
        )[0]

    def test_two_truncated_moments(self):
        def q1(x):
            # 1 - G^theta divides: only then does q1 cancel that factor of the density.
            rest = -np.expm1(self.theta * self.log_g(x))
            early = np.exp((1 - self.theta * self.alpha) * self.log_g(x))
            return (1 + rest) ** (1 - self.alpha) * early / rest

        end, s = self.dist.isf(1e-40), np.exp(self.log_s(self.y))
        first = self.integral(q1, self.y, end)
        second = self.integral(lambda x: q1(x) * np.exp(self.log_s(x)), self.y, end)
        assert_allclose(first, 2 * self.theta * self.alpha * s, 1e-9)
        assert_allclose(second / first, s / 2, 1e-9)

    def test_reversed_hazard(self):
        power = np.exp(self.theta * self.log_g(self.y))
        base_hazard = self.a * self.c * (1 + self.c * self.y) ** (self.a - 1)
        odds = np.exp(self.log_s(self.y) - self.log_g(self.y))
        expected = 2 * self.alpha * self.theta * base_hazard * odds * (1 - power) / (2 - power)
        assert_allclose(self.dist.reversed_hazard(self.y), expected, 1e-10)

    def test_conditional_expectation(self):
        def psi(x):
            power = np.exp(self.theta * self.log_g(x))
            return power * (2 - power)

        found = self.integral(psi, 0, self.y) / self.dist.cdf(self.y)
        assert_allclose(found, self.alpha / (self.alpha + 1) * psi(self.y), 1e-9)
