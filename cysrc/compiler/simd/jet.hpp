// A scalar with its first and second derivatives in N variables.
// Series and continued fractions run on it to get their exact derivatives in the shapes.
#pragma once

#include <cmath>
#include <type_traits>

namespace pylife {

template <int N>
struct Jet {
    static constexpr int PARTS = 1 + N + N * (N + 1) / 2;
    double part[PARTS] = {};  // the value, the gradient, the Hessian's lower triangle by rows

    Jet(double value = 0.0) { part[0] = value; }

    friend Jet operator+(Jet a, const Jet& b) {
        for (int i = 0; i < PARTS; ++i) a.part[i] += b.part[i];
        return a;
    }
    friend Jet operator*(double factor, Jet a) {
        for (double& part : a.part) part *= factor;
        return a;
    }
    friend Jet operator*(const Jet& a, double factor) { return factor * a; }
    friend Jet operator-(const Jet& a) { return -1.0 * a; }
    friend Jet operator-(const Jet& a, const Jet& b) { return a + -b; }

    friend Jet operator*(const Jet& a, const Jet& b) {
        Jet product = a.part[0] * b;
        for (int i = 1; i < PARTS; ++i) product.part[i] += a.part[i] * b.part[0];
        for (int i = 1, ij = 1 + N; i <= N; ++i)
            for (int j = 1; j <= i; ++j, ++ij)
                product.part[ij] += a.part[i] * b.part[j] + a.part[j] * b.part[i];
        return product;
    }

    friend Jet operator/(const Jet& a, const Jet& b) {
        const double scale = 1.0 / b.part[0];
        Jet quotient = a.part[0] * scale;
        for (int i = 1; i < PARTS; ++i)
            quotient.part[i] = (a.part[i] - quotient.part[0] * b.part[i]) * scale;
        for (int i = 1, ij = 1 + N; i <= N; ++i)
            for (int j = 1; j <= i; ++j, ++ij)
                quotient.part[ij] -=
                    (quotient.part[i] * b.part[j] + quotient.part[j] * b.part[i]) * scale;
        return quotient;
    }
};

inline double value_of(double x) { return x; }
template <int N>
double value_of(const Jet<N>& x) {
    return x.part[0];
}

// f(x), given f, f' and f'' at the value of x.
inline double chain(double, double value, double, double) { return value; }
template <int N>
Jet<N> chain(const Jet<N>& x, double value, double derivative, double second_derivative) {
    Jet<N> result = derivative * x;
    result.part[0] = value;
    for (int i = 1, ij = 1 + N; i <= N; ++i)
        for (int j = 1; j <= i; ++j, ++ij) result.part[ij] += second_derivative * x.part[i] * x.part[j];
    return result;
}

template <class Number>
Number variable(double value, int index) {
    Number number = value;
    if constexpr (!std::is_same_v<Number, double>) number.part[1 + index] = 1.0;
    return number;
}

inline void store(double x, double* out, int) { *out = x; }
template <int N>
void store(const Jet<N>& x, double* out, int stride) {
    for (int i = 0; i < Jet<N>::PARTS; ++i) out[i * stride] = x.part[i];
}

// Whether adding `change` would leave every part of `total` as it is. NaN counts, to end loops.
inline bool negligible(double change, double total) {
    return !(std::fabs(change) > 2e-16 * std::fabs(total));
}
template <int N>
bool negligible(const Jet<N>& change, const Jet<N>& total) {
    for (int i = 0; i < Jet<N>::PARTS; ++i)
        if (!negligible(change.part[i], std::fabs(total.part[i]) + std::fabs(total.part[0])))
            return false;
    return true;
}

template <class Number>
Number log_of(const Number& x) {
    const double derivative = 1.0 / value_of(x);
    return chain(x, std::log(value_of(x)), derivative, -derivative * derivative);
}

template <class Number>
Number log1p_of(const Number& x) {
    const double derivative = 1.0 / (1.0 + value_of(x));
    return chain(x, std::log1p(value_of(x)), derivative, -derivative * derivative);
}

template <class Number>
Number sqrt_of(const Number& x) {
    const double root = std::sqrt(value_of(x));
    return chain(x, root, 0.5 / root, -0.25 / (root * value_of(x)));
}

}  // namespace pylife
