//! A vertex's weights within an engine's limit.

use crate::geometry::math::least;

/// How far apart two joints may carry a vertex in clips that are not exported, as shares of the size: any two, and two
/// helpers of one bone.
const UNSEEN: (f64, f64) = (0.02, 0.002);

/// A joint, its weight, and the joint that it is a helper of, or else itself.
pub(super) type Influence = (usize, f64, usize);

/// Leaves at most `most`, the heaviest first, which sum to one. Each weight that must go passes to the joint that moves
/// the vertex most alike, by `gap`, a share of the size. Gives the share that has passed to other bones.
pub(super) fn limit(own: &mut Vec<Influence>, most: usize, gap: impl Fn(usize, usize) -> f64) -> f64 {
    own.sort_by_key(|each| each.0);
    own.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
        later.0 == kept.0
    });
    own.retain(|each| each.1 > 0.0);
    let (total, mut lost) = (own.iter().map(|each| each.1).sum::<f64>(), 0.0);
    own.iter_mut().for_each(|each| each.1 /= total);
    loop {
        own.sort_by(|a, b| b.1.total_cmp(&a.1));
        let pairs = (1..own.len()).filter(|_| own.len() > most).flat_map(|from| (0..from).map(move |to| (from, to)));
        let cost = |&(from, to): &(usize, usize)| {
            own[from].1 * (gap(own[from].0, own[to].0) + if own[from].2 == own[to].2 { UNSEEN.1 } else { UNSEEN.0 })
        };
        let Some((from, to)) = least(pairs, cost) else { return lost };
        let (_, weight, bone) = own.remove(from);
        own[to].1 += weight;
        lost += if bone == own[to].2 { 0.0 } else { weight };
    }
}
