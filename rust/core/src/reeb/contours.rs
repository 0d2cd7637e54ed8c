//! From a function on the solid to a tree of its contours.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::tree::Tree;
use crate::Vec3;
use crate::geometry::math::{across, direction};
use crate::shape::Solid;

/// The thickness of a contour, in cells. Thinner ones are noisier; thicker ones blur short limbs.
const STEP: f64 = 1.4;
/// Pieces of a contour that meet again within this many steps are one. More would web the fingers.
const LOOK_AHEAD: usize = 2;
/// A ring of fewer contours than this is an accident of the steps, not a loop.
const LEAST_LOOP: usize = 8;

pub(super) struct Contours {
    pub tree: Tree,
    pub radii: Vec<f64>,
    pub contour_of: Vec<usize>,
    pub cuts: Vec<[usize; 2]>,
    pub contour_values: Vec<f64>,
    pub extremities: Vec<usize>,
}

/// When the tips were `picked`, each gets a leaf and nothing else does.
pub(super) fn trace(solid: &Solid, function: &[f64], source: usize, tips: &[usize], picked: bool) -> Contours {
    let (piece_of, count) = pieces(solid, function);
    let (joins, spare) = strongest_joins(solid, &piece_of, count);
    let (rough, node_of) = Tree::spanning(&vec![Vec3::zeros(); count], &joins, piece_of[source]);
    let rough_of = |piece: usize| node_of[piece].unwrap_or(0);

    // Only the ways to a tip or to a cut are limbs. Stray pieces go to the contour that they hang from.
    let mut cuts: Vec<[usize; 2]> = Vec::new();
    for [a, b] in spare.into_iter().filter(|_| !picked).map(|pair| pair.map(rough_of)) {
        let near = |p: usize, q: usize| rough.path(p, q).len() < LEAST_LOOP;
        if !near(a, b) && !cuts.iter().any(|&[p, q]| (near(a, p) && near(b, q)) || (near(a, q) && near(b, p))) {
            cuts.push([a, b]);
        }
    }
    let mut kept = vec![false; count];
    let ends = tips.iter().map(|&tip| rough_of(piece_of[tip])).chain(cuts.iter().flatten().copied()).chain([0]);
    ends.flat_map(|end| rough.lineage(end)).for_each(|node| kept[node] = true);
    let mut tree = Tree::default();
    tree.grow(solid.nodes()[source].position, None);
    let mut steps = vec![0.0; count];
    piece_of.iter().zip(function).for_each(|(&piece, &value)| steps[rough_of(piece)] = value / (STEP * solid.cell()));
    let middles = steps.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(step, _)| step.floor() + 0.5);
    let mut contour_values: Vec<f64> =
        [function[source]].into_iter().chain(middles.map(|middle| middle * STEP * solid.cell())).collect();
    let mut number = vec![0; count];
    for (node, parent) in rough.parents.iter().enumerate() {
        let above = parent.map_or(0, |parent| number[parent]);
        number[node] = if kept[node] { tree.grow(Vec3::zeros(), Some(above)) } else { above };
    }
    let contour_of: Vec<usize> = piece_of.iter().map(|&piece| number[rough_of(piece)]).collect();

    centre(&mut tree, solid, &contour_of);
    let mut radii = thickness(&tree, solid, &contour_of);
    let mut is_leaf: Vec<bool> = tree.children().iter().map(Vec::is_empty).collect();
    let mut extremities = Vec::new();
    for &tip in tips {
        if std::mem::take(&mut is_leaf[contour_of[tip]]) || picked {
            extremities.push(tree.grow(solid.nodes()[tip].position, Some(contour_of[tip])));
            radii.push(radii[contour_of[tip]] / 2.0);
            contour_values.push(function[tip]);
        }
    }
    let cuts = cuts.iter().map(|cut| cut.map(|node| number[node])).collect();
    Contours { tree, radii, contour_of, cuts, contour_values, extremities }
}

/// The connected pieces of each step of the function.
fn pieces(solid: &Solid, function: &[f64]) -> (Vec<usize>, usize) {
    let step_of: Vec<usize> = function.iter().map(|value| (value / (STEP * solid.cell())) as usize).collect();
    let mut steps = vec![Vec::new(); step_of.iter().max().map_or(0, |last| last + 1)];
    step_of.iter().enumerate().for_each(|(node, &step)| steps[step].push(node));
    let (mut piece_of, mut visited_in) = (vec![0; function.len()], vec![usize::MAX; function.len()]);
    let (mut count, mut stack) = (0, Vec::new());
    for (step, members) in steps.iter().enumerate() {
        for &seed in members {
            if visited_in[seed] == step {
                continue;
            }
            visited_in[seed] = step;
            stack.push(seed);
            while let Some(node) = stack.pop() {
                if step_of[node] == step {
                    piece_of[node] = count;
                }
                for next in solid.network().around(node) {
                    if visited_in[next] != step && (step..step + LOOK_AHEAD).contains(&step_of[next]) {
                        visited_in[next] = step;
                        stack.push(next);
                    }
                }
            }
            count += 1;
        }
    }
    (piece_of, count)
}

/// Kruskal's tree of the broadest joins, and the joins that it leaves out: each is the weakest of some loop.
fn strongest_joins(solid: &Solid, piece_of: &[usize], count: usize) -> (Vec<[usize; 2]>, Vec<[usize; 2]>) {
    let mut breadths: BTreeMap<[usize; 2], usize> = BTreeMap::new();
    for (a, b) in solid.network().links().map(|(a, b)| (piece_of[a], piece_of[b])).filter(|(a, b)| a != b) {
        *breadths.entry([a.min(b), a.max(b)]).or_default() += 1;
    }
    let mut joins: Vec<_> = breadths.into_iter().collect();
    joins.sort_by_key(|&(_, breadth)| std::cmp::Reverse(breadth));
    let mut joined = UnionFind::new(count);
    joins.into_iter().map(|(pair, _)| pair).partition(|&[a, b]| joined.union(a, b))
}

/// Puts each node but the root at its contour's centre of mass, evened out a little along each arc.
fn centre(tree: &mut Tree, solid: &Solid, contour_of: &[usize]) {
    let mut sums = vec![(Vec3::zeros(), 0.0); tree.points.len()];
    for (node, &contour) in contour_of.iter().enumerate() {
        sums[contour].0 += solid.nodes()[node].position * solid.mass(node);
        sums[contour].1 += solid.mass(node);
    }
    for (contour, children) in tree.children().iter().enumerate().skip(1) {
        let (sum, mass) = sums[contour];
        tree.points[contour] = sum / mass;
        if let (Some(parent), &[child]) = (tree.parents[contour], &children[..]) {
            // A neighbour counts for no more than this contour does, so a trunk does not drag a limb's first ring.
            let near = [parent, child].map(|other| sums[other].0 / sums[other].1.max(f64::MIN_POSITIVE));
            let alike = [parent, child].iter().all(|&other| (0.4..2.5).contains(&(sums[other].1 / mass)));
            if alike {
                tree.points[contour] = tree.points[contour] / 2.0 + (near[0] + near[1]) / 4.0;
            }
        }
    }
}

/// The mean distance from each contour's outer surface to the line through its centre.
fn thickness(tree: &Tree, solid: &Solid, contour_of: &[usize]) -> Vec<f64> {
    let children = tree.children();
    let tangents: Vec<Vec3> = (0..tree.points.len())
        .map(|node| {
            let next = if let [child] = children[node][..] { child } else { node };
            let before = tree.parents[node].filter(|&parent| children[parent].len() == 1 || next == node);
            direction(tree.points[next] - tree.points[before.unwrap_or(node)])
        })
        .collect();
    let mut sums = vec![(0.0, 0.0); tree.points.len()];
    for sample in solid.samples() {
        let contour = contour_of[sample.node];
        let offset = sample.position - tree.points[contour];
        sums[contour].0 += sample.area * across(offset, tangents[contour]).norm();
        sums[contour].1 += sample.area;
    }
    // Around a source within the body, the first contours do not reach the surface.
    let radius =
        |((sum, area), &point): ((f64, f64), &Vec3)| if area > 0.0 { sum / area } else { solid.depth_at(point) };
    sums.into_iter().zip(&tree.points).map(|contour| radius(contour).max(solid.cell() / 4.0)).collect()
}
