//! Which joint of the source each joint of the target follows.

use crate::geometry::math::least;
use crate::retarget::hierarchy::RetargetError;
use crate::rig::{Member, Plan};

/// A bone of the source, and a share of the way on to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Pair {
    pub bone: usize,
    pub toward: (usize, f64),
}

impl Pair {
    pub fn whole(bone: usize) -> Self {
        Self { bone, toward: (bone, 0.0) }
    }
}

fn build(plan: &Plan) -> String {
    match (plan.legs.len(), plan.is_upright) {
        (0, _) => "has no legs".into(),
        (legs, true) => format!("stands upright on {legs} legs"),
        (legs, false) => format!("has a level body on {legs} legs"),
    }
}

/// For each bone of the target. One with none keeps its place on its parent.
pub(super) fn pairs(source: &Plan, target: &Plan) -> Result<Vec<Option<Pair>>, RetargetError> {
    if source.legs.len() != target.legs.len() {
        return Err(RetargetError::Unsuited(build(source), build(target)));
    }
    let mut pairs = vec![None; target.heads.len()];
    let mut lay = |theirs: &[usize], ours: &[usize], blends: bool| {
        let (from, to) = (stations(source, theirs), stations(target, ours));
        for (place, &bone) in ours.iter().enumerate() {
            let at = if theirs.len() == ours.len() { from[place] } else { to[place] };
            let Some(near) = least(0..theirs.len(), |&other| (from[other] - at).abs()) else { return };
            let next = if at > from[near] { (near + 1).min(theirs.len() - 1) } else { near.saturating_sub(1) };
            let share = Some((at - from[near]) / (from[next] - from[near])).filter(|share| blends && share.is_finite());
            pairs[bone] =
                Some(Pair { bone: theirs[near], toward: (theirs[next], share.unwrap_or(0.0).clamp(0.0, 1.0)) });
        }
    };
    lay(&source.spine[..1], &Vec::from_iter(target.lineage(target.spine[0])), false);
    lay(&source.tail, &target.tail, true);
    let [theirs, ours] = [source, target].map(|plan| [&plan.spine[plan.spine.len() - 1..], &plan.neck].concat());
    lay(&theirs, &ours, true);
    lay(
        if ours.len() > 1 && target.spine.len() == 1 { &source.spine[..1] } else { &source.spine },
        &target.spine,
        true,
    );
    for (theirs, ours) in source.legs.iter().zip(&target.legs).chain(source.arms.iter().zip(&target.arms)) {
        lay(
            &theirs.girdle[theirs.girdle.len().saturating_sub(1)..],
            &ours.girdle[ours.girdle.len().saturating_sub(1)..],
            false,
        );
        lay(&theirs.long, &ours.long, false);
        theirs.end.iter().zip(&ours.end).for_each(|(&theirs, &ours)| lay(&[theirs], &[ours], false));
        lay(&theirs.thumb, &ours.thumb, false);
        ours.fingers
            .iter()
            .enumerate()
            .for_each(|(place, finger)| lay(like_finger(theirs, ours, place), finger, false));
    }
    Ok(pairs)
}

/// The first finger follows the first, and the last the last.
fn like_finger<'a>(theirs: &'a Member, ours: &Member, place: usize) -> &'a [usize] {
    let share = place as f64 / (ours.fingers.len() - 1).max(1) as f64;
    theirs.fingers.get((share * (theirs.fingers.len() as f64 - 1.0)).round() as usize).map_or(&[], Vec::as_slice)
}

/// Where each bone is along its chain, from 0 for the first to 1 for the last.
fn stations(plan: &Plan, chain: &[usize]) -> Vec<f64> {
    let steps = chain.windows(2).map(|pair| (plan.heads[pair[1]] - plan.heads[pair[0]]).norm() + 1e-9);
    let along = Vec::from_iter([0.0].into_iter().chain(steps).scan(0.0, |sum, step| {
        *sum += step;
        Some(*sum)
    }));
    along.iter().map(|own| if chain.len() > 1 { own / along[along.len() - 1] } else { 1.0 }).collect()
}
