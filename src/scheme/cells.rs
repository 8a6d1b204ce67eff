//! The flow of a scheme whose unknowns belong to the elements.

use crate::mesh::ElementPoint;
use std::fmt::{self, Debug};
use std::sync::Arc;

/// What a snapshot holds of the cells, in the order of the mesh's elements.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cells {
    /// The averages of depth, qx and qy.
    pub state: Vec<[f64; 3]>,
    pub bed: Vec<f64>,
    /// The greatest average depth after any step so far, or at the start.
    pub max_depth: Vec<f64>,
    /// What each gauge reads.
    pub gauges: Vec<[f64; 3]>,
    /// None if the averages are all that there is.
    pub detail: Option<Detail>,
}

/// Depth, qx, qy and the bed at any place, as a scheme had them at one time.
#[derive(Clone)]
pub struct Detail(Arc<StateAt>, Option<Arc<VelocityAt>>);

type StateAt = dyn Fn(&ElementPoint) -> ([f64; 3], f64) + Send + Sync;
type VelocityAt = dyn Fn(&ElementPoint) -> [f64; 2] + Send + Sync;

impl Detail {
    pub fn new(at: impl Fn(&ElementPoint) -> ([f64; 3], f64) + Send + Sync + 'static) -> Self {
        Self(Arc::new(at), None)
    }

    /// For a scheme whose velocity is an unknown of its own, and not discharge over depth.
    pub fn with_velocity(
        self,
        at: impl Fn(&ElementPoint) -> [f64; 2] + Send + Sync + 'static,
    ) -> Self {
        Self(self.0, Some(Arc::new(at)))
    }
}

impl Debug for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Detail")
    }
}

/// Functions cannot be compared, so cells are equal if their numbers are.
impl PartialEq for Detail {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Cells {
    /// The velocity at a place, if that is an unknown of the scheme's.
    pub fn velocity(&self, place: &ElementPoint) -> Option<[f64; 2]> {
        Some(self.detail.as_ref()?.1.as_ref()?(place))
    }

    /// The state and the bed at a place.
    pub fn at(&self, place: &ElementPoint) -> ([f64; 3], f64) {
        match &self.detail {
            Some(Detail(at, _)) => at(place),
            None => (self.state[place.element], self.bed[place.element]),
        }
    }
}
