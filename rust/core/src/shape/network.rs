//! A fixed undirected graph, and shortest ways through it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::geometry::buckets;

/// Each node's neighbours, packed into one array.
#[derive(Debug, Clone)]
pub struct Network {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

/// The cheapest way from the nearest source to every node.
#[derive(Debug, Clone)]
pub struct Distances {
    /// Infinite where no way leads.
    pub cost: Vec<f64>,
    /// The node before each one; itself at a source and where no way leads.
    pub previous: Vec<u32>,
    /// The nodes that were reached, cheapest first.
    pub order: Vec<u32>,
}

impl Network {
    /// Joins the pairs, ignoring repeats and loops.
    pub fn new(nodes: usize, pairs: impl IntoIterator<Item = [u32; 2]>) -> Self {
        let pairs: Vec<_> = pairs.into_iter().filter(|[a, b]| a != b).collect();
        let mut both = buckets::sorted(nodes, pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]), |pair| pair.0);
        both.dedup();
        let mut starts = vec![0; nodes + 1];
        both.iter().for_each(|&(from, _)| starts[from as usize + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        Self { starts, neighbours: both.into_iter().map(|(_, to)| to).collect() }
    }

    /// How many nodes there are.
    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The nodes joined to this one.
    pub fn around(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize].iter().map(|&other| other as usize)
    }

    /// Every link once, lower node first.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.node_count()).flat_map(|a| self.around(a).filter(move |&b| a < b).map(move |b| (a, b)))
    }

    /// Dijkstra's search from sources that each start at a cost. No cost is negative; an infinite step bars the link.
    pub fn distances(
        &self,
        sources: impl IntoIterator<Item = (usize, f64)>,
        step: impl Fn(usize, usize) -> f64,
    ) -> Distances {
        let mut cost = vec![f64::INFINITY; self.node_count()];
        let mut previous: Vec<u32> = (0..self.node_count() as u32).collect();
        let (mut order, mut queue) = (Vec::new(), BinaryHeap::new());
        // The bits of a float that is not negative sort as the float does.
        for (source, start) in sources {
            if start < cost[source] {
                cost[source] = start;
                queue.push(Reverse((start.to_bits(), source)));
            }
        }
        while let Some(Reverse((bits, node))) = queue.pop() {
            if bits != cost[node].to_bits() {
                continue;
            }
            order.push(node as u32);
            for next in self.around(node) {
                let reached = cost[node] + step(node, next);
                if reached < cost[next] {
                    (cost[next], previous[next]) = (reached, node as u32);
                    queue.push(Reverse((reached.to_bits(), next)));
                }
            }
        }
        Distances { cost, previous, order }
    }
}

impl Distances {
    /// Any values in the form of distances, with no ways between them.
    pub fn ranking(values: impl Iterator<Item = f64>) -> Self {
        let cost: Vec<f64> = values.collect();
        let previous: Vec<u32> = (0..cost.len() as u32).collect();
        let mut order = previous.clone();
        order.sort_by(|&a, &b| cost[a as usize].total_cmp(&cost[b as usize]));
        Self { cost, previous, order }
    }

    /// The nodes from this one back to its source.
    pub fn way_back(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&at| Some(self.previous[at] as usize).filter(|&before| before != at))
    }
}
