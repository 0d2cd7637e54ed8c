//! The strokes of one armature, what they hang from, and their stored form.

use nalgebra::{Matrix4, Point3};
use serde::{Deserialize, Serialize};

use super::{Mark, SketchError, Stroke};
use crate::Vec3;
use crate::geometry::View;
use crate::geometry::math::{direction, least, to_segment};

/// The most strokes that wait to be converted.
const MOST_STROKES: usize = 500;
/// An end that moves by less than this share of its stroke's length keeps its parent.
const STILL_SNAPPED: f64 = 0.05;

/// What an end of a stroke was snapped to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parent {
    /// A bone, by name.
    Bone(String),
    /// Another stroke, by number.
    Stroke(u32),
}

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub id: u32,
    pub stroke: Stroke,
    /// For the start, where it gives the parent, and for the end, which may become the start.
    pub snapped: [Option<Parent>; 2],
    pub is_selected: bool,
    /// Whether the next click or drag goes on from its end.
    pub is_open: bool,
}

impl Entry {
    /// An end that is no longer where it was is no longer snapped.
    pub fn forget_moved_ends(&mut self, before: [Vec3; 2]) {
        let slack = STILL_SNAPPED * self.stroke.line().length();
        for (end, (now, before)) in self.stroke.ends().into_iter().zip(before).enumerate() {
            self.snapped[end].take_if(|_| (now - before).norm() > slack);
        }
    }
}

/// A stroke in the file, in its armature's space. A mark is a place, a facing, and whether it is exact.
#[derive(Serialize, Deserialize)]
struct Stored {
    id: u32,
    marks: Vec<([f64; 3], [f32; 3], bool)>,
    snapped: [Option<Parent>; 2],
    selected: bool,
    open: bool,
    /// One for each mark, or none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    radii: Vec<f32>,
}

/// Strokes in the world.
#[derive(Debug, Clone, Default)]
pub struct Sketch {
    pub(super) entries: Vec<Entry>,
}

fn moved(mark: Mark, matrix: &Matrix4<f64>) -> Mark {
    let place = matrix.transform_point(&Point3::from(mark.place)).coords;
    let facing = matrix.transform_vector(&mark.facing);
    Mark { place, facing: direction(facing), radius: mark.radius * facing.norm(), ..mark }
}

impl Sketch {
    /// Reads what `to_json` wrote.
    pub fn from_json(text: &str, to_world: &Matrix4<f64>) -> Result<Self, SketchError> {
        let entry = |Stored { id, marks, snapped, selected, open, radii }| {
            let marks = marks.into_iter().enumerate().map(|(at, (place, facing, is_exact))| {
                let radius = radii.get(at).map_or(0.0, |&radius| radius.into());
                moved(Mark { place: place.into(), facing: facing.map(f64::from).into(), is_exact, radius }, to_world)
            });
            let stroke = Stroke::new(marks.collect()).ok()?;
            Some(Entry { id, stroke, snapped, is_selected: selected, is_open: open })
        };
        let stored: Vec<Stored> = serde_json::from_str(text).map_err(|_| SketchError::Damaged)?;
        stored.into_iter().map(entry).collect::<Option<_>>().map(|entries| Self { entries }).ok_or(SketchError::Damaged)
    }

    /// The strokes as text, in the space that the matrix takes them to.
    pub fn to_json(&self, to_local: &Matrix4<f64>) -> String {
        let stored = self.entries.iter().map(|entry| {
            let marks = entry.stroke.marks().iter().map(|&mark| moved(mark, to_local));
            let is_sounded = marks.clone().any(|mark| mark.radius > 0.0);
            Stored {
                id: entry.id,
                radii: marks.clone().filter(|_| is_sounded).map(|mark| mark.radius as f32).collect(),
                marks: marks.map(|mark| (mark.place.into(), mark.facing.cast().into(), mark.is_exact)).collect(),
                snapped: entry.snapped.clone(),
                selected: entry.is_selected,
                open: entry.is_open,
            }
        });
        serde_json::to_string(&stored.collect::<Vec<_>>()).unwrap_or_default()
    }

    pub(super) fn entry(&self, id: u32) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.id == id)
    }

    pub(super) fn entry_mut(&mut self, id: u32) -> Option<&mut Entry> {
        self.entries.iter_mut().find(|entry| entry.id == id)
    }

    /// Every stroke's number, each after that of the stroke it hangs from.
    pub fn ids(&self) -> Vec<u32> {
        let above = |id: &u32| match self.parent(*id) {
            Some(Parent::Stroke(parent)) => Some(*parent),
            _ => None,
        };
        let mut ids: Vec<u32> = self.entries.iter().map(|entry| entry.id).collect();
        ids.sort_by_cached_key(|&id| std::iter::successors(Some(id), above).take(self.entries.len()).count());
        ids
    }

    /// The stroke of that number.
    pub fn stroke(&self, id: u32) -> Option<&Stroke> {
        self.entry(id).map(|entry| &entry.stroke)
    }

    /// What its start was snapped to.
    pub fn parent(&self, id: u32) -> Option<&Parent> {
        self.entry(id)?.snapped[0].as_ref()
    }

    /// The selected strokes, in the order of `ids`.
    pub fn selected(&self) -> Vec<u32> {
        self.ids().into_iter().filter(|&id| self.entry(id).is_some_and(|entry| entry.is_selected)).collect()
    }

    /// Selects these and no others.
    pub fn select(&mut self, ids: &[u32]) {
        self.entries.iter_mut().for_each(|entry| entry.is_selected = ids.contains(&entry.id));
    }

    /// The stroke that is still being drawn.
    pub fn open(&self) -> Option<u32> {
        self.entries.iter().find(|entry| entry.is_open).map(|entry| entry.id)
    }

    /// Adds a stroke, as the only one selected, and returns its number.
    pub fn add(&mut self, stroke: Stroke, parent: Option<Parent>) -> Result<u32, SketchError> {
        let id = (0..MOST_STROKES as u32).find(|&id| self.entry(id).is_none());
        let id = id.ok_or(SketchError::TooManyStrokes(MOST_STROKES))?;
        self.entries.push(Entry { id, stroke, snapped: [parent, None], is_selected: true, is_open: false });
        self.select(&[id]);
        Ok(id)
    }

    /// Ends the open stroke. Returns its number, unless it was one point, which is dropped.
    pub fn close(&mut self) -> Option<u32> {
        let id = self.open()?;
        self.entry_mut(id)?.is_open = false;
        if self.stroke(id)?.marks().len() > 1 {
            return Some(id);
        }
        self.remove(id, &[]);
        None
    }

    /// Removes a stroke. Those snapped to it go to the nearest of the bones that it became: a name, a head and a tail.
    pub fn remove(&mut self, id: u32, bones: &[(String, Vec3, Vec3)]) {
        self.entries.retain(|entry| entry.id != id);
        for entry in &mut self.entries {
            for (snapped, end) in entry.snapped.iter_mut().zip(entry.stroke.ends()) {
                if *snapped == Some(Parent::Stroke(id)) {
                    // At a joint, the bone that ends there is the parent.
                    let gap = |(_, head, tail): &&(String, Vec3, Vec3)| {
                        to_segment(end, *head, *tail) + 1e-3 * (end - tail).norm()
                    };
                    *snapped = least(bones, gap).map(|(name, ..)| Parent::Bone(name.clone()));
                }
            }
        }
    }

    /// The stroke that shows nearest the point, within `reach` of the view's plane, and the distance along it.
    pub fn pick(&self, view: &View, point: Vec3, reach: f64) -> Option<(u32, f64)> {
        let near = self.entries.iter().filter_map(|entry| {
            let shown = view.show(entry.stroke.line())?;
            let (along, gap) = shown.flat.nearest(view.project(point));
            (gap <= reach && view.sees(shown.at(along))).then(|| (entry.id, shown.in_space(along), gap))
        });
        least(near, |found| found.2).map(|(id, distance, _)| (id, distance))
    }
}
