//! Walks through anything in which each item has at most one parent.

/// The item, its parent, and so on to its root.
pub fn lineage(item: usize, parent: impl Fn(usize) -> Option<usize> + Clone) -> impl Iterator<Item = usize> + Clone {
    std::iter::successors(Some(item), move |&at| parent(at))
}

/// The items by depth, and within a depth as given. The error is the first that is in or under a ring of parents, or
/// whose parent does not exist.
pub fn parents_first(count: usize, parent: impl Fn(usize) -> Option<usize>) -> Result<Vec<usize>, usize> {
    let depth = |item: usize| {
        let depth = lineage(item, |at| (at < count).then(|| parent(at))?).skip(1).take(count).count();
        if depth < count && parent(item).is_none_or(|above| above < count) { Ok(depth) } else { Err(item) }
    };
    let depths = (0..count).map(depth).collect::<Result<Vec<_>, _>>()?;
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|&item| depths[item]);
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(parents: &[Option<usize>]) -> Result<Vec<usize>, usize> {
        parents_first(parents.len(), |item| parents[item])
    }

    #[test]
    fn children_that_are_listed_first_come_after_their_parents() {
        let parents = [Some(2), Some(3), Some(3), None, None];
        assert_eq!(order(&parents), Ok(vec![3, 4, 1, 2, 0]));
        assert_eq!(Vec::from_iter(lineage(0, |item| parents[item])), [0, 2, 3]);
    }

    #[test]
    fn no_items_and_one_long_chain_are_hierarchies() {
        assert_eq!(order(&[]), Ok(vec![]));
        assert_eq!(order(&[Some(1), Some(2), None]), Ok(vec![2, 1, 0]));
    }

    #[test]
    fn a_ring_and_a_missing_parent_are_named() {
        assert_eq!(order(&[Some(0)]), Err(0));
        assert_eq!(order(&[None, Some(2), Some(1)]), Err(1));
        assert_eq!(order(&[None, Some(2), Some(7), None]), Err(2));
    }
}
