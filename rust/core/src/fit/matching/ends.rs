//! The places in a body at which a limb of a rig may end, gathered from the levels of its graph.

use std::ops::Range;

use nalgebra::Rotation3;

use super::front::{ears, overhang};
use super::silhouette::{Hidden, Silhouette};
use crate::Vec3;
use crate::fit::body::Body;
use crate::fit::learned::{EndFeatures, Role, Roles, facing_custom};
use crate::geometry::math::{bounds, direction, least};
use crate::reeb::{Level, ReebGraph, Side, Symmetry, Tree, pruned};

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
/// How far apart waypoints are, in sizes, and the most of them. More slow the network.
const WAYPOINT_SPACING: f64 = 0.04;
const MOST_WAYPOINTS: f64 = 150.0;
/// The least probability of a role at which a waypoint is offered. Less floods the search.
pub const LIKELY: f64 = 0.15;
/// How far through the graph a likelier end rules a waypoint out, in sizes. Less offers a palm beside its fingers.
const WAYPOINT_REACH: f64 = 0.16;
/// How many times a true end's probability counts in that.
const TRUE_END_WORTH: f64 = 2.5;

#[derive(Clone)]
pub struct End {
    pub node: usize,
    /// Where it is, with the body turned to stand and face as the rig does.
    pub point: Vec3,
    pub symmetry: Symmetry,
    /// What it is, when it has no arc of its own.
    pub hidden: Option<Hidden>,
    /// The graph goes on beyond it.
    pub is_waypoint: bool,
    /// How much further out a neighbouring end reaches: a thumb's shortfall from the middle finger.
    pub shortfall: f64,
    /// It is one of two alike on the mirror plane, as in a fish's tail.
    pub is_lobe: bool,
    /// At each level, the descriptor of the arc that it is on, a digit's length from it.
    pub descriptors: Vec<Vec<usize>>,
    /// What the network takes it for.
    pub roles: Roles,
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

/// Every place at which a limb might end, before any is sifted out.
pub struct Offer<'a> {
    body: &'a Body,
    turn: Rotation3<f64>,
    tree: Tree,
    /// Leaves, forks and hidden ends, then the waypoints.
    pub ends: Vec<End>,
    bounds: (Vec3, Vec3),
    toes: f64,
    is_long: bool,
}

impl<'a> Offer<'a> {
    pub fn of(body: &'a Body, turn: Rotation3<f64>) -> Self {
        let (graph, mut tree) = (&body.graph, body.graph.tree.clone());
        let outline = Silhouette::of(body, turn);
        let alone = Symmetry { descriptor: vec![1], level: 1, side: Side::None };
        let sided = |place: Vec3| {
            let side = if (turn.inverse() * place).x > 0.0 { Side::Left } else { Side::Right };
            Symmetry { level: 2, side, ..alone.clone() }
        };
        let mut found = [vec![(0, alone.clone())], leaves(graph)].concat();
        let extent = outline.bounds.1 - outline.bounds.0;
        let is_long = extent.y > LONG * extent.z;
        let lobes = if is_long { lobes(&tree, &Vec::from_iter(found.iter().map(|end| end.0))) } else { Vec::new() };
        for fork in forks(graph).into_iter().chain(lobes.iter().map(|&(_, fork)| fork)) {
            found.extend(found.iter().all(|end| end.0 != fork).then(|| (fork, alone.clone())));
        }
        let guesses = outline.hidden_ends();
        found.extend(guesses.iter().map(|&(_, place, fork)| (tree.grow(place, Some(fork)), sided(place))));
        let true_ends = found.len();
        let length: f64 = (0..graph.radii.len()).map(|node| tree.edge(node)).sum();
        for node in body.rooted.waypoints(WAYPOINT_SPACING.max(length / MOST_WAYPOINTS)) {
            let is_central = (turn.inverse() * tree.points[node]).x.abs() < graph.radii[node];
            let symmetry = if is_central { alone.clone() } else { sided(tree.points[node]) };
            found.extend(found.iter().all(|end| end.0 != node).then_some((node, symmetry)));
        }
        let ends = found.into_iter().enumerate().map(|(index, (node, symmetry))| End {
            node,
            point: turn.inverse() * tree.points[node],
            symmetry,
            hidden: node.checked_sub(graph.radii.len()).map(|guess| guesses[guess].0),
            is_waypoint: index >= true_ends,
            shortfall: 0.0,
            is_lobe: lobes.iter().any(|lobe| lobe.0 == node),
            descriptors: Vec::new(),
            roles: Roles::default(),
        });
        Self { body, turn, ends: ends.collect(), tree, bounds: outline.bounds, toes: outline.toes(), is_long }
    }

    /// Each end's features. `front` is 1 when the rig faces along Y, and -1 when against it.
    pub fn features(&self, front: f64) -> Vec<Vec<f32>> {
        let about_face = facing_custom(front);
        let bounds = bounds(&[self.bounds.0, self.bounds.1].map(|corner| about_face * corner));
        let cues = [self.toes, overhang(self.body, self.turn, self.bounds), ears(&tips(&self.ends), self.bounds)];
        let features =
            EndFeatures::new(self.body, &self.tree, self.turn * about_face, bounds, cues.map(|cue| cue * front));
        self.ends.iter().map(|end| features.of(end.node)).collect()
    }

    /// Keeps only the waypoints that are likelier in one of the roles than any end near them: a hand on a staff.
    pub fn sifted(self, roles: &[Role]) -> Ends {
        let Self { body, tree, ends: all, bounds, toes, is_long, .. } = self;
        let stands_out = |end: &End, role: usize| {
            let worth = |other: &End| other.roles[role] * if other.is_waypoint { 1.0 } else { TRUE_END_WORTH };
            let is_near = |other: &&End| tree.length(&tree.path(end.node, other.node)) < WAYPOINT_REACH;
            end.roles[role] > LIKELY
                && !all.iter().filter(|other| worth(other) > worth(end)).any(|other| is_near(&other))
        };
        let is_kept = |end: &&End| !end.is_waypoint || roles.iter().any(|&role| stands_out(end, role as usize));
        let mut ends: Vec<End> = all.iter().filter(is_kept).cloned().collect();

        let (mut depths, mut bodies) = (vec![0.0; tree.points.len()], vec![0.0; tree.points.len()]);
        for (node, parent) in tree.parents.iter().enumerate().filter_map(|(node, parent)| Some((node, (*parent)?))) {
            let fullness = (body.graph.radii.get(node))
                .map_or(HIDDEN_FULLNESS, |radius| (radius / FULL_THICKNESS).sqrt().min(MOST_FULLNESS));
            depths[node] = depths[parent] + tree.edge(node);
            bodies[node] = bodies[parent] + tree.edge(node) * fullness;
        }
        let table = |sums: &[f64]| -> Vec<Vec<f64>> {
            let between = |a: usize, b: usize| sums[a] + sums[b] - 2.0 * sums[tree.meeting(a, b)];
            ends.iter().map(|a| ends.iter().map(|b| between(a.node, b.node)).collect()).collect()
        };
        let (apart, body_between) = (table(&depths), table(&bodies));
        for index in 0..ends.len() {
            let near =
                ends.iter().zip(&apart[index]).filter(|(other, apart)| **apart < NEIGHBOURS && other.hidden.is_none());
            let shortfall = near.map(|(other, _)| depths[other.node] - depths[ends[index].node]).fold(0.0, f64::max);
            ends[index].descriptors = descriptors(&body.graph, ends[index].node);
            ends[index].shortfall = if ends[index].is_waypoint { 0.0 } else { shortfall };
        }
        let far_end = least(0..depths.len(), |&node| -depths[node]).unwrap_or(0);
        Ends { tree, ends, apart, body_between, far_end, bounds, toes, is_long }
    }
}

/// Where those are that the graph itself ends at.
pub fn tips(ends: &[End]) -> Vec<Vec3> {
    ends.iter().filter(|end| end.hidden.is_none() && !end.is_waypoint).map(|end| end.point).collect()
}

/// The longest leaves, each as the coarsest level that still has it sees it: that knows best what it is the end of.
fn leaves(graph: &ReebGraph) -> Vec<(usize, Symmetry)> {
    let level = &graph.levels[FINEST_LEVEL];
    let outer = level.arcs.iter().zip(&level.symmetries).filter(|(_, symmetry)| symmetry.descriptor.len() == 1);
    let (mut leaves, mut shortest) = (Vec::from_iter(outer.map(|(arc, _)| arc.end())), PRUNING.0);
    while leaves.len() > MOST_LEAVES {
        shortest *= PRUNING.1;
        let kept = pruned(&graph.tree, |_, _| shortest);
        leaves.retain(|&leaf| kept[leaf]);
    }
    let coarsest = |leaf: usize| {
        let mut arcs = graph.levels.iter().rev().flat_map(|level| level.arcs.iter().zip(&level.symmetries));
        arcs.find(|(arc, _)| arc.end() == leaf).map(|(_, symmetry)| (leaf, symmetry.clone()))
    };
    leaves.into_iter().filter_map(coarsest).collect()
}

fn descriptors(graph: &ReebGraph, end: usize) -> Vec<Vec<usize>> {
    let tree = &graph.tree;
    let Some(tip) = tree.points.get(end).filter(|_| end > 0) else { return vec![vec![1]] };
    let base = tree.lineage(end).find(|&node| (tree.points[node] - tip).norm() > NEIGHBOURS / 2.0).unwrap_or(0);
    let at_level = |level: &Level| {
        let arc = level.arcs.iter().position(|arc| arc.nodes[1..].contains(&base))?;
        Some(level.symmetries[arc].descriptor.clone())
    };
    graph.levels.iter().filter_map(at_level).collect()
}

/// The forks of nothing but leaves, at every level: a head between its ears, a tail between its flukes.
fn forks(graph: &ReebGraph) -> Vec<usize> {
    let levels = graph.levels[FINEST_LEVEL..].iter().chain(graph.levels[..FINEST_LEVEL].iter().rev());
    let mut forks = Vec::new();
    for (arc, symmetry) in levels.flat_map(|level| level.arcs.iter().zip(&level.symmetries)) {
        if symmetry.descriptor.len() == 2
            && symmetry.level == 1
            && forks.len() < MOST_FORKS
            && !forks.contains(&arc.end())
        {
            forks.push(arc.end());
        }
    }
    forks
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
