use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{DMatrix, Matrix4};
use proptest::prelude::*;

use super::*;
use crate::Vec3;
use crate::geometry::{Polyline, Vec2, View};
use crate::testing::front;

fn frames(count: usize) -> Vec<f64> {
    (0..count).map(|frame| frame as f64).collect()
}

fn sampled<const N: usize>(count: usize, motion: impl Fn(f64) -> [f64; N]) -> DMatrix<f64> {
    DMatrix::from_fn(count, N, |frame, channel| motion(frame as f64)[channel])
}

fn within(tolerance: f64) -> KeyOptions {
    KeyOptions { tolerance: Some(tolerance), ..KeyOptions::default() }
}

/// By de Casteljau's construction on the handles, as Blender plays them.
fn worst_miss(keys: &[Key], values: &DMatrix<f64>) -> f64 {
    let miss = |from: &Key, to: &Key, sample: usize| {
        let span = (to.sample - from.sample) as f64;
        let t = (sample - from.sample) as f64 / span;
        let mut points = vec![
            from.value.clone(),
            &from.value + &from.after * span / 3.0,
            &to.value - &to.before * span / 3.0,
            to.value.clone(),
        ];
        while points.len() > 1 {
            points = points.windows(2).map(|pair| &pair[0] * (1.0 - t) + &pair[1] * t).collect();
        }
        (&points[0] - values.row(sample)).norm()
    };
    let spans =
        keys.windows(2).flat_map(|pair| (pair[0].sample..=pair[1].sample).map(|at| miss(&pair[0], &pair[1], at)));
    spans.fold(0.0, f64::max)
}

#[test]
fn a_cubic_takes_two_keys_with_its_own_slopes() {
    let values = sampled(41, |t| [(t / 40.0).powi(3), 2.0 * t]);
    let keys = fit_keys(&frames(41), &values, &within(1e-4)).unwrap();
    assert_eq!(keys.len(), 2);
    assert!(keys[0].after[0].abs() < 1e-6 && (keys[1].before[0] - 3.0 / 40.0).abs() < 1e-6);
}

#[test]
fn a_bounce_gets_one_broken_key_at_the_floor() {
    let values = sampled(41, |t| [t / 20.0, 1.0 - ((t - 20.0).abs() / 20.0 - 1.0).powi(2)]);
    let keys = fit_keys(&frames(41), &values, &within(0.005)).unwrap();
    assert_eq!(keys.iter().map(|key| key.sample).collect::<Vec<_>>(), [0, 20, 40]);
    assert!((keys[1].before[1] + 0.1).abs() < 1e-4 && (keys[1].after[1] - 0.1).abs() < 1e-4);
}

#[test]
fn a_hold_stays_flat() {
    let values = sampled(40, |t| [((t - 15.0).max(0.0) / 5.0).sin()]);
    let keys = fit_keys(&frames(40), &values, &within(0.01)).unwrap();
    assert_eq!((keys[1].sample, keys[1].value[0], keys[0].after[0], keys[1].before[0]), (15, 0.0, 0.0, 0.0));
}

#[test]
fn kept_keys_are_all_there_is_unless_more_are_allowed() {
    let values = sampled(49, |t| [(t / 4.0).sin()]);
    let kept = KeyOptions { kept: vec![10, 30], ..KeyOptions::default() };
    let samples =
        |options| fit_keys(&frames(49), &values, options).unwrap().iter().map(|key| key.sample).collect::<Vec<_>>();
    assert_eq!(samples(&kept), [0, 10, 30, 48]);
    let more = KeyOptions { tolerance: Some(0.01), ..kept.clone() };
    assert!(samples(&more).len() > 4 && samples(&more).contains(&10) && samples(&more).contains(&30));
}

#[test]
fn unusable_samples_are_refused() {
    let fit = |times: &[f64], value: f64| fit_keys(times, &DMatrix::repeat(2, 1, value), &within(0.1)).unwrap_err();
    assert_eq!(fit(&[1.0, 1.0], 0.0), AnimateError::BadFrames);
    assert_eq!(fit(&[1.0, 2.0, 3.0], 0.0), AnimateError::Mismatch);
    assert_eq!(fit(&[1.0, 2.0], f64::NAN), AnimateError::NotFinite);
}

proptest! {
    #![proptest_config(crate::testing::seeded(48))]
    #[test]
    fn keys_meet_the_tolerance_and_the_ends(waves in any::<[i8; 4]>(), count in 2..90usize, rough in 0..3u8, tolerance in 0.0..0.1) {
        let [a, b, c, d] = waves.map(|number| f64::from(number) / 300.0);
        let values = sampled(count, |t| [(a * t).sin() + (b * t).cos().abs(), c * t * (d * t).cos() + f64::from(rough) * 0.02 * (t * t).sin()]);
        let keys = fit_keys(&frames(count), &values, &within(tolerance)).unwrap();
        prop_assert!(worst_miss(&keys, &values) <= tolerance + 1e-9);
        prop_assert_eq!(&keys[keys.len() - 1].value, &values.row(count - 1));
        prop_assert_eq!(&keys[0].value, &values.row(0));
    }
}

/// Along X at a tenth a frame, and ever deeper.
fn walk(count: usize, space: Space) -> Trajectory {
    let places = frames(count).iter().map(|frame| Vec3::new(frame / 10.0, frame / 100.0, 0.0)).collect();
    Trajectory {
        frames: frames(count),
        places,
        space,
        locks: vec![Vec::new(); count],
        keys: Vec::new(),
        goes_on: [false; 2],
    }
}

fn heights(timing: &Timing) -> Vec<f64> {
    let stroke = [0.0, 1.0, 4.0].map(|z| Vec3::new(0.0, 9.0, z));
    let mut old = walk(5, Space::Global);
    old.places.iter_mut().for_each(|place| place.x *= place.x);
    old.draw(&stroke, &front(), timing).unwrap().places.iter().map(|place| (place.z * 1e6).round() / 1e6).collect()
}

#[test]
fn each_timing_spreads_a_stroke_its_own_way() {
    assert_eq!(heights(&Timing::Uniform), [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_eq!(heights(&Timing::Rhythm(vec![7.0, 8.0, 9.0])), [0.0, 0.5, 1.0, 2.5, 4.0]);
    assert_eq!(heights(&Timing::Recorded(vec![1.0, 2.0, 5.0])), [0.0, 0.0, 1.0, 2.0, 3.0]);
    assert_eq!(heights(&Timing::Existing), [0.0, 0.25, 1.0, 2.25, 4.0]);
    for times in [vec![0.0, 1.0], vec![0.0, 2.0, 1.0], vec![1.0; 3], vec![0.0, 1.0, f64::NAN]] {
        let drawn =
            walk(5, Space::Global).draw(&[Vec3::zeros(), Vec3::x(), Vec3::z()], &front(), &Timing::Rhythm(times));
        assert_eq!(drawn.unwrap_err(), AnimateError::BadTimes);
    }
}

#[test]
fn a_path_shows_on_the_stroke_at_its_old_depth_in_every_space() {
    let turning = frames(9)
        .iter()
        .map(|t| Matrix4::new_rotation(Vec3::new(0.1, 0.0, 0.2) * *t).append_scaling(1.0 + t))
        .collect();
    let relative = Space::Relative { matrices: turning, now: Matrix4::new_translation(&Vec3::z()) };
    let view = View::perspective(Vec3::new(1.0, -8.0, 2.0), Vec3::y(), Vec3::z()).unwrap();
    for space in [Space::Global, relative, Space::Dynamic { step: Vec3::x(), now: 3.0 }] {
        let old = walk(9, space.clone());
        let path = old.draw(&[Vec3::zeros(), Vec3::z() * 8.0], &view, &Timing::Uniform).unwrap();
        let [before, after] = [&old.places, &path.places].map(|places| space.show(&old.frames, places).unwrap());
        for frame in 0..9 {
            assert!((after[frame] - view.slide(Vec3::z() * frame as f64, before[frame])).norm() < 1e-9);
        }
    }
}

#[test]
fn with_its_height_locked_a_path_is_drawn_on_the_floor() {
    let (stroke, mut old) = ([Vec3::new(-1.0, 0.0, 0.0), Vec3::new(2.0, 3.0, 0.0)], walk(2, Space::Global));
    old.locks = vec![vec![Vec3::z()]; 2];
    let above = View::perspective(Vec3::new(0.0, -6.0, 4.0), Vec3::new(0.0, 6.0, -4.0), Vec3::z()).unwrap();
    let path = old.draw(&stroke, &above, &Timing::Uniform).unwrap();
    assert!((path.places[0] - stroke[0]).norm() < 1e-9 && (path.places[1] - stroke[1]).norm() < 1e-9);
    let edge_on = old.draw(&[Vec3::z(), Vec3::repeat(2.0)], &front(), &Timing::Uniform).unwrap();
    assert!((edge_on.places[1] - Vec3::new(2.0, 0.01, 0.0)).norm() < 1e-9);
}

#[test]
fn a_redrawn_stretch_leaves_and_joins_smoothly_whichever_way_it_is_drawn() {
    let old = walk(61, Space::Global);
    let mut arch: Vec<Vec3> =
        (0..=50).map(|k| f64::from(k) / 50.0).map(|t| Vec3::new(2.0 + 2.0 * t, 0.0, 0.03 + (PI * t).sin())).collect();
    let path = old.redraw(&arch, &front(), &Timing::Uniform, 4).unwrap();
    assert_eq!((path.first, path.places.len(), path.joined), (16, 29, [true; 2]));
    assert!((path.places[0] - old.places[16]).norm() < 1e-12 && (path.places[28] - old.places[44]).norm() < 1e-12);
    assert!((path.places[14].z - 1.03).abs() < 1e-9 && path.places.iter().all(|place| place.z >= 0.0));
    assert!(path.places[1].z < 0.15 * (path.places[8].z - path.places[7].z));
    arch.reverse();
    let backward = old.redraw(&arch, &front(), &Timing::Uniform, 4).unwrap();
    assert!(path.places.iter().zip(&backward.places).all(|(a, b)| (a - b).norm() < 1e-9));
    let across = old.redraw(&[Vec3::new(3.0, 0.0, -1.0), Vec3::new(3.0, 0.0, 1.0)], &front(), &Timing::Uniform, 4);
    assert_eq!(across.unwrap_err(), AnimateError::NoStretch);
}

/// An arc of that length from the root, which sets out at `heading` and turns by `turn`.
fn arc(root: Vec2, heading: f64, turn: f64, length: f64) -> Polyline<2> {
    let point = |k: i32| {
        let angle = heading + turn * f64::from(k) / 640.0;
        root + Vec2::new(angle.sin() - heading.sin(), heading.cos() - angle.cos()) * length / turn
    };
    Polyline::new((0..=640).map(point).collect()).unwrap()
}

fn gap(line: &[Vec2], wanted: &Polyline<2>) -> f64 {
    line.iter().zip(wanted.resampled(line.len())).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
}

#[test]
fn between_two_arcs_by_angles_lie_arcs() {
    let ends = [arc(Vec2::zeros(), 0.0, 1.0, 1.0), arc(Vec2::x(), FRAC_PI_2, 2.0, 2.0)];
    for (frame, line) in by_angles(&[0.0, 8.0], &ends, &frames(9)).unwrap().iter().enumerate() {
        let t = frame as f64 / 8.0;
        let eased = t * t * (3.0 - 2.0 * t);
        assert!(gap(line, &arc(Vec2::x() * eased, FRAC_PI_2 * eased, 1.0 + eased, 1.0 + eased)) < 2e-4);
    }
}

#[test]
fn a_curl_unrolls_instead_of_flipping_its_tip() {
    // The tips point a quarter turn apart one way, and three quarters the other.
    let ends = [0.375, -0.375].map(|turn| arc(Vec2::zeros(), PI, turn * TAU, 1.0));
    let middle = &by_angles(&[0.0, 2.0], &ends, &[1.0]).unwrap()[0];
    assert!((middle[middle.len() - 1] + Vec2::x()).norm() < 1e-3);
}

#[test]
fn motion_runs_through_a_middle_key_line_and_stays_between_equal_ones() {
    let lines = [0.0, 1.0, 2.0, 2.0].map(|x| arc(Vec2::x() * x, 1.0, 1.0, 1.0));
    let found = by_angles(&[0.0, 10.0, 20.0, 30.0], &lines, &[9.99, 10.01, 25.0]).unwrap();
    assert!(((found[1][0].x - found[0][0].x) / 0.02 - 0.1).abs() < 1e-3 && gap(&found[2], &lines[2]) < 1e-9);
}

#[test]
fn a_surface_of_straight_lines_is_the_bezier_curve_of_their_ends_at_their_length() {
    let tips = [Vec2::x(), Vec2::new(3.0, 1.0), Vec2::new(-1.0, 2.0), Vec2::y()];
    let [first, second, third, last] = tips.map(|tip| Polyline::new(vec![tip * 0.5, tip * 1.5]).unwrap());
    let found = by_surface(&[0.0, 4.0], &[first, last], &[Some([second, third])], &frames(5)).unwrap();
    for (frame, line) in found.iter().enumerate() {
        let (t, s) = (frame as f64 / 4.0, 1.0 - frame as f64 / 4.0);
        let tip = tips[0] * s.powi(3) + tips[1] * 3.0 * s * s * t + tips[2] * 3.0 * s * t * t + tips[3] * t.powi(3);
        assert!(gap(line, &Polyline::new(vec![tip * 0.5, tip * 0.5 + tip.normalize()]).unwrap()) < 1e-9);
    }
}

#[test]
fn a_surface_meets_key_lines_that_are_no_cubics() {
    let ends = [arc(Vec2::zeros(), 0.0, 6.0, 1.0), arc(Vec2::y(), 1.0, -5.0, 1.0)];
    let found = by_surface(&[0.0, 1.0], &ends, &[None], &[0.0, 0.5, 1.0]).unwrap();
    assert!(gap(&found[0], &ends[0]) < 1e-9 && gap(&found[2], &ends[1]) < 1e-9);
    assert!((Polyline::new(found[1].clone()).unwrap().length() - 1.0).abs() < 1e-3);
}
