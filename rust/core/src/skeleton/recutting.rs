//! A figure's spine and limbs, laid on the graph that the user chose and cut as they chose.

use super::chain::{Chain, Role};
use super::joints::cut;
use super::line::Line;
use super::options::Joints;
use crate::Vec3;
use crate::geometry::math::{across, least};
use crate::reeb::ReebGraph;
use crate::shape::Solid;

/// Points of each bone that are drawn to the graph.
const STEPS: u32 = 6;

fn is_main(chain: &Chain) -> bool {
    chain.role.has_named_bones() || matches!(chain.role, Role::Spine | Role::Neck)
}

/// The point, moved across the line to the nearest contour's centre, if that is within the flesh round it.
fn centred(line: &Line, at: f64, graph: &ReebGraph, solid: &Solid) -> (Vec3, f64) {
    let (point, radius) = line.station(at);
    let gap = least(graph.tree.points.iter().map(|centre| centre - point), Vec3::norm).unwrap_or_default();
    let step = across(gap, line.heading(at - radius, at + radius));
    (if gap.norm() < radius + solid.cell() { point + step } else { point }, radius)
}

/// Puts the inner joints on the graph. The ends stay, so that limbs still meet the trunk.
pub(super) fn lay_on(chains: &mut [Chain], graph: &ReebGraph, solid: &Solid) {
    for chain in chains.iter_mut().filter(|chain| is_main(chain) && !chain.joints.is_empty()) {
        let (line, last) = (&chain.line, chain.joints.len());
        let inner = chain.joints[1..].iter().map(|&at| centred(line, at, graph, solid));
        chain.line = Line::new([line.station(0.0)].into_iter().chain(inner).chain([line.station(line.length())]));
        chain.joints = chain.line.lengths()[..last].to_vec();
    }
}

/// Each new bone is named after the old one in which its middle lies.
pub(super) fn recut(chain: &mut Chain, joints: Joints, graph: &ReebGraph, solid: &Solid) {
    if !is_main(chain) || chain.joints.is_empty() {
        return;
    }
    let (old, steps) = (chain.line.clone(), STEPS * chain.joints.len() as u32);
    let inner = (1..steps).map(|step| centred(&old, old.length() * f64::from(step) / f64::from(steps), graph, solid));
    let line = Line::new([old.station(0.0)].into_iter().chain(inner).chain([old.station(old.length())])).smoothed();
    let cuts = cut(&line, chain.role, joints, solid);
    let stem = |(bone, &from): (usize, &f64)| {
        let middle = f64::midpoint(from, cuts.get(bone + 1).copied().unwrap_or(line.length())) / line.length();
        chain.stems
            [(chain.joints.partition_point(|&at| at <= middle * old.length()).max(1) - 1).min(chain.stems.len() - 1)]
    };
    chain.stems = cuts.iter().enumerate().map(stem).collect();
    (chain.line, chain.joints) = (line, cuts);
}
