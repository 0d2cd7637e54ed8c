//! A face's outline from the side: its nose, its chin, and the notch between its lips.

use rayon::prelude::*;

use super::head::Head;
use crate::Vec3;
use crate::geometry::math::least;

/// The heights between which a face is read, and the step.
const HEIGHTS: (f64, f64) = (0.9, -2.4);
pub const STEP: f64 = 0.01;
/// How far above a nose's tip, below it and beside it the face is that it stands out from.
const NOSE_BASE: [f64; 3] = [0.6, 0.25, 0.3];
/// The usual height of that tip, or its usual depth under the eyes, and the spread of either.
const NOSE_HEIGHT: (f64, f64) = (-0.5, 0.55);
/// The least that a nose stands out.
const LEAST_NOSE: f64 = 0.025;
/// A neck lies this far behind the face, for at least this height. An open mouth is not so tall.
const NECK: (f64, f64) = (0.55, 0.22);
/// How far under the nose a chin ends: at least, where no neck shows, and at most.
const CHIN_BELOW: [f64; 3] = [0.25, 1.0, 1.6];

/// How far forward the skin is at each height, from the top down.
pub struct Profile {
    top: f64,
    heights: Vec<f64>,
}

/// A crease or a gap across a profile.
#[derive(Clone, Copy)]
pub struct Notch {
    /// The heights of its two edges.
    pub top: f64,
    pub bottom: f64,
    /// How far it lies behind them.
    pub depth: f64,
}

impl Notch {
    pub fn middle(&self) -> f64 {
        (self.top + self.bottom) / 2.0
    }
}

pub fn bell(miss: f64, spread: f64) -> f64 {
    (-(miss / spread).powi(2) / 2.0).exp()
}

impl Profile {
    pub fn of(head: &Head, x: f64) -> Self {
        Self::between(head, x, HEIGHTS.0, HEIGHTS.1)
    }

    pub fn between(head: &Head, x: f64, top: f64, bottom: f64) -> Self {
        let steps = 0..=((top - bottom) / STEP).round() as usize;
        Self { top, heights: steps.into_par_iter().map(|step| head.relief(x, top - STEP * step as f64)).collect() }
    }

    pub fn at(&self, z: f64) -> f64 {
        self.heights[(((self.top - z) / STEP).round() as usize).min(self.heights.len() - 1)]
    }

    pub fn point(&self, z: f64) -> Vec3 {
        Vec3::new(0.0, -self.at(z), z)
    }

    /// The heights from one down to another.
    pub fn levels(top: f64, bottom: f64) -> impl Iterator<Item = f64> + Clone {
        (0..).map(move |step| top - STEP * f64::from(step)).take_while(move |&z| z >= bottom)
    }

    /// The tip of the nose, and how far it stands out. It lies between the heights of the eyes and the mouth.
    pub fn nose(&self, head: &Head, eyes: Option<f64>, mouth: Option<f64>) -> Option<(Vec3, f64)> {
        let is_peak = |&z: &f64| Self::levels(z + 5.0 * STEP, z - 5.0 * STEP).all(|near| self.at(near) <= self.at(z));
        let height = |z: f64| {
            let fall =
                |from: f64, to: f64| self.at(z) - Self::levels(from, to).map(|at| self.at(at)).fold(f64::MAX, f64::min);
            let beside = self.at(z) - head.relief(NOSE_BASE[2], z);
            fall(z + NOSE_BASE[0], z).min(fall(z, z - NOSE_BASE[1])).min(beside)
        };
        let peaks = Self::levels(
            eyes.map_or(0.3, |eyes| eyes + 0.1),
            mouth.map_or(HEIGHTS.1 + 0.8, |mouth| mouth + NOSE_BASE[1]),
        )
        .filter(is_peak);
        let worth = |z: f64| height(z) * bell(z - eyes.unwrap_or(0.0) - NOSE_HEIGHT.0, NOSE_HEIGHT.1);
        let tip = least(peaks.filter(|&z| self.at(z) > 0.0), |&z| -worth(z))?;
        Some((self.point(tip), height(tip))).filter(|&(_, height)| height > LEAST_NOSE)
    }

    /// The height at which the face gives way to the neck, under the lower lip if that is known.
    pub fn under_chin(&self, nose: f64, lip: Option<f64>) -> f64 {
        let face = self.at(nose - NOSE_BASE[1] / 2.0).max(self.at(nose + NOSE_BASE[1]));
        let is_neck = |&z: &f64| Self::levels(z, z - NECK.1).all(|below| self.at(below) < face - NECK.0);
        let top = (nose - CHIN_BELOW[0]).min(lip.unwrap_or(nose) - NECK.1 / 2.0);
        Self::levels(top, nose - CHIN_BELOW[2]).find(is_neck).unwrap_or(top.min(nose - CHIN_BELOW[1]))
    }

    /// The point under the lips that is furthest forward and down.
    pub fn chin(&self, lip: f64, bottom: f64) -> Option<Vec3> {
        least(Self::levels(lip, bottom.min(lip)), |&z| z - self.at(z)).map(|z| self.point(z))
    }

    /// The notch at a height, under the line between the skin within `reach` above and below it.
    pub fn notch(&self, z: f64, reach: f64) -> Notch {
        let steps = (1..=(reach / STEP).round() as i32).map(|step| STEP * f64::from(step));
        let bridge = |&(up, down): &(f64, f64), at: f64| {
            self.at(z - down) + (self.at(z + up) - self.at(z - down)) * (at - z + down) / (up + down)
        };
        let spans = steps.clone().flat_map(|up| steps.clone().map(move |down| (up, down)));
        let span = least(spans, |span| -bridge(span, z)).unwrap_or((STEP, STEP));
        let depth = bridge(&span, z) - self.at(z);
        let is_within = |at: &f64| bridge(&span, *at) - self.at(*at) > (0.8 * depth).min(0.12);
        let edge = |way: f64, most: f64| {
            steps.clone().take_while(|&step| step < most).map(|step| z + way * step).take_while(is_within).last()
        };
        Notch { top: edge(1.0, span.0).unwrap_or(z), bottom: edge(-1.0, span.1).unwrap_or(z), depth }
    }
}
