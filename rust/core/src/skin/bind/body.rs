//! What binding needs to know of a rig's body.

use crate::Vec3;
use crate::geometry::math::{direction, mean};
use crate::rig::{LimbKind, Rig, Role};
use crate::skin::Segment;

/// A thing centred within this share of its half width from the mirror plane is worn, and not held.
const CENTRED: f64 = 0.3;

/// A long bone and its twist bones.
#[derive(Debug, Clone)]
pub(super) struct TwistedRun {
    pub span: Segment,
    /// Each column, and where it starts from 0 to 1.
    pub bones: Vec<(u32, f64)>,
}

/// A rig's body, over the columns of the bones that are bound.
#[derive(Debug, Clone)]
pub struct BodyRig {
    pub(crate) roles: Vec<Role>,
    pub(super) twisted: Vec<TwistedRun>,
    /// The thighs of an upright body on two legs, the left first.
    pub(crate) thighs: Option<[Segment; 2]>,
    pub(crate) up: Vec3,
    pub(crate) front: Vec3,
    /// A point of the mirror plane.
    pub(crate) middle: Vec3,
    pub(crate) size: f64,
}

impl BodyRig {
    /// `columns` are the rig's bones in the order that they are bound.
    pub fn of(rig: &Rig, columns: &[usize]) -> Self {
        let anatomy = rig.anatomy();
        let (roles, turn) = (anatomy.roles(rig), anatomy.frame.isometry.rotation);
        let between = |from: usize, to: usize| Segment { head: rig.bones()[from].head, tail: rig.bones()[to].head };
        let column = |bone: usize| Some(columns.iter().position(|&each| each == bone)? as u32);
        let run = |(bones, next): (Vec<(usize, f64)>, usize)| {
            let span = between(bones[0].0, next);
            let bones = bones.iter().map(|&(bone, start)| Some((column(bone)?, start))).collect::<Option<_>>()?;
            Some(TwistedRun { span, bones })
        };
        let (up, front) = (turn * Vec3::z(), turn * Vec3::y() * anatomy.facing());
        let legs = anatomy.limbs.iter().filter(|limb| limb.kind == LimbKind::Leg && anatomy.graph.upright);
        let thigh = |leg: &crate::rig::Limb| Some(between(leg.bones[leg.proper.start], leg.bones[*leg.bends.first()?]));
        let mut thighs = Vec::from_iter(legs.filter_map(thigh));
        thighs.sort_by(|a, b| (b.head - a.head).dot(&up.cross(&front)).total_cmp(&0.0));
        Self {
            roles: columns.iter().map(|&bone| roles[bone]).collect(),
            twisted: anatomy.twisted_runs().into_iter().filter_map(run).collect(),
            thighs: thighs.try_into().ok(),
            up,
            front,
            middle: anatomy.frame.isometry.translation.vector,
            size: anatomy.frame.scaling(),
        }
    }

    /// The same over some of its columns, which are in order, under a map of points that keeps shapes.
    pub(crate) fn placed(&self, columns: &[u32], map: impl Fn(Vec3) -> Vec3) -> Self {
        let segment = |old: Segment| Segment { head: map(old.head), tail: map(old.tail) };
        let way = |old: Vec3| map(self.middle + old * self.size) - map(self.middle);
        let run = |old: &TwistedRun| {
            let bones = old.bones.iter().map(|(bone, start)| Some((columns.binary_search(bone).ok()? as u32, *start)));
            Some(TwistedRun { span: segment(old.span), bones: bones.collect::<Option<_>>()? })
        };
        Self {
            roles: columns.iter().map(|&column| self.roles[column as usize]).collect(),
            twisted: self.twisted.iter().filter_map(run).collect(),
            thighs: self.thighs.map(|thighs| thighs.map(segment)),
            up: direction(way(self.up)),
            front: direction(way(self.front)),
            middle: map(self.middle),
            size: way(self.up).norm(),
        }
    }

    /// The longest side of the box round the body.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// Toward the character's left.
    pub(crate) fn left(&self) -> Vec3 {
        self.up.cross(&self.front)
    }
}

/// The bones in the solid's frame, with their body if a rig came with them.
#[derive(Clone, Copy)]
pub(crate) struct Bones<'a> {
    pub lines: &'a [Segment],
    pub body: Option<&'a BodyRig>,
}

impl Bones<'_> {
    pub fn role(&self, bone: usize) -> Option<Role> {
        self.body.map(|body| body.roles[bone])
    }

    /// 1 for a bone of a left limb, -1 for one of a right, and 0 for any other.
    pub fn side(&self, bone: usize) -> f64 {
        let body = self.body.filter(|_| self.is(bone, |role| role.is_arm() || role.is_leg()));
        body.map_or(0.0, |body| (self.lines[bone].head - body.middle).dot(&body.left()).signum())
    }

    /// Whether the points lie about evenly on both sides of the body.
    pub fn is_centred(&self, points: &[Vec3]) -> bool {
        self.body.zip(mean(points.iter().copied())).is_some_and(|(body, centre)| {
            let side = |point: &Vec3| (point - body.middle).dot(&body.left()).abs();
            side(&centre) < CENTRED * points.iter().map(side).fold(0.0, f64::max)
        })
    }

    pub fn is(&self, bone: usize, test: impl Fn(Role) -> bool) -> bool {
        self.role(bone).is_some_and(test)
    }
}
