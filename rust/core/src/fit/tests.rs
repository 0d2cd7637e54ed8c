//! Whole fits of a stick figure, whose joints are known.

use nalgebra::{Rotation3, Similarity3};

use super::*;
use crate::Vec3;
use crate::geometry::math::mirrored;
use crate::rig::Bone;
use crate::testing::{capsule, joined};

const LEFT_WRIST: usize = 5;

fn bone(parent: Option<usize>, head: Vec3, tail: Vec3) -> Bone {
    Bone {
        name: "Bone".into(),
        parent,
        head,
        tail,
        z_axis: crate::geometry::math::perpendicular(tail - head),
        deform: true,
    }
}

/// Three bones of trunk, then the six of each side, each with its thickness.
fn figure() -> Vec<(Bone, f64)> {
    let mut bones = Vec::new();
    let mut chain = |mut parent, side: f64, joints: [[f64; 3]; 4], radii: [f64; 3]| {
        for (ends, radius) in joints.map(|[x, y, z]| Vec3::new(side * x, y, z)).windows(2).zip(radii) {
            bones.push((bone(parent, ends[0], ends[1]), radius));
            parent = Some(bones.len() - 1);
        }
    };
    chain(None, 1.0, [0.95, 1.42, 1.58, 1.75].map(|z| [0.0, 0.0, z]), [0.13, 0.045, 0.09]);
    for side in [1.0, -1.0] {
        let arm = [[0.15, 0.0, 1.42], [0.45, 0.02, 1.42], [0.72, 0.0, 1.42], [0.9, 0.0, 1.42]];
        chain(Some(0), side, arm, [0.045, 0.035, 0.03]);
        let leg = [[0.1, 0.0, 0.95], [0.12, -0.03, 0.52], [0.13, 0.0, 0.1], [0.13, -0.18, 0.035]];
        chain(Some(0), side, leg, [0.07, 0.05, 0.035]);
    }
    bones
}

fn rig_of(bones: impl IntoIterator<Item = Bone>) -> Rig {
    Rig::new(bones.into_iter().collect(), Vec::new(), None, None).unwrap()
}

fn rig() -> Rig {
    rig_of(figure().into_iter().map(|(bone, _)| bone))
}

fn body(map: Similarity3<f64>) -> Body {
    let place = |point: Vec3| map.transform_point(&point.into()).coords;
    let flesh = |(bone, radius): (Bone, f64)| capsule(place(bone.head), place(bone.tail), radius * map.scaling());
    Body::of(&joined(figure().into_iter().map(flesh)), None, None).unwrap()
}

fn fitted(options: &FitOptions) -> Result<Fit, FitError> {
    fit(&rig(), &body(Similarity3::identity()), options)
}

#[test]
fn a_rig_finds_its_own_body_turned_scaled_and_moved() {
    let turn = Rotation3::new(Vec3::z() * 0.6);
    let map = Similarity3::from_parts(Vec3::new(5.0, -7.0, 2.0).into(), turn.into(), 40.0);
    let fit = fit(&rig(), &body(map), &FitOptions::default()).unwrap();
    for (fitted, (bone, _)) in fit.bones.iter().zip(figure()) {
        let miss = (map.inverse_transform_point(&fitted.head.into()).coords - bone.head).norm();
        assert!(miss < 0.08, "{} misses by {miss}", bone.head);
        assert!(
            (fitted.z_axis.norm() - 1.0).abs() < 1e-9 && fitted.z_axis.dot(&(fitted.tail - fitted.head)).abs() < 1e-9
        );
    }
    assert!(fit.confidence > 0.8 && fit.warnings.is_empty());
}

#[test]
fn a_symmetric_body_gets_a_mirrored_rig_whose_chains_stay_joined() {
    let bones = fitted(&FitOptions::default()).unwrap().bones;
    (3..9).for_each(|left| assert!((mirrored(bones[left].head) - bones[left + 6].head).norm() < 1e-6));
    [0, 1, 3, 4, 6, 7].iter().for_each(|&bone| assert_eq!(bones[bone].tail, bones[bone + 1].head));
}

#[test]
fn a_pin_is_met_exactly_even_outside_the_body() {
    let pins = vec![Pin { bone: LEFT_WRIST, end: BoneEnd::Head, place: Vec3::new(0.7, 0.0, 1.6) }];
    let fit = fitted(&FitOptions { pins: pins.clone(), ..FitOptions::default() }).unwrap();
    assert!((fit.bones[LEFT_WRIST].head - pins[0].place).norm() < 1e-9);
}

#[test]
fn with_every_term_off_the_fit_is_finite_and_costs_nothing() {
    let fit = fitted(&FitOptions { terms: Table::ZERO, ..FitOptions::default() }).unwrap();
    assert!(fit.candidates.iter().all(|candidate| candidate.cost == 0.0));
    assert!(fit.bones.iter().all(|bone| (bone.head + bone.tail + bone.z_axis).norm().is_finite()));
}

#[test]
fn a_rig_of_one_bone_lies_along_a_body_without_limbs() {
    let body = Body::of(&capsule([0.0; 3], [0.0, 0.0, 3.0], 0.2), None, None).unwrap();
    let fit = fit(&rig_of([bone(None, Vec3::zeros(), Vec3::z())]), &body, &FitOptions::default()).unwrap();
    let FittedBone { head, tail, .. } = fit.bones[0];
    assert!(head.xy().norm() < 0.1 && tail.xy().norm() < 0.1 && (tail - head).norm() > 2.5, "{head} {tail}");
}

#[test]
fn limbs_in_a_body_without_any_are_doubted() {
    let body = Body::of(&capsule([0.0; 3], [0.0, 0.0, 0.1], 1.0), None, None).unwrap();
    let fit = fit(&rig(), &body, &FitOptions::default()).unwrap();
    assert!(fit.confidence < 0.5 && !fit.warnings.is_empty());
}

#[test]
fn unusable_options_are_refused_by_name() {
    let refusal = |options: FitOptions| options.check(&rig()).unwrap_err();
    let mut options = FitOptions::default();
    assert_eq!(refusal(FitOptions { only: Some(vec![]), ..options.clone() }), FitError::NothingChosen);
    assert_eq!(refusal(FitOptions { only: Some(vec![15]), ..options.clone() }), FitError::NoSuchBone(15));
    assert_eq!(options.weigh("wrong_side", 1.0), Err(FitError::NoSuchTerm("wrong_side".into())));
    options.weigh("matching.wrong_side", f64::NAN).unwrap();
    assert_eq!(refusal(options), FitError::BadTermWeight("matching.wrong_side".into()));
}
