//! Sorting items whose first key is a small number, such as a vertex.

/// The items in order. `bucket` must be under `count`, and rise with the order.
///
/// One counting pass leaves a handful in each bucket, so the time is linear in the size of a mesh.
pub(crate) fn sorted<T: Copy + Default + Ord>(
    count: usize,
    items: impl Iterator<Item = T> + Clone,
    bucket: impl Fn(&T) -> u32,
) -> Vec<T> {
    let mut next = vec![0; count + 1];
    items.clone().for_each(|item| next[bucket(&item) as usize + 1] += 1);
    (0..count).for_each(|at| next[at + 1] += next[at]);
    let mut sorted = vec![T::default(); next[count]];
    items.for_each(|item| {
        let place = &mut next[bucket(&item) as usize];
        sorted[*place] = item;
        *place += 1;
    });
    let mut start = 0;
    for &end in &next[..count] {
        sorted[start..end].sort_unstable();
        start = end;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]
        #[test]
        fn it_sorts(mut items in prop::collection::vec((0..9_u32, any::<i8>()), 0..60)) {
            let found = super::sorted(9, items.iter().copied(), |item| item.0);
            items.sort_unstable();
            prop_assert_eq!(found, items);
        }
    }
}
