//! A body line: the way through the tree from one joint to another, and the points that stand for it.

use super::PoseError;
use super::change::PoseChange;
use super::figure::{Drive, Figure};
use crate::Vec3;
use crate::geometry::math::length_through;
use crate::geometry::turns::{head_of, inverse, moved};
use crate::kinematics::Placed;

/// A joint is not turned to aim at a child that lies further than this off its own direction, in radians.
const SIDEWAYS: f64 = 0.8;
/// A hub aims at a child only when that is this share of the line away.
const LONG_HUB: f64 = 0.12;
/// A fork shorter than this share of the line has no direction worth turning a whole body for.
const SHORT_FORK: f64 = 0.03;
/// The common parent's head is left off the line when going by it is this many times the straight way.
const DETOUR: f64 = 1.4;

/// A point of the line, as it is at the start, and the joint that carries it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Knot {
    pub joint: usize,
    pub point: Vec3,
}

/// A joint that is turned so that the way from one knot to another follows the stroke.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub joint: usize,
    pub from: usize,
    pub to: usize,
}

/// The joints from a first to a last. It may climb to a common parent, its apex, and go down again.
#[derive(Debug, Clone)]
pub struct BodyLine {
    pub(super) joints: Vec<usize>,
    pub(super) apex: usize,
    pub(super) knots: Vec<Knot>,
    /// The knots, one or two, whose middle stays put while the line takes its shape.
    pub(super) base: [usize; 2],
    /// Parents first.
    pub(super) steps: Vec<Step>,
    /// On a face, the controls that slide: one for each knot.
    pub(super) beads: Vec<usize>,
}

impl BodyLine {
    /// From the first to the last.
    pub fn joints(&self) -> &[usize] {
        &self.joints
    }

    /// Whether it runs from a tip to what that hangs from.
    pub fn runs_inward(&self) -> bool {
        self.joints.len() > 1 && self.joints.last() == Some(&self.apex)
    }

    /// Whether the segment after that knot is the last bone of a branch.
    pub(super) fn is_terminal(&self, segment: usize) -> bool {
        (segment == 0 && self.joints[0] != self.apex)
            || (segment + 2 == self.knots.len() && self.joints.last() != Some(&self.apex))
    }
}

impl Figure {
    /// The line between the joints of two bones, which may be deforming bones or controls.
    pub fn line_between(&self, first: &str, last: &str) -> Result<BodyLine, PoseError> {
        self.strand_between(first, last).map_or_else(|| self.line(self.joint_of(first)?, self.joint_of(last)?), Ok)
    }

    /// The names from which `line_between` gives the line again.
    pub fn ends_of(&self, line: &BodyLine) -> [&str; 2] {
        match line.beads[..] {
            [first, .., last] => [first, last].map(|bead| self.armature.name(bead)),
            _ => [line.joints[0], line.joints[line.joints.len() - 1]].map(|joint| self.name(joint)),
        }
    }

    /// The line from one joint to another.
    pub fn line(&self, first: usize, last: usize) -> Result<BodyLine, PoseError> {
        let no_line = || PoseError::NoLine(self.name(first).into(), self.name(last).into());
        let mut above_last = vec![false; self.joints.len()];
        self.lineage(last).for_each(|joint| above_last[joint] = true);
        let apex = self.lineage(first).find(|&joint| above_last[joint]).ok_or_else(no_line)?;
        let [up, mut down] =
            [first, last].map(|end| self.lineage(end).take_while(|&joint| joint != apex).collect::<Vec<_>>());
        down.reverse();
        let head = |&joint: &usize| Knot { joint, point: self.joints[joint].head };
        let end = |joint: usize| Knot { joint, point: self.joints[joint].end };

        let forks = up.last().zip(down.first()).map(|(&a, &b)| [a, b]);
        let has_apex = forks.is_none_or(|starts| {
            // At rest, so that a line has the same points in every pose.
            let [a, b, middle] =
                [starts[0], starts[1], apex].map(|at| head_of(&self.armature.rests[self.joints[at].bone]));
            starts.map(Some).contains(&self.joints[apex].next)
                || (a - middle).norm() + (b - middle).norm() < DETOUR * (a - b).norm()
        });
        let mut knots: Vec<Knot> = up.first().map(|&joint| end(joint)).into_iter().chain(up.iter().map(head)).collect();
        let middle = knots.len();
        knots.extend(has_apex.then(|| head(&apex)));
        let after = knots.len();
        knots.extend(down.iter().map(head).chain((up.is_empty() || !down.is_empty()).then(|| end(last))));

        let rising = up.iter().enumerate().rev().map(|(place, &joint)| Step { joint, from: place + 1, to: place });
        let falling =
            down.iter().enumerate().map(|(place, &joint)| Step { joint, from: after + place, to: after + place + 1 });
        let across = |from: usize, to: usize| Step { joint: apex, from, to };
        let top = match forks {
            Some([a, _]) if self.joints[apex].next == Some(a) => across(middle, middle - 1),
            Some([_, b]) if self.joints[apex].next != Some(b) => across(middle - 1, after),
            None if !up.is_empty() => across(middle, middle - 1),
            _ => across(middle, after),
        };
        let length = length_through(&Vec::from_iter(knots.iter().map(|knot| knot.point)));
        let mut steps: Vec<Step> = Vec::new();
        for step in [top].into_iter().chain(rising).chain(falling) {
            if !self.joints[step.joint].is_rigid() {
                steps.extend(self.is_aimed(&step, &knots, length).then_some(step));
            } else if let Some(before) =
                steps.iter_mut().find(|before| before.to == step.from && knots[before.from].joint == before.joint)
            {
                before.to = step.to;
            }
        }
        let base = if has_apex { [middle; 2] } else { [middle - 1, after] };
        Ok(BodyLine {
            joints: up.into_iter().chain([apex]).chain(down).collect(),
            apex,
            knots,
            base,
            steps,
            beads: Vec::new(),
        })
    }

    fn is_aimed(&self, step: &Step, knots: &[Knot], length: f64) -> bool {
        let (joint, to) = (&self.joints[step.joint], knots[step.to]);
        let span = to.point - knots[step.from].point;
        let least = if knots[step.from].joint != step.joint {
            SHORT_FORK * 2.0
        } else if to.joint == step.joint || joint.next == Some(to.joint) {
            if joint.flags.separator { SHORT_FORK } else { 1e-6 }
        } else if joint.next.is_none() && joint.flags.separator {
            LONG_HUB
        } else if span.angle(&joint.direction()) < SIDEWAYS {
            SHORT_FORK
        } else {
            return false;
        };
        span.norm() > least * length
    }

    pub(super) fn knots_in(&self, change: &PoseChange, placed: &[Placed], line: &BodyLine) -> Vec<Vec3> {
        line.knots.iter().map(|knot| self.carry(change, placed, knot.joint, knot.point)).collect()
    }

    /// The line's points in the world. Drawn as a stroke, they change nothing.
    pub fn points(&self, line: &BodyLine) -> Vec<Vec3> {
        line.knots.iter().map(|knot| moved(&self.to_world, knot.point)).collect()
    }

    /// The line's points, each as the name of a bone and a place in that bone's frame.
    pub fn anchors(&self, line: &BodyLine) -> Vec<(&str, Vec3)> {
        if !line.beads.is_empty() {
            return line.beads.iter().map(|&bead| (self.armature.name(bead), Vec3::zeros())).collect();
        }
        let within = |knot: &Knot| moved(&inverse(&self.pose.frames[self.joints[knot.joint].bone]), knot.point);
        line.knots.iter().map(|knot| (self.name(knot.joint), within(knot))).collect()
    }

    /// Whether the line starts from, or passes, the place where the body's limbs first part.
    pub(super) fn is_rooted(&self, line: &BodyLine) -> bool {
        let fork = self.lineage(line.apex).skip(1).filter(|&above| self.joints[above].flags.separator).last();
        let carries_fork = || {
            (0..self.joints.len())
                .any(|at| self.joints[at].flags.separator && self.lineage(at).any(|up| up == line.apex))
        };
        match (self.joints[line.apex].parent, fork) {
            (None, _) => true,
            (_, None) => carries_fork(),
            // A spine that hangs from a hub beside the legs.
            (parent, Some(fork)) => {
                let gap = (self.joints[line.apex].head - self.joints[fork].head).norm();
                parent == Some(fork) && gap < SHORT_FORK * self.size() && carries_fork()
            }
        }
    }

    /// The names of the controls through which the line is posed now.
    pub fn controls(&self, line: &BodyLine) -> Vec<&str> {
        let mut controls: Vec<usize> = self.root.filter(|_| self.is_rooted(line)).into_iter().collect();
        for (at, joint) in line.joints.iter().map(|at| (at, &self.joints[*at])) {
            let found = match joint.drive {
                _ if !line.beads.is_empty() => line.beads.clone(),
                _ if self.mains.joints.contains(at) => self.mains.controls.clone(),
                Drive::Rigid => Vec::new(),
                Drive::Control => vec![joint.lead],
                Drive::Solved(limb) => {
                    let limb = &self.limbs[limb];
                    self.seeds(limb).into_iter().chain([limb.handle]).chain(limb.pole).collect()
                }
            };
            controls.extend(found.into_iter().filter(|bone| !controls.contains(bone)).collect::<Vec<_>>());
        }
        controls.into_iter().map(|bone| self.armature.name(bone)).collect()
    }
}
