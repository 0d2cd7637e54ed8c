//! Feet and hands over many frames: planted, kept on the floor between poses, and led along it.

use super::{AnimateError, smooth_step};
use crate::Vec3;
use crate::pose::{Figure, Footing, PoseChange};

/// A foot that stands in two poses, no further apart than this share of the size, stands from one to the other.
const SAME_SPOT: f64 = 0.05;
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

fn placed(figures: &[&Figure], placings: &Placings) -> Vec<PoseChange> {
    let change = |(figure, given): (&&Figure, &Vec<_>)| {
        let mut change = figure.no_change();
        figure.stand(&mut change, given, figure.pins().is_empty());
        change
    };
    figures.iter().zip(placings).map(change).collect()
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
    Ok(placed(figures, &placings))
}

/// No sole sinks, no limb stretches, and a foot that stands on one spot in two of the `poses` stays there between them.
pub fn kept_on_floor(figures: &[&Figure], poses: &[usize]) -> Result<Vec<PoseChange>, AnimateError> {
    require_alike(figures, poses)?;
    let own = |figure: &Figure, foot: usize| (foot, figure.footing(foot, false), figure.is_planted(foot));
    let all = |figure: &&Figure| (0..figure.extremities()).map(|foot| own(figure, foot)).collect();
    let (mut placings, size): (Placings, f64) = (figures.iter().map(all).collect(), figures[0].world_size());
    for (leg, span) in figures[0].legs().flat_map(|leg| poses.windows(2).map(move |span| (leg, span))) {
        let [from, to] = [span[0], span[1]].map(|at| figures[at].footing(leg, false));
        if !span.iter().all(|&at| figures[at].stands(leg)) || from.distance(&to) > SAME_SPOT * size {
            continue;
        }
        let between = |at: usize| from.toward(&to, smooth_step((at - span[0]) as f64 / (span[1] - span[0]) as f64));
        let strays = (span[0] + 1..span[1]).any(|at| placings[at][leg].1.distance(&between(at)) > STEADY * size);
        for (at, placing) in placings.iter_mut().enumerate().take(span[1]).skip(span[0] + 1) {
            placing[leg] = (leg, if strays { between(at) } else { placing[leg].1 }, true);
        }
    }
    Ok(placed(figures, &placings))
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
