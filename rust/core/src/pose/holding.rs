//! Keeping pins where they are, and bringing a point of the body to a goal.

use nalgebra::Matrix3;

use super::change::{Locks, PoseChange};
use super::figure::{Figure, IkLimb, Pin};
use crate::Vec3;
use crate::geometry::math::{angle_about, least};
use crate::geometry::turns::{Turn, about, head_of, swing};
use crate::kinematics::TwoBones;

/// A pin or a contact holds within this share of the size.
pub(super) const HOLDS: f64 = 1e-4;
/// Steps of one reach. It stops sooner when it arrives or stalls.
const STEPS: usize = 30;
/// The longest step, as a share of the size: longer ones overshoot.
const LONGEST_STEP: f64 = 0.1;
/// Rounds over all pins, each of which may disturb the others.
const ROUNDS: usize = 12;
/// Halvings in the search for how much of a pose the pins allow.
const HALVINGS: usize = 6;
/// An IK limb is kept this much short of straight, where its solver is sure of the knee.
pub(super) const NEARLY_STRAIGHT: f64 = 0.9995;

/// The result for the largest share, up to one, that gives any.
pub(super) fn as_far_as_possible<T>(attempt: impl Fn(f64) -> Option<T>) -> Option<T> {
    attempt(1.0).or_else(|| {
        let (mut low, mut high, mut best) = (0.0, 1.0, None);
        for _ in 0..HALVINGS {
            let share = (low + high) / 2.0;
            match attempt(share) {
                Some(found) => (low, best) = (share, Some(found)),
                None => high = share,
            }
        }
        best
    })
}

impl Figure {
    /// Brings a point that `joint` carries toward `goal`, by turning `movable` (parents first). Returns what is left.
    #[expect(clippy::too_many_arguments, reason = "what reaches, for what, and with what")]
    pub fn reach(
        &self,
        change: &mut PoseChange,
        joint: usize,
        point: Vec3,
        goal: Vec3,
        movable: &[usize],
        root_may_move: bool,
        locks: &Locks,
    ) -> f64 {
        let tip = |change: &PoseChange| self.taken(change, joint, point);
        let mut movable: Vec<usize> = movable.iter().copied().filter(|&at| !self.joints[at].is_rigid()).collect();
        let is_knee = |at: &usize| {
            self.joints[*at].hinge.is_some() && self.joints[*at].parent.is_some_and(|up| movable.contains(&up))
        };
        let knee = movable.iter().copied().find(is_knee);
        let (mut miss, arrived) = ((tip(change) - goal).norm(), 0.1 * HOLDS * self.size());
        for step in 0..STEPS {
            if miss < arrived {
                break;
            }
            let mut trial = change.clone();
            let stuck = if step > 0 || knee.is_none() {
                self.step(&mut trial, tip(change), goal, &movable, root_may_move, locks)
            } else {
                Vec::new()
            };
            if let Some(knee) = knee {
                let from = tip(&trial);
                self.bend_to(&mut trial, knee, from, goal, locks);
                let (upper, from) = (self.joints[knee].parent.unwrap_or(knee), tip(&trial));
                let hip = self.taken(&trial, upper, self.joints[upper].head);
                self.turn_by(&mut trial, upper, swing(from - hip, goal - hip), locks);
            }
            let left = (tip(&trial) - goal).norm();
            let has_stalled = left > 0.995 * miss && step > 0;
            if left < miss {
                (*change, miss) = (trial, left);
            }
            if has_stalled && stuck.is_empty() {
                break;
            }
            movable.retain(|at| !stuck.contains(at));
        }
        miss
    }

    /// Bends the hinge until the tip is as far from the head of its parent as the goal is.
    fn bend_to(&self, change: &mut PoseChange, knee: usize, tip: Vec3, goal: Vec3, locks: &Locks) {
        let (Some(hinge), Some(upper)) = (self.joints[knee].hinge, self.joints[knee].parent) else { return };
        let [hip, middle] = [upper, knee].map(|joint| self.taken(change, joint, self.joints[joint].head));
        let axis = self.above(change, knee) * hinge.axis;
        let bends = TwoBones([hip, middle, tip]).bends_to(axis, goal);
        let bend = hinge.bend
            + angle_about(
                hinge.axis,
                self.joints[knee].direction(),
                change.turns[knee] * self.joints[knee].direction(),
            );
        let cost = |&by: &f64| by.abs() + 10.0 * (bend + by - (bend + by).clamp(hinge.least, hinge.most)).abs();
        let by = least(bends, cost).unwrap_or(0.0);
        self.turn_by(change, knee, about(axis, (bend + by).clamp(hinge.least, hinge.most) - bend), locks);
    }

    /// One step of damped least squares. Returns the joints that took little of their share.
    fn step(
        &self,
        change: &mut PoseChange,
        tip: Vec3,
        goal: Vec3,
        movable: &[usize],
        root_may_move: bool,
        locks: &Locks,
    ) -> Vec<usize> {
        let (placed, size) = (self.place(change), self.size());
        let error = (goal - tip).cap_magnitude(LONGEST_STEP * size);
        let axes = |at: usize| -> Matrix3<f64> {
            let (joint, above) = (&self.joints[at], self.above(change, at));
            let freedom = joint.freedom.locking(locks.local);
            let own = |axis: usize| placed[at].turn * joint.space * freedom.turn(joint.angles) * Vec3::ith(axis, 1.0);
            let free: Vec<Vec3> =
                joint.hinge.map_or_else(|| freedom.free_axes().map(own).collect(), |hinge| vec![above * hinge.axis]);
            free.iter().map(|axis| axis * axis.transpose()).sum()
        };
        // Each maps a pull on the tip to a turn of its joint.
        let levers: Vec<Matrix3<f64>> =
            movable.iter().map(|&at| axes(at) * (tip - placed[at].head).cross_matrix()).collect();
        let sliding = Matrix3::from_columns(&[Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| self.allowed_shift(axis)));
        let sliding = sliding * f64::from(root_may_move) * size * size;
        let give = levers.iter().map(|lever| lever.transpose() * lever).sum::<Matrix3<f64>>() + sliding;
        let damping = Matrix3::identity() * (0.5 * error.norm_squared() + 1e-8 * size * size);
        let pull = (give + damping).try_inverse().map_or(Vec3::zeros(), |inverse| inverse * error);
        change.shift += sliding * pull;
        let mut stuck = Vec::new();
        for (&at, lever) in movable.iter().zip(&levers).rev() {
            let (before, wanted) = (change.turns[at], lever * pull);
            self.turn_by(change, at, Turn::from_scaled_axis(wanted), locks);
            if change.turns[at].angle_to(&before) < 0.3 * wanted.norm() - 1e-7 {
                stuck.push(at);
            }
        }
        stuck
    }

    /// The nearest change that keeps the pins: the body gives way, and failing that, takes less of the pose.
    ///
    /// Only joints below one that the change holds are turned, so a pinned hand never moves the torso for an arm's sake.
    pub(crate) fn hold(&self, change: &PoseChange, pins: &[Pin], root_may_move: bool, locks: &Locks) -> PoseChange {
        let pins = self.completed(pins);
        let attempt = |share: f64| {
            let mut trial = self.eased(change, share, locks);
            self.settle(&mut trial, &pins, root_may_move, locks).then_some(trial)
        };
        as_far_as_possible(attempt).unwrap_or_else(|| self.no_change())
    }

    /// A joint that cannot turn freely within its parent stays only if that does.
    pub(super) fn completed(&self, pins: &[Pin]) -> Vec<Pin> {
        let mut all = pins.to_vec();
        for pin in pins.iter().filter(|pin| pin.whole) {
            let bound =
                self.lineage(pin.joint).take_while(|&at| self.joints[at].is_rigid() || self.joints[at].hinge.is_some());
            all.extend(bound.filter_map(|at| self.joints[at].parent).map(|joint| Pin { joint, whole: true }));
        }
        all.sort_by_key(|pin| (pin.joint, !pin.whole));
        all.dedup_by_key(|pin| pin.joint);
        all
    }

    /// The point that the pin holds.
    pub(crate) fn pinned_point(&self, pin: &Pin) -> Vec3 {
        if pin.whole { self.joints[pin.joint].head } else { self.joints[pin.joint].end }
    }

    /// How far the change moves the pin that it moves most.
    pub(super) fn slip(&self, change: &PoseChange, pins: &[Pin]) -> f64 {
        let placed = self.place(change);
        let slip = |pin: &Pin| {
            let (joint, point) = (&self.joints[pin.joint], self.pinned_point(pin));
            let turn = if pin.whole { placed[pin.joint].turn.angle() * (joint.end - joint.head).norm() } else { 0.0 };
            (self.carry(change, &placed, pin.joint, point) - point).norm() + turn
        };
        pins.iter().map(slip).fold(0.0, f64::max)
    }

    fn settle(&self, change: &mut PoseChange, pins: &[Pin], root_may_move: bool, locks: &Locks) -> bool {
        let (drawn, tolerance) = (change.held.clone(), HOLDS * self.size());
        let is_whole = |joint: usize| pins.contains(&Pin { joint, whole: true });
        let is_reached = |joint: usize| root_may_move || self.lineage(joint).any(|above| drawn[above]);
        for pin in pins.iter().filter(|pin| is_reached(pin.joint)) {
            change.held[pin.joint] = true;
            if pin.whole {
                (change.turns[pin.joint], change.stretches[pin.joint]) = (Turn::identity(), 1.0);
            }
        }
        let hands = self.limbs.iter().filter(|limb| self.manner.natural && !limb.planted && limb.joints.len() > 1);
        let carried = self.freed.iter().copied().chain(hands.map(|limb| limb.end.unwrap_or(limb.joints[0])));
        carried.filter(|&joint| is_reached(joint)).for_each(|joint| change.held[joint] = true);
        let tops: Vec<&Pin> =
            pins.iter().filter(|pin| !(pin.whole && self.joints[pin.joint].parent.is_some_and(is_whole))).collect();
        if root_may_move && let Some(pin) = tops.iter().find(|pin| drawn[pin.joint]) {
            // The line keeps its shape, and stands on its pin.
            let point = self.pinned_point(pin);
            change.shift += self.allowed_shift(point - self.taken(change, pin.joint, point));
        }
        if root_may_move && !self.has_floor() && !self.manner.in_motion {
            self.keep_feet_in_reach(change);
        }
        let mut slip = f64::INFINITY;
        for _ in 0..ROUNDS {
            for pin in tops.iter().filter(|pin| is_reached(pin.joint)) {
                let above = self.lineage(pin.joint).skip(usize::from(pin.whole));
                let mut all: Vec<usize> = above.take_while(|&at| !is_whole(at) && is_reached(at)).collect();
                let own = all.iter().take_while(|&&at| !drawn[at] && !self.joints[at].flags.separator).count();
                let is_free = root_may_move && !self.lineage(pin.joint).skip(1).any(is_whole);
                all.reverse();
                let (point, limb) = (self.pinned_point(pin), &all[all.len() - own..]);
                for (movable, root_may_move) in [(limb, false), (limb, is_free), (&all[..], is_free)] {
                    if self.reach(change, pin.joint, point, point, movable, root_may_move, locks) < 0.2 * tolerance {
                        break;
                    }
                }
                if pin.whole {
                    change.turns[pin.joint] =
                        self.allowed(pin.joint, self.above(change, pin.joint), Turn::identity(), &Locks::default());
                }
            }
            let before = std::mem::replace(&mut slip, self.slip(change, pins));
            if slip < tolerance || slip > 0.9 * before {
                break;
            }
        }
        slip < tolerance
    }

    /// Whether the change places the limb itself, rather than leaving it to its IK handle.
    pub(super) fn drives(&self, change: &PoseChange, limb: &IkLimb) -> bool {
        (limb.joints[0]..self.joints.len())
            .any(|joint| change.held[joint] && self.lineage(joint).any(|at| limb.joints.contains(&at)))
    }

    /// Moves the root until every planted IK foot can be reached.
    fn keep_feet_in_reach(&self, change: &mut PoseChange) {
        let placed = self.place(change);
        let leash = |limb: &IkLimb| {
            let (hip, foot) = (limb.joints[0], head_of(&self.pose.frames[self.armature.chains[limb.chain].target]));
            (foot - placed[hip].head, (NEARLY_STRAIGHT * limb.reach).max((foot - self.joints[hip].head).norm()))
        };
        let leashes: Vec<(Vec3, f64)> =
            self.limbs.iter().filter(|limb| limb.planted && !self.drives(change, limb)).map(leash).collect();
        let mut shift = Vec3::zeros();
        for &(to_foot, length) in leashes.iter().cycle().take(STEPS * leashes.len()) {
            shift += self.allowed_shift(to_foot - shift - (to_foot - shift).cap_magnitude(length));
        }
        change.shift += shift;
    }
}
