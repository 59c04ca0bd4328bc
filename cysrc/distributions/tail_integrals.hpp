// Reads the tails at points, and their derivatives in the parameters, off finished panels.
//
// With g the integrand and I its integral, a derivative of I divided by I is the mean of the same
// derivative of g divided by g, weighted by g. These means are what is added up, since they stay in
// range however small the tail is.
#pragma once

#include "far_tails.hpp"
#include "panels.hpp"

namespace pylife {

class TailIntegrals {
   public:
    Panels panels;

    // The derivatives are the gradient, and then perhaps the Hessian's lower triangle by rows.
    void reset(bool is_density, int corners, int parameters, int derivatives) {
        panels.reset(is_density, corners);
        parameters_ = parameters, derivatives_ = derivatives;
    }

    // Write the nodes at which derivatives are needed next, and count them. None means done.
    int next_nodes(double* nodes, int room) {
        if (generation_ != panels.generation()) forget_panels();
        batch_.clear();
        for (int i = 0; derivatives_ && i < panels.size(); ++i) {
            const Panel& panel = panels[i];
            if (NODES * int(batch_.size() + 1) > room) break;
            if (panel.jets >= 0 || !matters(i)) continue;
            batch_.push_back(i);
            for (int j = 0; j < NODES; ++j) *nodes++ = panel.node(j);
        }
        if (batch_.empty() && !has_means_) accumulate(LEFT), accumulate(RIGHT), has_means_ = true;
        return NODES * batch_.size();
    }

    // At those nodes, each derivative of the integrand divided by the integrand.
    void take_derivatives(const Output* outputs) {
        int first = 0;
        for (int i : batch_) {
            panels[i].jets = jets_.size(), panels[i].coefficients = -1;
            for (int d = 0; d < derivatives_; ++d)
                for (int j = 0; j < NODES; ++j) jets_.push_back(outputs[d][first + j]);
            first += NODES;
        }
        has_means_ = false;
    }

    // A density's total may differ from 1 by rounding errors, chiefly those of its constant factor.
    double normalised(double log_tail) const {
        if (!panels.is_density()) return log_tail;
        const double excess = panels.total().value.under(0) - 1;
        const bool is_one = std::max(std::fabs(excess), panels.total().error.under(0)) < TOLERANCE;
        return is_one ? log_tail - excess : NAN;
    }

    // Write a point's log tail, its side as -1 or 1, and the means, each `stride` after the last.
    // For the total of an integrand that is no density, the side is 1 if that is ever negative.
    // Points come in order, and `place` is the panel of the one before.
    void write(double point, int& place, double* out, int stride) {
        place = panels.find(point, place);
        means_.assign(derivatives_, 0.0);
        Side side = LEFT;
        const Bounded tail = tail_at(point, place, side);
        double log = tail.value.log();
        const double tolerance = TOLERANCE * std::max(1.0, -log / 10);
        const bool is_accurate = !(tail.value * tolerance < tail.error);
        if (panels.is_density()) {
            const bool is_nothing = log < -FARTHEST_LOG || tail.value + tail.error < FLOOR;
            log = normalised(is_nothing ? -HUGE_VAL : is_accurate ? log : NAN);
        } else if (panels[place].has_gap && panels.total().value.is_zero() && point > -HUGE_VAL) {
            log = NAN;  // the integrand has no value at all
        } else if (point >= Panels::FARTHEST && panels.is_negative()) {
            log = NAN, side = RIGHT;
        } else if (point >= Panels::FARTHEST && panels.diverges(is_accurate ? 60 : -HUGE_VAL)) {
            log = HUGE_VAL;
        } else if (Panels::is_boundless(panels[place].beyond[LEFT].value)) {
            log = HUGE_VAL;
        } else if (!is_accurate) {
            log = tail.value + tail.error < FLOOR ? -HUGE_VAL : NAN;
        }
        out[0] = log, out[stride] = side == LEFT ? -1 : 1;
        for (int d = 0; d < derivatives_; ++d)
            out[(2 + d) * stride] = std::isinf(log) ? 0 : log == log ? means_[d] : NAN;
    }

   private:
    inline static const Scaled FLOOR = Scaled::of_log(-FARTHEST_LOG);

    int parameters_ = 0, derivatives_ = 0;
    long generation_ = -1;
    bool has_means_ = false;
    std::vector<int> batch_;
    std::vector<double> jets_, coefficients_, means_;
    std::vector<double> means_beyond_[2];  // for each panel, those of the integral on that side

    void forget_panels() {
        generation_ = panels.generation(), has_means_ = false;
        bool is_fresh = true;
        for (int i = 0; i < panels.size(); ++i)
            is_fresh &= panels[i].jets < 0 && panels[i].coefficients < 0;
        if (is_fresh) jets_.clear(), coefficients_.clear();
    }

    // Far out, derivatives may overflow where the integrand is too small to count.
    bool matters(int i) {
        const Panel& panel = panels[i];
        Scaled mass = panel.mass.value;
        for (Side side : {LEFT, RIGHT}) {
            if (i != panels.outermost(side)) continue;
            if (i != (side == LEFT ? 0 : panels.size() - 1)) return true;
            mass = mass + panel.beyond[side].value;
        }
        return panel.is_wanted && panel.least_tail * 1e-17 < mass;
    }

    // The integrand times one of its relative derivatives, at a panel's nodes.
    void weigh(const Panel& panel, int d, double* out) {
        const double *value = panels.values_of(panel).value, *jet = &jets_[panel.jets + d * NODES];
        const double negligible = 1e-20 * panel.mass.value.mantissa / panel.width();
        for (int j = 0; j < NODES; ++j) out[j] = value[j] > negligible ? value[j] * jet[j] : 0;
    }

    void accumulate(Side side) {
        if (!derivatives_ || (side == RIGHT && !panels.needs_total())) return;
        std::vector<double>& all = means_beyond_[side];
        all.assign(panels.size() * derivatives_, 0.0);
        const int step = side == LEFT ? 1 : -1, outer = panels.outermost(side);
        extrapolate_means(side, 0, &all[outer * derivatives_]);
        for (int i = outer; i + step >= 0 && i + step < panels.size(); i += step) {
            const Panel& panel = panels[i];
            const Scaled sum = panels[i + step].beyond[side].value;
            if (sum.is_zero()) continue;
            const double old_share = panel.beyond[side].value / sum;
            const double factor = Scaled(0.5 * panel.width(), panel.exponent) / sum;
            for (int d = 0; d < derivatives_; ++d) {
                double weighted[NODES];
                double& mean = all[(i + step) * derivatives_ + d];
                if (old_share > 1e-20) mean = old_share * all[i * derivatives_ + d];
                if (panel.jets < 0 || panel.mass.value.is_zero()) continue;
                weigh(panel, d, weighted);
                mean += factor * dot_of_nodes(RULE.weights, weighted);
            }
        }
    }

    // The means of an extrapolated tail, whose log is l - decay * distance - log(decay).
    void extrapolate_means(Side side, double distance, double* means) {
        const Panel& panel = panels[panels.outermost(side)];
        const Extrapolation line = panels.extrapolation(panels.outermost(side), side);
        if (panel.jets < 0 || !line.is_valid()) return;
        const double* jets = &jets_[panel.jets];
        auto at = [&](int d, int j) { return jets[d * NODES + Panel::from(side, j)]; };
        constexpr int INNER = Extrapolation::INNER;
        auto of_decay = [&](int i) { return (at(i, INNER) - at(i, 0)) / line.span; };
        const double lever = distance + 1 / line.decay;
        for (int i = 0; i < parameters_; ++i) means[i] = at(i, 0) - lever * of_decay(i);
        for (int i = 0, d = parameters_; d < derivatives_; ++i)
            for (int k = 0; k <= i; ++k, ++d) {
                auto second = [&](int j) { return at(d, j) - at(i, j) * at(k, j); };
                means[d] = second(0) - lever * (second(INNER) - second(0)) / line.span +
                           of_decay(i) * of_decay(k) / (line.decay * line.decay) +
                           means[i] * means[k];
            }
    }

    // The coefficients of a panel's integral, and then those for each derivative.
    const double* coefficients_of(Panel& panel) {
        if (panel.coefficients < 0) {
            panel.coefficients = coefficients_.size();
            coefficients_.resize(coefficients_.size() + (1 + derivatives_) * NODES);
            double *out = &coefficients_[panel.coefficients], weighted[NODES];
            RULE.integrate(panels.values_of(panel).value, out);
            for (int d = 0; panel.jets >= 0 && d < derivatives_; ++d)
                weigh(panel, d, weighted), RULE.integrate(weighted, out + (1 + d) * NODES);
        }
        return &coefficients_[panel.coefficients];
    }

    // The tail at a point in panel `i`. Sets its side, and `means_`.
    Bounded tail_at(double point, int i, Side& side) {
        const bool is_density = panels.is_density();
        if (std::fabs(point) >= Panels::FARTHEST) {
            side = point > 0 && is_density ? RIGHT : LEFT;
            return point < 0 || is_density ? Bounded{} : whole();
        }
        if (i < panels.outermost(LEFT) || (is_density && i > panels.outermost(RIGHT))) {
            side = i < panels.outermost(LEFT) ? LEFT : RIGHT;
            const Extrapolation line = panels.extrapolation(panels.outermost(side), side);
            if (derivatives_) extrapolate_means(side, std::fabs(point - line.edge), means_.data());
            Bounded tail = line.tail(std::fabs(point - line.edge));
            // Where the formula still has a value, the line must not contradict it.
            const int inner = Panel::from(side, NODES - 1);
            const double miss = panels.values_of(panels[i]).log[inner] - line.log_at_edge +
                                line.decay * std::fabs(panels[i].node(inner) - line.edge);
            if (std::fabs(miss) > 1e-3) tail.error = tail.error + tail.value;
            return tail;
        }
        Panel& panel = panels[i];
        side = is_density && panel.beyond[RIGHT].value < panel.beyond[LEFT].value ? RIGHT : LEFT;
        const double share = (point - panel.start) / panel.width(), half = 0.5 * panel.width();
        double basis[NODES];
        ChebyshevRule::basis(2 * share - 1, basis);
        if (side == RIGHT)  // the whole panel, less the part on the left
            for (int k = 0; k < NODES; ++k) basis[k] = (k % 2 ? 0 : 2) - basis[k];
        const double* coefficients = coefficients_of(panel);
        const Bounded part = {
            {half * std::max(dot_of_nodes(coefficients, basis), 0.0), panel.exponent},
            panel.mass.error * std::min(1.0, 100 * (side == LEFT ? share : 1 - share))};
        const Bounded tail = panel.beyond[side] + part;
        if (!derivatives_ || tail.value.is_zero()) return tail;
        const double old_share = panel.beyond[side].value / tail.value;
        const double factor = part.value.is_zero() ? 0 : Scaled(half, panel.exponent) / tail.value;
        for (int d = 0; d < derivatives_; ++d)
            means_[d] = old_share * means_beyond_[side][i * derivatives_ + d] +
                        factor * dot_of_nodes(coefficients + (1 + d) * NODES, basis);
        return tail;
    }

    Bounded whole() {
        const int i = panels.outermost(LEFT);
        const Panel& panel = panels[i];
        const Scaled total = panels.total().value;
        for (int d = 0; d < derivatives_ && !total.is_zero(); ++d) {
            for (Side side : {LEFT, RIGHT})
                means_[d] +=
                    panel.beyond[side].value / total * means_beyond_[side][i * derivatives_ + d];
            double weighted[NODES];
            if (panel.jets < 0 || panel.mass.value.is_zero()) continue;
            weigh(panel, d, weighted);
            means_[d] += Scaled(0.5 * panel.width(), panel.exponent) / total *
                         dot_of_nodes(RULE.weights, weighted);
        }
        return panels.total();
    }
};

}  // namespace pylife
