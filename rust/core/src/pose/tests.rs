//! Figures with known answers.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::Vec3;
use crate::geometry::View;
use crate::geometry::turns::{Frame, Turn, head_of};
use crate::kinematics::{Armature, Edit, Forecast, Mode};
use crate::rig::{Bone, Rig};

const LEG: [&str; 4] = ["hips", "thigh", "shin", "foot"];

/// Four bones of length one along Y, the third a knee that bends toward +Z.
fn leg() -> Figure {
    let bone = |at: usize| json!({"name": LEG[at], "parent": at.checked_sub(1), "length": 1.0, "deform": true});
    let description = json!({"bones": (0..4).map(bone).collect::<Vec<_>>(), "follows": [], "chains": []});
    let rests = (0..4).map(|at| Frame::new_translation(&(Vec3::y() * f64::from(at)))).collect();
    let armature = Armature::new(&description.to_string(), rests).unwrap();
    let joint = |at: usize| {
        let hinge = (at == 2).then(|| json!({"axis": [1, 0, 0], "least": 0, "most": 150, "swivel": 60}));
        let (parent, next) = (at.checked_sub(1).map(|up| LEG[up]), LEG.get(at + 1));
        json!({"bone": LEG[at], "parent": parent, "next": next, "limb": "leg", "control": LEG[at], "hinge": hinge})
    };
    let map = json!({"format": 1, "root": "hips", "joints": (0..4).map(joint).collect::<Vec<_>>()});
    let (map, pose) = (ControlMap::parse(&map.to_string(), &armature).unwrap(), armature.at_rest(Vec::new()));
    Figure::new(Arc::new(armature), Arc::new(map), pose, Frame::identity()).unwrap()
}

fn drawn(figure: &Figure, first: &str, stroke: &[Vec3], forward: Vec3) -> Result<PoseChange, PoseError> {
    let (group, view) =
        (FigureGroup { figures: vec![figure], contacts: Vec::new() }, View::orthographic(forward, Vec3::z())?);
    let lines = [(0, figure.line_between(first, "foot")?)];
    Ok(group.draw(&lines, stroke, &view, &LineOptions::default(), Sharing::Synchronised)?.remove(0))
}

#[test]
fn a_right_angle_in_the_stroke_becomes_one_value_of_the_knee() {
    let figure = leg();
    let change = drawn(&figure, "thigh", &[Vec3::zeros(), Vec3::y(), Vec3::new(0.0, 1.0, 2.0)], Vec3::x()).unwrap();
    let changes = figure
        .control_goals(&change)
        .realise(figure.armature(), figure.pose(), &[[1.0, 0.0, 0.0, 0.0]; 4], false)
        .unwrap();
    let [(2, knee)] = changes[..] else { panic!("{changes:?}") };
    assert!(Mode::Quaternion.turn(knee.rotation).angle_to(&Turn::new(Vec3::x() * FRAC_PI_2)) < 1e-4);
}

#[test]
fn a_reach_bends_the_knee_by_the_law_of_cosines_or_says_what_is_left() {
    let (figure, ankle) = (leg(), Vec3::y() * 3.0);
    for (distance, left) in [(2f64.sqrt(), 0.0), (5.0, 3.0)] {
        let (mut change, goal) = (figure.no_change(), Vec3::y() + Vec3::new(0.0, 0.6, 0.8) * distance);
        assert!((figure.reach(&mut change, 3, ankle, goal, &[1, 2], false, &Locks::default()) - left).abs() < 1e-6);
        assert!((change.turns[2].angle() - if left == 0.0 { FRAC_PI_2 } else { 0.0 }).abs() < 1e-3);
    }
}

#[test]
fn a_lone_bone_twists_no_further_than_its_cans() {
    let figure = leg();
    let line = figure.line_between("foot", "foot").unwrap();
    for (cans, wanted) in [([0.0, 0.5], 0.5), ([-0.5, 0.0], -0.5), ([0.5, 0.5], 0.5), ([-0.5, 0.5], 0.0)] {
        let mut change = figure.no_change();
        figure.twist(&mut change, &line, cans, &Locks::default());
        assert!((change.turns[3].scaled_axis() - Vec3::y() * wanted).norm() < 1e-9, "{cans:?}");
    }
}

#[test]
fn a_knee_that_rests_folded_right_back_gives_a_map_that_can_be_read() {
    let ends = [0.0, 1.0, 2.0, 1.2, 0.5].map(|y| Vec3::y() * y);
    let bones: Vec<Bone> = (0..4_usize)
        .map(|at| Bone {
            name: LEG[at].into(),
            parent: at.checked_sub(1),
            head: ends[at],
            tail: ends[at + 1],
            z_axis: Vec3::z(),
            deform: true,
        })
        .collect();
    let described = |bone: &Bone| json!({"name": bone.name, "parent": bone.parent, "length": (bone.tail - bone.head).norm(), "deform": true});
    let rest = |bone: &Bone| {
        let way = (bone.tail - bone.head).y.signum();
        Frame::new_nonuniform_scaling(&Vec3::new(way, way, 1.0)).append_translation(&bone.head)
    };
    let description = json!({"bones": Vec::from_iter(bones.iter().map(described)), "follows": [], "chains": []});
    let armature = Armature::new(&description.to_string(), bones.iter().map(rest).collect()).unwrap();
    let rig = Rig::new(bones, Vec::new(), None, None).unwrap();
    let map = ControlMap::survey(&armature, &[], &rig, &Frame::identity()).unwrap();
    assert_eq!(ControlMap::parse(&map.to_json(), &armature).map(|map| map.joints.len()), Ok(4));
}

proptest! {
    #![proptest_config(crate::testing::seeded(200))]
    #[test]
    fn any_stroke_keeps_the_hinge_the_pin_and_the_lengths(
        numbers in prop::collection::vec(any::<[i8; 3]>(), 3..9),
        first in 0..3usize,
        pinned: bool,
    ) {
        let points: Vec<Vec3> = numbers.iter().map(|xyz| Vec3::from(xyz.map(f64::from)) / 50.0).collect();
        let mut figure = leg();
        if pinned {
            figure.pin("foot").unwrap();
        }
        let Ok(change) = drawn(&figure, LEG[first], &points[1..], points[0]) else { return Err(TestCaseError::reject("no stroke")) };
        let knee = change.turns[2].scaled_axis();
        prop_assert!(knee.x > -1e-6 && knee.x < 150.01f64.to_radians() && knee.yz().norm() < 1e-6, "{knee}");

        // The values for the controls give the very pose that was wanted.
        let goals = figure.control_goals(&change);
        let changes = goals.realise(figure.armature(), figure.pose(), &[[1.0, 0.0, 0.0, 0.0]; 4], false).unwrap();
        let set = |bone: usize| changes.iter().find(|edit| edit.0 == bone).map(|edit| Edit::Set(edit.1));
        let frames = Forecast::run(figure.armature(), figure.pose(), |_, bone| set(bone));
        prop_assert!(goals.miss(&frames).joints < 1e-4 && goals.miss(&frames).pins < 2e-4);
        prop_assert!(!pinned || (frames[3] - figure.pose().frames[3]).norm() < 2e-3);
        prop_assert!(frames.windows(2).all(|pair| ((head_of(&pair[1]) - head_of(&pair[0])).norm() - 1.0).abs() < 1e-9));
    }
}
