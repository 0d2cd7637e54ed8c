//! The body that a rig describes.

use nalgebra::{Similarity3, Translation3, UnitQuaternion};

use super::bones::{Bone, Rig};
use super::flesh::{FleshSample, flesh, merged};
use super::limbs::{Anchor, Limbs};
use super::{frame, sorting};
use crate::Vec3;
use crate::geometry::math::{bounds, least, median, perpendicular, to_segment};

/// An old skin that moves with fewer than this share of the deforming bones is a hat or an eye, not the body.
const LEAST_SKINNED: f64 = 0.2;

/// A bone that flesh surrounds, with the ends that the flesh has.
#[derive(Debug, Clone)]
pub struct Part {
    /// Its index in the rig.
    pub bone: usize,
    /// The part that it grows from, which comes before it.
    pub parent: Option<usize>,
    /// The child that carries on from its end.
    pub next: Option<usize>,
    /// Its like on the other side; itself on the mirror plane.
    pub twin: Option<usize>,
    /// The bone's head.
    pub head: Vec3,
    /// Where it ends, whatever the bone's tail says.
    pub end: Vec3,
    /// Nothing in the rig says how long it is.
    pub guessed: bool,
    /// It moves some old skin, but is no part of any limb.
    pub stub: bool,
}

impl Part {
    /// From head to end.
    pub fn length(&self) -> f64 {
        (self.end - self.head).norm()
    }
}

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
    pub face: Vec<Anchor>,
    /// The box around the body.
    pub bounds: (Vec3, Vec3),
    /// The height on which it stands.
    pub ground: f64,
    /// The parts as a tree from the head.
    pub limbs: Limbs,
}

impl Anatomy {
    /// Reads the anatomy from heads, weights and constraints.
    pub fn of(rig: &Rig) -> Self {
        let rough = frame::frame(rig);
        let (mut bones, mut flesh) = (rig.bones().to_vec(), rig.skin().map(flesh).unwrap_or_default());
        let mut moved = vec![false; bones.len()];
        flesh.iter().flat_map(|sample| &sample.shares).for_each(|&(bone, _)| moved[bone] = true);
        let deforming = bones.iter().filter(|bone| bone.deform).count();
        if (moved.iter().filter(|&&moved| moved).count() as f64) < LEAST_SKINNED * deforming.min(60) as f64 {
            flesh.clear();
        }
        into_frame(&rough, &mut bones, &mut flesh);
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

        let face = outline.face.clone();
        let ends = parts.iter().flat_map(|part| [&part.head, &part.end]);
        let (mut low, high) = bounds(ends.chain(flesh.iter().map(|sample| &sample.position)));
        low.z = low.z.min(outline.ground);
        let (centre, size) = (Vec3::new(0.0, low.y + high.y, low.z + high.z) / 2.0, (high - low).max());
        let ground = (outline.ground - centre.z) / size;
        let tight = Similarity3::from_parts(Translation3::from(centre), UnitQuaternion::identity(), size);
        into_frame(&tight, &mut bones, &mut flesh);
        let twins = frame::twins(&bones, rig.order());
        for part in &mut parts {
            (part.head, part.end) = ((part.head - centre) / size, (part.end - centre) / size);
            part.twin = twins[part.bone].and_then(|twin| part_of[twin]);
        }
        let owners: Vec<usize> = (0..bones.len()).map(|bone| owner(rig, &bones, &parts, &part_of, bone)).collect();
        for sample in &mut flesh {
            sample.shares = merged(sample.shares.iter().map(|&(bone, share)| (owners[bone], share)));
        }
        let face =
            face.and_then(|(head, below)| Some(outer_face(&bones, &parts, part_of[head]?, &below))).unwrap_or_default();
        let limbs = Limbs::of(rig, &parts, ground);
        let bounds = ((low - centre) / size, (high - centre) / size);
        Self { frame: rough * tight, bones, twins, parts, part_of, flesh, face, bounds, ground, limbs }
    }
}

/// The heads of the face's bones, less those deep within it: teeth, tongue, eyeballs.
fn outer_face(bones: &[Bone], parts: &[Part], part: usize, face: &[usize]) -> Vec<Anchor> {
    let middle = (parts[part].head + parts[part].end) / 2.0;
    let usual = median(face.iter().map(|&bone| (bones[bone].head - middle).norm())).unwrap_or(0.0);
    let outer = face
        .iter()
        .map(|&bone| bones[bone].head)
        .filter(|head| (0.85..1.2).contains(&((head - middle).norm() / usual)));
    outer.map(|rest| Anchor { part, rest }).collect()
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
fn owner(rig: &Rig, bones: &[Bone], parts: &[Part], part_of: &[Option<usize>], bone: usize) -> usize {
    let middle = (bones[bone].head + bones[bone].tail) / 2.0;
    let nearest = || least(0..parts.len(), |&part| to_segment(middle, parts[part].head, parts[part].end));
    rig.lineage(bone).take(2).find_map(|above| part_of[above]).or_else(nearest).unwrap_or(0)
}
