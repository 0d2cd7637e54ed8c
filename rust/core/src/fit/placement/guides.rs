//! The lines through the body that a matching gives to the rig's chains.

use super::centre_line::{Guide, Station, attract, stations};
use super::solver::Step;
use crate::Vec3;
use crate::fit::matching::Matching;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::reeb::Tree;
use crate::rig::Branch;

/// How far the spine, the neck and the tail stray from their centre line, in thicknesses.
const TRUNK_SPREAD: f64 = 0.3;
/// How far a level spine lies above the trunk's centre line, in thicknesses.
const SPINE_RISE: f64 = 0.4;
/// How far an upright one lies behind it, likewise.
const SPINE_SETBACK: f64 = 0.1;
/// The least thickness of the trunk, in sizes: a stray contour in a helmet must not outweigh the head around it.
const THINNEST_TRUNK: f64 = 0.02;

/// All of a matching's lines.
pub struct Guides {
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
            Vec3::y() * -rig.front * SPINE_SETBACK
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

    /// The stations of the trunk that are neither the neck's nor the tail's.
    pub fn between_limbs(&self) -> impl DoubleEndedIterator<Item = &Station> {
        let ends = || self.limbs.iter().flatten().flat_map(|guide| &guide.stations);
        self.trunk.iter().filter(move |station| ends().all(|end| end.point != station.point))
    }

    pub fn add_trunk(&self, step: &mut Step, task: &Task) {
        let widened = |station: &Station| Station {
            point: station.point + self.backward * station.radius,
            radius: station.radius.max(THINNEST_TRUNK),
            ..*station
        };
        let stations = Vec::from_iter(self.trunk.iter().map(widened));
        attract(step, Term::TrunkLine, task, &self.trunk_edges, &stations, TRUNK_SPREAD);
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
