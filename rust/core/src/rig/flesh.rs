//! The old skin as evenly spread points, each with the bones that it follows.

use super::bones::Skin;
use crate::Vec3;
use crate::geometry::Nearest;
use crate::shape::{Framed, Solid, Welded, scatter};

/// Points scattered to read the weights between vertices.
const SCATTERED: usize = 30_000;
/// A bone with less than this share of a point does not move it.
const LEAST_SHARE: f64 = 0.05;
/// A vertex of the old skin is on a foot when the foot's bones have more than this share of it.
const ON_FOOT: f64 = 0.5;

/// A piece of the old skin's outer surface.
#[derive(Debug, Clone)]
pub struct FleshSample {
    /// Its centre.
    pub position: Vec3,
    /// Its outward unit normal.
    pub normal: Vec3,
    /// Its area.
    pub area: f64,
    /// What it follows, most first; the shares sum to one.
    pub shares: Vec<(usize, f64)>,
}

/// The skin's outer surface in the world, following bones. Empty when the skin has no surface.
pub(super) fn flesh(skin: &Skin) -> Vec<FleshSample> {
    let Ok(welded) = Welded::of(&skin.mesh) else { return Vec::new() };
    let solid = Solid::without_depths(&Framed::of(&welded));
    let (points, triangles) = (skin.mesh.points(), skin.mesh.triangles());
    let mut weights = vec![Vec::new(); points.len()];
    for &(vertex, bone, weight) in skin.weights.iter().filter(|entry| entry.2 > 0.0 && entry.2.is_finite()) {
        weights[vertex as usize].push((bone as usize, weight));
    }
    let scattered = scatter(triangles.iter().map(|face| face.map(|v| solid.to_local(points[v as usize]))), SCATTERED);
    let nearest = Nearest::new(scattered.iter().map(|sample| sample.position));
    (solid.samples().iter())
        .filter_map(|sample| {
            let (face, corners) = scattered[nearest.one(sample.position)?.0].within;
            let blend = triangles[face].iter().zip(corners).flat_map(|(&vertex, corner)| {
                let total: f64 = weights[vertex as usize].iter().map(|entry| entry.1).sum();
                weights[vertex as usize].iter().map(move |&(bone, weight)| (bone, corner * weight / total))
            });
            Some(FleshSample {
                position: solid.to_world(sample.position),
                normal: solid.frame().isometry.rotation * sample.normal,
                area: sample.area * solid.frame().scaling().powi(2),
                shares: Some(merged(blend)).filter(|shares| !shares.is_empty())?,
            })
        })
        .collect()
}

/// The three greatest shares, each owner once, summing to one.
pub(super) fn merged(shares: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut sums: Vec<(usize, f64)> = Vec::new();
    for (owner, share) in shares {
        match sums.iter_mut().find(|sum| sum.0 == owner) {
            Some(sum) => sum.1 += share,
            None => sums.push((owner, share)),
        }
    }
    sums.sort_by(|a, b| b.1.total_cmp(&a.1));
    sums.truncate(3);
    sums.retain(|sum| sum.1 >= LEAST_SHARE);
    let total: f64 = sums.iter().map(|sum| sum.1).sum();
    sums.into_iter().map(|(owner, share)| (owner, share / total)).collect()
}

impl Skin {
    /// The vertices of the feet, each after the number that `foot_of` gives the foot's bone that it follows most.
    pub fn soles(&self, foot_of: &[Option<usize>]) -> Vec<(usize, Vec3)> {
        // For each vertex: its total weight, its weight on feet, and the heaviest of those.
        let mut tallies = vec![(0.0, 0.0, (0.0, 0)); self.mesh.points().len()];
        for &(vertex, bone, weight) in &self.weights {
            let (total, on_feet, heaviest) = &mut tallies[vertex as usize];
            *total += weight;
            if let Some(foot) = foot_of[bone as usize] {
                *on_feet += weight;
                *heaviest = if weight > heaviest.0 { (weight, foot) } else { *heaviest };
            }
        }
        let on_feet =
            self.mesh.points().iter().zip(tallies).filter(|(_, (total, on_feet, _))| *on_feet > ON_FOOT * total);
        on_feet.map(|(&point, (.., (_, foot)))| (foot, point)).collect()
    }
}
