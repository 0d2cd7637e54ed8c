//! Which joints of an FK chain bring its end along a path.

use crate::Vec3;
use crate::geometry::turns::{Turn, inverse, moved};
use crate::pose::Figure;

/// What is asked on one frame, in the world.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    /// Where the point is.
    pub place: Vec3,
    /// Where it should be.
    pub goal: Vec3,
    /// The direction in which it may miss the goal unseen, or zero.
    pub sight: Vec3,
    /// How far what carries it should turn.
    pub turn: Turn,
}

/// The joints that bring one point of a body somewhere.
#[derive(Debug, Clone)]
pub struct FkChain {
    pub(super) carrier: usize,
    /// The joint at whose head the point is, if it is at one.
    pub(super) end: Option<usize>,
    /// Parents first.
    pub(super) limb: Vec<usize>,
    /// Those above the limb that may help.
    helpers: Vec<usize>,
    pub(super) to_root: bool,
}

impl FkChain {
    /// The chain of a point in the world that `joint` carries. It ends below a separator, or goes on to the root.
    ///
    /// A root from which limbs branch is left still, and so are the feet under it.
    pub fn new(figure: &Figure, joint: usize, point: Vec3, to_root: bool) -> Self {
        let (joints, to_armature) = (figure.joints(), inverse(figure.to_world()));
        let this = &joints[joint];
        let is_head = (moved(&to_armature, point) - this.head).norm() < 0.1 * (this.end - this.head).norm();
        let turns = |&at: &usize| !(joints[at].is_rigid() || (is_head && at == joint));
        let mut limb: Vec<usize> = figure.chain(joint, false).into_iter().filter(turns).collect();
        let is_hub = |at: usize| at != joint && joints[at].parent.is_none() && joints[at].flags.separator;
        let mut helpers: Vec<usize> =
            figure.chain(joint, to_root).into_iter().filter(turns).filter(|&at| !is_hub(at)).collect();
        if limb.iter().any(|&at| !joints[at].flags.girdle) {
            limb.retain(|&at| !joints[at].flags.girdle);
        }
        // Where nothing branches there is no separator, and the root of the whole body is still no part of a limb.
        if limb.len() > 2 && joints[limb[0]].parent.is_none() {
            limb.remove(0);
        }
        helpers.retain(|at| !limb.contains(at));
        let carrier = if is_head { this.parent.unwrap_or(joint) } else { joint };
        Self { carrier, end: is_head.then_some(joint), limb, helpers, to_root }
    }

    /// Whether the point is where a joint turns, so that the joint can face any way.
    pub fn can_face(&self) -> bool {
        self.end.is_some()
    }

    /// Every joint that it may turn, parents first.
    pub fn joints(&self) -> Vec<usize> {
        let mut joints = [&self.helpers[..], &self.limb].concat();
        joints.sort_unstable();
        joints
    }
}
