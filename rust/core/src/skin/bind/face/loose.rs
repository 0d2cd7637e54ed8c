//! The loose parts of a head: what is an eyeball, what lies in the mouth, what grows on the skin, and what is worn.

use super::jaw::Bite;
use crate::Vec3;
use crate::face::{Content, Head, ball, contents, eye_likeness};

/// All of these are in radii of the skull. A part this near the skin on average grows on it, as a lash or a brow does.
const ON_SKIN: f64 = 0.085;
/// One that comes this near it under the nose is a beard, however far it hangs.
const TOUCHING: f64 = 0.04;
/// A part longer than this at the height of the eyes, and not as tall, is a pair of glasses or an arm of one.
const GLASSES: f64 = 1.1;
/// How far an eye's part lies off the line of its gaze at most, in its own widths, and how far along that line.
const ON_GAZE: (f64, f64) = (0.35, 0.7);
/// The face ends this far before the head's centre, and this far above it.
const FACE: (f64, f64) = (0.25, 0.7);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The ball or the pupil of the eye with this place among the pivots.
    Eye(usize),
    InMouth(Content),
    /// It follows the skin under it.
    OnSkin,
    /// It rests on the skull, and must not bend.
    Worn,
    /// It stays as the body has it.
    Other,
}

pub fn kinds(head: &Head, bite: &Bite, pivots: &[Vec3]) -> Vec<Kind> {
    let in_mouth = contents(head, bite.lips(), bite.hinge);
    let kind = |index: usize| {
        let part = &head.parts[index];
        let (centre, extent) = (part.centre, part.extent());
        let is_eye = |pivot: &Vec3| match head.muzzle {
            Some(_) => (centre - pivot).norm() < extent.max(),
            None => {
                (centre - pivot).xz().norm() < ON_GAZE.0 * extent.max() + TOUCHING / 2.0
                    && (centre.y - pivot.y).abs() < ON_GAZE.1
            }
        };
        let about_pivot = ball(part)
            .and_then(|(centre, radius)| pivots.iter().position(|pivot| (centre - pivot).norm() < ON_GAZE.0 * radius));
        if let Some(eye) =
            about_pivot.or(pivots.iter().position(is_eye).filter(|_| eye_likeness(head, index).is_some()))
        {
            return Kind::Eye(eye);
        }
        let some = part.points.iter().step_by(part.points.len() / 32 + 1);
        let gaps = Vec::from_iter(some.map(|&at| head.on_skin(at, 1.0).map_or(1.0, |(skin, _)| (skin - at).norm())));
        let is_at_eyes =
            pivots.iter().any(|pivot| (part.bounds.0.z - ON_SKIN..part.bounds.1.z + ON_SKIN).contains(&pivot.z));
        let is_glasses = head.muzzle.is_none() && is_at_eyes && extent.xy().max() > GLASSES && extent.z < GLASSES;
        let is_beard = centre.z < bite.hinge.z && gaps.iter().any(|&gap| gap < TOUCHING);
        let grows = is_beard || gaps.iter().sum::<f64>() < ON_SKIN * gaps.len() as f64;
        let is_on_face = centre.y < -FACE.0 && centre.z < FACE.1;
        match in_mouth[index] {
            Some(content) => Kind::InMouth(content),
            None if is_on_face && grows && !is_glasses => Kind::OnSkin,
            None if is_glasses || is_on_face && part.bounds.0.z > bite.lips().z => Kind::Worn,
            None => Kind::Other,
        }
    };
    (0..head.parts.len()).map(|part| if part == head.skin { Kind::OnSkin } else { kind(part) }).collect()
}
