//! Heat that flows from the bones into the skin, along it, between its layers and through the flesh.
//!
//! Each bone's weights solve `(L + H) w = H p`, as in Baran and Popović's bone heat: `L` conducts, `H` ties a site to
//! its source, and `p` is the bone's share of that source. The flesh joins every part to every other, so one source
//! anywhere makes the matrix positive definite, and the weights of each site sum to one.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::proxy::{Proxy, numbered};
use crate::geometry::sparse::SymmetricMatrix;
use crate::geometry::{Foot, buckets};
use crate::shape::Solid;
use crate::skin::SkinError;
use crate::skin::weights::Row;

/// The side of a lump of flesh, in the solid's cells. Smaller lumps follow the shape better, and are slower.
const LUMP: f64 = 3.0;
/// How well flesh conducts, against skin. More lets a limb's weight soak through the trunk.
const FLESH: f64 = 0.01;
/// How firmly layers hold together, against a bone's heat at the same distance. More blurs joints between parts.
const LAYER: f64 = 0.3;
/// Layers nearer than this share of the size hold no more firmly.
const TOUCHING: f64 = 0.004;
/// The largest cotangent, so that a sliver does not short its neighbours together.
const STEEPEST: f64 = 1000.0;
/// Bones solved together. It is fixed so that the result does not depend on the threads.
const BLOCK: usize = 8;
/// Weights under this are not kept.
const NEGLIGIBLE: f64 = 1e-4;

/// What a site is drawn towards.
pub(super) struct Source {
    pub shares: Row,
    /// Per unit of area: one over the square of the distance at which the pull fades.
    pub heat: f64,
}

/// How the skin and the flesh conduct, whatever the bones are. The sites are its first unknowns.
pub(super) fn conductances(proxy: &Proxy, solid: &Solid) -> SymmetricMatrix {
    let lump_of = lumps(solid);
    let mut matrix =
        SymmetricMatrix::new(proxy.sites.len() + lump_of.iter().max().map_or(0, |&last| last as usize + 1));
    conduct_along_skin(&mut matrix, proxy);
    conduct_through_flesh(&mut matrix, proxy, solid, &lump_of);
    matrix
}

/// The same for the skin alone.
pub(super) fn along_skin(proxy: &Proxy) -> SymmetricMatrix {
    let mut matrix = SymmetricMatrix::new(proxy.sites.len());
    conduct_along_skin(&mut matrix, proxy);
    matrix
}

/// Each site's weights, from the [`conductances`].
pub(super) fn diffuse(
    proxy: &Proxy,
    mut matrix: SymmetricMatrix,
    contacts: &[Option<Foot>],
    sources: &[Source],
    bones: usize,
) -> Result<Vec<Row>, SkinError> {
    let (sites, unknowns) = (proxy.sites.len(), matrix.size());
    conduct_between_layers(&mut matrix, proxy, contacts);
    let mut loads = vec![Vec::new(); bones];
    for (site, source) in sources.iter().enumerate().filter(|(_, source)| !source.shares.is_empty()) {
        let tie = source.heat * proxy.areas[site];
        matrix.add(site, site, tie);
        source.shares.iter().for_each(|&(bone, share)| loads[bone as usize].push((site, tie * share)));
    }
    let factor = matrix.factorise().ok_or(SkinError::Unsolved)?;

    let heated: Vec<usize> = (0..bones).filter(|&bone| !loads[bone].is_empty()).collect();
    let solved: Vec<Vec<(usize, u32, f64)>> = (heated.par_chunks(BLOCK))
        .map(|block| {
            let mut columns = vec![0.0; unknowns * block.len()];
            for (column, &bone) in columns.chunks_mut(unknowns).zip(block) {
                loads[bone].iter().for_each(|&(site, load)| column[site] = load);
            }
            factor.solve(&mut columns);
            let mut kept = Vec::new();
            for (column, &bone) in columns.chunks(unknowns).zip(block) {
                let felt = column[..sites].iter().enumerate().filter(|&(_, &weight)| weight > NEGLIGIBLE);
                kept.extend(felt.map(|(site, &weight)| (site, bone as u32, weight)));
            }
            kept
        })
        .collect();
    let mut rows = vec![Row::new(); sites];
    solved.into_iter().flatten().for_each(|(site, bone, weight)| rows[site].push((bone, weight)));
    if rows.iter().any(Row::is_empty) { Err(SkinError::Unsolved) } else { Ok(rows) }
}

/// The cotangent Laplacian. Negative conductances stay: without them, long thin faces would conduct far too well.
fn conduct_along_skin(matrix: &mut SymmetricMatrix, proxy: &Proxy) {
    let mut diagonal = vec![0.0; proxy.sites.len()];
    for triangle in proxy.triangles.iter().map(|triangle| triangle.map(|site| site as usize)) {
        let sides = [0, 1, 2].map(|k| proxy.sites[triangle[(k + 2) % 3]] - proxy.sites[triangle[(k + 1) % 3]]);
        let longest = sides.iter().map(|side| side.norm_squared()).fold(1e-30, f64::max);
        // One divisor for the whole face keeps its part of the matrix positive.
        let doubled_area = sides[0].cross(&sides[1]).norm().max(longest / STEEPEST);
        for k in 0..3 {
            let (next, last) = ((k + 1) % 3, (k + 2) % 3);
            let conductance = -sides[next].dot(&sides[last]) / (2.0 * doubled_area) + 1e-6;
            matrix.add(triangle[next], triangle[last], -conductance);
            diagonal[triangle[next]] += conductance;
            diagonal[triangle[last]] += conductance;
        }
    }
    diagonal.into_iter().enumerate().for_each(|(site, sum)| matrix.add(site, site, sum));
}

/// A spring from each site to the point that it lies on, whose weights are a blend of three sites.
fn conduct_between_layers(matrix: &mut SymmetricMatrix, proxy: &Proxy, contacts: &[Option<Foot>]) {
    for (site, foot) in contacts.iter().enumerate().filter_map(|(site, foot)| Some((site, foot.as_ref()?))) {
        let stiffness = LAYER * proxy.areas[site] / foot.distance.max(TOUCHING).powi(2);
        let terms: Vec<(usize, f64)> = proxy.corners(foot).chain([(site, -1.0)]).collect();
        for (k, &(a, first)) in terms.iter().enumerate() {
            terms[..=k].iter().for_each(|&(b, second)| matrix.add(a, b, stiffness * first * second));
        }
    }
}

fn conduct_through_flesh(matrix: &mut SymmetricMatrix, proxy: &Proxy, solid: &Solid, lump_of: &[u32]) {
    let unknown = |node: usize| proxy.sites.len() + lump_of[node] as usize;
    let links = solid.network().links().map(|(a, b)| (unknown(a), unknown(b)));
    let links: Vec<_> = links.filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect();
    let links = buckets::sorted(proxy.sites.len() + lump_of.len(), links.iter().copied(), |link| link.0 as u32);
    for same in links.chunk_by(|a, b| a == b) {
        matrix.connect(same[0].0, same[0].1, FLESH * same.len() as f64 / (LUMP * LUMP));
    }
    for (site, &place) in proxy.place_of.iter().enumerate() {
        let node = solid.node_of_place(place).unwrap_or_else(|| solid.node_near(proxy.sites[site]));
        matrix.connect(site, unknown(node), FLESH * (proxy.areas[site] / (LUMP * solid.cell()).powi(2) + 1e-6));
    }
}

/// Gathers the solid's nodes into connected lumps.
fn lumps(solid: &Solid) -> Vec<u32> {
    let side = LUMP * solid.cell();
    let cells: Vec<_> = solid.nodes().iter().map(|node| (node.position / side).map(|c| c.round() as i32)).collect();
    let mut lumps = UnionFind::new(cells.len());
    for (a, b) in solid.network().links().filter(|&(a, b)| cells[a] == cells[b]) {
        lumps.union(a as u32, b as u32);
    }
    numbered(lumps)
}
