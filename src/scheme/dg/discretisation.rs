//! The discretisation: all that stays the same during a run.

use super::basis::{Modes, dot};
use super::coefficients::{Coefficients, Doubles, Group};
use super::geometry::{self, CellGeometry};
use super::operators::Operators;
use crate::Result;
use crate::case::DgSettings;
use crate::case::Problem;
use crate::mesh::ElementPoint;
use crate::physics::friction::Law;
use crate::scheme::driver::{Boundaries, SourceTerms};
use crate::scheme::friction;
use crate::simd::SLICE;

/// The planes of [`Discretisation::ground`]: how far the bed rises above its mean, how far it falls
/// below that on the sides, and the roughness.
pub const CREST: usize = 0;
pub const TROUGH: usize = 1;
pub const ROUGHNESS: usize = 2;

/// A state has three planes for each mode, and last the cell's bed share. The three are the level
/// and the discharge, but the first mode has the depth in place of the level. So still water has no
/// modes but its depth, and the depth of a film is not lost in round-off.
///
/// The bed share is the fraction of the bed's higher modes that the cell takes into account. It is
/// one unless the cell [holds only averages](Discretisation::is_shallow).
#[derive(Debug)]
pub struct Discretisation {
    pub settings: DgSettings,
    pub gravity: f64,
    pub operators: Operators,
    pub geometry: CellGeometry,
    /// A plane for each mode.
    pub bed: Coefficients,
    pub ground: Coefficients,
    pub law: Law,
    /// At the inner points: see [`Self::inner_point`].
    pub sources: SourceTerms,
}

impl Discretisation {
    /// With a bed of zeros, for [`super::initial`] to fill in.
    pub fn new(problem: &Problem, boundaries: &Boundaries) -> Result<Self> {
        let (settings, (shape, elements)) = (problem.scheme.dg, geometry::order(problem)?);
        let operators = Operators::new(shape, settings.degree);
        let geometry = CellGeometry::new(problem, boundaries, &operators, elements)?;
        let mut ground = Coefficients::zeros(geometry.blocks, 3);
        for cell in 0..geometry.elements.len() {
            let centre = geometry.place(&problem.mesh, cell, shape.centre());
            ground.set(cell, ROUGHNESS, friction::roughness_at(problem, &centre.node_weights));
        }
        let rule = shape.rule(settings.degree);
        let width = rule.len() * SLICE;
        let point = |index: usize| {
            let cell = (index / width * SLICE + index % SLICE).min(geometry.elements.len() - 1);
            let place = geometry.place(&problem.mesh, cell, rule[index % width / SLICE].0);
            (place.point, problem.bed_at(&place))
        };
        Ok(Self {
            settings,
            gravity: problem.gravity,
            bed: Coefficients::zeros(geometry.blocks, operators.modes()),
            ground,
            law: friction::formula(problem).law(false),
            sources: SourceTerms::new(problem, geometry.blocks * width, width, point),
            operators,
            geometry,
        })
    }

    /// The plane of a state that holds the bed share.
    #[inline(always)]
    pub fn bed_share_plane(&self) -> usize {
        3 * self.operators.modes()
    }

    /// The number of an inner quadrature point among those of the source terms. A block has the
    /// first point of each of its cells, then the second, and so on.
    #[inline(always)]
    pub fn inner_point<L: Doubles>(&self, at: &Group<L>, point: usize) -> usize {
        (at.block * self.operators.values.rows + point) * SLICE + at.lane
    }

    pub fn empty_state(&self) -> Coefficients {
        Coefficients::zeros(self.geometry.blocks, self.bed_share_plane() + 1)
    }

    /// Whether cells with this mean depth hold only averages: those that are dry by (23), and
    /// those whose bed stands out of a level surface.
    #[inline(always)]
    pub fn is_shallow<L: Doubles>(&self, at: &Group<L>, depth: L, dry: f64) -> L::Mask {
        let crest = at.get(&self.ground.block(at.block)[CREST]);
        !depth.above((crest + at.k.dry).max(at.k.splat(dry)))
    }

    /// The cell of a place, and the polynomials there.
    fn polynomials(&self, place: &ElementPoint) -> (usize, Modes) {
        let (cell, point) = self.geometry.locate(place);
        (cell, self.operators.basis.values(point))
    }

    /// The modes of a field that has every `stride`-th plane from `first` on.
    pub fn modes(&self, planes: &Coefficients, cell: usize, [first, stride]: [usize; 2]) -> Modes {
        std::array::from_fn(|mode| match mode < self.operators.modes() {
            true => planes.get(cell, first + stride * mode),
            false => 0.0,
        })
    }

    /// Depth, qx and qy at a place, and the bed as the scheme takes it.
    pub fn flow_at(&self, state: &Coefficients, place: &ElementPoint) -> ([f64; 3], f64) {
        let (cell, values) = self.polynomials(place);
        let [level, qx, qy] = [0, 1, 2].map(|k| dot(&self.modes(state, cell, [k, 3]), &values));
        let mut bed = self.modes(&self.bed, cell, [0, 1]);
        let mean = std::mem::take(&mut bed[0]);
        let rise = state.get(cell, self.bed_share_plane()) * dot(&bed, &values);
        ([(level - rise).max(0.0), qx, qy], mean + rise)
    }

    pub fn velocity_at(&self, velocity: &Coefficients, place: &ElementPoint) -> [f64; 2] {
        let (cell, values) = self.polynomials(place);
        [0, 1].map(|axis| dot(&self.modes(velocity, cell, [axis, 2]), &values))
    }

    pub fn bytes(&self) -> usize {
        self.geometry.bytes() + self.bed.bytes() + self.ground.bytes() + self.sources.bytes()
    }
}
