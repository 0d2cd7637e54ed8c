//! An arm in IK between two poses: its hand goes straight, where an arm would swing.

use super::change::{Locks, PoseChange};
use super::figure::Figure;
use crate::Vec3;
use crate::geometry::math::across;
use crate::geometry::turns::{Turn, moved};

/// A hand cuts the corner when it comes this much nearer its shoulder than it is in either pose.
const CUTS: f64 = 0.8;
/// A path that bows by more than this share of its chord was drawn, and is left alone.
const STRAIGHT: f64 = 0.08;

impl Figure {
    /// From the top of that limb to its end.
    fn span_of(&self, hand: usize) -> Vec3 {
        self.joints[self.feet[hand].joint].head - self.joints[self.feet[hand].limb[0]].head
    }

    /// Against its parent and from rest, as a rotation vector.
    fn own_turn(&self, joint: usize) -> Vec3 {
        let above = self.joints[joint].parent.map_or(Turn::identity(), |parent| self.posed_turn(parent));
        (above.inverse() * self.posed_turn(joint)).scaled_axis()
    }

    /// How far along its way the hand is on each of the frames, if it cuts the corner from the first to the last.
    pub fn cutting(frames: &[&Self], hand: usize) -> Option<Vec<f64>> {
        let (first, last) = (frames.first()?, frames.last()?);
        let place = |figure: &Self| moved(&figure.to_world, figure.joints[figure.feet[hand].joint].head);
        let (chord, foot) = (place(last) - place(first), &first.feet[hand]);
        let is_free = |figure: &&Self| {
            let is_straight = across(place(figure) - place(first), chord.normalize()).norm() < STRAIGHT * chord.norm();
            is_straight && !figure.is_planted(hand) && !figure.is_pinned(hand)
        };
        let least = CUTS * first.span_of(hand).norm().min(last.span_of(hand).norm());
        let cuts = frames.iter().any(|figure| figure.span_of(hand).norm() < least);
        let share = |figure: &&Self| (place(figure) - place(first)).dot(&chord) / chord.norm_squared();
        (cuts && !foot.is_leg && first.ik_of(foot).is_some() && frames.iter().all(is_free))
            .then(|| frames.iter().map(share).collect())
    }

    /// Turns each joint of the arm that share of the way from one pose to another.
    pub fn swing(&self, change: &mut PoseChange, hand: usize, [from, to]: [&Self; 2], share: f64) {
        let foot = &self.feet[hand];
        for &joint in foot.limb.iter().chain(foot.turns.then_some(&foot.joint)) {
            let (above, parent) = (self.above(change, joint), self.joints[joint].parent);
            let own = Turn::from_scaled_axis(from.own_turn(joint).lerp(&to.own_turn(joint), share));
            let wanted = above * parent.map_or(Turn::identity(), |parent| self.posed_turn(parent)) * own;
            change.turns[joint] =
                self.allowed(joint, above, wanted * self.posed_turn(joint).inverse(), &Locks::default());
            change.held[joint] = true;
        }
    }
}
