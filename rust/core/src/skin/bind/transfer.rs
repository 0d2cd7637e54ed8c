//! Painted weights, read from an old skin where it lies near the new one.

use rayon::prelude::*;

use super::proxy::Proxy;
use crate::Vec3;
use crate::geometry::FaceTree;
use crate::shape::{Mesh, Solid, Welded};
use crate::skin::SkinError;
use crate::skin::error::expect_count;
use crate::skin::weights::{Row, Weights, mixed, normalised};

/// How far the old skin may be, as a share of the size. More copies more, and from less related places.
const REACH: f64 = 0.03;
/// The cosine under which the old skin faces another way, as the next finger or the other thigh does.
const ALIGNED: f64 = 0.7;

/// A mesh with painted weights, standing where the new one stands.
#[derive(Debug, Clone)]
pub struct OldSkin {
    /// Its surface.
    pub mesh: Mesh,
    /// Its weights, over the same bones.
    pub weights: Weights,
}

/// The old weights at each site; none where the old skin is far, bare or faces another way.
pub(super) fn painted(old: &OldSkin, proxy: &Proxy, solid: &Solid) -> Result<Vec<Row>, SkinError> {
    expect_count("rows of old weights", old.mesh.points().len(), old.weights.vertex_count())?;
    let welded = Welded::of(&old.mesh)?;
    let mut rows = vec![Row::new(); welded.points.len()];
    for (vertex, &place) in welded.place_of.iter().enumerate().filter(|&(v, _)| !old.weights.of(v).is_empty()) {
        rows[place as usize] = normalised(old.weights.of(vertex).to_vec());
    }
    let points: Vec<Vec3> = welded.points.iter().map(|&point| solid.to_local(point)).collect();
    // The old skin's normals are trusted no more than the new one's.
    let faces = welded.outward_faces();
    let tree = FaceTree::new(&points, &faces);
    Ok((proxy.sites.par_iter().zip(&proxy.normals))
        .map(|(&site, normal)| {
            let on_it = tree.closest(site, 1e-5, |_| true);
            let foot = on_it.or_else(|| tree.closest(site, REACH, |face| tree.normal(face).dot(normal) > ALIGNED));
            let corners = foot.iter().flat_map(|foot| faces[foot.face].into_iter().zip(foot.shares));
            normalised(mixed(corners.map(|(place, share)| (&rows[place as usize][..], share))))
        })
        .collect())
}

/// For each site of a part that holds no weights, those of the held skin that it lies on. What `hangs` lies on nothing.
pub(super) fn worn_on(proxy: &Proxy, held: &[Row], hangs: &[bool]) -> Vec<Row> {
    let mut is_bare = vec![true; proxy.part_count()];
    (0..held.len())
        .filter(|&site| !held[site].is_empty())
        .for_each(|site| is_bare[proxy.part_of[site] as usize] = false);
    let is_skin = |face: usize| proxy.triangles[face].iter().all(|&site| !held[site as usize].is_empty());
    let under = |site: usize| {
        let is_under = |face: usize| {
            let is_hair = hangs[proxy.triangles[face][0] as usize];
            is_skin(face) && !is_hair && proxy.tree.normal(face).dot(&proxy.normals[site]) > ALIGNED
        };
        let is_worn = is_bare[proxy.part_of[site] as usize] && !hangs[site];
        let foot = is_worn.then(|| proxy.tree.closest(proxy.sites[site], REACH, is_under)).flatten();
        mixed(foot.iter().flat_map(|foot| proxy.corners(foot)).map(|(other, share)| (&held[other][..], share)))
    };
    (0..held.len()).into_par_iter().map(under).collect()
}
