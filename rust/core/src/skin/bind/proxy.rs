//! The surface that weights are solved on: the mesh itself when it is light, and a coarser copy when it is dense.

use nalgebra::Matrix3;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::tree::{FaceTree, Foot};
use crate::Vec3;
use crate::math::direction;
use crate::shape::{Nearest, Network, Solid};
use crate::skin::weights::{Row, normalised};

/// Up to this many vertices, each is an unknown of its own.
const LIGHT_MESH: usize = 20_000;
/// On a denser mesh, about how many cells the surface is cut into. More resolves finer joints, and is slower.
const CELLS: f64 = 12_000.0;
/// The squared distance within which sites count alike, as a share of the neighbours' mean. More is smoother.
const SOFTNESS: f64 = 0.25;
/// Keeps the fit from following the surface's slight curve out of its plane. More flattens true slopes.
const DAMPING: f64 = 0.003;

/// Sites joined by outward-wound faces, in the solid's frame.
pub(super) struct Proxy {
    pub sites: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub normals: Vec<Vec3>,
    pub areas: Vec<f64>,
    /// Each site's connected part, numbered from zero.
    pub part_of: Vec<u32>,
    /// The site that each welded place went into; none for a speck or a loose vertex.
    pub site_of: Vec<Option<u32>>,
    /// One of each site's places.
    pub place_of: Vec<usize>,
    neighbours: Network,
    pub tree: FaceTree,
}

impl Proxy {
    pub fn of(places: &[Vec3], solid: &Solid) -> Self {
        let faces = solid.faces();
        let group_of = groups(places, faces);
        let mut numbers: Vec<Option<u32>> = vec![None; places.len()];
        let (mut site_of, mut sums, mut place_of) = (numbers.clone(), Vec::new(), Vec::new());
        for place in faces.iter().flatten().map(|&place| place as usize) {
            if site_of[place].is_none() {
                let site = *numbers[group_of[place] as usize].get_or_insert_with(|| {
                    sums.push((Vec3::zeros(), 0.0));
                    place_of.push(place);
                    sums.len() as u32 - 1
                });
                site_of[place] = Some(site);
                sums[site as usize] = (sums[site as usize].0 + places[place], sums[site as usize].1 + 1.0);
            }
        }
        let sites: Vec<Vec3> = sums.into_iter().map(|(sum, count)| sum / count).collect();

        let (mut normals, mut areas) = (vec![Vec3::zeros(); sites.len()], vec![1e-14; sites.len()]);
        let (mut triangles, mut parts) = (Vec::new(), UnionFind::new(sites.len()));
        for face in faces {
            let at = face.map(|place| places[place as usize]);
            let normal = direction((at[1] - at[0]).cross(&(at[2] - at[0])));
            let corners @ [p, q, r] = face.map(|place| site_of[place as usize].unwrap_or_default());
            for (site, area) in corners.into_iter().zip(corner_areas(at)) {
                normals[site as usize] += normal;
                areas[site as usize] += area;
                parts.union(p, site);
            }
            if p != q && q != r && r != p {
                triangles.push(corners);
            }
        }
        let normals = normals.into_iter().map(direction).collect();
        let neighbours = Network::new(sites.len(), triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]));
        let tree = FaceTree::new(&sites, &triangles);
        Self { sites, triangles, normals, areas, part_of: numbered(parts), site_of, place_of, neighbours, tree }
    }

    pub fn part_count(&self) -> usize {
        self.part_of.iter().max().map_or(0, |&last| last as usize + 1)
    }

    /// The sites of each part.
    pub fn parts(&self) -> Vec<Vec<usize>> {
        let mut parts = vec![Vec::new(); self.part_count()];
        self.part_of.iter().enumerate().for_each(|(site, &part)| parts[part as usize].push(site));
        parts
    }

    pub fn part_of_face(&self, face: usize) -> u32 {
        self.part_of[self.triangles[face][0] as usize]
    }

    /// The sites of a foot's face, each with its share.
    pub fn corners(&self, foot: &Foot) -> impl Iterator<Item = (usize, f64)> + use<> {
        self.triangles[foot.face].map(|site| site as usize).into_iter().zip(foot.shares)
    }

    /// Interpolates the sites' weights at every place. A speck takes those of the nearest site.
    pub fn spread(&self, rows: &[Row], places: &[Vec3]) -> Vec<Row> {
        let nearest = self.site_of.contains(&None).then(|| Nearest::new(self.sites.iter().copied()));
        (places.par_iter().zip(&self.site_of))
            .map(|(&place, site)| {
                let Some(site) = site.map(|site| site as usize) else {
                    return rows[nearest.as_ref().and_then(|n| n.one(place)).map_or(0, |(site, _)| site)].clone();
                };
                if self.sites[site] == place { rows[site].clone() } else { self.interpolated(rows, site, place) }
            })
            .collect()
    }

    /// Moving least squares over the site and its neighbours. It is exact for weights that change evenly, however
    /// ragged the faces between the sites are.
    fn interpolated(&self, rows: &[Row], site: usize, place: Vec3) -> Row {
        let near = || self.neighbours.around(site).chain([site]).map(|other| (other, self.sites[other] - place));
        let softness = SOFTNESS * near().map(|(_, to)| to.norm_squared()).sum::<f64>() / near().count() as f64;
        let weight = |to: Vec3| (softness / (to.norm_squared() + softness)).powi(2);
        let total: f64 = near().map(|(_, to)| weight(to)).sum();
        let mean = near().map(|(_, to)| to * weight(to)).sum::<Vec3>() / total;
        let spread: Matrix3<f64> = near().map(|(_, to)| (to - mean) * (to - mean).transpose() * weight(to)).sum();
        let slope = (spread + Matrix3::identity() * DAMPING * spread.trace()).try_inverse().unwrap_or_default() * mean;
        // A share may be negative, which `add` would drop.
        let mut row = Row::new();
        for (other, to) in near() {
            let share = weight(to) * (1.0 / total - (to - mean).dot(&slope));
            for &(bone, value) in &rows[other] {
                match row.iter_mut().find(|entry| entry.0 == bone) {
                    Some(entry) => entry.1 += share * value,
                    None => row.push((bone, share * value)),
                }
            }
        }
        row.retain(|entry| entry.1 > 1e-4);
        if row.is_empty() { rows[site].clone() } else { normalised(row) }
    }
}

/// The area that is nearer to each corner than to the others (Meyer's mixed Voronoi area).
fn corner_areas(at: [Vec3; 3]) -> [f64; 3] {
    let sides = [0, 1, 2].map(|k| at[(k + 2) % 3] - at[(k + 1) % 3]);
    let dots = [0, 1, 2].map(|k| -sides[(k + 1) % 3].dot(&sides[(k + 2) % 3]));
    let doubled = sides[0].cross(&sides[1]).norm().max(1e-30);
    let across = |k: usize| sides[k % 3].norm_squared() * dots[k % 3] / (8.0 * doubled);
    [0, 1, 2].map(|k| match dots.iter().position(|&dot| dot <= 0.0) {
        Some(obtuse) => doubled / if obtuse == k { 4.0 } else { 8.0 },
        None => (across(k + 1) + across(k + 2)).min(doubled),
    })
}

/// Labels the connected pieces of the surface in each cell, so that two fingers in one cell stay two.
fn groups(places: &[Vec3], faces: &[[u32; 3]]) -> Vec<u32> {
    let mut pieces = UnionFind::new(places.len());
    if places.len() > LIGHT_MESH {
        let corners = faces.iter().map(|face| face.map(|place| places[place as usize]));
        let area: f64 = corners.map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum();
        let cell = (area / CELLS).sqrt();
        let cells: Vec<_> = places.iter().map(|place| (place / cell).map(|c| c.round() as i32)).collect();
        for [a, b] in faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
            if cells[a as usize] == cells[b as usize] {
                pieces.union(a, b);
            }
        }
    }
    pieces.into_labeling()
}

/// Each item's set, numbered from zero in the order of first appearance.
pub(super) fn numbered(sets: UnionFind<u32>) -> Vec<u32> {
    let labels = sets.into_labeling();
    let (mut numbers, mut count) = (vec![None; labels.len()], 0);
    let mut next = || {
        count += 1;
        count - 1
    };
    labels.into_iter().map(|label| *numbers[label as usize].get_or_insert_with(&mut next)).collect()
}
