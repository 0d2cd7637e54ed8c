use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::shape::Mesh;
use crate::testing::{capsule, joined, seeded};

fn embedded(meshes: &[Mesh], peeling: Peeling, view: View, points: &[Vec3]) -> Vec<Vec3> {
    let shells = meshes.iter().map(|mesh| Arc::new(Shell::new(mesh).unwrap())).collect();
    let step = view.flatten(points).unwrap().length() / 150.0;
    let mut pen = Pen::new(view, shells, peeling, step, points[0]);
    points.iter().for_each(|&point| assert!(pen.add(point).is_ok()));
    pen.settle();
    pen.line()
}

fn arm() -> Mesh {
    capsule([0.0, 2.0, 0.0], [4.0, 2.0, 0.0], 0.2)
}

fn assert_depth(points: &[Vec3], depth: f64) {
    let worst = points.iter().map(|point| (point.y - depth).abs()).fold(0.0, f64::max);
    assert!(worst < 0.01, "{worst}");
}

fn along(meshes: &[Mesh], peeling: Peeling) -> Vec<Vec3> {
    embedded(meshes, peeling, front(), &flat(&[[0.0, 0.0], [4.0, 0.0]]))
}

#[test]
fn a_limb_keeps_its_depth_behind_another_even_if_the_stroke_starts_there() {
    for x in [0.0, 2.0, 4.0] {
        let post = capsule([x, 0.0, -2.0], [x, 0.0, 2.0], 0.6);
        assert_depth(&along(&[joined([arm(), post])], Peeling::Layers), 2.0);
    }
}

#[test]
fn of_two_limbs_in_line_the_nearer_is_taken_unless_they_are_one_object_peeled_whole() {
    let both = [joined([arm(), capsule([0.0, 3.0, 0.0], [4.0, 3.0, 0.0], 0.2)])];
    assert_depth(&along(&both, Peeling::Layers), 2.0);
    assert_depth(&along(&both, Peeling::Objects), 2.5);
}

#[test]
fn a_stroke_that_slips_off_does_not_fall_to_what_is_behind() {
    let stroke = flat(&[[-1.0, 0.0], [1.5, 0.0], [2.0, 0.5], [2.5, 0.0], [5.0, 0.0]]);
    assert_depth(&embedded(&[arm()], Peeling::Layers, front(), &stroke), 2.0);
    let wall = capsule([0.0, 9.0, 0.0], [4.0, 9.0, 0.0], 2.0);
    assert_depth(&embedded(&[arm(), wall], Peeling::Layers, front(), &stroke), 2.0);
}

#[test]
fn holes_flipped_faces_and_doubles_change_nothing() {
    let clean = arm();
    let faces = clean.triangles().iter().enumerate().filter(|(index, _)| index % 29 != 0);
    let faces = faces.map(|(index, &[a, b, c])| if index % 3 == 0 { [b, a, c] } else { [a, b, c] });
    let torn = Mesh::new(clean.points().to_vec(), faces.collect()).unwrap();
    assert_depth(&along(&[joined([torn.clone(), torn])], Peeling::Layers), 2.0);
}

#[test]
fn cloth_in_front_is_passed_and_an_empty_sleeve_has_a_middle() {
    let plate = |y: f64| {
        let corners = [[-1.0, -1.0], [5.0, -1.0], [5.0, 1.0], [-1.0, 1.0]].map(|[x, z]| Vec3::new(x, y, z));
        Mesh::new(corners.to_vec(), vec![[0, 1, 2], [0, 2, 3]]).unwrap()
    };
    assert_depth(&along(&[joined([arm(), plate(1.0)])], Peeling::Layers), 2.0);
    assert_depth(&along(&[joined([plate(1.0), plate(2.0)])], Peeling::Layers), 1.5);
}

#[test]
fn a_room_round_the_eye_is_not_a_volume() {
    let view = View::perspective(Vec3::new(2.0, -6.0, 0.0), Vec3::y(), Vec3::z()).unwrap();
    let stroke = [Vec3::new(1.0, 2.0, 0.0), Vec3::new(3.0, 2.0, 0.0)];
    assert_depth(&embedded(&[arm(), capsule([0.0; 3], [1.0; 3], 30.0)], Peeling::Layers, view, &stroke), 2.0);
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn a_stroke_down_a_capsule_finds_its_axis(turn in -0.8..0.8f64, power in -3..4, parallel: bool) {
        let size = 10f64.powi(power);
        let (start, end) = (Vec3::new(5.0, 1.0, 2.0) * size, Vec3::new(9.0, 1.5, 3.0) * size);
        let forward = Vec3::new(turn.sin(), turn.cos(), 0.1);
        let view = if parallel {
            View::orthographic(forward, Vec3::z())
        } else {
            View::perspective(start - forward * 12.0 * size, forward, Vec3::z())
        }.unwrap();
        let stroke = [0.1, 0.9].map(|share| view.slide(start.lerp(&end, share), start - forward * size));
        for point in embedded(&[capsule(start, end, 0.2 * size)], Peeling::Layers, view, &stroke) {
            prop_assert!(crate::geometry::math::to_segment(point, start, end) < 0.03 * size);
        }
    }
}
