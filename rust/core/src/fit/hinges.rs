//! Knees and elbows: the planes in which they bend, and the poles that steer them.

use nalgebra::{Matrix3, Rotation3};

use crate::Vec3;
use crate::geometry::math::{across, direction, perpendicular, turn_between};
use crate::rig::{Anatomy, LinkKind, Rig};

/// The least bend that is left in a hinge, as its joint's distance off the line over the line's length.
const LEAST_BEND: f64 = 0.015;
/// A rig that bends by less than this, likewise, gives no direction.
const NO_BEND: f64 = 0.001;
/// Sideways bend below this, likewise, is the noise of the centre line.
const SIDEWAYS_NOISE: f64 = 0.05;
/// The least share of a limb that the two bones of a hinge make. Less takes a tentacle's for a knee.
const LONG_BONES: f64 = 0.55;
/// A pole's owner this near a joint, in sizes, bends at that joint.
const SAME_JOINT: f64 = 1e-3;

/// Three joints: where a pair of long bones starts, bends and ends.
#[derive(Clone, Copy)]
pub(crate) struct Hinge(pub [Vec3; 3]);

impl Hinge {
    fn span(&self) -> Vec3 {
        self.0[2] - self.0[0]
    }

    /// From the line between the ends out to the point.
    pub fn offset(&self, point: Vec3) -> Vec3 {
        across(point - self.0[0], direction(self.span()))
    }

    pub fn bend(&self) -> Option<Vec3> {
        let offset = self.offset(self.0[1]);
        (offset.norm() > NO_BEND * self.span().norm()).then(|| direction(offset))
    }

    pub fn is_plainly_bent(&self) -> bool {
        self.offset(self.0[1]).norm() > 2.0 * SIDEWAYS_NOISE * self.span().norm()
    }

    /// The rotation that takes this hinge's line and plane to another's.
    pub fn turn_to(&self, other: &Self) -> Option<Rotation3<f64>> {
        let axes = |hinge: &Self| {
            let (along, out) = (direction(hinge.span()), hinge.bend()?);
            Some(Matrix3::from_columns(&[along, out, along.cross(&out)]))
        };
        Some(Rotation3::from_matrix_unchecked(axes(other)? * axes(self)?.transpose()))
    }

    /// Where the middle joint must be to bend, at least slightly, the way that it did at rest.
    pub fn bent_like(&self, rest: &Self, way: Vec3, turn: Rotation3<f64>) -> Vec3 {
        let length = self.span().norm();
        let way = turn_between(turn * rest.span(), self.span()) * turn * way;
        let way = self.offset(self.0[0] + way).try_normalize(1e-9).unwrap_or(perpendicular(self.span()));
        let offset = self.offset(self.0[1]);
        let (forward, sideways) = (offset.dot(&way), offset - way * offset.dot(&way));
        // A limb that is clearly bent another way was modelled so, and is left alone.
        if sideways.norm() > 2.0 * SIDEWAYS_NOISE * length || forward < -2.0 * SIDEWAYS_NOISE * length {
            return self.0[1];
        }
        let kept = (sideways.norm() / (SIDEWAYS_NOISE * length) - 1.0).clamp(0.0, 1.0);
        self.0[1] - offset + way * forward.max(LEAST_BEND * length) + sideways * kept
    }
}

/// The first two parts of each limb that has a knee or an elbow, and the way that it bends at rest.
pub(super) fn of_limbs(rig: &Rig, anatomy: &Anatomy) -> Vec<([usize; 2], Hinge, Vec3)> {
    let hinge = |limb: &crate::rig::Branch| {
        let mut parts = anatomy.graph.parts_along(&limb.nodes[limb.start..]);
        let pair = [parts.next()?, parts.next()?];
        let [upper, lower] = pair.map(|part| &anatomy.parts[part]);
        let hinge = Hinge([upper.head, lower.head, lower.end]);
        let mut poles = rig.links().iter().filter(|link| link.kind == LinkKind::Pole);
        let pole = poles.find(|link| (anatomy.bones[link.owner].head - lower.head).norm() < SAME_JOINT);
        let toward_pole = pole.map(|link| direction(hinge.offset(anatomy.bones[link.target].head)));
        let is_long =
            upper.length() + lower.length() > LONG_BONES * anatomy.graph.tree.length(&limb.nodes[limb.start..]);
        (upper.next == Some(pair[1]) && is_long).then_some((pair, hinge, hinge.bend().or(toward_pole)?))
    };
    anatomy.graph.major.iter().filter(|limb| !limb.central).filter_map(hinge).collect()
}
