//! Cuts a curve through the mesh into contiguous parts of equal work.

/// Where each of `parts` stretches of the items starts, and where the last ends. Each has from one
/// to `most` items, which must be possible, and the heaviest is as light as that allows.
pub fn partition(weights: &[u32], parts: usize, most: usize) -> Vec<usize> {
    let mut sums = vec![0];
    weights.iter().for_each(|&weight| sums.push(sums[sums.len() - 1] + u64::from(weight)));
    let within = |limit: u64| {
        let mut cuts = vec![0];
        for later in (0..parts).rev() {
            let start = cuts[cuts.len() - 1];
            let end = sums.partition_point(|&sum| sum <= sums[start] + limit) - 1;
            cuts.push(end.min(start + most).min(weights.len() - later));
        }
        cuts
    };
    let mut low = weights.iter().max().map_or(0, |&weight| weight.into());
    let mut high = sums[weights.len()];
    while low < high {
        let middle = low.midpoint(high);
        match within(middle)[parts] == weights.len() {
            true => high = middle,
            false => low = middle + 1,
        }
    }
    within(high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// The lightest that the heaviest stretch can be, by trying every way.
    fn best(weights: &[u32], parts: usize, most: usize) -> Option<u32> {
        if parts == 0 {
            return weights.is_empty().then_some(0);
        }
        let with = |count: usize| {
            Some(best(&weights[count..], parts - 1, most)?.max(weights[..count].iter().sum()))
        };
        (1..=most.min(weights.len())).filter_map(with).min()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]
        #[test]
        fn no_other_cuts_are_better(
            weights in prop::collection::vec(prop_oneof![0..2u32, 50..100u32], 4..14),
            parts in 1..5usize,
            room in 0..6usize,
        ) {
            let most = weights.len().div_ceil(parts) + room;
            let cuts = partition(&weights, parts, most);
            assert_eq!((cuts.len(), cuts[0], cuts[parts]), (parts + 1, 0, weights.len()));
            assert!(cuts.windows(2).all(|cut| (1..=most).contains(&(cut[1] - cut[0]))));
            let heaviest = cuts.windows(2).map(|cut| weights[cut[0]..cut[1]].iter().sum()).max();
            assert_eq!(heaviest, best(&weights, parts, most));
        }
    }
}
