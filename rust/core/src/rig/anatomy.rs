//! The body that a rig describes.

use nalgebra::{Similarity3, Translation3, UnitQuaternion};

use super::bones::{Bone, RigData};
use super::face::{Face, outer_joints};
use super::flesh::{FleshSample, flesh, merged};
use super::graph::RigGraph;
use super::hands::{Hand, hands};
use super::hanging::Hanging;
use super::hinges::{Hinge, hinges};
use super::limbs::{Limb, limbs};
use super::parts::{Anchor, Evidence, Part};
use super::twins::twins;
use super::{frame, names, sorting};
use crate::Vec3;
use crate::geometry::math::{bounds, least, perpendicular, to_segment};

/// An old skin that moves with fewer than this share of the deforming bones is a hat or an eye, not the body.
const LEAST_SKINNED: f64 = 0.2;
/// A tail within this share of its part's length from the next joint is a true one.
const NEAR_JOINT: f64 = 0.25;

/// What a rig says of its character, in a frame where that is one unit across, Z up, and mirrors across x = 0.
#[derive(Debug, Clone)]
pub struct Anatomy {
    /// From that frame to the world.
    pub frame: Similarity3<f64>,
    /// All of the rig's bones.
    pub bones: Vec<Bone>,
    /// Each bone's like on the other side; itself on the mirror plane.
    pub twins: Vec<Option<usize>>,
    /// The bones of the body.
    pub parts: Vec<Part>,
    /// The part that each bone is, if any.
    pub part_of: Vec<Option<usize>>,
    /// The old skin, following parts. Empty when there is none.
    pub flesh: Vec<FleshSample>,
    /// The joints of the face that lie on its skin. They show how large the head was.
    pub face_joints: Vec<Anchor>,
    /// Its eyes, its jaw and the rest, if it has any.
    pub face: Option<Face>,
    /// The box around the body.
    pub bounds: (Vec3, Vec3),
    /// The height on which it stands.
    pub ground: f64,
    /// The parts as a tree from the head.
    pub graph: RigGraph,
    /// Whether tails, on the whole, end at the next joint. An importer's do not.
    pub true_tails: bool,
    /// The joints, as they hang.
    pub hanging: Hanging,
    /// The neck first.
    pub limbs: Vec<Limb>,
    /// Knees and elbows, parents first.
    pub hinges: Vec<Hinge>,
    /// Those that have several digits.
    pub hands: Vec<Hand>,
}

impl Anatomy {
    /// Reads the anatomy from heads, weights and constraints. `stood` turns Z to the way that is taken to be up.
    pub(super) fn along(rig: &RigData, stood: UnitQuaternion<f64>, mut flesh: Vec<FleshSample>) -> Self {
        let (stood, mut bones) = (Similarity3::from_parts(Translation3::identity(), stood, 1.0), rig.bones().to_vec());
        frame::shorten_wild_tails(&mut bones);
        into_frame(&stood, &mut bones, &mut flesh);
        let level = frame::frame(&bones);
        into_frame(&level, &mut bones, &mut flesh);
        let rough = stood * level;
        let outline = sorting::outline(rig, &bones, &flesh, rough.inverse_transform_point(&[0.0; 3].into()).z);

        let mut members: Vec<usize> =
            outline.members().filter(|&b| outline.has_skin(b) || !outline.is_stub(b)).collect();
        members.sort_by_key(|&bone| outline.lineage(bone).count());
        let mut part_of = vec![None; bones.len()];
        members.iter().enumerate().for_each(|(part, &bone)| part_of[bone] = Some(part));
        let mut parts: Vec<Part> = (members.iter())
            .map(|&bone| {
                let (head, end) = (bones[bone].head, outline.end(bone));
                let too_short = outline.touch(head, end.point);
                Part {
                    bone,
                    parent: outline.parents[bone].and_then(|parent| part_of[parent]),
                    next: end.child.and_then(|child| part_of[child]),
                    twin: None,
                    head,
                    end: if too_short { head + perpendicular(Vec3::x()) * 0.005 * outline.size } else { end.point },
                    guessed: end.guessed || too_short,
                    stub: outline.is_stub(bone),
                }
            })
            .collect();

        let crowd = outline.face.clone();
        let ends = parts.iter().flat_map(|part| [&part.head, &part.end]);
        let (mut low, high) = bounds(ends.chain(flesh.iter().map(|sample| &sample.position)));
        low.z = low.z.min(outline.ground);
        let (centre, size) = (Vec3::new(0.0, low.y + high.y, low.z + high.z) / 2.0, (high - low).max());
        let ground = (outline.ground - centre.z) / size;
        let tight = Similarity3::from_parts(Translation3::from(centre), UnitQuaternion::identity(), size);
        into_frame(&tight, &mut bones, &mut flesh);
        let twins = twins(&bones, rig.order());
        for part in &mut parts {
            (part.head, part.end) = ((part.head - centre) / size, (part.end - centre) / size);
            part.twin = twins[part.bone].and_then(|twin| part_of[twin]);
        }
        let owners: Vec<usize> = (0..bones.len()).map(|bone| owner(rig, &bones, &parts, &part_of, bone)).collect();
        for sample in &mut flesh {
            sample.shares = merged(sample.shares.iter().map(|&(bone, share)| (owners[bone], share)));
        }
        let crowd = crowd.as_ref().and_then(|(head, below)| Some((part_of[*head]?, &below[..])));
        let evidence = Evidence { rig, bones: &bones, parts: &parts, part_of: &part_of, ground };
        let (graph, hanging) = (RigGraph::of(rig, &parts, ground), Hanging::of(evidence));
        let limbs = limbs(evidence, &graph, &hanging);
        let hinges = hinges(evidence, &graph, &hanging, &limbs);
        let hands = hands(evidence, &graph, &limbs);
        let (frame, true_tails) = (rough * tight, has_true_tails(&bones, &parts));
        // The pivots of a jaw and eyes alone lie inside the head.
        let on_skin = crowd.filter(|(_, below)| below.len() > super::sorting::LEAST_FACE);
        let face_joints = on_skin.map_or_else(Vec::new, |(part, below)| outer_joints(evidence, part, below));
        let face = Face::of(evidence, &graph, crowd, true_tails);
        let bounds = ((low - centre) / size, (high - centre) / size);
        Self {
            frame,
            bones,
            twins,
            parts,
            part_of,
            flesh,
            face_joints,
            face,
            bounds,
            ground,
            graph,
            true_tails,
            hanging,
            limbs,
            hinges,
            hands,
        }
    }

    /// The bones on the mirror plane that lie between the limbs, parents first.
    pub fn trunk(&self) -> Vec<usize> {
        let is_trunk = |&bone: &usize| self.twins[bone] == Some(bone) && self.limb_of(bone).is_none();
        let carries = |bone: usize, limb: &Limb| self.hanging.lineage(limb.bones[0]).any(|above| above == bone);
        let between = self.hanging.order.iter().copied().filter(is_trunk);
        between.filter(|&bone| self.limbs.iter().any(|limb| carries(bone, limb))).collect()
    }

    /// Whether a beast's spine was drawn under its back, as in Rigify's animals. Only names say so: measured against
    /// their legs, rigs with high and low spines are alike.
    pub fn has_high_spine(&self) -> bool {
        self.parts.iter().filter(|part| names::is_rigify_spine(&self.bones[part.bone].name)).count() > 2
    }

    /// The limb that has the bone in its chain.
    pub fn limb_of(&self, bone: usize) -> Option<&Limb> {
        self.limbs.iter().find(|limb| limb.bones.contains(&bone))
    }
}

/// The old skin in the world, if it is the body's.
pub(super) fn flesh_of(rig: &RigData) -> Vec<FleshSample> {
    let (flesh, mut moved) = (rig.skin().map(flesh).unwrap_or_default(), vec![false; rig.bones().len()]);
    flesh.iter().flat_map(|sample| &sample.shares).for_each(|&(bone, _)| moved[bone] = true);
    let deforming = rig.bones().iter().filter(|bone| bone.deform).count();
    let is_body = moved.iter().filter(|&&moved| moved).count() as f64 >= LEAST_SKINNED * deforming.min(60) as f64;
    if is_body { flesh } else { Vec::new() }
}

fn has_true_tails(bones: &[Bone], parts: &[Part]) -> bool {
    let joined = || parts.iter().filter(|part| part.next.is_some());
    let missed = joined().filter(|part| (bones[part.bone].tail - part.end).norm() > NEAR_JOINT * part.length());
    2 * missed.count() <= joined().count()
}

fn into_frame(frame: &Similarity3<f64>, bones: &mut [Bone], flesh: &mut [FleshSample]) {
    let inverse = frame.inverse();
    let (place, turn) = (|point: Vec3| inverse.transform_point(&point.into()).coords, inverse.isometry.rotation);
    for bone in bones {
        (bone.head, bone.tail, bone.z_axis) = (place(bone.head), place(bone.tail), turn * bone.z_axis);
    }
    for sample in flesh {
        (sample.position, sample.normal) = (place(sample.position), turn * sample.normal);
        sample.area *= inverse.scaling().powi(2);
    }
}

/// The part that takes over a bone's skin: its own, its parent's, or else the nearest.
fn owner(rig: &RigData, bones: &[Bone], parts: &[Part], part_of: &[Option<usize>], bone: usize) -> usize {
    let middle = (bones[bone].head + bones[bone].tail) / 2.0;
    let nearest = || least(0..parts.len(), |&part| to_segment(middle, parts[part].head, parts[part].end));
    rig.lineage(bone).take(2).find_map(|above| part_of[above]).or_else(nearest).unwrap_or(0)
}
