//! A vertex's weights within an engine's limit.

/// Moving a weight to a like joint costs about as much as losing one that is this many times lighter.
const LIKE: f64 = 4.0;

/// A joint, its weight, and the joint that it is a helper of, or else itself.
pub(super) type Influence = (usize, f64, usize);

/// Leaves at most `most`, the heaviest first, which sum to one. Gives the share that no like joint could take.
pub(super) fn limit(own: &mut Vec<Influence>, most: usize) -> f64 {
    own.sort_by_key(|each| each.0);
    own.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
        later.0 == kept.0
    });
    own.retain(|each| each.1 > 0.0);
    let (total, mut lost) = (own.iter().map(|each| each.1).sum::<f64>(), 0.0);
    loop {
        own.sort_by(|a, b| b.1.total_cmp(&a.1));
        if own.len() <= most {
            break;
        }
        // Two helpers of one bone move nearly alike, so one can take the other's weight.
        let twin = |place: usize| (0..place).find(|&other| own[other].2 == own[place].2);
        let paired = (1..own.len()).rev().find_map(|place| Some((place, twin(place)?)));
        match paired.filter(|&(place, _)| own[place].1 < LIKE * own[own.len() - 1].1) {
            Some((place, other)) => own[other].1 += own.remove(place).1,
            None => lost += own.pop().map_or(0.0, |each| each.1),
        }
    }
    own.iter_mut().for_each(|each| each.1 /= total - lost);
    lost / total.max(f64::MIN_POSITIVE)
}
