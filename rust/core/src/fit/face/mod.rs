//! A rig's face on a head of another shape: through the landmarks that the two share, onto the skin, and by its pins.

mod pairs;
mod pins;
pub mod sizing;
mod warp;

use self::pairs::Pair;
use self::warp::{SAME_JOINT, Warp};
use super::matching::Matching;
use super::placement::guides::Guides;
use super::placement::posture::Posture;
use super::task::Task;
use crate::Vec3;
use crate::face::{Content, Head, Landmarks, contents};
use crate::geometry::Blend;
use crate::geometry::math::{axes_along, direction, mirrored};
use crate::rig::{Face, Feature};

/// The features that lie on the skin, in a face that is drawn on it.
const ON_SKIN: [Feature; 11] = {
    use Feature::{Brow, Chin, Corner, Ear, Jaw, Jowl, Lid, LowerLip, Nose, Skin, UpperLip};
    [Brow, Chin, Corner, Ear, Jaw, Jowl, Lid, LowerLip, Nose, Skin, UpperLip]
};
/// The confidence of a face that the user has marked, and of one that the same character's old skin has placed.
const VOUCHED: f64 = 0.95;

/// A face as it lies on the head.
pub struct Laid {
    head: Head,
    /// None where the face stays as the head carries it.
    warp: Option<Warp>,
    /// The landmarks that the warp goes through, which are on the skin already.
    pairs: Vec<Pair>,
    /// Where the teeth and the tongue begin, if they are loose parts.
    contents: Vec<(Feature, Vec3)>,
    /// None where no face was found.
    pub confidence: Option<f64>,
    pub doubt: &'static str,
}

/// None for a rig without a face, or a head without flesh.
pub fn find(
    task: &Task,
    matching: &Matching,
    guides: &Guides,
    posture: &Posture,
    is_same_character: bool,
) -> Option<Laid> {
    let (anatomy, face) = (task.anatomy, task.anatomy.face.as_ref()?);
    let (pose, is_beast) = (&posture.0[face.skull], !anatomy.graph.upright);
    let end = if is_beast { guides.limbs[0].as_ref()?.tip } else { pose.place(anatomy.parts[face.skull].end) };
    let axes = matching.turn * face.axes;
    let axes = if is_beast { axes_along(axes * Vec3::x(), pose.head - end) } else { axes };
    // The solid mirrors across x = 0 better than a solver finds it.
    let on_plane = |point: Vec3| if matching.mirrors(task) { (point + mirrored(point)) / 2.0 } else { point };
    let head = Head::around(&task.body.solid, [pose.head, end].map(on_plane), axes, is_beast)?;
    let found = (!is_same_character).then(|| Landmarks::of(&head)).flatten();
    let mut pairs = found.as_ref().map_or_else(Vec::new, |found| pairs::pairs(anatomy, face, &head, found));
    let marks = pins::marks(task, face, &head, &pairs).filter(|_| !is_same_character);
    let (confidence, doubt) = match &found {
        _ if is_same_character || marks.is_some() => (Some(VOUCHED), ""),
        // A rig that has only eyes needs only those.
        Some(found) if face.jaw.is_none() && found.eyes.as_ref().is_some_and(|eyes| eyes[0].is_plain) => {
            (Some(VOUCHED), "")
        }
        Some(found) if !pairs.is_empty() => (Some(found.confidence), found.doubt),
        _ => (None, ""),
    };
    let found = found.filter(|_| marks.is_none());
    pairs = marks.unwrap_or(pairs);
    let scale = pose.girth() / head.frame.scaling();
    if let Some(rough) = Warp::through(&pairs, scale) {
        pairs.extend(pairs::ears(face, &head, |point| rough.place(point)));
    }
    let contents = found.map_or_else(Vec::new, |found| fronts(&head, &found));
    Some(Laid { warp: Warp::through(&pairs, scale), head, pairs, contents, confidence, doubt })
}

/// The front of each row of teeth, and of the tongue.
fn fronts(head: &Head, found: &Landmarks) -> Vec<(Feature, Vec3)> {
    let kinds = contents(head, found.mouth.middle(), found.hinge);
    let front = |(content, feature): (Content, Feature)| {
        let parts = head.parts.iter().zip(&kinds).filter(|(_, kind)| **kind == Some(content));
        let (part, _) = crate::geometry::math::least(parts, |(part, _)| part.bounds.0.y)?;
        Some((feature, Vec3::new(0.0, part.bounds.0.y, part.centre.z)))
    };
    let wanted = [
        (Content::UpperTeeth, Feature::UpperTeeth),
        (Content::LowerTeeth, Feature::LowerTeeth),
        (Content::Tongue, Feature::Tongue),
    ];
    wanted.into_iter().filter_map(front).collect()
}

impl Laid {
    /// Whether the face is placed by landmarks, and not only by the head's size.
    pub fn is_warped(&self) -> bool {
        self.warp.is_some()
    }

    /// Moves the ends of the face's bones, and of the controls that go with the skull.
    pub fn lay(&self, task: &Task, hosts: &[usize], ends: &mut [[Vec3; 2]]) {
        let (anatomy, head) = (task.anatomy, &self.head);
        let Some(face) = &anatomy.face else { return };
        let feature = |bone: usize| face.features.iter().find(|each| each.0 == bone).map(|each| each.1);
        let is_carried = |bone: usize| anatomy.part_of[bone].is_none() && hosts[bone] == face.skull;
        let skull = &anatomy.parts[face.skull];
        // The head's own control, and what else lies along the skull, stays with it.
        let is_skulls = |bone: usize| (anatomy.bones[bone].head - skull.head).norm() < SAME_JOINT;
        let bones =
            Vec::from_iter((0..ends.len()).filter(|&at| (feature(at).is_some() || is_carried(at)) && !is_skulls(at)));
        let rests = Vec::from_iter(
            bones.iter().flat_map(|&at| [anatomy.bones[at].head, anatomy.bones[at].tail]).map(|end| face.local(end)),
        );
        let mut places = Vec::from_iter(bones.iter().flat_map(|&bone| ends[bone]).map(|end| head.in_frame(end)));
        if let Some(warp) = &self.warp {
            let moves = self.settled(face, warp);
            let rest =
                Blend::through(&Vec::from_iter(moves.iter().map(|&(at, place)| (at, place - warp.place(at)))), None);
            places = rests.iter().map(|&at| warp.place(at) + rest.at(at)).collect();
        }
        let shifts = pins::shifts(task, face, head, &rests, &places);
        for (index, &bone) in bones.iter().enumerate() {
            let [start, end] = [2 * index, 2 * index + 1].map(|at| head.to_solid(places[at] + shifts[at]));
            // An eye keeps looking ahead, and a tail that an importer made up keeps its way.
            let keeps_way = !anatomy.true_tails
                || !face.is_drawn && !matches!(feature(bone), Some(Feature::Jaw | Feature::Chin | Feature::Ear));
            let way = head.frame.isometry.rotation * direction(rests[2 * index + 1] - rests[2 * index]);
            let span = ends[bone][1] - ends[bone][0];
            let span = if self.is_warped() && feature(bone) == Some(Feature::Eye) { way * span.norm() } else { span };
            ends[bone] = [start, if keeps_way { start + span } else { end }];
        }
    }

    /// Where each joint ends up: on the skin, in its loose part, or anywhere inside.
    fn settled(&self, face: &Face, warp: &Warp) -> Vec<Pair> {
        let (head, mut moves) = (&self.head, self.pairs.clone());
        let warped = |features: &[Feature]| {
            Vec::from_iter(face.joints(features).map(|joint| face.local(joint.rest)).map(|at| (at, warp.place(at))))
        };
        let settle = if face.is_drawn { warp::onto_skin } else { warp::within };
        moves.extend(warped(&ON_SKIN).into_iter().map(|(at, place)| (at, settle(head, place))));
        for feature in [Feature::UpperTeeth, Feature::LowerTeeth, Feature::Tongue, Feature::Eye] {
            let front = face.furthest(&[feature], -Vec3::y()).map(|joint| warp.place(face.local(joint.rest)));
            let loose = self.contents.iter().find(|each| each.0 == feature).zip(front);
            let shifted =
                |place: Vec3| loose.map_or_else(|| warp::within(head, place), |(loose, front)| place + loose.1 - front);
            moves.extend(warped(&[feature]).into_iter().map(|(at, place)| (at, shifted(place))));
        }
        warp::distinct(moves)
    }
}
