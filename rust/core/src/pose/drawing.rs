//! Giving a body line the shape of a stroke.

use super::PoseError;
use super::aiming::{Aim, showing_along};
use super::change::{Locks, PoseChange};
use super::figure::Figure;
use super::layout::Layout;
use super::line::{BodyLine, Step};
use super::options::{Depth, LineOptions};
use crate::Vec3;
use crate::geometry::math::{across, angle_about, direction, length_through};
use crate::geometry::turns::{about, axes_of, moved};
use crate::geometry::{Polyline, Vec2, View};

/// What a change of depth costs, against a miss in the view, when depth is kept and when it is not.
const DEPTH_COSTS: [f64; 2] = [0.5, 0.02];
/// A bone makes up for its head being off the stroke, by at most this share of its length.
const CATCH_UP: f64 = 0.35;
/// A bone that shows less than this share of its length may roll for the sake of the next.
const ROLLS: f64 = 0.4;
/// The most that a bone is squashed or stretched.
const MOST_STRETCH: f64 = 5.0;
/// A limb starts from rest when that misses the stroke by this share of its length less.
const BETTER: f64 = 0.012;
/// What it counts against that for a limb to lead into the body by its whole length, unseen.
const THROUGH_BODY: f64 = 0.3;
/// Points at which a limb is compared with its stroke.
const SAMPLES: usize = 12;

impl Figure {
    /// The world's view, and a stroke in it, as they are in the armature's space.
    pub(super) fn own_view(&self, view: &View, stroke: &[Vec3]) -> Result<(View, Polyline<2>), PoseError> {
        let [forward, up] = [view.forward(), view.up()].map(|axis| axes_of(&self.from_world) * axis);
        let own = match view.eye() {
            Some(eye) => View::perspective(moved(&self.from_world, eye), forward, up)?,
            None => View::orthographic(forward, up)?,
        };
        Ok((own, own.stroke(&stroke.iter().map(|&point| moved(&self.from_world, point)).collect::<Vec<_>>())?))
    }

    /// Poses the line, with no regard for pins. The stroke and the view are the world's.
    pub fn draw(
        &self,
        change: &mut PoseChange,
        line: &BodyLine,
        stroke: &[Vec3],
        view: &View,
        options: &LineOptions,
    ) -> Result<(), PoseError> {
        if line.steps.is_empty() && line.beads.is_empty() {
            let [first, last] = self.ends_of(line).map(String::from);
            return Err(PoseError::NoControl(first, last));
        }
        let (view, stroke) = self.own_view(view, stroke)?;
        if !line.beads.is_empty() {
            self.draw_strand(change, line, &stroke, &view);
            return Ok(());
        }
        let before = change.clone();
        self.lay(change, line, &stroke, &view, options);
        let is_limb = line.joints.iter().all(|&at| !self.joints[at].flags.separator) && !self.is_rooted(line);
        if is_limb && options.depth == Depth::Auto && line.joints.iter().any(|&at| self.joints[at].hinge.is_some()) {
            self.draw_afresh(change, before, line, &stroke, &view, options);
        }
        if self.manner.natural {
            self.shrug(change, line.apex, &options.locks);
        }
        let knots = self.knots_in(change, &self.place(change), line);
        for (joint, knot, share) in [(0, 0, 0.0), (line.joints.len() - 1, knots.len() - 1, 1.0)] {
            let end = (line.joints[joint], view.lift(stroke.at_share(share), knots[knot]));
            change.stroke_ends.extend((end.0 != line.apex).then_some(end));
        }
        Ok(())
    }

    /// The depth that a limb had may keep it from the stroke's shape, or lead it through the body. Then it starts from
    /// rest instead.
    fn draw_afresh(
        &self,
        change: &mut PoseChange,
        mut fresh: PoseChange,
        line: &BodyLine,
        stroke: &Polyline<2>,
        view: &View,
        options: &LineOptions,
    ) {
        let is_bound = options.locks != Locks::default() || options.stretch;
        let fault = |change: &PoseChange| {
            let placed = self.place(change);
            let knots = self.knots_in(change, &placed, line);
            let shown = Polyline::measured(knots.iter().map(|&knot| view.project(knot)).collect());
            // Against the stroke at its own size, and at the line's.
            let gap = |size: f64| {
                let off = |at: usize| {
                    let share = at as f64 / SAMPLES as f64;
                    let drawn = stroke.at(share * size) - stroke.at(0.0);
                    ((shown.at_share(share) - shown.at(0.0)) / shown.length().max(1e-300) - drawn / size).norm()
                };
                (1..=SAMPLES).map(off).sum::<f64>() / SAMPLES as f64
            };
            let sight = view.sight(knots[line.base[0]]);
            let out = self.joints[line.apex].parent.and_then(|up| self.joints[up].parent);
            let out = out.map_or(Vec3::zeros(), |trunk| direction(placed[line.apex].head - placed[trunk].head));
            let inward = knots.iter().map(|knot| (placed[line.apex].head - knot).dot(&sight) * sight.dot(&out));
            let inward = inward.fold(0.0, f64::max) / length_through(&knots) * f64::from(self.manner.natural);
            gap(stroke.length()).min(gap(shown.length().min(stroke.length()))) + THROUGH_BODY * inward
        };
        if is_bound || fault(change) < 2.0 * BETTER {
            return;
        }
        for &joint in &line.joints {
            let above = self.above(&fresh, joint);
            fresh.turns[joint] = self.allowed(joint, above, above * self.joints[joint].away.inverse(), &options.locks);
        }
        self.lay(&mut fresh, line, stroke, view, options);
        if fault(&fresh) < fault(change) - BETTER {
            *change = fresh;
        }
    }

    fn lay(&self, change: &mut PoseChange, line: &BodyLine, stroke: &Polyline<2>, view: &View, options: &LineOptions) {
        let (view, knots) = (*view, self.knots_in(change, &self.place(change), line));
        let layout = self.layout(line, &knots, stroke, &view, options);
        line.joints.iter().for_each(|&joint| change.held[joint] = true);
        let middle = |points: &[Vec3]| (points[line.base[0]] + points[line.base[1]]) / 2.0;
        let drawn_base = (layout.goals[line.base[0]] + layout.goals[line.base[1]]) / 2.0;

        let mut steps = line
            .steps
            .iter()
            .filter(|step| !layout.left_out[step.from.min(step.to)] || step.from.abs_diff(step.to) > 1)
            .collect::<Vec<_>>()
            .into_iter()
            .peekable();
        while let Some(step) = steps.next() {
            let now = self.knots_in(change, &self.place(change), line);
            let offset = view.project(middle(&now)) - drawn_base;
            if let Some(next) = steps.peek().filter(|next| {
                next.from == step.to
                    && self.joints[next.joint].is_solved()
                    && !self.joints[next.joint].freedom.is_whole()
            }) {
                // A hip that points at the viewer rolls, for a thigh that is locked against swinging by itself.
                let span = now[step.to] - now[step.from];
                if across(span, view.forward()).norm() < ROLLS * span.norm()
                    && self.joints[step.joint].is_solved()
                    && self.joints[next.joint].hinge.is_none()
                {
                    let way = layout.goals[next.to] - layout.goals[next.from];
                    let (along, wanted) = (direction(span), view.right() * way.x + view.up() * way.y);
                    let roll = about(along, angle_about(along, now[next.to] - now[next.from], wanted));
                    self.turn_by(change, step.joint, roll, &options.locks);
                }
            }
            let upper = self.aim_of(change, step, line, now[step.from], offset, &layout, &view, options);
            let is_its_hinge = |next: &&Step| {
                let joint = &self.joints[next.joint];
                next.from == step.to
                    && joint.hinge.is_some()
                    && joint.parent == Some(step.joint)
                    && self.joints[step.joint].hinge.is_none()
            };
            let lower = steps.next_if(is_its_hinge).filter(|_| line.knots[step.from].joint == step.joint);
            let lower = lower.map(|next| {
                self.aim_of(change, next, line, now[step.from] + upper.wanted, offset, &layout, &view, options)
            });
            self.aim(change, &view, now[step.from], upper, lower, &options.locks);
        }
        if options.move_root.unwrap_or_else(|| self.is_rooted(line)) {
            let base = middle(&self.knots_in(change, &self.place(change), line));
            change.shift += self.allowed_shift(view.lift(drawn_base, base) - base);
        }
    }

    /// Where the step's joint should point, from `head`. `offset` takes the layout to where the line stands.
    #[expect(clippy::too_many_arguments, reason = "a stage of `draw`, with its working values")]
    fn aim_of(
        &self,
        change: &mut PoseChange,
        step: &Step,
        line: &BodyLine,
        head: Vec3,
        offset: Vec2,
        layout: &Layout,
        view: &View,
        options: &LineOptions,
    ) -> Aim {
        let joint = &self.joints[step.joint];
        let is_own = line.knots[step.from].joint == step.joint;
        let segments = step.from.min(step.to)..step.from.max(step.to);
        let depth = layout.depths[segments.clone()].iter().sum::<f64>() * if step.to > step.from { 1.0 } else { -1.0 };
        let chord = layout.goals[step.to] - layout.goals[step.from];
        let behind = (layout.goals[step.from] + offset - view.project(head)) * f64::from(is_own);
        let way = chord + behind.cap_magnitude(CATCH_UP * chord.norm());
        let plain = line.knots[step.to].point - line.knots[step.from].point;
        if options.stretch && is_own && joint.flags.stretch && plain.angle(&joint.direction()) < 0.5 {
            let end = view.at_depth(view.project(head) + way, view.depth(head) + depth);
            change.stretches[step.joint] = ((end - head).norm() / plain.norm()).clamp(1.0 / MOST_STRETCH, MOST_STRETCH);
        }
        let span = self.stretched(change, step.joint, plain);
        let unturned = self.above(change, step.joint) * change.turns[step.joint] * span;
        let wanted = if way.norm() > 0.0 { showing_along(view, head, way, span.norm(), depth) } else { unturned };
        let depth_cost = DEPTH_COSTS[0] + (DEPTH_COSTS[1] - DEPTH_COSTS[0]) * layout.released[segments.start];
        Aim { joint: step.joint, span, wanted: if wanted == Vec3::zeros() { unturned } else { wanted }, depth_cost }
    }
}
