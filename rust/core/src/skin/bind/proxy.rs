//! The surface that weights are solved on: the mesh itself when it is light, and a coarser copy when it is dense.

use nalgebra::Matrix3;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use crate::Vec3;
use crate::geometry::math::{direction, rounded};
use crate::geometry::{FaceTree, Foot, Nearest, area_vector, corners};
use crate::shape::Network;
use crate::skin::weights::{Row, normalised};

/// Up to this many vertices, each is an unknown of its own.
const LIGHT_MESH: usize = 20_000;
/// On a denser mesh, about how many cells the surface is cut into. More resolves finer joints, and is slower.
const CELLS: f64 = 12_000.0;
/// The squared distance within which sites count alike, as a share of the neighbours' mean. More is smoother.
const SOFTNESS: f64 = 0.25;
/// Keeps the fit from following the surface's slight curve out of its plane. More flattens true slopes.
const DAMPING: f64 = 0.003;
/// A face with less area than this, in squares of its sides, may look any way, and counts for less in a normal.
const SLIVER: f64 = 0.02;

/// Sites joined by outward-wound faces, in the solid's frame.
pub(crate) struct Proxy {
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
    pub neighbours: Network,
    pub tree: FaceTree,
}

impl Proxy {
    pub fn of(places: &[Vec3], faces: &[[u32; 3]]) -> Self {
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
            let at = corners(places, *face);
            let (facing, sides) = (area_vector(at), (at[1] - at[0]).norm_squared() + (at[2] - at[0]).norm_squared());
            let normal = facing / facing.norm().max(SLIVER * sides).max(1e-30);
            let [p, q, r] = corners(&site_of, *face);
            let own @ [p, q, r] = [p.unwrap_or_default(), q.unwrap_or_default(), r.unwrap_or_default()];
            for (site, area) in own.into_iter().zip(corner_areas(at)) {
                normals[site as usize] += normal;
                areas[site as usize] += area;
                if site != p {
                    parts.union(p, site);
                }
            }
            if p != q && q != r && r != p {
                triangles.push(own);
            }
        }
        let normals = normals.into_iter().map(direction).collect();
        let edges = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let (neighbours, tree) = rayon::join(|| Network::new(sites.len(), edges), || FaceTree::new(&sites, &triangles));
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

    /// Whether each place went into one of the sites.
    pub fn places_of(&self, sites: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut is_among = vec![false; self.sites.len()];
        sites.for_each(|site| is_among[site] = true);
        self.site_of.iter().map(|site| site.is_some_and(|site| is_among[site as usize])).collect()
    }

    /// Whether each part has two faces for every edge, and so no rim.
    pub fn closed_parts(&self) -> Vec<bool> {
        let mut rims = vec![0; self.part_count()];
        self.neighbours.links().for_each(|(site, _)| rims[self.part_of[site] as usize] += 2);
        (0..self.triangles.len()).for_each(|face| rims[self.part_of_face(face) as usize] -= 3);
        rims.into_iter().map(|rim: i64| rim == 0).collect()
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
            .map_init(Vec::new, |terms, (&place, site)| {
                let Some(site) = site.map(|site| site as usize) else {
                    return rows[nearest.as_ref().and_then(|n| n.one(place)).map_or(0, |(site, _)| site)].clone();
                };
                if self.sites[site] == place { rows[site].clone() } else { self.interpolated(rows, site, place, terms) }
            })
            .collect()
    }

    /// Moving least squares over the site and its neighbours. It is exact for weights that change evenly, however
    /// ragged the faces between the sites are.
    fn interpolated(&self, rows: &[Row], site: usize, place: Vec3, terms: &mut Vec<(Vec3, f64)>) -> Row {
        let near = || self.neighbours.around(site).chain([site]);
        terms.clear();
        terms.extend(near().map(|other| (self.sites[other] - place, 0.0)));
        let softness = SOFTNESS * terms.iter().map(|(to, _)| to.norm_squared()).sum::<f64>() / terms.len() as f64;
        terms.iter_mut().for_each(|(to, weight)| *weight = (softness / (to.norm_squared() + softness)).powi(2));
        let total: f64 = terms.iter().map(|&(_, weight)| weight).sum();
        let mean = terms.iter().map(|&(to, weight)| to * weight).sum::<Vec3>() / total;
        let spread: Matrix3<f64> =
            terms.iter().map(|&(to, weight)| (to - mean) * (to - mean).transpose() * weight).sum();
        let slope = (spread + Matrix3::identity() * DAMPING * spread.trace()).try_inverse().unwrap_or_default() * mean;
        // A share may be negative, which `add` would drop.
        let mut row = Row::new();
        for (other, &(to, weight)) in near().zip(terms.iter()) {
            let share = weight * (1.0 / total - (to - mean).dot(&slope));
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
fn corner_areas([a, b, c]: [Vec3; 3]) -> [f64; 3] {
    let sides = [c - b, a - c, b - a];
    let dots = [-sides[1].dot(&sides[2]), -sides[2].dot(&sides[0]), -sides[0].dot(&sides[1])];
    let doubled = sides[0].cross(&sides[1]).norm().max(1e-30);
    if let Some(obtuse) = dots.iter().position(|&dot| dot <= 0.0) {
        let mut areas = [doubled / 8.0; 3];
        areas[obtuse] *= 2.0;
        return areas;
    }
    let across = |k: usize| sides[k].norm_squared() * dots[k] / (8.0 * doubled);
    let (p, q, r) = (across(0), across(1), across(2));
    [(q + r).min(doubled), (r + p).min(doubled), (p + q).min(doubled)]
}

/// Labels the connected pieces of the surface in each cell, so that two fingers in one cell stay two.
fn groups(places: &[Vec3], faces: &[[u32; 3]]) -> Vec<u32> {
    let mut pieces = UnionFind::new(places.len());
    if places.len() > LIGHT_MESH {
        let area: f64 = faces.iter().map(|&face| area_vector(corners(places, face)).norm()).sum();
        let cell = (area / CELLS).sqrt();
        let cells: Vec<_> = places.iter().map(|place| rounded(place / cell)).collect();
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
