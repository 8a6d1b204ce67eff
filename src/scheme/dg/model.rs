//! All that stays the same during a run.

use super::basis::{Modes, dot};
use super::forcing::Forcing;
use super::operators::Operators;
use super::planes::{Doubles, Group, Planes};
use super::tiling::{self, Tiling};
use crate::Result;
use crate::case::schemes::dg::DgSettings;
use crate::case::{Friction, Problem};
use crate::mesh::Place;
use crate::physics::friction::{Exponent, Law};
use crate::scheme::driver::{Boundaries, Resistance};

/// Water no deeper than this, in m, is at rest. Cells that hold polynomials are deeper everywhere.
pub const FILM: f64 = 1e-10;

/// The planes of [`Model::ground`]: how far the bed rises above its mean, how far it falls below
/// that on the sides, and the roughness.
pub const CREST: usize = 0;
pub const TROUGH: usize = 1;
pub const ROUGHNESS: usize = 2;

/// A state has three planes for each mode, and last the cell's tilt. The three are the level and
/// the discharge, but the first mode has the depth in place of the level. So still water has no
/// modes but its depth, and the depth of a film is not lost in round-off.
///
/// The tilt is the share of the bed's modes beyond its mean that the cell takes into account. It is
/// one unless the cell [holds only averages](Model::is_shallow).
#[derive(Debug)]
pub struct Model {
    pub settings: DgSettings,
    pub gravity: f64,
    pub operators: Operators,
    pub tiling: Tiling,
    /// A plane for each mode.
    pub bed: Planes,
    pub ground: Planes,
    pub law: Law,
    pub forcing: Option<Forcing>,
}

impl Model {
    /// With a bed of zeros, for [`super::initial`] to fill in.
    pub fn new(problem: &Problem, boundaries: &Boundaries) -> Result<Self> {
        let (settings, (shape, elements)) = (problem.scheme.dg, tiling::order(problem)?);
        let operators = Operators::new(shape, settings.degree);
        let tiling = Tiling::new(problem, boundaries, &operators, elements)?;
        let mut ground = Planes::zeros(tiling.blocks, 3);
        if let Some(resistance) = Resistance::of(problem) {
            for cell in 0..tiling.elements.len() {
                let centre = tiling.place(&problem.mesh, cell, shape.centre());
                ground.set(cell, ROUGHNESS, resistance.roughness_at(&centre.location));
            }
        }
        Ok(Self {
            settings,
            gravity: problem.gravity,
            bed: Planes::zeros(tiling.blocks, operators.modes()),
            ground,
            law: match problem.friction {
                Friction::None => Law::None,
                Friction::Linear(_) => Law::Linear,
                Friction::Manning { exponent, .. } => Law::ImplicitManning(Exponent::new(exponent)),
            },
            forcing: Forcing::new(problem, &operators, &tiling),
            operators,
            tiling,
        })
    }

    /// The plane of a state that holds the tilt.
    #[inline(always)]
    pub fn tilt(&self) -> usize {
        3 * self.operators.modes()
    }

    pub fn empty_state(&self) -> Planes {
        Planes::zeros(self.tiling.blocks, self.tilt() + 1)
    }

    /// Whether cells with this mean depth hold only averages: those that are dry by (23), and
    /// those whose bed stands out of a level surface.
    #[inline(always)]
    pub fn is_shallow<L: Doubles>(&self, at: &Group<L>, depth: L, dry: f64) -> L::Mask {
        let crest = at.get(&self.ground.block(at.block)[CREST]);
        !depth.above((crest + at.k.dry).max(at.k.splat(dry)))
    }

    /// The cell of a place, and the polynomials there.
    fn polynomials(&self, place: &Place) -> (usize, Modes) {
        let (cell, point) = self.tiling.locate(place);
        (cell, self.operators.basis.values(point))
    }

    /// The modes of a field that has every `stride`-th plane from `first` on.
    pub fn modes(&self, planes: &Planes, cell: usize, [first, stride]: [usize; 2]) -> Modes {
        std::array::from_fn(|mode| match mode < self.operators.modes() {
            true => planes.get(cell, first + stride * mode),
            false => 0.0,
        })
    }

    /// Depth, qx and qy at a place, and the bed as the scheme takes it.
    pub fn flow_at(&self, state: &Planes, place: &Place) -> ([f64; 3], f64) {
        let (cell, values) = self.polynomials(place);
        let [level, qx, qy] = [0, 1, 2].map(|k| dot(&self.modes(state, cell, [k, 3]), &values));
        let mut bed = self.modes(&self.bed, cell, [0, 1]);
        let mean = std::mem::take(&mut bed[0]);
        let rise = state.get(cell, self.tilt()) * dot(&bed, &values);
        ([(level - rise).max(0.0), qx, qy], mean + rise)
    }

    pub fn velocity_at(&self, velocity: &Planes, place: &Place) -> [f64; 2] {
        let (cell, values) = self.polynomials(place);
        [0, 1].map(|axis| dot(&self.modes(velocity, cell, [axis, 2]), &values))
    }

    pub fn bytes(&self) -> usize {
        let forcing = self.forcing.as_ref().map_or(0, Forcing::bytes);
        self.tiling.bytes() + self.bed.bytes() + self.ground.bytes() + forcing
    }
}
