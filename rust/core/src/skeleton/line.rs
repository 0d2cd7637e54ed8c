//! The centre line of a limb, with its thickness.

use std::ops::Deref;

use crate::Vec3;
use crate::geometry::Polyline;
use crate::geometry::math::direction;
use crate::reeb::ReebGraph;
use crate::shape::Solid;

/// Within this many thicknesses of a blunt end, contours close in on some corner of it and are not believed.
const BLUNT_END: f64 = 1.6;
/// A limb's last bone stops this many thicknesses short of a blunt end.
const END_INSET: f64 = 0.25;

/// One or more points, each with a radius.
#[derive(Debug, Clone)]
pub(super) struct Line {
    path: Polyline<3>,
    pub radii: Vec<f64>,
}

impl Deref for Line {
    type Target = Polyline<3>;

    fn deref(&self) -> &Polyline<3> {
        &self.path
    }
}

impl Line {
    pub fn new(stations: impl IntoIterator<Item = (Vec3, f64)>) -> Self {
        let (points, radii): (Vec<Vec3>, Vec<f64>) = stations.into_iter().unzip();
        Self { path: Polyline::measured(points), radii }
    }

    pub fn through(graph: &ReebGraph, nodes: &[usize]) -> Self {
        Self::new(nodes.iter().map(|&node| (graph.tree.points[node], graph.radii[node])))
    }

    /// Through the points, as thick as the body is deep at each.
    pub fn within(solid: &Solid, points: impl IntoIterator<Item = Vec3>) -> Self {
        Self::new(points.into_iter().map(|point| (point, solid.depth_at(point).max(solid.cell() / 2.0))))
    }

    pub fn stations(&self) -> impl DoubleEndedIterator<Item = (Vec3, f64)> + '_ {
        self.points().iter().copied().zip(self.radii.iter().copied())
    }

    pub fn start(&self) -> Vec3 {
        self.points()[0]
    }

    pub fn end(&self) -> Vec3 {
        self.points()[self.points().len() - 1]
    }

    /// The point and the radius at a length from the start, or at the nearer end.
    pub fn station(&self, at: f64) -> (Vec3, f64) {
        let (last, share) = self.locate(at);
        let next = self.radii.get(last + 1).unwrap_or(&self.radii[last]);
        (self.at(at), self.radii[last] * (1.0 - share) + next * share)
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

    pub fn between(&self, from: f64, to: f64) -> Self {
        let inner = self.stations().zip(self.lengths()).filter(|(_, along)| from < **along && **along < to);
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
        Self::new(self.lengths().iter().zip(self.stations()).map(even))
    }

    /// With a blunt end replaced by a straight run to just under the skin. A tapering end hardly changes.
    pub fn finished(&self, solid: &Solid) -> Self {
        let blunt = |&at: &usize| self.length() - self.lengths()[at] < BLUNT_END * self.radii[at];
        let Some(first) = (0..self.points().len()).find(blunt) else { return self.clone() };
        let cut = self.lengths()[first].max(0.4 * self.length());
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
