//! A change of pose, and the turns that each joint allows.

use super::figure::Figure;
use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction, wrapped};
use crate::geometry::turns::{Turn, about, axes_of, inverse, partly, swing, twist_of};
use crate::kinematics::{Articulation, Placed, place};

/// How far a collar bone swings from rest, in radians.
const GIRDLE_SWING: f64 = 0.7;
/// A hinge stays as it is when its axis has more than this cosine with a locked axis of the world.
const AGAINST_LOCK: f64 = 0.3;

/// Axes about which nothing is to turn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Locks {
    /// The world's.
    pub world: [bool; 3],
    /// Each control's own.
    pub local: [bool; 3],
}

/// How a figure is to differ from the pose in which it was read.
#[derive(Debug, Clone, PartialEq)]
pub struct PoseChange {
    /// How far each joint turns within its parent, in the axes of the start.
    pub turns: Vec<Turn>,
    /// How many times longer each becomes.
    pub stretches: Vec<f64>,
    /// How far the root moves.
    pub shift: Vec3,
    /// The joints that must be exactly where the change has them, turned or not. The rig carries the rest its own way.
    pub held: Vec<bool>,
    /// How far the body has stopped from where its stroke put it, as a share of the size.
    pub short: f64,
    /// The root control stays, and the shift is what that leaves.
    pub(super) keeps_root: bool,
    /// The joint at each end of a drawn line, and where its stroke ended.
    pub(super) stroke_ends: Vec<(usize, Vec3)>,
    /// The rotations of a spine's broad controls, and the turns that they give its joints.
    pub(super) broad: Vec<(usize, Turn)>,
    pub(super) covered: Vec<(usize, Turn)>,
    /// Controls that slide, and where to.
    pub(super) spots: Vec<(usize, Vec3)>,
}

impl PoseChange {
    /// The same pose, by the control of each joint rather than by broad ones.
    pub fn plain(self) -> Self {
        Self { broad: Vec::new(), covered: Vec::new(), ..self }
    }
}

impl Figure {
    /// The pose as it was read.
    pub fn no_change(&self) -> PoseChange {
        let count = self.joints.len();
        PoseChange {
            turns: vec![Turn::identity(); count],
            stretches: vec![1.0; count],
            shift: Vec3::zeros(),
            held: vec![false; count],
            short: 0.0,
            keeps_root: false,
            stroke_ends: Vec::new(),
            broad: Vec::new(),
            covered: Vec::new(),
            spots: Vec::new(),
        }
    }

    /// Where the change has each joint.
    pub fn place(&self, change: &PoseChange) -> Vec<Placed> {
        place(self.joints.iter().zip(&change.turns).map(|(joint, &turn)| {
            let offset = match joint.parent {
                Some(parent) => self.stretched(change, parent, joint.head - self.joints[parent].head),
                None => joint.head + change.shift,
            };
            Articulation { parent: joint.parent, offset, turn, inherits_turn: true }
        }))
    }

    /// Where a point goes that the joint carries.
    pub fn carry(&self, change: &PoseChange, placed: &[Placed], joint: usize, point: Vec3) -> Vec3 {
        placed[joint].head + placed[joint].turn * self.stretched(change, joint, point - self.joints[joint].head)
    }

    /// The same, without placing every joint.
    pub(super) fn taken(&self, change: &PoseChange, joint: usize, mut point: Vec3) -> Vec3 {
        let mut beyond = Vec3::zeros();
        for at in self.lineage(joint) {
            beyond = change.turns[at] * (self.stretched(change, at, point - self.joints[at].head) + beyond);
            point = self.joints[at].head;
        }
        point + change.shift + beyond
    }

    pub(super) fn stretched(&self, change: &PoseChange, joint: usize, offset: Vec3) -> Vec3 {
        let stretch = change.stretches[joint];
        if stretch == 1.0 {
            return offset;
        }
        let along = self.joints[joint].direction();
        offset + along * along.dot(&offset) * (stretch - 1.0)
    }

    /// How far the joint's parent has turned in all.
    pub(super) fn above(&self, change: &PoseChange, joint: usize) -> Turn {
        self.lineage(joint).skip(1).fold(Turn::identity(), |below, above| change.turns[above] * below)
    }

    /// Turns the joint further about its head, by as much of `turn` as it allows.
    pub(crate) fn turn_by(&self, change: &mut PoseChange, joint: usize, turn: Turn, locks: &Locks) {
        let above = self.above(change, joint);
        change.turns[joint] = self.allowed(joint, above, turn * above * change.turns[joint], locks);
        change.held[joint] = true;
    }

    /// The turn within its parent that brings the joint nearest to having turned by `wanted` in all.
    pub(super) fn allowed(&self, index: usize, above: Turn, wanted: Turn, locks: &Locks) -> Turn {
        let joint = &self.joints[index];
        if joint.is_rigid() {
            return Turn::identity();
        }
        let mut turn = Turn::new_normalize(*(above.inverse() * wanted));
        let world_axis = |axis: usize| above.inverse() * direction(axes_of(&self.from_world) * Vec3::ith(axis, 1.0));
        let locked = || (0..3).filter(|&axis| locks.world[axis]).map(world_axis);
        if let Some(hinge) = joint.hinge {
            if locked().any(|axis| axis.dot(&hinge.axis).abs() > AGAINST_LOCK) {
                return Turn::identity();
            }
            let bend_of = |turn: Turn| {
                let bend = hinge.bend + angle_about(hinge.axis, joint.direction(), turn * joint.direction());
                wrapped(bend, (hinge.least + hinge.most) / 2.0)
            };
            let turn = self.within_freedom(
                index,
                about(hinge.axis, bend_of(turn).clamp(hinge.least, hinge.most) - hinge.bend),
                locks,
            );
            let is_sound = (hinge.least - 1e-6..=hinge.most + 1e-6).contains(&bend_of(turn));
            return if is_sound { turn } else { Turn::identity() };
        }
        if joint.flags.girdle {
            let at_rest = joint.away.inverse() * joint.direction();
            let (swung, most) =
                (swing(at_rest, turn * joint.direction()), GIRDLE_SWING.max(at_rest.angle(&joint.direction())));
            turn = partly(swung, (most / swung.angle()).min(1.0) - 1.0) * turn;
        }
        if let Some(swivel) = joint.swivel {
            let (along, most) = (turn * joint.direction(), swivel.max(twist_of(joint.away, joint.direction()).abs()));
            let twist = twist_of(turn * joint.away, along);
            turn = about(along, twist.clamp(-most, most) - twist) * turn;
        }
        turn = match (0..3).filter(|&axis| !locks.world[axis]).collect::<Vec<_>>()[..] {
            [_, _, _] => turn,
            [free] => about(world_axis(free), twist_of(turn, world_axis(free))),
            _ => Turn::from_scaled_axis(locked().fold(turn.scaled_axis(), across)),
        };
        self.within_freedom(index, turn, locks)
    }

    /// The nearest turn that the lead's locks and limits allow.
    pub(super) fn within_freedom(&self, joint: usize, turn: Turn, locks: &Locks) -> Turn {
        let joint = &self.joints[joint];
        let freedom = joint.freedom.locking(locks.local);
        if freedom.is_whole() {
            return turn;
        }
        let now = joint.space * freedom.turn(joint.angles);
        let angles = freedom.nearest(joint.space.inverse() * turn * now, joint.angles);
        joint.space * freedom.turn(angles) * now.inverse()
    }

    /// As much of a move as the root's locks allow.
    pub(crate) fn allowed_shift(&self, shift: Vec3) -> Vec3 {
        let Some(root) = self.root else { return Vec3::zeros() };
        let (origin, locks) =
            (self.armature.space(&self.pose.frames, root).origin, self.armature.bones[root].location_locks);
        let local = axes_of(&inverse(&origin)) * shift;
        axes_of(&origin) * Vec3::from_fn(|axis, _| if locks[axis] { 0.0 } else { local[axis] })
    }

    /// That share of the change.
    pub fn eased(&self, change: &PoseChange, share: f64, locks: &Locks) -> PoseChange {
        if share >= 1.0 {
            return change.clone();
        }
        let mut eased = change.clone().plain();
        for joint in (0..self.joints.len()).filter(|&joint| change.turns[joint] != Turn::identity()) {
            eased.turns[joint] = self.within_freedom(joint, partly(change.turns[joint], share), locks);
        }
        eased.stretches.iter_mut().for_each(|stretch| *stretch = 1.0 + (*stretch - 1.0) * share);
        eased.shift *= share;
        eased
    }
}
