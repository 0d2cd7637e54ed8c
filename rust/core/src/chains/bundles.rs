//! Parting what hangs from one bone into bundles: the branches of the distance from its root, as in a Reeb graph.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::Vec3;
use crate::geometry::math::{least, rounded};
use crate::geometry::{area_vector, corners};
use crate::shape::Network;
use crate::skin::Proxy;

/// Parts within one cell of this share of the size swing together, as the cards of one lock do.
const CELL: f64 = 0.015;
/// A branch is a bundle of its own if it runs free for this share of its length.
const FREE: f64 = 0.35;
/// Bundles whose tips are nearer than this share of their length are one.
const SAME_TIP: f64 = 0.3;
/// Faces are sampled at steps of this share of the size.
const STEP: f64 = 0.012;

/// A piece of a bundle's surface.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    pub place: Vec3,
    /// How far it is from the root.
    pub along: f64,
    pub area: f64,
}

/// A lock, a tail or a sheet.
pub(super) struct Bundle {
    /// Each site, and how far it is from the root.
    pub sites: Vec<(usize, f64)>,
    pub patches: Vec<Patch>,
    pub length: f64,
}

impl Bundle {
    /// `along` is given for every site of the proxy. Faces that reach in from the root count too.
    pub fn of(proxy: &Proxy, sites: &[usize], along: &[f64]) -> Self {
        let mut is_own = vec![false; along.len()];
        sites.iter().for_each(|&site| is_own[site] = true);
        let mut patches = Vec::new();
        for &face in proxy.triangles.iter().filter(|face| face.iter().any(|&site| is_own[site as usize])) {
            let (at, values) = (corners(&proxy.sites, face), Vec3::from(corners(along, face)));
            if !values.sum().is_finite() {
                continue;
            }
            let cuts = ((at[0] - at[1]).norm().max((at[0] - at[2]).norm()) / STEP).ceil().clamp(1.0, 40.0) as usize;
            let area = area_vector(at).norm() / (cuts * (cuts + 1) / 2) as f64 + 1e-14;
            for (i, j) in (0..cuts).flat_map(|i| (0..cuts - i).map(move |j| (i, j))) {
                let shares =
                    Vec3::new(i as f64, j as f64, (cuts - 1 - i - j) as f64).add_scalar(1.0 / 3.0) / cuts as f64;
                let place = at[0] * shares.x + at[1] * shares.y + at[2] * shares.z;
                patches.push(Patch { place, along: values.dot(&shares), area });
            }
        }
        patches.retain(|patch| patch.along > 0.0);
        let length = sites.iter().map(|&site| along[site]).fold(0.0, f64::max);
        Self { sites: sites.iter().map(|&site| (site, along[site].max(0.0))).collect(), patches, length }
    }
}

/// The bundles at least `shortest` long among the sites, which grow from the `roots` among them.
pub(super) fn bundles(proxy: &Proxy, sites: &[usize], roots: &[usize], shortest: f64) -> Vec<Bundle> {
    let network = joined(proxy, sites);
    let gap = |a: usize, b: usize| (proxy.sites[a] - proxy.sites[b]).norm();
    let mut reached = network.distances(roots.iter().map(|&site| (site, 0.0)), gap);
    // A bead or a tuft that touches nothing goes with the nearest of the rest.
    let mut links = Vec::from_iter(network.links().map(|(a, b)| [a as u32, b as u32]));
    let (near, apart): (Vec<usize>, Vec<usize>) = sites.iter().partition(|&&site| reached.cost[site].is_finite());
    let tree = crate::geometry::Nearest::new(near.iter().map(|&site| proxy.sites[site]));
    links.extend(apart.iter().filter_map(|&site| Some([site as u32, near[tree.one(proxy.sites[site])?.0] as u32])));
    let network = if apart.is_empty() { network } else { Network::new(proxy.sites.len(), links) };
    if !apart.is_empty() {
        reached = network.distances(roots.iter().map(|&site| (site, 0.0)), gap);
    }
    let along = reached.cost;

    // From the tips inward, each site joins the highest branch beside it, and slight branches join their elders.
    let (mut touching, mut same) = (UnionFind::new(along.len()), UnionFind::new(along.len()));
    let (mut peak, mut is_seen, mut tips) = (Vec::from_iter(0..along.len()), vec![false; along.len()], Vec::new());
    for site in reached.order.iter().rev().map(|&site| site as usize).filter(|&site| along[site] > 0.0) {
        let above = Vec::from_iter(network.around(site).filter(|&other| is_seen[other]));
        is_seen[site] = true;
        let Some(first) =
            least(above.iter().copied(), |&other| (along[site] - along[other]) / gap(site, other).max(1e-12))
        else {
            tips.push(site);
            continue;
        };
        let top = peak[touching.find(first)];
        same.union(first, site);
        touching.union(first, site);
        peak[touching.find(site)] = top;
        for other in above {
            let (ours, theirs) = (peak[touching.find(site)], peak[touching.find(other)]);
            if touching.union(site, other) {
                let (elder, younger, beside) =
                    if along[ours] >= along[theirs] { (ours, theirs, site) } else { (theirs, ours, other) };
                if along[younger] - along[site] < (FREE * along[younger]).max(shortest / 2.0) {
                    same.union(younger, beside);
                    tips.retain(|&tip| tip != younger);
                }
                peak[touching.find(site)] = elder;
            }
        }
    }
    tips.retain(|&tip| along[tip] >= shortest);
    for (place, &tip) in tips.iter().enumerate() {
        if let Some(&elder) = tips[..place].iter().find(|&&elder| gap(tip, elder) < SAME_TIP * along[tip]) {
            same.union(tip, elder);
        }
    }
    let mut labels = Vec::from_iter(tips.iter().map(|&tip| same.find(tip)));
    labels.sort_unstable();
    labels.dedup();
    let own = |label: usize| Vec::from_iter(sites.iter().copied().filter(|&site| same.find(site) == label));
    labels.into_iter().map(|label| Bundle::of(proxy, &own(label), &along)).collect()
}

/// The sites' own edges, and links between parts that share a cell.
fn joined(proxy: &Proxy, sites: &[usize]) -> Network {
    let mut is_own = vec![false; proxy.sites.len()];
    sites.iter().for_each(|&site| is_own[site] = true);
    let (mut links, mut firsts) = (Vec::new(), FxHashMap::default());
    for &site in sites {
        links.extend(
            proxy.neighbours.around(site).filter(|&other| is_own[other]).map(|other| [site as u32, other as u32]),
        );
        let first = *firsts.entry(rounded(proxy.sites[site] / CELL)).or_insert(site);
        links.extend((proxy.part_of[first] != proxy.part_of[site]).then_some([site as u32, first as u32]));
    }
    Network::new(proxy.sites.len(), links)
}
