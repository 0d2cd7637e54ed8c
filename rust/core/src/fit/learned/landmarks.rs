//! Where a body's joints lie in the flesh, by supervised descent (Xiong and De la Torre 2013).
//!
//! A network reads the body's depth around a guess, and the other guesses, and says how far off it is and how surely.

use nalgebra::{Matrix3, Rotation3};

use super::density::ways;
use super::network::Network;
use crate::Vec3;
use crate::geometry::math::{mirrored, turn_between};
use crate::shape::Solid;

/// How many kinds of landmark there are. The first seven come in pairs.
pub(super) const KINDS: usize = 9;
const PAIRS: usize = 7;
/// How many landmarks a body has: the left ones, the right ones, then the neck and the skull.
pub const LANDMARKS: usize = KINDS + PAIRS;
/// How many features each has.
pub(super) const COUNT: usize = 26 * REACHES.len() + 2 * PROFILE.0 as usize + 1 + 3 * 12 + 1;
/// Its miss along three axes, and the log of the spread of each.
pub(super) const OUTPUTS: usize = 6;
/// How far from a guess the depth is read, in statures: the length from ankles to shoulders.
const REACHES: [f64; 5] = [0.02, 0.045, 0.08, 0.13, 0.2];
/// How many more readings are taken each way along its limb, and how far apart, in statures.
const PROFILE: (i32, f64) = (8, 0.02);
/// The unit of the outputs, in statures.
const UNIT: f64 = 0.03;
/// The most that an output is believed, either way. A body unlike any that a network has seen can give more.
const MOST: f64 = 4.0;
/// How many times the guesses are improved. More drifts where the body says little.
const ROUNDS: usize = 3;

/// A joint that artists put in much the same place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Landmark {
    Shoulder,
    Elbow,
    Wrist,
    Hip,
    Knee,
    Ankle,
    Ball,
    Neck,
    Skull,
}

impl Landmark {
    /// Its place among a body's landmarks.
    pub fn index(self, is_left: bool) -> usize {
        self as usize + if is_left && (self as usize) < PAIRS { 0 } else { PAIRS }
    }
}

/// Guesses at a body's landmarks.
pub struct Landmarks<'a> {
    /// The body.
    pub solid: &'a Solid,
    /// From the character's axes, in which it faces -Y, to the solid's.
    pub turn: Rotation3<f64>,
    /// In the solid's frame.
    pub places: [Vec3; LANDMARKS],
}

impl Landmarks<'_> {
    /// The features of one landmark, and the map from its network's miss to the solid's frame.
    pub fn features(&self, index: usize) -> (Vec<f32>, Matrix3<f64>) {
        use Landmark::{Ankle, Elbow, Hip, Knee, Shoulder, Wrist};
        // A right joint is read as the left one of the body's reflection.
        let is_left = !(PAIRS..2 * PAIRS).contains(&index);
        let flip = Matrix3::from_diagonal(&if is_left { Vec3::repeat(1.0) } else { mirrored(Vec3::repeat(1.0)) });
        let axes = self.turn * flip;
        let at = |landmark: Landmark, own_side: bool| self.places[landmark.index(own_side == is_left)];
        let span = |from: Landmark, to: Landmark| axes.transpose() * (at(to, true) - at(from, true));
        let length = |from, to| [true, false].map(|side| (at(to, side) - at(from, side)).norm()).iter().sum::<f64>();
        let stature = ((length(Ankle, Knee) + length(Knee, Hip) + length(Hip, Shoulder)) / 2.0).max(self.solid.cell());
        let slant = Vec3::new(1.0, 0.0, -1.0).normalize();
        let (usual, limb) = match kind_of(index) {
            kind if kind == Elbow as usize => (slant, span(Shoulder, Wrist)),
            kind if kind == Wrist as usize => (slant, span(Elbow, Wrist)),
            kind if kind == Knee as usize => (-Vec3::z(), span(Hip, Ankle)),
            _ => (Vec3::z(), Vec3::z()),
        };
        let (here, frame) = (self.places[index], axes * turn_between(usual, limb) * stature);
        let depth = |offset: Vec3| self.solid.depth_at(here + frame * offset) / stature;

        let around = REACHES.iter().flat_map(|&reach| ways().map(move |way| (2.0 * depth(way * reach) / reach).tanh()));
        let steps = (-PROFILE.0..=PROFILE.0).map(|step| usual * PROFILE.1 * f64::from(step));
        let mut features: Vec<f64> = around.chain(steps.map(|step| (depth(step) / REACHES[2]).tanh())).collect();
        for own_side in [true, false] {
            for other in [Shoulder, Elbow, Wrist, Hip, Knee, Ankle] {
                features.extend(&(frame.transpose() * (at(other, own_side) - here) / stature.powi(2)));
            }
        }
        let up = self.turn * Vec3::z();
        features.push((here.dot(&up) - self.solid.lowest(up)) / stature);
        (features.into_iter().map(|feature| feature as f32).collect(), frame * UNIT)
    }

    /// Makes the two sides exact reflections across x = 0.
    pub(crate) fn mirror(&mut self, covariances: &mut [Matrix3<f64>; LANDMARKS]) {
        let flip = Matrix3::from_diagonal(&mirrored(Vec3::repeat(1.0)));
        for one in (0..PAIRS).chain(2 * PAIRS..LANDMARKS) {
            let other = if one < PAIRS { one + PAIRS } else { one };
            self.places[one] = (self.places[one] + mirrored(self.places[other])) / 2.0;
            covariances[one] = (covariances[one] + flip * covariances[other] * flip) / 2.0;
            (self.places[other], covariances[other]) = (mirrored(self.places[one]), flip * covariances[one] * flip);
        }
    }

    /// Improves the guesses, and gives each one's covariance. Of a beast, only the tops of the legs have networks.
    pub(crate) fn descend(&mut self, networks: &[Network], is_biped: bool) -> [Matrix3<f64>; LANDMARKS] {
        let mut covariances = [Matrix3::zeros(); LANDMARKS];
        for _ in 0..ROUNDS {
            self.places = std::array::from_fn(|index| {
                let network = match kind_of(index) {
                    kind if is_biped => kind,
                    kind if kind == Landmark::Shoulder as usize => KINDS,
                    kind if kind == Landmark::Hip as usize => KINDS + 1,
                    _ => return self.places[index],
                };
                let (features, frame) = self.features(index);
                let answer = networks[network].answer(&[features]).map(f64::from);
                let answer = answer.map(|output| output.clamp(-MOST, MOST));
                let spreads = frame * Matrix3::from_diagonal(&Vec3::from_fn(|axis, _| answer[3 + axis].exp()));
                covariances[index] = spreads * spreads.transpose();
                self.places[index] + frame * Vec3::from_fn(|axis, _| answer[axis])
            });
        }
        covariances
    }
}

fn kind_of(index: usize) -> usize {
    if index < PAIRS { index } else { index - PAIRS }
}
