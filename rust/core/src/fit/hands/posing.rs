//! Laying a hand's bones on their lines, each rolled so that one of its axes curls it.

use crate::Vec3;
use crate::fit::placement::posture::{Pose, Posture};
use crate::fit::placement::solver::{Step, Trust};
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::Polyline;
use crate::geometry::math::{across, axes_along, direction, least, mean};
use crate::rig::{Anchor, Digit, Hand, Palm, Part};

/// Where the joints of a finger of three bones lie along it, and those of a thumb.
const JOINTS: [[f64; 4]; 2] = [[0.0, 0.445, 0.745, 1.0], [0.0, 0.375, 0.715, 1.0]];
/// A thumb that starts beyond this share of the way to the knuckles has no bone in its ball.
const PAST_BALL: f64 = 0.6;
/// How far the first joint of a digit stands toward its back at least, in its lengths. Rigify rolls it by that bend.
const LEAST_BEND: f64 = 0.02;
/// How far it may then stand to the side, as a share of that: in a finger, and in a thumb.
const SIDEWAYS: [f64; 2] = [0.08, 0.35];
/// The size of a digit for which the hand has no room, as a share of its own. It hides in the palm and moves no skin.
const SPARE_SIZE: f64 = 0.08;
/// How far a wrist is from where the hand has it, in sizes.
const WRIST_SPREAD: f64 = 0.002;

/// A hand as it lies in the body.
pub struct Laid {
    pub wrist: Vec3,
    pub palm: Palm,
    /// For each of the rig's digits, from its root to its tip; none where the mesh has no such digit.
    pub lines: Vec<Option<Polyline<3>>>,
    /// The mesh shows no digits, so the lines only fill it.
    pub is_paddle: bool,
    pub confidence: f64,
    pub reason: &'static str,
}

impl Laid {
    /// Draws the arm to the wrist.
    pub fn add_wrist(&self, step: &mut Step, task: &Task, hand: &Hand) {
        let wrist = Anchor { part: hand.part, rest: task.anatomy.parts[hand.part].head };
        step.pull(Term::Hand, &[(wrist, 1.0)], self.wrist, Trust::within(WRIST_SPREAD));
    }

    /// Replaces the poses of the hand and of all that hangs from it.
    pub fn lay(&self, task: &Task, hand: &Hand, posture: &mut Posture) {
        let (parts, first_finger) = (&task.anatomy.parts, usize::from(hand.thumb.is_some()));
        let pairs = || hand.fingers.iter().zip(&self.lines[first_finger..]).filter_map(|(a, b)| Some((a, b.as_ref()?)));
        let old = mean(pairs().map(|(finger, _)| finger.knuckle(parts) - parts[hand.part].head));
        let Some((old, new)) = old.zip(mean(pairs().map(|(_, line)| line.points()[0] - self.wrist))) else { return };
        let turn = axes_along(new, self.palm.inward) * axes_along(old, hand.palm.inward).inverse();
        let (scale, mut is_below) = (new.norm() / old.norm(), vec![false; parts.len()]);
        let palm = Pose::new(&parts[hand.part], self.wrist, turn, scale);
        for (index, part) in parts.iter().enumerate() {
            is_below[index] = index == hand.part || part.parent.is_some_and(|parent| is_below[parent]);
            if is_below[index] {
                posture.0[index] = Pose::new(part, palm.place(part.head), turn, scale);
            }
        }
        for (index, (digit, line)) in hand.digits().zip(&self.lines).enumerate() {
            let (knuckle, is_thumb) = (digit.knuckle(parts), index < first_finger);
            if let Some(line) = line {
                let has_ball = (knuckle - parts[hand.part].head).norm() < PAST_BALL * old.norm();
                self.lay_digit(task, digit, line, (is_thumb, is_thumb && !has_ball), scale, posture);
            } else {
                let hidden = palm.place(knuckle).lerp(&(self.wrist + new / 2.0), 0.7);
                for &(part, _) in &digit.phalanges {
                    let head = hidden + turn * (parts[part].head - knuckle) * scale * SPARE_SIZE;
                    posture.0[part] = Pose::new(&parts[part], head, turn, scale * SPARE_SIZE);
                }
            }
            if let Some(part) = digit.metacarpal {
                let ends = [palm.place(parts[part].head), posture.0[digit.phalanges[0].0].head];
                posture.0[part] = spanning(&parts[part], ends, [hand.palm.inward, self.palm.inward], scale);
            }
        }
    }

    fn lay_digit(
        &self,
        task: &Task,
        digit: &Digit,
        line: &Polyline<3>,
        kind: (bool, bool),
        girth: f64,
        posture: &mut Posture,
    ) {
        let (parts, (is_thumb, lacks_ball)) = (&task.anatomy.parts, kind);
        // A fourth bone only marks the tip.
        let (bones, marker) =
            digit.phalanges.split_at(if digit.phalanges.len() == 4 { 3 } else { digit.phalanges.len() });
        let rests = bones.iter().map(|&(part, _)| parts[part].head).chain([parts[bones[bones.len() - 1].0].end]);
        let rests = Polyline::measured(rests.collect());
        let start = if lacks_ball && bones.len() < 3 { JOINTS[1][1] } else { 0.0 };
        let share = |joint: usize| match bones.len() {
            3 => JOINTS[usize::from(is_thumb)][joint],
            _ => start + (1.0 - start) * rests.lengths()[joint] / rests.length(),
        };
        let mut joints = Vec::from_iter((0..=bones.len()).map(|joint| line.at_share(share(joint))));
        let hinge = |joints: &[Vec3]| self.palm.hinge(joints[bones.len()] - joints[0], is_thumb);
        let unpinned = hinge(&joints);
        bend(&mut joints, unpinned, SIDEWAYS[usize::from(is_thumb)]);
        follow_pins(task, digit, rests.points(), &mut joints);
        let hinge = hinge(&joints);
        for (&(part, axis), &ends) in bones.iter().zip(joints.array_windows()) {
            posture.0[part] = spanning(&parts[part], ends, [axis, hinge], girth);
        }
        for &(part, _) in marker {
            posture.0[part] =
                Pose::new(&parts[part], joints[bones.len()], posture.0[bones[2].0].turn, girth * SPARE_SIZE);
        }
    }
}

/// Makes the first joint bend plainly about the hinge. Those beyond it follow by less and less.
fn bend(joints: &mut [Vec3], hinge: Vec3, sideways: f64) {
    let (last, chord) = (joints.len() - 1, joints[joints.len() - 1] - joints[0]);
    let (offset, back) = (across(joints[1] - joints[0], direction(chord)), direction(chord.cross(&hinge)));
    let rise = offset.dot(&back).max(LEAST_BEND * chord.norm());
    let shift = back * rise + hinge * offset.dot(&hinge).clamp(-sideways * rise, sideways * rise) - offset;
    (1..last).for_each(|joint| joints[joint] += shift * (last - joint) as f64 / (last - 1) as f64);
}

/// Moves the joints by their pins, and those between by a blend, with the knuckle held unless it has one.
fn follow_pins(task: &Task, digit: &Digit, rests: &[Vec3], joints: &mut [Vec3]) {
    let own = task.pins.iter().filter(|(anchor, _)| digit.parts().any(|part| part == anchor.part));
    let mut shifts = vec![None; joints.len()];
    for (anchor, place) in own {
        let joint = least(0..rests.len(), |&joint| (rests[joint] - anchor.rest).norm()).unwrap_or(0);
        shifts[joint] = Some(place - joints[joint]);
    }
    shifts[0].get_or_insert_default();
    for (joint, place) in joints.iter_mut().enumerate() {
        let before = (0..=joint).rev().find_map(|at| Some((at, shifts[at]?))).unwrap_or_default();
        let after = (joint + 1..shifts.len()).find_map(|at| Some((at, shifts[at]?))).unwrap_or((joint + 1, before.1));
        *place += before.1.lerp(&after.1, (joint - before.0) as f64 / (after.0 - before.0) as f64);
    }
}

/// The pose that takes the part to these ends, and an axis across it from the first direction to the second.
fn spanning(part: &Part, [head, end]: [Vec3; 2], [old, new]: [Vec3; 2], girth: f64) -> Pose {
    let turn = axes_along(end - head, new) * axes_along(part.end - part.head, old).inverse();
    Pose::new(part, head, turn, girth).lengthened(((end - head).norm() / part.length()).max(1e-6))
}
