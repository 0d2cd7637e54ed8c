//! Which bone fills each place of the humanoid that engines share.

use crate::geometry::math::least;
use crate::rig::{Feature, Member, Plan, Rig};

/// A place in a humanoid. Numbers count from the hips, or from the knuckle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Hips,
    /// Which one, and how many there are.
    Spine(usize, usize),
    Neck(usize),
    Head,
    Eye,
    Jaw,
    Shoulder,
    UpperArm,
    LowerArm,
    Hand,
    Thumb(usize),
    Metacarpal(usize),
    /// Which finger, and which of its bones.
    Finger(usize, usize),
    UpperLeg,
    LowerLeg,
    Foot,
    Toes,
}

/// A bone in its place.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub bone: usize,
    pub place: Place,
    /// 0 on the left and 1 on the right.
    pub side: Option<usize>,
    /// The bone that the standard hangs it from.
    pub parent: Option<usize>,
}

struct Slots(Vec<Slot>);

impl Slots {
    /// Adds a chain, and gives its last bone.
    fn add(
        &mut self,
        from: Option<usize>,
        side: Option<usize>,
        chain: impl IntoIterator<Item = (usize, Place)>,
    ) -> Option<usize> {
        chain.into_iter().fold(from, |parent, (bone, place)| {
            if self.0.iter().any(|slot| slot.bone == bone) {
                return parent;
            }
            self.0.push(Slot { bone, place, side, parent });
            Some(bone)
        })
    }

    fn add_fingers(&mut self, plan: &Plan, arm: &Member, hand: Option<usize>, side: Option<usize>) {
        self.add(hand, side, arm.thumb.iter().copied().zip((0..3).map(Place::Thumb)));
        let base = |finger: &Vec<usize>| plan.parents[*finger.first()?];
        for (number, finger) in arm.fingers.iter().enumerate().take(4) {
            let is_own =
                arm.fingers.iter().chain([&arm.thumb]).filter(|other| base(other) == base(finger)).count() == 1;
            let metacarpal = base(finger).filter(|_| is_own).map(|bone| (bone, Place::Metacarpal(number)));
            let phalanges = finger.iter().copied().zip((0..3).map(|joint| Place::Finger(number, joint)));
            self.add(hand, side, metacarpal.into_iter().chain(phalanges));
        }
    }
}

/// Parents first. There are none unless it stands upright on two legs, with two arms.
pub(super) fn slots(rig: &Rig, plan: &Plan, can_move_skin: impl Fn(usize) -> bool) -> Vec<Slot> {
    let mut slots = Slots(Vec::new());
    let (true, 2, 2, Some((&skull, neck))) =
        (plan.is_upright, plan.legs.len(), plan.arms.len(), plan.neck.split_last())
    else {
        return Vec::new();
    };
    let hips = slots.add(None, None, [(plan.spine[0], Place::Hips)]);
    let spine = (0..plan.spine.len() - 1).map(|number| Place::Spine(number, plan.spine.len() - 1));
    let chest = slots.add(hips, None, plan.spine[1..].iter().copied().zip(spine));
    let head = slots.add(chest, None, neck.iter().copied().zip((0..).map(Place::Neck)).chain([(skull, Place::Head)]));
    for (side, (arm, leg)) in plan.arms.iter().zip(&plan.legs).enumerate() {
        let bones = |member: &Member| [&member.long[..], &member.end[..]].concat();
        slots.add(
            hips,
            Some(side),
            bones(leg).into_iter().zip([Place::UpperLeg, Place::LowerLeg, Place::Foot, Place::Toes]),
        );
        let shoulder = slots.add(chest, Some(side), arm.girdle.last().map(|&bone| (bone, Place::Shoulder)));
        let hand = slots.add(
            shoulder,
            Some(side),
            bones(arm).into_iter().zip([Place::UpperArm, Place::LowerArm, Place::Hand]),
        );
        slots.add_fingers(plan, arm, hand, Some(side));
    }
    if let Some(face) = &rig.anatomy().face {
        // In a control rig the bone that was found may only drive the one that has the skin.
        let deforming = |bone: usize, feature: Feature| {
            let alike = face.features.iter().filter(|own| own.1 == feature && can_move_skin(own.0)).map(|own| own.0);
            let near = least(alike, |&other| (plan.heads[other] - plan.heads[bone]).norm());
            Some(bone)
                .filter(|&bone| can_move_skin(bone))
                .or(near.filter(|&near| (plan.heads[near] - plan.heads[bone]).norm() < 0.005))
        };
        for eye in face.eyes.into_iter().flatten().filter_map(|eye| deforming(eye, Feature::Eye)) {
            slots.add(head, Some(usize::from(plan.heads[eye].x < 0.0)), [(eye, Place::Eye)]);
        }
        let jaw = face.jaw.filter(|_| !face.is_drawn).and_then(|jaw| deforming(jaw, Feature::Jaw));
        slots.add(head, None, jaw.map(|jaw| (jaw, Place::Jaw)));
    }
    slots.0
}
