//! The places in a body at which a limb of a rig may end, gathered from the levels of its graph.

use nalgebra::Rotation3;

use super::body::Body;
use crate::Vec3;
use crate::math::{bounds, centroid, least};
use crate::reeb::{Side, Symmetry, Tree, pruned};

/// The level whose leaves are offered. A finer one offers every finger and floods the search.
const FINEST_LEVEL: usize = 3;
/// The most leaves that are offered.
const MOST_LEAVES: usize = 40;
/// The thickness, as a share of the size, at which a stretch of the graph counts in full as body.
const FULL_THICKNESS: f64 = 0.035;
/// The height of the slab in which hidden feet are sought, as a share of the body's.
const HEM: f64 = 0.05;

pub(super) struct End {
    pub node: usize,
    /// Where it is, with the body turned to stand and face as the rig does.
    pub point: Vec3,
    pub symmetry: Symmetry,
    /// A foot that a robe hides: it has no arc of its own.
    pub hidden: bool,
}

/// The ends, for one way that the body may face.
pub(super) struct Ends {
    /// The body's graph, and a leaf for each hidden end.
    pub tree: Tree,
    pub ends: Vec<End>,
    /// The distance through the graph between any two ends.
    pub apart: Vec<Vec<f64>>,
    /// The same, with thin stretches counting for less: how much body lies between them.
    pub body_between: Vec<Vec<f64>>,
    /// The node furthest from the root.
    pub far_end: usize,
    /// The body's box, turned as the ends are.
    pub bounds: (Vec3, Vec3),
}

impl Ends {
    pub fn of(body: &Body, turn: Rotation3<f64>) -> Self {
        let (graph, mut tree) = (&body.graph, body.graph.tree.clone());
        let upright: Vec<Vec3> = body.solid.nodes().iter().map(|node| turn.inverse() * node.position).collect();
        let bounds = bounds(&upright);
        let alone = Symmetry { descriptor: vec![1], level: 1, side: Side::None };
        let mut found = vec![(0, alone.clone())];

        let level = &graph.levels[FINEST_LEVEL];
        let is_leaf = |symmetry: &Symmetry| symmetry.descriptor.len() == 1;
        let outer = || level.arcs.iter().zip(&level.symmetries).filter(|(_, symmetry)| is_leaf(symmetry));
        let mut kept = vec![true; tree.points.len()];
        let mut shortest = 0.04;
        while outer().filter(|(arc, _)| kept[arc.end()]).count() > MOST_LEAVES {
            shortest *= 1.2;
            kept = pruned(&tree, |_| shortest);
        }
        for (arc, _) in outer().filter(|(arc, _)| kept[arc.end()]) {
            // The coarsest level that still has the leaf knows best what it is the end of.
            let coarsest = graph.levels.iter().rev().find_map(|level| {
                level.arcs.iter().position(|other| other.end() == arc.end()).map(|at| level.symmetries[at].clone())
            });
            found.extend(coarsest.map(|symmetry| (arc.end(), symmetry)));
        }
        // A fork of nothing but leaves is an end too: a head between its ears, a tail between its flukes.
        let twigs = level.arcs.iter().zip(&level.symmetries).filter(|(_, symmetry)| symmetry.descriptor.len() == 2);
        found.extend(
            twigs.filter(|(_, symmetry)| symmetry.level == 1).take(8).map(|(arc, _)| (arc.end(), alone.clone())),
        );
        for (foot, hip, side) in hidden_feet(body, &upright, bounds) {
            found.push((tree.grow(foot, Some(hip)), Symmetry { level: 2, side, ..alone.clone() }));
        }

        let (mut depths, mut bodies) = (vec![0.0; tree.points.len()], vec![0.0; tree.points.len()]);
        for (node, parent) in tree.parents.iter().enumerate().filter_map(|(node, parent)| Some((node, (*parent)?))) {
            let fullness = graph.radii.get(node).map_or(0.5, |radius| (radius / FULL_THICKNESS).sqrt().min(1.5));
            depths[node] = depths[parent] + tree.edge(node);
            bodies[node] = bodies[parent] + tree.edge(node) * fullness;
        }
        let table = |sums: &[f64]| -> Vec<Vec<f64>> {
            let between = |a: usize, b: usize| sums[a] + sums[b] - 2.0 * sums[tree.meeting(a, b)];
            found.iter().map(|a| found.iter().map(|b| between(a.0, b.0)).collect()).collect()
        };
        let (apart, body_between) = (table(&depths), table(&bodies));
        let far_end = least(0..depths.len(), |&node| -depths[node]).unwrap_or(0);
        let ends = found.into_iter().map(|(node, symmetry)| End {
            node,
            point: turn.inverse() * tree.points[node],
            symmetry,
            hidden: node >= graph.radii.len(),
        });
        Self { ends: ends.collect(), tree, apart, body_between, far_end, bounds }
    }
}

/// Where the feet would be when the body meets the ground in one piece, and the node from which their legs would hang.
fn hidden_feet(body: &Body, upright: &[Vec3], (low, high): (Vec3, Vec3)) -> Vec<(Vec3, usize, Side)> {
    let (solid, tree) = (&body.solid, &body.graph.tree);
    let height = |node: usize| (upright[node].z - low.z) / (high.z - low.z);
    let foot = |sign: f64| {
        let slab = (0..upright.len()).filter(|&node| height(node) < HEM && upright[node].x * sign > 0.0);
        centroid(slab.map(|node| (solid.nodes()[node].position, solid.mass(node))))
    };
    let (Some(left), Some(right)) = (foot(1.0), foot(-1.0)) else { return Vec::new() };
    let [a, b] = [left, right].map(|foot| body.graph.contour_of[solid.node_near(foot)]);
    let level = |contour: usize| height(solid.node_near(tree.points[contour]));
    if level(tree.meeting(a, b)) > 3.0 * HEM {
        return Vec::new();
    }
    let hip = tree.lineage(tree.meeting(a, b)).find(|&contour| level(contour) > 0.4);
    hip.map_or_else(Vec::new, |hip| vec![(left, hip, Side::Left), (right, hip, Side::Right)])
}
