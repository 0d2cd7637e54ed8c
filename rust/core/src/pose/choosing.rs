//! Which body line a stroke means.

use super::PoseError;
use super::figure::Figure;
use super::line::BodyLine;
use crate::Vec3;
use crate::geometry::math::{least, length_through};
use crate::geometry::turns::moved;
use crate::geometry::{Polyline, Vec2, View};

/// A finger or a twig counts as further from a stroke's end by this share of the stroke, so that a hand wins over it.
const MINOR: f64 = 0.06;
/// Of two things that show in one place the nearer wins: depth counts as this share of a distance in the view.
const NEARER: f64 = 0.01;
/// Against a line as the one that was drawn, beside its base's distance from the stroke: its mean distance, and that
/// of its nearer end, since a stroke is begun on the body.
const APART: f64 = 0.6;
/// Its difference in length, which a hand judges poorly.
const OTHER_LENGTH: f64 = 0.3;
/// The depth of its base and its mean depth. From nearly the side, the far hip is as near a stroke as the one in sight.
const HIDDEN: f64 = 0.1;
/// A share of the stroke, if it turns aside: a leg or the spine shows in the same place, and is meant far more often.
const ASIDE: f64 = 0.1;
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
        (view.project(moved(&self.to_world, point)) - to).norm() + NEARER * self.behind(view, point)
    }

    /// How far behind the root a point is, as a distance in the view.
    fn behind(&self, view: &View, point: Vec3) -> f64 {
        let [point, middle] = [point, self.joints[0].head].map(|point| moved(&self.to_world, point));
        (view.depth(point) - view.depth(middle)) / view.scale_at(point)
    }

    fn is_axial(&self, joint: usize) -> bool {
        matches!(self.joints[joint].limb.as_deref(), Some("spine" | "neck"))
    }

    /// Whether the line starts in the trunk and ends in a limb that is not the neck, as from the hips to one foot.
    fn turns_aside(&self, line: &BodyLine) -> bool {
        let ends = [line.joints[0], line.joints[line.joints.len() - 1]];
        ends.contains(&line.apex) && self.is_axial(ends[0]) != self.is_axial(ends[1])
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
        // In a body that hangs from its head, as a snake's may, the way to the tail is the spine.
        let aside = if tips.iter().any(|&tip| self.is_axial(tip)) { ASIDE * stroke.length() } else { 0.0 };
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
            let [start, end] = [0.0, 1.0].map(|share| (shown.at_share(share) - stroke.at_share(share)).norm());
            let depths: Vec<f64> = line.knots.iter().map(|knot| self.behind(view, knot.point)).collect();
            let depth = line.base.iter().map(|&knot| depths[knot] / 2.0).sum::<f64>()
                + depths.iter().sum::<f64>() / depths.len() as f64;
            let cost = (view.project(points[base]) - at_base).norm()
                + APART * (mean + start.min(end))
                + OTHER_LENGTH * length
                + HIDDEN * depth
                + aside * f64::from(self.turns_aside(&line));
            Some(Choice { line, cost })
        };
        least(pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).filter_map(rated), |choice| choice.cost)
    }
}
