//! Which body line a stroke means.

use super::PoseError;
use super::figure::Figure;
use super::line::BodyLine;
use crate::Vec3;
use crate::math::{least, length_through};
use crate::sketch::{Polyline, Vec2, View};
use crate::turns::moved;

/// A finger or a twig counts as further from a stroke's end by this share of the stroke, so that a hand wins over it.
const MINOR: f64 = 0.06;
/// Of two things that show in one place the nearer wins: depth counts as this share of a distance in the view.
const NEARER: f64 = 0.01;
/// What counts against a line as the one that was drawn: its base off the stroke, its mean distance, its length.
const LIKENESS: [f64; 3] = [1.0, 0.6, 0.6];
/// Points at which a line is compared with a stroke.
const SAMPLES: usize = 12;
/// The tips, nearest the stroke, between which lines are tried.
const MOST_TIPS: usize = 12;

/// Which lines may be chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// From a tip of the body to another.
    Maximal,
    /// From any joint to any other.
    Partial,
    /// One limb, from its start to its tip.
    Limb,
}

/// A line, and how badly it answers the stroke, as a distance in the view.
#[derive(Debug, Clone)]
pub(super) struct Choice {
    /// The line, in the stroke's direction.
    pub line: BodyLine,
    /// The less, the better. Those of several figures can be compared.
    pub cost: f64,
}

impl Figure {
    fn gap(&self, view: &View, point: Vec3, to: Vec2) -> f64 {
        let [point, middle] = [point, self.joints[0].head].map(|point| moved(&self.to_world, point));
        (view.project(point) - to).norm() + NEARER * (view.depth(point) - view.depth(middle)) / view.scale_at(point)
    }

    /// The limb that ends at this joint, without its girdle: from its start to the joint.
    fn limb_to(&self, tip: usize) -> Result<BodyLine, PoseError> {
        let is_of_it = |&at: &usize| {
            let joint = &self.joints[at];
            let is_fork = joint.flags.separator && joint.limb.as_deref() != Some("spine");
            joint.limb == self.joints[tip].limb && !joint.flags.girdle && !is_fork
        };
        self.line(self.lineage(tip).take_while(is_of_it).last().unwrap_or(tip), tip)
    }

    /// The line whose ends are nearest the stroke's. For a limb, only where the stroke ends counts.
    pub(super) fn choose_by_ends(&self, stroke: &Polyline<2>, view: &View, extent: Extent) -> Option<Choice> {
        let ends = [stroke.at(0.0), stroke.at(stroke.length())];
        // A place is a joint, and whether its end is meant rather than its head.
        let mut places: Vec<(usize, bool)> = self.tips().into_iter().map(|tip| (tip, true)).collect();
        match extent {
            Extent::Partial => {
                let joints = 0..self.joints.len();
                places = joints
                    .clone()
                    .map(|at| (at, false))
                    .chain(joints.filter(|&at| self.joints[at].next.is_none()).map(|at| (at, true)))
                    .collect();
            }
            Extent::Maximal if places.len() < 3 => places.push((0, false)),
            _ => {}
        }
        let gap = |&(joint, at_end): &(usize, bool), to: Vec2| {
            let joint = &self.joints[joint];
            self.gap(view, if at_end { joint.end } else { joint.head }, to)
                + MINOR * stroke.length() * f64::from(!joint.flags.maximal)
        };
        let to = least(places.iter().copied(), |place| gap(place, ends[1]))?;
        if extent == Extent::Limb {
            return Some(Choice { line: self.limb_to(to.0).ok()?, cost: gap(&to, ends[1]) });
        }
        let from = least(places.iter().copied().filter(|&place| place != to), |place| gap(place, ends[0]))?;
        let apex = self.line(from.0, to.0).ok()?.apex;
        // A line that stops at a joint's head does not include that joint.
        let [first, last] = [from, to].map(|(joint, at_end)| {
            let parent = self.joints[joint].parent.filter(|&parent| self.joints[parent].next == Some(joint));
            parent.filter(|_| !at_end && joint != apex).unwrap_or(joint)
        });
        Some(Choice { line: self.line(first, last).ok()?, cost: gap(&from, ends[0]) + gap(&to, ends[1]) })
    }

    /// The line that the stroke most likely draws anew: one as long, whose base lies on it.
    pub(super) fn choose_by_shape(&self, stroke: &Polyline<2>, view: &View, extent: Extent) -> Option<Choice> {
        let mut tips = self.tips();
        let away = |&tip: &usize| stroke.nearest(view.project(moved(&self.to_world, self.joints[tip].end))).1;
        tips.sort_by(|a, b| away(a).total_cmp(&away(b)));
        tips.truncate(MOST_TIPS);
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        for (place, &tip) in tips.iter().enumerate() {
            if extent != Extent::Maximal {
                pairs.extend(self.limb_to(tip).ok().map(|limb| (limb.joints[0], tip)));
            }
            if extent != Extent::Limb {
                pairs.extend(tips[..place].iter().map(|&other| (other, tip)));
            }
            if extent == Extent::Partial || (extent == Extent::Maximal && tips.len() < 3) {
                let fork = self.lineage(tip).filter(|&at| self.joints[at].flags.separator).last();
                pairs.push((fork.unwrap_or(0), tip));
            }
        }
        let drawn = stroke.resampled(SAMPLES);
        let rated = |(first, last): (usize, usize)| {
            let line = self.line(first, last).ok().filter(|line| !line.steps.is_empty())?;
            let (points, base) = (self.points(&line), line.base[0]);
            let (shown, whole) = (view.flatten(&points).ok()?, length_through(&points) / view.scale_at(points[base]));
            let at_base = stroke.at_share(shown.lengths()[base] / shown.length().max(1e-300));
            let mean =
                shown.resampled(SAMPLES).iter().zip(&drawn).map(|(a, b)| (a - b).norm()).sum::<f64>() / SAMPLES as f64;
            let length = (stroke.length() - stroke.length().min(whole).max(shown.length())).abs();
            let costs = [self.gap(view, line.knots[base].point, at_base), mean, length];
            Some(Choice { cost: costs.iter().zip(LIKENESS).map(|(cost, weight)| cost * weight).sum(), line })
        };
        least(pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).filter_map(rated), |choice| choice.cost)
    }
}
