//! Gestures: what a glyph means, by how it crosses the strokes (Poirier 2009, 3.2.2.1).

use std::f64::consts::PI;
use std::ops::Range;

use super::Sketch;
use super::glyph::{ARCH_FILL, CORNER_FILL, Glyph, crossings, evened, glyph_of};
use crate::Vec3;
use crate::geometry::{Polyline, View};

/// An L turns by this many radians. Less is a bowed line, and more a V that did not come back across the stroke.
const L_TURN: Range<f64> = PI * 62.0 / 180.0..PI * 125.0 / 180.0;
/// Its foot is at least this share of the reach. Less is the hook that a lifting pen leaves.
const SHORTEST_FOOT: f64 = 0.75;
/// The foot of an L must point along the stroke, with at least this cosine, to say which side goes.
const ALONG: f64 = 0.5;
/// Crossings nearer than this share of the gesture's length are the hand shaking as it crosses.
const ONE_CROSSING: f64 = 0.04;

/// What can be done to strokes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// Puts a joint at the start of the stretch.
    Insert,
    /// Removes the stretch, which reaches one end.
    Trim,
    /// Turns the stroke round.
    Reverse,
    /// Removes the stroke.
    Delete,
    /// Makes bones. The sketch alone cannot.
    Convert,
    /// Asks which of the next three is wanted.
    Command,
    /// Evens the stretch's depth.
    Flatten,
    /// Makes it straight.
    Straighten,
    /// Leaves only its joints.
    Polygonize,
}

/// A stroke's number, and two distances along it.
pub type Stretch = (u32, f64, f64);

/// An action, and what it is for.
#[derive(Debug, Clone, PartialEq)]
pub struct Gesture {
    /// What to do.
    pub action: Action,
    /// Where.
    pub stretches: Vec<Stretch>,
}

/// Where the gesture crosses the line, in order along the gesture. Crossings that undo each other are left out.
fn clear_crossings(gesture: &Polyline<2>, shown: &Polyline<2>) -> Vec<[f64; 2]> {
    let mut all = crossings(gesture, shown);
    all.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut clear: Vec<[f64; 2]> = Vec::new();
    for crossing in all {
        if clear.pop_if(|last| crossing[0] - last[0] < ONE_CROSSING * gesture.length()).is_none() {
            clear.push(crossing);
        }
    }
    clear
}

impl Sketch {
    /// The gesture that the points make, if any. One that is shorter than `reach` in the view's plane is none.
    pub fn recognise(&self, view: &View, points: &[Vec3], reach: f64) -> Option<Gesture> {
        let samples = view.flatten(points).ok().filter(|drawn| drawn.length() > reach)?;
        let drawn = evened(&samples);
        let glyph = glyph_of(&drawn, &samples);
        if glyph == Glyph::Triangle {
            let ids = Some(self.selected()).filter(|selected| !selected.is_empty()).unwrap_or_else(|| self.ids());
            let stretches: Vec<Stretch> = ids.into_iter().map(|id| (id, 0.0, f64::INFINITY)).collect();
            return (!stretches.is_empty()).then_some(Gesture { action: Action::Convert, stretches });
        }
        let meanings = self.entries.iter().filter_map(|entry| {
            let shown = view.show(entry.stroke.line())?;
            let mut crossed = clear_crossings(&drawn, &shown.flat);
            crossed.retain(|&[_, along]| view.sees(shown.at(along)));
            let (action, from, to) = meaning(glyph, &crossed, drawn.length(), reach, &shown.flat)?;
            Some((action, (entry.id, shown.in_space(from), shown.in_space(to))))
        });
        let meanings: Vec<(Action, Stretch)> = meanings.collect();
        // A corner may be a V to one stroke and an L to its neighbour.
        let action = meanings.iter().map(|&(action, _)| action).max_by_key(|&action| action == Action::Delete)?;
        let stretches = meanings.into_iter().filter(|meaning| meaning.0 == action).map(|(_, stretch)| stretch);
        Some(Gesture { action, stretches: stretches.collect() })
    }

    /// Does what the sketch can do alone. Strokes that are not there are passed over.
    pub fn apply(&mut self, gesture: &Gesture) {
        for &(id, from, to) in gesture.stretches.iter().filter(|(_, from, to)| !(from.is_nan() || to.is_nan())) {
            let Some(entry) = self.entry_mut(id) else { continue };
            match gesture.action {
                Action::Insert => entry.stroke.insert_joint(from),
                Action::Trim => {
                    let ends = entry.stroke.ends();
                    entry.stroke.trim(from, to);
                    entry.forget_moved_ends(ends);
                }
                Action::Reverse => {
                    entry.stroke.reverse();
                    entry.snapped.reverse();
                }
                Action::Flatten => entry.stroke.flatten(from, to),
                Action::Straighten => entry.stroke.straighten(from, to),
                Action::Polygonize => entry.stroke.polygonize(from, to),
                Action::Delete | Action::Convert | Action::Command => {}
            }
            if gesture.action == Action::Delete || (entry.stroke.marks().len() < 2 && !entry.is_open) {
                self.remove(id, &[]);
            }
        }
    }
}

/// What the glyph means for one stroke, and between which distances along it as it shows.
fn meaning(
    glyph: Glyph,
    crossed: &[[f64; 2]],
    length: f64,
    reach: f64,
    shown: &Polyline<2>,
) -> Option<(Action, f64, f64)> {
    match (glyph, crossed) {
        (Glyph::Line, &[[_, at]]) => Some((Action::Insert, at, at)),
        (Glyph::Corner { share, turn, foot, .. }, &[[when, at]])
            if L_TURN.contains(&turn) && when < share * length && (1.0 - share) * length > SHORTEST_FOOT * reach =>
        {
            let way = (shown.at(at + length / 8.0) - shown.at(at - length / 8.0)).normalize().dot(&foot);
            (way.abs() > ALONG).then_some(if way > 0.0 {
                (Action::Trim, at, shown.length())
            } else {
                (Action::Trim, 0.0, at)
            })
        }
        (Glyph::Corner { fill, .. }, [_, _]) if fill > ARCH_FILL => Some((Action::Reverse, 0.0, shown.length())),
        (Glyph::Corner { share, fill, .. }, &[[first, _], [second, _]])
            if fill < CORNER_FILL && (first..second).contains(&(share * length)) =>
        {
            Some((Action::Delete, 0.0, shown.length()))
        }
        (Glyph::Arch, [_, _]) => Some((Action::Reverse, 0.0, shown.length())),
        (Glyph::Pigtail, &[[_, from], [_, to], ..]) => Some((Action::Command, from.min(to), from.max(to))),
        _ => None,
    }
}
