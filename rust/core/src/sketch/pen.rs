//! Embedding: gives each point of a stroke the depth of the volume that it was drawn over.
//!
//! Poirier takes, at each point, the volume nearest the point before. Here the choice is the cheapest for the whole
//! stroke, by Viterbi's algorithm, so a stroke may also begin behind something. A new point costs one ray and a
//! bounded amount of work, however long the stroke is.

use std::ops::Range;
use std::sync::Arc;

use super::fairing::{Sounding, fair};
use super::peel::{Span, peel};
use super::thickness::presses;
use super::{Mark, Peeling, Shell, SketchError, Stroke};
use crate::Vec3;
use crate::geometry::math::least;
use crate::geometry::{MOST_POINTS, StrokeError, Vec2, View};

// Costs for each unit of the stroke's length.
/// Lying behind one layer: what is in front wins, other things being equal.
const BEHIND_COST: f64 = 0.12;
/// Keeping to one part where several overlap, if it is a very small share of them.
const PART_COST: f64 = 0.15;
/// Lying in the room between two walls, and in a wall.
const HOLLOW_COST: f64 = 0.25;
const WALL_COST: f64 = 0.5;
/// Passing over a volume without being in any. It falls to the least for a stroke that slips off a limb which lies
/// before something much thicker, for as long a way as it is on that limb.
const ASTRAY_COST: (f64, f64) = (0.1, 1.0);
// Costs for each unit of depth.
/// Crossing empty space from one volume to another.
const GAP_COST: f64 = 4.0;
/// A change of the middle, beyond that of the steepest limb.
const SHIFT_COST: f64 = 0.5;
/// That limb's change of depth for each unit of length in the view.
const STEEPEST: f64 = 2.5;

/// The most volumes weighed on one ray, and the most ways of being in none.
const MOST_SPANS: usize = 24;
const MOST_ASTRAY: usize = 3;
/// While drawing, this many points before a change are faired again.
const REFAIRED: usize = 24;
/// The most rays for one stroke. Past it, long steps are no longer divided.
const MOST_RAYS: usize = 4 * MOST_POINTS;
/// The most rays for one step.
const RAYS_A_STEP: f64 = 256.0;

/// One way for the stroke to have come this far.
#[derive(Debug, Clone, Copy)]
struct State {
    /// The depths of the volume that it is in or was last in, if any.
    span: Option<[f64; 2]>,
    is_inside: bool,
    /// The greatest thickness of that volume so far.
    girth: f64,
    /// The length of stroke inside it, less the length that has slipped off it onto something else.
    credit: f64,
    cost: f64,
    before: usize,
}

/// A volume on the newest ray: its depths, and the cost of a unit of length in it.
type Choice = ([f64; 2], f64);

impl State {
    fn gap_to(&self, [near, far]: [f64; 2]) -> f64 {
        self.span.map_or(0.0, |[from, to]| (near - to).max(from - far).max(0.0))
    }

    /// What a slip is let off, for each unit of its length, when it is over something that thick.
    fn discount(&self, beneath: f64) -> f64 {
        ASTRAY_COST.1 - (self.girth / beneath).max(ASTRAY_COST.0).min(ASTRAY_COST.1)
    }

    /// One step on, into a volume. `passed` is the thickness of what the stroke has slipped over.
    fn entering(&self, before: usize, ([near, far], rate): Choice, step: f64, passed: f64) -> Self {
        let gap = self.gap_to([near, far]);
        let shift = self.span.map_or(0.0, |[from, to]| (near + far - from - to).abs() / 2.0);
        let (girth, credit) = if gap <= STEEPEST * step { (self.girth, self.credit) } else { (0.0, 0.0) };
        let jump = |by: f64| (by - STEEPEST * step).max(0.0);
        let cost = self.cost + step * rate + GAP_COST * jump(gap) + SHIFT_COST * jump(shift);
        let girth = girth.max(far - near);
        let next = Self { span: Some([near, far]), is_inside: true, girth, credit: credit + step, cost, before };
        // A slip that came before the credit for it was paid in full.
        Self { cost: cost - (-credit).clamp(0.0, step) * next.discount(passed), ..next }
    }

    /// One step on, in none of the volumes.
    fn straying(&self, before: usize, choices: &[Choice], step: f64) -> Self {
        let still = Self { is_inside: false, before, ..*self };
        let Some(&([near, far], rate)) = least(choices, |choice| choice.1) else { return still };
        let is_slip = self.span.is_none() || choices.iter().all(|choice| self.gap_to(choice.0) > 0.0);
        if rate >= WALL_COST {
            Self { cost: self.cost + step * (rate + ASTRAY_COST.0), ..still }
        } else if is_slip {
            let let_off = self.credit.clamp(0.0, step) * self.discount(far - near);
            Self { cost: self.cost + step * (rate + ASTRAY_COST.1) - let_off, credit: self.credit - step, ..still }
        } else {
            Self { cost: self.cost + step * (rate + ASTRAY_COST.1), ..still }
        }
    }
}

#[derive(Debug, Clone)]
struct Sample {
    flat: Vec2,
    pressure: f64,
    states: Range<usize>,
    chosen: usize,
}

/// A stroke in the course of being drawn.
#[derive(Debug, Clone)]
pub struct Pen {
    view: View,
    shells: Vec<Arc<Shell>>,
    peeling: Peeling,
    step: f64,
    fallback: Vec3,
    /// The greatest thickness that has lain under the stroke.
    passed: f64,
    pressure: f64,
    states: Vec<State>,
    samples: Vec<Sample>,
    soundings: Vec<Sounding>,
    depths: Vec<f64>,
    /// For each point that was added, its sample.
    given: Vec<usize>,
}

fn cost_of(span: &Span) -> f64 {
    let kind = if span.is_wall { WALL_COST } else { HOLLOW_COST * f64::from(span.is_hollow) };
    kind + BEHIND_COST * span.rank.min(4) as f64 + PART_COST * (1.0 - span.share)
}

impl Pen {
    /// Rays are at most `step` apart in the view's plane. A stroke that meets nothing is as deep as `fallback`.
    pub fn new(view: View, shells: Vec<Arc<Shell>>, peeling: Peeling, step: f64, fallback: Vec3) -> Self {
        let states = vec![State { span: None, is_inside: false, girth: 0.0, credit: 0.0, cost: 0.0, before: 0 }];
        let (samples, soundings, depths, given) = Default::default();
        Self {
            view,
            shells,
            peeling,
            step,
            fallback,
            passed: 0.0,
            pressure: 1.0,
            states,
            samples,
            soundings,
            depths,
            given,
        }
    }

    /// The same, for a stroke that goes on from a place whose depth is known. Call it before adding points.
    pub fn leaving(mut self, start: Vec3) -> Self {
        self.states[0].span = Some([self.view.depth(start); 2]);

        self.fallback = start;
        self.sound(self.view.project(start));
        self
    }

    /// The view that it draws in.
    pub(super) fn view(&self) -> &View {
        &self.view
    }

    /// Whether the stroke has been inside anything.
    pub fn is_embedded(&self) -> bool {
        self.soundings.iter().any(|sounding| sounding.is_inside)
    }

    /// Extends the stroke, and returns where the point is for now.
    pub fn add(&mut self, point: Vec3) -> Result<Vec3, SketchError> {
        let flat = self.view.project(point);
        if !flat.norm().is_finite() {
            return Err(StrokeError::NotFinite(self.given.len()).into());
        } else if self.given.len() >= MOST_POINTS {
            return Err(StrokeError::TooManyPoints(self.given.len() + 1).into());
        }
        match self.samples.last().map(|sample| sample.flat) {
            None => self.sound(flat),
            Some(last) if (flat - last).norm() > 1e-3 * self.step => {
                let most = if self.samples.len() < MOST_RAYS { RAYS_A_STEP } else { 1.0 };
                let rays = ((flat - last).norm() / self.step).ceil().max(1.0).min(most);
                (1..=rays as usize).for_each(|ray| self.sound(last.lerp(&flat, ray as f64 / rays)));
            }
            Some(_) => {}
        }
        self.given.push(self.samples.len() - 1);
        let changed = self.choose();
        self.fair_from(changed.saturating_sub(REFAIRED));
        Ok(self.place(self.samples.len() - 1))
    }

    /// Sets how hard the next points are pressed, from 0 to 1.
    pub fn press(&mut self, pressure: f64) {
        self.pressure = pressure;
    }

    /// The stroke with the thickness of the flesh at each mark, and a joint wherever the pen was pressed harder.
    pub fn sounded(&self, stroke: &Stroke) -> Stroke {
        let radius = |mark: &Mark| {
            let gap = |&at: &usize| (self.samples[at].flat - self.view.project(mark.place)).norm();
            let nearest = least((0..self.samples.len()).filter(|&at| self.soundings[at].is_inside), gap);
            nearest.map_or(0.0, |at| self.soundings[at].thickness / 2.0)
        };
        let mut sounded = stroke.mapped(|mark| Mark { radius: radius(mark), ..*mark });
        for at in presses(&Vec::from_iter(self.samples.iter().map(|sample| sample.pressure))) {
            sounded.insert_joint(sounded.line().nearest(self.place(at)).0);
        }
        sounded
    }

    /// Fairs the whole stroke at once, which drawing does only near its end.
    pub fn settle(&mut self) {
        self.fair_from(0);
    }

    /// Where each point that was added is.
    pub fn points(&self) -> Vec<Vec3> {
        self.given.iter().map(|&sample| self.place(sample)).collect()
    }

    /// The line from the first point that was added, with those put in between.
    pub fn line(&self) -> Vec<Vec3> {
        (self.given.first().copied().unwrap_or(self.samples.len())..self.samples.len())
            .map(|at| self.place(at))
            .collect()
    }

    /// Where a click at the last point goes: the very middle of the volume that the stroke best leads into.
    pub(super) fn landing(&self) -> Option<Vec3> {
        let last = self.samples.last()?;
        let inside = self.states[last.states.clone()].iter().filter(|state| state.is_inside);
        Some(match least(inside, |state| state.cost).and_then(|state| state.span) {
            Some([near, far]) => self.view.at_depth(last.flat, (near + far) / 2.0),
            None => self.view.lift(last.flat, self.fallback),
        })
    }

    fn place(&self, sample: usize) -> Vec3 {
        self.view.at_depth(self.samples[sample].flat, self.depths[sample])
    }

    /// Casts one ray, and finds the cheapest way into each volume on it.
    fn sound(&mut self, flat: Vec2) {
        let ray = self.view.ray(self.view.at_depth(flat, 1.0));
        let from = if self.view.eye().is_some() { 0.0 } else { f64::NEG_INFINITY };
        let mut spans = peel(&self.shells, &ray, self.peeling, from);
        if spans.len() > MOST_SPANS {
            spans.sort_by(|a, b| cost_of(a).total_cmp(&cost_of(b)));
            spans.truncate(MOST_SPANS);
        }
        let slant = ray.direction.dot(&self.view.forward());
        let earlier = self.samples.last().map_or(0..1, |last| last.states.clone());
        let known = self.soundings.last().map_or(self.view.depth(self.fallback), |last| last.middle);
        let scale = self.view.scale_at(self.view.at_depth(flat, known));
        let step = self.samples.last().map_or(self.step, |last| (flat - last.flat).norm()) * scale;
        let first = self.states.len();
        let choices: Vec<Choice> =
            spans.iter().map(|span| ([span.near * slant, span.far * slant], cost_of(span))).collect();
        for &choice in &choices {
            let ways = earlier.clone().map(|at| self.states[at].entering(at, choice, step, self.passed));
            let cheapest = least(ways, |state| state.cost);
            self.states.extend(cheapest);
            self.passed = self.passed.max(choice.0[1] - choice.0[0]);
        }
        let astray = self.states.len();
        for before in earlier {
            let state = self.states[before].straying(before, &choices, step);
            // Of the ways that were last in the same volume, only the cheapest is worth keeping.
            let same = |other: &&mut State| match other.span {
                Some(span) => state.span.is_some() && state.gap_to(span) == 0.0,
                None => state.span.is_none(),
            };
            match self.states[astray..].iter_mut().find(same) {
                Some(other) if state.cost < other.cost => *other = state,
                Some(_) => {}
                None => self.states.push(state),
            }
        }
        self.states[astray..].sort_by(|a, b| a.cost.total_cmp(&b.cost));
        self.states.truncate(astray + MOST_ASTRAY);
        self.samples.push(Sample {
            flat,
            pressure: self.pressure,
            states: first..self.states.len(),
            chosen: usize::MAX,
        });
        self.soundings.push(Sounding { step, middle: known, thickness: 0.0, is_inside: false });
        self.depths.push(known);
    }

    /// Follows the cheapest way back until it joins the one chosen before. Returns the first sample that changed.
    fn choose(&mut self) -> usize {
        let mut index = self.samples.len();
        let mut at = least(self.samples[index - 1].states.clone(), |&at| self.states[at].cost).unwrap_or(0);
        let mut ahead = [self.view.depth(self.fallback); 2];
        while index > 0 {
            let (state, old) = (self.states[at], self.samples[index - 1].chosen);
            // Points before the first volume take its depth, so they change when it does.
            let is_current = state.span.is_some() || self.soundings[index - 1].middle == (ahead[0] + ahead[1]) / 2.0;
            if old == at && is_current {
                break;
            }
            index -= 1;
            ahead = state.span.unwrap_or(ahead);
            let sounding = &mut self.soundings[index];
            (sounding.middle, sounding.thickness) = ((ahead[0] + ahead[1]) / 2.0, ahead[1] - ahead[0]);
            sounding.is_inside = state.is_inside;
            (self.samples[index].chosen, at) = (at, state.before);
        }
        index
    }

    fn fair_from(&mut self, first: usize) {
        let start = first.saturating_sub(2);
        let (soundings, depths) = (&self.soundings[start..], &mut self.depths[start..]);
        let is_inside = |sounding: &Sounding| sounding.is_inside;
        let held = first - start;
        let Some(last) = soundings.iter().rposition(is_inside).filter(|&last| last >= held) else {
            let level = if held > 0 { Some(depths[held - 1]) } else { None };
            return depths.iter_mut().zip(soundings).skip(held).for_each(|(d, s)| *d = level.unwrap_or(s.middle));
        };
        // Before the first volume and after the last, the stroke stays level.
        let entry = if held > 0 { 0 } else { soundings.iter().position(is_inside).unwrap_or(0) };
        fair(&soundings[entry..=last], &mut depths[entry..=last], held);
        let ends = (depths[entry], depths[last]);
        depths[..entry].fill(ends.0);
        depths[last..].fill(ends.1);
    }
}
