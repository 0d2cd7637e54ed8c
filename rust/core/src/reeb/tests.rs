use std::f64::consts::PI;

use super::*;
use crate::shape::{Mesh, Welded};
use crate::testing::{capsule, joined, torus};

fn analysed(mesh: &Mesh, head: Option<Vec3>) -> (Solid, ReebGraph) {
    let solid = Solid::of(&Welded::of(mesh).unwrap());
    let graph = ReebGraph::of(&solid, head.map(|point| solid.to_local(point)));
    (solid, graph)
}

fn leaves(level: &Level) -> Vec<usize> {
    (0..level.arcs.len()).filter(|&arc| level.symmetries[arc].descriptor == [1]).collect()
}

#[test]
fn a_tube_is_one_arc_along_its_axis_with_its_radius() {
    let (solid, graph) = analysed(&capsule([0.0, 0.0, 0.0], [0.0, 3.0, 4.0], 0.3), None);
    assert_eq!(graph.levels[1].arcs.len(), 1);
    let axis = Vec3::new(0.0, 0.6, 0.8);
    let mut checked = 0;
    for (&point, &radius) in graph.tree.points.iter().zip(&graph.radii) {
        let point = solid.to_world(point);
        if (0.7..4.3).contains(&point.dot(&axis)) {
            assert!(point.cross(&axis).norm() < 0.04, "{point}");
            assert!((radius * solid.frame().scaling() - 0.3).abs() < 0.03, "{radius}");
            checked += 1;
        }
    }
    assert!(checked > 20);
}

#[test]
fn a_ring_is_cut_where_it_is_thinnest() {
    let ring = torus(1.0, |turn| 0.25 - 0.17 * (-(3.0 * (turn - PI / 2.0)).powi(2)).exp());
    let (solid, graph) = analysed(&ring, Some(Vec3::new(0.0, 0.0, 1.25)));
    assert_eq!(graph.cuts.len(), 1);
    assert!((solid.to_world(graph.tree.points[graph.cuts[0][0]]) - Vec3::x()).norm() < 0.2);
}

#[test]
fn a_figure_has_its_head_its_pairs_and_levels_that_drop_its_horn() {
    let mut parts = vec![
        capsule([0.0, 0.0, 1.0], [0.0, 0.0, 1.5], 0.14),
        capsule([0.0, 0.0, 1.6], [0.0, 0.0, 1.8], 0.11),
        capsule([0.6, 0.0, 1.45], [0.65, -0.15, 1.45], 0.02),
    ];
    for side in [-1.0, 1.0] {
        parts.push(capsule([0.0, 0.0, 1.45], [0.9 * side, 0.0, 1.45], 0.05));
        parts.push(capsule([0.08 * side, 0.0, 1.0], [0.25 * side, 0.0, 0.0], 0.07));
    }
    let (solid, graph) = analysed(&joined(parts), None);
    assert!((solid.to_world(graph.tree.points[0]) - Vec3::new(0.0, 0.0, 1.91)).norm() < 0.05);
    assert_eq!(leaves(&graph.levels[1]).len(), 5);
    let coarse = &graph.levels[LEVELS - 1];
    assert_eq!(coarse.symmetries[0].descriptor, [1, 3, 2]);
    assert_eq!(leaves(coarse).len(), 4);
    for arc in leaves(coarse) {
        let on_left = graph.tree.points[coarse.arcs[arc].end()].x > 0.0;
        assert_eq!(coarse.symmetries[arc].side, if on_left { Side::Left } else { Side::Right });
        assert_eq!(coarse.symmetries[arc].level, 2);
        assert!(graph.levels[0].arcs.iter().any(|fine| fine.end() == coarse.arcs[arc].end()));
    }
}

#[test]
fn fingers_are_a_radial_group_numbered_from_the_longest() {
    let mut tree = Tree::default();
    tree.grow(Vec3::zeros(), None);
    let neck = tree.grow(-Vec3::z(), Some(0));
    for side in [-1.0, 1.0] {
        let wrist = tree.grow(Vec3::new(3.0 * side, 0.0, -1.0), Some(neck));
        for (spread, length) in [(-0.1, 0.9), (0.0, 1.0), (0.1, 0.8)] {
            tree.grow(Vec3::new((3.0 + length) * side, spread, -1.0), Some(wrist));
        }
    }
    let arcs = arcs(&tree, &pruned(&tree, |_, _| 0.0), 0.0);
    for (arc, symmetry) in arcs.iter().zip(symmetries(&tree, &arcs)).filter(|(_, found)| found.descriptor == [1]) {
        let order = [1, 0, 2][(tree.points[arc.end()].y * 10.0 + 1.0).round() as usize];
        assert_eq!((symmetry.level, symmetry.side), (3, Side::Radial(order)));
    }
}
