//! The bones that make up the body, joined as the body is and not as the rig happens to be parented.

use super::bones::{Bone, RigData};
use super::flesh::FleshSample;
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{bounds, centroid, direction, least};

/// Ends nearer than this share of the size are one joint.
pub(super) const TOUCHING: f64 = 0.002;
/// The cosine within which a bone points at something.
pub(super) const POINTS_AT: f64 = 0.92;
/// The least and greatest length guessed for a last bone with no tail, as shares of the size.
const GUESS_RANGE: (f64, f64) = (0.01, 0.25);
/// The length guessed for a head, which is long whatever the neck before it.
const HEAD_GUESS: f64 = 0.12;

/// The working state of the search for the anatomy. Everything is in the rig's frame, and indexed by bone.
pub(super) struct Outline<'a> {
    pub rig: &'a RigData,
    pub bones: &'a [Bone],
    pub flesh: &'a [FleshSample],
    /// Whether the old skin follows each bone; none without an old skin.
    pub skinned: Option<Vec<bool>>,
    pub kept: Vec<bool>,
    pub parents: Vec<Option<usize>>,
    /// The head of an end marker that was dropped.
    pub marked_ends: Vec<Option<Vec3>>,
    /// The handles that were dropped from the top of the hierarchy.
    pub hubs: Vec<usize>,
    /// The bone that carries a face, and the bones of that face.
    pub face: Option<(usize, Vec<usize>)>,
    /// Whether tails, on the whole, end at children.
    pub true_tails: bool,
    /// Whether they at least point at them.
    pub true_directions: bool,
    /// The longest side of the box around the body's joints.
    pub size: f64,
    /// The height on which the rig stands.
    pub ground: f64,
}

/// Where a bone's flesh ends.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub point: Vec3,
    /// The child that carries on from there.
    pub child: Option<usize>,
    /// Nothing in the rig says how far it is.
    pub guessed: bool,
}

impl Outline<'_> {
    pub fn members(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        self.rig.order().iter().copied().filter(|&bone| self.kept[bone])
    }

    pub fn children(&self, bone: usize) -> Vec<usize> {
        self.members().filter(|&child| self.parents[child] == Some(bone)).collect()
    }

    pub fn lineage(&self, bone: usize) -> impl Iterator<Item = usize> + '_ {
        lineage(bone, |at| self.parents[at])
    }

    /// The bone and all below it.
    pub fn subtree(&self, root: usize) -> Vec<usize> {
        self.members().filter(|&bone| self.lineage(bone).any(|above| above == root)).collect()
    }

    /// Leaves a bone out, unless it is the last; its children go to its parent.
    pub fn drop_bone(&mut self, bone: usize) {
        if self.members().any(|other| other != bone) {
            self.children(bone).into_iter().for_each(|child| self.parents[child] = self.parents[bone]);
            self.kept[bone] = false;
        }
    }

    pub fn has_skin(&self, bone: usize) -> bool {
        self.skinned.as_ref().is_some_and(|skinned| skinned[bone])
    }

    pub fn is_central(&self, bone: usize) -> bool {
        self.bones[bone].head.x.abs() < 0.015 * self.size
    }

    pub fn touch(&self, a: Vec3, b: Vec3) -> bool {
        (a - b).norm() < TOUCHING * self.size
    }

    pub fn axis(&self, bone: usize) -> Vec3 {
        self.bones[bone].tail - self.bones[bone].head
    }

    /// The cosine between the bone as stored and the way to the point.
    pub fn aim(&self, bone: usize, point: Vec3) -> f64 {
        direction(self.axis(bone)).dot(&direction(point - self.bones[bone].head))
    }

    /// Measures the size, and how far the tails can be believed.
    pub fn survey(&mut self) {
        let only_children = self.members().filter_map(|bone| match self.children(bone)[..] {
            [child] => Some((bone, self.bones[child].head)),
            _ => None,
        });
        let (mut count, mut pointing, mut ending) = (0, 0, 0);
        for (bone, next) in only_children {
            count += 1;
            pointing += usize::from(self.aim(bone, next) > POINTS_AT);
            ending += usize::from((self.bones[bone].tail - next).norm() < 0.2 * self.axis(bone).norm());
        }
        (self.true_tails, self.true_directions) = (2 * ending >= count, 3 * pointing >= 2 * count);
        let tails = self.members().filter(|_| self.true_tails).map(|bone| &self.bones[bone].tail);
        let (low, high) = bounds(self.members().map(|bone| &self.bones[bone].head).chain(tails));
        self.size = (high - low).max().max(1e-6);
    }

    pub fn end(&self, bone: usize) -> End {
        let Bone { head, tail, .. } = self.bones[bone];
        let mut children = self.children(bone);
        children.retain(|&child| !self.hubs.contains(&child) && !self.touch(self.bones[child].head, head));
        let at = |child: usize| self.bones[child].head;
        let ahead = children.iter().copied().filter(|&child| self.aim(bone, at(child)) > POINTS_AT);
        let child = if self.true_tails {
            let near = |&child: &usize| (at(child) - tail).norm() < 0.3 * self.axis(bone).norm();
            let meeting = least(children.iter().copied().filter(near), |&child| (at(child) - tail).norm());
            // Even among true tails, an importer leaves a few pointing anywhere.
            let beyond = |&child: &usize| (at(child) - head).norm() > 0.7 * self.axis(bone).norm();
            let limbs =
                children.iter().filter(|&&child| !self.is_central(child) && self.subtree(child).len() > 2).count();
            let in_line = children
                .iter()
                .copied()
                .filter(|&child| self.is_central(child) == self.is_central(bone))
                .filter(beyond);
            let sure = (children.len() == 1 && !self.is_central(bone))
                || (self.is_central(bone) && limbs > 1 && self.parents[bone].is_some());
            meeting
                .or(ahead.filter(|_| children.len() == 1).min())
                .or(least(in_line.filter(|_| sure), |&child| -self.aim(bone, at(child))))
        } else {
            let in_line = children.iter().copied().filter(|&child| self.is_central(child) || !self.is_central(bone));
            let fallback = least(in_line, |&child| -(self.subtree(child).len() as f64));
            let pointed = least(ahead.filter(|_| self.true_directions), |&child| -self.aim(bone, at(child)));
            pointed.or(fallback).or(children.first().copied().filter(|_| children.len() == 1))
        };
        if let Some(child) = child {
            return End { point: at(child), child: Some(child), guessed: false };
        }
        let before = self.parents[bone].map_or(self.axis(bone), |parent| head - self.bones[parent].head);
        let stated = self.marked_ends[bone].map_or(self.axis(bone), |end| end - head);
        let believed = self.true_directions || self.marked_ends[bone].is_some();
        let along = direction(if believed || before == Vec3::zeros() { stated } else { before });
        // An importer gives a last bone its parent's length.
        let copied = self.bones[bone].parent.is_some_and(|p| (self.axis(p).norm() / stated.norm() - 1.0).abs() < 1e-3);
        let known = self.marked_ends[bone].is_some() || (self.true_tails && !copied);
        if let Some(point) = self.skin_end(bone, along).filter(|_| children.is_empty() || !known) {
            return End { point, child: None, guessed: false };
        }
        if known {
            return End { point: head + stated, child: None, guessed: false };
        }
        let least_guess = if self.is_central(bone) && along.z > -0.5 { HEAD_GUESS } else { GUESS_RANGE.0 };
        let mut length = (before.norm() / self.size).clamp(least_guess, GUESS_RANGE.1) * self.size;
        if along.z < 0.0 && head.z > self.ground {
            length = length.min((head.z - self.ground) / -along.z);
        }
        End { point: head + along * length, child: None, guessed: true }
    }

    /// How far the skin that a bone rules reaches: along the bone, or else through that skin's middle.
    fn skin_end(&self, bone: usize, along: Vec3) -> Option<Vec3> {
        let head = self.bones[bone].head;
        let owner = |sample: &FleshSample| self.rig.lineage(sample.shares[0].0).find(|&above| self.kept[above]);
        let ruled: Vec<_> = self.flesh.iter().filter(|sample| owner(sample) == Some(bone)).collect();
        let through = direction(centroid(ruled.iter().map(|sample| (sample.position, sample.area)))? - head);
        let along = if through.dot(&along) > 0.5 { along } else { through };
        let reach = ruled.iter().map(|sample| (sample.position - head).dot(&along)).fold(0.0, f64::max);
        (reach > TOUCHING * self.size).then(|| head + along * reach)
    }
}
