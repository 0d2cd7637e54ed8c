//! Springs against the closed forms of a pendulum and a damped spring.

use std::f64::consts::TAU;

use nalgebra::{Matrix4, UnitQuaternion};

use super::*;
use crate::Vec3;
use crate::skin::Segment;

const FREE: Spring = Spring { stiffness: 0.0, damping: 0.0, gravity: 1.0, collides: true };

fn chain(joints: &[Vec3], spring: Spring) -> SpringChain {
    let axes = vec![UnitQuaternion::identity(); joints.len() - 1];
    SpringChain { parent: 0, joints: joints.to_vec(), axes, beside: None, spring }
}

fn motion(count: usize, moves: impl Fn(f64) -> [Vec3; 2]) -> Motion {
    let frame = |frame: usize| moves(frame as f64 / 60.0).map(|shift| Matrix4::new_translation(&shift)).to_vec();
    Motion { frames: (0..count).map(frame).collect(), rate: 60.0, loops: false, down: -Vec3::z(), size: 1.7 }
}

#[test]
fn a_free_bone_swings_with_the_period_of_a_pendulum() {
    let nudged = motion(600, |time| [Vec3::x() * 0.02 * (time * 10.0).min(1.0); 2]);
    let turns = swing(&[chain(&[Vec3::zeros(), -Vec3::z() * 0.5], FREE)], &[], &nudged).unwrap();
    let rises = Vec::from_iter((20..599).filter(|&frame| turns[frame][0].j < 0.0 && turns[frame + 1][0].j >= 0.0));
    let period = (rises[rises.len() - 1] - rises[0]) as f64 / (rises.len() - 1) as f64 / 60.0;
    assert!((period / (TAU * (0.5_f64 / 9.81).sqrt()) - 1.0).abs() < 0.01, "{period}");
}

#[test]
fn a_level_bone_sags_until_its_spring_bears_its_weight() {
    let (spring, length) = (Spring { stiffness: 0.5, damping: 0.5, ..FREE }, 0.2);
    let turns = swing(&[chain(&[Vec3::zeros(), Vec3::x() * length], spring)], &[], &motion(1, |_| [Vec3::zeros(); 2]));
    let expected = (9.81 / (45.0 * 45.0 * 0.125 * 0.06 * 1.7_f64)).atan();
    assert!((turns.unwrap()[0][0].angle() - expected).abs() < 2e-3);
}

#[test]
fn a_capsule_between_two_chains_of_a_sheet_pushes_both() {
    let spring = Spring { stiffness: 0.3, damping: 0.3, ..FREE };
    let strand = |y: f64| chain(&[Vec3::y() * y, Vec3::new(0.0, y, -0.5)], spring);
    let knee = Vec3::new(-0.2, 0.0, -0.45);
    let capsules = [Capsule { bone: 1, axis: Segment { head: knee, tail: knee }, radius: 0.05 }];
    let kick = motion(90, |time| [Vec3::zeros(), Vec3::x() * 0.25 * time.min(1.0)]);
    let swung = |beside| swing(&[SpringChain { beside, ..strand(-0.15) }, strand(0.15)], &capsules, &kick).unwrap();
    assert!(swung(None)[89].iter().all(|turn| turn.angle() < 1e-6));
    assert!(swung(Some(1))[89].iter().all(|turn| (turn * Vec3::new(0.0, 0.0, -0.45)).x > 0.1));
}

#[test]
fn a_loop_that_travels_ends_as_it_begins_at_the_same_speed() {
    let walk = motion(61, |time| [Vec3::new(1.5 * time, 0.05 * (TAU * time).sin(), 0.0); 2]);
    let hair = chain(&[0.0, -0.1, -0.2].map(|z| Vec3::z() * z), Spring { stiffness: 0.2, damping: 0.15, ..FREE });
    let turns = swing(&[hair], &[], &Motion { loops: true, ..walk }).unwrap();
    let lean = |frame: usize| turns[frame][0].i;
    assert!(turns[0][1].angle_to(&turns[60][1]) < 1e-6 && (0..60).any(|frame| lean(frame).abs() > 0.02));
    assert!((lean(1) - lean(0) - (lean(60) - lean(59))).abs() < 1e-3);
}
