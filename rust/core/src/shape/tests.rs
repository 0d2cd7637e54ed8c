use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::Vec3;
use crate::testing::{capsule, joined, seeded};

fn solid(mesh: &Mesh) -> Solid {
    Solid::of(&Welded::of(mesh).unwrap())
}

fn volume(solid: &Solid) -> f64 {
    solid.nodes().iter().filter(|node| node.area == 0.0).count() as f64
        * (solid.cell() * solid.frame().scaling()).powi(3)
}

fn way_through(solid: &Solid, from: [f64; 3], to: [f64; 3]) -> f64 {
    let [from, to] = [from, to].map(|point| solid.node_near(solid.to_local(point.into())));
    solid.network().distances([(from, 0.0)], |a, b| solid.span(a, b)).cost[to] * solid.frame().scaling()
}

fn pill() -> Mesh {
    capsule([0.0, 0.0, 0.0], [0.0, 0.0, 2.0], 0.5)
}

#[test]
fn the_volume_survives_every_kind_of_untidiness() {
    let clean = pill();
    let (points, faces) = (clean.points().to_vec(), clean.triangles());
    let with = |triangles: Vec<[u32; 3]>| Mesh::new(points.clone(), triangles).unwrap();
    let numbered = || faces.iter().copied().enumerate();
    let soup = faces.iter().flatten().map(|&v| points[v as usize]).collect();
    let cases = [
        ("clean", clean.clone()),
        ("flipped", with(faces.iter().map(|&[a, b, c]| [b, a, c]).collect())),
        (
            "some flipped",
            with(numbered().map(|(i, [a, b, c])| if i % 3 == 0 { [b, a, c] } else { [a, b, c] }).collect()),
        ),
        ("holes", with(numbered().filter(|(i, _)| i % 10 != 0).map(|(_, face)| face).collect())),
        ("doubled", joined([pill(), pill()])),
        ("soup", Mesh::new(soup, (0..faces.len() as u32).map(|f| [3 * f, 3 * f + 1, 3 * f + 2]).collect()).unwrap()),
        ("inner part", joined([pill(), capsule([0.0, 0.0, 0.5], [0.0, 0.0, 1.0], 0.3)])),
        ("far speck", joined([pill(), capsule([90.0, 0.0, 0.0], [90.0, 0.0, 0.01], 0.005)])),
    ];
    let exact = PI * 0.25 * 2.0 + 4.0 / 3.0 * PI * 0.125;
    for (name, mesh) in cases {
        let solid = solid(&mesh);
        assert!((volume(&solid) / exact - 1.0).abs() < 0.04, "{name}: {}", volume(&solid));
        let depth = solid.depth_at(solid.to_local(Vec3::z())) * solid.frame().scaling();
        assert!((depth - 0.5).abs() < 0.03, "{name}: {depth}");
    }
}

#[test]
fn limbs_a_hair_apart_are_not_fused() {
    let legs = [-0.201, 0.201].map(|x| capsule([x, 0.0, 0.0], [x, 0.0, 3.0], 0.2));
    let body = joined(legs.into_iter().chain([capsule([-0.2, 0.0, 3.0], [0.2, 0.0, 3.0], 0.3)]));
    assert!(way_through(&solid(&body), [-0.2, 0.0, 0.0], [0.2, 0.0, 0.0]) > 5.0);
}

#[test]
fn a_floating_part_is_bridged_across_its_gap() {
    let body = joined([pill(), capsule([0.0, 0.0, 3.2], [0.0, 0.0, 3.5], 0.4)]);
    assert!((way_through(&solid(&body), [0.0; 3], [0.0, 0.0, 3.5]) - 3.5).abs() < 0.3);
}

#[test]
fn the_frame_finds_the_mirror_of_a_turned_body() {
    let turn = nalgebra::Rotation3::new(Vec3::z() * 0.6);
    let place = |x: f64, y: f64, z: f64| turn * Vec3::new(x, y, z) + Vec3::new(5.0, -3.0, 1.0);
    let limbs =
        [(1.0, 0.2), (-1.0, 0.2), (0.0, -1.5)].map(|(x, y)| capsule(place(0.0, 0.0, 1.0), place(x, y, 0.0), 0.2));
    let solid = solid(&joined(limbs));
    assert!(solid.to_local(place(0.0, -1.5, 0.0)).x.abs() < 0.004);
    assert!(solid.mirrored_share() > 0.98);
}

#[test]
fn bad_arrays_are_refused() {
    assert_eq!(Mesh::new(vec![Vec3::repeat(f64::NAN)], vec![]).unwrap_err(), ShapeError::NotFinite(0));
    assert_eq!(Mesh::new(vec![Vec3::zeros()], vec![[0, 0, 1]]).unwrap_err(), ShapeError::MissingVertex(0));
    let line = Mesh::new(vec![Vec3::zeros(), Vec3::x(), 2.0 * Vec3::x()], vec![[0, 1, 2]]).unwrap();
    assert_eq!(Welded::of(&line).unwrap_err(), ShapeError::NoSurface);
}

proptest! {
    #![proptest_config(seeded(8))]
    #[test]
    fn any_soup_is_one_connected_solid(faces in prop::collection::vec(any::<[[i8; 3]; 3]>(), 1..12)) {
        let points = faces.iter().flatten().map(|point| Vec3::from(point.map(f64::from))).collect();
        let triangles = (0..faces.len() as u32).map(|f| [3 * f, 3 * f + 1, 3 * f + 2]).collect();
        let solid = solid(&Mesh::new(points, triangles).unwrap());
        prop_assert_eq!(solid.network().distances([(0, 0.0)], |_, _| 1.0).order.len(), solid.nodes().len());
    }
}
