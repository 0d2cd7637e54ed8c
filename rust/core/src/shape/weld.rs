//! Closing the seams that exporters split.

use rustc_hash::FxHashMap;

use super::mesh::{Mesh, ShapeError};
use crate::Vec3;
use crate::geometry::math::rounded;
use crate::geometry::{area_vector, buckets, corners};

/// Vertices nearer than this are one, as a share of the root of the area. More would close real creases.
const TOLERANCE: f64 = 1e-5;
/// The side of a hash cell, in tolerances. Wide cells spare most vertices a look into the next one.
const CELL: f64 = 32.0;
const NONE: u32 = u32::MAX;

/// A mesh with one vertex a place, and no face that is collapsed or stands twice.
#[derive(Debug, Clone)]
pub struct Welded {
    /// The places, those of loose vertices included.
    pub points: Vec<Vec3>,
    /// The faces, wound as they came.
    pub triangles: Vec<[u32; 3]>,
    /// The place of each of the mesh's own vertices.
    pub place_of: Vec<u32>,
}

impl Welded {
    /// Welds the mesh in one pass over its vertices.
    pub fn of(mesh: &Mesh) -> Result<Self, ShapeError> {
        let area: f64 = mesh.triangles().iter().map(|&t| area_vector(corners(mesh.points(), t)).norm()).sum();
        if area < 1e-60 {
            return Err(ShapeError::NoSurface);
        }
        let (points, place_of) = merge(mesh.points(), TOLERANCE * area.sqrt());
        let keyed = (mesh.triangles().iter().zip(0..)).filter_map(|(&triangle, index): (_, u32)| {
            let [a, b, c] = corners(&place_of, triangle);
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            (a != b && b != c && c != a).then_some(([low, a ^ b ^ c ^ low ^ high, high], index))
        });
        let mut keyed = buckets::sorted(points.len(), keyed, |(key, _)| key[0]);
        keyed.dedup_by_key(|(key, _)| *key);
        let triangles: Vec<_> =
            keyed.iter().map(|&(_, index)| corners(&place_of, mesh.triangles()[index as usize])).collect();
        if !triangles.iter().any(|&t| area_vector(corners(&points, t)).norm() > 0.0) {
            return Err(ShapeError::NoSurface);
        }
        Ok(Self { points, triangles, place_of })
    }
}

fn merge(vertices: &[Vec3], tolerance: f64) -> (Vec<Vec3>, Vec<u32>) {
    let cell_of = |point: Vec3| rounded(point / (CELL * tolerance));
    let mut newest: FxHashMap<[i64; 3], u32> = FxHashMap::default();
    newest.reserve(vertices.len());
    let (mut places, mut earlier): (Vec<Vec3>, Vec<u32>) = Default::default();
    let place_of = (vertices.iter())
        .map(|&vertex| {
            let (low, high) = (cell_of(vertex.add_scalar(-tolerance)), cell_of(vertex.add_scalar(tolerance)));
            for x in low[0]..=high[0] {
                for y in low[1]..=high[1] {
                    for z in low[2]..=high[2] {
                        let mut place = newest.get(&[x, y, z]).copied().unwrap_or(NONE);
                        while place != NONE {
                            if (places[place as usize] - vertex).norm() <= tolerance {
                                return place;
                            }
                            place = earlier[place as usize];
                        }
                    }
                }
            }
            let place = places.len() as u32;
            places.push(vertex);
            earlier.push(newest.insert(cell_of(vertex), place).unwrap_or(NONE));
            place
        })
        .collect();
    (places, place_of)
}
