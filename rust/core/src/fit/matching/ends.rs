//! The places in a body at which a limb of a rig may end, gathered from the levels of its graph.

use std::ops::Range;

use nalgebra::Rotation3;

use super::silhouette::{Hidden, Silhouette};
use crate::Vec3;
use crate::fit::body::Body;
use crate::geometry::math::{direction, least};
use crate::reeb::{Side, Symmetry, Tree, pruned};

/// The level whose leaves are offered. A finer one offers every finger and floods the search.
const FINEST_LEVEL: usize = 3;
/// The most leaves that are offered.
const MOST_LEAVES: usize = 40;
/// The thickness, as a share of the size, at which a stretch of the graph counts in full as body.
const FULL_THICKNESS: f64 = 0.035;
/// How much a hidden limb counts as body.
const HIDDEN_FULLNESS: f64 = 0.3;
/// Ends this close through the graph, as a share of the size, are digits of one hand or foot.
const NEIGHBOURS: f64 = 0.2;
/// How many times its height a long body is. In a squat one, plates and horns pass for jaws and lobes.
const LONG: f64 = 1.5;
/// The shortest and longest lobe of a fin, as shares of the size.
const LOBES: Range<f64> = 0.08..0.35;
/// The most forks that are offered as ends. More slow the search.
const MOST_FORKS: usize = 8;
/// While there are too many leaves, the shortest that stays starts here, in sizes, and grows by this factor.
const PRUNING: (f64, f64) = (0.04, 1.2);
/// The most times that a thick stretch counts. More sends limbs through the trunk.
const MOST_FULLNESS: f64 = 1.5;
/// How far a lobe is from the mirror plane at most, in sizes.
const LOBE_ASIDE: f64 = 0.02;
/// How many times longer than its fellow it is at most. More takes a back fin for a lobe.
const LOBE_RATIO: f64 = 3.0;
/// The least cosine between a lobe and the body that it ends.
const LOBE_ONWARD: f64 = 0.2;

pub struct End {
    pub node: usize,
    /// Where it is, with the body turned to stand and face as the rig does.
    pub point: Vec3,
    pub symmetry: Symmetry,
    /// What it is, when it has no arc of its own.
    pub hidden: Option<Hidden>,
    /// How much further out a neighbouring end reaches: a thumb's shortfall from the middle finger.
    pub shortfall: f64,
    /// It is one of two alike on the mirror plane, as in a fish's tail.
    pub is_lobe: bool,
}

/// The ends, for one way that the body may face.
pub struct Ends {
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
    /// From -1 to 1, how clearly toes point along Y.
    pub toes: f64,
    /// It is much longer than it is tall, as a fish or a crocodile is.
    pub is_long: bool,
}

impl Ends {
    pub fn of(body: &Body, turn: Rotation3<f64>) -> Self {
        let (graph, mut tree) = (&body.graph, body.graph.tree.clone());
        let outline = Silhouette::of(body, turn);
        let alone = Symmetry { descriptor: vec![1], level: 1, side: Side::None };
        let mut found = vec![(0, alone.clone())];

        let level = &graph.levels[FINEST_LEVEL];
        let is_leaf = |symmetry: &Symmetry| symmetry.descriptor.len() == 1;
        let outer = || level.arcs.iter().zip(&level.symmetries).filter(|(_, symmetry)| is_leaf(symmetry));
        let mut kept = vec![true; tree.points.len()];
        let mut shortest = PRUNING.0;
        while outer().filter(|(arc, _)| kept[arc.end()]).count() > MOST_LEAVES {
            shortest *= PRUNING.1;
            kept = pruned(&tree, |_, _| shortest);
        }
        for (arc, _) in outer().filter(|(arc, _)| kept[arc.end()]) {
            // The coarsest level that still has the leaf knows best what it is the end of.
            let coarsest = graph.levels.iter().rev().find_map(|level| {
                level.arcs.iter().position(|other| other.end() == arc.end()).map(|at| level.symmetries[at].clone())
            });
            found.extend(coarsest.map(|symmetry| (arc.end(), symmetry)));
        }
        let extent = outline.bounds.1 - outline.bounds.0;
        let is_long = extent.y > LONG * extent.z;
        let lobes = if is_long { lobes(&tree, &Vec::from_iter(found.iter().map(|end| end.0))) } else { Vec::new() };
        // A fork of nothing but leaves is an end too: a head between its ears, a tail between its flukes.
        let twigs = level.arcs.iter().zip(&level.symmetries).filter(|(_, symmetry)| symmetry.descriptor.len() == 2);
        found.extend(
            twigs
                .filter(|(_, symmetry)| symmetry.level == 1)
                .take(MOST_FORKS)
                .map(|(arc, _)| (arc.end(), alone.clone())),
        );

        for &(_, fork) in &lobes {
            found.extend(found.iter().all(|end| end.0 != fork).then(|| (fork, alone.clone())));
        }
        let guesses = outline.hidden_ends();
        for &(_, place, fork) in &guesses {
            let side = if (turn.inverse() * place).x > 0.0 { Side::Left } else { Side::Right };
            found.push((tree.grow(place, Some(fork)), Symmetry { level: 2, side, ..alone.clone() }));
        }

        let (mut depths, mut bodies) = (vec![0.0; tree.points.len()], vec![0.0; tree.points.len()]);
        for (node, parent) in tree.parents.iter().enumerate().filter_map(|(node, parent)| Some((node, (*parent)?))) {
            let fullness = graph
                .radii
                .get(node)
                .map_or(HIDDEN_FULLNESS, |radius| (radius / FULL_THICKNESS).sqrt().min(MOST_FULLNESS));
            depths[node] = depths[parent] + tree.edge(node);
            bodies[node] = bodies[parent] + tree.edge(node) * fullness;
        }
        let table = |sums: &[f64]| -> Vec<Vec<f64>> {
            let between = |a: usize, b: usize| sums[a] + sums[b] - 2.0 * sums[tree.meeting(a, b)];
            found.iter().map(|a| found.iter().map(|b| between(a.0, b.0)).collect()).collect()
        };
        let (apart, body_between) = (table(&depths), table(&bodies));
        let far_end = least(0..depths.len(), |&node| -depths[node]).unwrap_or(0);
        let shortfall = |(index, end): (usize, &(usize, Symmetry))| {
            let near = found
                .iter()
                .zip(&apart[index])
                .filter(|(other, apart)| **apart < NEIGHBOURS && other.0 < graph.radii.len());
            near.map(|(other, _)| depths[other.0] - depths[end.0]).fold(0.0, f64::max)
        };
        let shortfalls: Vec<f64> = found.iter().enumerate().map(shortfall).collect();
        let ends = found.into_iter().zip(shortfalls).map(|((node, symmetry), shortfall)| End {
            node,
            shortfall,
            is_lobe: lobes.iter().any(|lobe| lobe.0 == node),
            point: turn.inverse() * tree.points[node],
            symmetry,
            hidden: node.checked_sub(graph.radii.len()).map(|guess| guesses[guess].0),
        });
        Self {
            ends: ends.collect(),
            tree,
            apart,
            body_between,
            far_end,
            bounds: outline.bounds,
            toes: outline.toes(),
            is_long,
        }
    }
}

/// The leaves on the mirror plane that end the body in a fork with another, each with that fork.
fn lobes(tree: &Tree, leaves: &[usize]) -> Vec<(usize, usize)> {
    let central = || leaves.iter().copied().filter(|&leaf| tree.points[leaf].x.abs() < LOBE_ASIDE);
    let fork = |(a, b): (usize, usize)| {
        let far = least(leaves.iter().copied(), |&leaf| -(tree.points[leaf].y - tree.points[a].y).abs())?;
        // Either may be the root, so the fork is where the ways between all three meet.
        let fork = tree.meeting(a, b).max(tree.meeting(a, far)).max(tree.meeting(b, far));
        let [one, other] = [a, b].map(|leaf| tree.points[leaf] - tree.points[fork]);
        let onward = direction(tree.points[fork] - tree.points[far]);
        let is_lobe = |lobe: Vec3, beside: Vec3| {
            LOBES.contains(&lobe.norm())
                && lobe.norm() < LOBE_RATIO * beside.norm()
                && direction(lobe).dot(&onward) > LOBE_ONWARD
        };
        (is_lobe(one, other) && is_lobe(other, one)).then_some((a, fork))
    };
    central().flat_map(|a| central().map(move |b| (a, b))).filter_map(fork).collect()
}
