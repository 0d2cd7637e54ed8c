//! The parts of a graph that no bone explains yet, as chains.

use std::f64::consts::PI;

use super::axis::Bulk;
use super::chain::{Chain, Role};
use super::line::{Line, run_inside};
use crate::Vec3;
use crate::geometry::math::{direction, least};
use crate::reeb::Filtered;
use crate::shape::Solid;

/// A limb goes on through a saddle along a branch that reaches this many times as far as any other there.
const DOMINANT: f64 = 1.8;
/// A branch shorter than this many of its thicknesses is a bump or a corner.
const LEAST_SLENDERNESS: f64 = 2.5;
/// Around the tip of a short limb, no more than this share of the space is body. A box's corner has an eighth.
const MOST_FULLNESS: f64 = 0.1;
/// A limb is short when it is under this many times the graph's threshold.
const SHORT: f64 = 3.0;
/// A branch that stays within this many of the trunk's thicknesses is a rim or a layer of it.
const LAYER: f64 = 1.5;
/// A branch that sets out from this first share of a figure's limb belongs to the trunk.
const LIMB_ROOT: f64 = 0.2;
/// A limb begins this many of its thicknesses inside the trunk,
const ROOT_DEPTH: f64 = 1.3;
/// but no more than this share of the way to the bone that it hangs from.
const ROOT_SHARE: f64 = 0.6;
/// A contour more than this many times as thick as the stretch after it still belongs to the trunk.
const FLARE: f64 = 1.8;

pub(super) struct LimbFinder<'a> {
    pub solid: &'a Solid,
    pub filtered: &'a Filtered<'a>,
    pub bulk: &'a Bulk,
    pub symmetric: bool,
}

impl LimbFinder<'_> {
    /// Adds a chain for each branch that leaves the explained nodes.
    pub fn add(&self, chains: &mut Vec<Chain>, explained: &[bool]) {
        let known = chains.len();
        let leaving =
            (0..explained.len()).filter(|&node| explained[node]).flat_map(|node| &self.filtered.children[node]);
        for &start in leaving.filter(|&&child| !explained[child]) {
            self.grow(start, &mut Growth { chains, known }, None);
        }
    }

    fn grow(&self, start: usize, growth: &mut Growth, parent: Option<usize>) {
        let (filtered, reach) = (self.filtered, &self.filtered.reach);
        let (mut nodes, mut twigs) = (filtered.run(start), Vec::new());
        while let [eldest, second, ..] = filtered.children[nodes[nodes.len() - 1]][..]
            && reach[eldest] > DOMINANT * reach[second]
        {
            twigs.extend(&filtered.children[nodes[nodes.len() - 1]][1..]);
            nodes.extend(filtered.run(eldest));
        }
        let onward = &filtered.children[nodes[nodes.len() - 1]];
        let line = Line::through(filtered.graph, &nodes);
        let is_stub = if onward.is_empty() { self.is_bump(start, &line, growth) } else { filtered.is_light(&nodes) };
        let chain = if is_stub {
            parent
        } else {
            let line = if onward.is_empty() { line.finished(self.solid) } else { line };

            let chain = self.hung(start, line.smoothed(), growth, parent);
            growth.chains.push(chain);
            Some(growth.chains.len() - 1)
        };
        onward.iter().chain(&twigs).for_each(|&child| self.grow(child, growth, chain));
    }

    /// Whether an outer branch is a corner, a bulge or a layer over the body, and no limb.
    fn is_bump(&self, start: usize, line: &Line, growth: &Growth) -> bool {
        let (outer, strictness, reach) =
            (self.filtered.outer, self.filtered.coarseness.cbrt(), self.filtered.reach[start]);
        let fullness = || {
            let near = |&node: &usize| (self.solid.nodes()[node].position - line.end()).norm() < reach;
            let volume: f64 = (0..self.solid.nodes().len()).filter(near).map(|node| self.solid.mass(node)).sum();
            volume / (4.0 / 3.0 * PI * reach.powi(3))
        };
        let lies_over = |trunk: &Chain| {
            let gaps = [0.5, 1.0].map(|share| trunk.line.nearest(line.at(share * line.length())));
            !trunk.sided && gaps.iter().all(|&(at, gap)| gap < LAYER * strictness * trunk.line.station(at).1)
        };
        reach < outer.max(LEAST_SLENDERNESS * strictness * line.thickness(0.0, 0.6))
            || reach < SHORT * outer && fullness() * strictness > MOST_FULLNESS
            || growth.chains[..growth.known].iter().any(lies_over)
    }

    /// The chain along a line, begun inside whatever it grows from.
    fn hung(&self, start: usize, line: Line, growth: &Growth, parent: Option<usize>) -> Chain {
        let radius = line.thickness(0.1, 0.5);
        let flared =
            line.stations().take(line.points().len() / 4).take_while(|station| station.1 > FLARE * radius).last();
        let line = line.between(flared.map_or(0.0, |(point, _)| line.nearest(point).0), line.length());
        let central = self.bulk.is_central(self.solid, self.filtered, start);
        let parent = parent.or_else(|| {
            let nearest = |among: &dyn Fn(&Chain) -> bool| {
                let known = (0..growth.known).filter(|&chain| among(&growth.chains[chain]));
                least(known, |&chain| growth.chains[chain].line.nearest(line.start()).1)
            };
            let on_limb = nearest(&|chain| chain.role != Role::Girdle).filter(|&chain| {
                let host = &growth.chains[chain].line;
                !central && host.nearest(line.start()).0 > LIMB_ROOT * host.length()
            });
            on_limb.or(nearest(&|chain| !chain.sided))
        });
        let host = parent.map(|parent| &growth.chains[parent]);
        let anchor =
            host.map_or(self.filtered.graph.tree.points[0], |host| host.line.at(host.line.nearest(line.start()).0));

        let inward = anchor - line.start();
        let back = line.heading(3.0 * radius, 0.0).try_normalize(0.5).unwrap_or_default() + direction(inward) / 2.0;
        let back = direction(back);
        let wanted = (ROOT_DEPTH * radius + self.solid.cell()).min(ROOT_SHARE * inward.norm());
        let depth = run_inside(self.solid, line.start(), back, wanted);
        let root = if depth > wanted / 2.0 { back * depth } else { inward.cap_magnitude(wanted) };

        let line = Line::new([(line.start() + root, radius)].into_iter().chain(line.stations()));
        Chain::along(line, parent, !(central && self.symmetric) || host.is_some_and(|host| host.sided))
    }
}

struct Growth<'a> {
    chains: &'a mut Vec<Chain>,

    /// How many of the chains were there before.
    known: usize,
}

/// The nodes that lie in the flesh around the chains, and those between them and the source.
pub(super) fn explained_by(chains: &[Chain], solid: &Solid, filtered: &Filtered) -> Vec<bool> {
    let graph = filtered.graph;
    let near = |(&point, &radius): (&Vec3, &f64)| {
        chains.iter().any(|chain| {
            let (at, gap) = chain.line.nearest(point);
            gap < solid.cell() + radius.max(0.8 * solid.depth_at(chain.line.at(at)))
        })
    };
    let mut explained: Vec<bool> = graph.tree.points.iter().zip(&graph.radii).map(near).collect();
    for node in (1..explained.len()).rev() {
        explained[graph.tree.parents[node].unwrap_or(0)] |= explained[node];
    }
    explained[0] = true;
    explained
}
