//! The lines through the body that a matching gives to the rig's chains, and their pull on them.

use super::Task;
use super::matching::Matching;
use super::posture::Posture;
use super::solver::{Step, Trust};
use crate::Vec3;
use crate::geometry::math::{along_segment, direction, least, to_segment};
use crate::reeb::Tree;
use crate::rig::{Anchor, Branch, RigGraph};

/// How far a limb's bones stray from its centre line, as a share of its thickness.
const LIMB_SPREAD: f64 = 0.3;
/// The same for the spine, the neck and the tail.
const TRUNK_SPREAD: f64 = 0.3;
/// The error of any centre line, as a share of the size.
const LINE_NOISE: f64 = 0.004;
/// How far a tip stops from the very end of its limb, as a share of the thickness there.
const TIP_SPREAD: f64 = 0.6;
/// The same for the head, which a short bone must still span.
const CROWN_SPREAD: f64 = 0.2;
/// How far a level spine lies above the trunk's centre line, likewise.
const SPINE_RISE: f64 = 0.15;
/// How far an upright one lies behind it, likewise.
const SPINE_SETBACK: f64 = 0.1;
/// How far short of the very end it is expected, likewise.
const TIP_INSET: f64 = 0.3;
/// How far from the very end contours are unreliable, likewise.
const BLUNT_END: f64 = 1.5;
/// How far short of the very end a chain stops when it ends in a joint and not a tail, as a share of the size.
const JOINT_INSET: f64 = 0.1;

/// The centre of a contour.
#[derive(Clone, Copy)]
pub(super) struct Station {
    pub point: Vec3,
    pub radius: f64,
    /// The length of line that it stands for.
    pub span: f64,
}

/// A chain of the rig and the stretch of the body that is its alone.
#[derive(Clone)]
pub(super) struct Guide {
    /// Nodes of the rig's tree, toward the tip.
    pub chain: Vec<usize>,
    /// Nodes of the body's graph, toward the tip.
    pub contours: Vec<usize>,
    /// Their centres. Empty for a limb that is hidden.
    pub stations: Vec<Station>,
    pub tip: Vec3,
    /// The thickness near the tip.
    pub tip_radius: f64,
    pub central: bool,
    /// The height of its lowest point, for a leg.
    pub sole: Option<f64>,
}

impl Guide {
    pub fn new(task: &Task, tree: &Tree, chain: Vec<usize>, contours: Vec<usize>, central: bool) -> Self {
        let mut stations = stations(task, tree, &contours);
        // The last contours of a blunt end are small and lie to one side: they are as unsure as the end is wide.
        for at in 1..stations.len() {
            let last = stations[stations.len() - 1].point;
            if (stations[at].point - last).norm() < BLUNT_END * stations[at - 1].radius {
                stations[at].radius = stations[at].radius.max(stations[at - 1].radius);
            }
        }
        let mut tip = tree.points[contours[contours.len() - 1]];
        let near = stations.iter().rev().take_while(|station| (station.point - tip).norm() < 0.04 + station.radius);
        let tip_radius = near.take(6).map(|station| station.radius).reduce(f64::max).unwrap_or(0.04);
        let last = task.anatomy.graph.anchors[chain[chain.len() - 1]];
        let ends_in_joint = last.rest == task.anatomy.parts[last.part].head;
        let inset = if ends_in_joint { JOINT_INSET } else { tip_radius * TIP_INSET };
        let inward = stations.iter().rev().find(|station| (station.point - tip).norm() > tip_radius.max(inset));
        tip += inward.map_or(Vec3::zeros(), |station| direction(station.point - tip) * inset);
        let tip_radius = if ends_in_joint { tip_radius.max(inset) } else { tip_radius };
        Self { chain, contours, stations, tip, tip_radius, central, sole: None }
    }

    pub fn add_tip(&self, step: &mut Step, limbs: &RigGraph) {
        let is_head = self.chain.last() == Some(&0) && limbs.skull.is_some();
        let trust =
            Trust::within(LINE_NOISE + self.tip_radius * if is_head { CROWN_SPREAD } else { TIP_SPREAD }).doubted(4.0);
        step.pull(&[(limbs.anchors[self.chain[self.chain.len() - 1]], 1.0)], self.tip, trust);
    }

    pub fn edges(&self) -> Vec<[usize; 2]> {
        self.chain.windows(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    pub fn add_line(&self, step: &mut Step, task: &Task) {
        attract(step, task, &self.edges(), &self.stations, LIMB_SPREAD);
    }
}

/// All of a matching's lines.
pub(super) struct Guides {
    /// One for each major limb that is matched.
    pub limbs: Vec<Option<Guide>>,
    /// Fingers and the like, with the minor limb of each.
    pub digits: Vec<(usize, Guide)>,
    /// The rig's edges from head to tail.
    pub trunk_edges: Vec<[usize; 2]>,
    pub trunk: Vec<Station>,
    /// The rig's up, in the body.
    pub up: Vec3,
    /// From the centre line to the spine, in thicknesses.
    backward: Vec3,
}

impl Guides {
    pub fn of(task: &Task, matching: &Matching) -> Self {
        let rig = &task.anatomy.graph;
        let matched = || rig.major.iter().zip(&matching.ends).filter_map(|(limb, end)| Some((limb, (*end)?)));
        let in_rig = Span::of(&rig.tree, matched().map(|(limb, _)| limb.tip()));
        let in_body = Span::of(&matching.tree, matched().map(|(_, end)| end));
        let guide = |limb: &Branch, end: usize| {
            let chain = if limb.central { in_rig.branch(limb.tip()) } else { limb.nodes[limb.start..].to_vec() };
            let branch = in_body.branch(end);
            let mut guide =
                Guide::new(task, &matching.tree, chain, branch[1.min(branch.len() - 1)..].to_vec(), limb.central);
            if rig.upright && !limb.central {
                guide.skip_mounting(task);
            }
            if limb.grounded {
                guide.stand(task, matching.turn);
            } else if rig.upright && !limb.central {
                guide.hold(task);
            } else if rig.upright && limb.tip() == 0 {
                guide.crown(matching.turn * Vec3::z());
            }
            guide
        };
        let limbs: Vec<_> =
            rig.major.iter().zip(&matching.ends).map(|(limb, end)| end.map(|end| guide(limb, end))).collect();

        let mut on_trunk: Vec<bool> = in_body.around.iter().map(|around| !around.is_empty()).collect();
        let mut of_trunk = vec![true; rig.tree.points.len()];
        for (limb, guide) in rig.major.iter().zip(&limbs).filter(|(limb, _)| !limb.central) {
            limb.nodes[1..].iter().for_each(|&node| of_trunk[node] = false);
            guide.iter().flat_map(|guide| &guide.contours).for_each(|&node| on_trunk[node] = false);
        }
        let edges = in_rig.around.iter().enumerate().flat_map(|(a, around)| around.iter().map(move |&b| [a, b]));
        let trunk_edges = edges.filter(|&[a, b]| a < b && of_trunk[a] && of_trunk[b]).collect();
        let trunk = stations(task, &matching.tree, &Vec::from_iter((0..on_trunk.len()).filter(|&node| on_trunk[node])));
        let stands = rig.major.iter().any(|limb| limb.grounded);
        let backward = if rig.upright {
            Vec3::y() * -rig.toes * SPINE_SETBACK
        } else {
            Vec3::z() * SPINE_RISE * f64::from(stands)
        };
        Self {
            limbs,
            digits: Vec::new(),
            trunk_edges,
            trunk,
            backward: matching.turn * backward,
            up: matching.turn * Vec3::z(),
        }
    }

    pub fn add_trunk(&self, step: &mut Step, task: &Task) {
        // A stray thin contour in a helmet must not outweigh the head around it.
        let widened = |station: &Station| Station {
            point: station.point + self.backward * station.radius,
            radius: station.radius.max(0.02),
            ..*station
        };
        attract(step, task, &self.trunk_edges, &Vec::from_iter(self.trunk.iter().map(widened)), TRUNK_SPREAD);
    }
}

fn stations(task: &Task, tree: &Tree, contours: &[usize]) -> Vec<Station> {
    let station = |&node: &usize| {
        let span = tree.edge(node).min(2.0 * task.body.solid.cell());
        Some(Station { point: tree.points[node], radius: *task.body.graph.radii.get(node)?, span })
    };
    contours.iter().filter_map(station).collect()
}

/// The edge nearest the point, and how far it is.
pub(super) fn nearest_edge(
    posture: &Posture,
    anchors: &[Anchor],
    edges: &[[usize; 2]],
    point: Vec3,
) -> Option<([Anchor; 2], f64)> {
    let placed = edges.iter().map(|edge| edge.map(|node| anchors[node]));
    least(placed.map(|[a, b]| ([a, b], to_segment(point, posture.at(a), posture.at(b)))), |&(_, gap)| gap)
}

/// Draws the nearest edge sideways to each station.
fn attract(step: &mut Step, task: &Task, edges: &[[usize; 2]], stations: &[Station], spread: f64) {
    for station in stations {
        let Some(([a, b], _)) = nearest_edge(step.posture, &task.anatomy.graph.anchors, edges, station.point) else {
            return;
        };
        let (start, end) = (step.posture.at(a), step.posture.at(b));
        let along = along_segment(station.point, start, end);
        // Stations closer together than the limb is thick err together.
        let worth = task.options.weights.distance * station.span / (station.radius + 0.01);
        let trust =
            Trust::shaped(direction(end - start), 0.1 + 4.0 * station.radius, LINE_NOISE + spread * station.radius);
        step.pull(&[(a, 1.0 - along), (b, along)], station.point, trust.times(worth).doubted(2.0));
    }
}

/// The part of a tree that joins some of its nodes.
struct Span {
    around: Vec<Vec<usize>>,
}

impl Span {
    fn of(tree: &Tree, mut ends: impl Iterator<Item = usize>) -> Self {
        let mut around = vec![Vec::new(); tree.points.len()];
        let first = ends.next().unwrap_or(0);
        for path in ends.map(|end| tree.path(first, end)) {
            for pair in path.windows(2) {
                if !around[pair[0]].contains(&pair[1]) {
                    around[pair[0]].push(pair[1]);
                    around[pair[1]].push(pair[0]);
                }
            }
        }
        Self { around }
    }

    /// The nodes from the nearest fork, or the far end, to this end.
    fn branch(&self, end: usize) -> Vec<usize> {
        let mut nodes = vec![end];
        while let Some(&next) = self.around[nodes[nodes.len() - 1]].iter().find(|next| !nodes.contains(next)) {
            nodes.push(next);
            if self.around[next].len() != 2 {
                break;
            }
        }
        nodes.reverse();
        nodes
    }
}
