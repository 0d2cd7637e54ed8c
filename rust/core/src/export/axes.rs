//! How a humanoid's joints are turned: into a T, and to the axes of Unreal's mannequin. All is in the plan's frame.

use super::humanoid::{Place, Slot};
use crate::Vec3;
use crate::geometry::math::{axes_along, direction};
use crate::geometry::turns::{Turn, swing};
use crate::rig::Plan;

/// A bone of a humanoid, with the others round it.
pub(super) struct Stance<'a> {
    pub plan: &'a Plan,
    pub slots: &'a [Slot],
}

impl Stance<'_> {
    /// Toward the next joint of its chain. A last bone's tail may be made up, so a finger's goes on as it came.
    fn along(&self, slot: &Slot) -> Vec3 {
        let carries_on =
            |next: &&Slot| next.parent == Some(slot.bone) && next.side == slot.side && next.place != Place::Jaw;
        let (heads, next) = (&self.plan.heads, self.slots.iter().find(carries_on));
        direction(match (slot.place, next, slot.parent) {
            (Place::Hand, ..) => self.palm(slot).0,
            (Place::Finger(_, 1..) | Place::Thumb(1..), None, Some(parent)) => heads[slot.bone] - heads[parent],
            (_, Some(next), _) => heads[next.bone] - heads[slot.bone],
            _ => self.plan.ends[slot.bone] - heads[slot.bone],
        })
    }

    /// Toward the knuckles, and toward the thumb. A hand without fingers goes on from its forearm.
    fn palm(&self, slot: &Slot) -> (Vec3, Vec3) {
        let arm = &self.plan.arms[slot.side.unwrap_or(0)];
        let plain = (direction(self.plan.tip(arm) - self.plan.heads[arm.long[1]]), -Vec3::y());
        arm.palm.map_or(plain, |palm| (palm.along, palm.thumbward))
    }

    /// The turn from rest that puts the bone in a T, given its parent's.
    pub fn in_t(&self, slot: &Slot, parent: Turn) -> Turn {
        let out = Vec3::x() * if slot.side == Some(1) { -1.0 } else { 1.0 };
        match slot.place {
            Place::Hand => {
                let (along, thumbward) = self.palm(slot);
                let flat = Turn::from(axes_along(out, -Vec3::y()) * axes_along(along, thumbward).inverse());
                if self.plan.arms[slot.side.unwrap_or(0)].palm.is_some() { flat } else { parent }
            }
            Place::UpperArm | Place::LowerArm | Place::Finger(..) => swing(parent * self.along(slot), out) * parent,
            Place::UpperLeg | Place::LowerLeg => swing(parent * self.along(slot), -Vec3::z()) * parent,
            Place::Foot => Turn::identity(),
            _ => parent,
        }
    }

    /// X runs along the bone, and back along it in the left leg and the right arm. The right's axes are the left's,
    /// mirrored and reversed.
    pub fn of_mannequin(&self, slot: &Slot) -> Turn {
        let (along, sign) = (self.along(slot), if slot.side == Some(1) { -1.0 } else { 1.0 });
        let in_plane = |x: Vec3| (x, (-Vec3::x()).cross(&x));
        let (x, y) = match slot.place {
            Place::Hips | Place::Head | Place::Eye | Place::Jaw => in_plane(Vec3::z()),
            Place::Spine(..) | Place::Neck(_) => in_plane(along),
            Place::UpperLeg | Place::LowerLeg => in_plane(-along * sign),
            Place::Foot => in_plane(Vec3::z() * sign),
            Place::Toes => in_plane(-Vec3::y() * sign),
            Place::Shoulder | Place::UpperArm | Place::LowerArm => (along * sign, Vec3::y() * sign),
            Place::Thumb(_) => (along * sign, -self.palm(slot).1 * sign + self.palm(slot).0 * sign),
            Place::Hand | Place::Metacarpal(_) | Place::Finger(..) => {
                (along * sign, (-self.palm(slot).1).cross(&along))
            }
        };
        axes_along(x, y).into()
    }
}
