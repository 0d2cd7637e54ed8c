//! Sketching against shapes with known answers.

mod editing;
mod embedding;
mod gestures;

use super::*;
use crate::Vec3;
use crate::geometry::{Polyline, Vec2, View};
use crate::testing::front;

/// Points of the plane y = 0, as the front view shows them.
fn flat(points: &[[f64; 2]]) -> Vec<Vec3> {
    points.iter().map(|&[x, z]| Vec3::new(x, 0.0, z)).collect()
}
