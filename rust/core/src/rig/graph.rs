//! The parts as a tree from the head, whose branches a fit matches to those of a body.

use super::bones::{Bone, RigData};
use super::names;
use super::parts::{Anchor, CENTRAL, Part};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{direction, least, median};
use crate::reeb::{Symmetry, Tree, arcs, pruned, symmetries};

/// The shortest limb that grows from the trunk, as a share of the size. Shorter ones are fitted afterwards.
const SHORTEST_LIMB: f64 = 0.06;
/// The shortest on the mirror plane, but for the tail. Shorter ones are a jaw, a mane or a belly.
const SHORTEST_CREST: f64 = 0.25;
/// The shortest limb that grows from another. Shorter ones are fingers and toes.
const SHORTEST_BRANCH: f64 = 0.32;
/// A limb that comes this near the ground, as a share of the size, touches it. More takes in the fins of a fish.
pub const ON_GROUND: f64 = 0.04;
/// Feet that reach this far ahead, as a share of the size, lean that way.
const LEANING: f64 = 0.005;

/// The run of the tree from a fork to one tip.
#[derive(Debug, Clone)]
pub struct Branch {
    /// From the fork to the tip.
    pub nodes: Vec<usize>,
    /// Where among them matching begins: past a collar bone or the width of the hips.
    pub start: usize,
    /// Its length.
    pub length: f64,
    /// It is on the mirror plane.
    pub central: bool,
    /// It reaches the ground.
    pub grounded: bool,
    /// The branch that mirrors it.
    pub twin: Option<usize>,
    /// How it repeats.
    pub symmetry: Symmetry,
}

impl Branch {
    /// Its last node.
    pub fn tip(&self) -> usize {
        self.nodes[self.nodes.len() - 1]
    }
}

/// The rig's graph.
#[derive(Debug, Clone)]
pub struct RigGraph {
    /// A node for each joint and tip, rooted at the tip of the head.
    pub tree: Tree,
    /// What each node moves with.
    pub anchors: Vec<Anchor>,
    /// The part that lies along the edge above each node; none where the edge only spans a gap.
    pub edge_parts: Vec<Option<usize>>,
    /// The head first, then the rest that decide the match: a tail, then the longest. A hand keeps its longest finger.
    pub major: Vec<Branch>,
    /// Every finger, toe and twig, from its own fork.
    pub minor: Vec<Branch>,
    /// The part that is the head, when a neck carries it.
    pub skull: Option<usize>,
    /// Whether the head is more above the legs than ahead of them.
    pub upright: bool,
    /// 1 or -1 when an upright rig has feet that point along Y or against it; else 0.
    pub(super) toes: f64,
    /// The same, or else by the sides in its bones' names.
    pub front: f64,
}

impl RigGraph {
    pub(super) fn of(rig: &RigData, parts: &[Part], ground: f64) -> Self {
        let mut anchors: Vec<Anchor> = parts.iter().zip(0..).map(|(p, part)| Anchor { part, rest: p.head }).collect();
        let (mut edges, mut ends) = (Vec::new(), Vec::new());
        for (index, part) in parts.iter().enumerate() {
            ends.push(part.next.unwrap_or_else(|| {
                anchors.push(Anchor { part: index, rest: part.end });
                anchors.len() - 1
            }));
            if part.stub {
                continue;
            }
            edges.push([index, ends[index]]);
            if let Some(parent) = part.parent.filter(|&parent| ends[parent] != index) {
                // The end of a head stays a tip, however near it the ears are.
                let is_tip =
                    parts[parent].next.is_none() && parts[parent].end.x.abs() < CENTRAL && part.end.x.abs() > CENTRAL;
                let nearer = least([parent, if is_tip { parent } else { ends[parent] }], |&end| {
                    (anchors[end].rest - part.head).norm()
                });
                edges.extend(nearer.map(|end| [end, index]));
            }
        }
        let points: Vec<Vec3> = anchors.iter().map(|anchor| anchor.rest).collect();
        let (tree, node_of) = Tree::spanning(&points, &edges, head_tip(rig, parts, &anchors, &edges));
        let mut ordered = vec![anchors[0]; tree.points.len()];
        node_of.iter().zip(&anchors).for_each(|(node, &anchor)| node.iter().for_each(|&node| ordered[node] = anchor));
        let mut edge_parts = vec![None; tree.points.len()];
        for (part, &end) in ends.iter().enumerate() {
            node_of[part].zip(node_of[end]).iter().for_each(|&(a, b)| edge_parts[a.max(b)] = Some(part));
        }

        let kept = decisive(&tree);
        let mut graph = Self {
            tree,
            anchors: ordered,
            edge_parts,
            major: Vec::new(),
            minor: Vec::new(),
            skull: None,
            upright: false,
            toes: 0.0,
            front: 0.0,
        };
        graph.major = graph.outer(&kept, parts, ground);
        let hips = graph
            .major
            .iter()
            .filter(|limb| limb.grounded)
            .map(|limb| graph.tree.points[0] - graph.tree.points[limb.nodes[0]]);
        graph.upright = hips.clone().count() > 0 && hips.clone().all(|to_head| to_head.z > 1.2 * to_head.y.abs());
        let feet = graph.major.iter().filter(|limb| limb.grounded && graph.upright);
        let forward = feet.map(|limb| {
            direction(graph.tree.points[limb.tip()] - graph.tree.points[limb.nodes[limb.nodes.len() - 2]]).y
        });
        graph.toes = (forward.sum::<f64>() / 2.0).round().clamp(-1.0, 1.0);
        let named_side =
            |part: &Part| Some(if names::sided(&rig.bones()[part.bone].name)?.1 { -part.head.x } else { part.head.x });
        let by_names = median(parts.iter().filter_map(named_side)).map_or(0.0, f64::signum);
        // Artists do swap the sides, so names count only where the feet lean the same way.
        let leans = graph.major.iter().filter(|limb| limb.grounded && graph.upright).map(|limb| {
            (graph.tree.points[limb.tip()] - graph.tree.points[limb.nodes[limb.nodes.len().saturating_sub(3)]]).y
        });
        let agrees = median(leans).is_some_and(|lean| lean * by_names > LEANING);
        graph.front = if graph.toes == 0.0 && agrees { by_names } else { graph.toes };
        let to_crown: Vec<usize> = graph.tree.lineage(graph.major[0].nodes[0]).collect();
        let neck_and_head: Vec<usize> = graph.parts_along(&to_crown).collect();
        let named = neck_and_head.iter().copied().find(|&part| names::is_head(&rig.bones()[parts[part].bone].name));
        let crown = graph.anchors[0].part;
        let above_crown = lineage(crown, |part| parts[part].parent).take(4);
        let named = named.or(above_crown.filter(|&part| names::is_head(&rig.bones()[parts[part].bone].name)).last());
        graph.skull = named.or(neck_and_head.last().copied().filter(|_| neck_and_head.len() > 1));
        graph.minor = graph.outer(&vec![true; kept.len()], parts, ground);
        graph
            .minor
            .retain(|limb| graph.major.iter().all(|major| major.tip() != limb.tip() || major.nodes != limb.nodes));
        graph.minor.retain(|limb| limb.tip() != 0 && limb.length < SHORTEST_BRANCH);
        graph.minor = graph.minor.iter().filter(|limb| graph.parts_along(&limb.nodes).count() > 1).cloned().collect();
        graph.minor.iter_mut().for_each(|limb| limb.twin = None);
        graph
    }

    /// The part on the mirror plane that is called the head: above the graph's end, or else the first anywhere.
    pub(super) fn named_skull(&self, bones: &[Bone], parts: &[Part]) -> Option<usize> {
        let is_named =
            |&part: &usize| names::is_head(&bones[parts[part].bone].name) && parts[part].head.x.abs() < CENTRAL;
        let above = lineage(self.skull.unwrap_or(self.anchors[0].part), |part| parts[part].parent);
        above.filter(is_named).last().or_else(|| (0..parts.len()).find(is_named))
    }

    /// Whether it is an animal with a level body on four legs.
    pub fn is_beast(&self) -> bool {
        !self.upright && self.major.iter().filter(|limb| limb.grounded).count() == 4
    }

    /// 1 when it faces along Y, and -1 when against it.
    pub fn facing(&self) -> f64 {
        self.facing_by(self.front)
    }

    /// The same by its shape alone, which gives the sides in the names of limbs that users' files store.
    pub(super) fn facing_by_shape(&self) -> f64 {
        self.facing_by(self.toes)
    }

    fn facing_by(&self, toes: f64) -> f64 {
        let ahead = if self.upright { toes - 0.5 } else { self.tree.points[0].y };
        1f64.copysign(ahead)
    }

    /// The parts along a run of nodes.
    pub fn parts_along<'a>(&'a self, nodes: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
        nodes.windows(2).filter_map(|pair| self.edge_parts[pair[0].max(pair[1])])
    }

    fn outer(&self, kept: &[bool], parts: &[Part], ground: f64) -> Vec<Branch> {
        let arcs = arcs(&self.tree, kept, 0.0);
        let symmetries = symmetries(&self.tree, &arcs);
        let limb = |nodes: Vec<usize>, symmetry: &Symmetry| {
            let points = || nodes.iter().map(|&node| self.tree.points[node]);
            let central = points().all(|point| point.x.abs() < 2.0 * CENTRAL) && symmetry.level == 1;
            Branch {
                start: if central { 0 } else { self.past_girdle(&nodes) },
                length: self.tree.length(&nodes),
                grounded: !central && points().skip(nodes.len() / 2).any(|point| point.z - ground < ON_GROUND),
                twin: None,
                symmetry: symmetry.clone(),
                central,
                nodes,
            }
        };
        let outer = arcs.iter().zip(&symmetries).filter(|(_, symmetry)| symmetry.descriptor == [1]);
        let mut limbs: Vec<Branch> = outer.map(|(arc, symmetry)| limb(arc.nodes.clone(), symmetry)).collect();
        // The stump of a spine below the hips is no limb.
        let is_stump = |limb: &Branch| {
            let Anchor { part, rest } = self.anchors[limb.tip()];
            rest == parts[part].head && limb.length < 2.0 * SHORTEST_LIMB + CENTRAL
        };
        if limbs.len() > 1 {
            limbs.retain(|limb| !is_stump(limb));
        }
        let rank = |limb: &Branch| limb.length * if limb.central { 2.5 } else { 1.0 };
        limbs.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        limbs.insert(0, limb(arcs[0].nodes.iter().rev().copied().collect(), &symmetries[0]));
        let tips: Vec<usize> = limbs.iter().map(|limb| self.anchors[limb.tip()].part).collect();
        let firsts: Vec<_> = limbs.iter().map(|limb| self.parts_along(&limb.nodes).next()).collect();
        for index in (0..limbs.len()).filter(|&index| !limbs[index].central).collect::<Vec<_>>() {
            let mirrors =
                |ours: Option<usize>, theirs: Option<usize>| ours.is_some_and(|part| parts[part].twin == theirs);
            let is_twin =
                |&other: &usize| mirrors(Some(tips[index]), Some(tips[other])) || mirrors(firsts[index], firsts[other]);
            limbs[index].twin = (0..limbs.len()).filter(|&other| other != index).find(is_twin);
            if let Some(twin) = limbs[index].twin.filter(|&twin| limbs[twin].nodes.len() == limbs[index].nodes.len()) {
                limbs[index].start = limbs[index].start.min(limbs[twin].start);
            }
        }
        limbs
    }

    /// Skips the gaps at the start, and a first bone that only leads out from the trunk.
    fn past_girdle(&self, nodes: &[usize]) -> usize {
        let is_bone = |at: usize| self.edge_parts[nodes[at].max(nodes[at + 1])].is_some();
        let next_bone = |from: usize| (from..nodes.len() - 1).find(|&at| is_bone(at));
        let Some(first) = next_bone(0) else { return 0 };
        let Some(second) = next_bone(first + 1).filter(|&second| second + 2 < nodes.len()) else { return first };
        let [from, to, after] = [first, second, second + 1].map(|at| self.tree.points[nodes[at]]);
        let leads_out = from.x.abs() < 0.65 * to.x.abs();
        let rest = self.tree.length(&nodes[second..]);
        let is_short = (to - from).norm() < 0.95 * (after - to).norm() || from.x.abs() < CENTRAL * 1.5;
        if leads_out && is_short && (to - from).norm() < 0.6 * rest { second } else { first }
    }
}

/// The nodes of the limbs that decide the match: the head, the tail, and the sided limbs out to their furthest digits.
fn decisive(tree: &Tree) -> Vec<bool> {
    let is_central = |node: usize| tree.points[node].x.abs() < CENTRAL;
    let children = tree.children();
    let leaves = || (1..children.len()).filter(|&node| children[node].is_empty());
    let furthest = |from: usize, leaves: &mut dyn Iterator<Item = usize>| {
        least(leaves, |&leaf| -(tree.points[leaf] - tree.points[from]).norm())
    };
    let tail = furthest(0, &mut leaves().filter(|&leaf| is_central(leaf)));
    let rough = pruned(tree, |fork, leaf| match (is_central(fork), is_central(leaf) && Some(leaf) != tail) {
        (true, false) => SHORTEST_LIMB,
        (true, true) => SHORTEST_CREST,
        (false, _) => SHORTEST_BRANCH,
    });
    let mut kept = vec![false; rough.len()];
    for arc in arcs(tree, &rough, 0.0).iter().filter(|arc| children[arc.end()].iter().all(|&child| !rough[child])) {
        let sided = arc.nodes[1..].iter().copied().find(|&node| !is_central(node));
        let digit = sided
            .and_then(|base| furthest(arc.nodes[0], &mut leaves().filter(|&leaf| tree.meeting(leaf, base) == base)));
        tree.lineage(digit.unwrap_or(arc.end())).for_each(|node| kept[node] = true);
    }
    kept
}

/// The anchor at the tip of the head: picked, or named, or else high, forward and on the mirror plane.
fn head_tip(rig: &RigData, parts: &[Part], anchors: &[Anchor], edges: &[[usize; 2]]) -> usize {
    let tips = (0..anchors.len()).filter(|anchor| edges.iter().filter(|edge| edge.contains(anchor)).count() == 1);
    let likeness = |&tip: &usize| {
        let Anchor { part, rest } = anchors[tip];
        let above = || lineage(part, |at| parts[at].parent).map(|at| parts[at].bone);
        let picked = rig.head().map_or(0.0, |head| {
            let within = above().any(|bone| bone == head);
            let nearest = least(0..parts.len(), |&p| (rig.bones()[parts[p].bone].head - rig.bones()[head].head).norm());
            if within {
                10.0
            } else {
                5.0 * f64::from(above().any(|bone| nearest.map(|p| parts[p].bone) == Some(bone)))
            }
        });
        let named = f64::from(above().any(|bone| names::is_head(&rig.bones()[bone].name)));
        picked + named + 0.6 * rest.z - 0.5 * rest.y + 0.5 * rest.norm() - 6.0 * rest.x.abs()
    };
    least(tips, |tip| -likeness(tip)).unwrap_or(0)
}
