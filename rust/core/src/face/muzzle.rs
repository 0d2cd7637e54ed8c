//! The face of a beast: its mouth runs back along the sides of a muzzle, and is often not modelled at all.

use super::eyes;
use super::head::Head;
use super::landmarks::Landmarks;
use super::mouth::{Mouth, POINTS};
use super::profile::{Notch, Profile};
use crate::Vec3;
use crate::geometry::math::least;

/// How far behind the tip, in lengths of the head, the muzzle's height is measured, the lips end and the jaw turns.
const BEHIND_TIP: [f64; 3] = [0.12, 0.36, 0.78];
/// How far behind it an eye is guessed, likewise, and the slope at which it lies above the middle of the head.
const EYE: (f64, f64) = (0.54, 0.7);
/// How far up the muzzle's height the lips are guessed.
const LIP_HEIGHT: f64 = 0.33;
/// The height of the jaw's pivot, from the head's centre.
const HINGE_HEIGHT: f64 = -0.3;
/// How far above and below a notch its lips are sought, and the least depth of one, for a shut mouth and an open one.
const NOTCHES: [(f64, f64); 2] = [(0.1, 0.035), (0.8, 0.3)];
/// The confidence with a line of the lips, and without.
const CONFIDENCES: [f64; 2] = [0.85, 0.6];

/// `ahead` is how far before the head's centre the muzzle should end.
pub fn landmarks(head: &Head, ahead: f64) -> Option<Landmarks> {
    let profile = Profile::between(head, 0.0, 1.5, -2.0);
    let tip = least(Profile::levels(0.9, -0.9), |&z| -profile.at(z)).map(|z| profile.point(z))?;
    let length = Some(1.0 - tip.y).filter(|_| -tip.y > ahead / 2.0)?;
    let [muzzle, corner, hinge] = BEHIND_TIP.map(|share| tip.y + share * length);
    let section = |y: f64| {
        let heights = Vec::from_iter(head.crossings(head.skin, Vec3::new(1e-3, y, 1.3), Vec3::new(1e-3, y, -1.6)));
        Some((heights.first()?.z, heights.get(1..)?.last()?.z))
    };
    let (top, bottom) = section(muzzle)?;
    let is_forward = |z: f64| -profile.at(z) < tip.y + EYE.0 * length;
    let notch = NOTCHES.into_iter().rev().find_map(|(reach, least_depth)| {
        let notches = Profile::levels(tip.z, bottom.min(tip.z - 1.5 * reach)).map(|z| (z, profile.notch(z, reach)));
        // The underside of a muzzle is behind the line to the chest too, but no lip stands before it.
        let has_jaw = |&(z, notch): &(f64, Notch)| profile.at(notch.bottom - 0.06) > profile.at(z) + least_depth / 2.0;
        let notches = notches.filter(|each| reach == NOTCHES[0].0 || has_jaw(each)).map(|(_, notch)| notch);
        let has_lips = |notch: &Notch| is_forward(notch.top + 0.04) && is_forward(notch.bottom - 0.04);
        least(notches.filter(has_lips), |notch| -notch.depth).filter(|notch| notch.depth > least_depth)
    });
    let guess = bottom + LIP_HEIGHT * (top - bottom);
    let edges = notch.map_or([guess; 2], |notch| [notch.top + 0.02, notch.bottom - 0.02]);
    let gape = notch.filter(|notch| notch.depth > NOTCHES[1].1).and_then(|notch| {
        least(Profile::levels(notch.top, notch.bottom), |&z| profile.at(z)).map(|z| profile.point(z))
    });
    let shut = section(corner)
        .map(|(_, under)| Vec3::new(0.0, corner, (under + LIP_HEIGHT * (top - bottom)).max(guess - 0.3)));
    let corner = gape.map(|gape| Vec3::new(0.0, gape.y.min(hinge - 0.2), gape.z)).or(shut)?;
    let [upper, lower] = edges.map(|z| {
        std::array::from_fn(|point| {
            // The lips run across the end of the muzzle before they run back.
            let within = profile.point(z).lerp(&corner, (point as f64 / (POINTS - 1) as f64).powi(2));
            let near = || head.on_skin(within + Vec3::x() * 0.2, 1.0).map(|(skin, _)| skin);
            if point == 0 {
                within
            } else {
                head.seen(head.skin, within, Vec3::x()).filter(|skin| skin.x > 0.0).or_else(near).unwrap_or(within)
            }
        })
    });
    let jaw = Profile::levels(edges[1], edges[1] - 0.6).take_while(|&z| -profile.at(z) < lower[0].y + 0.25 * length);
    let hinge = Vec3::new(0.0, hinge, HINGE_HEIGHT);
    let (eye, outward) = (Vec3::y() * (tip.y + EYE.0 * length), Vec3::new(1.0, 0.0, EYE.1).normalize());
    let guessed = || head.exits(eye, eye + outward * 2.0).next().map(|skin| eyes::guessed(skin, outward));
    Some(Landmarks {
        eyes: eyes::loose(head).or_else(guessed),
        brow: None,
        nose: Some(if tip.z > edges[0] { tip } else { upper[0] }),
        chin: profile.chin(edges[1], jaw.last().unwrap_or(edges[1]))?,
        mouth: Mouth { upper, lower },
        hinge: head.beside(hinge, 0.3).unwrap_or(hinge + Vec3::x() / 2.0),
        confidence: CONFIDENCES[usize::from(notch.is_none())],
        doubt: if notch.is_some() { "" } else { "no line of the lips was found, so the jaw is placed by proportion" },
    })
}
