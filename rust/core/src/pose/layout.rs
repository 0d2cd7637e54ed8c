//! Where each point of a body line should show, and how deep it should lie, to have the shape of a stroke.

use super::figure::Figure;
use super::line::{BodyLine, Step};
use super::options::{Depth, LineOptions};
use super::stations::{Share, stations};
use crate::Vec3;
use crate::geometry::math::ramp;
use crate::geometry::{Polyline, Vec2, View};

/// A line that shows less than the first share of its length starts to give up its depth, and wholly from the second.
const FORESHORTENED: [f64; 2] = [0.93, 0.85];
/// It does so as the stroke grows from the first to the second share of what the line shows now.
const LONG_ENOUGH: [f64; 2] = [0.85, 1.0];
/// A bone that shows less than this share of its length is one of those that give it up.
const DEEP: f64 = 0.93;
/// What it costs to give a bone another share of the stroke: any bone, and one whose length in the view is in doubt.
const STIFFNESSES: [f64; 2] = [0.05, 0.003];
/// A last bone that gets less than this share of its length was left out of the stroke, and is not turned.
const LEFT_OUT: f64 = 0.25;
/// A stroke of this length, over that of the line without its last bones, may have been drawn at the line's own size.
const TRUE_SIZE: std::ops::Range<f64> = 0.8..2.0;

/// What a stroke asks of a line.
pub(super) struct Layout {
    /// Where each knot should show, with the stroke at the line's size and place.
    pub goals: Vec<Vec2>,
    /// How much deeper each knot should be than the one before.
    pub depths: Vec<f64>,
    /// For each segment, from 0 when its depth is kept to 1 when it is not.
    pub released: Vec<f64>,
    pub left_out: Vec<bool>,
}

impl Figure {
    pub(super) fn layout(
        &self,
        line: &BodyLine,
        knots: &[Vec3],
        stroke: &Polyline<2>,
        view: &View,
        options: &LineOptions,
    ) -> Layout {
        let spans: Vec<Vec3> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let segments = || 0..spans.len();
        let scales: Vec<f64> = knots.windows(2).map(|pair| view.scale_at((pair[0] + pair[1]) / 2.0)).collect();
        let shown: Vec<f64> =
            knots.windows(2).map(|pair| (view.project(pair[1]) - view.project(pair[0])).norm()).collect();
        let can_tilt = |at: usize| {
            let is_own = |step: &&Step| step.from.min(step.to) == at && line.knots[step.from].joint == step.joint;
            let is_limb =
                |step: &Step| !self.joints[step.joint].flags.girdle && !self.joints[step.joint].flags.separator;
            let is_deep = shown[at] * scales[at] < DEEP * spans[at].norm();
            line.steps.iter().find(is_own).is_some_and(|step| options.depth == Depth::Fit || (is_deep && is_limb(step)))
        };
        // The most that each segment could show.
        let full: Vec<f64> = segments()
            .map(|at| if can_tilt(at) { (spans[at].norm() / scales[at]).max(shown[at]) } else { shown[at] })
            .collect();
        let (all_shown, all_full) = (shown.iter().sum::<f64>(), full.iter().sum::<f64>());
        let release = match options.depth {
            Depth::Fit => 1.0,
            Depth::Keep => 0.0,
            Depth::Auto => {
                ramp(all_shown / all_full.max(1e-300), FORESHORTENED[0], FORESHORTENED[1])
                    * ramp(stroke.length() / all_shown.max(1e-300), LONG_ENOUGH[0], LONG_ENOUGH[1])
            }
        };
        let released: Vec<f64> = segments().map(|at| if can_tilt(at) { release } else { 0.0 }).collect();
        let gain = ramp(stroke.length(), all_shown, all_full.max(all_shown + 1e-300).max(all_shown * (1.0 + 1e-9)));
        let shrink = if options.depth == Depth::Fit { (stroke.length() / all_shown.max(1e-300)).min(1.0) } else { 1.0 };
        let mut lengths: Vec<f64> =
            segments().map(|at| shown[at] * shrink + (full[at] - shown[at]) * gain * released[at]).collect();

        let share = |at: usize| Share {
            length: lengths[at].max(1e-6 * stroke.length()),
            stiffness: STIFFNESSES[usize::from(line.is_terminal(at) || released[at] > 0.5)],
        };
        let shares: Vec<Share> = segments().map(share).collect();
        let true_lengths: Vec<f64> = segments().map(|at| shown[at] + (full[at] - shown[at]) * released[at]).collect();
        let (stations, at_corners) =
            stations(stroke, &shares, at_true_size(line, &shares, &true_lengths, stroke.length()).as_deref());
        let mut goals: Vec<Vec2> = stations.iter().map(|&distance| stroke.at(distance)).collect();
        let chords: Vec<f64> = goals.windows(2).map(|pair| (pair[1] - pair[0]).norm()).collect();
        if at_corners {
            let fit = (all_full / stroke.length()).min(1.0);
            segments()
                .for_each(|at| lengths[at] = shown[at] + ((chords[at] * fit).min(full[at]) - shown[at]) * released[at]);
        }
        let counted = || segments().filter(|&at| !(at_corners && line.is_terminal(at)) || spans.len() < 3);
        let scale =
            counted().map(|at| lengths[at]).sum::<f64>() / counted().map(|at| chords[at]).sum::<f64>().max(1e-300);
        let scale = if options.stretch { 1.0 } else { scale.min(1e12) };
        let base = (goals[line.base[0]] + goals[line.base[1]]) / 2.0;
        goals.iter_mut().for_each(|goal| *goal = base + (*goal - base) * scale);

        let depth = |at: usize| {
            let now = spans[at].dot(&view.forward());
            let wanted = (spans[at].norm_squared() - (lengths[at] * scales[at]).powi(2)).max(0.0).sqrt();
            let stood = (spans[at].norm_squared() - (shown[at] * scales[at]).powi(2)).max(0.0).sqrt();
            // In perspective the two measures of depth differ; this leaves an unchanged bone as it is.
            let tilt = if stood > 1e-3 * spans[at].norm() && wanted <= stood {
                now * wanted / stood
            } else {
                now + (wanted - stood).copysign(now)
            };
            if released[at] > 0.0 { tilt } else { now }
        };
        let is_left_out = |at: usize| at_corners && line.is_terminal(at) && chords[at] * scale < LEFT_OUT * shown[at];
        Layout {
            depths: segments().map(depth).collect(),
            left_out: segments().map(is_left_out).collect(),
            released,
            goals,
        }
    }
}

/// The shares if the stroke is as large as the line, but stops short in the last bones or runs on past them.
fn at_true_size(line: &BodyLine, shares: &[Share], lengths: &[f64], whole: f64) -> Option<Vec<Share>> {
    let total = |terminal: bool| {
        (0..lengths.len()).filter(|&at| line.is_terminal(at) == terminal).map(|at| lengths[at]).sum::<f64>()
    };
    let (inner, ends) = (total(false), total(true));
    let growth = ((whole - inner) / ends).max(1e-6);
    let share = |at: usize| Share {
        length: (lengths[at] * if line.is_terminal(at) { growth } else { 1.0 }).max(1e-6 * whole),
        ..shares[at]
    };
    (ends > 0.0 && TRUE_SIZE.contains(&(whole / inner))).then(|| (0..lengths.len()).map(share).collect())
}
