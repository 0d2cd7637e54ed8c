use nalgebra::Matrix4;
use proptest::prelude::*;

use super::*;

fn drawing() -> Drawing {
    let joints = vec![BoneTip { bone: "hand".into(), place: Vec3::new(0.0, 3.0, 5.0) }];
    Drawing { reach: 0.2, joints: Some(joints), redraws: true, smoothing: 1, keeps_open: false }
}

/// A click for one point, and a drag for more.
fn draw(sketch: &mut Sketch, points: &[[f64; 2]]) -> Outcome {
    let (points, mut pen) = (flat(points), Pen::new(front(), vec![], Peeling::Layers, 0.1, Vec3::zeros()));
    if let Some(start) = sketch.start(&front(), points[0], &drawing()) {
        pen = pen.leaving(start);
    }
    points.iter().for_each(|&point| assert!(pen.add(point).is_ok()));
    if points.len() == 1 { sketch.click(&pen, &drawing()) } else { sketch.drag(&pen, &drawing()) }.unwrap()
}

fn joints(stroke: &Stroke, division: Division) -> Vec<Vec3> {
    let bones = bones_along(stroke, division).unwrap();
    bones.iter().map(|bone| bone.head).chain([bones[bones.len() - 1].tail]).collect()
}

fn assert_near(found: &[Vec3], wanted: &[Vec3]) {
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).norm() < 1e-6), "{found:?}");
}

fn curve(points: &[[f64; 2]]) -> Stroke {
    Stroke::through(&flat(points), -Vec3::y(), false).unwrap()
}

#[test]
fn clicks_and_drags_mix_in_one_stroke() {
    let mut sketch = Sketch::default();
    for piece in [&[[0.0, 0.0]][..], &[[1.0, 0.0]], &[[1.05, 0.0], [2.0, 1.0], [3.0, 0.0]], &[[4.0, 0.0]]] {
        assert_eq!(draw(&mut sketch, piece), Outcome::Open(0));
    }
    assert_eq!(draw(&mut sketch, &[[4.0, 0.05]]), Outcome::Finished(0));
    assert_near(
        &joints(sketch.stroke(0).unwrap(), Division::Exact),
        &flat(&[[0.0, 0.0], [1.0, 0.0], [3.0, 0.0], [4.0, 0.0]]),
    );
}

#[test]
fn snapping_gives_the_place_and_the_parent_which_passes_to_the_bones() {
    let mut sketch = Sketch::default();
    draw(&mut sketch, &[[0.1, 5.0], [4.0, 5.0]]);
    assert_eq!(sketch.parent(0), Some(&Parent::Bone("hand".into())));
    assert_near(&sketch.stroke(0).unwrap().ends(), &[Vec3::new(0.0, 3.0, 5.0), Vec3::new(4.0, 3.0, 5.0)]);
    assert_eq!(draw(&mut sketch, &[[2.0, 5.05], [2.0, 8.0]]), Outcome::Finished(1));
    let bones = bones_along(sketch.stroke(0).unwrap(), Division::Exact).unwrap();
    let named = ["first", "second"].iter().zip(&bones).map(|(name, bone)| (name.to_string(), bone.head, bone.tail));
    sketch.remove(0, &named.collect::<Vec<_>>());
    assert_eq!((bones.len(), sketch.parent(1)), (2, Some(&Parent::Bone("first".into()))));
}

#[test]
fn drawing_over_a_stroke_changes_it_and_keeps_its_joints() {
    let mut sketch = Sketch::default();
    draw(&mut sketch, &[[0.0, 0.0], [8.0, 0.0]]);
    sketch.apply(&Gesture { action: Action::Insert, stretches: vec![(0, 4.0, 4.0)] });
    assert_eq!(draw(&mut sketch, &[[6.0, 0.1], [4.0, 1.0], [2.0, 0.1]]), Outcome::Redrawn(0));
    let found = joints(sketch.stroke(0).unwrap(), Division::Exact);
    assert!(found.len() == 3 && (found[1] - Vec3::new(4.0, 0.0, 1.0)).norm() < 0.05, "{found:?}");
    assert_eq!(draw(&mut sketch, &[[6.5, 0.0], [7.5, 0.0], [9.0, -2.0]]), Outcome::Redrawn(0));
    assert_near(&sketch.stroke(0).unwrap().ends(), &flat(&[[0.0, 0.0], [9.0, -2.0]]));
}

#[test]
fn the_foot_of_an_l_points_at_what_goes() {
    for (foot, left) in [(4.0, [[0.0, 0.0], [3.0, 0.0]]), (2.0, [[3.0, 0.0], [8.0, 0.0]])] {
        let mut sketch = Sketch::default();
        draw(&mut sketch, &[[0.0, 0.0], [8.0, 0.0]]);
        sketch.apply(&sketch.recognise(&front(), &flat(&[[3.0, 1.0], [3.0, -1.0], [foot, -1.0]]), 0.2).unwrap());
        assert_near(&sketch.stroke(0).unwrap().ends(), &flat(&left));
    }
}

#[test]
fn a_long_segment_in_perspective_is_met_under_the_pointer() {
    let view = View::perspective(Vec3::zeros(), Vec3::y(), Vec3::z()).unwrap();
    let mut sketch = Sketch::default();
    let ends = [Vec3::new(-2.0, 2.0, 0.0), Vec3::new(6.0, 6.0, 0.0)];
    sketch.add(Stroke::through(&ends, -Vec3::y(), true).unwrap(), None).unwrap();
    let crossing = Vec3::y() * 3.0;
    assert_near(&[sketch.snap(&view, Vec3::y(), &drawing()).unwrap().place], &[crossing]);
    sketch.apply(&sketch.recognise(&view, &[Vec3::new(0.0, 1.0, 0.3), Vec3::new(0.0, 1.0, -0.4)], 0.2).unwrap());
    assert_near(&joints(sketch.stroke(0).unwrap(), Division::Exact), &[ends[0], crossing, ends[1]]);
}

#[test]
fn the_three_commands() {
    let places = [[0.0, 0.0, 0.0], [3.0, 9.0, 4.0], [6.0, 2.0, 0.0]].map(Vec3::from);
    let after = |command: fn(&mut Stroke, f64, f64)| {
        let mut stroke = Stroke::through(&places, -Vec3::y(), false).unwrap();
        command(&mut stroke, 0.0, f64::INFINITY);
        stroke.line().points().to_vec()
    };
    assert!((after(Stroke::flatten)[1] - Vec3::new(3.0, 1.0, 4.0)).norm() < 1e-5);
    assert!((after(Stroke::straighten)[1] - Vec3::new(3.0, 1.0, 0.0)).norm() < 1e-5);
    assert_near(&after(Stroke::polygonize), &[places[0], places[2]]);
}

#[test]
fn each_division_of_an_elbow() {
    let elbow = curve(&[[0.0, 0.0], [1.0, 0.0], [3.0, 0.0], [3.0, 5.0]]);
    assert_near(&joints(&elbow, Division::Adaptive(0.03)), &flat(&[[0.0, 0.0], [3.0, 0.0], [3.0, 5.0]]));
    assert_near(&joints(&elbow, Division::Count(2)), &flat(&[[0.0, 0.0], [3.0, 1.0], [3.0, 5.0]]));
    let by_length = [[0.0, 0.0], [2.0, 0.0], [3.0, 3f64.sqrt()], [3.0, 2.0 + 3f64.sqrt()], [3.0, 5.0]];
    assert_near(&joints(&elbow, Division::Length(2.0)), &flat(&by_length));
    assert!(bones_along(&elbow, Division::Count(3)).unwrap().iter().all(|bone| bone.z_axis == -Vec3::y()));
    for division in [Division::Count(0), Division::Length(1e-9), Division::Length(f64::NAN), Division::Adaptive(0.0)] {
        assert_eq!(bones_along(&elbow, division), Err(SketchError::BoneCount));
    }
    assert_eq!(
        bones_along(&curve(&[[0.0, 0.0], [1.0, 0.0], [0.0, 0.0]]), Division::Exact),
        Err(SketchError::EmptyBone)
    );
}

#[test]
fn the_first_format_is_read_and_damage_is_refused() {
    let text = r#"[{"id":3,"marks":[[[0.0,0.0,0.0],[0.0,-1.0,0.0],true],[[1.0,0.0,0.0],[0.0,-1.0,0.0],true]],"snapped":[{"bone":"hand"},null],"selected":true,"open":false}]"#;
    let sketch = Sketch::from_json(text, &Matrix4::new_scaling(2.0)).unwrap();
    assert_eq!(sketch.stroke(3).unwrap().ends()[1], Vec3::x() * 2.0);
    assert_eq!(sketch.to_json(&Matrix4::new_scaling(0.5)), text);
    assert!(Sketch::from_json(&text[..40], &Matrix4::identity()).is_err());
}

proptest! {
    #![proptest_config(crate::testing::seeded(96))]
    #[test]
    fn any_scribbles_leave_a_sketch_that_can_be_stored(
        marks in prop::collection::vec((prop::collection::vec(any::<[i8; 2]>(), 1..5), any::<bool>()), 1..10),
    ) {
        let mut sketch = Sketch::default();
        for (points, is_gesture) in marks {
            let points: Vec<[f64; 2]> = points.iter().map(|xy| xy.map(|c| f64::from(c / 32) / 2.0)).collect();
            match sketch.recognise(&front(), &flat(&points), 0.2).filter(|_| is_gesture) {
                Some(gesture) => sketch.apply(&gesture),
                None => drop(draw(&mut sketch, &points)),
            }
        }
        let read = Sketch::from_json(&sketch.to_json(&Matrix4::identity()), &Matrix4::identity()).unwrap();
        prop_assert_eq!(read.ids(), sketch.ids());
        for id in read.ids() {
            for bone in bones_along(read.stroke(id).unwrap(), Division::Length(0.7)).unwrap_or_default() {
                prop_assert!((bone.tail - bone.head).norm() < 0.7001 && (bone.z_axis.norm() - 1.0).abs() < 1e-9);
            }
        }
    }
}
