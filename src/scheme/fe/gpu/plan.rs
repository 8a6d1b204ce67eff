//! How a mesh is laid out in buffers that a device can bind.

use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::state::fields::Field;
use crate::scheme::fe::state::table::FieldSet;
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use std::ops::Range;

/// The invocations of a workgroup: of a pass over the rows, and of a pass that runs once.
pub const GROUP: usize = 256;
pub const SMALL_GROUP: usize = 64;
/// The most storage buffers that a pass binds.
pub const STORAGE_BUFFERS: u32 = 8;
/// The most rows that an invocation takes.
pub const MOST_ROWS: usize = 8;
/// This many workgroups fill a large GPU. In a mesh that needs more, an invocation takes several
/// rows.
pub const ENOUGH_GROUPS: usize = 512;
/// The most workgroups of one dispatch, on every device.
const MOST_GROUPS: usize = 65_535;
/// The most slots of a slice, which its record has 15 bits for.
const MOST_SLOTS: usize = 0x7fff;

/// The planes before a field's in a window's buffer. They are in the order of the table.
pub fn first_plane(used: FieldSet, field: Field) -> usize {
    let before = used.iter().take_while(|&other| other != field);
    before.filter(|other| !other.is_exchanged()).map(Field::width).sum()
}

pub fn all_planes(used: FieldSet) -> usize {
    used.iter().filter(|field| !field.is_exchanged()).map(Field::width).sum()
}

/// Slices that one dispatch covers. What only its own row reads is stored by window, so only the
/// records that neighbours gather need fit in one binding.
#[derive(Debug, Clone)]
pub struct Window {
    pub slices: Range<usize>,
    pub slots: Range<usize>,
}

impl Window {
    /// The workgroups of a dispatch. An invocation takes several rows, as long as that leaves
    /// enough invocations to fill a large GPU.
    pub fn groups(&self) -> usize {
        let needed = (self.slices.len() * SLICE).div_ceil(GROUP);
        needed.div_ceil(MOST_ROWS).max(needed.min(ENOUGH_GROUPS))
    }
}

/// The workgroups of a pass over so many items, of which an invocation takes several if it must.
pub fn groups_for(items: usize) -> usize {
    items.div_ceil(GROUP).min(MOST_GROUPS)
}

/// Refuses a count of nodes whose records no binding of `limit` bytes can hold.
pub fn check_size<T: Real>(what: &str, nodes: usize, limit: u64, adapter: &str) -> Result<()> {
    let most = limit as usize / (4 * size_of::<T>()) / SLICE * SLICE;
    if nodes <= most {
        return Ok(());
    }
    let remedy = if T::DOUBLE { "--precision f32, " } else { "" };
    Err(Error::Input(format!(
        "{what} has {nodes} nodes, and {adapter} can take {most}, since its bindings hold {} \
         MiB. Use {remedy}a coarser mesh, more GPUs through MPI, or --backend cpu",
        limit >> 20
    )))
}

/// Covers these slices with as few windows as bindings of `limit` bytes allow.
pub fn windows<T: Real>(
    ordering: &Ordering,
    used: FieldSet,
    slices: Range<usize>,
    limit: u64,
) -> Result<Vec<Window>> {
    let lines = limit as usize / (SLICE * size_of::<T>());
    let fits = |slices: usize, slots: usize| {
        let planes = slices * all_planes(used) + 2 * slots;
        planes.max(4 * slots) <= lines && slices <= MOST_GROUPS * GROUP / SLICE
    };
    let mut windows: Vec<Window> = Vec::new();
    for slice in slices {
        let slots = ordering.slots_of(slice);
        if slots.len() > MOST_SLOTS || !fits(1, slots.len()) {
            return Err(Error::Input(format!(
                "a node of the mesh has {} neighbours, too many for a GPU. Use --backend cpu",
                slots.len()
            )));
        }
        match windows.last_mut() {
            Some(last) if fits(last.slices.len() + 1, slots.end - last.slots.start) => {
                (last.slices.end, last.slots.end) = (slice + 1, slots.end);
            }
            _ => windows.push(Window { slices: slice..slice + 1, slots }),
        }
    }
    Ok(windows)
}
