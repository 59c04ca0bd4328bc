// Integrates the polynomial through a function's values at Chebyshev points on [-1, 1], over all
// or part of that interval (Clenshaw and Curtis, 1960).
#pragma once

#include <cmath>

namespace pylife {

constexpr int NODES = 16;

inline double dot_of_nodes(const double* a, const double* b) {
    double sums[4] = {};
    for (int j = 0; j < NODES; j += 4)
        for (int k = 0; k < 4; ++k) sums[k] += a[j + k] * b[j + k];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

class ChebyshevRule {
   public:
    double nodes[NODES], weights[NODES] = {};

    ChebyshevRule() {
        constexpr int DEGREE = NODES - 1;
        for (int j = 0; j < NODES; ++j) {
            const double angle = M_PI * (DEGREE - j) / DEGREE;
            auto halved_at_ends = [](int i) { return i == 0 || i == DEGREE ? 0.5 : 1.0; };
            nodes[j] = std::cos(angle);
            for (int k = 0; k < NODES; ++k)
                series_[k][j] =
                    2.0 / DEGREE * halved_at_ends(j) * halved_at_ends(k) * std::cos(k * angle);
            for (int k = 1; k <= NODES; ++k) {
                const double next = k < DEGREE ? series_[k + 1][j] : 0;
                integral_[k - 1][j] = ((k == 1 ? 2 : 1) * series_[k - 1][j] - next) / (2 * k);
                if (k % 2) weights[j] += 2 * integral_[k - 1][j];
            }
        }
        // The end points lie just inside, so that a jump at an end is seen from the right side.
        nodes[0] += 0x1p-39, nodes[DEGREE] -= 0x1p-39;
    }

    // A generous estimate of the error of any such integral: the size of the last terms.
    double error(const double* values) const {
        auto size = [&](int k) { return std::fabs(dot_of_nodes(series_[k], values)); };
        return size(NODES - 3) + size(NODES - 2) + 2 * size(NODES - 1);
    }

    // The coefficients of the integral, whose dot product with `basis(t)` is its value up to t.
    void integrate(const double* values, double* coefficients) const {
        for (int k = 0; k < NODES; ++k) coefficients[k] = dot_of_nodes(integral_[k], values);
    }

    // T_k(t) - T_k(-1), for k from 1.
    static void basis(double t, double* out) {
        double chebyshev[NODES + 1] = {1, t};
        for (int k = 2; k <= NODES; ++k)
            chebyshev[k] = 2 * chebyshev[k / 2] * chebyshev[(k + 1) / 2] - chebyshev[k % 2];
        for (int k = 1; k <= NODES; ++k) out[k - 1] = chebyshev[k] + (k % 2 ? 1 : -1);
    }

   private:
    double series_[NODES][NODES], integral_[NODES][NODES];
};

inline const ChebyshevRule RULE;

}  // namespace pylife
