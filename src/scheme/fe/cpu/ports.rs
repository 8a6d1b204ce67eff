//! What an open boundary does to one of its nodes.

use super::rows::{Context, along_wall};
use crate::lanes::{Lanes, Real};
use crate::physics::{Constants, Side, State, boundary};
use crate::scheme::fe::records::{self, Forcing, Port};

/// A port, with its opening's values at one time.
pub struct Site<T: Real> {
    pub k: Constants<T>,
    port: Port<T>,
    wall: [T; 2],
    forcing: Forcing<T>,
}

impl<T: Real> Site<T> {
    /// At the time of the stage's Euler result.
    pub fn euler<L: Lanes<Real = T>>(at: &Context<L>, all: &[Forcing<T>], port: &Port<T>) -> Self {
        Self::new(at, all, port, 0)
    }

    /// At the time of the stage's blended result.
    pub fn end<L: Lanes<Real = T>>(at: &Context<L>, all: &[Forcing<T>], port: &Port<T>) -> Self {
        Self::new(at, all, port, 1)
    }

    fn new<L: Lanes<Real = T>>(
        at: &Context<L>,
        all: &[Forcing<T>],
        port: &Port<T>,
        n: u32,
    ) -> Self {
        let index = (port.opening * at.stage.count + at.stage.number) * 2 + n;
        let wall = at.model.rim.walls.row(port.row as usize);
        Self { k: at.model.constants(), port: *port, wall, forcing: all[index as usize] }
    }

    /// The volume that comes in each second. A discharge is taken as given, not from the state, so
    /// that all of it arrives even on a dry bed.
    pub fn inflow(&self, state: State<T>) -> T {
        let port = &self.port;
        match port.kind {
            kind if records::is_discharge(kind) => {
                let unit = self.forcing.first * port.share;
                boundary::feasible_inflow(state, unit) * port.length
            }
            _ => -(state.h * (state.u * port.normal_x + state.v * port.normal_y)),
        }
    }

    /// The state that the boundary makes of the one that the interior gave.
    pub fn impose(&self, state: State<T>) -> State<T> {
        let (k, port, Forcing { first, second, third }) = (&self.k, &self.port, self.forcing);
        let (nx, ny) = (port.unit_x, port.unit_y);
        let inside =
            State { u: state.u * nx + state.v * ny, v: state.v * nx - state.u * ny, ..state };
        let rest = Side { u: port.rest_u, c: port.rest_c };
        let held = match port.kind {
            records::DEPTH => boundary::with_depth(k, inside, first.max(k.zero)),
            records::LEVEL => boundary::with_depth(k, inside, (first - port.bed).max(k.zero)),
            kind if records::is_discharge(kind) => {
                boundary::with_inflow(k, inside, first * port.share)
            }
            records::OPEN => boundary::with_outside(k, inside, rest),
            records::WAVE => {
                let outside = boundary::incoming_wave(k, rest, (first - port.bed).max(k.zero));
                boundary::with_outside(k, inside, outside)
            }
            records::NORMAL_DEPTH => boundary::with_normal_flow(k, inside, first * port.smoothness),
            records::STATE => {
                let discharge = along_wall(self.wall, [second, third]);
                return State::from_discharge(k, first.max(k.zero), discharge);
            }
            _ => return state,
        };
        let [u, v] = along_wall(self.wall, [held.u * nx - held.v * ny, held.u * ny + held.v * nx]);
        State { u, v, ..held }
    }
}
