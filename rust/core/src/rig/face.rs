//! What each bone of a face is, and which of their ends are its landmarks.

use nalgebra::Rotation3;

use super::graph::{Branch, RigGraph};
use super::names;
use super::parts::{Anchor, Evidence};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{axes_along, direction, least, median, to_segment};

/// How far from the skull a bone of the face may start: this many sizes, or this many lengths of a huge skull.
const REACH: (f64, f64) = (0.25, 1.5);
/// An ear longer than this, in sizes, is no part of a face.
const LONG_EAR: f64 = 0.15;
/// A point this near the mirror plane, or another point, is on it, in sizes.
const ON: f64 = 1e-3;
/// A face with this many bones that end where another begins is drawn on the skin, as Rigify's is.
const DRAWN: usize = 24;
/// The cosine with the front from which a nameless pair of bones on an upright skull looks ahead.
const LOOKING: f64 = 0.9;

/// What a bone of a face moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    /// An eyeball.
    Eye,
    /// A lid.
    Lid,
    /// A brow.
    Brow,
    /// The nose.
    Nose,
    /// The upper lip.
    UpperLip,
    /// The lower lip.
    LowerLip,
    /// A corner of the mouth.
    Corner,
    /// The lower jaw, along its middle.
    Jaw,
    /// Its side.
    Jowl,
    /// The chin.
    Chin,
    /// An ear.
    Ear,
    /// The upper teeth.
    UpperTeeth,
    /// The lower teeth.
    LowerTeeth,
    /// The tongue.
    Tongue,
    /// Any other skin.
    Skin,
    /// None: it only serves the others.
    Mechanism,
}

/// One end of a bone of the face.
#[derive(Debug, Clone, Copy)]
pub struct Joint {
    /// The bone.
    pub bone: usize,
    /// Whether it is the tail.
    pub is_tail: bool,
    /// Where it is.
    pub rest: Vec3,
}

/// The bones on a skull that move eyes, a jaw or lips, with those around them.
#[derive(Debug, Clone)]
pub struct Face {
    /// The part that carries it.
    pub skull: usize,
    /// From a face that looks along -Y with Z up to the rig's frame.
    pub axes: Rotation3<f64>,
    /// What each of its bones is.
    pub features: Vec<(usize, Feature)>,
    /// Its bones lie end to end on the skin.
    pub is_drawn: bool,
    /// The bones of the eyeballs, the left first.
    pub eyes: Option<[usize; 2]>,
    /// The bone that moves as the lower jaw does.
    pub jaw: Option<usize>,
    /// The ends of its bones that mean something: an importer's tails do not.
    joints: Vec<(Joint, Feature)>,
}

impl Face {
    /// `crowd` is the many small bones on the skull that the outline set aside, which are a face whatever their names.
    pub(super) fn of(
        evidence: Evidence,
        graph: &RigGraph,
        crowd: Option<(usize, &[usize])>,
        true_tails: bool,
    ) -> Option<Self> {
        let (bones, parts) = (evidence.bones, evidence.parts);
        let skull = crowd.map(|(part, _)| part).or(graph.named_skull(bones, parts)).or(graph.skull)?;
        let (top, ahead) = (&parts[skull], Vec3::y() * graph.facing());
        let is_on_skull = |bone: usize| match evidence.part_of[bone] {
            Some(part) => part != skull && lineage(part, |at| parts[at].parent).any(|above| above == skull),
            None => to_segment(bones[bone].head, top.head, top.end) < REACH.0.max(REACH.1 * top.length()),
        };
        let is_crowded = |bone: usize| crowd.is_some_and(|(_, crowd)| crowd.contains(&bone));
        // A long ear is matched as any limb is.
        let is_long_ear = |bone: usize| {
            let has_it = |limb: &&Branch| graph.parts_along(&limb.nodes).any(|part| parts[part].bone == bone);
            graph
                .major
                .iter()
                .chain(&graph.minor)
                .filter(has_it)
                .any(|ear| graph.parts_along(&ear.nodes).count() > 2 || ear.length > LONG_EAR)
        };
        let feature = |bone: usize| {
            let named = names::of_face(&bones[bone].name).map(|word| named(evidence, bone, word));
            let named = named.filter(|&feature| feature != Feature::Ear || !is_long_ear(bone));
            let holds_all = (bones[bone].head - top.head).norm() < ON || bones[bone].name.ends_with("face");
            named.or((is_crowded(bone) && holds_all).then_some(Feature::Mechanism))
        };
        let on_skull = Vec::from_iter((0..bones.len()).filter(|&bone| is_on_skull(bone) && !evidence.rig.swings(bone)));
        let mut features = Vec::from_iter(on_skull.iter().filter_map(|&bone| Some((bone, feature(bone)?))));
        if features.iter().all(|&(_, feature)| feature == Feature::Mechanism) {
            features.extend(by_shape(evidence, graph, skull, &on_skull, true_tails));
        }

        let end = |bone: usize| match evidence.part_of[bone] {
            Some(part) if !parts[part].guessed => Some(parts[part].end),
            _ => true_tails.then_some(bones[bone].tail),
        };
        let mut joints = Vec::new();
        for &(bone, feature) in
            features.iter().filter(|&&(bone, feature)| bones[bone].deform || feature == Feature::Eye)
        {
            joints.push((Joint { bone, is_tail: false, rest: bones[bone].head }, feature));
            joints.extend(end(bone).map(|rest| (Joint { bone, is_tail: true, rest }, feature)));
        }
        let is_met = |(tail, _): &&(Joint, Feature)| {
            tail.is_tail && joints.iter().any(|(head, _)| !head.is_tail && (head.rest - tail.rest).norm() < ON / 10.0)
        };
        let is_drawn = joints.iter().filter(is_met).count() >= DRAWN;
        // Tails that point at nothing say nothing, but for the end of a jaw.
        joints.retain(|(joint, feature)| {
            is_drawn || !joint.is_tail || matches!(feature, Feature::Jaw | Feature::Chin | Feature::Ear)
        });

        let of = |wanted: Feature| features.iter().filter(move |each| each.1 == wanted).map(|each| each.0);
        let behind = |bone: &usize| bones[*bone].head.dot(&ahead) - f64::from(bones[*bone].deform);
        let eye = |side: f64| least(of(Feature::Eye).filter(|&bone| -side * bones[bone].head.x * ahead.y > ON), behind);
        let jaw = [Feature::Jaw, Feature::Chin].into_iter().find_map(|wanted| {
            least(of(wanted).filter(|&bone| bones[bone].deform && bones[bone].head.x.abs() < 5.0 * ON), behind)
        });
        let eyes = eye(1.0).zip(eye(-1.0)).map(Into::into);
        let noses = joints.iter().filter(|each| each.1 == Feature::Nose).map(|each| each.0.rest);
        let tip = least(noses.chain([top.end]), |point| -(point - top.head).norm()).unwrap_or(top.end);
        let forward =
            if graph.upright { ahead } else { direction((tip - top.head).component_mul(&Vec3::new(0.0, 1.0, 1.0))) };
        let left = Vec3::x() * -graph.facing();
        let has_face = eyes.is_some() || jaw.is_some() || of(Feature::UpperLip).next().is_some();
        has_face.then(|| Self {
            skull,
            axes: axes_along(left, -forward),
            features: features.clone(),
            is_drawn,
            eyes,
            jaw,
            joints,
        })
    }

    /// Whether the bone is one of its own.
    pub fn has(&self, bone: usize) -> bool {
        self.features.iter().any(|each| each.0 == bone)
    }

    /// A point of the rig in the face's own axes.
    pub fn local(&self, rest: Vec3) -> Vec3 {
        self.axes.inverse() * rest
    }

    /// The joints of some features.
    pub fn joints<'a>(&'a self, wanted: &'a [Feature]) -> impl Iterator<Item = Joint> + Clone + 'a {
        self.joints.iter().filter(|(_, feature)| wanted.contains(feature)).map(|&(joint, _)| joint)
    }

    /// The one of them that is furthest a given way, in the face's axes.
    pub fn furthest(&self, wanted: &[Feature], way: Vec3) -> Option<Joint> {
        least(self.joints(wanted), |joint| -self.local(joint.rest).dot(&way) + ON * f64::from(joint.is_tail) / 100.0)
    }

    fn furthest_in_middle(&self, wanted: &[Feature], way: Vec3) -> Option<Joint> {
        let central = self.joints(wanted).filter(|joint| joint.rest.x.abs() < 2.0 * ON);
        least(central, |joint| -self.local(joint.rest).dot(&way) + ON * f64::from(joint.is_tail) / 100.0)
    }

    /// The tip of the nose.
    pub fn nose(&self) -> Option<Joint> {
        self.furthest_in_middle(&[Feature::Nose], -Vec3::y())
    }

    /// The middle of one lip.
    pub fn lip(&self, lip: Feature) -> Option<Joint> {
        self.furthest_in_middle(&[lip], -Vec3::y())
    }

    /// The corner of the mouth on the left, for a side of 1, or on the right.
    pub fn corner(&self, side: f64) -> Option<Joint> {
        let lips = [Feature::Corner, Feature::UpperLip, Feature::LowerLip];
        self.furthest(&lips, Vec3::x() * side).filter(|joint| joint.rest.x.abs() > 2.0 * ON)
    }

    /// The point of the chin, unless the jaw has only its pivot.
    pub fn chin(&self) -> Option<Joint> {
        let chin = self.furthest_in_middle(&[Feature::Jaw, Feature::Chin], Vec3::new(0.0, -1.0, -1.0))?;
        (chin.is_tail || Some(chin.bone) != self.jaw).then_some(chin)
    }

    /// Where the jaw turns: the top of its side in a drawn face, and otherwise the head of its bone.
    pub fn hinge(&self, side: f64) -> Option<Joint> {
        let sides =
            self.joints(&[Feature::Jowl]).filter(|joint| self.is_drawn && self.local(joint.rest).x * side > 0.0);
        let own = self.joints(&[Feature::Jaw, Feature::Chin]).find(|joint| Some(joint.bone) == self.jaw);
        least(sides, |joint| -self.local(joint.rest).z).or(own)
    }
}

fn named(evidence: Evidence, bone: usize, word: &str) -> Feature {
    let (name, is_central) = (&evidence.bones[bone].name, evidence.bones[bone].head.x.abs() < 5.0 * ON);
    let tail_is_central = evidence.bones[bone].tail.x.abs() < 5.0 * ON;
    match (word, names::is_upper(name)) {
        ("jaw", _) if is_central && name.contains("jaw_master") && evidence.bones[bone].deform => Feature::Jaw,
        _ if names::is_control(name) => Feature::Mechanism,
        ("lid" | "blink", _) => Feature::Lid,
        ("brow", _) => Feature::Brow,
        ("iris", _) => Feature::Mechanism,
        ("eye", _) if names::is_end(name) || name.starts_with("MCH-") => Feature::Mechanism,
        ("eye", _) => Feature::Eye,
        ("teeth" | "tooth", Some(false)) => Feature::LowerTeeth,
        ("teeth" | "tooth", Some(true)) => Feature::UpperTeeth,
        ("tongue", _) => Feature::Tongue,
        ("jaw" | "mandible" | "mouth", Some(true)) if is_central && tail_is_central => Feature::Nose,
        ("jaw" | "mandible" | "mouth", _) if is_central && evidence.part_of[bone].is_some() => Feature::Jaw,
        ("lip" | "lips" | "mouth", Some(true)) => Feature::UpperLip,
        ("lip" | "lips" | "mouth", Some(false)) => Feature::LowerLip,
        ("lip" | "lips" | "mouth", None) if !is_central => Feature::Corner,
        ("jaw" | "mandible", _) if is_central => Feature::Jaw,
        ("jaw" | "mandible", Some(true)) => Feature::Skin,
        ("jaw" | "mandible", _) => Feature::Jowl,
        ("chin", _) if is_central => Feature::Chin,
        ("nose" | "nostril", _) => Feature::Nose,
        ("ear", _) => Feature::Ear,
        _ => Feature::Skin,
    }
}

/// Without names: a lone pair that looks ahead from an upright skull is its eyes, and a chain along the middle that
/// ends low and in front is its jaw.
fn by_shape(
    evidence: Evidence,
    graph: &RigGraph,
    skull: usize,
    on_skull: &[usize],
    true_tails: bool,
) -> Vec<(usize, Feature)> {
    let (bones, top, ahead) = (evidence.bones, &evidence.parts[skull], Vec3::y() * graph.facing());
    let own = || {
        on_skull
            .iter()
            .copied()
            .filter(|&bone| true_tails && bones[bone].deform && bones[bone].parent == Some(top.bone))
    };
    let span = |bone: usize| bones[bone].tail - bones[bone].head;
    let is_eye = |&bone: &usize| {
        let is_last = bones.iter().all(|other| other.parent != Some(bone));
        let offset = bones[bone].head - top.head;
        graph.upright
            && is_last
            && offset.x.abs() > ON
            && offset.z > 0.0
            && offset.dot(&ahead) > 0.0
            && direction(span(bone)).dot(&ahead) > LOOKING
    };
    let under =
        if graph.upright { Vec3::z() } else { direction(top.end - top.head).cross(&Vec3::x()) * -graph.facing() };
    let is_jaw = |&bone: &usize| {
        let is_central = bones[bone].head.x.abs() < ON && bones[bone].tail.x.abs() < ON;
        let is_next = top.next.is_some_and(|next| evidence.parts[next].bone == bone);
        let is_low = (bones[bone].tail - top.head).dot(&under) < 0.0;
        is_central && !is_next && is_low && span(bone).dot(&ahead) > 0.2 * top.length()
    };
    let (eyes, jaws) = (Vec::from_iter(own().filter(is_eye)), Vec::from_iter(own().filter(is_jaw)));
    let eyes = eyes.iter().filter(|_| eyes.len() == 2).map(|&bone| (bone, Feature::Eye));
    let is_in_jaw = |&&bone: &&usize| jaws.len() == 1 && evidence.rig.lineage(bone).any(|above| above == jaws[0]);
    eyes.chain(on_skull.iter().filter(is_in_jaw).map(|&bone| (bone, Feature::Jaw))).collect()
}

/// The heads of a crowd of bones on a skull, less those deep within it: teeth, tongue, eyeballs.
pub(super) fn outer_joints(evidence: Evidence, part: usize, crowd: &[usize]) -> Vec<Anchor> {
    let (bones, middle) = (evidence.bones, (evidence.parts[part].head + evidence.parts[part].end) / 2.0);
    let usual = median(crowd.iter().map(|&bone| (bones[bone].head - middle).norm())).unwrap_or(0.0);
    let heads = crowd.iter().map(|&bone| bones[bone].head);
    heads
        .filter(|head| (0.85..1.2).contains(&((head - middle).norm() / usual)))
        .map(|rest| Anchor { part, rest })
        .collect()
}
