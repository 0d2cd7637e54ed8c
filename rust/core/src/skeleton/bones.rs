//! Chains as bones in the world: named, parented, rolled, and with the places of their controls.

use std::ops::Range;

use nalgebra::{Isometry3, UnitQuaternion};

use super::chain::{Chain, Facing, Role};
use super::naming::names;
use super::options::BodyPlan;
use crate::Vec3;
use crate::geometry::math::{across, direction, least, perpendicular, to_segment, turn_between};
use crate::shape::Solid;

/// A limb whose middle is further than this off the line between its ends, as a share of that, shows how it folds.
const CLEAR_FOLD: f64 = 0.06;
/// The least that a knee or an elbow stands off that line, likewise, so that IK bends it the right way.
const LEAST_FOLD: f64 = 0.015;
/// How far a pole is from its limb, as a share of the limb's length.
const POLE_DISTANCE: f64 = 0.6;

/// One bone, in the world.
#[derive(Debug, Clone)]
pub struct FoundBone {
    /// Unique, and ending in `.L` or `.R` on a side.
    pub name: String,
    /// It comes before this one.
    pub parent: Option<usize>,
    /// Whether it starts at its parent's tail.
    pub connected: bool,
    /// Where it turns.
    pub head: Vec3,
    /// Its other end.
    pub tail: Vec3,
    /// Toward the inside of its limb's bend, so that a positive turn about X folds the limb.
    pub z_axis: Vec3,
    /// The thickness of the body at its head and tail.
    pub radii: [f64; 2],
}

/// One chain of bones.
#[derive(Debug, Clone)]
pub struct FoundLimb {
    /// What it is.
    pub role: Role,
    /// Its bones.
    pub bones: Range<usize>,
    /// How many of them an IK chain would take, and its pole. That is opposite the first bone's Z axis.
    pub reach: Option<(usize, Vec3)>,
    /// For a biped's leg, the inner and outer corner of its heel on the ground.
    pub heel: Option<[Vec3; 2]>,
    /// If it closes a loop, the bone that its end goes with.
    pub tie: Option<usize>,
}

/// A skeleton, in the world.
#[derive(Debug, Clone)]
pub struct Skeleton {
    /// The kind of body that it was made for.
    pub plan: BodyPlan,
    /// How many limbs stand in a ring around the axis.
    pub radial: usize,
    /// Whether it has a left and a right.
    pub two_sided: bool,
    /// Whether those are exact reflections.
    pub mirrored: bool,
    /// The place under the body, and the turn that makes it upright and face -Y.
    pub frame: Isometry3<f64>,
    /// The first is the only root.
    pub bones: Vec<FoundBone>,
    /// Every bone is in one.
    pub limbs: Vec<FoundLimb>,
}

/// The bones and limbs of chains that are cut already.
pub(super) fn bones(
    chains: &[Chain],
    solid: &Solid,
    facing: Facing,
    two_sided: bool,
) -> (Vec<FoundBone>, Vec<FoundLimb>) {
    let (mut bones, mut limbs): (Vec<FoundBone>, Vec<FoundLimb>) = (Vec::new(), Vec::new());
    let (turn, size) = (solid.frame().isometry.rotation, solid.frame().scaling());
    for (chain, names) in chains.iter().zip(names(chains, facing, two_sided)) {
        let (mut points, radii): (Vec<Vec3>, Vec<f64>) = chain.corners().stations().unzip();
        let reaching = reaching(chain);
        let mut z_axis = reaching.map_or(chain.fold, |count| folded(&mut points[..=count], chain));
        let start = solid.to_world(points[0]);
        let mut parent = chain.parent.and_then(|parent| match chain.role {
            Role::Tail | Role::Leg if parent == 0 => Some(limbs[parent].bones.start),
            Role::Finger | Role::Neck | Role::FrontLeg if parent > 0 || chain.role != Role::FrontLeg => {
                limbs[parent].bones.clone().last()
            }
            _ => least(limbs[parent].bones.clone(), |&bone| to_segment(start, bones[bone].head, bones[bone].tail)),
        });
        let (first, mut heading, mut pole) = (bones.len(), points[1] - points[0], None);
        for (bone, name) in names.into_iter().enumerate() {
            let along = direction(points[bone + 1] - points[bone]);
            z_axis = turn_between(heading, along) * z_axis;
            z_axis = across(z_axis, along).try_normalize(1e-6).unwrap_or(perpendicular(along));
            pole = pole.or(reaching.map(|count| (count, solid.to_world(pole_of(&points[..=count], z_axis)))));
            let [head, tail] = [bone, bone + 1].map(|at| solid.to_world(points[at]));
            let touches = parent.is_some_and(|parent| (bones[parent].tail - head).norm() < 1e-7 * size);
            // Rigify, and game engines, want a limb loose from its girdle.
            let connected = bone > 0 || touches && chain.role == Role::Neck;
            let radii = [radii[bone] * size, radii[bone + 1] * size];
            bones.push(FoundBone { name, parent, connected, head, tail, z_axis: turn * z_axis, radii });
            (parent, heading) = (Some(bones.len() - 1), along);
        }
        let heel = (chain.role == Role::Leg).then(|| heel(chain, facing).map(|corner| solid.to_world(corner)));
        let nearest = |point: Vec3| {
            least(0..first, |&bone| to_segment(solid.to_world(point), bones[bone].head, bones[bone].tail))
        };
        limbs.push(FoundLimb {
            role: chain.role,
            bones: first..bones.len(),
            reach: pole,
            heel,
            tie: chain.tie.and_then(nearest),
        });
    }
    (bones, limbs)
}

/// Where the armature's object stands: on the ground under the root.
pub(super) fn frame(root: Vec3, solid: &Solid, facing: Facing) -> Isometry3<f64> {
    let turn = UnitQuaternion::from_basis_unchecked(&[facing.left(), -facing.forward, facing.up]);
    let under = root + facing.up * (facing.ground(solid) - root.dot(&facing.up));
    Isometry3::from_parts(solid.to_world(under).into(), solid.frame().isometry.rotation * turn)
}

/// How many of a limb's bones lead to its hand or foot, if IK suits it.
fn reaching(chain: &Chain) -> Option<usize> {
    let count = match chain.role {
        role if role.has_named_bones() => {
            chain.stems.iter().take(chain.joints.len()).position(|stem| matches!(*stem, "hand" | "foot"))?
        }
        Role::Jointed if chain.joints.len() > 2 => chain.joints.len() - 1,
        Role::Jointed => chain.joints.len(),
        _ => return None,
    };
    (count > 1).then_some(count)
}

/// The way that a limb folds. One that is nearly straight is bent a little the way of its kind.
fn folded(points: &mut [Vec3], chain: &Chain) -> Vec3 {
    let (start, span, inner) = (points[0], points[points.len() - 1] - points[0], 1..points.len() - 1);
    let along = direction(span);
    let shown = -inner.clone().map(|at| across(points[at] - start, along)).sum::<Vec3>() / inner.len() as f64;
    let usual = across(chain.fold, along).try_normalize(1e-6).unwrap_or(perpendicular(span));
    let believed =
        chain.role == Role::Jointed || shown.norm() > 2.0 * CLEAR_FOLD * span.norm() || shown.dot(&usual) > 0.0;
    if shown.norm() > CLEAR_FOLD * span.norm() && believed {
        return direction(shown);
    }
    let wanted = usual * shown.dot(&usual).max(LEAST_FOLD * span.norm());
    points[inner].iter_mut().for_each(|point| *point -= wanted - shown);
    usual
}

/// A point outside the bend, in the plane that the first bone's Z axis makes with the line between the ends.
fn pole_of(points: &[Vec3], z_axis: Vec3) -> Vec3 {
    let (start, span) = (points[0], points[points.len() - 1] - points[0]);
    let outward = -direction(across(z_axis, direction(span)));
    let standing = points.iter().map(|point| (point - start).dot(&outward)).fold(0.0, f64::max);
    start + span / 2.0 + outward * (standing + POLE_DISTANCE * span.norm())
}

fn heel(leg: &Chain, facing: Facing) -> [Vec3; 2] {
    let ((ankle, radius), toe) = (leg.line.station(leg.joints[reaching(leg).unwrap_or(0)]), leg.line.end());
    let sole = ankle + facing.up * (toe - ankle).dot(&facing.up);
    let outward = facing.left() * facing.left().dot(&leg.line.start()).signum() * radius;
    let back = sole - direction(toe - sole) * radius;
    [back - outward, back + outward]
}
