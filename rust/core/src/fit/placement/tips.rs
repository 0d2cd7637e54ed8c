//! Where in the end of a leg, an arm or a head its chain should stop.

use rustc_hash::FxHashSet;

use super::centre_line::{Guide, Station};
use crate::Vec3;
use crate::fit::task::Task;
use crate::geometry::math::{centroid, direction, least, median};

/// A limb whose tip is nearer its axis than this, in thicknesses, has no foot or fingers to speak of.
const STUMP: f64 = 1.5;
/// The length of a hand with its fingers, as a share of the arm above the wrist.
const WHOLE_HAND: f64 = 0.36;
/// A line whose cosine with the middle of its limb is less than this runs across that limb.
const MOUNTING: f64 = 0.2;
/// A contour nearer the crown than this, in thicknesses, is of the head.
const SKULL_REACH: f64 = 1.7;
/// The contours of a limb shorter than this, in thicknesses, never come square to it.
const STUBBY: f64 = 6.0;
/// The same for an arm.
const STUBBY_ARM: f64 = 9.0;
/// Joints lower than this share of the size are the foot's, and keep their height above the ground.
pub const FOOT_HEIGHT: f64 = 0.09;
/// How far a toe may stand ahead of a stump's axis, in thicknesses. More leaves the mesh.
const STUMP_TOE: f64 = 0.7;
/// A limb is straight when its long bones span this share of their length.
const STRAIGHT: f64 = 0.85;
/// A line of fewer stations has no middle to tell its mounting by.
const FEWEST_STATIONS: usize = 12;
/// How far around a leg's lowest point its sole is sought, in thicknesses. More finds the other foot.
const SOLE_REACH: f64 = 2.5;
/// How far from a blunt end contours are square to the limb, in thicknesses.
const CLEAR_OF_END: f64 = 2.0;
/// Over how many stations its axis is measured. More is steadier, and misses a bend.
const AXIS_STATIONS: usize = 4;

impl Guide {
    /// Finds a leg's sole. A stump or a hoof has no toe, so its farthest corner must not be taken for one.
    pub fn stand(&mut self, task: &Task, facing: nalgebra::Rotation3<f64>) {
        let up = facing * Vec3::z();
        self.sole = Some(self.lowest(task, up));
        if task.anatomy.graph.upright && self.thickness().is_some_and(|radius| self.reach() < STUBBY * radius) {
            let level: Vec<Station> =
                self.stations.iter().filter_map(|&station| level_section(task, station, up)).collect();
            if level.len() > 1 {
                self.stations = level;
            }
        }
        if let Some(radius) = self.centre_blunt_tip(-up) {
            let points = &task.anatomy.graph.tree.points;
            let ankle =
                self.chain.iter().map(|&node| points[node]).find(|point| point.z - task.anatomy.ground < FOOT_HEIGHT);
            let toe = ankle.map_or(Vec3::zeros(), |ankle| points[self.chain[self.chain.len() - 1]] - ankle);
            self.tip += facing * Vec3::new(toe.x, toe.y, 0.0).cap_magnitude(STUMP_TOE * radius);
        }
    }

    /// Centres the end of a stubby arm, and stops a chain that has no fingers short of them.
    pub fn hold(&mut self, task: &Task) {
        if self.thickness().is_some_and(|radius| self.reach() < STUBBY_ARM * radius) {
            self.centre_blunt_tip(Vec3::zeros());
        }
        self.stop_at_knuckles(task);
    }

    /// Drops the stretch at the start that runs across the limb and not along it: a rib, an axle, a pauldron.
    pub fn skip_mounting(&mut self, task: &Task) {
        // In a leg that the rig itself folds, the thigh runs across the shin.
        let (tree, long_bones) = (&task.anatomy.graph.tree, &self.chain[..self.chain.len().min(3)]);
        let is_straight =
            tree.length(&[long_bones[0], long_bones[long_bones.len() - 1]]) > STRAIGHT * tree.length(long_bones);
        let (count, point) = (self.stations.len(), |at: usize| self.stations[at].point);
        if is_straight && count >= FEWEST_STATIONS {
            let along = direction(point(count * 3 / 5) - point(count * 2 / 5));
            let across = (0..count * 2 / 5).rfind(|&at| direction(point(at + 2) - point(at)).dot(&along) < MOUNTING);
            self.stations.drain(..across.map_or(0, |at| at + 1));
        }
    }

    /// Puts the tip of an upright head over the middle of the skull, not in its fringe.
    pub fn crown(&mut self, up: Vec3) {
        let within = |station: &&Station| (station.point - self.tip).norm() < SKULL_REACH * station.radius;
        if let Some(widest) = least(self.stations.iter().filter(within), |station| -station.radius) {
            let rise = (self.tip - widest.point).dot(&up);
            if rise > widest.radius / 2.0 {
                self.tip = widest.point + up * rise;
            }
        }
    }

    /// The length of the line.
    pub fn reach(&self) -> f64 {
        self.stations.iter().map(|station| station.span).sum()
    }

    fn thickness(&self) -> Option<f64> {
        median(self.stations.iter().skip(self.stations.len() / 3).map(|station| station.radius))
    }

    fn lowest(&self, task: &Task, up: Vec3) -> f64 {
        let line = self.stations.iter().map(|station| station.point).chain([self.tip]);
        let lowest = least(line, |point| point.dot(&up)).unwrap_or_default();
        let samples = task.body.solid.samples().iter().map(|sample| sample.position);
        let near = samples.filter(|sample| (sample - lowest).norm() < SOLE_REACH * self.tip_radius);
        let sole = near.map(|sample| sample.dot(&up)).fold(lowest.dot(&up), f64::min);
        // Samples are averages, a little above the true sole.
        if sole - task.body.solid.lowest(up) < task.body.solid.cell() { task.body.solid.lowest(up) } else { sole }
    }

    /// If the end is blunt, moves the tip onto the limb's axis and gives the thickness. `usual` steadies that axis.
    fn centre_blunt_tip(&mut self, usual: Vec3) -> Option<f64> {
        let radius = self.thickness()?;
        let clear = self
            .stations
            .iter()
            .rposition(|station| (station.point - self.tip).norm() > CLEAR_OF_END * radius)
            .unwrap_or(0);
        let (last, earlier) = (self.stations[clear].point, self.stations[clear.saturating_sub(AXIS_STATIONS)].point);
        let axis = (last - earlier + usual * radius).try_normalize(1e-9)?;
        let end = last + axis * axis.dot(&(self.tip - last));
        ((self.tip - end).norm() < STUMP * radius).then(|| {
            self.tip = end;
            self.stations.truncate(clear.max(1) + 1);
            radius
        })
    }

    /// An arm whose last bone is a short hand was made to end at the knuckles, not at the fingertips.
    fn stop_at_knuckles(&mut self, task: &Task) {
        let rig = &task.anatomy.graph;
        if self.chain.len() != 4 || task.anatomy.parts[rig.anchors[self.chain[3]].part].guessed {
            return;
        }
        let (arm, hand) = (rig.tree.length(&self.chain[..3]), rig.tree.length(&self.chain[2..]));

        let fingers = self.reach() * (1.0 - (arm + hand) / (arm * (1.0 + WHOLE_HAND)));
        if let Some(station) = self.stations.iter().rfind(|station| (station.point - self.tip).norm() > fingers) {
            self.tip += direction(station.point - self.tip) * fingers.max(0.0);
        }
    }
}

/// The station moved to the middle of the level slice through it, unless that slice runs into the other leg.
fn level_section(task: &Task, station: Station, up: Vec3) -> Option<Station> {
    let solid = &task.body.solid;
    let (start, place) = (solid.node_near(station.point), |node: usize| solid.nodes()[node].position);
    let (mut slice, mut seen, mut next) = (vec![start], FxHashSet::from_iter([start]), 0);
    while let Some(&node) = slice.get(next) {
        if place(node).x * station.point.x < 0.0 {
            return None;
        }
        let level = |&other: &usize| (place(other) - station.point).dot(&up).abs() < solid.cell();
        slice.extend(solid.network().around(node).filter(level).filter(|&other| seen.insert(other)));
        next += 1;
    }
    Some(Station { point: centroid(slice.iter().map(|&node| (place(node), solid.mass(node))))?, ..station })
}
