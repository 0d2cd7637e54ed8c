//! The surface at the lattice's resolution, whatever the density of the mesh.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::grid::Grid;
use super::patches::Patches;
use crate::Vec3;
use crate::geometry::{area_vector, corners};

/// The longest edge that is left, in cells. Shorter edges give rounder clusters and cost more.
const LONGEST_EDGE: f64 = 0.9;
/// Decides between equal lengths, which tidy meshes are full of, so that rounding does not.
pub(super) const TIE_BREAK: Vec3 = Vec3::new(1.0, 1.001_3, 1.002_9);

/// Short triangles, whose vertices are gathered into clusters: the connected pieces of the surface in each cell.
///
/// Two fingers in one cell are two clusters, which is what keeps them apart at any resolution.
pub(super) struct Shell {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub patch_of: Vec<u32>,
    /// Each vertex's cluster; none for one that no face uses. The patches' own vertices come first.
    pub cluster_of: Vec<Option<u32>>,
    /// Each cluster's centre and area.
    pub clusters: Vec<(Vec3, f64)>,
    pub links: Vec<[u32; 2]>,
}

impl Shell {
    pub fn of(patches: &Patches, grid: &Grid) -> Self {
        let (points, triangles, patch_of) = refine(patches, LONGEST_EDGE * grid.cell);
        let cells: Vec<usize> = points.iter().map(|&point| grid.cell_of(point)).collect();
        let edges = || triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut pieces = UnionFind::new(points.len());
        edges().filter(|&[a, b]| cells[a as usize] == cells[b as usize]).for_each(|[a, b]| _ = pieces.union(a, b));
        let piece_of = pieces.into_labeling();
        let mut numbers = vec![None; points.len()];
        let mut clusters: Vec<(Vec3, f64)> = Vec::new();
        for &triangle in &triangles {
            // A face with no area still places its corners.
            let share = area_vector(corners(&points, triangle)).norm() / 3.0 + 1e-20;
            for vertex in triangle.into_iter().map(|vertex| vertex as usize) {
                let number = *numbers[piece_of[vertex] as usize].get_or_insert_with(|| {
                    clusters.push((Vec3::zeros(), 0.0));
                    clusters.len() as u32 - 1
                });
                let (sum, area) = &mut clusters[number as usize];
                *sum += points[vertex] * share;
                *area += share;
            }
        }
        clusters.iter_mut().for_each(|(sum, area)| *sum /= *area);
        let cluster_of: Vec<Option<u32>> = piece_of.iter().map(|&piece| numbers[piece as usize]).collect();
        let mut links = Vec::new();
        edges().for_each(|[a, b]| match (cluster_of[a as usize], cluster_of[b as usize]) {
            (Some(a), Some(b)) if a != b => links.push([a, b]),
            _ => {}
        });
        Self { points, triangles, patch_of, cluster_of, clusters, links }
    }

    /// The cluster of the face's corner that is nearest the place.
    pub fn cluster_near(&self, face: usize, place: Vec3) -> u32 {
        let [a, b, c] = corners(&self.points, self.triangles[face]);
        let gaps = Vec3::new((a - place).norm_squared(), (b - place).norm_squared(), (c - place).norm_squared());
        self.cluster_of[self.triangles[face][gaps.component_mul(&TIE_BREAK).imin()] as usize].unwrap_or_default()
    }
}

/// Halves long edges, longest first. Whether an edge is split depends on it alone, so neighbours stay joined.
fn refine(patches: &Patches, longest: f64) -> (Vec<Vec3>, Vec<[u32; 3]>, Vec<u32>) {
    let mut points = patches.points.clone();
    let (mut triangles, mut patch_of, mut stack) = (Vec::new(), Vec::new(), Vec::new());
    let mut middles: FxHashMap<[u32; 2], u32> = FxHashMap::default();
    for (&whole, &patch) in patches.triangles.iter().zip(&patches.patch_of) {
        stack.push(whole);
        while let Some(mut triangle) = stack.pop() {
            let [a, b, c] = corners(&points, triangle);
            let squares = Vec3::new((b - a).norm_squared(), (c - b).norm_squared(), (a - c).norm_squared());
            let (first, _) = squares.component_mul(&TIE_BREAK).argmax();
            if squares[first] <= longest * longest {
                triangles.push(triangle);
                patch_of.push(patch);
                continue;
            }
            triangle.rotate_left(first);
            let [a, b, c] = triangle;
            let middle = *middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                points.push((points[a as usize] + points[b as usize]) / 2.0);
                points.len() as u32 - 1
            });
            stack.extend([[a, middle, c], [middle, b, c]]);
        }
    }
    (points, triangles, patch_of)
}
