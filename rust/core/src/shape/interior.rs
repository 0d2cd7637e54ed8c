//! The lattice points inside the surface, and how they join each other and the shell.
//!
//! An edge of the lattice never passes through the surface: it ends on the shell's cluster there. Parts that overlap
//! join through each other's buried clusters. A surface that overlaps *itself* (thighs, a hand sunk in a hip) does
//! not join there, since its own faces say that the two sides are apart.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::Grid;
use super::shell::Shell;
use crate::Vec3;
use crate::geometry::corners;

/// A sealed space of at least this many points is flesh that badly joined panels failed to wrap.
const LEAST_CAVITY: usize = 64;
/// A self-overlap larger than this share of the volume is a layer of clothing, and stays.
const LARGEST_OVERLAP: f64 = 0.1;

/// Nodes are numbered with the shell's clusters first, then `points`.
pub(super) struct Interior {
    pub points: Vec<usize>,
    pub inside: Vec<bool>,
    pub links: Vec<[u32; 2]>,
    /// Where lattice edges leave the body.
    pub boundary: Vec<Vec3>,
    /// For each cluster that an edge crosses, whether it borders the outside.
    pub exposed: Vec<Option<bool>>,
}

/// A face across a lattice edge. Edges are numbered three to a point.
#[derive(Clone, Copy)]
struct Crossing {
    edge: usize,
    along: f64,
    enters: bool,
    cluster: u32,
    patch: u32,
}

impl Interior {
    pub fn of(shell: &Shell, grid: &Grid, mut winding: Vec<i32>) -> Self {
        let crossings = crossings(shell, grid);
        let mut cut = vec![false; 3 * grid.point_count()];
        crossings.iter().for_each(|crossing| cut[crossing.edge] = true);
        let ends = |edge: usize| [edge / 3, edge / 3 + grid.stride(edge % 3)];

        fill_cavities(&mut winding, &cut, grid);
        let (strides, mut open) = ([0, 1, 2].map(|axis| grid.stride(axis)), Vec::new());
        for (a, &turns) in winding.iter().enumerate() {
            for (axis, b) in strides.iter().map(|stride| a + stride).enumerate() {
                if winding.get(b).is_some_and(|&next| turns > 0 || next > 0) && !cut[3 * a + axis] {
                    open.push([a, b]);
                }
            }
        }
        let mut regions = UnionFind::new(grid.point_count());
        for &[a, b] in open.iter().filter(|&&[a, b]| winding[a] > 0 && winding[b] > 0) {
            regions.union(a, b);
        }
        let region_of = regions.into_labeling();
        // Each end of each cut edge that is inside, the face that it meets, and whether it meets it from behind.
        let contacts: Vec<(usize, Crossing, bool)> = (crossings.chunk_by(|a, b| a.edge == b.edge))
            .flat_map(|run| {
                let ([from, to], first, last) = (ends(run[0].edge), run[0], run[run.len() - 1]);
                [(from, first, !first.enters), (to, last, last.enters)]
            })
            .filter(|&(point, ..)| winding[point] > 0)
            .collect();
        let mut walls: FxHashMap<(usize, u32), [usize; 2]> = FxHashMap::default();
        for &(point, crossing, behind) in &contacts {
            walls.entry((region_of[point], crossing.patch)).or_default()[usize::from(behind)] += 1;
        }
        // A patch that walls a region mostly from behind is that region's own surface; its front there is a fold.
        let is_fold = |&(point, crossing, behind): &(usize, Crossing, bool)| {
            let [fronts, backs] = walls[&(region_of[point], crossing.patch)];
            !behind && backs > fronts
        };
        let folds: FxHashSet<u32> = contacts.iter().filter(|c| is_fold(c)).map(|c| c.1.cluster).collect();
        let overlaps = overlaps(&contacts, &folds, &region_of, &winding);

        let inside: Vec<bool> = winding.iter().map(|&turns| turns > 0).collect();
        let points: Vec<usize> =
            (0..inside.len()).filter(|&p| inside[p] && !overlaps.contains(&region_of[p])).collect();
        let node_of: FxHashMap<usize, u32> = points.iter().copied().zip(shell.clusters.len() as u32..).collect();
        let (mut links, mut boundary) = (Vec::new(), Vec::new());
        for [a, b] in open {
            match (node_of.get(&a), node_of.get(&b)) {
                (Some(&a), Some(&b)) => links.push([a, b]),
                (None, None) => {}
                _ => boundary.push((grid.position(a) + grid.position(b)) / 2.0),
            }
        }
        links.extend(contacts.iter().filter(|c| !is_fold(c)).filter_map(|c| Some([*node_of.get(&c.0)?, c.1.cluster])));

        let mut exposed = vec![None; shell.clusters.len()];
        for run in crossings.chunk_by(|a, b| a.edge == b.edge) {
            let [from, to] = ends(run[0].edge);
            let mut turns = winding[from];
            for (index, crossing) in run.iter().enumerate() {
                let (before, next) = (turns, run.get(index + 1));
                turns = if next.is_some() { turns + if crossing.enters { 1 } else { -1 } } else { winding[to] };
                let open = before <= 0 || turns <= 0 || folds.contains(&crossing.cluster);
                *exposed[crossing.cluster as usize].get_or_insert(false) |= open;
                if open {
                    boundary.push(grid.position(from).lerp(&grid.position(to), crossing.along));
                }
                let flesh_between = |next: &&Crossing| {
                    if next.patch == crossing.patch { turns == 1 && crossing.enters && !next.enters } else { turns > 0 }
                };
                links.extend(next.filter(flesh_between).map(|next| [crossing.cluster, next.cluster]));
            }
        }
        Self { points, inside, links, boundary, exposed }
    }
}

fn crossings(shell: &Shell, grid: &Grid) -> Vec<Crossing> {
    let mut crossings: Vec<Crossing> = (shell.triangles.par_iter().enumerate())
        .flat_map_iter(|(face, &triangle)| {
            let mut found = Vec::new();
            for axis in 0..3 {
                grid.cross(corners(&shell.points, triangle), axis, |point, along, enters| {
                    let cluster = shell.cluster_near(face, grid.position(point) + Vec3::ith(axis, along * grid.cell));
                    found.push(Crossing {
                        edge: 3 * point + axis,
                        along,
                        enters,
                        cluster,
                        patch: shell.patch_of[face],
                    });
                });
            }
            found
        })
        .collect();
    // Of two faces in one place, the one that enters comes first: parts that touch are joined.
    let key = |crossing: &Crossing| crossing.along - if crossing.enters { 1e-4 } else { 0.0 };
    crossings.sort_by(|a, b| a.edge.cmp(&b.edge).then(key(a).total_cmp(&key(b))));
    crossings
}

fn fill_cavities(winding: &mut [i32], cut: &[bool], grid: &Grid) {
    // Most of the lattice is air, so whole runs of it along the last axis are joined, and not single points.
    let is_open = |point: usize, axis: usize| {
        let next = winding.get(point + grid.stride(axis));
        !cut[3 * point + axis] && winding[point] <= 0 && next.is_some_and(|&turns| turns <= 0)
    };
    let (mut run_of, mut runs) = (Vec::with_capacity(winding.len()), 0);
    for point in 0..winding.len() {
        run_of.push(runs);
        runs += u32::from(!is_open(point, 2));
    }
    let mut spaces = UnionFind::new(runs as usize);
    for axis in 0..2 {
        let mut last = [0, 0];
        for point in (0..winding.len()).filter(|&point| is_open(point, axis)) {
            let pair = [run_of[point], run_of[point + grid.stride(axis)]];
            if std::mem::replace(&mut last, pair) != pair {
                spaces.union(pair[0], pair[1]);
            }
        }
    }
    let space_of = spaces.into_labeling();
    let mut sizes = vec![0; space_of.len()];
    run_of.iter().for_each(|&run| sizes[space_of[run as usize] as usize] += 1);
    for (turns, space) in winding.iter_mut().zip(run_of.iter().map(|&run| space_of[run as usize])) {
        if space != space_of[0] && sizes[space as usize] >= LEAST_CAVITY {
            *turns = 1;
        }
    }
}

/// The small regions that a surface wraps twice, and that are walled mostly by its folds.
fn overlaps(
    contacts: &[(usize, Crossing, bool)],
    folds: &FxHashSet<u32>,
    region_of: &[usize],
    winding: &[i32],
) -> FxHashSet<usize> {
    let mut sizes: FxHashMap<usize, usize> = FxHashMap::default();
    (0..winding.len()).filter(|&p| winding[p] > 0).for_each(|p| *sizes.entry(region_of[p]).or_default() += 1);
    let largest = LARGEST_OVERLAP * sizes.values().sum::<usize>() as f64;
    let mut votes: FxHashMap<usize, i32> = FxHashMap::default();
    for &(point, crossing, _) in contacts {
        let folded = winding[point] > 1 && folds.contains(&crossing.cluster);
        *votes.entry(region_of[point]).or_default() += if folded { 1 } else { -1 };
    }
    votes.into_iter().filter(|(region, vote)| *vote > 0 && (sizes[region] as f64) < largest).map(|(r, _)| r).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn air_is_filled_only_where_it_is_sealed_and_large() {
        let grid = Grid::around(Vec3::repeat(-0.5), Vec3::repeat(0.5), 0.05);
        let uncut = vec![false; 3 * grid.point_count()];
        let filled = |hollow: f64, vent: Option<usize>| {
            let is_air = |place: Vec3| {
                let in_vent = |axis: usize| (place - Vec3::ith(axis, place[axis].max(0.0))).amax() < 0.05;
                place.amax() > 0.4 || place.amax() < hollow || vent.is_some_and(in_vent)
            };
            let mut winding: Vec<i32> = (0..grid.point_count()).map(|p| i32::from(!is_air(grid.position(p)))).collect();
            fill_cavities(&mut winding, &uncut, &grid);
            assert_eq!(winding[0], 0);
            winding[grid.cell_of(Vec3::zeros())] > 0
        };
        assert!(filled(0.2, None) && !filled(0.07, None));
        assert!((0..3).all(|axis| !filled(0.2, Some(axis))));
    }
}
