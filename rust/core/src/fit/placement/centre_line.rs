//! The line through the body that one chain of the rig follows, and its pull on that chain.

use super::posture::Posture;
use super::solver::{Step, Trust, USUAL_DOUBT};
use crate::Vec3;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::math::{along_segment, direction, least, to_segment};
use crate::reeb::Tree;
use crate::rig::{Anchor, RigGraph};

/// How far a limb's bones stray from its centre line, as a share of its thickness.
const LIMB_SPREAD: f64 = 0.3;
/// The error of any centre line, as a share of the size.
const LINE_NOISE: f64 = 0.004;
/// How far a tip stops from the very end of its limb, as a share of the thickness there.
const TIP_SPREAD: f64 = 0.6;
/// The same for the head, which a short bone must still span.
const CROWN_SPREAD: f64 = 0.2;
/// How far short of the very end it is expected, likewise.
const TIP_INSET: f64 = 0.3;
/// How far from the very end contours are unreliable, likewise.
const BLUNT_END: f64 = 1.5;
/// How far short of the very end a chain stops when it ends in a joint and not a tail, as a share of the size.
const JOINT_INSET: f64 = 0.1;
/// How far from a tip its thickness is measured, in sizes, and that thickness where nothing can be.
const TIP_ZONE: f64 = 0.04;
/// The most stations that measure it. More take in the wrist.
const TIP_STATIONS: usize = 6;
/// The miss, in spreads, at which a tip gives way. More stretches a limb into a prop.
const TIP_DOUBT: f64 = 4.0;
/// The most line that one station stands for, in cells, so that a jump in the graph has no say.
const LONGEST_SPAN: f64 = 2.0;
/// Added to a thickness, in sizes, before stations are counted by it. Less lets thin limbs rule.
const THINNEST: f64 = 0.01;
/// How far a bone slides along its line: this many sizes and this many thicknesses. Less pins its joints.
const SLIDE: (f64, f64) = (0.1, 4.0);

/// The centre of a contour.
#[derive(Clone, Copy)]
pub struct Station {
    pub point: Vec3,
    pub radius: f64,
    /// The length of line that it stands for.
    pub span: f64,
}

/// A chain of the rig and the stretch of the body that is its alone.
#[derive(Clone)]
pub struct Guide {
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
        let near = stations.iter().rev().take_while(|station| (station.point - tip).norm() < TIP_ZONE + station.radius);
        let tip_radius = near.take(TIP_STATIONS).map(|station| station.radius).reduce(f64::max).unwrap_or(TIP_ZONE);
        let last = task.anatomy.graph.anchors[chain[chain.len() - 1]];
        let ends_in_joint = last.rest == task.anatomy.parts[last.part].head;
        let inset = if ends_in_joint { JOINT_INSET } else { tip_radius * TIP_INSET };
        let inward = stations.iter().rev().find(|station| (station.point - tip).norm() > tip_radius.max(inset));
        tip += inward.map_or(Vec3::zeros(), |station| direction(station.point - tip) * inset);
        let tip_radius = if ends_in_joint { tip_radius.max(inset) } else { tip_radius };
        Self { chain, contours, stations, tip, tip_radius, central, sole: None }
    }

    pub fn add_tip(&self, step: &mut Step, term: Term, limbs: &RigGraph) {
        let is_head = self.chain.last() == Some(&0) && limbs.skull.is_some();
        let trust = Trust::within(LINE_NOISE + self.tip_radius * if is_head { CROWN_SPREAD } else { TIP_SPREAD })
            .doubted(TIP_DOUBT);
        step.pull(term, &[(limbs.anchors[self.chain[self.chain.len() - 1]], 1.0)], self.tip, trust);
    }

    pub fn edges(&self) -> Vec<[usize; 2]> {
        self.chain.windows(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    pub fn add_line(&self, step: &mut Step, term: Term, task: &Task) {
        attract(step, term, task, &self.edges(), &self.stations, LIMB_SPREAD);
    }
}

pub fn stations(task: &Task, tree: &Tree, contours: &[usize]) -> Vec<Station> {
    let station = |&node: &usize| {
        let span = tree.edge(node).min(LONGEST_SPAN * task.body.solid.cell());
        Some(Station { point: tree.points[node], radius: *task.body.graph.radii.get(node)?, span })
    };
    contours.iter().filter_map(station).collect()
}

/// The edge nearest the point, and how far it is.
pub fn nearest_edge(
    posture: &Posture,
    anchors: &[Anchor],
    edges: &[[usize; 2]],
    point: Vec3,
) -> Option<([Anchor; 2], f64)> {
    let placed = edges.iter().map(|edge| edge.map(|node| anchors[node]));
    least(placed.map(|[a, b]| ([a, b], to_segment(point, posture.at(a), posture.at(b)))), |&(_, gap)| gap)
}

/// Draws the nearest edge sideways to each station.
pub fn attract(step: &mut Step, term: Term, task: &Task, edges: &[[usize; 2]], stations: &[Station], spread: f64) {
    for station in stations {
        let Some(([a, b], _)) = nearest_edge(step.posture, &task.anatomy.graph.anchors, edges, station.point) else {
            return;
        };
        let (start, end) = (step.posture.at(a), step.posture.at(b));
        let along = along_segment(station.point, start, end);
        // Stations closer together than the limb is thick err together.
        let worth = task.options.weights.distance * station.span / (station.radius + THINNEST);
        let trust = Trust::shaped(
            direction(end - start),
            SLIDE.0 + SLIDE.1 * station.radius,
            LINE_NOISE + spread * station.radius,
        );
        step.pull(term, &[(a, 1.0 - along), (b, along)], station.point, trust.times(worth).doubted(USUAL_DOUBT));
    }
}
