//! Feet and hands over many frames: planted, kept on the floor between poses, and led along it.

use super::{Aim, AnimateError, smooth_step};
use crate::Vec3;
use crate::pose::{Figure, Footing, PoseChange};

/// A foot that stands in two poses, no further apart than this share of the size, stands from one to the other.
const SAME_SPOT: f64 = 0.1;
/// Unless it is lifted by this share.
const STEPS: f64 = 0.04;
/// It needs no help there if it strays by less than this share.
const STEADY: f64 = 1e-3;
/// A path that ends with the sole this near the floor, as a share of the size, ends on it.
const SNAPS: f64 = 0.025;

/// For each frame, the feet and hands that are placed: each with its footing, and whether the body gives way to it.
type Placings = Vec<Vec<(usize, Footing, bool)>>;

fn require_alike(figures: &[&Figure], frames: &[usize]) -> Result<(), AnimateError> {
    let is_alike = figures.iter().all(|figure| figure.extremities() == figures[0].extremities());
    (is_alike && !figures.is_empty() && frames.is_sorted() && frames.iter().all(|&at| at < figures.len()))
        .then_some(())
        .ok_or(AnimateError::Mismatch)
}

fn placed(figures: &[&Figure], placings: &Placings, mut changes: Vec<PoseChange>) -> Vec<PoseChange> {
    for ((figure, given), change) in figures.iter().zip(placings).zip(&mut changes) {
        figure.stand(change, given, figure.pins().is_empty());
    }
    changes
}

fn unchanged(figures: &[&Figure]) -> Vec<PoseChange> {
    figures.iter().map(|figure| figure.no_change()).collect()
}

/// Holds each of those feet and hands where it is on the first frame of the span, or on the floor under it, until the
/// last. Over the frames outside the span they go back to their own paths.
pub fn planted(
    figures: &[&Figure],
    feet: &[usize],
    [first, last]: [usize; 2],
) -> Result<Vec<PoseChange>, AnimateError> {
    require_alike(figures, &[first, last])?;
    let mut placings = vec![Vec::new(); figures.len()];
    for &foot in feet {
        if foot >= figures[0].extremities() {
            return Err(AnimateError::Mismatch);
        }
        let start = figures[first];
        let is_down =
            start.legs().any(|leg| leg == foot) || start.height_of(foot, Vec3::zeros()) < SNAPS * start.world_size();
        let held = start.footing(foot, is_down);
        for (index, figure) in figures.iter().enumerate() {
            let (edge, room) = if index < first { (first, first) } else { (last, figures.len() - 1 - last) };
            let footing = if (first..=last).contains(&index) {
                (foot, held, true)
            } else {
                let share = smooth_step(1.0 - index.abs_diff(edge) as f64 / room as f64);
                let own = figure.footing(foot, false);
                (foot, own.toward(&own.moved_as(&figures[edge].footing(foot, false), &held), share), false)
            };
            placings[index].push(footing);
        }
    }
    Ok(placed(figures, &placings, unchanged(figures)))
}

/// Takes a foot or a hand with its aims, as its IK handle would, but only as far as the limb reaches. Where it is
/// pinned or planted, it stays.
pub fn led(figures: &[&Figure], foot: usize, aims: &[Aim]) -> Result<Vec<PoseChange>, AnimateError> {
    require_alike(figures, &[])?;
    if foot >= figures[0].extremities() || aims.len() != figures.len() {
        return Err(AnimateError::Mismatch);
    }
    if !aims.iter().all(|aim| (aim.place + aim.goal).norm().is_finite()) {
        return Err(AnimateError::NotFinite);
    }
    let placing = |(figure, aim): (&&Figure, &Aim)| {
        let is_free = !(figure.is_planted(foot) || figure.is_pinned(foot));
        Vec::from_iter(
            is_free.then(|| (foot, figure.footing(foot, false).carried(aim.place, aim.goal, aim.turn), false)),
        )
    };
    Ok(placed(figures, &figures.iter().zip(aims).map(placing).collect(), unchanged(figures)))
}

/// No sole sinks and no limb stretches. A foot that stands on about one spot in several of the `poses` stays where it
/// is in the first, and a hand swings round its shoulder.
pub fn kept_on_floor(figures: &[&Figure], poses: &[usize]) -> Result<Vec<PoseChange>, AnimateError> {
    require_alike(figures, poses)?;
    let own = |figure: &Figure, foot: usize| (foot, figure.footing(foot, false), figure.is_planted(foot));
    let all = |figure: &&Figure| (0..figure.extremities()).map(|foot| own(figure, foot)).collect();
    let (mut placings, mut changes): (Placings, _) = (figures.iter().map(all).collect(), unchanged(figures));
    figures[0].legs().for_each(|leg| keep_standing(figures, poses, leg, &mut placings));
    for (hand, span) in (0..figures[0].extremities()).flat_map(|hand| poses.windows(2).map(move |span| (hand, span))) {
        let shares = Figure::cutting(&figures[span[0]..=span[1]], hand).unwrap_or_default();
        for (at, share) in (span[0]..span[1]).zip(shares).skip(1) {
            figures[at].swing(&mut changes[at], hand, [figures[span[0]], figures[span[1]]], share);
            placings[at].retain(|placing| placing.0 != hand);
        }
    }
    Ok(placed(figures, &placings, changes))
}

fn keep_standing(figures: &[&Figure], poses: &[usize], leg: usize, placings: &mut Placings) {
    let (size, own) = (figures[0].world_size(), |at: usize| figures[at].footing(leg, false));
    let mut slide = Vec3::zeros();
    for span in poses.windows(2) {
        let (first, last) = (span[0], span[1]);
        let (from, share) =
            (own(first).slid(slide), |at: usize| smooth_step((at - first) as f64 / (last - first) as f64));
        // A foot that is lifted on the way takes a step, however short.
        let stays_low = (first..last).all(|at| figures[at].height_of(leg, Vec3::zeros()) < STEPS * size);
        if !(stays_low && span.iter().all(|&at| figures[at].stands(leg)))
            || from.distance(&own(last)) > SAME_SPOT * size
        {
            (first + 1..last).for_each(|at| placings[at][leg].1 = own(at).slid(slide * (1.0 - share(at))));
            slide = Vec3::zeros();
            continue;
        }
        slide = own(last).way_to(&from);
        let between = |at: usize| from.toward(&own(last).slid(slide), share(at));
        let strays = (first..=last).any(|at| own(at).distance(&between(at)) > STEADY * size);
        (first..=last).for_each(|at| placings[at][leg] = (leg, if strays { between(at) } else { own(at) }, true));
    }
    for (at, placing) in placings.iter_mut().enumerate().skip(poses.last().map_or(0, |last| last + 1)) {
        placing[leg].1 = own(at).slid(slide);
    }
}

/// The goals of a point that `joint` carries, lifted so that its sole stays above the floor. A path that starts or ends
/// just above the floor is lowered onto it.
pub fn above_floor(figures: &[&Figure], joint: usize, places: &[Vec3], goals: &[Vec3]) -> Vec<Vec3> {
    let height = |at: usize| {
        figures[at].foot_of(joint).map_or(f64::INFINITY, |foot| figures[at].height_of(foot, goals[at] - places[at]))
    };
    let heights = Vec::from_iter((0..figures.len().min(places.len()).min(goals.len())).map(height));
    let Some(last) = heights.len().checked_sub(1) else { return Vec::new() };
    let near = SNAPS * figures[0].world_size();
    let is_drawn = |at: usize| (goals[at] - places[at]).norm() > 1e-3 * near;
    let ends = [0, last].map(|at| if heights[at].abs() < near && is_drawn(at) { heights[at] } else { 0.0 });
    let goal = |at: usize| {
        let share = smooth_step(at as f64 / last.max(1) as f64);
        let lowered = ends[0] * (1.0 - share) + ends[1] * share;
        goals[at] - Vec3::z() * lowered.min(heights[at]) * f64::from(is_drawn(at) || lowered != 0.0)
    };
    (0..=last).map(goal).collect()
}
