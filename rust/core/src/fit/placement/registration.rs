//! Laying the rig's old skin on the new surface, so that each joint keeps its place in the flesh.
//!
//! This is iterated closest points, both ways, with the rig as the only freedom that the old skin has.

use nalgebra::Vector6;

use super::posture::Posture;
use super::solver::{Step, Trust, USUAL_DOUBT};
use crate::Vec3;
use crate::fit::task::Task;
use crate::fit::terms::Term;
use crate::geometry::Nearest;
use crate::geometry::math::{direction, median};
use crate::rig::Anchor;

/// About how many points of each surface are paired.
const POINTS: f64 = 1500.0;
/// The fewest points of a part, so that a finger has a say.
const LEAST_POINTS: f64 = 14.0;
/// How many independent observations each surface is worth.
const WORTH: f64 = 250.0;
/// The median gap, as a share of the size, at which the surfaces are half alike.
const ALIKE: f64 = 0.0022;
/// The same character's skin comes to a median gap under this, in cells, which is the error of the samples.
/// Another human's stays over 0.14.
const SAME_CHARACTER: f64 = 0.125;
/// The share of that worth which is left to surfaces that are not alike at all.
const UNLIKE_WORTH: f64 = 0.05;
/// The distance, as a share of the size, that is as bad as normals a radian apart, for first and for close pairing.
const NORMAL_REACH: [f64; 2] = [0.04, 0.015];
/// How much further a point may slide along the surface than stand off it.
const SLIDE: f64 = 3.0;
/// The least spread, as a share of the size: the error of the samples themselves.
const LEAST_SPREAD: f64 = 0.003;
/// Places thinner than this, in sizes, get more than their share of the points, as small parts do.
const THIN: f64 = 0.04;
/// The spread, in sizes, below which pairing is close.
const CLOSE: f64 = 0.01;
/// The spread of the pairs, in median gaps. More is slower to believe them.
const GAP_SPREAD: f64 = 1.5;
/// A gap along the surface of up to this, in sizes, is only the spacing of the samples.
const SPACING: f64 = 0.02;

/// The points of both surfaces that are paired.
pub struct Registration<'a> {
    task: &'a Task<'a>,
    old: Vec<usize>,
    new: Vec<usize>,
    new_surface: [Nearest<6>; 2],
}

fn key(position: Vec3, normal: Vec3, reach: f64) -> Vector6<f64> {
    Vector6::from_iterator(position.iter().copied().chain(normal.iter().map(|value| value * reach)))
}

/// Picks items so that each has the given chance, without randomness.
fn thinned(chances: impl Iterator<Item = f64>) -> Vec<usize> {
    let drawn = |index: usize| (index as f64 * 0.618_033_988_749_895).fract();
    chances.enumerate().filter(|&(index, chance)| drawn(index) < chance).map(|(index, _)| index).collect()
}

impl<'a> Registration<'a> {
    /// None for a rig without its old skin.
    pub fn of(task: &'a Task) -> Option<Self> {
        let (flesh, body) = (Some(&task.anatomy.flesh).filter(|flesh| !flesh.is_empty())?, task.body);
        let mut areas = vec![0.0; task.anatomy.parts.len()];
        flesh.iter().for_each(|sample| areas[sample.shares[0].0] += sample.area);
        let total: f64 = areas.iter().sum();
        let old = thinned(flesh.iter().map(|s| s.area * (POINTS / total).max(LEAST_POINTS / areas[s.shares[0].0])));

        let samples = body.solid.samples();
        let worth = |at: usize| samples[at].area / body.graph.radii[body.graph.contour_of[samples[at].node]].min(THIN);
        let total: f64 = (0..samples.len()).map(worth).sum();
        let new = thinned((0..samples.len()).map(|at| worth(at) * POINTS / total));
        let new_surface =
            NORMAL_REACH.map(|reach| Nearest::new(samples.iter().map(|s| key(s.position, s.normal, reach))));
        Some(Self { task, old, new, new_surface })
    }

    /// Adds the pairs, at a spread of at least `coarseness`. Gives how alike the two surfaces are, from 0 to 1.
    ///
    /// Surfaces that stay apart are those of different characters. Their misses go together, and so are worth less,
    /// unless the skin `is_trusted`.
    pub fn add(&self, step: &mut Step, coarseness: f64, is_trusted: bool) -> f64 {
        let pairs = self.pairs(step.posture, usize::from(coarseness < CLOSE));
        let samples = self.task.body.solid.samples();
        let gaps = pairs.iter().map(|&(_, place, new)| (place - samples[new].position).dot(&samples[new].normal).abs());
        let gap = median(gaps).unwrap_or(0.0);
        let likeness = if is_trusted { 1.0 } else { 1.0 / (1.0 + (gap / ALIKE).powi(4)) };
        let worth = WORTH / POINTS * (UNLIKE_WORTH + likeness);
        let spread = (GAP_SPREAD * gap).max(coarseness).max(LEAST_SPREAD);
        let slide = SLIDE * spread + self.task.body.solid.cell();
        for (old, _, new) in pairs {
            let old = &self.task.anatomy.flesh[old];
            let anchors: Vec<_> =
                old.shares.iter().map(|&(part, share)| (Anchor { part, rest: old.position }, share)).collect();
            let trust = Trust::shaped(samples[new].normal, spread, slide).times(worth).doubted(USUAL_DOUBT);
            step.pull(Term::Skin, &anchors, samples[new].position, trust);
        }
        likeness
    }

    /// The mean distance between paired points, leaving out what is only the spacing of the samples.
    pub fn misfit(&self, posture: &Posture) -> f64 {
        let gaps = self.gaps(posture);
        gaps.iter().map(|(_, gap)| gap).sum::<f64>() / gaps.len().max(1) as f64
    }

    /// Whether the two surfaces agree as well as their samples can show.
    pub fn is_same_character(&self, posture: &Posture) -> bool {
        let gap = median(self.gaps(posture).into_iter().map(|(_, gap)| gap));
        gap.is_some_and(|gap| gap < SAME_CHARACTER * self.task.body.solid.cell())
    }

    /// Each pair's distance, and the part that rules it.
    pub fn gaps(&self, posture: &Posture) -> Vec<(usize, f64)> {
        let gap = |(old, place, new): (usize, Vec3, usize)| {
            let sample = self.task.body.solid.samples()[new];
            let away = place - sample.position;
            (self.task.anatomy.flesh[old].shares[0].0, away.dot(&sample.normal).abs().max(away.norm() - SPACING))
        };
        self.pairs(posture, 1).into_iter().map(gap).collect()
    }

    /// An old sample, where it now is, and a new sample.
    fn pairs(&self, posture: &Posture, closeness: usize) -> Vec<(usize, Vec3, usize)> {
        let posed: Vec<(Vec3, Vec3)> = (self.old.iter().map(|&old| &self.task.anatomy.flesh[old]))
            .map(|old| {
                let shares = || old.shares.iter().map(|&(part, share)| (&posture.0[part], share));
                let normal = shares().map(|(pose, share)| pose.turn * old.normal * share).sum();
                (shares().map(|(pose, share)| pose.place(old.position) * share).sum(), direction(normal))
            })
            .collect();
        let reach = NORMAL_REACH[closeness];
        let old_surface = Nearest::new(posed.iter().map(|&(place, normal)| key(place, normal, reach)));
        let forth = posed.iter().enumerate().filter_map(|(at, &(place, normal))| {
            Some((at, self.new_surface[closeness].one(key(place, normal, reach))?.0))
        });
        let back = self.new.iter().filter_map(|&new| {
            let sample = self.task.body.solid.samples()[new];
            Some((old_surface.one(key(sample.position, sample.normal, reach))?.0, new))
        });
        forth.chain(back).map(|(at, new)| (self.old[at], posed[at].0, new)).collect()
    }
}
