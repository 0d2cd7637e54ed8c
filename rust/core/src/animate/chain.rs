//! Which joints of an FK chain bring its end along a path.

use super::AnimateError;
use super::moment::Moment;
use super::sequence::through_time;
use crate::Vec3;
use crate::geometry::turns::{Turn, inverse, moved};
use crate::pose::{Figure, Locks, Stance};

/// A goal that is missed by this share of the chain's length is one for which a collar bone should help.
const SHORT: f64 = 0.005;

/// What is asked on one frame, in the world.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    /// Where the point is.
    pub place: Vec3,
    /// Where it should be.
    pub goal: Vec3,
    /// The direction in which it may miss the goal unseen, or zero.
    pub sight: Vec3,
}

/// The joints that bring one point of a body somewhere.
#[derive(Debug, Clone)]
pub struct Chain {
    pub(super) carrier: usize,
    /// The joint at whose head the point is, if it is at one.
    end: Option<usize>,
    /// Parents first.
    pub(super) limb: Vec<usize>,
    /// Those above the limb that may help.
    helpers: Vec<usize>,
    to_root: bool,
}

impl Chain {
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

    /// Every joint that it may turn, parents first.
    pub fn joints(&self) -> Vec<usize> {
        let mut joints = [&self.helpers[..], &self.limb].concat();
        joints.sort_unstable();
        joints
    }

    /// For each frame's figure, the stance that meets its aim. The heads of the joints `held` stay on their own paths,
    /// and pins hold.
    pub fn follow(&self, figures: &[&Figure], aims: &[Aim], held: &[usize]) -> Result<Vec<Stance>, AnimateError> {
        let count = figures.first().map_or(0, |figure| figure.joints().len());
        let is_known = self.joints().iter().chain(held).chain([&self.carrier]).all(|&joint| joint < count);
        if aims.len() != figures.len() || !is_known || figures.iter().any(|figure| figure.joints().len() != count) {
            return Err(AnimateError::Mismatch);
        }
        if !aims.iter().all(|aim| (aim.place + aim.goal + aim.sight).norm().is_finite()) {
            return Err(AnimateError::NotFinite);
        }
        let solved = |own: &[usize], far_side: bool| {
            let mut frames: Vec<Moment> =
                figures.iter().zip(aims).map(|(figure, aim)| Moment::new(self, figure, aim, own, held)).collect();
            let stances = through_time(&mut frames, far_side);
            let worst = frames.iter().zip(&stances).map(|(frame, stance)| frame.miss(stance)).fold(0.0, f64::max);
            (stances, worst)
        };
        let all = self.joints();
        let own = if self.to_root { &all } else { &self.limb };
        let mut found = solved(own, false);
        for (joints, far_side) in [(own, true), (&all, false)] {
            if found.1 > SHORT && (far_side || joints.len() > own.len()) {
                let other = solved(joints, far_side);
                found = if other.1 < found.1 - SHORT / 2.0 { other } else { found };
            }
        }
        Ok(figures.iter().zip(found.0).map(|(figure, stance)| self.finished(figure, stance, held)).collect())
    }

    /// In IK a hand keeps its turn, as when its control is moved. Pins come before everything.
    fn finished(&self, figure: &Figure, mut stance: Stance, held: &[usize]) -> Stance {
        for &end in self.end.iter().filter(|&&end| figure.is_in_ik(end)).chain(held) {
            let turned = figure.place(&stance)[end].turn;
            if turned != Turn::identity() {
                figure.turn_by(&mut stance, end, turned.inverse(), &Locks::default());
            }
        }
        if figure.pins().is_empty() { stance } else { figure.hold(&stance, figure.pins(), false, &Locks::default()) }
    }
}
