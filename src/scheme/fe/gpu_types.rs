//! The small records that the CPU passes and the shaders share, field for field.

use crate::physics::boundary_kind::BoundaryKind;
use crate::simd::{Lanes, Real};

/// Plain data with a twin of the same name in `shaders/shared/gpu_types.wgsl`.
pub trait GpuType: Copy {
    /// Each field's name and byte offset, for the test against the shaders' own layout.
    #[cfg(test)]
    fn layout() -> Vec<(&'static str, usize)>;
    fn write(&self, bytes: &mut Vec<u8>);
    fn read(bytes: &[u8]) -> Self;
}

/// Reals come first and words come in pairs, so that no precision needs padding.
macro_rules! record {
    ($(#[$doc:meta])* $name:ident {
        reals { $($(#[$real_doc:meta])* $real:ident,)* }
        words { $($(#[$word_doc:meta])* $word:ident,)* }
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[repr(C)]
        pub struct $name<T> {
            $($(#[$real_doc])* pub $real: T,)*
            $($(#[$word_doc])* pub $word: u32,)*
        }

        impl<T: Real> GpuType for $name<T> {
            #[cfg(test)]
            fn layout() -> Vec<(&'static str, usize)> {
                vec![
                    $((stringify!($real), std::mem::offset_of!(Self, $real)),)*
                    $((stringify!($word), std::mem::offset_of!(Self, $word)),)*
                ]
            }

            fn write(&self, bytes: &mut Vec<u8>) {
                $(bytes.extend_from_slice(bytemuck::bytes_of(&self.$real));)*
                $(bytes.extend_from_slice(bytemuck::bytes_of(&self.$word));)*
            }

            fn read(bytes: &[u8]) -> Self {
                Self {
                    $($real: field(bytes, std::mem::offset_of!(Self, $real)),)*
                    $($word: field(bytes, std::mem::offset_of!(Self, $word)),)*
                }
            }
        }
    };
}

fn field<X: bytemuck::Pod>(bytes: &[u8], offset: usize) -> X {
    bytemuck::pod_read_unaligned(&bytes[offset..offset + size_of::<X>()])
}

pub fn to_bytes<R: GpuType>(records: &[R]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size_of_val(records));
    records.iter().for_each(|record| record.write(&mut bytes));
    bytes
}

pub fn from_bytes<R: GpuType>(bytes: &[u8]) -> Vec<R> {
    bytes.chunks_exact(size_of::<R>()).map(R::read).collect()
}

/// Splits a number into the nearest `T` and what is left over. Times and volumes are kept so,
/// since f32 alone would lose short steps from a long run.
pub fn split<T: Real>(value: f64) -> [T; 2] {
    let high = T::of(value);
    [high, T::of(value - high.wide())]
}

pub fn joined<T: Real>(high: T, low: T) -> f64 {
    high.wide() + low.wide()
}

/// Adds to a split number that stays non-negative, without losing what rounding drops.
#[inline(always)]
pub fn accumulate<L: Lanes>(high: L, low: L, zero: L) -> [L; 2] {
    let sum = (high + low).max(zero);
    [sum, low - (sum - high)]
}

record! {
    /// The constants of a run, and the stop time.
    Params {
        reals {
            gravity,
            dry,
            wet_depth,
            /// The factor on the bound of the kinetic energy.
            relax,
            /// α₀ of (5.4), and 1 / (1 − α₀).
            alpha_floor,
            alpha_scale,
            cfl,
            /// A step is redone if a stage's Courant number passes this.
            cfl_limit,
            /// A cycle is redone if a row comes to owe more than this volume.
            most_debt,
            /// The length of a step, in units of τ.
            dt_over_tau,
            /// The run fails if τ falls below this.
            shortest,
            /// The stop time, counted from the start.
            stop_high,
            stop_low,
        }
        words {}
    }
}

record! {
    /// The state of the time stepping.
    Clock {
        reals {
            /// The time from the start.
            now_high,
            now_low,
            /// The length of a stage of this step.
            tau,
            /// A bound on τ that a redone step halves, and each accepted one raises.
            cap,
        }
        words {
            /// Steps begun, and steps accepted.
            attempts,
            steps,
            /// 1 if this step ends on the stop time.
            reaches_stop,
            /// 1 once τ has collapsed.
            stalled,
            /// The [`Fault`] that the last step was redone for, and its row plus one; else zeros.
            fault,
            fault_row,
        }
    }
}

impl<T: Real> Clock<T> {
    pub fn running(&self, params: &Params<T>) -> bool {
        let at_stop = self.now_high == params.stop_high && self.now_low == params.stop_low;
        !at_stop && self.stalled == 0
    }

    /// The time at the end of this step.
    pub fn after_step(&self, params: &Params<T>) -> [T; 2] {
        match self.reaches_stop {
            1 => [params.stop_high, params.stop_low],
            _ => {
                accumulate(self.now_high, self.tau * params.dt_over_tau + self.now_low, T::of(0.0))
            }
        }
    }
}

/// Why a step is rejected. Of those in one stage, the first in this list is named as the cause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// A minimum can turn NaN into a huge number, which then trips the other two.
    NotFinite,
    /// The waves grew too fast for the step's τ.
    Courant,
    NegativeDepth,
}

/// A fault's flag has its row plus one in this many bits, below the complement of its stage. So the
/// greatest flag is where the fault began, and not where later stages have spread it.
pub const ROW_BITS: u32 = 27;
/// Later stages count as this one there.
pub const LAST_FLAGGED_STAGE: u32 = 30;
const _: () = assert!(crate::mesh::MAX_NODES < 1 << (ROW_BITS - 1));

impl Fault {
    pub const ALL: [Self; 3] = [Self::NotFinite, Self::Courant, Self::NegativeDepth];
}

record! {
    /// One forward Euler stage, and what the stepper does with its result; or one tick of a cycle.
    Stage {
        reals {
            /// w in A + w (B − A).
            weight,
            /// When the stage's input, and its blended result, hold: in τ from the step's start.
            start_time,
            end_time,
        }
        words {
            /// Its place in the step.
            number,
            /// What A is: [`NO_BLEND`], [`BLEND_START`] or [`BLEND_KEPT`].
            blend,
            /// 1 to keep the result for a later blend.
            keep,
            /// At how many times in the step each series is evaluated.
            count,
        }
    }
}

impl<T: Real> Stage<T> {
    /// The most ticks that a local step may have if it starts at this one. A row with longer steps
    /// is within one.
    #[inline(always)]
    pub fn longest_span(&self) -> u32 {
        1 << (self.number | (self.count / 2)).trailing_zeros()
    }

    /// Adds the volume of this stage's Euler step to what has passed since the step began, with the
    /// stepper's weights. `kept` is what had passed at the kept stage.
    #[inline(always)]
    pub fn add_volume<L: Lanes<Real = T>>(
        &self,
        token: L::Token,
        [passed, kept]: [L; 2],
        volume: L,
    ) -> [L; 2] {
        let weight = L::splat(token, self.weight);
        let euler = if self.number == 0 { volume } else { passed + volume };
        let passed = match self.blend {
            BLEND_START => weight * euler,
            BLEND_KEPT => kept + weight * (euler - kept),
            _ => euler,
        };
        [passed, if self.keep == 1 { passed } else { kept }]
    }
}

pub const NO_BLEND: u32 = 0;
pub const BLEND_START: u32 = 1;
pub const BLEND_KEPT: u32 = 2;

record! {
    /// A node on an open boundary.
    BoundaryNode {
        reals {
            /// The direction and the size of ∫φ n over its open edges.
            unit_x,
            unit_y,
            size,
            /// ∫φ n and ∫φ over the edges of its own condition.
            normal_x,
            normal_y,
            length,
            /// Its bed above the condition's lowest.
            bed,
            /// 1/n, or 1 where there is no roughness.
            strickler,
            /// At the start: its velocity outward and along the boundary, and its celerity.
            rest_u,
            rest_v,
            rest_c,
            /// What the condition's discharge is multiplied by to give this node's, in m²/s.
            share,
            /// The volume that has come in during the latest step, and that at the kept stage.
            pending,
            kept,
            /// The volumes of all earlier steps.
            in_high,
            in_low,
            out_high,
            out_low,
        }
        words {
            condition,
            row,
            /// The condition's next boundary node, or [`NONE`].
            next,
            /// Its condition's [`BoundaryKind`].
            kind,
        }
    }
}

pub const NONE: u32 = u32::MAX;

record! {
    /// An open boundary. A source or a force has one too, with no nodes, to hold its series.
    OpenCondition {
        reals {
            /// The length of its lowest boundary node.
            sill_length,
        }
        words {
            kind,
            first_node,
            /// Where each of its three series starts among the points, and where the last ends.
            first,
            second,
            third,
            end,
        }
    }
}

impl<T> BoundaryNode<T> {
    #[inline(always)]
    pub fn kind(&self) -> BoundaryKind {
        BoundaryKind::of(self.kind)
    }
}

record! {
    /// A row of a series.
    SeriesPoint {
        reals {
            time_high,
            time_low,
            value,
            /// The series' integral, from its first row within the run up to this one.
            area_high,
            area_low,
        }
        words {}
    }
}

record! {
    /// A condition's series at one time.
    BoundaryValues {
        reals {
            first,
            second,
            third,
        }
        words {}
    }
}

record! {
    /// An edge that a section cuts, with a copy of its numbers.
    Crossing {
        reals {
            cx,
            cy,
            rise,
            mass,
            /// What the section counts of the volume that comes to `row`.
            weight,
        }
        words {
            row,
            column,
            /// 1 if its upper end is a crest.
            crest,
            section,
        }
    }
}

record! {
    /// The weight of one source at one row.
    SourceWeight {
        reals {
            weight,
        }
        words {
            row,
            condition,
        }
    }
}
