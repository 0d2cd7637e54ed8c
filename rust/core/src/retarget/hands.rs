//! Controls of an arm that hang from the root, such as an IK hand.
//!
//! Their movement is the body's travel, which scales with the legs, plus the arm's reach, which scales with the arm.

use super::maps::Hand;
use super::{Local, Retarget};
use crate::kinematics::Placed;

impl Retarget {
    /// Makes up the difference between the arm's growth and the stride, by which the maps have scaled everything.
    pub(super) fn stretch_out(&self, hand: &Hand, was: &[Placed], pose: &mut [Local]) {
        let carried = was[hand.body].carry(self.old.heads[hand.body], self.old.heads[hand.shoulder]);
        let resting = self.old.heads[hand.control] - self.old.heads[hand.shoulder];
        let further = (was[hand.control].head - carried - resting) * (hand.growth - self.stride());
        self.put(pose, hand.control, |now| Placed { head: now.head + further, ..now });
    }
}
