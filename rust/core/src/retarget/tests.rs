use super::*;
use crate::Vec3;
use crate::geometry::turns::{Turn, swing};
use crate::kinematics::Placed;
use crate::rig::{self, Rig};

const HIPS: usize = 1;
const THIGH: usize = 3;
const SHIN: usize = 4;
const FOOT: usize = 5;
const ARM: usize = 6;
const FOREARM: usize = 7;

/// A root, hips, a chest, and on each side a thigh, a shin, a foot, an arm and a forearm.
fn biped(thigh: f64, shin: f64, stance: f64, arm_drop: f64) -> Rest {
    let hip = 0.1 + thigh + shin;
    let mut ends = vec![
        (Vec3::zeros(), Vec3::y() * 0.3),
        (Vec3::z() * hip, Vec3::z() * (hip + 0.2)),
        (Vec3::z() * (hip + 0.2), Vec3::z() * (hip + 0.8)),
    ];
    for side in [1.0, -1.0] {
        let at = |x: f64, y: f64, z: f64| Vec3::new(side * x, y, z);
        let leg = [at(0.1, 0.0, hip), at(0.1 + stance / 2.0, -0.02, 0.1 + shin), at(0.1 + stance, 0.0, 0.1)];
        let arm = [0.0, 0.3, 0.6].map(|far| at(0.2 + far * arm_drop.cos(), 0.0, hip + 0.5 - far * arm_drop.sin()));
        let toe = at(0.1 + stance, -0.2, 0.0);
        ends.extend([(leg[0], leg[1]), (leg[1], leg[2]), (leg[2], toe), (arm[0], arm[1]), (arm[1], arm[2])]);
    }
    let frames = ends.iter().map(|(head, tail)| swing(Vec3::y(), tail - head)).collect();
    let (heads, tails) = ends.into_iter().unzip();
    Rest { heads, tails, frames }
}

fn skeleton(design: &Rest, loose_feet: bool) -> Hierarchy {
    let foot = |shin: usize| if loose_feet { 0 } else { shin };
    let parents = [0, 1, 1, 3, foot(4), 2, 6, 1, 8, foot(9), 2, 11].map(Some);
    let bones =
        [None].into_iter().chain(parents).map(|parent| BoneTraits { parent, control: true, ..BoneTraits::default() });
    Hierarchy { bones: bones.collect(), reaches: vec![], design: design.clone(), up: Vec3::z() }
}

fn retarget(skeleton: &Hierarchy, new: &Rest) -> Result<Retarget, RetargetError> {
    let old = &skeleton.design;
    let bone = |(index, bone): (usize, &BoneTraits)| rig::Bone {
        name: format!("Bone.{index}"),
        parent: bone.parent.filter(|&parent| parent < index),
        head: old.heads[index],
        tail: old.tails[index],
        z_axis: old.frames[index] * Vec3::z(),
        deform: index > 0,
    };
    let rig = Rig::new(skeleton.bones.iter().enumerate().map(bone).collect(), vec![], None, None).unwrap();
    Retarget::new(&rig, skeleton.bones.clone(), vec![], nalgebra::Matrix3::identity(), [old.clone(), new.clone()])
}

fn about_x(rest: &Rest, bone: usize, angle: f64) -> Turn {
    rest.frames[bone].inverse() * Turn::new(Vec3::x() * angle) * rest.frames[bone]
}

/// Both knees bent and both feet flat on the ground.
fn squat(skeleton: &Hierarchy, rest: &Rest) -> Vec<Local> {
    let mut pose = vec![Local::default(); 13];
    for side in [0, 5] {
        pose[THIGH + side].rotation = about_x(rest, THIGH + side, -0.9);
        pose[SHIN + side].rotation = about_x(rest, SHIN + side, 1.2);
    }
    let ankle = skeleton.place(rest, &pose)[SHIN].carry(rest.heads[SHIN], rest.heads[FOOT]);
    pose[HIPS].location = rest.frames[HIPS].inverse() * (rest.heads[FOOT] - ankle);
    let placed = skeleton.place(rest, &pose);
    for foot in [FOOT, FOOT + 5] {
        let flat = Placed::at(rest.heads[foot]);
        pose[foot] = skeleton.channels(rest, &placed, foot, flat);
    }
    pose
}

#[test]
fn a_larger_copy_keeps_its_angles_and_moves_further() {
    let old = biped(0.45, 0.4, 0.0, 0.0);
    let tripled = |points: &[Vec3]| points.iter().map(|point| point * 3.0).collect();
    let new = Rest { heads: tripled(&old.heads), tails: tripled(&old.tails), frames: old.frames.clone() };
    let skeleton = skeleton(&old, false);
    let pose = squat(&skeleton, &old);
    let played = retarget(&skeleton, &new).unwrap().play(std::slice::from_ref(&pose)).unwrap();
    for (was, now) in pose.iter().zip(&played[0]) {
        assert!(was.rotation.angle_to(&now.rotation) < 1e-6);
        assert!((was.location * 3.0 - now.location).norm() < 1e-6);
    }
}

#[test]
fn arms_point_where_they_did_from_another_rest_pose() {
    let (old, new) = (biped(0.45, 0.4, 0.0, 0.0), biped(0.45, 0.4, 0.0, 0.8));
    let skeleton = skeleton(&old, false);
    let mut pose = vec![Local::default(); 13];
    pose[ARM].rotation = Turn::new(Vec3::new(0.3, 0.2, -1.0));
    pose[FOREARM].rotation = Turn::new(Vec3::z());
    let played = retarget(&skeleton, &new).unwrap().play(&[pose.clone()]).unwrap();
    let (was, now) = (skeleton.place(&old, &pose), skeleton.place(&new, &played[0]));
    for bone in [ARM, FOREARM, ARM + 5] {
        let points = |placed: &[Placed], rest: &Rest| placed[bone].turn * rest.frames[bone] * Vec3::y();
        assert!((points(&was, &old) - points(&now, &new)).norm() < 1e-9);
    }
}

#[test]
fn a_hand_with_fingers_that_hangs_from_the_root_stays_on_a_longer_arm() {
    const HAND: usize = 13;
    let with_hands = |growth: f64| {
        let Rest { mut heads, mut tails, .. } = biped(0.45, 0.4, 0.0, 0.0);
        let mut parents = Vec::new();
        for (arm, side) in [(ARM, 1.0), (ARM + 5, -1.0)] {
            let (shoulder, out, hand) = (heads[arm], Vec3::x() * side, heads.len());
            let [elbow, wrist] = [0.3, 0.6].map(|far| shoulder + out * far * growth);
            (tails[arm], heads[arm + 1], tails[arm + 1]) = (elbow, elbow, wrist);
            let mut add = |parent: usize, head: Vec3, length: f64| {
                parents.push(parent);
                heads.push(head);
                tails.push(head + out * length);
                heads.len() - 1
            };
            add(0, wrist, 0.06);
            for knuckle in [-0.02, 0.02].map(|y| wrist + out * 0.06 + Vec3::y() * y) {
                (0..4).fold(hand, |parent, bone| add(parent, knuckle + out * 0.03 * f64::from(bone), 0.03));
            }
        }
        let z_axes = vec![Vec3::new(0.3, 0.5, 0.8); heads.len()];
        (Rest::new(heads, tails, &z_axes), parents)
    };
    let ((old, parents), (new, _)) = (with_hands(1.0), with_hands(1.5));
    let mut skeleton = skeleton(&old, false);
    let control = |parent: usize| BoneTraits { parent: Some(parent), control: true, ..BoneTraits::default() };
    skeleton.bones.extend(parents.into_iter().map(control));
    let wrist =
        |rest: &Rest, pose: &[Local]| skeleton.place(rest, pose)[FOREARM].carry(rest.heads[FOREARM], rest.heads[HAND]);
    let mut pose = vec![Local::default(); skeleton.bones.len()];
    pose[ARM].rotation = Turn::new(Vec3::z());
    pose[HAND].location = old.frames[HAND].inverse() * (wrist(&old, &pose) - old.heads[HAND]);
    let played = retarget(&skeleton, &new).unwrap().play(&[pose]).unwrap().remove(0);
    assert!((skeleton.place(&new, &played)[HAND].head - wrist(&new, &played)).norm() < 1e-6);
}

#[test]
fn feet_stay_flat_on_the_ground_and_on_their_shins_with_other_legs() {
    for loose_feet in [false, true] {
        let (old, new) = (biped(0.45, 0.4, 0.0, 0.0), biped(0.2, 0.45, 0.15, 0.0));
        let skeleton = skeleton(&old, loose_feet);
        let poses = [squat(&skeleton, &old), vec![Local::default(); 13]];
        for pose in retarget(&skeleton, &new).unwrap().play(&poses).unwrap() {
            let placed = skeleton.place(&new, &pose);
            assert!((placed[FOOT].head.z - 0.1).abs() < 1e-6, "{}", placed[FOOT].head);
            assert!((placed[FOOT].head.x - 0.1).abs() < 1e-3, "the wide stance closes");
            assert!(placed[FOOT].turn.angle() < 1e-6);
            assert!((placed[SHIN].carry(new.heads[SHIN], new.heads[FOOT]) - placed[FOOT].head).norm() < 1e-6);
        }
    }
}

#[test]
fn a_foot_that_has_left_its_shin_stays_on_the_ground() {
    let rest = biped(0.45, 0.4, 0.0, 0.0);
    let skeleton = skeleton(&rest, true);
    let mut pose = squat(&skeleton, &rest);
    pose[HIPS].location += rest.frames[HIPS].inverse() * Vec3::z() * 0.05;
    let played = retarget(&skeleton, &rest).unwrap().play(&[pose]).unwrap();
    assert!((skeleton.place(&rest, &played[0])[FOOT].head - rest.heads[FOOT]).norm() < 1e-6);
}

#[test]
fn a_lopsided_rest_retargeted_to_itself_changes_nothing() {
    let mut rest = biped(0.45, 0.4, 0.0, 0.0);
    rest.heads[FOOT].z += 0.02;
    rest.tails[SHIN].z += 0.02;
    for map in retarget(&skeleton(&rest, false), &rest).unwrap().maps() {
        assert!(map.offset.norm() < 1e-9);
    }
}

#[test]
fn toes_that_reach_past_their_bone_stay_above_the_ground() {
    let rest = biped(0.45, 0.4, 0.0, 0.0);
    let skeleton = skeleton(&rest, false);
    let mut pose = squat(&skeleton, &rest);
    pose[FOOT].rotation *= about_x(&rest, FOOT, 0.5);
    let dip = -skeleton.place(&rest, &pose)[FOOT].carry(rest.heads[FOOT], rest.tails[FOOT]).z;
    pose[HIPS].location += rest.frames[HIPS].inverse() * Vec3::z() * dip;
    let toe = rest.tails[FOOT] - Vec3::y() * 0.1;
    let played = retarget(&skeleton, &rest).unwrap().with_surface(&[toe]).play(&[pose]).unwrap();
    assert!(skeleton.place(&rest, &played[0])[FOOT].carry(rest.heads[FOOT], toe).z.abs() < 1e-6);
}

#[test]
fn an_old_foot_that_stood_on_its_flesh_does_not_lift_the_new_one() {
    let rest = biped(0.45, 0.4, 0.0, 0.0);
    let skeleton = skeleton(&rest, false);
    // Flesh further from the foot's bone than that is long, 0.224, is no part of the foot.
    let [long_toe, toe] = [0.22, 0.0].map(|past| rest.tails[FOOT] - Vec3::y() * past);
    let height = |pose: &[Local], point| skeleton.place(&rest, pose)[FOOT].carry(rest.heads[FOOT], point).z;
    let mut pose = squat(&skeleton, &rest);
    pose[FOOT].rotation *= about_x(&rest, FOOT, 0.5);
    let dip = -height(&pose, long_toe);
    pose[HIPS].location += rest.frames[HIPS].inverse() * Vec3::z() * dip;
    let retarget = retarget(&skeleton, &rest).unwrap().with_surface(&[toe]).with_old_surface(&[long_toe]);
    assert!(height(&pose, toe) > 0.1 && height(&retarget.play(&[pose]).unwrap()[0], toe).abs() < 1e-6);
}

#[test]
fn a_lone_bone_moves_in_proportion_and_plants_nothing() {
    let bone = |length: f64| Rest::new(vec![Vec3::zeros()], vec![Vec3::z() * length], &[Vec3::y()]);
    let lone = Hierarchy { bones: vec![BoneTraits::default()], reaches: vec![], design: bone(1.0), up: Vec3::z() };
    let retarget = retarget(&lone, &bone(2.0)).unwrap();
    assert!((retarget.stride() - 2.0).abs() < 1e-9 && retarget.planted_bones().is_empty());
}

#[test]
fn a_parent_after_its_child_is_refused() {
    let rest = biped(0.45, 0.4, 0.0, 0.0);
    let mut skeleton = skeleton(&rest, false);
    skeleton.bones[1].parent = Some(2);
    assert_eq!(retarget(&skeleton, &rest).err(), Some(RetargetError::Order));
}
