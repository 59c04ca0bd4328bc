// Both real branches of Lambert's W on one vector, within four ulp, and NaN outside their domains.

// 1 + e x, which is 0 at the branch point. 1/e is split into two doubles to keep the digits there,
// and the double nearest -1/e counts as that point.
INLINE Vector branch_distance(Vector x) {
    const Vector rough = x + 0.36787944117144233, distance = M_E * (rough - 1.2428753672788363e-17);
    return rough == 0.0 ? rough : distance;
}

// W as a series in p = +-sqrt(2 (1 + e x)) (Corless et al., 1996, eq. 4.22).
INLINE Vector near_branch(Vector p) {
    static constexpr double SERIES[] = {-1.0,
                                        1.0,
                                        -1.0 / 3,
                                        11.0 / 72,
                                        -43.0 / 540,
                                        769.0 / 17280,
                                        -221.0 / 8505,
                                        680863.0 / 43545600,
                                        -1963.0 / 204120};
    return polynomial(p, SERIES);
}

// The fourth-order step of Fritsch, Shafer and Crowley (1973), given log(x / w) - w.
INLINE Vector refined(Vector w, Vector residual) {
    const Vector derivative = 1.0 + w, q = derivative * (derivative + 2.0 / 3 * residual);
    return w + w * (residual * (q - 0.5 * residual) / (derivative * (q - residual)));
}

// The rest are stages, which lambert.py runs in turn over a whole block: a processor can
// overlap the work of many vectors only if each one's chain of operations is short.

// Winitzki's approximation, or the series where that is poor.
INLINE Vector lambert_start(Vector x) {
    const Vector level = log1p(x), far = level * (1.0 - log1p(level) / (2.0 + level));
    if (all_below(broadcast(-0.25), x)) return far;
    return x < -0.25 ? near_branch(square_root(2.0 * branch_distance(x))) : far;
}

INLINE Vector lambert_step(Vector x, Vector w) { return refined(w, log(x / w) - w); }

INLINE Vector lambert_finish(Vector x, Vector w) {
    const Vector low = broadcast(1e-18), high = broadcast(HUGE_VAL);
    if (all_below(broadcast(-0.25), x) & all_below(low, magnitude(x)) & all_below(x, high))
        return lambert_step(x, w);
    // Near the branch point, e x / w is close to 1, and the distance holds the digits that it
    // loses.
    const Vector distance = branch_distance(x), near = (1.0 + w - distance) / w;
    Vector result = refined(w, log1p(-near) - (1.0 + w));
    result = x < -0.25 ? result : lambert_step(x, w);
    result = distance < 1e-4 ? near_branch(square_root(2.0 * distance)) : result;
    return ((magnitude(x) <= low) | (x == high)) ? x : result;
}

// -log(-e x), from whichever of x and its distance holds the digits.
INLINE Vector lambert_depth(Vector x) {
    const Vector distance = branch_distance(x);
    const Vector level = log_prob(distance < 0.5 ? 1.0 - distance : -x, distance);
    return distance < 0.5 ? -level : -1.0 - level;
}

// On the lower branch t = -1 - W solves t - log(1 + t) = depth, which is nearly a quadratic.
INLINE Vector lambert_lower_start(Vector depth) {
    return -1.0 - 0.5 * (depth + square_root(depth * (depth + 8.0)));
}

INLINE Vector lambert_lower_step(Vector depth, Vector w) {
    return refined(w, ((-1.0 - w) - log(-w)) - depth);
}

INLINE Vector lambert_lower_finish(Vector x, Vector w) {
    const Vector distance = branch_distance(x);
    if (all_below(broadcast(1e-4), distance) & all_below(x, Vector{})) return w;
    w = distance < 1e-4 ? near_branch(-square_root(2.0 * distance)) : w;
    return x == 0.0 ? broadcast(-HUGE_VAL) : w;
}
