//! Volumes with closed forms, and their correction on a bent tube.

use std::f64::consts::PI;

use super::*;
use crate::Vec3;
use crate::testing::torus;

const CORRECTIONS: [Correction; 4] =
    [Correction::Regions, Correction::ThreePass, Correction::Linear, Correction::Normal];

fn ring() -> Mesh {
    torus(1.0, |_| 0.2)
}

fn twist(angle: f64) -> [Matrix4<f64>; 2] {
    [Matrix4::identity(), Matrix4::new_rotation(Vec3::x() * angle)]
}

/// The ring's volume over that at rest, when its two halves follow these matrices: as skinned, and as corrected.
fn volumes(
    correction: Correction,
    map: &Map,
    matrices: [Matrix4<f64>; 2],
    strength: f64,
) -> Result<[f64; 2], SkinError> {
    let mesh = ring();
    let (count, share) = (mesh.points().len(), |point: &Vec3| (point.x + 0.5).clamp(0.0, 1.0));
    let entries = (0..).zip(mesh.points()).flat_map(|(at, point)| [(at, 0, 1.0 - share(point)), (at, 1, share(point))]);
    let keeper = VolumeKeeper::new(&mesh, &Weights::new(count, 2, entries)?, map, correction)?;
    let blend = |point: &Vec3| matrices[0] * (1.0 - share(point)) + matrices[1] * share(point);
    let skinned = |point: &Vec3| (blend(point) * point.push(1.0)).xyz().cast::<f32>().into();
    let (posed, mut offsets): (Vec<Point>, _) = (mesh.points().iter().map(skinned).collect(), vec![[0.0; 3]; count]);
    keeper.offsets(&posed, &matrices, None, strength, &mut offsets)?;
    Ok([0.0, 1.0].map(|share| {
        let wide = |point: &Point| Vec3::from(point.map(f64::from));
        let points = posed.iter().zip(&offsets).map(|(point, offset)| wide(point) + wide(offset) * share);
        volume(&Mesh::new(points.collect(), mesh.triangles().to_vec()).unwrap()) / volume(&mesh)
    }))
}

#[test]
fn a_ring_of_polygons_has_the_volume_of_pappus() {
    let polygon = |sides: f64| sides * (2.0 * PI / sides).sin();
    assert!((volume(&ring()).abs() - polygon(64.0) * polygon(16.0) / 2.0 * 0.2 * 0.2).abs() < 1e-12);
}

#[test]
fn growing_along_the_gradient_obeys_eulers_identity() {
    let mesh = ring();
    let grown: f64 = volume_gradient(&mesh).iter().zip(mesh.points()).map(|(slope, point)| slope.dot(point)).sum();
    assert!((grown - 3.0 * volume(&mesh)).abs() < 1e-12);
}

#[test]
fn a_twist_gets_its_volume_back_exactly_or_to_first_order() {
    for (correction, tolerance) in CORRECTIONS.into_iter().zip([1e-5, 1e-5, 0.01, 0.01]) {
        let [skinned, corrected] = volumes(correction, &Map::Rubber, twist(1.2), 1.0).unwrap();
        assert!(skinned < 0.95 && (corrected - 1.0).abs() < tolerance, "{correction:?}: {skinned} to {corrected}");
    }
}

#[test]
fn an_even_scale_and_a_mirror_image_are_meant() {
    for (correction, scale) in CORRECTIONS.into_iter().flat_map(|correction| [(correction, 2.0), (correction, -1.0)]) {
        let [_, corrected] = volumes(correction, &Map::Rubber, [Matrix4::new_scaling(scale); 2], 1.0).unwrap();
        assert!((corrected - scale.powi(3)).abs() < 1e-4, "{correction:?} at {scale}: {corrected}");
    }
}

#[test]
fn no_strength_and_a_map_of_zeros_change_nothing() {
    let blank = Map::Painted(vec![0.0; ring().points().len()]);
    for correction in CORRECTIONS {
        for (map, strength) in [(&Map::Rubber, 0.0), (&blank, 1.0)] {
            let [skinned, corrected] = volumes(correction, map, twist(1.2), strength).unwrap();
            assert_eq!(skinned, corrected, "{correction:?}");
        }
    }
}

#[test]
fn a_pose_that_is_not_a_number_is_refused() {
    assert_eq!(volumes(Correction::Regions, &Map::Rubber, twist(f64::NAN), 1.0), Err(SkinError::BadBone(1)));
}

#[test]
fn a_cubic_is_followed_to_its_target_or_to_where_it_turns_back() {
    assert!((reach([1.0, 3.0, 3.0, 1.0], 8.0) - 1.0).abs() < 1e-12);
    assert!((reach([0.0, 2.0, -1.0, 0.0], 5.0) - 1.0).abs() < 1e-3);
    assert_eq!(reach([1.0, 0.0, 0.0, 0.0], 2.0), 0.0);
}
