//! A rooted tree of points: the shape that a mesh's graph and a rig's have in common.

use crate::Vec3;
use crate::geometry::lineage;

/// Node 0 is the root, and every node comes after its parent.
#[derive(Debug, Clone, Default)]
pub struct Tree {
    /// Where each node is.
    pub points: Vec<Vec3>,
    /// None at the root.
    pub parents: Vec<Option<usize>>,
}

impl Tree {
    /// The tree of the points that the edges reach from `root`, and each point's node in it.
    pub fn spanning(points: &[Vec3], edges: &[[usize; 2]], root: usize) -> (Self, Vec<Option<usize>>) {
        let mut around = vec![Vec::new(); points.len()];
        for &[a, b] in edges {
            around[a].push(b);
            around[b].push(a);
        }
        let (mut tree, mut node_of) = (Self::default(), vec![None; points.len()]);
        let mut stack = vec![(root, None)];
        while let Some((point, parent)) = stack.pop() {
            if node_of[point].is_none() {
                node_of[point] = Some(tree.grow(points[point], parent));
                stack.extend(around[point].iter().map(|&next| (next, node_of[point])));
            }
        }
        (tree, node_of)
    }

    /// Adds a node, and gives its number.
    pub fn grow(&mut self, point: Vec3, parent: Option<usize>) -> usize {
        self.points.push(point);
        self.parents.push(parent);
        self.points.len() - 1
    }

    /// Each node's children.
    pub fn children(&self) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); self.points.len()];
        for (node, parent) in self.parents.iter().enumerate() {
            parent.iter().for_each(|&parent| children[parent].push(node));
        }
        children
    }

    /// The length of the edge above the node.
    pub fn edge(&self, node: usize) -> f64 {
        self.parents[node].map_or(0.0, |parent| (self.points[node] - self.points[parent]).norm())
    }

    /// The node, its parent, and so on to the root.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(node, |at| self.parents[at])
    }

    /// The lowest node that has both among its descendants.
    pub fn meeting(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (a.min(b), self.parents[a.max(b)].unwrap_or(0));
        }
        a
    }

    /// The nodes from one to the other, both included.
    pub fn path(&self, from: usize, to: usize) -> Vec<usize> {
        let meeting = self.meeting(from, to);
        let down: Vec<usize> = self.lineage(to).take_while(|&node| node != meeting).collect();
        self.lineage(from).take_while(|&node| node != meeting).chain([meeting]).chain(down.into_iter().rev()).collect()
    }

    /// The length of a run of nodes.
    pub fn length(&self, nodes: &[usize]) -> f64 {
        nodes.windows(2).map(|pair| (self.points[pair[1]] - self.points[pair[0]]).norm()).sum()
    }
}
