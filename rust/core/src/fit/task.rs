//! What one fit works from: the rig, the body, and the user's wishes in their frames.

use nalgebra::Rotation3;

use super::body::Body;
use super::learned::Role;
use super::options::{BoneEnd, FitOptions};
use crate::Vec3;
use crate::geometry::math::{least, to_segment};
use crate::reeb::Tree;
use crate::rig::{Anatomy, Anchor, Branch, LimbKind};

/// The offset of a body's detail at which it plainly has a face on that side.
const PLAIN_FACE: f64 = 0.6;
/// Skipping a pinned limb counts as missing its pin by this share of the size. More takes a worse end for it.
const SKIPPED_MISS: f64 = 0.15;
/// How surely, from 0 to 1, a rig that shows no front faces as is the custom.
const CUSTOM: f64 = 0.7;
/// A beast's head this far from its middle, in sizes, plainly shows its front.
const PLAIN_HEAD: f64 = 0.15;
/// How far a limb may pass from a pin for nothing, in sizes. More lets the next limb take the pin.
const PIN_SLACK: f64 = 0.03;
/// How far a pin on the head or neck may be from the crown: this many of their lengths, and this many sizes.
const HEAD_REACH: (f64, f64) = (2.0, 0.1);
/// A pinned end this near a joint, in sizes, is that joint.
const SAME_JOINT: f64 = 1e-4;

pub(super) struct Task<'a> {
    pub anatomy: &'a Anatomy,
    pub body: &'a Body,
    pub options: &'a FitOptions,
    /// The pins that hold the body's bones, in the body's frame.
    pub pins: Vec<(Anchor, Vec3)>,
    /// What each major limb should end in, for the limbs of a biped or a beast.
    pub roles: Vec<Option<Role>>,
}

impl<'a> Task<'a> {
    pub fn new(anatomy: &'a Anatomy, body: &'a Body, options: &'a FitOptions) -> Self {
        // A face is placed after the body, and its pins must not bend that.
        let of_body = options.pins.iter().filter(|pin| anatomy.face.as_ref().is_none_or(|face| !face.has(pin.bone)));
        let pins = of_body.filter_map(|pin| {
            let bone = &anatomy.bones[pin.bone];
            let rest = if pin.end == BoneEnd::Head { bone.head } else { bone.tail };
            let joint = anatomy.parts.iter().position(|part| (part.head - rest).norm() < SAME_JOINT);
            Some((Anchor { part: joint.or(anatomy.part_of[pin.bone])?, rest }, body.solid.to_local(pin.place)))
        });
        Self { anatomy, body, options, pins: pins.collect(), roles: roles(anatomy) }
    }

    /// From 0 to 1, how clearly this turn of the rig leaves the body's face at its back.
    pub fn backwardness(&self, turn: Rotation3<f64>) -> f64 {
        let (limbs, (low, high)) = (&self.anatomy.graph, self.anatomy.bounds);
        // In a body that swims or crawls, a fin or a rattle is as fine as the face.
        let crawls = !limbs.upright && limbs.major.iter().filter(|limb| limb.grounded).count() < 3;
        if crawls || self.options.front.is_some() {
            return 0.0;
        }
        let front = if limbs.front != 0.0 {
            limbs.front
        } else if limbs.upright {
            // Nothing shows its front, so Blender's custom must do.
            -CUSTOM * (self.anatomy.frame.isometry.rotation * Vec3::y()).y
        } else {
            ((limbs.tree.points[0].y - (low.y + high.y) / 2.0) / PLAIN_HEAD).clamp(-1.0, 1.0)
        };
        let behind = -front * (turn * Vec3::y()).y * self.body.solid.detail();
        (behind / PLAIN_FACE).clamp(0.0, 1.0)
    }

    /// The places that the user has said a limb must pass.
    pub fn wishes(&self, limb: &Branch) -> Vec<Vec3> {
        let parts: Vec<usize> = self.anatomy.graph.parts_along(&limb.nodes[limb.start..]).collect();
        let pinned = self.pins.iter().filter(|(anchor, _)| parts.contains(&anchor.part)).map(|&(_, place)| place);
        let chosen = self
            .options
            .only
            .iter()
            .flatten()
            .any(|&bone| self.anatomy.part_of[bone].is_some_and(|p| parts.contains(&p)));
        pinned.chain(self.options.limb.filter(|_| chosen).map(|point| self.body.solid.to_local(point))).collect()
    }

    /// How far the limb misses the user's wishes by ending at a node of the body's graph, in sizes.
    pub fn steer(&self, limb: &Branch, tree: &Tree, end: usize) -> f64 {
        let miss = |place: Vec3| {
            let gap =
                |node: usize| to_segment(place, tree.points[node], tree.points[tree.parents[node].unwrap_or(node)]);
            let contour = self.body.graph.contour_of[self.body.solid.node_near(place)];
            // The head is the root, so its way runs down the tree and not up.
            let way: Vec<usize> = if limb.tip() == 0 { tree.path(end, contour) } else { tree.lineage(end).collect() };
            let beyond = if limb.tip() == 0 {
                (tree.length(&way) - HEAD_REACH.0 * limb.length - HEAD_REACH.1).max(0.0)
            } else {
                0.0
            };
            beyond + (way.into_iter().map(gap).fold(f64::MAX, f64::min) - gap(contour) - PIN_SLACK).max(0.0)
        };
        self.wishes(limb).into_iter().map(miss).sum()
    }

    /// The same, by being skipped.
    pub fn steer_skipped(&self, limb: &Branch) -> f64 {
        if self.is_steered(limb) { SKIPPED_MISS } else { 0.0 }
    }

    /// Whether the user has said where the limb goes.
    pub fn is_steered(&self, limb: &Branch) -> bool {
        !self.wishes(limb).is_empty()
    }
}

fn roles(anatomy: &Anatomy) -> Vec<Option<Role>> {
    let (graph, mut roles) = (&anatomy.graph, vec![None; anatomy.graph.major.len()]);
    let of_kind = |kind: LimbKind| anatomy.limbs.iter().filter(move |limb| limb.kind == kind);
    let legs: Vec<usize> = of_kind(LimbKind::Leg).map(|leg| leg.branch).collect();
    if graph.upright && legs.len() == 2 {
        roles[0] = Some(Role::Crown);
        legs.iter().for_each(|&leg| roles[leg] = Some(Role::Foot));
        for side in [true, false] {
            // A rig's wings and ribbons hang where arms do, but have no fingers, and seldom an elbow.
            let arms = of_kind(LimbKind::Arm).filter(|arm| arm.is_left == Some(side));
            let arm =
                least(arms, |arm| -((arm.digits.len() + arm.bends.len()) as f64) - graph.major[arm.branch].length);
            arm.iter().for_each(|arm| roles[arm.branch] = Some(Role::Hand));
        }
    } else if !graph.upright && legs.len() == 4 {
        let ahead = |&leg: &usize| graph.facing() * graph.tree.points[graph.major[leg].tip()].y;
        let middle = legs.iter().map(ahead).sum::<f64>() / 4.0;
        roles[0] = Some(Role::Muzzle);
        legs.iter()
            .for_each(|leg| roles[*leg] = Some(if ahead(leg) > middle { Role::FrontFoot } else { Role::HindFoot }));
        of_kind(LimbKind::Tail).take(1).for_each(|tail| roles[tail.branch] = Some(Role::Tail));
    }
    roles
}
