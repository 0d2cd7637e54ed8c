//! Where on the surface the volume is given back (Rohmer, Hahmann and Cani, equations 8 and 12).

use super::hull::Hull;
use super::lanes::{Packed, widened};
use super::pouches::Pouch;
use crate::Vec3;
use crate::geometry::area_vector;
use crate::geometry::turns::Frame;
use crate::shape::Mesh;
use crate::skin::error::{expect_count, require};
use crate::skin::weights::{Row, add, limited, normalised};
use crate::skin::{Segment, SkinError, Weights};

/// The most that the rubber map is: its value between two bones. More gathers the swelling where three meet.
const PLATEAU: f64 = 0.5;
/// How many times normals are averaged with their neighbours'. Fewer make wrinkles and edges swell by themselves.
const NORMAL_ROUNDS: usize = 2;

/// The share of a site's weights that it takes from its neighbours, so that a hard border between bones has a map.
const SOFTENING: f64 = 0.15;
/// The most bones that count at a site.
const MOST_BONES: usize = 3;
/// The least that an automatic map is, so that a part which one bendy bone moves can still be corrected.
const FLOOR: f64 = 1e-4;

/// Where the volume goes.
#[derive(Debug, Clone)]
pub enum Map {
    /// Wherever bones blend, evenly around the limb.
    Rubber,
    /// The same, but most where the skin is far from these bones.
    Organic(Vec<Segment>),
    /// By a value for each vertex.
    Painted(Vec<f64>),
}

/// The shape of the correction, beyond its map.
#[derive(Debug, Clone)]
pub struct Shaping {
    /// The power of how far bones blend. More gathers the swelling at the joint.
    pub blend_power: f64,
    /// The power of the distance to the bones in the organic map. More favours the fleshy side.
    pub depth_power: f64,
    /// What swells away from the joints, under the correction by regions.
    pub pouches: Vec<Pouch>,
    /// From the mesh's space to that of the pouches.
    pub to_world: Frame,
}

impl Default for Shaping {
    fn default() -> Self {
        Self { blend_power: 1.0, depth_power: 2.0, pouches: Vec::new(), to_world: Frame::identity() }
    }
}

/// Each site's weights, with a little of its neighbours'.
pub(super) fn softened(hull: &Hull, weights: &Weights) -> Vec<Row> {
    let own: Vec<Row> = hull.vertex_of.iter().map(|&vertex| normalised(weights.of(vertex as usize).to_vec())).collect();
    let mut around = vec![Row::new(); own.len()];
    for [site, a, b] in hull.faces.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        [a, b].iter().for_each(|&other| add(&mut around[site as usize], &own[other as usize], 1.0));
    }
    (own.into_iter().zip(around))
        .map(|(mut row, around)| {
            add(&mut row, &normalised(around), SOFTENING / (1.0 - SOFTENING));
            limited(row, MOST_BONES)
        })
        .collect()
}

/// The map at each site.
pub(super) fn values(
    map: &Map,
    shaping: &Shaping,
    mesh: &Mesh,
    hull: &Hull,
    rows: &[Row],
) -> Result<Vec<f32>, SkinError> {
    let Shaping { blend_power, depth_power, .. } = *shaping;
    require((0.1..=8.0).contains(&blend_power), "blend_power must be from 0.1 to 8")?;
    require((0.0..=8.0).contains(&depth_power), "depth_power must be from 0 to 8")?;
    let blend = |row: &Row| (1.0 - row.iter().map(|(_, weight)| weight * weight).sum::<f64>()).clamp(0.0, PLATEAU);
    // Unlike the paper's one less the heaviest weight, it has no peak at the very joint, which would leave a ridge.
    let rubber = |row: &Row| match row[..] {
        [] => 0.0,
        _ => PLATEAU * (blend(row) / PLATEAU).powf(blend_power) + FLOOR,
    };
    let sites = hull.vertex_of.iter().map(|&vertex| vertex as usize).zip(rows);
    let values: Vec<f64> = match map {
        Map::Rubber => rows.iter().map(rubber).collect(),
        Map::Organic(bones) => {
            require(
                rows.iter().flatten().all(|&(b, _)| (b as usize) < bones.len()),
                "the organic map needs every bone",
            )?;
            let depth = |vertex: usize, row: &Row| {
                row.iter().map(|&(bone, _)| bones[bone as usize].distance(mesh.points()[vertex])).reduce(f64::min)
            };
            sites.map(|(vertex, row)| rubber(row) * depth(vertex, row).unwrap_or(0.0).powf(depth_power)).collect()
        }
        Map::Painted(painted) => {
            expect_count("painted values", mesh.points().len(), painted.len())?;
            sites.map(|(vertex, _)| painted[vertex]).collect()
        }
    };
    require(values.iter().all(|value| (0.0..f64::INFINITY).contains(value)), "the map must be finite, and 0 or more")?;
    let highest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    Ok(values.into_iter().map(|value| (value / highest) as f32).collect())
}

/// Each site's normal, averaged over its surroundings. It is short on a sharp edge.
pub(super) fn smooth_normals(hull: &Hull, points: &[Packed]) -> Vec<Vec3> {
    let mut normals = vec![Vec3::zeros(); points.len()];
    for face in &hull.faces {
        let area = area_vector(face.map(|site| widened(points[site as usize])));
        face.iter().for_each(|&site| normals[site as usize] += area / 3.0);
    }
    normals.iter_mut().zip(&hull.areas).for_each(|(normal, &area)| *normal /= normal.norm().max(area.into()));
    for _ in 0..NORMAL_ROUNDS {
        let mut sums = vec![(Vec3::zeros(), 0.0); points.len()];
        for face in hull.faces.iter().map(|face| face.map(|site| site as usize)) {
            let sum: Vec3 = face.iter().map(|&site| normals[site]).sum();
            face.iter().for_each(|&site| sums[site] = (sums[site].0 + sum, sums[site].1 + 3.0));
        }
        normals = sums.into_iter().map(|(sum, count)| sum / count).collect();
    }
    normals
}
