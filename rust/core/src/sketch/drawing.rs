//! What one click or drag does to a sketch: it starts a stroke, goes on with one, or redraws one.

use super::{Parent, Pen, Sketch, SketchError, Stroke, redrawn};
use crate::Vec3;
use crate::geometry::math::{direction, least};
use crate::geometry::{MOST_POINTS, Polyline, StrokeError, View, smoothed};

/// Before smoothing, points are spread this many to the reach of snapping, whatever the speed of the hand.
const POINTS_A_REACH: f64 = 5.0;
/// The share of a stroke over which it bends to meet what an end was snapped to.
const EASED: f64 = 0.3;
/// A stroke that stays on another for this many reaches is following it, and not branching from it.
const FOLLOWING: f64 = 3.0;
/// A redrawn stretch is at most this many times as long as the old one; a longer mark is a loop of its own.
const LONGEST_DETOUR: f64 = 5.0;
/// Views whose directions have a greater cosine are the same, so a redrawn stretch is embedded afresh.
const SAME_VIEW: f64 = 0.97;

/// An end of a bone. Of those in one place, the first in the list is taken.
#[derive(Debug, Clone)]
pub struct BoneTip {
    /// The bone that a stroke from here hangs from.
    pub bone: String,
    /// Where it is.
    pub place: Vec3,
}

/// Somewhere that an end of a stroke can be put exactly.
#[derive(Debug, Clone, PartialEq)]
pub struct Snap {
    /// Where.
    pub place: Vec3,
    /// What is there.
    pub parent: Parent,
}

/// How a click or a drag is to be read.
#[derive(Debug, Clone)]
pub struct Drawing {
    /// How near counts as on something, in the view's plane.
    pub reach: f64,
    /// The joints to snap to, or None for no snapping at all.
    pub joints: Option<Vec<BoneTip>>,
    /// Whether drawing over a stroke replaces that part of it.
    pub redraws: bool,
    /// Passes of smoothing.
    pub smoothing: usize,
    /// Whether a dragged stroke stays open for more.
    pub keeps_open: bool,
}

/// What came of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// This stroke waits for more.
    Open(u32),
    /// This one is complete.
    Finished(u32),
    /// This one has a new shape.
    Redrawn(u32),
    /// There is no stroke.
    Nothing,
}

/// Moves the line's first point to `place`, and those after it by less and less.
fn ease_start(points: &mut [Vec3], place: Vec3) {
    let (line, shift) = (Polyline::measured(points.to_vec()), place - points[0]);
    for (point, length) in points.iter_mut().zip(line.lengths()) {
        let left = (1.0 - length / (EASED * line.length())).max(0.0);
        *point += shift * left * left;
    }
    points[0] = place;
}

/// The pen's line without the shake of the hand.
fn steadied(pen: &Pen, drawing: &Drawing) -> Result<Vec<Vec3>, SketchError> {
    let shown = pen.view().show(Polyline::new(pen.line())?).ok_or(StrokeError::NoLength)?;
    let count = ((shown.flat.length() / drawing.reach * POINTS_A_REACH) as usize).clamp(1, MOST_POINTS - 1);
    let even = (0..=count).map(|k| shown.at(shown.flat.length() * k as f64 / count as f64));
    Ok(smoothed(&even.collect::<Vec<_>>(), drawing.smoothing))
}

impl Sketch {
    /// What the point snaps to: a joint of a bone or of a stroke, or else anywhere on a stroke.
    pub fn snap(&self, view: &View, point: Vec3, drawing: &Drawing) -> Option<Snap> {
        let bones = drawing.joints.as_ref()?.iter().map(|joint| (joint.place, Parent::Bone(joint.bone.clone())));
        let others = Self { entries: self.entries.iter().filter(|entry| !entry.is_open).cloned().collect() };
        let exact = others.entries.iter().flat_map(|entry| {
            let marks = entry.stroke.marks().iter().enumerate().filter(|(_, mark)| mark.is_exact);
            // The start of a snapped stroke belongs to what it hangs from.
            marks.map(|(index, mark)| {
                (mark.place, entry.snapped[0].clone().filter(|_| index == 0).unwrap_or(Parent::Stroke(entry.id)))
            })
        });
        let gap = |place: Vec3| (view.project(place) - view.project(point)).norm();
        let near = bones.chain(exact).filter(|&(place, _)| view.sees(place) && gap(place) <= drawing.reach);
        // Of two that show in one place, as left and right do from the side, the nearer is meant.
        let joint = least(near, |&(place, _)| gap(place) + 1e-3 * view.depth(place) / view.scale_at(point));
        let on_stroke = || {
            let (id, distance) = others.pick(view, point, drawing.reach / 2.0)?;
            Some((self.stroke(id)?.line().at(distance), Parent::Stroke(id)))
        };
        joint.or_else(on_stroke).map(|(place, parent)| Snap { place, parent })
    }

    /// The place that a pen put down at the point goes on from: the end of the open stroke, or what it snaps to.
    pub fn start(&self, view: &View, point: Vec3, drawing: &Drawing) -> Option<Vec3> {
        self.open_end()
            .or_else(|| self.snap(view, point, drawing).map(|snap| snap.place))
            .filter(|&place| view.sees(place))
    }

    /// Adds a joint where the pen is. A click on the open stroke's end finishes it.
    pub fn click(&mut self, pen: &Pen, drawing: &Drawing) -> Result<Outcome, SketchError> {
        let (view, place) = (pen.view(), pen.landing().ok_or(StrokeError::NoLength)?);
        if self.open_end().is_some_and(|end| (view.project(end) - view.project(place)).norm() <= drawing.reach / 2.0) {
            return Ok(self.close().map_or(Outcome::Nothing, Outcome::Finished));
        }
        let snap = self.snap(view, place, drawing);
        let place = snap.as_ref().map_or(place, |snap| snap.place);
        self.append(pen.sounded(&Stroke::through(&[place], -view.forward(), true)?), [snap.clone(), snap])
            .map(Outcome::Open)
    }

    /// Adds the pen's line.
    pub fn drag(&mut self, pen: &Pen, drawing: &Drawing) -> Result<Outcome, SketchError> {
        let (view, mut points) = (pen.view(), steadied(pen, drawing)?);
        let open_end = self.open_end();
        if drawing.redraws
            && open_end.is_none()
            && let Some(id) = self.redraw(pen, &points, drawing.reach)
        {
            return Ok(Outcome::Redrawn(id));
        }
        let is_near = |a: Vec3, b: Vec3| (view.project(a) - view.project(b)).norm() <= drawing.reach;
        let first = self.snap(view, points[0], drawing).filter(|_| open_end.is_none());
        let last = self.snap(view, points[points.len() - 1], drawing);
        let last = last.filter(|last| first.as_ref().is_none_or(|first| !is_near(first.place, last.place)));
        let start = first.as_ref().map(|snap| snap.place).or(open_end.filter(|&end| is_near(end, points[0])));
        for place in [start, last.as_ref().map(|snap| snap.place)] {
            place.into_iter().for_each(|place| ease_start(&mut points, place));
            points.reverse();
        }
        let id = self.append(pen.sounded(&Stroke::through(&points, -view.forward(), false)?), [first, last])?;
        if drawing.keeps_open || open_end.is_some() {
            return Ok(Outcome::Open(id));
        }
        Ok(self.close().map_or(Outcome::Nothing, Outcome::Finished))
    }

    fn open_end(&self) -> Option<Vec3> {
        Some(self.stroke(self.open()?)?.ends()[1])
    }

    /// Adds to the open stroke, or opens a new one.
    fn append(&mut self, piece: Stroke, [first, last]: [Option<Snap>; 2]) -> Result<u32, SketchError> {
        let id = match self.open() {
            Some(id) => id,
            None => {
                if let Some(Snap { place, parent: Parent::Stroke(parent) }) = &first
                    && let Some(entry) = self.entry_mut(*parent)
                {
                    entry.stroke.insert_joint(entry.stroke.line().nearest(*place).0);
                }
                self.add(piece.clone(), first.map(|snap| snap.parent))?
            }
        };
        let entry = self.entry_mut(id).ok_or(SketchError::Damaged)?;
        if entry.is_open {
            let count = entry.stroke.marks().len() + piece.marks().len();
            if count > MOST_POINTS {
                return Err(StrokeError::TooManyPoints(count).into());
            }
            entry.stroke.extend(&piece);
        }
        (entry.is_open, entry.snapped[1]) = (true, last.map(|snap| snap.parent));
        Ok(id)
    }

    /// Replaces part of the stroke that the points were drawn over, if there is one. Selected strokes come first.
    fn redraw(&mut self, pen: &Pen, points: &[Vec3], reach: f64) -> Option<u32> {
        let (view, drawn) = (pen.view(), pen.view().flatten(points).ok()?);
        let over = self.entries.iter().filter_map(|entry| {
            let shown = view.show(entry.stroke.line())?;
            let [(from, first_gap), (to, last_gap)] = [0.0, 1.0].map(|share| shown.flat.nearest(drawn.at_share(share)));
            let follows = |along: f64, inward: f64| {
                let (further, gap) = shown.flat.nearest(drawn.at(inward));
                entry.is_selected && gap <= reach && (further - along).abs() > (FOLLOWING - 1.0) * reach
            };
            let is_over = match (first_gap <= reach, last_gap <= reach) {
                (true, true) => (to - from).abs() > reach.max(drawn.length() / LONGEST_DETOUR),
                (true, false) => follows(from, FOLLOWING * reach),
                (false, true) => follows(to, drawn.length() - FOLLOWING * reach),
                (false, false) => false,
            };
            let scale = view.scale_at(shown.at(if first_gap <= reach { from } else { to }));
            let new = is_over.then(|| redrawn(&shown.line, points, view, reach * scale))??;
            Some((entry.id, new, first_gap.min(last_gap) + if entry.is_selected { 0.0 } else { reach }))
        });
        let (id, mut new, _) = least(over, |found| found.2)?;
        let entry = self.entry_mut(id)?;
        let (line, old_ends) = (entry.stroke.line(), entry.stroke.ends());
        let facing = entry.stroke.marks()[line.locate((new.from + new.to) / 2.0).0].facing;
        if pen.is_embedded() && -direction(facing).dot(&view.forward()) > SAME_VIEW {
            let mut embedded = points.to_vec();
            if new.backward {
                embedded.reverse();
            }
            for (end, joins) in [(0, new.from > 0.0), (points.len() - 1, new.to < line.length())] {
                if joins || old_ends.contains(&new.points[end]) {
                    ease_start(&mut embedded, new.points[end]);
                }
                embedded.reverse();
            }
            new.points = embedded;
        }
        entry.stroke.replace(new.from, new.to, &new.points);
        entry.forget_moved_ends(old_ends);
        self.select(&[id]);
        Some(id)
    }
}
