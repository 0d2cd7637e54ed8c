//! The symmetry axis of a graph, and the tidying of its embedding (Aujay 2006, 4.2).

use super::line::Line;
use crate::Vec3;
use crate::geometry::math::{direction, least, perpendicular};
use crate::reeb::Filtered;
use crate::shape::Solid;

/// Branches are alike when their reaches differ by less than this factor,
const ALIKE_REACH: f64 = 1.4;
/// and their volumes by less than this one.
const ALIKE_VOLUME: f64 = 2.0;
/// More alike branches than this are a ring or a fan, however some of them lie.
const CROWD: usize = 4;

/// A branch whose bulk is nearer the mirror plane than this many of its thicknesses is on it.
const CENTRAL: f64 = 0.6;
/// An axis that ends at a saddle goes on to where the flesh is last this share as deep.
const BLIND_END: f64 = 0.35;
/// A stretch at least this share as thick as the thickest is trunk.
const TRUNK: f64 = 0.5;
/// So is one that forks and bears this share of the volume, as a waist does.
const QUARTERS: f64 = 0.1;
/// The weight of a contour's own centre, beside that of a point one cell deep.
const THIN: f64 = 4.0;

/// The volume and the centre of everything beyond each node of a graph.
pub(super) struct Bulk {
    pub volumes: Vec<f64>,
    pub centres: Vec<Vec3>,
}

impl Bulk {
    pub fn of(solid: &Solid, filtered: &Filtered) -> Self {
        let graph = filtered.graph;
        let mut volumes = vec![1e-12; graph.radii.len()];
        let mut moments: Vec<Vec3> = graph.tree.points.iter().map(|point| point * 1e-12).collect();
        for (node, &contour) in graph.contour_of.iter().enumerate() {
            volumes[contour] += solid.mass(node);
            moments[contour] += solid.nodes()[node].position * solid.mass(node);
        }
        for (node, parent) in graph.tree.parents.iter().enumerate().rev().filter_map(|(n, p)| Some((n, (*p)?))) {
            (volumes[parent], moments[parent]) = (volumes[parent] + volumes[node], moments[parent] + moments[node]);
        }
        Self { centres: moments.iter().zip(&volumes).map(|(moment, volume)| moment / *volume).collect(), volumes }
    }

    /// Whether the branch that starts at the node lies on the mirror plane.
    pub fn is_central(&self, solid: &Solid, filtered: &Filtered, node: usize) -> bool {
        let slack = CENTRAL * filtered.graph.radii[node].min(0.05) + solid.cell() / 2.0;
        self.centres[node].x.abs() < slack && filtered.graph.tree.points[node].x.abs() < 3.0 * slack
    }
}

pub(super) struct Axis {
    /// The graph's nodes, from one end to the other.
    pub nodes: Vec<usize>,
}

struct Search<'a> {
    solid: &'a Solid,
    filtered: &'a Filtered<'a>,
    bulk: &'a Bulk,
}

impl Axis {
    /// In a symmetric body it is made of the branches that have no like. A pose, or a twig more on one side, spoils
    /// that likeness, so in any other body it is the thick part of the bulkiest way.
    pub fn of(solid: &Solid, filtered: &Filtered, bulk: &Bulk, symmetric: bool) -> Self {
        let search = Search { solid, filtered, bulk };
        let stem = filtered.run(0);
        let first = stem[stem.len() - 1];
        let mut ends: Vec<usize> = if symmetric {
            // The two halves of a body are often alike, and are no pair.
            search.lone(&search.branches(first), true).iter().take(2).map(|&half| search.follow(half)).collect()
        } else {
            search.by_volume(first).into_iter().take(2).map(|half| search.thick_end(half, &stem)).collect()
        };
        if ends.len() < 2 && !filtered.is_light(&stem[1..]) {
            // The source itself is at one end of the body.
            ends.push(0);
        }
        ends.resize(2, first);
        Self { nodes: filtered.graph.tree.path(ends[0], ends[1]) }
    }

    /// Its line, through the deepest part of each contour, whose own centre leans toward any limb that leaves there.
    pub fn line(&self, solid: &Solid, filtered: &Filtered, symmetric: bool) -> Line {
        let graph = filtered.graph;
        let mut sums: Vec<(Vec3, f64)> = graph.tree.points.iter().map(|point| (point * 1e-12, 1e-12)).collect();
        for (node, &contour) in solid.nodes().iter().zip(&graph.contour_of).filter(|(node, _)| node.area == 0.0) {
            let weight = (node.depth / solid.cell()).powi(4);
            sums[contour] = (sums[contour].0 + node.position * weight, sums[contour].1 + weight);
        }
        let station = |&node: &usize| {
            // A thin stretch has too few points inside to better the centre of its contour.
            let middle = (sums[node].0 + graph.tree.points[node] * THIN) / (sums[node].1 + THIN);
            (Vec3::new(if symmetric { 0.0 } else { middle.x }, middle.y, middle.z), graph.radii[node])
        };
        let mut line = Line::new(self.nodes.iter().map(station));
        line = line.smoothed().smoothed().smoothed();
        for end in [self.nodes[self.nodes.len() - 1], self.nodes[0]] {
            line = if filtered.children[end].is_empty() {
                line.finished(solid)
            } else {
                extended(&line, solid, filtered, symmetric)
            };
            line = line.reversed();
        }
        line
    }
}

/// The line carried on along the middle of the flesh: a head that is all legs has no branch of its own.
fn extended(line: &Line, solid: &Solid, filtered: &Filtered, symmetric: bool) -> Line {
    let in_limb = |point: Vec3| {
        let contour = filtered.graph.contour_of[solid.node_near(point)];
        !symmetric && filtered.is_outer(contour) && filtered.graph.radii[contour] < TRUNK * line.thickness(0.0, 1.0)
    };
    let mut stations: Vec<(Vec3, f64)> = line.stations().collect();
    let (mut end, radius) = line.station(line.length());
    let ahead = line.heading(line.length() - (3.0 * radius).max(0.08), line.length());
    let across = if symmetric { ahead.cross(&Vec3::x()) } else { perpendicular(ahead) };
    let aside = if symmetric { Vec3::zeros() } else { ahead.cross(&across) };
    let ways = [Vec3::zeros(), across, -across, aside, -aside].map(|turn| direction(ahead + 0.4 * turn) * solid.cell());
    let (shallowest, mut count) = (BLIND_END * solid.depth_at(end), stations.len());
    while ahead != Vec3::zeros()
        && let Some(way) = least(ways, |way| -solid.depth_at(end + way) - solid.depth_at(end + 3.0 * way))
        && solid.depth_at(end + way) > solid.cell() / 4.0
        && !in_limb(end + way)
    {
        end += way;
        stations.push((end, radius));
        count = if solid.depth_at(end) > shallowest { stations.len() } else { count };
    }
    Line::new(stations.into_iter().take(count)).smoothed()
}

impl Search<'_> {
    /// The first nodes of the branches at a saddle, with any light arcs to further saddles contracted.
    fn branches(&self, fork: usize) -> Vec<usize> {
        let beyond = |&child: &usize| {
            let run = self.filtered.run(child);
            let further = self.branches_if_light(&run);
            if further.is_empty() { vec![child] } else { further }
        };
        self.filtered.children[fork].iter().flat_map(beyond).collect()
    }

    fn branches_if_light(&self, run: &[usize]) -> Vec<usize> {
        if self.filtered.is_light(run) { self.branches(run[run.len() - 1]) } else { Vec::new() }
    }

    fn alike(&self, a: usize, b: usize) -> bool {
        let within = |values: &[f64], factor: f64| values[a] < factor * values[b] && values[b] < factor * values[a];
        within(&self.filtered.reach, ALIKE_REACH) && within(&self.bulk.volumes, ALIKE_VOLUME)
    }

    fn by_volume(&self, fork: usize) -> Vec<usize> {
        let mut children = self.filtered.children[fork].clone();
        children.sort_by(|&a, &b| self.bulk.volumes[b].total_cmp(&self.bulk.volumes[a]));
        children
    }

    /// Along the bulkiest way from a node, the end of the last run that is as thick as a trunk.
    fn thick_end(&self, start: usize, stem: &[usize]) -> usize {
        let graph = self.filtered.graph;
        let onward = |run: &Vec<usize>| self.by_volume(run[run.len() - 1]).first().map(|&next| self.filtered.run(next));
        let runs: Vec<Vec<usize>> = std::iter::successors(Some(self.filtered.run(start)), onward).collect();
        let thickness = |run: &[usize]| run.iter().map(|&node| graph.radii[node]).sum::<f64>() / run.len() as f64;
        let thickest = runs.iter().map(|run| thickness(run)).fold(thickness(stem), f64::max);
        let bears_much = |run: &[usize]| {
            !self.filtered.is_outer(run[0]) && self.bulk.volumes[run[0]] > QUARTERS * self.bulk.volumes[0]
        };
        let last =
            runs.iter().rfind(|run| thickness(run) > TRUNK * thickest || bears_much(run)).map_or(stem, Vec::as_slice);
        last[last.len() - 1]
    }

    /// The branches on the mirror plane that have no like there, largest first. With `halves`, they may have one.
    fn lone(&self, branches: &[usize], halves: bool) -> Vec<usize> {
        let central = |node: usize| self.bulk.is_central(self.solid, self.filtered, node);
        let is_lone = |&branch: &usize| {
            let likes = || branches.iter().filter(|&&other| other != branch && self.alike(other, branch));
            // A tail between two legs may be as long as they are.
            central(branch) && likes().count() < CROWD && (halves || likes().all(|&like| !central(like)))
        };
        let mut lone: Vec<usize> = branches.iter().copied().filter(is_lone).collect();
        lone.sort_by(|&a, &b| self.bulk.volumes[b].total_cmp(&self.bulk.volumes[a]));
        lone
    }

    /// The node at which the axis ends along this branch.
    fn follow(&self, mut start: usize) -> usize {
        let points = &self.filtered.graph.tree.points;
        loop {
            let run = self.filtered.run(start);
            // Of two ears, filtering leaves the longer in the place of the axis.
            let strays = |&node: &usize| !self.bulk.is_central(self.solid, self.filtered, node);
            if let Some(at) = run.iter().position(strays) {
                return run[at.saturating_sub(1)];
            }
            let end = run[run.len() - 1];
            let branches = self.branches(end);
            let back = self.filtered.graph.tree.lineage(end).take(8).last().unwrap_or(0);
            let heading = direction(points[end] - points[back]);
            // A crest stands across the axis, and is no more of it.
            let onward = |&next: &usize| direction(self.bulk.centres[next] - points[end]).dot(&heading);
            let worth = |next: &usize| self.bulk.volumes[*next] * (1.2 + onward(next)).powi(2);
            match least(self.lone(&branches, false), |next| -worth(next)) {
                Some(next) => start = next,
                None => return end,
            }
        }
    }
}
