//! Twist along a line, between two cans at its ends (Guay's two-cans technique).

use super::change::{Locks, PoseChange};
use super::figure::Figure;
use super::line::BodyLine;
use crate::geometry::Polyline;
use crate::geometry::math::direction;
use crate::geometry::turns::{about, twist_of};

/// How far the twist of a thigh or an upper arm may swing what is below its hinge, as a share of that bone.
const SWING_OF_TWIST: f64 = 0.05;

impl Figure {
    /// Twists each joint about the line, by an angle between those of its first and last ends, in radians.
    ///
    /// The line keeps its shape. So a bone above a bent hinge takes little, and leaves its share to those below.
    pub fn twist(&self, change: &mut PoseChange, line: &BodyLine, [first, last]: [f64; 2], locks: &Locks) {
        let placed = self.place(change);
        let knots = self.knots_in(change, &placed, line);
        let distances = Polyline::measured(knots.clone()).lengths().to_vec();
        let middles: Vec<f64> =
            line.steps.iter().map(|step| (distances[step.from] + distances[step.to]) / 2.0).collect();
        let (low, high) = middles.iter().fold((f64::MAX, f64::MIN), |(low, high), &at| (low.min(at), high.max(at)));
        // A lone bone follows either can in full, and both together no further.
        let alone = (first + last).max(first.min(last)).min(first.max(last));
        line.joints.iter().for_each(|&joint| change.held[joint] = true);
        for (step, middle) in line.steps.iter().zip(middles) {
            let joint = &self.joints[step.joint];
            let along = direction(knots[step.from.max(step.to)] - knots[step.from.min(step.to)]);
            let mut angle = if high > low { first + (last - first) * (middle - low) / (high - low) } else { alone };
            if let Some(lower) =
                joint.next.filter(|&next| self.joints[next].hinge.is_some() && line.joints.contains(&next))
            {
                let bent = (placed[lower].turn * self.joints[lower].direction()).cross(&along).norm();
                let most = SWING_OF_TWIST / bent.max(1e-9);
                angle = angle.clamp(-most, most);
            }
            let above = self.above(change, step.joint);
            let wanted = about(along, angle) * placed[step.joint].turn;
            change.turns[step.joint] = match joint.hinge {
                // A forearm rolls about its own length, which IK cannot do.
                Some(_) if joint.flags.twist && !joint.is_solved() => {
                    let (bent, own) = (change.turns[step.joint], joint.direction());
                    let roll = twist_of((above * bent).inverse() * wanted, own);
                    self.within_freedom(step.joint, bent * about(own, roll), locks)
                }
                None if joint.flags.twist => self.allowed(step.joint, above, wanted, locks),
                _ => change.turns[step.joint],
            };
        }
    }
}
