//! The centre line of a limb, with its thickness.

use crate::Vec3;
use crate::math::{along_segment, direction, least, to_segment};
use crate::reeb::ReebGraph;
use crate::shape::Solid;

/// Within this many thicknesses of a blunt end, contours close in on some corner of it and are not believed.
const BLUNT_END: f64 = 1.6;
/// A limb's last bone stops this many thicknesses short of a blunt end.
const END_INSET: f64 = 0.25;

/// One or more points, each with a radius.
#[derive(Debug, Clone)]
pub(super) struct Line {
    pub points: Vec<Vec3>,
    pub radii: Vec<f64>,
    /// The length up to each point.
    along: Vec<f64>,
}

impl Line {
    pub fn new(stations: impl IntoIterator<Item = (Vec3, f64)>) -> Self {
        let (points, radii): (Vec<Vec3>, Vec<f64>) = stations.into_iter().unzip();
        let mut along = vec![0.0];
        points.windows(2).for_each(|pair| along.push(along[along.len() - 1] + (pair[1] - pair[0]).norm()));
        Self { points, radii, along }
    }

    pub fn through(graph: &ReebGraph, nodes: &[usize]) -> Self {
        Self::new(nodes.iter().map(|&node| (graph.tree.points[node], graph.radii[node])))
    }

    /// Through the points, as thick as the body is deep at each.
    pub fn within(solid: &Solid, points: impl IntoIterator<Item = Vec3>) -> Self {
        Self::new(points.into_iter().map(|point| (point, solid.depth_at(point).max(solid.cell() / 2.0))))
    }

    pub fn stations(&self) -> impl DoubleEndedIterator<Item = (Vec3, f64)> + '_ {
        self.points.iter().copied().zip(self.radii.iter().copied())
    }

    pub fn length(&self) -> f64 {
        self.along[self.along.len() - 1]
    }

    pub fn start(&self) -> Vec3 {
        self.points[0]
    }

    pub fn end(&self) -> Vec3 {
        self.points[self.points.len() - 1]
    }

    /// The point and the radius at a length from the start, or at the nearer end.
    pub fn station(&self, at: f64) -> (Vec3, f64) {
        let next = self.along.partition_point(|&along| along < at).min(self.points.len() - 1);
        let last = next.saturating_sub(1);
        let share = ((at - self.along[last]) / (self.along[next] - self.along[last]).max(1e-300)).clamp(0.0, 1.0);
        (self.points[last].lerp(&self.points[next], share), self.radii[last] * (1.0 - share) + self.radii[next] * share)
    }

    pub fn at(&self, at: f64) -> Vec3 {
        self.station(at).0
    }

    /// The direction from one length along it to another.
    pub fn heading(&self, from: f64, to: f64) -> Vec3 {
        direction(self.at(to) - self.at(from))
    }

    /// The usual radius between two shares of its length.
    pub fn thickness(&self, from: f64, to: f64) -> f64 {
        let mut radii = [0.1, 0.3, 0.5, 0.7, 0.9].map(|k| self.station((from + k * (to - from)) * self.length()).1);
        radii.sort_by(f64::total_cmp);
        radii[2]
    }

    /// The length at which it comes nearest the point, and how near.
    pub fn nearest(&self, point: Vec3) -> (f64, f64) {
        let ends = |next: usize| (self.points[next - 1], self.points[next]);
        let gap = |&next: &usize| to_segment(point, ends(next).0, ends(next).1);
        let Some(next) = least(1..self.points.len(), gap) else { return (0.0, (point - self.start()).norm()) };
        let share = along_segment(point, ends(next).0, ends(next).1);
        (self.along[next - 1] * (1.0 - share) + self.along[next] * share, gap(&next))
    }

    pub fn between(&self, from: f64, to: f64) -> Self {
        let inner = self.stations().zip(&self.along).filter(|(_, along)| from < **along && **along < to);
        Self::new([self.station(from)].into_iter().chain(inner.map(|(station, _)| station)).chain([self.station(to)]))
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.stations().rev())
    }

    pub fn mapped(&self, map: impl Fn(Vec3) -> Vec3) -> Self {
        Self::new(self.stations().map(|(point, radius)| (map(point), radius)))
    }

    /// With this many equal steps.
    pub fn resampled(&self, steps: usize) -> Self {
        Self::new((0..=steps).map(|step| self.station(self.length() * step as f64 / steps as f64)))
    }

    /// With its inner points evened out over about one thickness.
    pub fn smoothed(&self) -> Self {
        let even = |(&along, (point, radius)): (&f64, (Vec3, f64))| {
            let reach = (0.7 * radius).min(along).min(self.length() - along);
            ((self.at(along - reach) + point + self.at(along + reach)) / 3.0, radius)
        };
        Self::new(self.along.iter().zip(self.stations()).map(even))
    }

    /// With a blunt end replaced by a straight run to just under the skin. A tapering end hardly changes.
    pub fn finished(&self, solid: &Solid) -> Self {
        let blunt = |&at: &usize| self.length() - self.along[at] < BLUNT_END * self.radii[at];
        let Some(first) = (0..self.points.len()).find(blunt) else { return self.clone() };
        let cut = self.along[first].max(0.4 * self.length());
        let (last, radius) = self.station(cut);
        let onward = self.heading(cut - 2.0 * radius, cut + 0.3 * radius);
        let clear = run_inside(solid, last, onward, self.length() - cut);
        // A foot or a muzzle turns off the limb's line, and the straight run meets the skin well short of it.
        let straight = last + onward * (clear - END_INSET * radius).max(0.0);
        let misses = (straight - self.end()).norm() > 1.5 * radius || clear < 0.5 * radius;
        let tip = if misses { self.end().lerp(&last, 0.1) } else { straight };
        Self::new(self.between(0.0, cut).stations().chain([(tip, radius / 2.0)]))
    }
}

/// How far one can go from the point in a direction and stay in the body, up to a limit.
pub(super) fn run_inside(solid: &Solid, from: Vec3, way: Vec3, limit: f64) -> f64 {
    let step = solid.cell() / 3.0;
    let steps = (1..).map(|count| f64::from(count) * step);
    steps.take_while(|&run| run <= limit && solid.depth_at(from + way * run) > 0.0).last().unwrap_or(0.0)
}
