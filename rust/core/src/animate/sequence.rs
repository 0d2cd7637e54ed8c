//! A chain through time.
//!
//! Each frame starts from the one before. The turns are then smoothed in time and solved again, so the freedom that a
//! goal leaves, such as the swivel of an elbow, changes slowly.

use super::moment::Moment;
use crate::Vec3;
use crate::geometry::turns::{Turn, partly};
use crate::pose::PoseChange;

/// The share of a frame's turns that the next starts from. Less keeps nearer the old pose, and risks a flip.
const CARRIED: f64 = 0.85;
/// Times that the turns are smoothed and solved again.
const SMOOTHINGS: usize = 4;
/// Frames over which a change of depth is spread.
const DEPTH_SPREAD: f64 = 3.0;
/// In radians, the bend that gives a straight chain with no hinge a side to fold to.
const NUDGE: f64 = 0.02;

/// Frames at either end that ask for no change get none, so the motion meets what is outside.
pub(super) fn through_time(frames: &mut [Moment], far_side: bool) -> Vec<PoseChange> {
    let mut changes: Vec<PoseChange> = frames.iter().map(|frame| frame.figure.no_change()).collect();
    let Some(first) = frames.iter().position(|frame| !frame.is_still()) else { return changes };
    let last = frames.iter().rposition(|frame| !frame.is_still()).unwrap_or(first);
    bring_within_reach(frames, first, last, far_side);

    let (mut turns, start) = (changes[first].turns.clone(), &frames[first]);
    for &joint in start.effectors[0].limb.iter().skip(1).filter(|&&at| start.figure.joints()[at].hinge.is_none()) {
        turns[joint] = Turn::from_scaled_axis(start.sight * NUDGE);
    }
    let end = (last + 1).min(frames.len() - 1);
    for index in first..=end {
        changes[index] = frames[index].solved(&turns);
        if index > first {
            calm(frames, &mut changes, index, index - 1);
        }
        turns = changes[index].turns.iter().map(|&turn| partly(turn, CARRIED)).collect();
    }
    if end > last {
        // The chain has not come back quite as it was. What is left over is taken out a little on every frame.
        let left = std::mem::replace(&mut changes[end], frames[end].figure.no_change()).turns;
        for (count, change) in (1..).zip(&mut changes[first..end]) {
            let share = f64::from(count) / (end + 1 - first) as f64;
            change.turns.iter_mut().zip(&left).for_each(|(turn, left)| *turn *= partly(left.inverse(), share.powi(2)));
        }
    }
    for _ in 0..SMOOTHINGS {
        let smoothed = |index: usize| -> Vec<Turn> {
            let near = [index.saturating_sub(1), (index + 1).min(frames.len() - 1)];
            let mean = |(joint, &turn): (usize, &Turn)| {
                let pull: Vec3 = near.iter().map(|&at| (changes[at].turns[joint] * turn.inverse()).scaled_axis()).sum();
                Turn::from_scaled_axis(pull / 3.0) * turn
            };
            changes[index].turns.iter().enumerate().map(mean).collect()
        };
        let again: Vec<PoseChange> = (first..=last).map(|index| frames[index].solved(&smoothed(index))).collect();
        changes.splice(first..=last, again);
    }
    (first.max(1)..=last).for_each(|index| calm(frames, &mut changes, index, index - 1));
    (first..end).rev().for_each(|index| calm(frames, &mut changes, index, index + 1));
    changes
}

fn calm(frames: &[Moment], changes: &mut [PoseChange], index: usize, neighbour: usize) {
    changes[index] = frames[index].unhurried(changes[index].clone(), &frames[neighbour], &changes[neighbour]);
}

/// Slides the goals along their lines of sight to where the chain reaches, as little and as gradually as may be.
fn bring_within_reach(frames: &mut [Moment], first: usize, last: usize, far_side: bool) {
    // For each frame: the slide that brings the goal nearest the top, and the least and most beyond that.
    let spans: Vec<(f64, f64, f64)> = (frames.iter())
        .map(|frame| {
            let (top, nearest, furthest) = frame.shell();
            let offset = top - frame.effectors[0].goal;
            let middle = frame.sight.dot(&offset);
            let beyond = |radius: f64| (radius * radius - offset.norm_squared() + middle * middle).max(0.0).sqrt();
            (middle, beyond(nearest), beyond(furthest))
        })
        .collect();
    // A hand that passes over its own shoulder does so on one side throughout. The near side is the one that it is
    // on, or on a tie the viewer's.
    let crowded = spans.iter().filter(|span| span.1 > 0.0);
    let side = if (crowded.map(|span| span.0 + 0.1 * span.1).sum::<f64>() >= 0.0) != far_side { -1.0 } else { 1.0 };
    let mut slides = vec![0.0; frames.len()];
    for _ in 0..(10.0 * DEPTH_SPREAD.powi(2)) as usize {
        for index in first..=last {
            let around = slides[index.saturating_sub(1)] + slides[(index + 1).min(frames.len() - 1)];
            let (middle, least, most) = spans[index];
            let wanted = side * (around / (2.0 + DEPTH_SPREAD.powi(-2)) - middle);
            slides[index] = middle + side * wanted.max(if least > 0.0 { least } else { -most }).min(most);
        }
    }
    for (frame, slide) in frames.iter_mut().zip(slides) {
        frame.effectors[0].goal += frame.sight * slide;
    }
}
