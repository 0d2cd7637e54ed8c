//! Turning one joint, or a limb with its hinge, so that it shows where it should.

use nalgebra::{SMatrix, SVector, Vector4};

use super::change::{Locks, PoseChange};
use super::figure::Figure;
use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction, least, perpendicular, ramp};
use crate::geometry::turns::{Turn, about, swing, twist_of};
use crate::geometry::{Vec2, View};

/// The twist, in radians, that a joint may gain from turning in the view's plane. Any more is taken out again.
const STRAY_TWIST: f64 = 0.09;
/// Between these angles of turn, in radians, the least swing gives way to the turn in the plane, which has no flip.
const FAR_ROUND: [f64; 2] = [1.9, 2.6];
/// A bone that shows less than this share of its length has no direction in the view.
const END_ON: f64 = 0.25;
/// A radian of twist costs as much as missing by this share of the bone. More keeps limbs calm; less follows more.
const TWIST_COST: f64 = 0.035;
/// It costs this share of what is still missed as well.
const VAIN_TWIST: f64 = 0.3;
/// Twists, from one limit to the other, at which the search for a limb's pose may start.
const STARTS: i32 = 4;
/// The best starts, which are followed to their ends.
const FOLLOWED: usize = 3;
/// Steps of Levenberg and Marquardt from each.
const STEPS: usize = 12;

/// Where a joint should point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Aim {
    pub joint: usize,
    /// What is to point, as it is at the start.
    pub span: Vec3,
    /// What it should become.
    pub wanted: Vec3,
    /// A change of depth costs as much as missing by this share of it.
    pub depth_cost: f64,
}

type Misses = SVector<f64, 7>;

/// The vector of that length and that depth which, set at `head`, shows along `way`.
pub(super) fn showing_along(view: &View, head: Vec3, way: Vec2, length: f64, depth: f64) -> Vec3 {
    let (sight, sideways) = (view.sight(head), direction(view.right() * way.x + view.up() * way.y));
    let deep = sight * depth / sight.dot(&view.forward()).max(1e-3);
    let lean = deep.dot(&sideways);
    let out = (lean * lean + length * length - deep.norm_squared()).max(0.0).sqrt() - lean;
    direction(deep + sideways * out.max(0.0)) * length
}

/// The turn from one vector to the other that stays in the view's plane as far as that brings no more than `twist`.
fn in_plane(normal: Vec3, from: Vec3, to: Vec3, twist: f64) -> Turn {
    let swung = swing(from, to);
    let shown = across(direction(from), normal).norm().min(across(direction(to), normal).norm());
    let level = about(normal, angle_about(normal, from, to));
    let gained = twist_of(swing(level * from, to) * level * swung.inverse(), direction(to));
    let kept = gained.clamp(-twist, twist);
    let kept = kept + (gained - kept) * ramp(from.angle(&to), FAR_ROUND[0], FAR_ROUND[1]);
    about(direction(to), kept * ramp(shown, END_ON / 2.0, END_ON)) * swung
}

impl Figure {
    /// Turns a joint whose head is at `head`, and with `lower`, the hinge at its end as well.
    pub(super) fn aim(
        &self,
        change: &mut PoseChange,
        view: &View,
        head: Vec3,
        upper: Aim,
        lower: Option<Aim>,
        locks: &Locks,
    ) {
        let (joint, above) = (&self.joints[upper.joint], self.above(change, upper.joint));
        let now = above * change.turns[upper.joint];
        let twist = if joint.parent.is_some() { STRAY_TWIST } else { f64::INFINITY };
        let ideal = in_plane(view.forward(), now * upper.span, upper.wanted, twist) * now;
        let first = self.allowed(upper.joint, above, ideal, locks);
        if lower.is_none() && (above * first).angle_to(&ideal) < 1e-6 {
            change.turns[upper.joint] = first;
            return;
        }

        let (along, hinge) = (direction(upper.wanted), lower.and_then(|lower| self.joints[lower.joint].hinge));
        let (out, side) = (perpendicular(along), along.cross(&perpendicular(along)));
        let turns = |x: &Vector4<f64>| {
            let wanted = Turn::from_scaled_axis(out * x[0] + side * x[1]) * about(along, x[2]) * ideal;
            let turn = self.allowed(upper.joint, above, wanted, locks);
            let bend = lower.zip(hinge).map(|(lower, hinge)| {
                self.allowed(lower.joint, above * turn, above * turn * about(hinge.axis, x[3]), locks)
            });
            (turn, bend)
        };
        let misses = |x: &Vector4<f64>| {
            let (turn, bend) = turns(x);
            let (mut misses, mut end, mut goal) = (Misses::zeros(), head, head);
            let bent = lower.zip(bend).map(|(lower, bend)| (lower, above * turn * bend));
            for (row, (aim, turn)) in [(upper, above * turn)].into_iter().chain(bent).enumerate() {
                (end, goal) = (end + turn * aim.span, goal + aim.wanted);
                let off = (view.project(end) - view.project(goal)) * view.scale_at(goal);
                let deeper = (turn * aim.span - aim.wanted).dot(&view.forward()) * aim.depth_cost;
                misses.fixed_rows_mut::<3>(3 * row).copy_from(&(off.push(deeper) / upper.span.norm()));
            }
            // Twist that does not bring the limb onto the stroke is worth even less.
            misses[6] = (TWIST_COST + VAIN_TWIST * misses.norm()) * twist_of(above * turn * ideal.inverse(), along);
            misses
        };

        let mut starts = vec![Vector4::zeros()];
        if let (Some(lower), Some(hinge)) = (lower, hinge) {
            let mirrored = lower.wanted - view.forward() * 2.0 * view.forward().dot(&lower.wanted);
            let twists =
                (-STARTS..=STARTS).map(|step| f64::from(step) / f64::from(STARTS) * joint.swivel.unwrap_or(0.0));
            let start = |twist: f64| {
                let back = (above * turns(&Vector4::new(0.0, 0.0, twist, 0.0)).0).inverse();
                let bends = [lower.wanted, mirrored].map(|wanted| angle_about(hinge.axis, lower.span, back * wanted));
                let bends = bends.map(|bend| bend.clamp(hinge.least - hinge.bend, hinge.most - hinge.bend));
                least(bends.map(|bend| Vector4::new(0.0, 0.0, twist, bend)), |x| misses(x).norm())
            };
            let mut costed: Vec<_> = twists.filter_map(start).map(|x| (misses(&x).norm(), x)).collect();
            costed.sort_by(|a, b| a.0.total_cmp(&b.0));
            starts = costed.into_iter().take(FOLLOWED).map(|(_, x)| x).collect();
        }
        let bends = hinge.map_or([0.0; 2], |hinge| [hinge.least - hinge.bend, hinge.most - hinge.bend]);
        let best = least(starts.into_iter().map(|start| descended(&misses, start, bends)), |x| misses(x).norm());
        let (turn, bend) = turns(&best.unwrap_or_default());
        change.turns[upper.joint] = turn;
        lower.zip(bend).into_iter().for_each(|(lower, bend)| change.turns[lower.joint] = bend);
    }
}

/// Levenberg and Marquardt, with the last unknown kept within `bounds`.
fn descended(misses: &impl Fn(&Vector4<f64>) -> Misses, mut x: Vector4<f64>, [low, high]: [f64; 2]) -> Vector4<f64> {
    const NUDGE: f64 = 1e-4;
    let (mut now, mut damping) = (misses(&x), 1e-3);
    for _ in 0..STEPS {
        let slope =
            |k: usize| (misses(&(x + Vector4::ith(k, NUDGE))) - misses(&(x - Vector4::ith(k, NUDGE)))) / (2.0 * NUDGE);
        let mut slopes = SMatrix::<f64, 7, 4>::from_columns(&[0, 1, 2, 3].map(slope));
        let push = -slopes.column(3).dot(&now);
        if (x[3] <= low && push < 0.0) || (x[3] >= high && push > 0.0) {
            slopes.column_mut(3).fill(0.0);
        }
        let better = (0..5).find_map(|_| {
            let normal = slopes.tr_mul(&slopes) + SMatrix::identity() * damping;
            let mut trial = x - (normal.try_inverse()? * slopes.tr_mul(&now)).cap_magnitude(0.7);
            trial[3] = trial[3].clamp(low, high);
            let found = misses(&trial);
            damping *= if found.norm() < now.norm() { 0.25 } else { 8.0 };
            (found.norm() < now.norm()).then_some((trial, found))
        });
        let Some((trial, found)) = better else { break };
        let gain = now.norm() - found.norm();
        (x, now) = (trial, found);
        if gain < 1e-6 {
            break;
        }
    }
    x
}
