//! The face of a mesh, which both a fit and a skin look for.
//!
//! `head` cuts the head out and casts rays at it. `eyes`, `profile` and `mouth` read an upright one, `muzzle` reads a
//! beast's, and `contents` sorts the teeth and the tongue. Everything is in the head's own frame.

mod contents;
mod eyes;
mod head;
mod landmarks;
mod mouth;
mod muzzle;
mod profile;

pub use self::contents::{Content, contents};
pub use self::eyes::{Eye, ball, likeness as eye_likeness};
pub use self::head::Head;
pub use self::landmarks::Landmarks;
pub use self::mouth::Mouth;
use self::profile::Profile;
use crate::Vec3;
use crate::geometry::math::ramp;

/// How far behind the lips the jaw's hinge lies, in heights from mouth to eyes, and how far behind the head's centre.
const HINGE_BEHIND: (f64, f64) = (1.27, 0.1);
/// The side of a head is at least this far out. Nearer is the lining of the mouth.
const CHEEK: f64 = 0.6;
/// No landmark of an upright face lies this far behind the head's centre.
const BEHIND_FACE: f64 = 0.5;
/// How far below the eyes a mouth is guessed, in distances between them.
const MOUTH_BELOW: f64 = 1.05;
/// The usual heights of a nose and of lips, and distance between the eyes.
const USUAL: [f64; 3] = [-0.5, -0.8, 0.85];
/// How wide a mouth is in those distances, and how far under the nose, as a share of the way to the chin.
const MOUTH_WIDTHS: std::ops::Range<f64> = 0.35..1.35;
const LEAST_UPPER_LIP: f64 = 0.25;
/// How far a nose stands out to count at all, and in full.
const PLAIN_NOSE: (f64, f64) = (0.06, 0.2);
/// The confidence of a face with plain eyes and a mouth, of one whose eyes are only a relief, and of one that lacks
/// a mouth.
const CONFIDENCES: [f64; 3] = [0.97, 0.7, 0.4];

impl Landmarks {
    /// None where the head shows neither eyes nor a nose over a mouth.
    pub fn of(head: &Head) -> Option<Self> {
        if let Some(length) = head.muzzle {
            return muzzle::landmarks(head, length);
        }
        let (loose, profile) = (eyes::loose(head), Profile::of(head, 0.0));
        let level = |eyes: &[Eye; 2]| (eyes[0].pivot.z + eyes[1].pivot.z) / 2.0;
        let gape = mouth::gape(head, &profile, loose.as_ref().map_or(0.0, level));
        let nose = profile.nose(head, loose.as_ref().map(level), gape.map(|gape| gape.top));
        let top = nose.map(|(nose, _)| nose.z).or(loose.as_ref().map(level))?;
        let bottom = profile.under_chin(top, gape.map(|gape| gape.bottom));
        let gaping = gape.and_then(|gape| Mouth::from(head, gape, top - bottom));
        let mouth = gaping.or_else(|| mouth::likeliest(head, &profile, top, bottom, nose.is_some()));
        let plain_nose = nose.map_or(0.0, |(_, height)| ramp(height, PLAIN_NOSE.0, PLAIN_NOSE.1));
        let sculpted = || {
            let chin = profile.chin(mouth.as_ref()?.lower[0].z, bottom).filter(|_| plain_nose > 0.0)?;
            eyes::sculpted(head, &profile, top, chin.z)
        };
        let eyes = loose.or_else(sculpted);
        let (confidence, doubt) = match (&eyes, &mouth) {
            (Some([eye, _]), Some(_)) if eye.is_plain => (CONFIDENCES[0], ""),
            (Some(_), Some(_)) => {
                (CONFIDENCES[2] + plain_nose * (CONFIDENCES[1] - CONFIDENCES[2]), "its eyes are only a relief")
            }
            (Some([eye, _]), None) if eye.is_plain => (CONFIDENCES[2], "no mouth was found, so its place is a guess"),
            _ => return None,
        };
        let span = eyes.as_ref().map_or(top - bottom, |[left, right]| left.pivot.x - right.pivot.x);
        let eye_level = eyes.as_ref().map_or(top + (top - bottom) / 2.0, level);
        let guess = (eye_level - MOUTH_BELOW * span).clamp(bottom + 0.3 * (top - bottom), top - 0.3 * (top - bottom));
        let mouth = mouth.or_else(|| Mouth::guessed(head, guess, span))?;
        let (lips, chin) = (mouth.middle(), profile.chin(mouth.lower[0].z, bottom)?);
        let lids = eyes.iter().flatten().flat_map(|eye| eye.upper.into_iter().chain(eye.lower));
        // A ray that went past the head, or through it, found no landmark.
        lids.chain(mouth.upper).chain(mouth.lower).chain([chin]).all(|point| point.y < BEHIND_FACE).then_some(())?;
        let is_usual =
            MOUTH_WIDTHS.contains(&(2.0 * mouth.corner().x / span)) && lips.z < top - LEAST_UPPER_LIP * (top - chin.z);
        let (confidence, doubt) = if is_usual || confidence <= CONFIDENCES[2] {
            (confidence, doubt)
        } else {
            (CONFIDENCES[2], "its mouth is of an odd size or in an odd place")
        };
        let hinge = Vec3::new(0.0, (lips.y + HINGE_BEHIND.0 * (eye_level - lips.z)).min(HINGE_BEHIND.1), top);
        Some(Self {
            brow: eyes.as_ref().and_then(|eyes| eyes::brow(head, &eyes[0])),
            eyes,
            nose: nose.map(|(nose, _)| nose),
            chin,
            hinge: head.beside(hinge, CHEEK).unwrap_or(hinge + Vec3::x()),
            mouth,
            confidence,
            doubt,
        })
    }

    /// Where an upright head that shows no face would have its jaw.
    pub fn guessed(head: &Head) -> Option<Self> {
        let (profile, [nose, lips, span]) = (Profile::of(head, 0.0), USUAL);
        let (mouth, chin) = (Mouth::guessed(head, lips, span)?, profile.chin(lips, profile.under_chin(nose, None))?);
        let hinge = Vec3::new(1.0, 0.0, nose);
        let is_on_head = head.muzzle.is_none() && mouth.corner().y < 0.0 && chin.y < 0.0;
        is_on_head.then_some(Self {
            eyes: None,
            brow: None,
            nose: None,
            mouth,
            chin,
            hinge,
            confidence: 0.0,
            doubt: "",
        })
    }
}
