//! The pressure on a row, summed over its edges.

use super::rows::Rows;
use crate::physics::Constants;
use crate::scheme::fe::setup::model::BANK_GAIN;
use crate::simd::Lanes;

/// p_ij / g for a row of depth `h`, where the far end is `step` deeper and its bed `rise` higher;
/// and the part of that which leaves out the pressure of a bank above the surface.
#[inline(always)]
pub fn push<L: Lanes>(k: &Constants<L>, h: L, step: L, rise: L) -> [L; 2] {
    let bank = (rise - h).quick_max(k.zero) * step.quick_min(k.zero);
    [h * (step + rise) + bank, bank]
}

/// The sums of D_i, which restores the part of the pressure gradient that dry banks leave out.
pub struct Banks<L> {
    sums: [L; 3],
    any: bool,
}

impl<L: Lanes> Banks<L> {
    #[inline(always)]
    pub fn new(k: &Constants<L>) -> Self {
        Self { sums: [k.zero; 3], any: false }
    }

    /// `bank` is that of [`push`], for an edge between these two depths.
    #[inline(always)]
    pub fn add(&mut self, k: &Constants<L>, bank: L, [h_i, h_j]: [L; 2], [cx, cy, rise]: [L; 3]) {
        if L::bits(k.zero.above(bank)) != 0 {
            let (above, size) = ((rise - h_i).quick_max(k.zero), (cx * cx + cy * cy).sqrt());
            let weight = -bank / (above.quick_max(h_j) * h_i * size).quick_max(k.tiny);
            let [xx, xy, yy] = self.sums;
            self.sums = [xx + weight * cx * cx, xy + weight * cx * cy, yy + weight * cy * cy];
            self.any = true;
        }
    }

    /// (I + D_i) times the pressure. D_i is zero at an open boundary, whose force balances the plain
    /// gradient.
    #[inline(always)]
    pub fn restored(&self, rows: &Rows<L>, perimeter: L, [x, y]: [L; 2]) -> [L; 2] {
        if !self.any {
            return [x, y];
        }
        let (k, [xx, xy, yy]) = (&rows.k, self.sums);
        let open_rows = u32::from(rows.context.model.boundary.slices[rows.slice].open_rows);
        let gain = L::select(L::mask(k.token, open_rows >> rows.lane), k.zero, k.of(BANK_GAIN));
        let scale = gain / perimeter.max(k.tiny);
        [x + scale * (xx * x + xy * y), y + scale * (xy * x + yy * y)]
    }
}
