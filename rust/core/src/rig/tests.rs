//! Rigs whose reading is known.

use nalgebra::{Similarity3, Vector3};
use proptest::prelude::*;

use super::*;
use crate::Vec3;

#[derive(Clone, Default)]
struct Builder {
    bones: Vec<Bone>,
    links: Vec<Link>,
}

impl Builder {
    fn index(&self, name: &str) -> Option<usize> {
        self.bones.iter().position(|bone| bone.name == name)
    }

    fn chain(mut self, names: &str, parent: &str, joints: &[[f64; 3]]) -> Self {
        let mut parent = self.index(parent);
        for (name, &[head, tail]) in names.split(' ').zip(joints.array_windows()) {
            let (head, tail) = (head.into(), tail.into());
            self.bones.push(Bone { name: name.into(), parent, head, tail, z_axis: Vec3::z(), deform: true });
            parent = Some(self.bones.len() - 1);
        }
        self
    }

    /// The chain on the left, and its image on the right. A `*` stands for the side.
    fn pair(self, names: &str, parent: &str, joints: &[[f64; 3]]) -> Self {
        [(".L", 1.0), (".R", -1.0)].into_iter().fold(self, |rig, (side, sign)| {
            let joints: Vec<_> = joints.iter().map(|&[x, y, z]| [sign * x, y, z]).collect();
            rig.chain(&names.replace('*', side), &parent.replace('*', side), &joints)
        })
    }

    /// Gives the left shin an IK chain with its target at the ankle and its pole there.
    fn with_pole(mut self, pole: [f64; 3]) -> Self {
        for (name, head, kind) in [("goal", [0.1, 0.0, 0.1], LinkKind::Ik), ("aim", pole, LinkKind::Pole)] {
            self = self.chain(name, "", &[head, [head[0], head[1] + 0.05, head[2]]]);
            let (owner, target) = (self.index("shin.L").unwrap(), self.bones.len() - 1);
            self.bones[target].deform = false;
            self.links.push(Link { owner, target, kind, chain_length: 2 });
        }
        self
    }

    fn read(&self) -> Anatomy {
        Rig::new(self.bones.clone(), self.links.clone(), None, None).unwrap().anatomy().clone()
    }

    /// The reading with the names, and without.
    fn readings(&self) -> [Anatomy; 2] {
        let mut bare = self.clone();
        bare.bones.iter_mut().zip(0..).for_each(|(bone, number)| bone.name = format!("Bone.{number}"));
        [self.read(), bare.read()]
    }

    fn names(&self, bones: impl IntoIterator<Item = usize>) -> String {
        bones.into_iter().map(|bone| &*self.bones[bone].name).collect::<Vec<_>>().join(" ")
    }

    fn hinged(&self, anatomy: &Anatomy) -> String {
        let mut lowers: Vec<usize> = anatomy.hinges.iter().filter(|it| it.is_strict).map(|it| it.bones[1]).collect();
        lowers.sort_unstable();
        self.names(lowers)
    }

    fn axis(&self, anatomy: &Anatomy, lower: &str) -> Option<Vec3> {
        let hinge = anatomy.hinges.iter().find(|hinge| Some(hinge.bones[1]) == self.index(lower)).unwrap();
        hinge.axis().map(|axis| anatomy.frame.isometry.rotation * axis)
    }
}

fn limb<'a>(anatomy: &'a Anatomy, name: &str) -> &'a Limb {
    anatomy.limbs.iter().find(|limb| limb.name == name).unwrap()
}

fn is_along(axis: Option<Vec3>, wanted: Vec3) -> bool {
    axis.is_some_and(|axis| (axis - wanted).norm() < 1e-6)
}

fn torso() -> Builder {
    Builder::default().chain("hips chest neck head", "", &[0.9, 1.15, 1.45, 1.55, 1.8].map(|z| [0.0, 0.0, z]))
}

/// With the knee that far along Y. It faces -Y.
fn on_legs(rig: Builder, knee: f64) -> Builder {
    let joints = [[0.1, 0.0, 0.9], [0.1, knee, 0.5], [0.1, 0.0, 0.1], [0.1, -0.18, 0.0]];
    rig.pair("thigh* shin* foot*", "hips", &joints)
}

fn biped(knee: f64) -> Builder {
    let arm = [0.03, 0.18, 0.46, 0.72, 0.8].map(|x| [x, 0.0, 1.4]);
    let armed = on_legs(torso(), knee).pair("collar* arm* forearm* hand*", "chest", &arm);
    [("thumb", -0.03), ("index", 0.0), ("ring", 0.03)].into_iter().fold(armed, |rig, (name, y)| {
        rig.pair(&format!("{name}1* {name}2*"), "hand*", &[0.8, 0.84, 0.88].map(|x| [x - f64::abs(y), y, 1.4]))
    })
}

/// With the lowest joint of each leg at that height.
fn beast(lowest: f64) -> Builder {
    let spine = [[0.0, 0.7, 0.6], [0.0, 0.35, 0.6], [0.0, 0.0, 0.6], [0.0, -0.2, 0.75], [0.0, -0.45, 0.75]];
    let leg = |y: f64| [[0.1, y, 0.56], [0.1, y - 0.08, 0.38], [0.1, y + 0.06, 0.22], [0.1, y, lowest]];
    (Builder::default().chain("hips chest neck head", "", &spine))
        .chain("tail1 tail2", "hips", &[0.7, 0.95, 1.2].map(|y| [0.0, y, 0.6]))
        .pair("thigh* calf* cannon*", "hips", &leg(0.7))
        .pair("arm* radius* pastern*", "chest", &leg(0.0))
}

#[test]
fn a_biped_has_its_limbs_with_names_and_without() {
    let rig = biped(-0.02);
    for anatomy in rig.readings() {
        let [arm, leg] = ["arm.L", "leg.R"].map(|name| limb(&anatomy, name));
        assert_eq!(
            (arm.kind, arm.is_left, leg.kind, leg.is_left),
            (LimbKind::Arm, Some(true), LimbKind::Leg, Some(false))
        );
        assert_eq!(rig.names(arm.bones[arm.proper.clone()].to_vec()), "arm.L forearm.L hand.L");
        assert_eq!(rig.names([arm.bones[arm.extremity], leg.bones[leg.extremity]]), "hand.L foot.R");
        assert_eq!((arm.digits.len(), leg.digits.len(), anatomy.limbs.len()), (3, 0, 5));
        assert_eq!(anatomy.limbs[arm.twin.unwrap()].name, "arm.R");
        assert_eq!(
            rig.names(anatomy.trunk().into_iter().chain(anatomy.limbs[0].bones.clone())),
            "hips chest neck head"
        );
        assert_eq!(rig.hinged(&anatomy), "shin.L shin.R forearm.L forearm.R");
    }
}

#[test]
fn a_beast_has_front_and_hind_legs_and_a_tail() {
    let rig = beast(0.0);
    for anatomy in rig.readings() {
        let firsts = ["front leg.L", "hind leg.R", "tail"].map(|name| limb(&anatomy, name).bones[0]);
        assert_eq!(rig.names(firsts), "arm.L thigh.R tail1");
        assert!(anatomy.graph.is_beast() && limb(&anatomy, "tail").kind == LimbKind::Tail);
    }
}

#[test]
fn legs_that_stop_short_of_the_ground_are_legs_and_keep_their_names() {
    let anatomy = beast(0.1).read();
    let sided = anatomy.limbs.iter().filter(|limb| limb.is_left.is_some());
    assert_eq!(sided.filter(|limb| limb.kind == LimbKind::Leg && limb.name.starts_with("limb")).count(), 4);
}

#[test]
fn hands_that_hang_near_the_ground_are_no_feet() {
    let arm = [[0.2, 0.0, 1.4], [0.4, 0.0, 0.85], [0.5, 0.0, 0.3], [0.5, 0.0, 0.1]];
    for anatomy in on_legs(torso(), 0.0).pair("arm* forearm* hand*", "chest", &arm).readings() {
        assert_eq!(limb(&anatomy, "arm.L").kind, LimbKind::Arm);
    }
}

#[test]
fn straight_limbs_bend_by_habit() {
    let rig = biped(0.0);
    for anatomy in rig.readings() {
        assert!(is_along(rig.axis(&anatomy, "shin.L"), Vec3::x()) && is_along(rig.axis(&anatomy, "shin.R"), Vec3::x()));
        assert!(is_along(rig.axis(&anatomy, "forearm.L"), -Vec3::z()));
        assert!(is_along(rig.axis(&anatomy, "forearm.R"), Vec3::z()));
    }
}

#[test]
fn a_knee_that_points_back_is_believed_only_when_it_plainly_does_or_ik_keeps_it_so() {
    for (rig, sign) in [(biped(0.02), 1.0), (biped(0.1), -1.0), (biped(0.02).with_pole([0.1, 0.5, 0.5]), -1.0)] {
        assert!(is_along(rig.axis(&rig.read(), "shin.L"), Vec3::x() * sign));
    }
}

#[test]
fn a_straight_knee_bends_toward_its_pole() {
    let rig = biped(0.0).with_pole([0.6, 0.0, 0.5]);
    assert!(is_along(rig.axis(&rig.read(), "shin.L"), Vec3::y()));
}

#[test]
fn a_pole_in_line_with_its_target_says_nothing() {
    for pole in [[0.1, 0.0, -0.3], [0.1, 0.0, 0.5]] {
        let rig = biped(0.0).with_pole(pole);
        assert!(is_along(rig.axis(&rig.read(), "shin.L"), Vec3::x()));
    }
}

#[test]
fn long_bones_that_are_cut_in_halves_bend_between_the_pairs() {
    let leg =
        [(0.0, 0.9), (-0.02, 0.7), (-0.04, 0.5), (-0.02, 0.3), (0.0, 0.1), (-0.18, 0.0)].map(|(y, z)| [0.1, y, z]);
    let rig = torso().pair("thigh* roll* shin* twist* foot*", "hips", &leg);
    for anatomy in rig.readings() {
        assert_eq!(rig.hinged(&anatomy), "shin.L shin.R");
        assert_eq!(rig.names(limb(&anatomy, "leg.L").twists.clone()), "roll.L twist.L");
    }
}

#[test]
fn an_arm_with_no_collar_bone_bends_at_its_elbow() {
    let arm = [0.15, 0.42, 0.72, 0.8, 0.92].map(|x| [x, 0.0, 1.4]);
    let rig = on_legs(torso(), 0.0).pair("arm* forearm* wrist* hand*", "chest", &arm);
    assert_eq!(rig.readings().map(|anatomy| rig.hinged(&anatomy)), ["shin.L shin.R forearm.L forearm.R"; 2]);
}

#[test]
fn a_collar_bone_as_long_as_the_arms_is_told_by_the_hand() {
    let arm = [[0.05, 0.0, 1.4], [0.3, 0.02, 1.4], [0.52, 0.03, 1.4], [0.72, 0.0, 1.4], [0.8, 0.0, 1.4]];
    let armed = on_legs(torso(), 0.0).pair("first* arm* forearm* hand*", "chest", &arm);
    let rig = [("index", 0.0), ("ring", 0.03)].into_iter().fold(armed, |rig, (name, y)| {
        rig.pair(&format!("{name}1* {name}2*"), "hand*", &[0.8, 0.84, 0.88].map(|x| [x - y, y, 1.4]))
    });
    assert_eq!(rig.readings().map(|anatomy| rig.hinged(&anatomy)), ["shin.L shin.R forearm.L forearm.R"; 2]);
}

#[test]
fn a_foot_on_the_root_hangs_from_its_shin() {
    let mut rig = biped(0.0);
    let foot = rig.index("foot.L").unwrap();
    rig.bones[foot].parent = None;
    assert_eq!(rig.readings().map(|anatomy| anatomy.hanging.parents[foot]), [rig.index("shin.L"); 2]);
}

#[test]
fn tails_that_an_importer_made_up_are_not_believed() {
    let mut rig = biped(-0.02);
    assert!(rig.read().true_tails);
    rig.bones.iter_mut().for_each(|bone| bone.tail = bone.head.lerp(&bone.tail, 0.01));
    let (anatomy, thigh) = (rig.read(), rig.index("thigh.L").unwrap());
    assert!(!anatomy.true_tails);
    assert_eq!(anatomy.hanging.ends[thigh], Some(anatomy.bones[thigh + 1].head));
}

#[test]
fn a_lone_bone_is_a_neck_and_a_tail_and_a_zero_length_chain_has_no_hinge() {
    let lone = Builder::default().chain("only", "", &[[0.0; 3], [0.0, 0.0, 1.0]]);
    assert_eq!(Vec::from_iter(lone.read().limbs.into_iter().map(|limb| limb.name)), ["neck", "tail"]);
    let anatomy = lone.chain("first second third", "only", &[[0.0, 0.0, 1.0]; 4]).read();
    assert!(anatomy.hinges.is_empty() && anatomy.parts.iter().all(|part| part.length() > 0.0));
}

#[test]
fn no_bones_no_size_and_a_ring_of_parents_are_refused() {
    let error = |rig: Builder| Rig::new(rig.bones, rig.links, None, None).unwrap_err();
    assert_eq!(error(Builder::default()), RigError::NoBones);
    assert_eq!(error(Builder::default().chain("dot", "", &[[1.0; 3]; 2])), RigError::NoSize);
    let mut ring = torso();
    ring.bones[0].parent = Some(3);
    assert_eq!(error(ring), RigError::BadParent("hips".into()));
}

proptest! {
    #![proptest_config(crate::testing::seeded(128))]

    #[test]
    fn the_reading_goes_with_the_rig(angle in -3.0..3.0f64, scale in 0.01..100.0f64, x in -9.0..9.0f64, y in -9.0..9.0f64) {
        let (rig, moving) = (biped(-0.1), Similarity3::new(Vector3::new(x, y, 0.0) * scale, Vec3::z() * angle, scale));
        // A plane within 5° of an axis is taken to be on it.
        prop_assume!((2.0 * angle).sin().abs() > 0.18);
        let mut moved = rig.clone();
        for bone in &mut moved.bones {
            [bone.head, bone.tail] = [bone.head, bone.tail].map(|end| moving.transform_point(&end.into()).coords);
        }
        let (before, after) = (rig.read(), moved.read());
        prop_assert_eq!(&before.twins, &after.twins);
        prop_assert!(before.limbs.iter().all(|own| limb(&after, &own.name).bones[..own.proper.end] == own.bones[..own.proper.end]));
        prop_assert!(is_along(moved.axis(&after, "shin.L"), moving.isometry.rotation * Vec3::x()));
    }

    #[test]
    fn any_bones_have_a_sound_reading(rows in prop::collection::vec((0..3usize, 0..9usize, prop::array::uniform6(-2..3i8)), 1..16)) {
        const NAMES: [&str; 9] = ["shin", "forearm.L", "forearm.R", "head", "collar", "root", "a", "b", "c"];
        let bone = |(index, &(back, name, ends)): (usize, &(usize, usize, [i8; 6]))| {
            let [head, tail] = [0, 3].map(|from| Vec3::from_fn(|axis, _| f64::from(ends[from + axis])));
            Bone { name: NAMES[name].into(), parent: index.checked_sub(back + 1), head, tail, z_axis: Vec3::z(), deform: true }
        };
        let Ok(rig) = Rig::new(rows.iter().enumerate().map(bone).collect(), vec![], None, None) else { return Ok(()) };
        let Anatomy { twins, limbs, hinges, hanging, .. } = rig.anatomy();
        prop_assert!(twins.iter().zip(0..).all(|(twin, bone)| twin.is_none_or(|twin| twins[twin] == Some(bone))));
        for (index, limb) in limbs.iter().enumerate() {
            prop_assert!(limbs[..index].iter().all(|other| other.name != limb.name));
            prop_assert!(!limb.bones[limb.proper.clone()].is_empty() && limb.bones.iter().all(|bone| hanging.order.contains(bone)));
        }
        prop_assert!(hinges.iter().filter_map(Hinge::axis).all(|axis| (axis.norm() - 1.0).abs() < 1e-9));
    }
}
