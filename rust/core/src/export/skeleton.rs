//! The joints of a game skeleton: the bones that deform, in one anatomical hierarchy under one root.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Isometry3, Similarity3};

use super::axes::Stance;
use super::humanoid::{Place, Slot, slots};
use super::names::{standard, unique};
use super::options::{ExportError, GameOptions, Naming, Usage};
use crate::Vec3;
use crate::geometry::lineage;
use crate::geometry::math::{along_segment, to_segment};
use crate::geometry::turns::{Turn, about};
use crate::kinematics::Placed;
use crate::retarget::Rest;
use crate::rig::{Member, Plan, Rig, is_end, is_root};

/// A body that is turned by less than this, in radians, is left as it stands.
const ASKEW: f64 = 0.1;
/// An origin within these shares of the size from the floor under the body is the body's own.
const UNDERFOOT: Vec3 = Vec3::new(0.05, 0.35, 0.1);
/// The mannequin's IK bones, each with its parent and the joint that it follows.
const IK_BONES: [(&str, &str, &str); 7] = [
    ("ik_foot_root", "", ""),
    ("ik_foot_l", "ik_foot_root", "foot_l"),
    ("ik_foot_r", "ik_foot_root", "foot_r"),
    ("ik_hand_root", "", ""),
    ("ik_hand_gun", "ik_hand_root", "hand_r"),
    ("ik_hand_l", "ik_hand_gun", "hand_l"),
    ("ik_hand_r", "ik_hand_gun", "hand_r"),
];

/// One joint. Its places are in the world of the scene.
#[derive(Debug, Clone)]
pub struct Joint {
    /// Unique, whatever the case.
    pub name: String,
    /// It comes earlier. Only the root has none.
    pub parent: Option<usize>,
    /// The bone that it goes with, or else it goes with the root.
    pub bone: Option<usize>,
    /// Its place in a humanoid, by Godot's name for that.
    pub human: Option<String>,
    /// Where the skin is bound to it.
    pub bind: Placed,
    /// Where it is when no clip plays.
    pub rest: Placed,
}

/// The joints, the root first.
#[derive(Debug, Clone)]
pub struct GameSkeleton {
    /// Parents first.
    pub joints: Vec<Joint>,
    /// The joint that takes each bone's skin.
    pub joint_of: Vec<usize>,
    /// From the world to the file.
    pub to_file: Similarity3<f64>,
    /// How far the body is turned to face the front, in radians.
    pub turned: f64,
    /// The body's longest side in the world.
    pub size: f64,
    /// From the world to the body's own floor, Z up.
    pub(super) to_floor: Isometry3<f64>,
    pub(super) hips: usize,
    pub(super) bone_names: Vec<String>,
    pub(super) options: GameOptions,
}

struct Reader<'a> {
    rig: &'a Rig,
    plan: Plan,
    slots: Vec<Slot>,
    /// Each twist bone, with the long bone that it lies along.
    twists: Vec<(usize, Slot)>,
    /// The bone under which the whole body hangs, if it is no part of that.
    root: Option<usize>,
    options: &'a GameOptions,
}

impl GameSkeleton {
    /// `usage` is for each bone, and `origin` is that of the rig's object.
    pub fn of(rig: &Rig, usage: &[Usage], origin: Vec3, options: &GameOptions) -> Result<Self, ExportError> {
        if usage.len() != rig.bones().len() || options.influences == 0 {
            return Err(ExportError::Counts);
        }
        let reader = Reader::of(rig, usage, options);
        let (is_kept, parents) = (reader.kept(usage), reader.parents(usage));
        let (to_floor, plan) = (reader.to_floor(origin), &reader.plan);
        let upright = about(Vec3::x(), if options.is_y_up { -FRAC_PI_2 } else { 0.0 });
        let to_file = Similarity3::from_isometry(upright * to_floor, 1.0).append_scaling(options.scale);
        let at_origin =
            Placed { head: to_floor.inverse().translation.vector, turn: to_file.isometry.rotation.inverse() };
        let name = reader.root_name();
        let mut joints =
            vec![Joint { name, parent: None, bone: reader.root, human: None, bind: at_origin, rest: at_origin }];

        let mut order = Vec::from_iter(0..usage.len());
        order.sort_by_cached_key(|&bone| lineage(bone, |at| parents[at]).count());
        let (mut joint_of, binds) = (vec![0; usage.len()], reader.binds());
        for bone in order {
            joint_of[bone] = parents[bone].map_or(0, |parent| joint_of[parent]);
            if is_kept[bone] {
                let human = reader.slot(bone).and_then(|slot| standard(slot, Naming::Godot));
                let (parent, bind) = (Some(joint_of[bone]), binds[bone]);
                joint_of[bone] = joints.len();
                joints.push(Joint { name: String::new(), parent, bone: Some(bone), human, bind, rest: bind });
            }
        }
        reader.name(&mut joints);
        if options.t_pose && !reader.slots.is_empty() {
            reader.stand_in_t(&mut joints, &joint_of);
        }
        if reader.is_mannequin() {
            add_ik_bones(&mut joints);
        }
        let (turned, size, hips) = (to_floor.rotation.angle(), plan.to_world.scaling(), joint_of[plan.spine[0]]);
        let bone_names = rig.bones().iter().map(|bone| bone.name.clone()).collect();
        Ok(Self { joints, joint_of, to_file, turned, size, to_floor, hips, bone_names, options: options.clone() })
    }
}

impl<'a> Reader<'a> {
    fn of(rig: &'a Rig, usage: &[Usage], options: &'a GameOptions) -> Self {
        let plan = Plan::of(rig);
        let slots = slots(rig, &plan, |bone| usage[bone] != Usage::None);
        let root =
            rig.lineage(plan.spine[0]).last().filter(|top| !plan.spine.contains(top) && !plan.neck.contains(top));
        // Under a control rig's deforming bones, the root is the one from which most hang.
        let top = |bone: usize| rig.lineage(bone).last();
        let most = || {
            (0..usage.len())
                .filter(|&bone| usage[bone] == Usage::None)
                .max_by_key(|&bone| (0..usage.len()).filter(|&other| top(other) == Some(bone)).count())
        };
        let root = root.or_else(|| most().filter(|&bone| is_root(&rig.bones()[bone].name)));
        let mut twists = Vec::new();
        for slot in slots
            .iter()
            .filter(|slot| matches!(slot.place, Place::UpperArm | Place::LowerArm | Place::UpperLeg | Place::LowerLeg))
        {
            let Some(next) = slots.iter().find(|next| next.parent == Some(slot.bone)) else { continue };
            let runs =
                plan.twists.iter().filter(|run| run.1 == next.bone).flat_map(|run| run.0.iter().map(|own| own.0));
            let between = plan.lineage(next.bone).skip(1).take_while(|&bone| bone != slot.bone);
            let [from, to] = [slot.bone, next.bone].map(|bone| plan.heads[bone]);
            let lies_on = |&bone: &usize| to_segment(plan.heads[bone], from, to) < 0.1 * (to - from).norm();
            let mut own = Vec::from_iter(
                runs.chain(between).filter(lies_on).filter(|&bone| slots.iter().all(|slot| slot.bone != bone)),
            );
            // The mannequin counts a forearm's and a calf's from the far end.
            let sign = if matches!(slot.place, Place::UpperArm | Place::UpperLeg) { 1.0 } else { -1.0 };
            let along = |bone: usize| sign * along_segment(plan.heads[bone], from, to);
            own.sort_by(|&a, &b| along(a).total_cmp(&along(b)).then(a.cmp(&b)));
            own.dedup();
            twists.extend(own.into_iter().map(|bone| (bone, *slot)));
        }
        Self { rig, plan, slots, twists, root, options }
    }

    fn slot(&self, bone: usize) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.bone == bone)
    }

    fn long_bone(&self, twist: usize) -> Option<&Slot> {
        self.twists.iter().find(|own| own.0 == twist).map(|own| &own.1)
    }

    fn renames(&self) -> bool {
        self.options.renames && !self.slots.is_empty()
    }

    fn is_mannequin(&self) -> bool {
        let is_named = |slot: &Slot| standard(slot, Naming::Unreal).as_ref() == Some(&self.rig.bones()[slot.bone].name);
        let mut arms = self.slots.iter().filter(|slot| slot.place == Place::UpperArm).peekable();
        self.options.naming == Naming::Unreal && (self.renames() || (arms.peek().is_some() && arms.all(is_named)))
    }

    fn kept(&self, usage: &[Usage]) -> Vec<bool> {
        let (bones, plan) = (self.rig.bones(), &self.plan);
        let face = self.rig.anatomy().face.iter().flat_map(|face| &face.features).map(|own| own.0);
        let spare_twists =
            plan.twists.iter().flat_map(|run| &run.0).map(|own| own.0).chain(self.twists.iter().map(|own| own.0));
        let is_long = |bone: &usize| plan.legs.iter().chain(&plan.arms).any(|member| member.long.contains(bone));
        let is_last = |bone: usize| {
            self.slot(bone).is_some_and(|slot| matches!(slot.place, Place::Finger(_, 2) | Place::Thumb(2)))
        };
        let marks_end = |bone: usize| is_end(&bones[bone].name) || bones[bone].parent.is_some_and(is_last);
        let mut is_kept = Vec::from_iter(usage.iter().enumerate().map(|(bone, &usage)| match usage {
            Usage::Spare => !marks_end(bone) || bones.iter().any(|child| child.parent == Some(bone)),
            _ => usage == Usage::Moves,
        }));
        let merged = face
            .filter(|_| !self.options.keeps_face)
            .chain(spare_twists.filter(|bone| !self.options.keeps_twist && !is_long(bone)));
        let ik = (0..bones.len())
            .filter(|&bone| self.is_mannequin() && IK_BONES.iter().any(|own| own.0 == bones[bone].name));
        merged.chain(ik).chain(self.root).for_each(|bone| is_kept[bone] = false);
        self.slots.iter().map(|slot| slot.bone).chain([plan.spine[0]]).for_each(|bone| is_kept[bone] = true);
        is_kept
    }

    /// For every bone, kept or not.
    fn parents(&self, usage: &[Usage]) -> Vec<Option<usize>> {
        let (rig, plan, anatomy) = (self.rig, &self.plan, self.rig.anatomy());
        let (hosts, mut is_joint) = (anatomy.hosts(rig), vec![false; usage.len()]);
        plan.order.iter().for_each(|&bone| is_joint[bone] = true);
        let is_strict = self.options.is_strict || self.options.renames;
        let wanted = |bone: usize| match (self.slot(bone), self.long_bone(bone)) {
            (Some(slot), _) if is_strict => slot.parent,
            (_, Some(long)) if is_strict => Some(long.bone),
            _ if Some(bone) == self.root => None,
            _ if is_joint[bone] => plan.parents[bone],
            _ => {
                let own = rig
                    .lineage(bone)
                    .skip(1)
                    .find(|&above| Some(above) != self.root && (is_joint[above] || usage[above] != Usage::None));
                // A control rig's own parents say nothing of the body, unless both deform.
                let is_direct = rig.links().is_empty() || own == rig.bones()[bone].parent;
                let is_loose = rig.links().is_empty() && usage[bone] != Usage::Moves;
                own.filter(|_| is_direct).or(Some(anatomy.parts[hosts[bone]].bone).filter(|_| !is_loose))
            }
        };
        let mut parents = vec![None; usage.len()];
        // The standard's ties are made first, and one that would close a loop is left out.
        for bone in self.slots.iter().map(|slot| slot.bone).chain(plan.order.iter().copied()).chain(0..usage.len()) {
            parents[bone] = wanted(bone).filter(|&parent| lineage(parent, |at| parents[at]).all(|above| above != bone));
        }
        parents
    }

    /// A body that stands at the origin and faces the front stays exactly as it is.
    fn to_floor(&self, origin: Vec3) -> Isometry3<f64> {
        let plan = &self.plan;
        let turn = Some(plan.to_world.isometry.rotation.inverse())
            .filter(|turn| !plan.legs.is_empty() && turn.angle() > ASKEW);
        let under = plan.to_world.transform_point(&plan.heads[plan.spine[0]].xy().push(plan.ground).into()).coords;
        let is_under = |point: &Vec3| {
            let local = plan.to_world.inverse_transform_point(&(*point).into());
            let is_level = plan.legs.is_empty() || (local.z - plan.ground).abs() < UNDERFOOT.z;
            local.x.abs() < UNDERFOOT.x && local.y.abs() < UNDERFOOT.y && is_level
        };
        let origin = [Vec3::zeros(), origin].into_iter().find(is_under).unwrap_or(under);
        turn.unwrap_or_default() * Isometry3::translation(-origin.x, -origin.y, -origin.z)
    }

    fn binds(&self) -> Vec<Placed> {
        let bones = self.rig.bones();
        let (heads, tails) = bones.iter().map(|bone| (bone.head, bone.tail)).unzip();
        let turns = Rest::new(heads, tails, &Vec::from_iter(bones.iter().map(|bone| bone.z_axis))).frames;
        let (stance, into) = (Stance { plan: &self.plan, slots: &self.slots }, self.plan.to_world.isometry.rotation);
        // A mannequin that was imported has its axes already: its Y is not along the arm.
        let is_lengthwise = |arm: &Member| {
            (turns[arm.long[0]] * Vec3::y()).angle(&(bones[arm.long[1]].head - bones[arm.long[0]].head)) < 0.5
        };
        let is_turned = self.is_mannequin() && (self.options.renames || self.plan.arms.iter().all(is_lengthwise));
        let bind = |bone: usize| {
            let slot = self.slot(bone).or(self.long_bone(bone)).filter(|_| is_turned);
            Placed { head: bones[bone].head, turn: slot.map_or(turns[bone], |slot| into * stance.of_mannequin(slot)) }
        };
        (0..bones.len()).map(bind).collect()
    }

    fn root_name(&self) -> String {
        let usual = if self.options.naming == Naming::Unreal { "root" } else { "Root" };
        self.root.filter(|_| !self.renames()).map_or(usual, |root| &self.rig.bones()[root].name).into()
    }

    /// The standard's names are given first, so that any other gives way.
    fn name(&self, joints: &mut [Joint]) {
        let naming = self.options.naming;
        let of_twist = |bone: usize| {
            let long = self.long_bone(bone)?;
            let number = self.twists.iter().filter(|own| own.1.bone == long.bone).position(|own| own.0 == bone)? + 1;
            let name = standard(long, naming)?;
            Some(match name.rsplit_once('_') {
                Some((stem, side)) => format!("{stem}_twist_{number:02}_{side}"),
                None => format!("{name}Twist{number}"),
            })
        };
        let given = |bone: usize| {
            self.slot(bone)
                .and_then(|slot| standard(slot, naming))
                .or_else(|| of_twist(bone))
                .filter(|_| self.renames())
        };
        for is_given in [true, false] {
            for joint in 1..joints.len() {
                let Some(bone) = joints[joint].bone.filter(|&bone| given(bone).is_some() == is_given) else { continue };
                let own = &self.rig.bones()[bone].name;
                let own = if self.renames() { own.trim_start_matches("DEF-").trim_start_matches("ORG-") } else { own };
                joints[joint].name =
                    unique(given(bone).as_deref().unwrap_or(own), joints.iter().map(|joint| &joint.name));
            }
        }
    }

    /// The feet stay on the floor.
    fn stand_in_t(&self, joints: &mut [Joint], joint_of: &[usize]) {
        let (stance, into) = (Stance { plan: &self.plan, slots: &self.slots }, self.plan.to_world.isometry.rotation);
        let mut turns = vec![Turn::identity(); joints.len()];
        for joint in 1..joints.len() {
            let (parent, slot) =
                (joints[joint].parent.unwrap_or(0), joints[joint].bone.and_then(|bone| self.slot(bone)));
            turns[joint] = slot.map_or(turns[parent], |slot| stance.in_t(slot, turns[parent]));
            let [above, own] = [parent, joint].map(|joint| into * turns[joint] * into.inverse());
            let head = joints[parent].rest.head + above * (joints[joint].bind.head - joints[parent].bind.head);
            joints[joint].rest = Placed { head, turn: own * joints[joint].bind.turn };
        }
        let (up, leg) = (into * Vec3::z(), &self.plan.legs[0]);
        let foot = &joints[joint_of[*leg.end.first().unwrap_or(&leg.long[1])]];
        let lift = up * up.dot(&(foot.bind.head - foot.rest.head));
        joints[1..].iter_mut().for_each(|joint| joint.rest.head += lift);
    }
}

fn add_ik_bones(joints: &mut Vec<Joint>) {
    for (name, parent, followed) in IK_BONES {
        let [parent, followed] =
            [parent, followed].map(|name| joints.iter().position(|joint| joint.name == name).unwrap_or(0));
        let name = unique(name, joints.iter().map(|joint| &joint.name));
        let bone = joints[followed].bone.filter(|_| followed > 0);
        joints.push(Joint { name, parent: Some(parent), human: None, bone, ..joints[followed].clone() });
    }
}
