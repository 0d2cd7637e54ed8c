//! What binding needs to know of a rig's face.

use nalgebra::Rotation3;

use crate::Vec3;
use crate::geometry::math::{axes_along, least};
use crate::rig::{Feature, Joint, Rig, is_upper};
use crate::skin::Segment;

/// One bone of a face among those that are bound.
#[derive(Debug, Clone, Copy)]
pub(super) struct FaceBone {
    pub column: u32,
    pub feature: Feature,
    /// For a lid, what its name says.
    pub is_upper: Option<bool>,
}

/// A rig's face, over the columns of the bones that are bound.
#[derive(Debug, Clone)]
pub struct FaceRig {
    pub(super) skull: u32,
    /// From the skull's joint to the crown, or to the end of a muzzle.
    pub(super) span: Segment,
    pub(super) axes: Rotation3<f64>,
    pub(super) is_beast: bool,
    pub(super) is_drawn: bool,
    /// The mesh has no face, so the skull takes all that its bones would.
    pub(super) is_rigid: bool,
    pub(super) bones: Vec<FaceBone>,
    /// The other bones that hang from the skull: ears, a trunk, hair.
    pub(super) on_skull: Vec<u32>,
    pub(super) jaw: Option<u32>,
    /// Each eye's pivot, and its bone if that is bound.
    pub(super) eyes: Vec<(Vec3, Option<u32>)>,
    /// The bones that deform only until Rigify next generates them.
    pub(super) borrowed: Vec<u32>,
    /// The middle of the upper lip, that of the lower, and the left corner.
    pub(super) lips: Option<[Vec3; 3]>,
    pub(super) hinge: Option<Vec3>,
    pub(super) chin: Option<Vec3>,
}

impl FaceRig {
    /// `columns` are the rig's bones in the order that they are bound. None unless they have a skull and a face.
    pub fn of(rig: &Rig, columns: &[usize], is_rigid: bool) -> Option<Self> {
        let anatomy = rig.anatomy();
        let (face, parts) = (anatomy.face.as_ref()?, &anatomy.parts);
        let world = |point: Vec3| anatomy.frame.transform_point(&point.into()).coords;
        let column = |bone: usize| columns.iter().position(|&each| each == bone).map(|column| column as u32);
        let own = |&(bone, feature): &(usize, Feature)| {
            Some(FaceBone { column: column(bone)?, feature, is_upper: is_upper(&anatomy.bones[bone].name) })
        };
        // An ear that is a part of the body has flesh round it, which plain diffusion finds.
        let is_skin_deep = |each: &&(usize, Feature)| each.1 != Feature::Ear || anatomy.part_of[each.0].is_none();
        let bones = Some(Vec::from_iter(face.features.iter().filter(is_skin_deep).filter_map(own)))
            .filter(|bones| !bones.is_empty())?;
        let (skull, is_beast) = (&parts[face.skull], !anatomy.graph.upright);
        let joints = face.joints(&[Feature::Nose, Feature::Jaw, Feature::Chin]).map(|joint| joint.rest);
        let tip = least(joints.chain([skull.end]), |&at| face.local(at).y).filter(|_| is_beast).unwrap_or(skull.end);
        let end = if is_beast { skull.head + face.axes * Vec3::y() * face.local(tip - skull.head).y } else { tip };
        let hangs = |part: &usize| {
            std::iter::successors(parts[*part].parent, |&at| parts[at].parent).any(|at| at == face.skull)
        };
        let place = |joint: Option<Joint>| joint.map(|joint| world(joint.rest));
        let lips = [face.lip(Feature::UpperLip), face.lip(Feature::LowerLip), face.corner(1.0)].map(place);
        let is_borrowed = |bone: &usize| anatomy.bones[*bone].name.starts_with("ORG-");
        Some(Self {
            skull: column(skull.bone)?,
            span: Segment { head: world(skull.head), tail: world(end) },
            axes: anatomy.frame.isometry.rotation.to_rotation_matrix() * face.axes,
            is_beast,
            is_drawn: face.is_drawn,
            is_rigid,
            bones,
            on_skull: (0..parts.len()).filter(hangs).filter_map(|part| column(parts[part].bone)).collect(),
            jaw: face.jaw.and_then(column).filter(|_| !is_rigid),
            eyes: face.eyes.iter().flatten().map(|&eye| (world(anatomy.bones[eye].head), column(eye))).collect(),
            borrowed: face.features.iter().map(|each| each.0).filter(is_borrowed).filter_map(column).collect(),
            lips: lips[0].zip(lips[1]).zip(lips[2]).map(|((upper, lower), corner)| [upper, lower, corner]),
            hinge: place(face.hinge(1.0)),
            chin: place(face.chin()),
        })
    }

    /// Whether the column is one of the face's.
    pub(crate) fn has(&self, column: u32) -> bool {
        self.bones.iter().any(|bone| bone.column == column)
    }

    pub(crate) fn skull(&self) -> u32 {
        self.skull
    }

    pub(crate) fn is_rigid(&self) -> bool {
        self.is_rigid
    }

    /// Its axes under a map of points.
    pub(super) fn axes_under(&self, map: impl Fn(Vec3) -> Vec3) -> Rotation3<f64> {
        let length = (self.span.tail - self.span.head).norm();
        let [left, back] =
            [Vec3::x(), Vec3::y()].map(|way| map(self.span.head + self.axes * way * length) - map(self.span.head));
        axes_along(left, back)
    }

    /// The bones of some features, unless the face is rigid.
    pub(super) fn of_kind(&self, wanted: Feature) -> impl Iterator<Item = u32> + '_ {
        self.bones.iter().filter(move |bone| bone.feature == wanted && !self.is_rigid).map(|bone| bone.column)
    }
}
