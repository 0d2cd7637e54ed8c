//! Fitting a chain with its controls to a stroke (Poirier 2009, 3.2.6), by the placement that whole rigs get.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Rotation3, Unit};

use super::{MOST_BONES, SketchError, SketchedBone, Stroke};
use crate::Vec3;
use crate::fit::Weights;
use crate::fit::programme::place_within;
use crate::geometry::math::{along_segment, direction, least, length_through, mirrored, to_segment, turn_between};
use crate::kinematics::TwoBones;
use crate::rig::{LinkKind, Rig};

/// Ends nearer than this share of the chain's length are in one place.
const TOGETHER: f64 = 1e-3;
/// A chain whose joints leave its chord by this share of its length has a plane. Less is the shake of the hand.
const PLAINLY_BENT: f64 = 0.05;
/// The same for the template, whose bend is meant, however slight.
const BENT_AT_REST: f64 = 0.005;
/// A chord whose cosine with the vertical is greater stands upright, as a leg or a biped's spine does.
const UPRIGHT: f64 = 0.7;
/// In an upright template, what is within this share of the length of the lowest joint's height is on the ground.
const ON_GROUND: f64 = 0.03;

/// A chain of bones, and the others that serve it.
#[derive(Debug, Clone)]
pub struct Template {
    rig: Rig,
    chain: Vec<usize>,
    joints: Vec<Vec3>,
    length: f64,
    across: Vec3,
    /// For each bone, the link of the chain that its constraints or its parents tie it to.
    hosts: Vec<Option<usize>>,
    /// When straight, it keeps its back to the armature's, as an arm or a wing does.
    pub faces_front: bool,
}

/// The chain in its new place.
struct Laid {
    joints: Vec<Vec3>,
    turns: Vec<Rotation3<f64>>,
    scale: f64,
    /// For an upright chain, its turn about the vertical.
    heading: Option<Rotation3<f64>>,
}

fn chord_of(joints: &[Vec3]) -> Vec3 {
    joints[joints.len() - 1] - joints[0]
}

/// From the chord out to each joint, as shares of the length.
fn offsets(joints: &[Vec3]) -> Vec<Vec3> {
    let (chord, length) = (TwoBones([joints[0], joints[0], joints[joints.len() - 1]]), length_through(joints));
    joints.iter().map(|&joint| chord.offset(joint) / length).collect()
}

/// The turn about `axis` that best takes the first of each pair to the second.
fn twist(axis: Vec3, pairs: impl Iterator<Item = (Vec3, Vec3)>) -> Rotation3<f64> {
    let axis = Unit::try_new(axis, 0.0).unwrap_or(Vec3::z_axis());
    let (sine, cosine) = pairs.fold((0.0, 0.0), |(sine, cosine): (f64, f64), (from, to)| {
        (sine + from.cross(&to).dot(&axis), cosine + from.dot(&to) - from.dot(&axis) * to.dot(&axis))
    });
    Rotation3::from_axis_angle(&axis, sine.atan2(cosine))
}

impl Template {
    /// `chain` lists the bones that go along the stroke. `across` is the X axis of the armature that they are in.
    pub fn new(rig: Rig, chain: Vec<usize>, across: Vec3) -> Result<Self, SketchError> {
        let bones = chain.iter().map(|&bone| rig.bones().get(bone)).collect::<Option<Vec<_>>>();
        let bones = bones.filter(|bones| (1..=MOST_BONES).contains(&bones.len())).ok_or(SketchError::NoChain)?;
        let joints: Vec<Vec3> = bones.iter().map(|bone| bone.head).chain([bones[bones.len() - 1].tail]).collect();
        if joints.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(SketchError::NoChain);
        }
        let (anatomy, link) = (rig.anatomy(), |bone: usize| chain.iter().position(|&own| own == bone));
        let on_chain = |part: usize| anatomy.hanging.lineage(anatomy.parts[part].bone).find_map(link);
        let hosts = anatomy.hosts(&rig).into_iter().map(on_chain).collect();
        Ok(Self { length: length_through(&joints), rig, chain, joints, across, hosts, faces_front: false })
    }

    /// Every bone's new place. A stroke with as many exact points as the chain has joints gives them outright.
    pub fn fit(&self, stroke: &Stroke, across: Vec3, weights: &Weights) -> Result<Vec<SketchedBone>, SketchError> {
        let laid = self.lay(stroke, across, weights)?;
        let mut bones: Vec<SketchedBone> = (0..self.rig.bones().len()).map(|bone| self.carry(bone, &laid)).collect();
        self.place_poles(&laid, &mut bones);
        Ok(bones)
    }

    /// The twins of fitted bones, across the plane through `origin` that is square to `across`.
    ///
    /// A mirror image has one axis reversed. It is the one that leaves the template's constraints bending the same way.
    pub fn mirror(
        &self,
        stroke: &Stroke,
        origin: Vec3,
        across: Vec3,
        weights: &Weights,
    ) -> Result<Vec<SketchedBone>, SketchError> {
        let to_x = turn_between(across, Vec3::x());
        let reflect = |vector: Vec3| to_x.inverse() * mirrored(to_x * vector);
        let image = |point: Vec3| origin + reflect(point - origin);
        let (bones, turned) =
            (self.fit(stroke, across, weights)?, self.fit(&stroke.mirrored(origin, across), across, weights)?);
        let agreement: f64 = self.chain.iter().map(|&bone| reflect(bones[bone].z_axis).dot(&turned[bone].z_axis)).sum();
        let twin = |bone: SketchedBone| SketchedBone {
            head: image(bone.head),
            tail: image(bone.tail),
            z_axis: reflect(bone.z_axis) * agreement.signum(),
        };
        Ok(bones.into_iter().map(twin).collect())
    }

    fn lay(&self, stroke: &Stroke, across: Vec3, weights: &Weights) -> Result<Laid, SketchError> {
        let exact: Vec<Vec3> = stroke.marks().iter().filter(|mark| mark.is_exact).map(|mark| mark.place).collect();
        let line = stroke.line();
        let mut joints = if exact.len() == self.joints.len() {
            exact
        } else {
            let radius = |share: f64| Some(stroke.radius_at(share * line.length())).filter(|&radius| radius > 0.0);
            place_within(&self.joints, line.points(), |share| radius(share).unwrap_or(f64::INFINITY), weights)
        };
        if joints.windows(2).any(|pair| (pair[1] - pair[0]).norm() <= 1e-5 * line.length()) {
            return Err(SketchError::EmptyBone);
        }
        let (rest, chord) = (chord_of(&self.joints), chord_of(&joints));
        let stands = [rest, chord].iter().all(|chord| direction(*chord).z.abs() > UPRIGHT) && rest.z * chord.z > 0.0;
        let swing = turn_between(rest, chord);
        let (before, after) = (offsets(&self.joints), offsets(&joints));
        let is_bent = |offsets: &[Vec3], least: f64| offsets.iter().any(|offset| offset.norm() > least);
        let whole = if is_bent(&before, BENT_AT_REST) && is_bent(&after, PLAINLY_BENT) {
            twist(chord, before.iter().map(|offset| swing * offset).zip(after))
        } else if self.faces_front && !stands {
            twist(chord, [(swing * Vec3::z().cross(&self.across), Vec3::z().cross(&across))].into_iter())
        } else if stands {
            twist(chord, [(swing * self.across, across)].into_iter())
        } else {
            twist(chord, [(swing * self.rig.bones()[self.chain[0]].z_axis, stroke.marks()[0].facing)].into_iter())
        } * swing;

        let knees = self.knees();
        for &(knee, way) in &knees {
            joints[knee] = hinge(&joints, knee).bent_like(&hinge(&self.joints, knee), way, whole);
        }
        let mut turns: Vec<Rotation3<f64>> = Vec::new();
        for bone in 0..self.chain.len() {
            let carried = if stands { whole } else { turns.last().copied().unwrap_or(whole) };
            let knee = knees.iter().map(|&(knee, _)| knee).find(|&knee| knee == bone || knee == bone + 1);
            let by_bend = knee.and_then(|knee| hinge(&self.joints, knee).turn_to(&hinge(&joints, knee)));
            // A joint that now bends the opposite way would turn the bone over.
            let turn = by_bend.filter(|turn| turn.angle_to(&whole) < FRAC_PI_2).unwrap_or(carried);
            turns.push(
                turn_between(turn * (self.joints[bone + 1] - self.joints[bone]), joints[bone + 1] - joints[bone])
                    * turn,
            );
        }
        let heading = stands.then(|| twist(Vec3::z(), [(self.across, whole * self.across)].into_iter()));
        Ok(Laid { scale: length_through(&joints) / self.length, joints, turns, heading })
    }

    /// The joint of the chain where a bone's head is.
    fn joint_at(&self, place: Vec3) -> Option<usize> {
        self.joints.iter().position(|joint| (joint - place).norm() < TOGETHER * self.length)
    }

    /// The joints in the middle of an IK chain, each with the way that it bends.
    fn knees(&self) -> Vec<(usize, Vec3)> {
        let solved = self.rig.links().iter().filter(|link| link.kind == LinkKind::Ik && link.chain_length > 1);
        let knee = |owner: usize| {
            let knee =
                self.joint_at(self.rig.bones()[owner].head).filter(|knee| (1..self.chain.len()).contains(knee))?;
            let rest = hinge(&self.joints, knee);
            let pole = self.rig.links().iter().find(|link| link.kind == LinkKind::Pole && link.owner == owner);
            Some((knee, rest.bend().or(pole.map(|pole| direction(rest.offset(self.rig.bones()[pole.target].head))))?))
        };
        solved.filter_map(|link| knee(link.owner)).collect()
    }

    /// A bone goes with the bone of the chain that it lies on or is tied to. Ends that lay on the chain stay on it.
    fn carry(&self, index: usize, laid: &Laid) -> SketchedBone {
        let (bone, links) = (&self.rig.bones()[index], 0..self.chain.len());
        let gap = |point: Vec3, link: usize| to_segment(point, self.joints[link], self.joints[link + 1]);
        let away = |&link: &usize| gap(bone.head, link) + 0.1 * gap(bone.head.lerp(&bone.tail, 0.1), link);
        let is_off = links.clone().all(|link| gap(bone.head, link) > TOGETHER * self.length);
        let host = self.hosts[index].filter(|_| is_off).or(least(links.clone(), away)).unwrap_or(0);
        let foot = |point: Vec3, link: usize| {
            let share = along_segment(point, self.joints[link], self.joints[link + 1]);
            [&self.joints, &laid.joints].map(|joints| joints[link].lerp(&joints[link + 1], share))
        };
        let on_chain = |point: Vec3| {
            let link = links.clone().find(|&link| gap(point, link) < TOGETHER * self.length);
            self.joint_at(point).map(|joint| laid.joints[joint]).or(link.map(|link| foot(point, link)[1]))
        };
        let axis = direction(bone.tail - bone.head);
        let along_host = axis.dot(&direction(self.joints[host + 1] - self.joints[host])).abs() > 0.9999;
        // A control that was level, as a foot's are, stays so.
        let turn = laid.heading.filter(|_| axis.z.abs() < 1e-3 && !along_host).unwrap_or(laid.turns[host]);
        let lowest = |joints: &[Vec3]| joints.iter().map(|joint| joint.z).fold(f64::INFINITY, f64::min);
        let head = on_chain(bone.head).unwrap_or_else(|| {
            let [before, after] = foot(bone.head, host);
            let mut head = after + turn * (bone.head - before) * laid.scale;
            let height = bone.head.z - lowest(&self.joints);
            if laid.heading.is_some() && height < ON_GROUND * self.length {
                head.z = lowest(&laid.joints) + height * laid.scale;
            }
            head
        });
        let free = head + turn * (bone.tail - bone.head) * laid.scale;
        let tail =
            on_chain(bone.tail).filter(|tail| (tail - head).norm() > TOGETHER * (free - head).norm()).unwrap_or(free);
        SketchedBone::rolled(head, tail, turn_between(turn * axis, tail - head) * turn * bone.z_axis)
    }

    /// Each pole keeps its place in the frame of its knee's bend.
    fn place_poles(&self, laid: &Laid, bones: &mut [SketchedBone]) {
        for link in
            self.rig.links().iter().filter(|link| link.kind == LinkKind::Pole && !self.chain.contains(&link.target))
        {
            let knee =
                self.joint_at(self.rig.bones()[link.owner].head).filter(|knee| (1..self.chain.len()).contains(knee));
            let Some(knee) = knee else { continue };
            let Some(turn) = hinge(&self.joints, knee).turn_to(&hinge(&laid.joints, knee)) else { continue };
            let head = laid.joints[knee] + turn * (self.rig.bones()[link.target].head - self.joints[knee]) * laid.scale;
            let pole = &mut bones[link.target];
            (pole.head, pole.tail) = (head, head + pole.tail - pole.head);
        }
    }
}

fn hinge(joints: &[Vec3], middle: usize) -> TwoBones {
    TwoBones([joints[middle - 1], joints[middle], joints[middle + 1]])
}
