//! What is found of a face, whether it is upright or a muzzle.

use super::eyes::Eye;
use super::mouth::Mouth;
use crate::Vec3;

/// The landmarks of a face. Those that come in pairs are the left one's, but for the eyes.
pub struct Landmarks {
    /// The left first.
    pub eyes: Option<[Eye; 2]>,
    pub brow: Option<Vec3>,
    pub nose: Option<Vec3>,
    pub mouth: Mouth,
    pub chin: Vec3,
    /// On the skin, beside the jaw's pivot.
    pub hinge: Vec3,
    pub confidence: f64,
    /// What is only a guess.
    pub doubt: &'static str,
}
