//! The relaxation Riemann solver of §3. The normal points from the left state to the right one.

use crate::physics::{Constants, State};
use crate::simd::Lanes;
use std::f64::consts::FRAC_1_SQRT_2;

/// A member of the family (3.27): the left wave keeps u + αc, and the right one u − βc.
#[derive(Debug, Clone, Copy)]
pub struct Family<L> {
    pub alpha: L,
    pub beta: L,
}

/// What crosses a unit length of a face in a second.
#[derive(Debug, Clone, Copy)]
pub struct RiemannFlux<L> {
    pub mass: L,
    pub normal: L,
    pub tangential: L,
    /// The greatest |λ±|, under which Lemma 3.2 holds.
    pub speed: L,
}

/// The water between the two waves. The velocities behind them differ only across a vacuum.
struct Middle<L> {
    c: L,
    u: [L; 2],
    /// λ⁻ and λ⁺.
    speeds: [L; 2],
}

/// g h² / 2, rounded as [`Family::flux`] rounds it, so that the two cancel in still water.
#[inline(always)]
pub fn pressure<L: Lanes>(k: &Constants<L>, c: L) -> L {
    k.half * (c * c) * depth(k, c)
}

/// Here and below, a constant's inverse is worked out once for a whole loop.
#[inline(always)]
fn depth<L: Lanes>(k: &Constants<L>, c: L) -> L {
    c * c * (k.one / k.g)
}

impl<L: Lanes> Family<L> {
    /// The flux (3.26). A dry state must have no depth and no velocity.
    #[inline(always)]
    pub fn flux(self, k: &Constants<L>, left: State<L>, right: State<L>) -> RiemannFlux<L> {
        let middle = self.middle(k, left, right);
        let (c, u) = self.at_face(k, left, right, &middle);
        let mass = depth(k, c) * u;

        let own = (left.u.abs() + left.c).max(right.u.abs() + right.c);
        let waves = middle.speeds[0].abs().max(middle.speeds[1].abs());
        let speed = widened(k, own.max(waves), left.h, mass - left.h * left.u).max(widened(
            k,
            own.max(waves),
            right.h,
            right.h * right.u - mass,
        ));
        RiemannFlux {
            mass,
            normal: mass * u + pressure(k, c),
            tangential: mass * L::select(mass.above(k.zero), left.v, right.v),
            speed,
        }
    }

    /// (3.4) and (3.5), with the speeds ū ∓ c̄, wherever that linearisation holds.
    #[inline(always)]
    fn middle(self, k: &Constants<L>, left: State<L>, right: State<L>) -> Middle<L> {
        let Self { alpha, beta } = self;
        let c = (alpha * left.c + beta * right.c - (right.u - left.u)) * (k.one / (alpha + beta));
        let (mean_u, mean_c) = (k.half * (left.u + right.u), k.half * (left.c + right.c));
        let linear = Middle {
            c,
            u: [left.u - alpha * (c - left.c), right.u + beta * (c - right.c)],
            speeds: [mean_u - mean_c, mean_u + mean_c],
        };
        let fails = k.zero.above(c) | c.above(k.of(2.0) * left.c.min(right.c));
        if L::bits(fails) == 0 {
            return linear;
        }
        let strong = self.strong_middle(k, left, right, c);
        Middle {
            c: L::select(fails, strong.c, c),
            u: select_pair(fails, strong.u, linear.u),
            speeds: select_pair(fails, strong.speeds, linear.speeds),
        }
    }

    /// Beside a vacuum, and behind a bore of over four times the depth ahead of it, the linear
    /// middle is far too deep and Lemma 3.2 would need unbounded speeds. There α and β grow as in
    /// a bore's jump conditions, and each wave takes the speed at which it conserves mass.
    #[inline(always)]
    fn strong_middle(self, k: &Constants<L>, l: State<L>, r: State<L>, linear: L) -> Middle<L> {
        let (shallow, deep) = (l.c.min(r.c), l.c.max(r.c));
        let root = bore_celerity(k, self.alpha + self.beta, linear, shallow, deep);
        let c = L::select(shallow.above(k.zero) & linear.above(k.zero), root, k.zero);
        let (alpha, beta) = (stiffened(k, self.alpha, l.c, c), stiffened(k, self.beta, r.c, c));
        Middle {
            c,
            u: [l.u - alpha * (c - l.c), r.u + beta * (c - r.c)],
            speeds: [
                l.u - alpha * (c * c) / (c + l.c).max(k.tiny),
                r.u + beta * (c * c) / (c + r.c).max(k.tiny),
            ],
        }
    }

    /// c* and u* of (3.26). The entropy correction spreads a rarefaction that straddles the face
    /// linearly between its two sides, which leaves critical flow on the face.
    #[inline(always)]
    fn at_face(self, k: &Constants<L>, l: State<L>, r: State<L>, middle: &Middle<L>) -> (L, L) {
        let between = [middle.c, k.half * (middle.u[0] + middle.u[1])];
        let state = select_pair(middle.speeds[0].above(k.zero), [l.c, l.u], between);
        let state = select_pair(k.zero.above(middle.speeds[1]), [r.c, r.u], state);

        let c = (self.alpha * l.c + l.u) * (k.one / (k.one + self.alpha));
        let state = select_pair(l.c.above(l.u) & middle.u[0].above(middle.c), [c, c], state);
        let c = (self.beta * r.c - r.u) * (k.one / (k.one + self.beta));
        let [c, u] = select_pair(r.c.above(-r.u) & (-middle.u[1]).above(middle.c), [c, -c], state);
        (c, u)
    }
}

/// Lemma 3.2: the least speed from this one up at which the depth (3.6) or (3.7) is not negative.
/// That side is `h` deep, and `loss` more leaves it through the face than its own flow brings.
#[inline(always)]
fn widened<L: Lanes>(k: &Constants<L>, speed: L, h: L, loss: L) -> L {
    let empties = loss.above(speed * h);
    if L::bits(empties) == 0 { speed } else { L::select(empties, loss / h.max(k.tiny), speed) }
}

#[inline(always)]
fn select_pair<L: Lanes>(mask: L::Mask, yes: [L; 2], no: [L; 2]) -> [L; 2] {
    [L::select(mask, yes[0], no[0]), L::select(mask, yes[1], no[1])]
}

/// The change of velocity over that of celerity, across a wave from `ahead` to `c`. The added
/// (c − 2 ahead)₊² / (√2 ahead) tends to the change across a strong bore.
#[inline(always)]
fn stiffened<L: Lanes>(k: &Constants<L>, alpha: L, ahead: L, c: L) -> L {
    let excess = (c - k.of(2.0) * ahead).max(k.zero);
    alpha + k.of(FRAC_1_SQRT_2) * excess * excess / (ahead * (c - ahead)).max(k.tiny)
}

/// The celerity at which both [`stiffened`] waves leave the same velocity; `sum` is α + β. The
/// equation is quadratic between twice the two sides' celerities, and again above both.
#[inline(always)]
fn bore_celerity<L: Lanes>(k: &Constants<L>, sum: L, linear: L, shallow: L, deep: L) -> L {
    let two = k.of(2.0);
    let first = k.of(FRAC_1_SQRT_2) / shallow.max(k.tiny);
    let second = k.of(FRAC_1_SQRT_2) / deep.max(k.tiny);
    let one_bore = two * shallow + positive_root(k, first, sum, sum * (linear - two * shallow));
    let gap = two * (deep - shallow);
    let rest = sum * (linear - two * deep) - first * gap * gap;
    let two_bores = two * deep + positive_root(k, first + second, sum + two * first * gap, rest);
    L::select(rest.above(k.zero), two_bores, one_bore)
}

/// The x for which a x² + b x = c, or zero if c is negative.
#[inline(always)]
fn positive_root<L: Lanes>(k: &Constants<L>, a: L, b: L, c: L) -> L {
    let (b, c) = (k.half * b, c.max(k.zero));
    c / (b + (b * b + a * c).sqrt())
}
