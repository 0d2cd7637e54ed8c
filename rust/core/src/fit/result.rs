//! The outcome of a fit, in the world.

use nalgebra::{Similarity3, Translation3};

use super::carry::{Warp, carry};
use super::confidence::{Assessment, assess};
use super::report::LimbReport;
use super::task::Task;
use super::terms::Table;
use super::trial::Placement;
use crate::Vec3;
use crate::geometry::math::{across, centroid, direction, perpendicular};
use crate::rig::Rig;

/// One bone in its new place.
#[derive(Debug, Clone)]
pub struct FittedBone {
    /// Where it turns.
    pub head: Vec3,
    /// Its other end.
    pub tail: Vec3,
    /// The unit axis that gives its roll, square to the bone.
    pub z_axis: Vec3,
    /// How many times wider than before its surroundings are.
    pub girth: f64,
    /// The body's thickness at its head and tail; zero when it is not in the flesh.
    pub radii: [f64; 2],
    /// It is on a limb that the body lacks, or serves only one.
    pub limbless: bool,
}

/// One matching that was placed in full.
#[derive(Debug, Clone)]
pub struct Candidate {
    /// The weighted sum of its values of matching, placement and registration. The least wins.
    pub cost: f64,
    /// Each term's value. Only the winner has those of digits and confidence.
    pub values: Table,
    /// Each bone of the body, and where its head went.
    pub heads: Vec<(usize, Vec3)>,
}

/// A rig placed in a body.
#[derive(Debug, Clone)]
pub struct Fit {
    /// In the rig's order.
    pub bones: Vec<FittedBone>,
    /// The turn, scale and move that take the rig as a whole to the body.
    pub placement: Similarity3<f64>,
    /// The way that the character was taken to stand.
    pub up: Vec3,
    /// The way that it was taken to face.
    pub front: Vec3,
    /// How many plainly different placements there are to choose from.
    pub candidate_count: usize,
    /// How each chain fared.
    pub limbs: Vec<LimbReport>,
    /// From 0 to 1. It is never more than that of an arm, a leg or the head.
    pub confidence: f64,
    /// From 0 to 1, how well a rig of this kind suits the body, even if it could lie in it in several ways.
    pub(crate) suitability: f64,
    /// What the user should be told of the whole.
    pub warnings: Vec<String>,
    /// The winner, then its rivals by cost.
    pub candidates: Vec<Candidate>,
    warp: Warp,
    from_world: Similarity3<f64>,
    to_world: Similarity3<f64>,
    /// In a partial fit, the parts that moved.
    moved: Option<Vec<bool>>,
}

impl Fit {
    pub(super) fn new(rig: &Rig, task: &Task, best: &Placement, others: &[Placement], candidate_count: usize) -> Self {
        let Assessment { limbs, confidence, suitability, warnings, limbless, values } = assess(task, best, others);
        let (anatomy, solid) = (task.anatomy, &task.body.solid);
        let warp = Warp { parts: anatomy.parts.clone(), poses: best.posture.0.clone() };
        let hosts = anatomy.hosts(rig);
        let carried = carry(rig, task, best, &hosts, &warp);
        let (from_world, to_world) = (anatomy.frame.inverse(), *solid.frame());
        let enlargement = to_world.scaling() * from_world.scaling();
        let bones = (0..hosts.len()).map(|bone| {
            let [head, tail] = carried.ends[bone].map(|end| solid.to_world(end));
            let (along, z_axis) = (direction(tail - head), to_world.isometry.rotation * carried.z_axes[bone]);
            let in_flesh = anatomy.part_of[bone].is_some() || anatomy.bones[bone].deform;
            let depth = |end: Vec3| solid.depth_at(end).max(solid.cell() / 4.0) * to_world.scaling();
            FittedBone {
                head,
                tail,
                z_axis: across(z_axis, along).try_normalize(1e-9).unwrap_or(perpendicular(along)),
                girth: warp.poses[hosts[bone]].girth() * enlargement,
                radii: carried.ends[bone].map(|end| if in_flesh { depth(end) } else { 0.0 }),
                limbless: limbless[hosts[bone]],
            }
        });
        let candidate = |trial: &Placement, values: Table| {
            let heads =
                anatomy.parts.iter().zip(&trial.posture.0).map(|(part, pose)| (part.bone, solid.to_world(pose.head)));
            Candidate { cost: trial.cost, values, heads: heads.collect() }
        };
        let rivals = others.iter().map(|other| candidate(other, other.values));
        let mut fit = Self {
            bones: bones.collect(),
            placement: to_world * whole(task, best) * from_world,
            up: to_world.isometry.rotation * (best.matching.turn * Vec3::z()),
            front: to_world.isometry.rotation * (best.matching.turn * Vec3::y()) * anatomy.graph.facing(),
            candidate_count,
            limbs,
            confidence,
            suitability,
            warnings,
            candidates: [candidate(best, values)].into_iter().chain(rivals).collect(),
            warp,
            from_world,
            to_world,
            moved: None,
        };
        if let Some(chosen) = &task.options.only {
            fit.keep_only(rig, chosen);
        }
        fit
    }

    /// Where a point that stood around the rig now stands, by a smooth warp.
    pub fn carry(&self, point: Vec3) -> Vec3 {
        let rest = self.from_world.transform_point(&point.into()).coords;
        let carried = self.to_world.transform_point(&self.warp.carry(rest, 0..self.warp.parts.len()).into()).coords;
        match &self.moved {
            Some(moved) => point.lerp(&carried, self.warp.share(rest, moved)),
            None => carried,
        }
    }

    /// Puts back every bone that was not chosen.
    fn keep_only(&mut self, rig: &Rig, chosen: &[usize]) {
        for (index, (fitted, bone)) in self.bones.iter_mut().zip(rig.bones()).enumerate() {
            if !chosen.contains(&index) {
                let (head, tail, z_axis) = (bone.head, bone.tail, bone.z_axis);
                *fitted = FittedBone { head, tail, z_axis, girth: 1.0, radii: [0.0; 2], limbless: false };
            }
        }
        self.placement = Similarity3::identity();
        self.limbs.retain(|limb| limb.bones.iter().any(|bone| chosen.contains(bone)));
        self.confidence = self.limbs.iter().map(|limb| limb.confidence).reduce(f64::min).unwrap_or(self.confidence);
        self.moved = Some(self.warp.parts.iter().map(|part| chosen.contains(&part.bone)).collect());
    }
}

/// The similarity from the rig's frame to the body's that keeps the trunk centred and the ground where it is.
fn whole(task: &Task, best: &Placement) -> Similarity3<f64> {
    let (anatomy, matching) = (task.anatomy, &best.matching);
    let (up, place) = (matching.turn * Vec3::z(), |rest: Vec3| matching.turn * rest * matching.scale);
    let moves =
        anatomy.parts.iter().zip(&best.posture.0).map(|(part, pose)| (pose.head - place(part.head), part.length()));
    let mut shift = centroid(moves).unwrap_or_default();
    if matching.mirrors(task) {
        shift.x = 0.0;
    }
    shift += up * (task.body.solid.lowest(up) - (place(Vec3::z() * anatomy.ground) + shift).dot(&up));
    Similarity3::from_parts(Translation3::from(shift), matching.turn.into(), matching.scale)
}
