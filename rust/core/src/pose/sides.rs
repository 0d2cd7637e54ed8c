//! The two sides of a body, and the collar bone that goes with an arm.

use super::change::{Locks, PoseChange};
use super::figure::Figure;
use super::line::BodyLine;
use crate::Vec3;
use crate::geometry::math::direction;
use crate::geometry::turns::{Turn, axes_of, head_of};

/// A collar bone rises by this share of what its arm does above the first angle from hanging, in radians.
const SHRUG: (f64, f64) = (1.2, 0.25);
/// It goes this far forward, in radians, with an arm that points ahead.
const REACH: f64 = 0.2;

impl Figure {
    fn twin(&self, joint: usize) -> Option<usize> {
        let pair = self.manner.physique.as_ref()?.twins.iter().find(|pair| pair[0] == self.joints[joint].bone)?;
        self.joints.iter().position(|other| other.bone == pair[1])
    }

    /// The same line on the other side of the body.
    pub fn opposite(&self, line: &BodyLine) -> BodyLine {
        let [first, last] =
            [line.joints[0], line.joints[line.joints.len() - 1]].map(|end| self.twin(end).unwrap_or(end));
        self.line(first, last).ok().filter(|_| line.beads.is_empty()).unwrap_or_else(|| line.clone())
    }

    /// A move in the world, as the other side of the body makes it.
    pub fn mirrored(&self, step: Vec3) -> Vec3 {
        let normal = self.manner.physique.as_ref().map_or(Vec3::x(), |physique| physique.across());
        let normal = direction(axes_of(&self.to_world) * (self.posed_turn(0) * normal));
        step - 2.0 * normal * normal.dot(&step)
    }

    /// Gives the twin of each joint that the change holds the mirror image of that joint's pose.
    pub(super) fn mirror(&self, change: &mut PoseChange) {
        let Some(normal) = self.manner.physique.as_ref().map(|physique| physique.across()) else { return };
        let (placed, drawn) = (self.place(change), change.held.clone());
        let from_rest = |joint: usize| placed[joint].turn * self.posed_turn(joint);
        for joint in (0..self.joints.len()).filter(|&joint| drawn[joint]) {
            let Some(twin) = self.twin(joint).filter(|&twin| !drawn[twin]) else { continue };
            let fork = self.lineage(joint).find(|&above| self.lineage(twin).any(|other| other == above));
            let trunk = fork.map_or(Turn::identity(), from_rest);
            // An axis of rotation is mirrored and then reversed.
            let own = (trunk.inverse() * from_rest(joint)).scaled_axis();
            let wanted = trunk * Turn::from_scaled_axis(2.0 * normal * normal.dot(&own) - own);
            let wanted = wanted * self.posed_turn(twin).inverse();
            change.turns[twin] = self.allowed(twin, self.above(change, twin), wanted, &Locks::default());
            change.stretches[twin] = if self.joints[twin].flags.stretch { change.stretches[joint] } else { 1.0 };
            change.held[twin] = true;
        }
        let ends = change.stroke_ends.iter().filter_map(|&(joint, end)| Some((self.twin(joint)?, end)));
        change.stroke_ends.extend(Vec::from_iter(ends));
    }

    /// Turns the collar bone above a drawn arm as a body does, and leaves the arm pointing as it was drawn.
    pub(super) fn shrug(&self, change: &mut PoseChange, arm: usize, locks: &Locks) {
        let girdle = self.joints[arm].parent.filter(|&above| self.joints[above].flags.girdle && !change.held[above]);
        let (Some(girdle), Some(physique)) = (girdle, &self.manner.physique) else { return };
        let (Some(chest), placed) = (self.joints[girdle].parent, self.place(change)) else { return };
        let rests = [arm, girdle].map(|joint| head_of(&self.armature.rests[self.joints[joint].bone]));
        let (out, up, ahead) = (direction(rests[0] - rests[1]), physique.up(), -physique.back());
        let habit = |way: Vec3| {
            let rise = (way.angle(&-up) - SHRUG.0).max(0.0) * SHRUG.1;
            Turn::from_scaled_axis(out.cross(&up) * rise + out.cross(&ahead) * way.dot(&ahead) * REACH)
        };
        let (trunk, way) = (self.posed_turn(chest), self.joints[arm].direction());
        let now = placed[chest].turn * trunk;
        let turn = habit(now.inverse() * placed[arm].turn * way) * habit(trunk.inverse() * way).inverse();
        self.turn_by(change, girdle, now * turn * now.inverse(), locks);
        change.turns[arm] = self.allowed(arm, self.above(change, arm), placed[arm].turn, locks);
    }
}
