//! A skinned mesh as parts that each hold a volume: seams closed, faces wound outward, small openings capped.

use std::ops::Range;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::lanes::{Packed, packed, widened};
use super::rings::Rings;
use crate::Vec3;
use crate::geometry::area_vector;
use crate::geometry::math::bounds;
use crate::shape::{Mesh, Welded};
use crate::skin::deform::{Point, TASK};
use crate::skin::weights::total;
use crate::skin::{SkinError, Weights};

/// A part whose openings are up to this share of its area holds a volume: a body without its eyes, but not a shirt.
const WIDEST_OPENINGS: f64 = 0.05;
/// How far apart unlike weights put two vertices before welding, as a share of the size.
const PARTING: f64 = 1e-3;

/// A connected piece. Its sites are a run of the hull's.
pub(super) struct Part {
    pub sites: Range<usize>,
    pub closed: bool,
}

pub(super) struct Hull {
    /// One of the mesh's vertices for each site.
    pub vertex_of: Vec<u32>,
    /// Beyond the last site for a speck or a loose vertex.
    pub site_of: Vec<u32>,
    pub faces: Vec<[u32; 3]>,
    pub parts: Vec<Part>,
    /// Of the faces, and of fans across the closed parts' openings, which bound the volume but are no surface.
    pub rings: Rings,
    pub part_of: Vec<u32>,
    /// The surface around each site at rest.
    pub areas: Vec<f32>,
}

impl Hull {
    pub fn of(mesh: &Mesh, weights: &Weights) -> Result<Self, SkinError> {
        let welded = Welded::of(&parted(mesh, weights)?)?;
        let mut faces = welded.outward_faces();
        let mut sets = UnionFind::new(welded.points.len());
        faces.iter().for_each(|&[a, b, c]| _ = (sets.union(a, b), sets.union(a, c)));
        let label = sets.into_labeling();
        let mut places: Vec<u32> = faces.iter().flatten().copied().collect();
        places.sort_unstable_by_key(|&place| (label[place as usize], place));
        places.dedup();
        faces.sort_by_key(|face| label[face[0] as usize]);

        let mut site_of_place = vec![None; welded.points.len()];
        places.iter().zip(0..).for_each(|(&place, site)| site_of_place[place as usize] = Some(site));
        let site_of: Vec<Option<u32>> = welded.place_of.iter().map(|&place| site_of_place[place as usize]).collect();
        let mut vertex_of = vec![0; places.len()];
        for (vertex, site) in site_of.iter().enumerate().rev() {
            site.iter().for_each(|&site| vertex_of[site as usize] = vertex as u32);
        }
        let counts: Vec<usize> =
            faces.chunk_by(|a, b| label[a[0] as usize] == label[b[0] as usize]).map(<[_]>::len).collect();
        faces.iter_mut().flatten().for_each(|corner| *corner = site_of_place[*corner as usize].unwrap_or_default());

        let area =
            |face: &[u32; 3]| area_vector(face.map(|site| mesh.points()[vertex_of[site as usize] as usize])).norm();
        let (mut areas, mut parts) = (vec![f32::MIN_POSITIVE; places.len()], Vec::<Part>::new());
        faces.iter().for_each(|face| face.iter().for_each(|&site| areas[site as usize] += area(face) as f32 / 3.0));
        let (mut bounding, mut part_of, mut face) = (faces.clone(), Vec::new(), 0);
        for (sites, count) in places.chunk_by(|&a, &b| label[a as usize] == label[b as usize]).zip(counts) {
            let (sites, own) = (part_of.len()..part_of.len() + sites.len(), &faces[face..face + count]);
            let caps = caps(own, sites.clone());
            let closed = caps.iter().map(area).sum::<f64>() <= WIDEST_OPENINGS * own.iter().map(area).sum::<f64>();
            bounding.extend(caps.into_iter().filter(|_| closed));
            part_of.resize(sites.end, parts.len() as u32);
            parts.push(Part { sites, closed });
            face += count;
        }
        let site_of = site_of.into_iter().map(|site| site.unwrap_or(u32::MAX)).collect();
        let rings = Rings::of(places.len(), bounding.iter().copied());
        Ok(Self { vertex_of, site_of, faces, parts, rings, part_of, areas })
    }

    /// Writes the sites' places from a point among them, which it gives, so that a far character loses no precision.
    pub fn gather(&self, vertices: &[Point], points: &mut [Packed]) -> Vec3 {
        let some = self.vertex_of.iter().step_by(self.vertex_of.len().div_ceil(16));
        let origin = some.clone().map(|&v| packed(vertices[v as usize])).sum::<Packed>() / some.count() as f32;
        points.par_chunks_mut(TASK).zip(self.vertex_of.par_chunks(TASK)).for_each(|(points, own)| {
            points.iter_mut().zip(own).for_each(|(point, &v)| *point = packed(vertices[v as usize]) - origin);
        });
        widened(origin)
    }
}

/// Vertices in one place that follow different bones are not a seam, so they are moved apart before the weld.
fn parted(mesh: &Mesh, weights: &Weights) -> Result<Mesh, SkinError> {
    let (low, high) = bounds(mesh.points());
    let step = PARTING * (high - low).max();
    let way = |bone: u32| Vec3::new(0.819_172, 0.671_044, 0.549_700).map(|k| (k * f64::from(bone + 1)).fract());
    let points = mesh.points().iter().enumerate().map(|(vertex, &point)| {
        let row = weights.of(vertex);
        row.iter().fold(point, |point, &(bone, weight)| point + way(bone) * (step * weight / total(row)))
    });
    Ok(Mesh::new(points.collect(), mesh.triangles().to_vec())?)
}

/// A face for each open edge, to one vertex of its rim.
fn caps(faces: &[[u32; 3]], sites: Range<usize>) -> Vec<[u32; 3]> {
    let mut excess: FxHashMap<[u32; 2], i32> = FxHashMap::default();
    for [from, to] in faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        *excess.entry([from.min(to), from.max(to)]).or_default() += if from < to { 1 } else { -1 };
    }
    let directed = |([a, b], count): ([u32; 2], i32)| {
        std::iter::repeat_n(if count > 0 { [a, b] } else { [b, a] }, count.unsigned_abs() as usize)
    };
    let mut open: Vec<[u32; 2]> = excess.into_iter().flat_map(directed).collect();
    open.sort_unstable();
    let (first, mut rims) = (sites.start as u32, UnionFind::new(sites.len()));
    open.iter().for_each(|&[a, b]| _ = rims.union(a - first, b - first));
    open.into_iter().map(|[a, b]| [b, a, first + rims.find_mut(a - first)]).collect()
}
