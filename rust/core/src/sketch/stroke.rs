//! One stroke of a sketch, and the ways to change its shape (Poirier 2009, 3.2.2).

use super::SketchError;
use crate::Vec3;
use crate::geometry::Polyline;

/// A place this near a point, as a share of the stroke's length, is that point.
const SAME_POINT: f64 = 1e-4;

/// A point of a stroke.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    /// Where it is.
    pub place: Vec3,
    /// Toward the viewer, when it was drawn.
    pub facing: Vec3,
    /// Whether it is a joint, and not only a point of a curve.
    pub is_exact: bool,
    /// Half the thickness of the flesh that it lies in, or zero.
    pub radius: f64,
}

/// At least one mark. The first and the last are exact.
#[derive(Debug, Clone, PartialEq)]
pub struct Stroke {
    marks: Vec<Mark>,
}

impl Stroke {
    /// Checks the marks, and drops those that repeat.
    pub fn new(marks: Vec<Mark>) -> Result<Self, SketchError> {
        Polyline::new(marks.iter().map(|mark| mark.facing).collect())?;
        Polyline::new(marks.iter().map(|mark| mark.place).collect())?;
        Ok(Self::tidied(marks))
    }

    /// A curve, or with `is_exact` a line of joints.
    pub fn through(places: &[Vec3], facing: Vec3, is_exact: bool) -> Result<Self, SketchError> {
        Self::new(places.iter().map(|&place| Mark { place, facing, is_exact, radius: 0.0 }).collect())
    }

    fn tidied(mut marks: Vec<Mark>) -> Self {
        marks.dedup_by(|mark, kept| {
            let repeats = mark.place == kept.place;
            kept.is_exact |= repeats && mark.is_exact;
            repeats
        });
        let last = marks.len() - 1;
        (marks[0].is_exact, marks[last].is_exact) = (true, true);
        Self { marks }
    }

    /// In the order drawn.
    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// The marks' places.
    pub fn line(&self) -> Polyline<3> {
        Polyline::measured(self.marks.iter().map(|mark| mark.place).collect())
    }

    /// The first and the last place.
    pub(crate) fn ends(&self) -> [Vec3; 2] {
        [self.marks[0].place, self.marks[self.marks.len() - 1].place]
    }

    /// The distances along it of the exact marks.
    pub fn joints(&self) -> Vec<f64> {
        self.marks.iter().zip(self.line().lengths()).filter(|(mark, _)| mark.is_exact).map(|(_, &at)| at).collect()
    }

    /// The radius at a distance along it.
    pub fn radius_at(&self, distance: f64) -> f64 {
        let (before, share) = self.line().locate(distance);
        let radius = |at: usize| self.marks[at.min(self.marks.len() - 1)].radius;
        radius(before) * (1.0 - share) + radius(before + 1) * share
    }

    /// The radius where it is nearest the point.
    pub fn radius_near(&self, point: Vec3) -> f64 {
        self.radius_at(self.line().nearest(point).0)
    }

    /// With each mark changed.
    pub fn mapped(&self, change: impl Fn(&Mark) -> Mark) -> Self {
        Self::tidied(self.marks.iter().map(change).collect())
    }

    /// Makes sure that there is a mark at that distance, and returns its index.
    fn split(&mut self, distance: f64) -> usize {
        let line = self.line();
        let is_there = |&at: &f64| (at - distance.clamp(0.0, line.length())).abs() <= SAME_POINT * line.length();
        line.lengths().iter().position(is_there).unwrap_or_else(|| {
            let before = line.locate(distance).0;
            self.marks.insert(before + 1, Mark { place: line.at(distance), is_exact: false, ..self.marks[before] });
            before + 1
        })
    }

    fn stretch(&mut self, from: f64, to: f64) -> (usize, usize) {
        (self.split(from.min(to)), self.split(from.max(to)))
    }

    /// Puts a joint at that distance.
    pub(super) fn insert_joint(&mut self, distance: f64) {
        let index = self.split(distance);
        self.marks[index].is_exact = true;
    }

    /// Removes what lies between two distances, one of which is an end.
    pub(super) fn trim(&mut self, from: f64, to: f64) {
        let (first, last) = self.stretch(from, to);
        *self = Self::tidied(if first == 0 { &self.marks[last..] } else { &self.marks[..=first] }.to_vec());
    }

    /// Makes it run the other way.
    pub(crate) fn reverse(&mut self) {
        self.marks.reverse();
    }

    /// Goes on through more marks.
    pub(super) fn extend(&mut self, more: &Self) {
        *self = Self::tidied([&self.marks[..], &more.marks].concat());
    }

    /// Puts other places in the stead of a stretch. Its joints go to the same shares of the new one.
    pub(super) fn replace(&mut self, from: f64, to: f64, places: &[Vec3]) {
        let joints = self.joints();
        let (first, last) = self.stretch(from, to);
        let (line, new) = (self.line(), Polyline::measured(places.to_vec()));
        let marks = places.iter().zip(new.lengths()).map(|(&place, length)| {
            let old = line.locate(from + (to - from) * length / new.length().max(f64::MIN_POSITIVE)).0;
            Mark { place, is_exact: false, ..self.marks[old] }
        });
        *self = Self::tidied([&self.marks[..first], &marks.collect::<Vec<_>>(), &self.marks[last + 1..]].concat());
        for joint in joints.into_iter().filter(|joint| to > from && (from..=to).contains(joint)) {
            self.insert_joint(from + (joint - from) / (to - from) * new.length());
        }
    }

    /// Moves each mark of a stretch, given where it would be on the straight line between the stretch's ends.
    fn toward_chord(&mut self, from: f64, to: f64, moved: impl Fn(&Mark, Vec3) -> Vec3) {
        let (first, last) = self.stretch(from, to);
        let (start, end) = (self.marks[first].place, self.marks[last].place);
        let mut lengths = vec![0.0];
        for pair in self.marks[first..=last].windows(2) {
            let step = pair[1].place - pair[0].place;
            // As it was seen: a jump in depth is the very thing to be removed, and must not count as length.
            lengths.push(lengths[lengths.len() - 1] + step.cross(&pair[0].facing).norm() + 1e-6 * step.norm());
        }
        for (mark, length) in self.marks[first..last].iter_mut().zip(&lengths).skip(1) {
            mark.place = moved(mark, start.lerp(&end, length / lengths[last - first]));
        }
    }

    /// Makes the depth, in the view that it was drawn in, change evenly over a stretch.
    pub fn flatten(&mut self, from: f64, to: f64) {
        self.toward_chord(from, to, |mark, on| mark.place + mark.facing * (on - mark.place).dot(&mark.facing));
    }

    /// Makes a stretch a straight line.
    pub(super) fn straighten(&mut self, from: f64, to: f64) {
        self.toward_chord(from, to, |_, on| on);
    }

    /// Leaves only the joints, from the one before a stretch to the one after it.
    pub(super) fn polygonize(&mut self, from: f64, to: f64) {
        let joints = self.joints();
        let start = joints.iter().copied().rfind(|&joint| joint <= from.min(to)).unwrap_or(0.0);
        let end = joints.iter().copied().find(|&joint| joint >= from.max(to)).unwrap_or(f64::INFINITY);
        let line = self.line();
        let kept = self.marks.iter().zip(line.lengths()).filter(|&(mark, &at)| mark.is_exact || at < start || at > end);
        *self = Self::tidied(kept.map(|(mark, _)| *mark).collect());
    }
}
