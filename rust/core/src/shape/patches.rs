//! Winding every face outward and capping every hole, without trusting the normals that came.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::holes::{HalfEdge, Hole, holes};
use super::weld::Welded;
use crate::Vec3;
use crate::geometry::math::bounds;
use crate::geometry::{area_vector, buckets, corners};

/// A part smaller than this share of the character is a speck. More would lose a robot's knuckles.
const SPECK_SIZE: f64 = 0.008;
/// The largest parts, up to this share of the area, are the character and give its size.
const MAIN_AREA: f64 = 0.98;
/// A hole with up to this many edges is a missing face or two, and is filled with real faces.
const SMALL_HOLE: usize = 6;

/// Faces in patches, each joined across edges that have exactly two faces and wound to enclose a positive volume.
///
/// With its caps, a patch is closed, so winding numbers are whole. A patch that is wound wrongly, such as a concave
/// scrap, can only add the sliver between itself and its cap; it never hollows the body.
pub(super) struct Patches {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub patch_of: Vec<u32>,
    /// The faces that were left out, wound as they came.
    pub specks: Vec<[u32; 3]>,
    /// A cone from the middle of each wide hole to its rim. It bounds the volume, but is no part of the surface.
    pub caps: Vec<[Vec3; 3]>,
    pub patch_of_cap: Vec<u32>,
}

impl Patches {
    pub fn of(welded: &Welded) -> Self {
        let points = welded.points.clone();
        let (mut triangles, specks) = without_specks(&points, &welded.triangles);
        let edges = half_edges(points.len(), &triangles);
        let (patch_of, flipped) = agree_with_neighbours(triangles.len(), &edges);

        let count = patch_of.iter().max().map_or(0, |&last| last as usize + 1);
        let origin = points[triangles[0][0] as usize];
        let mut volumes = vec![0.0; count];
        for (face, &triangle) in triangles.iter().enumerate() {
            let volume = cone_volume(corners(&points, triangle), origin);
            volumes[patch_of[face] as usize] += if flipped[face] { -volume } else { volume };
        }
        let mut holes = holes(&edges, &flipped, &patch_of);
        for hole in &holes {
            volumes[hole.patch as usize] += hole.cap(&points).map(|face| cone_volume(face, origin)).sum::<f64>();
        }
        for (face, triangle) in triangles.iter_mut().enumerate() {
            if flipped[face] != (volumes[patch_of[face] as usize] < 0.0) {
                triangle.swap(0, 1);
            }
        }
        holes.iter_mut().filter(|hole| volumes[hole.patch as usize] < 0.0).for_each(|hole| hole.rim.reverse());

        let mut sizes = vec![0; count];
        patch_of.iter().for_each(|&patch| sizes[patch as usize] += 1);
        let mut patches = Self { points, triangles, patch_of, specks, caps: Vec::new(), patch_of_cap: Vec::new() };
        for hole in holes {
            if hole.rim.len() <= SMALL_HOLE && sizes[hole.patch as usize] > 4 * SMALL_HOLE {
                patches.mend(&hole);
            } else {
                patches.caps.extend(hole.cap(&patches.points));
                patches.patch_of_cap.resize(patches.caps.len(), hole.patch);
            }
        }
        patches
    }

    fn mend(&mut self, hole: &Hole) {
        for pair in hole.rim[1..].windows(2) {
            self.triangles.push([hole.rim[0], pair[1], pair[0]]);
            self.patch_of.push(hole.patch);
        }
    }

    pub fn faces(&self) -> impl Iterator<Item = [Vec3; 3]> + Clone {
        self.triangles.iter().map(|&triangle| corners(&self.points, triangle))
    }

    pub fn used_points(&self) -> impl Iterator<Item = &Vec3> {
        let mut used = vec![false; self.points.len()];
        self.triangles.as_flattened().iter().for_each(|&vertex| used[vertex as usize] = true);
        self.points.iter().zip(used).filter_map(|(point, used)| used.then_some(point))
    }

    pub fn transform(&mut self, map: impl Fn(Vec3) -> Vec3) {
        self.points.iter_mut().chain(self.caps.iter_mut().flatten()).for_each(|point| *point = map(*point));
    }
}

fn cone_volume(face: [Vec3; 3], apex: Vec3) -> f64 {
    area_vector(face).dot(&(face[0] - apex)) / 3.0
}

/// The faces that matter, and the rest.
fn without_specks(points: &[Vec3], triangles: &[[u32; 3]]) -> (Vec<[u32; 3]>, Vec<[u32; 3]>) {
    let mut parts = UnionFind::new(points.len());
    for &[a, b, c] in triangles {
        parts.union(a, b);
        parts.union(a, c);
    }
    let part_of = parts.into_labeling();
    let first = part_of[triangles[0][0] as usize];
    if triangles.iter().all(|triangle| part_of[triangle[0] as usize] == first) {
        return (triangles.to_vec(), Vec::new());
    }
    let mut extents: FxHashMap<u32, (f64, Vec3, Vec3)> = FxHashMap::default();
    for &triangle in triangles {
        let face = corners(points, triangle);
        let (low, high) = bounds(&face);
        let extent = extents.entry(part_of[triangle[0] as usize]).or_insert((0.0, low, high));
        *extent = (extent.0 + area_vector(face).norm(), extent.1.inf(&low), extent.2.sup(&high));
    }
    let mut by_area: Vec<_> = extents.values().collect();
    by_area.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut wanted = MAIN_AREA * by_area.iter().map(|extent| extent.0).sum::<f64>();
    let main = by_area.iter().position(|extent| {
        wanted -= extent.0;
        wanted <= 0.0
    });
    let main = &by_area[..=main.unwrap_or(by_area.len() - 1)];
    let (low, high) = bounds(main.iter().flat_map(|extent| [&extent.1, &extent.2]));
    let (size, least_main) = ((high - low).max(), main[main.len() - 1].0);
    let matters = |&(area, from, to): &(f64, Vec3, Vec3)| {
        let gap = (low - to).sup(&(from - high)).max();
        area >= least_main || ((to - from).max() > SPECK_SIZE * size && gap < 0.25 * size)
    };
    triangles.iter().copied().partition(|triangle| matters(&extents[&part_of[triangle[0] as usize]]))
}

fn half_edges(places: usize, triangles: &[[u32; 3]]) -> Vec<HalfEdge> {
    let edge = |from: u32, to: u32, face| ([from.min(to), from.max(to)], face, from < to);
    let edges = (triangles.iter().zip(0..)).flat_map(|(&[a, b, c], f)| [edge(a, b, f), edge(b, c, f), edge(c, a, f)]);
    buckets::sorted(places, edges, |edge| edge.0[0])
}

/// Each face's patch, and whether it must be flipped to be wound like the patch's first face.
fn agree_with_neighbours(faces: usize, edges: &[HalfEdge]) -> (Vec<u32>, Vec<bool>) {
    let mut neighbours = vec![([(0, false); 3], 0); faces];
    for pair in edges.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a, a_rises), (_, b, b_rises)] = *pair {
            for (face, other) in [(a, b), (b, a)] {
                let (list, count) = &mut neighbours[face as usize];
                list[*count] = (other, a_rises == b_rises);
                *count += 1;
            }
        }
    }
    let (mut patch_of, mut flipped) = (vec![u32::MAX; faces], vec![false; faces]);
    let (mut patches, mut stack) = (0, Vec::new());
    for seed in 0..faces {
        if patch_of[seed] != u32::MAX {
            continue;
        }
        patch_of[seed] = patches;
        stack.push(seed);
        while let Some(face) = stack.pop() {
            let (list, count) = neighbours[face];
            for &(other, disagrees) in &list[..count] {
                if patch_of[other as usize] == u32::MAX {
                    patch_of[other as usize] = patches;
                    flipped[other as usize] = flipped[face] ^ disagrees;
                    stack.push(other as usize);
                }
            }
        }
        patches += 1;
    }
    (patch_of, flipped)
}
