//! From the parts' posture to every bone of the rig, in the body's frame.

mod hinges;

use nalgebra::Rotation3;

use super::face;
use super::options::{BoneEnd, Roll};
use super::placement::posture::Pose;
use super::task::Task;
use super::trial::Placement;
use crate::Vec3;
use crate::geometry::math::{along_segment, centroid, direction, least, mirrored, to_segment, turn_between};
use crate::kinematics::TwoBones;
use crate::rig::{LinkKind, Part, Rig};

/// Ends nearer than this at rest, as a share of the size, stay together.
const TOGETHER: f64 = 2e-4;
/// A bone this near the ground at rest, as a share of the size, stands on it.
const ON_GROUND: f64 = 0.006;
/// Beyond this distance from a part, as a share of the size, a control no longer follows its girth.
const CLEAR_OF_FLESH: f64 = 0.15;
/// The cosine from which a control was meant to lie along its part, or along an axis.
const PARALLEL: f64 = 0.9999;
/// A leg's control lower than this, in sizes, is the foot's and stays level.
const ON_FOOT: f64 = 0.1;
/// The cosine from which a pole was meant to be in the plane of its bend. Less moves one that was set aside.
const IN_PLANE: f64 = 0.7;
/// How far twins' directions and rolls may be from mirroring at rest, in radians, to be mirrored exactly.
const MIRRORED_AXES: (f64, f64) = (0.3, 0.05);

/// The parts before and after, which move everything around them.
#[derive(Debug, Clone)]
pub struct Warp {
    pub parts: Vec<Part>,
    pub poses: Vec<Pose>,
}

fn nearness(gap: f64) -> f64 {
    (gap + 1e-6).powi(-4)
}

impl Warp {
    /// A blend of the maps of the given parts, by nearness. On a part, it is that part's.
    pub fn carry(&self, rest: Vec3, among: impl Iterator<Item = usize>) -> Vec3 {
        let by_part = among.map(|index| {
            let (part, pose) = (&self.parts[index], &self.poses[index]);
            let gap = to_segment(rest, part.head, part.end);
            let clear = (gap / CLEAR_OF_FLESH - 1.0).clamp(0.0, 1.0);
            (pose.place(rest).lerp(&pose.place_evenly(rest), clear), nearness(gap))
        });
        centroid(by_part).unwrap_or(rest)
    }

    /// How much of the blend at a point is that of the marked parts.
    pub fn share(&self, rest: Vec3, marked: &[bool]) -> f64 {
        let weights = self.parts.iter().map(|part| nearness(to_segment(rest, part.head, part.end)));
        weights.clone().zip(marked).filter(|(_, marked)| **marked).map(|(weight, _)| weight).sum::<f64>()
            / weights.sum::<f64>()
    }
}

/// Every bone's head, tail and Z axis.
pub struct Carried {
    pub ends: Vec<[Vec3; 2]>,
    pub z_axes: Vec<Vec3>,
}

struct Carrier<'a> {
    rig: &'a Rig,
    task: &'a Task<'a>,
    placement: &'a Placement<'a>,
    hosts: &'a [usize],
    warp: &'a Warp,
    /// Each part's head and end.
    joints: Vec<[Vec3; 2]>,
    /// The two parts of each knee and elbow.
    hinges: Vec<[usize; 2]>,
    /// The height of the sole, for the parts of a leg.
    soles: Vec<Option<f64>>,
    up: Vec3,
}

pub fn carry(rig: &Rig, task: &Task, placement: &Placement, hosts: &[usize], warp: &Warp) -> Carried {
    let (anatomy, up) = (task.anatomy, placement.matching.turn * Vec3::z());
    let mut soles = vec![None; anatomy.parts.len()];
    for (limb, guide) in anatomy.graph.major.iter().zip(&placement.guides.limbs).filter(|(limb, _)| limb.grounded) {
        let sole = guide.as_ref().and_then(|guide| guide.sole);
        anatomy.graph.parts_along(&limb.nodes).for_each(|part| soles[part] = sole);
    }
    let hinges = hinges::of_limbs(anatomy).into_iter().map(|(pair, ..)| pair).collect();
    let carrier = Carrier { rig, task, placement, hosts, warp, hinges, joints: joints(task, warp), soles, up };
    let turns: Vec<_> = (0..hosts.len()).map(|bone| carrier.turn(bone)).collect();
    let mut ends: Vec<_> = turns.iter().enumerate().map(|(bone, &turn)| carrier.ends(bone, turn)).collect();
    if placement.face.as_ref().is_none_or(|face| !face.is_warped()) {
        face::sizing::tuck_in(task, &placement.posture, hosts, &mut ends);
    }
    carrier.place_poles(&mut ends);
    carrier.keep_together(&mut ends);
    let mut carried =
        Carried { z_axes: turns.iter().zip(&anatomy.bones).map(|(turn, bone)| turn * bone.z_axis).collect(), ends };
    for (bone, rest) in anatomy.bones.iter().enumerate() {
        let [head, tail] = carried.ends[bone];
        carried.z_axes[bone] = turn_between(turns[bone] * (rest.tail - rest.head), tail - head) * carried.z_axes[bone];
    }
    if placement.matching.mirrors(task) {
        carrier.mirror(&mut carried);
    }
    if let Some(face) = &placement.face {
        let before = carried.ends.clone();
        face.lay(task, hosts, &mut carried.ends);
        carrier.keep_together(&mut carried.ends);
        for ((z_axis, old), new) in carried.z_axes.iter_mut().zip(before).zip(&carried.ends) {
            *z_axis = turn_between(old[1] - old[0], new[1] - new[0]) * *z_axis;
        }
    }
    carried
}

/// The joints, closed where the solver left play in them, with knees and elbows bent the right way.
fn joints(task: &Task, warp: &Warp) -> Vec<[Vec3; 2]> {
    let mut heads: Vec<Vec3> = warp.poses.iter().map(|pose| pose.head).collect();
    let end = |heads: &[Vec3], part: usize| {
        warp.parts[part].next.map_or(warp.poses[part].place(warp.parts[part].end), |next| heads[next])
    };
    for ([upper, lower], rest, way) in hinges::of_limbs(task.anatomy) {
        heads[lower] =
            TwoBones([heads[upper], heads[lower], end(&heads, lower)]).bent_like(&rest, way, warp.poses[upper].turn);
    }
    for &(anchor, place) in
        task.pins.iter().filter(|(anchor, _)| (anchor.rest - warp.parts[anchor.part].head).norm() < TOGETHER)
    {
        heads[anchor.part] = place;
    }
    (0..heads.len()).map(|part| [heads[part], end(&heads, part)]).collect()
}

impl Carrier<'_> {
    fn hinge(&self, upper: usize, lower: usize) -> [TwoBones; 2] {
        let parts = &self.warp.parts;
        let rest = TwoBones([parts[upper].head, parts[lower].head, parts[lower].end]);
        [rest, TwoBones([self.joints[upper][0], self.joints[lower][0], self.joints[lower][1]])]
    }

    /// The rotation of a part: the solver's, or that of the plane of its bend, then swung onto its joints.
    fn part_turn(&self, index: usize) -> Rotation3<f64> {
        let (part, solved) = (&self.warp.parts[index], self.warp.poses[index].turn);
        let before = part.parent.filter(|&parent| self.warp.parts[parent].next == Some(index));
        let pairs = part.next.map(|next| [index, next]).into_iter().chain(before.map(|parent| [parent, index]));
        // A forearm rolls by the elbow, not by the wrist: the bend between the longer bones is the surer.
        let pair = least(pairs, |pair| -pair.iter().map(|&part| self.warp.parts[part].length()).product::<f64>());
        let sure = |pair: &[usize; 2]| {
            self.hinges.contains(pair) || self.hinge(pair[0], pair[1]).iter().all(TwoBones::is_plainly_bent)
        };
        let hinge =
            pair.filter(|pair| self.task.options.roll == Roll::Bend && sure(pair)).map(|[a, b]| self.hinge(a, b));
        let by_bend = hinge.and_then(|[rest, now]| rest.turn_to(&now));
        // A joint that now bends the opposite way would turn the bone over.
        let turn = by_bend.filter(|turn| turn.angle_to(&solved) < std::f64::consts::FRAC_PI_2).unwrap_or(solved);
        turn_between(turn * (part.end - part.head), self.joints[index][1] - self.joints[index][0]) * turn
    }

    /// A control that was square to the world stays so; one on a foot turns with it about the vertical only.
    fn turn(&self, bone: usize) -> Rotation3<f64> {
        let (anatomy, host, facing) = (self.task.anatomy, self.hosts[bone], self.placement.matching.turn);
        let (axis, part) = (direction(anatomy.bones[bone].tail - anatomy.bones[bone].head), &self.warp.parts[host]);
        let (turn, along_host) = (self.part_turn(host), axis.dot(&direction(part.end - part.head)).abs() > PARALLEL);
        if anatomy.part_of[bone].is_some()
            || (along_host && axis.z.abs() > 1e-4)
            || (along_host && self.soles[host].is_none())
        {
            turn
        } else if self.soles[host].is_some() && anatomy.bones[bone].head.z - anatomy.ground < ON_FOOT {
            turn_between(turn * Vec3::z(), self.up) * turn
        } else if axis.amax() > PARALLEL
            && part.twin == Some(host)
            && (!anatomy.bones[bone].deform || anatomy.bones[bone].parent.is_none())
        {
            facing
        } else {
            turn
        }
    }

    /// The new place of a point that lay on a part, between its ends or on one.
    fn on_part(&self, rest: Vec3, host: usize) -> Option<Vec3> {
        let parts = &self.warp.parts;
        let holds = |&index: &usize| to_segment(rest, parts[index].head, parts[index].end) < TOGETHER;
        let part = (parts.iter().position(|part| (part.head - rest).norm() < TOGETHER))
            .or([host].into_iter().chain(0..parts.len()).find(holds))?;
        Some(self.joints[part][0].lerp(&self.joints[part][1], along_segment(rest, parts[part].head, parts[part].end)))
    }

    fn near_host(&self, rest: Vec3, host: usize) -> Vec3 {
        let parts = &self.warp.parts;
        let side = |part: usize| parts[part].twin == Some(part);
        let related = |&part: &usize| {
            (parts[host].parent == Some(part) || parts[part].parent == Some(host)) && side(part) == side(host)
        };
        self.warp.carry(rest, (0..parts.len()).filter(related).chain([host]))
    }

    fn ends(&self, index: usize, turn: Rotation3<f64>) -> [Vec3; 2] {
        let (anatomy, host) = (self.task.anatomy, self.hosts[index]);
        let (bone, pose) = (&anatomy.bones[index], &self.warp.poses[host]);
        let is_part = anatomy.part_of[index].is_some();
        let mut head = if is_part {
            self.joints[host][0]
        } else {
            self.on_part(bone.head, host).unwrap_or_else(|| self.near_host(bone.head, host))
        };
        let stands =
            |rest: Vec3| !is_part && (rest.z - anatomy.ground).abs() < ON_GROUND && self.on_part(rest, host).is_none();
        let onto_ground = |place: Vec3| {
            place + self.up * (self.soles[host].unwrap_or(self.task.body.solid.lowest(self.up)) - place.dot(&self.up))
        };
        if stands(bone.head) {
            let upright =
                self.placement.matching.turn * (bone.head - self.warp.parts[host].head) * self.placement.matching.scale;
            head = onto_ground(if self.warp.parts[host].twin == Some(host) { pose.head + upright } else { head });
        }
        // The double link: a tail that lay on the body stays there.
        let tail = self.on_part(bone.tail, host).filter(|tail| (tail - head).norm() > 0.0).unwrap_or_else(|| {
            if bone.deform && !is_part && turn == self.part_turn(host) {
                return self.near_host(bone.tail, host);
            }
            let scale = if is_part || self.warp.parts[host].twin != Some(host) {
                pose.stretch.x.exp()
            } else {
                self.placement.matching.scale
            };
            head + turn * (bone.tail - bone.head) * scale
        });
        [head, if stands(bone.tail) { onto_ground(tail) } else { tail }]
    }

    /// Each pole keeps its place in the frame of its chain's bend, so one that was in that plane still is.
    fn place_poles(&self, ends: &mut [[Vec3; 2]]) {
        let bones = &self.task.anatomy.bones;
        for link in self.rig.links().iter().filter(|link| link.kind == LinkKind::Pole) {
            let length = if link.chain_length == 0 { usize::MAX } else { link.chain_length };
            let chain: Vec<usize> = self.rig.lineage(link.owner).take(length).collect();
            let root = chain[chain.len() - 1];
            let line = TwoBones([bones[root].head, bones[root].head, bones[link.owner].tail]);
            let knee = least(chain[..chain.len() - 1].iter().copied(), |&bone| -line.offset(bones[bone].head).norm());
            let Some(knee) = knee.filter(|_| self.task.anatomy.part_of[link.target].is_none()) else { continue };
            let rest = TwoBones([bones[root].head, bones[knee].head, bones[link.owner].tail]);
            let now = TwoBones([ends[root][0], ends[knee][0], ends[link.owner][1]]);
            let (Some(turn), Some(out)) = (rest.turn_to(&now), rest.bend()) else { continue };
            let (pole, scale) = (&bones[link.target], (now.0[2] - now.0[0]).norm() / (rest.0[2] - rest.0[0]).norm());
            let offset = rest.offset(pole.head);
            let in_plane = pole.head - offset + out * offset.norm().copysign(offset.dot(&out));
            let meant_in_plane = direction(offset).dot(&out).abs() > IN_PLANE;
            let head = now.0[1] + turn * (if meant_in_plane { in_plane } else { pole.head } - rest.0[1]) * scale;
            ends[link.target] = [head, head + (ends[link.target][1] - ends[link.target][0])];
        }
    }

    /// Ends that coincided take the place of the first of them: a pin, a joint, a pole, a head, a tail.
    fn keep_together(&self, ends: &mut [[Vec3; 2]]) {
        let anatomy = self.task.anatomy;
        let rest = |(bone, end): (usize, usize)| [anatomy.bones[bone].head, anatomy.bones[bone].tail][end];
        let mut order: Vec<(usize, usize)> = Vec::new();
        for pin in &self.task.options.pins {
            let (end, place) = (usize::from(pin.end == BoneEnd::Tail), self.task.body.solid.to_local(pin.place));
            let shift = place - ends[pin.bone][end];
            ends[pin.bone][end] = place;
            if end == 0 && anatomy.part_of[pin.bone].is_none() && !order.contains(&(pin.bone, 1)) {
                ends[pin.bone][1] += shift;
            }
            order.push((pin.bone, end));
        }
        let poles = self.rig.links().iter().filter(|link| link.kind == LinkKind::Pole).map(|link| (link.target, 0));
        order.extend(anatomy.parts.iter().map(|part| (part.bone, 0)).chain(poles));
        order.extend(anatomy.parts.iter().map(|part| (part.bone, 1)));
        order.extend((0..2).flat_map(|end| (0..ends.len()).map(move |bone| (bone, end))));
        let places: Vec<Vec3> = order.iter().map(|&end| rest(end)).collect();
        for (&(bone, end), place) in order.iter().zip(&places) {
            // Imported bones can be shorter than the tolerance, and must not collapse.
            let tolerance = TOGETHER.min((rest((bone, 0)) - rest((bone, 1))).norm() / 4.0);
            if let Some((first, its_end)) =
                places.iter().position(|other| (other - place).norm() <= tolerance).map(|at| order[at])
            {
                ends[bone][end] = ends[first][its_end];
            }
        }
    }

    fn mirror(&self, carried: &mut Carried) {
        let anatomy = self.task.anatomy;
        for (bone, twin) in
            anatomy.twins.iter().enumerate().filter_map(|(bone, twin)| Some((bone, twin.filter(|&t| t <= bone)?)))
        {
            let (ours, theirs) = (&anatomy.bones[bone], &anatomy.bones[twin]);
            let length = (ours.tail - ours.head).norm();
            let axes_mirror =
                (mirrored(ours.tail - ours.head) - (theirs.tail - theirs.head)).norm() < MIRRORED_AXES.0 * length;
            let shifts = [0, 1].map(|end| (mirrored(carried.ends[twin][end]) - carried.ends[bone][end]) / 2.0);
            let before = [bone, twin].map(|side| carried.ends[side]);
            for end in 0..2 {
                // Some conventions point the two sides' bones opposite ways; those tails only follow their heads.
                let shift = shifts[if axes_mirror { end } else { 0 }];
                carried.ends[bone][end] = before[0][end] + shift;
                carried.ends[twin][end] = before[1][end] + if twin == bone { shift } else { -mirrored(shift) };
            }
            for sign in [1.0, -1.0] {
                if axes_mirror && (mirrored(ours.z_axis) * sign - theirs.z_axis).norm() < MIRRORED_AXES.1 {
                    let mean = direction(carried.z_axes[bone] + mirrored(carried.z_axes[twin]) * sign);
                    (carried.z_axes[bone], carried.z_axes[twin]) = (mean, mirrored(mean) * sign);
                }
            }
        }
        self.keep_together(&mut carried.ends);
    }
}
