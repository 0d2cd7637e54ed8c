//! Hands, each solved at its own resolution once its arm is in place.
//!
//! `flesh` cuts the hand out, `outline` reads its `lobes`, `digits` draws a line for each of the rig's digits, and `posing`
//! lays the bones on those lines.

mod digits;
mod flesh;
mod lobes;
mod outline;
mod posing;

use rayon::prelude::*;

use self::flesh::Flesh;
use self::outline::Outline;
pub use self::posing::Laid;
use super::matching::Matching;
use super::placement::guides::Guides;
use super::placement::posture::Posture;
use super::task::Task;
use super::terms::Term;
use crate::Vec3;
use crate::geometry::Polyline;
use crate::geometry::math::{median, mirrored, ramp};
use crate::rig::{Hand, Palm};

/// The confidence of a hand with a lobe for each digit, of one whose fingers are one piece, of one with more or fewer
/// digits than the rig, and of one whose thumb was not found.
const CONFIDENCES: [f64; 4] = [0.97, 0.75, 0.65, 0.35];
/// A thumb that leads the next lobe by less than this may be a little finger.
const PLAIN_LEAD: f64 = 0.08;
/// Fingers that curl into the palm by less than this, in radians, bend backward: the hand is the wrong way round.
const BACKWARD: f64 = -0.3;
/// How many points of each line are tried for being in the flesh.
const PROBES: usize = 8;
/// The shares of them that are outside when a hand begins to be doubted, and when it is worthless.
const OUTSIDE: (f64, f64) = (0.1, 0.5);

/// The lines of the rig's digits in each of its hands, where the mesh shows any.
pub fn find(task: &Task, matching: &Matching, guides: &Guides, posture: &Posture) -> Vec<Option<Laid>> {
    let (hands, limbs) = (&task.anatomy.hands, &task.anatomy.graph.major);
    // In a body that mirrors, the two hands must be read alike.
    let twin = |index: usize| {
        let is_twin = |other: &Hand| {
            limbs[other.branch].twin == Some(hands[index].branch)
                && (other.fingers.len(), other.thumb.is_some())
                    == (hands[index].fingers.len(), hands[index].thumb.is_some())
        };
        hands[..index].iter().position(is_twin).filter(|_| matching.mirrors(task))
    };
    let own = |index: usize| twin(index).is_none().then(|| laid(task, &hands[index], guides, posture)).flatten();
    let mut found: Vec<_> = (0..hands.len()).into_par_iter().map(own).collect();
    for (index, twin) in (0..hands.len()).filter_map(|index| Some((index, twin(index)?))) {
        found[index] = found[twin].as_ref().map(reflection);
    }
    found
}

fn laid(task: &Task, hand: &Hand, guides: &Guides, posture: &Posture) -> Option<Laid> {
    let (anatomy, guide) = (task.anatomy, guides.limbs[hand.branch].as_ref()?);
    let arm = anatomy.limbs.iter().find(|limb| limb.branch == hand.branch)?;
    let elbow = posture.0[anatomy.part_of[arm.bones[*arm.bends.first()?]]?].head;
    let flesh = Flesh::of(task.body, &guide.contours, elbow, guide.tip)?;
    let (solid, pose) = (&flesh.solid, &posture.0[hand.part]);
    let mut outline = Outline::of(&flesh, hand.is_left, solid.to_local(pose.head), pose.turn * hand.palm.thumbward)?;
    let pin = task.pins.iter().find(|(anchor, _)| anchor.rest == anatomy.parts[hand.part].head);
    let pin = pin.filter(|_| task.options.terms[Term::Pin] > 0.0);
    outline.wrist = pin.map_or(outline.wrist, |&(_, place)| solid.to_local(place));

    let fingers = digits::fingers(&flesh, &outline, hand.fingers.len());
    let placed = fingers.iter().flatten().count();
    let lines = Vec::from_iter(hand.thumb.iter().map(|_| digits::thumb(&flesh, &outline)).chain(fingers));
    let is_paddle = outline.fingers.len() == 1 && outline.thumb.is_none();
    let curl =
        median(outline.fingers.iter().map(|line| line.curl().dot(&outline.palm.hinge(outline.palm.along, false))))
            .unwrap_or(0.0);
    let (confidence, reason) = match outline.fingers.len() {
        _ if is_paddle => (CONFIDENCES[3], "it shows no fingers or thumb, so their places are a guess"),
        _ if hand.thumb.is_some() && outline.thumb.is_none() => {
            (CONFIDENCES[3], "no thumb was found; pin the tips of its fingers")
        }
        _ if outline.thumb_margin < PLAIN_LEAD || curl < BACKWARD => {
            (CONFIDENCES[3], "its thumb is hard to tell from its fingers")
        }
        lobes if lobes < placed => (CONFIDENCES[1], "some fingers are one piece, so they lie side by side in it"),
        lobes if lobes > placed => (CONFIDENCES[2], "the mesh has more fingers than the rig"),
        lobes if lobes < hand.fingers.len() => (CONFIDENCES[2], "the mesh has fewer fingers than the rig"),
        _ => (CONFIDENCES[0], ""),
    };
    let probes = Vec::from_iter(lines.iter().flatten().flat_map(|line| line.resampled(PROBES)));
    let outside = probes.iter().filter(|&&probe| solid.depth_at(probe) < -solid.cell() / 4.0).count();
    let inside = ramp(outside as f64 / probes.len() as f64, OUTSIDE.1, OUTSIDE.0);
    let in_body = |line: Polyline<3>| mapped(&line, |point| solid.to_world(point));
    Some(Laid {
        wrist: solid.to_world(outline.wrist),
        palm: outline.palm,
        lines: lines.into_iter().map(|line| line.map(in_body)).collect(),
        is_paddle,
        confidence: confidence * inside,
        reason: if inside < CONFIDENCES[2].min(confidence) {
            "its fingers leave the flesh; pin their tips"
        } else {
            reason
        },
    })
}

fn mapped(line: &Polyline<3>, map: impl Fn(Vec3) -> Vec3) -> Polyline<3> {
    Polyline::measured(line.points().iter().copied().map(map).collect())
}

fn reflection(laid: &Laid) -> Laid {
    let [along, thumbward, inward] = [laid.palm.along, laid.palm.thumbward, laid.palm.inward].map(mirrored);
    let lines = laid.lines.iter().map(|line| Some(mapped(line.as_ref()?, mirrored))).collect();
    Laid { wrist: mirrored(laid.wrist), palm: Palm { along, thumbward, inward }, lines, ..*laid }
}
