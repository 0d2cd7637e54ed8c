//! Where a growth is fixed to the body.

use crate::Vec3;
use crate::geometry::math::least;
use crate::rig::Role;
use crate::skin::{Growth, Surveyed, regions};

/// The head is the balls within it that have this share of the largest one's radius. What lies within this many of
/// their radii hugs it, and stays.
const HEAD: (f64, f64) = (0.6, 1.3);
/// Skin within a reach of its bone is the root. Or else that within this share of the size of the nearest.
const NEAREST: f64 = 0.015;

/// The sites from which a growth swings: those at its bone, and those where it joins the rest of its skin.
pub(super) fn roots(seen: &Surveyed, growth: &Growth) -> Vec<usize> {
    let (proxy, mut is_own) = (&seen.proxy, vec![false; seen.proxy.sites.len()]);
    growth.sites.iter().for_each(|&site| is_own[site] = true);
    let gap = |site: usize| seen.placed.lines[growth.bone].distance(proxy.sites[site]);
    let is_edge = |site: usize| proxy.neighbours.around(site).any(|other| !is_own[other]);
    let is_skull = seen.placed.bones().role(growth.bone) == Some(Role::Skull);
    let (reach, balls) = (seen.reaches[growth.bone], if is_skull { head_balls(seen, growth.bone) } else { Vec::new() });
    let hugs = |site: usize| balls.iter().any(|(centre, radius)| (proxy.sites[site] - centre).norm() < HEAD.1 * radius);
    let mut roots = Vec::new();
    for sites in regions(proxy, &is_own) {
        let nearest = sites.iter().map(|&site| gap(site)).fold(f64::MAX, f64::min);
        let has_edge = sites.iter().any(|&site| is_edge(site));
        let is_sunk = |site: usize| gap(site) < reach || hugs(site);
        // Hair that is fused to a hand does not hang from it.
        let is_near = |site: usize| {
            if has_edge { is_edge(site) && gap(site) < nearest + 3.0 * reach } else { gap(site) < nearest + NEAREST }
        };
        let is_root = |&site: &usize| is_sunk(site) || is_near(site);
        // A piece far from the bone hangs on another piece.
        if has_edge || nearest < 1.6 * reach || sites.iter().any(|&site| hugs(site)) {
            roots.extend(sites.iter().copied().filter(is_root));
        }
    }
    if roots.is_empty() {
        let nearest = least(&growth.sites, |&&site| gap(site)).map_or(0.0, |&site| gap(site));
        roots.extend(growth.sites.iter().filter(|&&site| gap(site) < nearest + NEAREST));
    }
    roots
}

/// The large balls that fit in the head, hair and all: a morphological opening, which knows a head of any shape.
fn head_balls(seen: &Surveyed, skull: usize) -> Vec<(Vec3, f64)> {
    let (line, step) = (seen.placed.lines[skull], seen.reaches[skull] / 4.0);
    let offset =
        |number: i32| Vec3::new((number % 7 - 3) as f64, (number / 7 % 7 - 3) as f64, (number / 49 - 3) as f64) * step;
    let centres = (0..343).map(|number| line.head.lerp(&line.tail, 0.5) + offset(number));
    let balls = Vec::from_iter(centres.map(|centre| (centre, seen.solid.depth_at(centre))));
    let largest = balls.iter().map(|ball| ball.1).fold(0.0, f64::max);
    balls.into_iter().filter(|ball| ball.1 > HEAD.0 * largest).collect()
}
