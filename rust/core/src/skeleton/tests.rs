use std::f64::consts::{FRAC_PI_2, PI, TAU};

use proptest::prelude::*;

use super::*;
use crate::Vec3;
use crate::reeb::Function;
use crate::shape::Mesh;
use crate::testing::{capsule, joined, seeded, torus};

fn creature(mesh: &Mesh) -> Creature {
    Creature::of(mesh, &GraphOptions::default()).unwrap()
}

fn general(creature: &Creature, joints: Joints) -> Skeleton {
    creature.skeleton(&SkeletonOptions { plan: Some(BodyPlan::General), joints, ..Default::default() }).unwrap()
}

fn leaves(creature: &Creature, detail: f64) -> usize {
    let filtered = creature.filtered(detail, Default::default()).unwrap();
    filtered.arcs().iter().filter(|arc| filtered.children[arc.end()].is_empty()).count()
}

/// An arc of a circle of this length and angle, that sets out along X and turns toward Z.
fn bow(length: f64, angle: f64) -> Vec<Vec3> {
    let at = |turn: f64| Vec3::new(turn.sin(), 0.0, 1.0 - turn.cos()) * length / angle;
    (0..=400).map(|step| at(angle * f64::from(step) / 400.0)).collect()
}

#[test]
fn detail_removes_the_lightest_arcs_first() {
    let twigs = [(0.25, 0.06), (0.5, 0.13), (0.75, 0.4)].map(|(y, long)| capsule([0.0, y, 0.0], [long, y, 0.0], 0.012));
    let comb = creature(&joined(twigs.into_iter().chain([capsule([0.0; 3], [0.0, 1.0, 0.0], 0.03)])));
    assert_eq!([0.0, 0.5, 1.0].map(|detail| leaves(&comb, detail)), [3, 4, 5]);
}

#[test]
fn height_misses_level_limbs_that_the_other_functions_find() {
    let cross = joined([capsule([0.0; 3], [0.0, 0.0, 1.0], 0.05), capsule([-0.4, 0.0, 0.6], [0.4, 0.0, 0.6], 0.03)]);
    let found =
        |function| leaves(&Creature::of(&cross, &GraphOptions { function, ..Default::default() }).unwrap(), 0.5);
    assert_eq!([Function::Harmonic, Function::Geodesic, Function::Height].map(found), [4, 4, 2]);
}

#[test]
fn a_ring_gives_a_tree_whose_bones_stay_in_it() {
    let ring = creature(&torus(0.4, |turn| 0.04 + 0.01 * turn.cos()));
    let skeleton = general(&ring, Joints::Auto);
    assert!(skeleton.bones.iter().enumerate().all(|(index, bone)| bone.parent.map_or(index == 0, |at| at < index)));
    for middle in skeleton.bones.iter().map(|bone| (bone.head + bone.tail) / 2.0) {
        assert!((middle.xz().norm() - 0.4).hypot(middle.y) < 0.05, "{middle:?}");
    }
    assert!(skeleton.bones.iter().map(|bone| (bone.tail - bone.head).norm()).sum::<f64>() > 0.85 * TAU * 0.4);
}

#[test]
fn each_way_of_cutting_does_what_it_says() {
    let (start, corner, end) = (Vec3::zeros(), Vec3::new(0.0, 0.7, 0.0), Vec3::new(0.0, 0.7, 0.5));
    let elbow = creature(&joined([capsule(start, corner, 0.03), capsule(corner, end, 0.03)]));
    let to_corner = |bones: &[FoundBone]| bones.iter().map(|bone| (bone.head - corner).norm()).fold(f64::MAX, f64::min);
    let chains = general(&elbow, Joints::Count(1)).limbs.len();
    assert_eq!(general(&elbow, Joints::Count(5)).bones.len(), 5 * chains);
    for joints in [Joints::Bends, Joints::Inside, Joints::Tolerance(0.04)] {
        let bones = general(&elbow, joints).bones;
        assert!(to_corner(&bones) < 0.05 && bones.len() <= chains + 2, "{joints:?}: {bones:?}");
    }
    assert!(general(&elbow, Joints::Tolerance(0.002)).bones.len() > chains + 2);
    assert_eq!(general(&elbow, Joints::Tolerance(1.0)).bones.len(), chains);
}

#[test]
fn between_two_bows_lies_the_bow_of_the_mean_length_and_angle() {
    let between = curve_between(&bow(1.0, FRAC_PI_2), &bow(2.0, PI), 0.5, 100).unwrap();
    for (found, wanted) in between.iter().zip(bow(1.5, 0.75 * PI).iter().step_by(4)) {
        assert!((found - wanted).norm() < 1e-3);
    }
    assert_eq!(curve_between(&[Vec3::x(); 3], &bow(1.0, PI), 0.5, 9), Err(SkeletonError::BadCurve));
    assert_eq!(curve_between(&[], &bow(1.0, PI), 0.5, 9), Err(SkeletonError::BadCurve));
}

proptest! {
    #![proptest_config(seeded(32))]
    #[test]
    fn a_passing_curve_starts_and_ends_as_asked(a in any::<[[i8; 3]; 2]>(), b in any::<[[i8; 3]; 2]>()) {
        let curve = |[bend, end]: [[i8; 3]; 2]| -> Vec<Vec3> {
            let [bend, end] = [bend, end].map(|point| Vec3::from(point.map(f64::from)));
            (0..=500).map(|step| f64::from(step) / 500.0).map(|t| bend * t * (1.0 - t) + (end + Vec3::x() / 2.0) * t).collect()
        };
        for (share, wanted) in [(0.0, curve(a)), (1.0, curve(b))] {
            let found = curve_between(&curve(a), &curve(b), share, 50).unwrap();
            prop_assert!((found[0] - wanted[0]).norm() < 1e-9 && (found[50] - wanted[500]).norm() < 1e-6);
        }
    }
}
