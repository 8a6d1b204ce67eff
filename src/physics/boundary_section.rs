//! An open boundary as a river's cross-section: the outflow that its rating curve gives, and how a
//! total discharge is shared along it.

use super::friction::inverse_cbrt;
use super::{Constants, State};
use crate::simd::Real;

/// A side of the boundary, or the part of it that belongs to one node.
#[derive(Clone, Copy)]
pub struct SectionPart<T> {
    pub length: T,
    pub bed: T,
    /// See [`super::friction::strickler`].
    pub strickler: T,
    /// Only its depth and celerity are used.
    pub water: State<T>,
    /// In m³/s.
    pub outflow: T,
}

/// How powers and roots are evaluated. The two forms differ by round-off and by less than the last
/// interval of a bisection. Both are kept because each scheme's results are fixed to the bit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    /// Only operations that a GPU rounds as a processor does. The main scheme uses it.
    Portable,
    /// The standard library's `powf` and `cbrt`, in f64. The driver's schemes use it.
    Library,
}

pub struct BoundarySection<T: Real, I> {
    /// `dry` is the least height of the mean level above the sill.
    pub k: Constants<T>,
    pub segments: I,
    /// The lowest bed of the segments.
    pub sill: T,
    /// At most the length of the segment that has that bed.
    pub sill_length: T,
    pub arithmetic: Arithmetic,
    /// How often a search for a level halves its interval.
    pub bisections: u32,
}

/// The distribution of a discharge over a cross-section.
pub struct Shares<T: Real> {
    k: Constants<T>,
    arithmetic: Arithmetic,
    level: T,
    /// The conveyance of the whole section.
    total: T,
}

impl<T: Real, I: Iterator<Item = SectionPart<T>> + Clone> BoundarySection<T, I> {
    /// The outflow in m³/s on a rating `curve`, which gives it for a level.
    ///
    /// Drawing more water lowers the level along the outgoing wave, and this is where that line
    /// meets the curve. Reading the curve at the present level would oscillate if it is steep.
    pub fn rated_outflow(&self, curve: impl Fn(T) -> T) -> T {
        let (k, level) = (&self.k, self.mean_level());
        let present = self.segments.clone().fold(k.zero, |sum, segment| sum + segment.outflow);
        let admittance = self.integral(|segment| segment.water.c);
        let floored = admittance.max(k.dry);
        let portable = self.arithmetic == Arithmetic::Portable;
        let outflow = |rise: T| present - if portable { admittance } else { floored } * rise;
        let bound = (present - curve(level)) / floored;
        let [low, high] = self.bisect([bound.min(k.zero), bound.max(k.zero)], |rise| {
            outflow(rise) > curve(level + rise)
        });
        outflow(if portable { k.half * (low + high) } else { high }).max(k.zero)
    }

    /// Shares by conveyance under one level. That is the water's mean level or, if it is higher, as
    /// on a dry bed, the level at which the discharge `least` flows critically.
    pub fn shares(&self, least: T) -> Shares<T> {
        let (k, arithmetic, mut level) = (self.k, self.arithmetic, self.mean_level());
        let chokes = |level: T| {
            let depth = |segment: SectionPart<T>| (level - segment.bed).max(k.zero);
            self.integral(|segment| arithmetic.critical_discharge(&k, depth(segment))) < least
        };
        if chokes(level) {
            // At this level the lowest segment alone could carry it.
            let unit = least / self.sill_length;
            let cube = unit * unit / k.g;
            let high = match arithmetic {
                Arithmetic::Portable => {
                    level.max(self.sill + k.one / inverse_cbrt(&k, cube.max(k.tiny)))
                }
                Arithmetic::Library => level + T::of(cube.wide().cbrt()),
            };
            level = self.bisect([level, high], chokes)[1];
        }
        let shares = Shares { k, arithmetic, level, total: k.one };
        let total = self.integral(|segment| shares.at(segment.bed, segment.strickler));
        Shares { total: total.max(k.tiny), ..shares }
    }

    /// The mean level over the wetted area.
    fn mean_level(&self) -> T {
        let area = self.integral(|segment| segment.water.h);
        let moment =
            self.integral(|SectionPart { water, bed, .. }| water.h * (water.h + (bed - self.sill)));
        self.sill + (moment / area.max(self.k.tiny)).max(self.k.dry)
    }

    fn integral(&self, term: impl Fn(SectionPart<T>) -> T) -> T {
        self.segments.clone().fold(self.k.zero, |sum, segment| sum + segment.length * term(segment))
    }

    /// Narrows an interval to the point at which `is_below` stops holding.
    fn bisect(&self, [mut low, mut high]: [T; 2], is_below: impl Fn(T) -> bool) -> [T; 2] {
        for _ in 0..self.bisections {
            let middle = self.k.half * (low + high);
            *if is_below(middle) { &mut low } else { &mut high } = middle;
        }
        [low, high]
    }
}

impl<T: Real> Shares<T> {
    /// A segment's share of the discharge, per metre of its length.
    pub fn at(&self, bed: T, strickler: T) -> T {
        let depth = (self.level - bed).max(self.k.zero);
        strickler * self.arithmetic.five_thirds_power(&self.k, depth) / self.total
    }
}

impl Arithmetic {
    /// √(g h³).
    fn critical_discharge<T: Real>(self, k: &Constants<T>, h: T) -> T {
        match self {
            Self::Portable => h * (k.g * h).sqrt(),
            Self::Library => (k.g * T::of(h.wide().powi(3))).sqrt(),
        }
    }

    fn five_thirds_power<T: Real>(self, k: &Constants<T>, h: T) -> T {
        match self {
            Self::Portable => h * h * inverse_cbrt(k, h.max(k.tiny)),
            Self::Library => T::of(h.wide().powf(5.0 / 3.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOTH: [Arithmetic; 2] = [Arithmetic::Portable, Arithmetic::Library];

    /// Still water at this level, over segments of 2 m with beds at 0 and 1.
    fn section(
        arithmetic: Arithmetic,
        level: f64,
    ) -> BoundarySection<f64, impl Iterator<Item = SectionPart<f64>> + Clone> {
        let k = Constants::new((), 9.81, 1e-6);
        let segments = [0.0, 1.0].into_iter().map(move |bed: f64| {
            let water = State::from_discharge(&k, (level - bed).max(0.0), [0.0; 2]);
            SectionPart { length: 2.0, bed, strickler: 30.0, water, outflow: 0.0 }
        });
        BoundarySection { k, segments, sill: 0.0, sill_length: 2.0, arithmetic, bisections: 40 }
    }

    #[test]
    fn the_rated_outflow_lies_on_the_curve_and_on_the_outgoing_wave() {
        let admittance = 2.0 * ((9.81_f64 * 3.0).sqrt() + (9.81_f64 * 2.0).sqrt());
        for arithmetic in BOTH {
            let outflow = section(arithmetic, 3.0).rated_outflow(|level| 5.0 * level);
            assert!((outflow - 5.0 * (3.0 - outflow / admittance)).abs() < 1e-9, "{outflow}");
        }
    }

    #[test]
    fn a_discharge_is_shared_by_conveyance_at_no_less_than_the_critical_level() {
        // This flows critically at a level of 3.
        let critical = 2.0 * ((9.81_f64 * 27.0).sqrt() + (9.81_f64 * 8.0).sqrt());
        for arithmetic in BOTH {
            for (level, least) in [(3.0, 0.0), (0.0, critical)] {
                let shares = section(arithmetic, level).shares(least);
                let [low, high] = [0.0, 1.0].map(|bed| shares.at(bed, 30.0));
                assert!((2.0 * (low + high) - 1.0).abs() < 1e-14);
                assert!((low / high - 1.5_f64.powf(5.0 / 3.0)).abs() < 1e-9, "{level}");
            }
        }
    }
}
