//! The function on the mesh's own surface, and its contours there, for showing.

use super::creature::Creature;
use crate::Vec3;

/// The function at each vertex.
pub struct Relief<'a> {
    creature: &'a Creature,
    /// For each welded place, from 0 at the function's least to 1 at its greatest.
    heights: Vec<f64>,
}

impl<'a> Relief<'a> {
    /// Blends the values of the nodes around each vertex.
    pub fn of(creature: &'a Creature) -> Self {
        let (solid, values) = (&creature.body.solid, &creature.graph.values);
        let highest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let height = |(place, &point): (usize, &Vec3)| {
            let point = solid.to_local(point);
            let node = solid.node_of_place(place).unwrap_or_else(|| solid.node_near(point));
            let near = solid.network().around(node).filter(|&other| solid.nodes()[other].area > 0.0);
            let weight = |other: usize| {
                (-2.0 * (solid.nodes()[other].position - point).norm_squared() / solid.cell().powi(2)).exp() + 1e-12
            };
            let (sum, total) = near
                .chain([node])
                .fold((0.0, 0.0), |(sum, total), other| (sum + weight(other) * values[other], total + weight(other)));
            sum / total / highest
        };
        Self { creature, heights: creature.welded.points.iter().enumerate().map(height).collect() }
    }

    /// The value at each of the mesh's vertices.
    pub fn values(&self) -> Vec<f64> {
        self.creature.welded.place_of.iter().map(|&place| self.heights[place as usize]).collect()
    }

    /// The segments, in the world, of this many evenly spaced contours.
    pub fn contours(&self, count: usize) -> Vec<[Vec3; 2]> {
        let (welded, mut segments) = (&self.creature.welded, Vec::new());
        for triangle in &welded.triangles {
            let mut corners =
                triangle.map(|at| (self.heights[at as usize] * count as f64 + 0.5, welded.points[at as usize]));
            corners.sort_by(|a, b| a.0.total_cmp(&b.0));
            let [low, middle, high] = corners;
            for level in (low.0.floor() as usize + 1..=high.0.floor() as usize).map(|level| level as f64) {
                let crossing = |a: (f64, Vec3), b: (f64, Vec3)| a.1.lerp(&b.1, (level - a.0) / (b.0 - a.0));
                let other = if level <= middle.0 { crossing(low, middle) } else { crossing(middle, high) };
                segments.push([crossing(low, high), other]);
            }
        }
        segments
    }
}
