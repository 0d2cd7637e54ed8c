//! Weights on a capsule, whose answers follow from its symmetry.

use super::*;
use crate::Vec3;
use crate::testing::{capsule, joined};

const METHODS: [Method; 4] = [Method::Diffusion, Method::Rigid, Method::Distance, Method::Segments];

fn along_x(joints: &[f64]) -> Vec<Segment> {
    joints.windows(2).map(|ends| Segment { head: Vec3::x() * ends[0], tail: Vec3::x() * ends[1] }).collect()
}

fn limb() -> Mesh {
    capsule([-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], 0.2)
}

fn weight(weights: &Weights, vertex: usize, bone: u32) -> f64 {
    weights.of(vertex).iter().find(|influence| influence.0 == bone).map_or(0.0, |influence| influence.1)
}

/// The weights by each method, once it is checked that every vertex's sum to one.
fn bound(mesh: &Mesh, bones: &[Segment]) -> [Weights; 4] {
    METHODS.map(|method| {
        let weights = bind(mesh, bones, &BindOptions { method, ..BindOptions::default() }).unwrap();
        assert!((0..mesh.points().len()).all(|vertex| (total(weights.of(vertex)) - 1.0).abs() < 1e-5), "{method:?}");
        weights
    })
}

fn assert_ends_follow(mesh: &Mesh, bones: &[Segment], [left, right]: [u32; 2]) {
    for (weights, method) in bound(mesh, bones).iter().zip(METHODS) {
        for (vertex, point) in mesh.points().iter().enumerate() {
            assert!(weight(weights, vertex, if point.x < 0.0 { left } else { right }) > 0.9, "{method:?} at {point}");
        }
    }
}

#[test]
fn each_end_follows_its_own_bone_past_a_bone_of_no_length() {
    assert_ends_follow(&limb(), &along_x(&[-1.0, 0.0, 0.0, 1.0]), [0, 2]);
}

#[test]
fn parts_that_float_apart_follow_their_own_bones() {
    let mesh = joined([-1.0, 1.0].map(|side| capsule([0.5 * side, 0.0, 0.0], [side, 0.0, 0.0], 0.2)));
    assert_ends_follow(&mesh, &along_x(&[-1.0, 0.0, 1.0]), [0, 1]);
}

#[test]
fn a_lone_bone_far_outside_takes_everything() {
    assert_ends_follow(&limb(), &along_x(&[50.0, 51.0]), [0, 0]);
}

#[test]
fn a_single_triangle_follows_the_bones_at_its_corners() {
    let mesh = Mesh::new(vec![-Vec3::x(), Vec3::x(), Vec3::new(0.9, 0.0, 0.1)], vec![[0, 1, 2]]).unwrap();
    let [diffused, ..] = bound(&mesh, &along_x(&[-1.0, 0.0, 1.0]));
    assert!(weight(&diffused, 0, 0) > 0.5 && weight(&diffused, 1, 1) > 0.5);
}

#[test]
fn weights_by_distance_fall_by_its_power() {
    let bones = [1.0, -1.2].map(|z| Segment { head: Vec3::new(-1.0, 0.0, z), tail: Vec3::new(1.0, 0.0, z) });
    let row = by_distance(Vec3::zeros(), &bones, 2.0);
    assert!((row[0].1 / row[1].1 - 1.2_f64.powf(falloff::FALLOFF / 2.0)).abs() < 1e-12);
}

#[test]
fn held_weights_stay_and_reserved_ones_leave_their_share() {
    let (mesh, bones) = (limb(), along_x(&[-1.0, 0.0, 1.0]));
    let given = |entries: &[(u32, u32, f64)]| Weights::new(mesh.points().len(), 9, entries.iter().copied()).ok();
    let (held, reserved) = (given(&[(30, 1, 0.7)]), given(&[(300, 8, 0.25), (301, 8, 1.0)]));
    let weights = bind(&mesh, &bones, &BindOptions { held, reserved, ..BindOptions::default() }).unwrap();
    assert_eq!(weights.of(30), [(1, 0.7)]);
    assert!((total(weights.of(300)) - 0.75).abs() < 1e-9 && weights.of(301).is_empty());
}

#[test]
fn no_bones_and_a_bone_that_is_not_a_number_are_refused() {
    let refusal = |joints: &[f64]| bind(&limb(), &along_x(joints), &BindOptions::default()).unwrap_err();
    assert_eq!(refusal(&[]), SkinError::NoBones);
    assert_eq!(refusal(&[0.0, 1.0, f64::NAN]), SkinError::BadBone(1));
}
