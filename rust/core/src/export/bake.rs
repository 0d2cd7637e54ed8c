//! A game skeleton with its skin and its clips.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::helpers::{Bendy, Knot, between, plain};
use super::names::unique;
use super::options::ExportError;
use super::skeleton::{GameSkeleton, Joint};
use super::weights::{Influence, limit};
use crate::Vec3;
use crate::geometry::math::along_segment;
use crate::geometry::turns::{Frame, Turn, axes_of, frame_of, head_of, inverse, moved, sizes_of, turn_of};
use crate::kinematics::{Mode, Placed};
use crate::retarget::clip::{Travel, path};

/// A root that moves by more than this share of the size carries the body already.
const TRAVELS: f64 = 0.01;

/// The most frames that tell which joints move alike.
const TELLING: usize = 48;

/// What a column of the frames is the motion of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Carrier {
    /// The rig's object.
    Object,
    /// A bone as a whole.
    Bone(usize),
    /// A bendy bone, at a share of its length.
    Segment(usize, f64),
}

/// The skin at rest, in the world.
pub struct Flesh {
    /// The vertices.
    pub points: Vec<Vec3>,
    /// Each is a vertex, a bone and a weight. A vertex with none goes with the root.
    pub weights: Vec<(u32, u32, f64)>,
    /// The first vertex of those that are props, which no bone bends.
    pub first_rigid: usize,
    /// Each bone's head and tail.
    pub spans: Vec<[Vec3; 2]>,
}

/// A joint on its parent, in the file's units: a move, a quaternion with w last, a scale, and the turn again as XYZ
/// Euler angles in radians. In a clip those angles are from the joint's rest.
pub type Key = [f64; 13];

/// All that a file needs.
pub struct Baked {
    /// The skeleton, with its helpers last.
    pub skeleton: GameSkeleton,
    /// Each is a vertex, a joint and a weight, by vertex and the heaviest first.
    pub weights: Vec<(u32, u32, f64)>,
    /// For each vertex, the share of its weight that the limit took.
    pub lost: Vec<f64>,
    /// The column that each joint follows.
    columns: Vec<Option<usize>>,
    first_helper: usize,
    object: usize,
    clips: Vec<Vec<Vec<Frame>>>,
}

fn frame(placed: &Placed) -> Frame {
    frame_of(placed.turn.to_rotation_matrix().into_inner(), placed.head)
}

/// Each clip has, for each frame and carrier, the map from rest to the pose, in the world.
pub fn bake(
    mut skeleton: GameSkeleton,
    flesh: &Flesh,
    carriers: &[Carrier],
    clips: Vec<Vec<Vec<Frame>>>,
) -> Result<Baked, ExportError> {
    let count = skeleton.joint_of.len();
    let column_of = |wanted: Carrier| carriers.iter().position(|&own| own == wanted).ok_or(ExportError::Counts);
    let columns = skeleton.joints.iter().map(|joint| joint.bone.map(|bone| column_of(Carrier::Bone(bone))).transpose());
    let (mut columns, object) = (columns.collect::<Result<Vec<_>, _>>()?, column_of(Carrier::Object)?);
    check(&skeleton, flesh, carriers, &clips)?;
    let along = |vertex: u32, bone: u32| {
        along_segment(flesh.points[vertex as usize], flesh.spans[bone as usize][0], flesh.spans[bone as usize][1])
    };
    let mut skins = vec![Vec::new(); count];
    for &(vertex, bone, weight) in flesh.weights.iter().filter(|entry| (entry.0 as usize) < flesh.first_rigid) {
        skins[bone as usize].push((flesh.points[vertex as usize], along(vertex, bone), weight));
    }

    let (first_helper, mut helpers) = (skeleton.joints.len(), vec![(0, Vec::new()); count]);
    // A helper's axes are its bone's own, along which that stretches.
    let lengthwise = |bone: usize| {
        let (own, [head, tail]) = (skeleton.joints[skeleton.joint_of[bone]].bind.turn, flesh.spans[bone]);
        crate::geometry::turns::swing(own * Vec3::y(), tail - head) * own
    };
    let choose = |bone: usize| {
        let joint = skeleton.joint_of[bone];
        let column = columns[joint]
            .filter(|_| joint > 0 && skeleton.joints[joint].bone == Some(bone) && skeleton.options.adds_helpers)?;
        let of_bone = |(column, carrier): (usize, &Carrier)| match *carrier {
            Carrier::Segment(own, share) if own == bone => Some((column, share)),
            _ => None,
        };
        let knots =
            Some(Vec::from_iter(carriers.iter().enumerate().filter_map(of_bone))).filter(|knots| !knots.is_empty());
        let (knots, turn) = (knots.unwrap_or(vec![(column, 0.5)]), lengthwise(bone));
        let bind = frame(&Placed { head: flesh.spans[bone][0], turn });
        Some((Bendy { column, knots: &knots, bind, skin: &skins[bone] }.helpers(&clips, skeleton.size), turn))
    };
    let chosen: Vec<Option<(Vec<Knot>, Turn)>> = (0..count).into_par_iter().map(choose).collect();
    for (bone, (knots, turn)) in chosen.into_iter().enumerate().filter_map(|(bone, own)| Some((bone, own?))) {
        for (number, &(column, share)) in knots.iter().enumerate() {
            let bind = Placed { head: flesh.spans[bone][0].lerp(&flesh.spans[bone][1], share), turn };
            add_helper(&mut skeleton, bone, number + 1, bind);
            columns.push(Some(column));
        }
        helpers[bone] = (skeleton.joints.len() - knots.len(), knots);
    }

    let mut rows = vec![Vec::new(); flesh.points.len()];
    for &(vertex, bone, weight) in &flesh.weights {
        let (joint, (first, knots), row) =
            (skeleton.joint_of[bone as usize], &helpers[bone as usize], &mut rows[vertex as usize]);
        if knots.is_empty() || vertex as usize >= flesh.first_rigid {
            row.push((joint, weight, joint));
        } else {
            row.extend(
                between(knots, along(vertex, bone)).map(|(place, share)| (first + place, weight * share, joint)),
            );
        }
    }
    rows.iter_mut().filter(|row| row.iter().all(|each| each.1 <= 0.0)).for_each(|row| row.push((0, 1.0, 0)));
    let mut baked = Baked { weights: Vec::new(), skeleton, lost: Vec::new(), columns, first_helper, object, clips };
    baked.limit(&flesh.points, rows);
    Ok(baked)
}

fn check(
    skeleton: &GameSkeleton,
    flesh: &Flesh,
    carriers: &[Carrier],
    clips: &[Vec<Vec<Frame>>],
) -> Result<(), ExportError> {
    let count = skeleton.joint_of.len();
    let is_astray = |entry: &(u32, u32, f64)| entry.0 as usize >= flesh.points.len() || entry.1 as usize >= count;
    let is_short = |clip: &Vec<Vec<Frame>>| clip.is_empty() || clip.iter().any(|frame| frame.len() != carriers.len());
    if flesh.spans.len() != count || flesh.weights.iter().any(is_astray) || clips.iter().any(is_short) {
        return Err(ExportError::Counts);
    }
    let lost = clips.iter().flatten().find_map(|frame| frame.iter().position(|map| !map.sum().is_finite()));
    lost.map_or(Ok(()), |column| {
        let bone = if let Carrier::Bone(bone) | Carrier::Segment(bone, _) = carriers[column] { bone } else { 0 };
        Err(skeleton.bone_names.get(bone).cloned().map_or(ExportError::Counts, ExportError::NotFinite))
    })
}

fn add_helper(skeleton: &mut GameSkeleton, bone: usize, number: usize, bind: Placed) {
    let (parent, joints) = (skeleton.joint_of[bone], &mut skeleton.joints);
    let name = unique(&format!("{}_flex{number}", joints[parent].name), joints.iter().map(|joint| &joint.name));
    let turn = joints[parent].rest.turn * joints[parent].bind.turn.inverse();
    let rest = Placed {
        head: joints[parent].rest.head + turn * (bind.head - joints[parent].bind.head),
        turn: turn * bind.turn,
    };
    joints.push(Joint { name, parent: Some(parent), bone: None, human: None, bind, rest });
}

impl Baked {
    fn limit(&mut self, points: &[Vec3], mut rows: Vec<Vec<Influence>>) {
        let step = self.clips.iter().map(Vec::len).sum::<usize>().div_ceil(TELLING).max(1);
        let poses = Vec::from_iter(self.clips.iter().flatten().step_by(step).map(|maps| self.carrying(maps)));
        let of_vertex = |(row, &point): (&mut Vec<Influence>, &Vec3)| {
            let apart = |a: usize, b: usize| {
                poses.iter().map(move |pose| (moved(&pose[a], point) - moved(&pose[b], point)).norm())
            };
            limit(row, self.skeleton.options.influences, |a, b| apart(a, b).fold(0.0, f64::max) / self.skeleton.size)
        };
        self.lost = rows.par_iter_mut().zip(points).map(of_vertex).collect();
        let entries =
            rows.iter().zip(0..).flat_map(|(row, vertex)| row.iter().map(move |own| (vertex, own.0 as u32, own.1)));
        self.weights = entries.collect();
    }

    fn carrying(&self, maps: &[Frame]) -> Vec<Frame> {
        self.posed(maps)
            .iter()
            .zip(&self.skeleton.joints)
            .map(|(own, joint)| own * inverse(&frame(&joint.bind)))
            .collect()
    }

    /// How many of the joints are helpers.
    pub fn helper_count(&self) -> usize {
        self.columns.len() - self.first_helper
    }

    /// Each joint's frame in the world, as the scene has the clip.
    fn posed(&self, maps: &[Frame]) -> Vec<Frame> {
        let root = self.columns[0].unwrap_or(self.object);
        let of = |(number, joint): (usize, &Joint)| {
            plain(&(maps[self.columns[number].unwrap_or(root)] * frame(&joint.bind)), number >= self.first_helper)
        };
        self.skeleton.joints.iter().enumerate().map(of).collect()
    }

    /// Each joint's map from rest to one frame of a clip, in the world.
    pub fn skinning(&self, clip: usize, number: usize) -> Result<Vec<Frame>, ExportError> {
        let maps = self.clips.get(clip).and_then(|clip| clip.get(number)).ok_or(ExportError::Counts)?;
        Ok(self.carrying(maps))
    }

    /// The same frame in the file, where its axes keep their length.
    fn in_file(&self, own: &Frame) -> Frame {
        let to_file = &self.skeleton.to_file;
        frame_of(
            to_file.isometry.rotation.to_rotation_matrix() * axes_of(own),
            to_file.transform_point(&head_of(own).into()).coords,
        )
    }

    /// Where the skin is bound to each joint, in the file.
    pub fn binds(&self) -> Vec<Frame> {
        self.skeleton.joints.iter().map(|joint| self.in_file(&frame(&joint.bind))).collect()
    }

    fn locals(&self, frames: &[Frame]) -> Vec<(Vec3, Turn, Vec3)> {
        let frames = Vec::from_iter(frames.iter().map(|own| self.in_file(own)));
        let local = |(joint, own): (&Joint, &Frame)| {
            let own = joint.parent.map_or(*own, |parent| inverse(&frames[parent]) * own);
            (head_of(&own), turn_of(&axes_of(&own)), sizes_of(&axes_of(&own)))
        };
        self.skeleton.joints.iter().zip(&frames).map(local).collect()
    }

    fn resting(&self) -> Vec<(Vec3, Turn, Vec3)> {
        self.locals(&Vec::from_iter(self.skeleton.joints.iter().map(|joint| frame(&joint.rest))))
    }

    /// Each joint when no clip plays.
    pub fn rest_keys(&self) -> Vec<Key> {
        self.resting()
            .into_iter()
            .map(|(head, turn, sizes)| key(head, turn, sizes, Mode::Xyz.values(turn, [0.0; 4])))
            .collect()
    }

    /// For each frame and joint. Neither the quaternions nor the angles jump between frames.
    pub fn keys(&self, clip: usize, rate: f64) -> Result<Vec<Key>, ExportError> {
        let mut poses: Vec<Vec<Frame>> =
            self.clips.get(clip).ok_or(ExportError::Counts)?.par_iter().map(|maps| self.posed(maps)).collect();
        self.skeleton.options.travel.into_iter().for_each(|travel| self.move_travel(&mut poses, travel, rate));
        let (rests, locals): (_, Vec<_>) = (self.resting(), poses.par_iter().map(|pose| self.locals(pose)).collect());
        let (mut lasts, mut keys) = (Vec::from_iter(rests.iter().map(|rest| (rest.1, [0.0; 4]))), Vec::new());
        for pose in locals {
            for (((head, turn, sizes), rest), last) in pose.into_iter().zip(&rests).zip(&mut lasts) {
                let turn = if turn.dot(&last.0) < 0.0 { Turn::new_unchecked(-turn.into_inner()) } else { turn };
                *last = (turn, Mode::Xyz.values(rest.1.inverse() * turn, last.1));
                keys.push(key(head, turn, sizes, last.1));
            }
        }
        Ok(keys)
    }

    /// Changes the root, which moves no other joint in the world; in place, all go back along the path.
    fn move_travel(&self, poses: &mut [Vec<Frame>], travel: Travel, rate: f64) {
        let GameSkeleton { joints, to_floor, size, hips, .. } = &self.skeleton;
        let (still, floor) = (frame(&joints[0].bind), to_floor.to_homogeneous());
        let place = |pose: &Vec<Frame>, joint: usize| moved(&floor, head_of(&pose[joint]));
        let own = Vec::from_iter(poses.iter().map(|pose| place(pose, 0)));
        let carries = own.iter().any(|at| (at - own[0]).norm() > TRAVELS * size);
        let gone = if carries { own } else { path(&Vec::from_iter(poses.iter().map(|pose| place(pose, *hips))), rate) };
        let on_root = |joint: usize| joint < self.first_helper && joints[joint].bone.is_none() || joint == 0;
        for (pose, gone) in poses.iter_mut().zip(gone) {
            let shift = frame_of(Matrix3::identity(), to_floor.rotation.inverse() * gone);
            for (joint, own) in pose.iter_mut().enumerate() {
                *own = match travel {
                    Travel::Root if on_root(joint) && !carries => shift * *own,
                    Travel::Hips | Travel::None if on_root(joint) => still,
                    Travel::None => inverse(&shift) * *own,
                    _ => *own,
                };
            }
        }
    }
}

fn key(head: Vec3, turn: Turn, sizes: Vec3, [x, y, z, _]: [f64; 4]) -> Key {
    [head.x, head.y, head.z, turn.i, turn.j, turn.k, turn.w, sizes.x, sizes.y, sizes.z, x, y, z]
}
