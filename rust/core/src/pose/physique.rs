//! What the anatomy and the skin add to a control map: soles, palms, and the two sides.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::PoseError;
use crate::Vec3;
use crate::geometry::math::{direction, least};
use crate::geometry::turns::{Frame, axes_of, moved};
use crate::kinematics::KinematicsError;
use crate::rig::{Member, Plan, Rig};

/// The directions in which the outermost skin is kept: so many round the body's axis, at each of these slopes in
/// degrees. They crowd toward straight down, where a sole is flat.
const ROUND: u32 = 8;
const SLOPES: [f64; 8] = [-90.0, -85.0, -72.0, -55.0, -35.0, -10.0, 20.0, 55.0];
/// Skin is a foot's when it follows the foot and its toes by this much.
const OWN_SKIN: f64 = 0.6;

/// An arm or a leg, by its bones.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Extremity {
    pub top: usize,
    /// The hand or the foot, or failing that the last long bone.
    pub end: usize,
    pub toe: Option<usize>,
    pub is_leg: bool,
    /// The points that can touch a floor, each with the share of it that follows the toe.
    pub pads: Vec<([f64; 3], f64)>,
}

/// At rest, in the armature's space.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Physique {
    /// Right-handed: from one side to the other, backward, and up.
    axes: [[f64; 3]; 3],
    pub(super) twins: Vec<[usize; 2]>,
    pub(super) extremities: Vec<Extremity>,
}

impl Physique {
    /// `rig` is in the world, and `to_armature` takes the world to the armature.
    pub fn survey(rig: &Rig, to_armature: &Frame) -> Self {
        let (plan, anatomy) = (Plan::of(rig), rig.anatomy());
        let hosts = Vec::from_iter(anatomy.hosts(rig).into_iter().map(|part| anatomy.parts[part].bone));
        let frame = to_armature * plan.to_world.to_homogeneous();
        let extremity = |member: &Member, is_leg: bool| {
            let end = member.end.first().or(member.long.last()).copied().unwrap_or_default();
            let toe = member.end.get(1).copied();
            let mut pads = outermost(&skin_of(rig, &plan, &hosts, end, toe));
            if pads.is_empty() {
                pads.extend(member.sole.iter().map(|&(bone, point)| (point, f64::from(Some(bone) == toe))));
                pads.extend(pads.is_empty().then_some((plan.ends[end], 0.0)));
            }
            let pads = pads.into_iter().map(|(point, share)| (moved(&frame, point).into(), share)).collect();
            Extremity { top: member.long[0], end, toe, is_leg, pads }
        };
        let [back, up] = [Vec3::y(), Vec3::z()].map(|axis| direction(axes_of(&frame) * axis));
        let (legs, arms) = (plan.legs.iter().map(|leg| (leg, true)), plan.arms.iter().map(|arm| (arm, false)));
        let twin = |&bone: &usize| plan.twins[bone].filter(|&twin| twin != bone).map(|twin| [bone, twin]);
        Self {
            axes: [back.cross(&up), back, up].map(Into::into),
            twins: plan.order.iter().filter_map(twin).collect(),
            extremities: legs.chain(arms).map(|(member, is_leg)| extremity(member, is_leg)).collect(),
        }
    }

    /// From what `to_json` wrote.
    pub fn parse(text: &str) -> Result<Self, PoseError> {
        Ok(serde_json::from_str(text).map_err(|error| KinematicsError::BadRig(error.to_string()))?)
    }

    /// For keeping with the rig.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// A turn about it lifts a heel.
    pub(super) fn across(&self) -> Vec3 {
        self.axes[0].into()
    }

    pub(super) fn back(&self) -> Vec3 {
        self.axes[1].into()
    }

    pub(super) fn up(&self) -> Vec3 {
        self.axes[2].into()
    }

    /// The height in the world at which the body stands at rest, if it has legs.
    pub fn ground(&self, to_world: &Frame) -> Option<f64> {
        let pads = self.extremities.iter().filter(|limb| limb.is_leg).flat_map(|limb| &limb.pads);
        pads.map(|(point, _)| moved(to_world, Vec3::from(*point)).z).reduce(f64::min)
    }
}

/// The skin that goes with `end`, in the plan's frame, with the share of each point that follows `toe`.
fn skin_of(rig: &Rig, plan: &Plan, hosts: &[usize], end: usize, toe: Option<usize>) -> Vec<(Vec3, f64)> {
    let Some(skin) = rig.skin() else { return Vec::new() };
    let is_under = |host: usize, top: Option<usize>| f64::from(plan.lineage(host).any(|bone| Some(bone) == top));
    let kinds =
        Vec::from_iter(hosts.iter().map(|&host| Vec3::new(1.0, is_under(host, Some(end)), is_under(host, toe))));
    let mut sums = vec![Vec3::zeros(); skin.mesh.points().len()];
    skin.weights.iter().for_each(|&(vertex, bone, weight)| sums[vertex as usize] += kinds[bone as usize] * weight);
    let own = skin.mesh.points().iter().zip(sums).filter(|(_, sum)| sum.y > OWN_SKIN * sum.x);
    let back = plan.to_world.inverse().to_homogeneous();
    own.map(|(&point, sum)| (moved(&back, point), sum.z / sum.y)).collect()
}

/// Of the foot and of the toes apart, since they bend.
fn outermost(skin: &[(Vec3, f64)]) -> Vec<(Vec3, f64)> {
    let mut chosen = Vec::new();
    for (slope, step) in SLOPES.iter().flat_map(|slope| (0..ROUND).map(move |step| (slope.to_radians(), step))) {
        let (sine, cosine) = (TAU * f64::from(step) / f64::from(ROUND)).sin_cos();
        let way = Vec3::new(sine * slope.cos(), cosine * slope.cos(), slope.sin());
        for is_toe in [false, true] {
            chosen
                .extend(least((0..skin.len()).filter(|&at| (skin[at].1 > 0.5) == is_toe), |&at| -skin[at].0.dot(&way)));
        }
    }
    chosen.sort_unstable();
    chosen.dedup();
    chosen.into_iter().map(|at| skin[at]).collect()
}
