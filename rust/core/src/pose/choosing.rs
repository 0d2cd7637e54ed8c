//! Which body line a stroke means.

use super::PoseError;
use super::figure::{Figure, Joint};
use super::line::BodyLine;
use crate::Vec3;
use crate::geometry::math::{across, least, length_through, mean};
use crate::geometry::turns::{inverse, moved};
use crate::geometry::{Polyline, Vec2, View};

/// A finger or a twig counts as further from a stroke's end by this share of the stroke, so that a hand wins over it.
const MINOR: f64 = 0.06;
/// Of two things that show in one place the nearer wins: depth counts as this share of a distance in the view.
const NEARER: f64 = 0.01;
/// How surely a stroke is begun on its line, as a share of the size.
const AIM: f64 = 0.025;
/// How surely it is drawn at its line's length, as the logarithm of their ratio.
const LENGTH: f64 = 0.22;
/// Costs are in natural logarithms of the odds against. These are for differing by the line's whole length: a limb,
/// which swings freely; the trunk; and a line from tip to tip, which is drawn over the body.
const RESHAPED: [f64; 3] = [2.0, 6.0, 9.0];
/// The trunk is drawn where it would stand; or anywhere, and then this much more for each size away.
const STANDING: f64 = 1.0;
const MOVED: (f64, f64) = (4.0, 0.8);
/// The first stroke of a pose is the trunk's by this much more.
const FIRST: f64 = 1.5;
/// A line from tip to tip.
const ACROSS: f64 = 2.5;
/// So much more for one from a hand to the head or the tail.
const ODD: f64 = 3.0;
/// One that turns aside, as from the hips to one foot; and one that is drawn toward the body.
const ASIDE: f64 = 3.5;
const INWARD: f64 = 1.5;
/// A limb that lies behind its twin.
const HIDDEN: f64 = 2.5;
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

/// What is known of a stroke besides its shape.
#[derive(Debug, Clone, Copy, Default)]
pub struct Guess {
    /// It is the first of its pose.
    pub is_first: bool,
}

/// A line, and how badly it answers the stroke.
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

    fn is_of(&self, joint: usize, kind: &str) -> bool {
        self.joints[joint].limb.as_deref().is_some_and(|limb| limb.contains(kind))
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
    pub(super) fn choose_by_shape(
        &self,
        stroke: &Polyline<2>,
        view: &View,
        extent: Extent,
        guess: Guess,
    ) -> Option<Choice> {
        let mut tips = self.tips();
        // In a body that hangs from its head, as a snake's may, the way to the tail is the spine.
        let has_trunk = tips.iter().any(|&tip| self.is_axial(tip));
        let away = |&tip: &usize| {
            stroke.nearest(view.project(moved(&self.to_world, self.joints[tip].end))).1 * f64::from(!self.is_axial(tip))
        };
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
        let rated = |(first, last): (usize, usize)| {
            let line = self.line(first, last).ok().filter(|line| !line.steps.is_empty())?;
            Some(Choice { cost: self.odds_against(&line, stroke, view, guess, has_trunk)?, line })
        };
        let strand = (extent == Extent::Partial).then(|| self.choose_strand(stroke, view)).flatten();
        let lines = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).filter_map(rated);
        least(lines.chain(strand), |choice| choice.cost)
    }

    fn odds_against(
        &self,
        line: &BodyLine,
        stroke: &Polyline<2>,
        view: &View,
        guess: Guess,
        has_trunk: bool,
    ) -> Option<f64> {
        let (points, ends) = (self.points(line), [line.joints[0], line.joints[line.joints.len() - 1]]);
        let (shown, scale) = (view.flatten(&points).ok()?, view.scale_at(points[line.base[0]]));
        let (whole, size) = (length_through(&points) / scale, self.world_size() / scale);
        let length = (stroke.length() / stroke.length().min(whole).max(shown.length().min(0.9 * whole))).ln() / LENGTH;
        let share = shown.lengths()[line.base[0]] / shown.length().max(1e-300);
        let (base, drawn) = (stroke.at_share(share), stroke.resampled(SAMPLES));
        let reshaped = |shown: &Polyline<2>| {
            let (from, growth) = (shown.at_share(share), shown.length().max(0.5 * whole) / stroke.length());
            let gaps =
                shown.resampled(SAMPLES).into_iter().zip(&drawn).map(|(a, b)| (a - from - (b - base) * growth).norm());
            gaps.sum::<f64>() / SAMPLES as f64 / whole
        };
        let off = |from: Vec2, aim: f64| unlikely((from - base).norm() / (aim * size));
        let here = shown.at_share(share);
        let place = if !ends.contains(&line.apex) {
            let apart = shown.resampled(SAMPLES).iter().zip(&drawn).map(|(a, b)| (a - b).norm()).sum::<f64>();
            let hidden = ends.iter().filter(|&&end| self.is_hidden(end, view)).count() as f64;
            let [arms, legs] = ["arm", "leg"].map(|kind| ends.iter().filter(|&&end| self.is_of(end, kind)).count());
            ACROSS
                + ODD * f64::from(arms == 1 && legs == 0)
                + off(here, 3.0 * AIM)
                + RESHAPED[2] * apart / SAMPLES as f64 / whole
                + HIDDEN * hidden
        } else if self.is_rooted(line) && !(has_trunk && self.turns_aside(line)) {
            let standing = view.flatten(&self.standing(line)).ok()?;
            let anywhere = MOVED.0 + MOVED.1 * (here - base).norm() / size;
            let place = off(here, 1.5 * AIM).min(STANDING + off(standing.at_share(share), 2.0 * AIM)).min(anywhere);
            place + RESHAPED[1] * reshaped(&shown).min(reshaped(&standing)) - FIRST * f64::from(guess.is_first)
        } else {
            let tip = if ends[0] == line.apex { ends[1] } else { ends[0] };
            off(here, AIM)
                + RESHAPED[0] * reshaped(&shown)
                + HIDDEN * f64::from(self.is_hidden(tip, view))
                + ASIDE * f64::from(self.turns_aside(line))
        };
        // Between lines that are otherwise alike, the nearer wins.
        let depth = self.behind(view, line.knots[line.base[0]].point) / size;
        Some(place + unlikely(length.abs()) + INWARD * f64::from(ends[1] == line.apex) + NEARER * depth)
    }

    /// The line's points in the world as they rest, but over where the feet are now.
    fn standing(&self, line: &BodyLine) -> Vec<Vec3> {
        let to_rest = |joint: usize, point: Vec3| {
            let bone = self.joints[joint].bone;
            moved(&(self.armature.rests[bone] * inverse(&self.pose.frames[bone])), point)
        };
        let feet = self.tips().into_iter().filter(|&tip| self.is_of(tip, "leg"));
        let travel = mean(feet.map(|at| self.joints[at].head - to_rest(at, self.joints[at].head))).unwrap_or_default();
        line.knots.iter().map(|knot| moved(&self.to_world, to_rest(knot.joint, knot.point) + travel)).collect()
    }

    /// Whether the joint's limb starts behind its twin.
    fn is_hidden(&self, joint: usize, view: &View) -> bool {
        let start = |limb: &str| {
            let is_start = |joint: &&Joint| joint.limb.as_deref() == Some(limb) && joint.hinge.is_some();
            let top = self.joints.iter().find(is_start).and_then(|knee| knee.parent);
            let top = top.or_else(|| self.joints.iter().position(|joint| joint.limb.as_deref() == Some(limb)))?;
            Some(moved(&self.to_world, self.joints[top].head))
        };
        let gap = || {
            let limb = self.joints[joint].limb.as_deref()?;
            let twin = if limb.contains(".L") { limb.replace(".L", ".R") } else { limb.replace(".R", ".L") };
            Some((start(limb)? - start(&twin)?, view.sight(start(limb)?)))
        };
        gap().is_some_and(|(gap, sight)| gap.dot(&sight) > across(gap, sight).norm())
    }
}

/// Half the square of a miss in standard deviations, and from two on a straight line: hands slip.
fn unlikely(miss: f64) -> f64 {
    if miss < 2.0 { miss * miss / 2.0 } else { 2.0 * miss - 2.0 }
}
