//! Which skin goes with the lower jaw, and which with the skull.
//!
//! Only what is plainly above or below the lips is told so. The rest follows along the surface, so weights part
//! exactly where the lips do, even if they overlap, and blend where the mesh has no opening.

use super::rig::FaceRig;
use crate::Vec3;
use crate::face::{Head, Landmarks};
use crate::geometry::math::{along_segment, least, ramp};
use crate::skin::bind::diffusion::Source;

/// What a site may go with.
pub const SKULL: u32 = 0;
pub const JAW: u32 = 1;
pub const BODY: u32 = 2;

/// All of these are in lengths of the jaw. How far from the lips' line outer skin is plainly on one side, and inner.
const MARGINS: [f64; 2] = [0.02, 0.07];
/// How far further lips may overlap.
const OVERLAP: f64 = 0.04;
/// How fast that grows beyond the corner of the mouth, and the most that it grows by.
const CHEEK: (f64, f64) = (0.7, 0.25);
/// How closely outer skin that is plainly on one side keeps to it, and inner.
const HOLDS: [f64; 2] = [0.015, 0.06];
/// How far under the hinge the angle of the jaw lies.
const ANGLE: f64 = 0.42;
/// How far under the line from there to the chin the jaw surely ends and the neck surely begins.
const THROAT: (f64, f64) = (0.03, 0.33);
/// The same for what hangs in front of the neck, as a beard does.
const BEARD: f64 = 0.7;
/// The shares of the way from hinge to lips behind which is the neck, and from which are the jaw and a beard.
const FORWARD: [f64; 3] = [-0.15, 0.15, 0.75];

/// The line along which the mouth opens, on the left of a head.
pub struct Bite {
    /// From the middle of the lips to their corner, each with half the gap between them.
    line: Vec<(Vec3, f64)>,
    pub hinge: Vec3,
    chin: Vec3,
}

impl Bite {
    /// The mesh's own lips, unless the rig's lie elsewhere: the user may have put them there. `local` is into the head.
    pub fn of(head: &Head, rig: &FaceRig, local: impl Fn(Vec3) -> Vec3) -> Option<Self> {
        let lips = rig.lips.filter(|_| !rig.is_rigid).map(|lips| lips.map(&local));
        let is_between = |found: &Landmarks| {
            lips.filter(|_| rig.is_drawn)
                .is_none_or(|[upper, lower, _]| (lower.z..upper.z).contains(&found.mouth.middle().z))
        };
        let found =
            Landmarks::of(head).filter(is_between).or_else(|| lips.is_none().then(|| Landmarks::guessed(head))?);
        let drawn =
            |point: Option<Vec3>| point.filter(|_| rig.is_drawn && !rig.is_rigid || found.is_none()).map(&local);
        let (hinge, chin) = (drawn(rig.hinge), drawn(rig.chin));
        let Some(found) = found else {
            let ([upper, lower, corner], hinge) = lips.zip(hinge)?;
            let chin = chin.unwrap_or(lower - Vec3::z() * ANGLE * (hinge - lower).yz().norm());
            let hinge = Vec3::new(hinge.x.max(corner.x), hinge.y, hinge.z);
            return Some(Self { line: vec![((upper + lower) / 2.0, 0.0), (corner, 0.0)], hinge, chin });
        };
        let edges = found.mouth.upper.iter().zip(&found.mouth.lower);
        let line = edges.map(|(upper, lower)| ((upper + lower) / 2.0, (upper.z - lower.z) / 2.0)).collect();
        Some(Self { line, hinge: hinge.unwrap_or(found.hinge), chin: chin.unwrap_or(found.chin) })
    }

    pub fn lips(&self) -> Vec3 {
        self.line[0].0
    }

    pub fn length(&self) -> f64 {
        (self.hinge - self.lips()).yz().norm()
    }

    /// How far above the line a point is, and how far it must be to be plainly on one side. On the outside the line
    /// goes on to the hinge.
    pub fn height(&self, point: Vec3, is_outer: bool) -> (f64, f64) {
        let (point, corner, length) =
            (Vec3::new(point.x.abs(), point.y, point.z), self.line[self.line.len() - 1].0, self.length());
        let cheek = [(corner, 0.0), (self.hinge, 0.0)];
        let spans = self.line.array_windows().chain(is_outer.then_some(&cheek)).map(|&[(from, gap), (to, next)]| {
            let share = along_segment(point.xy(), from.xy(), to.xy());
            let beyond = if from == corner { share * (to - from).norm() } else { 0.0 };
            (from.lerp(&to, share), (gap + share * (next - gap)) / 2.0 + (CHEEK.0 * beyond).min(CHEEK.1 * length))
        });
        let (nearest, more) = least(spans, |(nearest, _)| (nearest - point).xy().norm()).unwrap_or((corner, 0.0));
        (point.z - nearest.z, MARGINS[usize::from(!is_outer)] * length + more)
    }

    /// The share of a point within the mouth that goes with the jaw.
    pub fn share(&self, point: Vec3) -> f64 {
        let (height, margin) = self.height(point, false);
        ramp(height, margin, -margin)
    }

    /// What the skin at a point plainly goes with, if anything.
    pub fn source(&self, point: Vec3, normal: Vec3, is_outer: bool) -> Source {
        let ((height, margin), length) = (self.height(point, is_outer), self.length());
        let forward = (self.hinge.y - point.y) / (self.hinge.y - self.lips().y);
        let angle = self.hinge.z - ANGLE * length;
        let under = (angle + (self.chin.z - angle) * ramp(point.y, self.hinge.y, self.chin.y) - point.z) / length;
        let own = match () {
            () if forward < FORWARD[0] || under > if forward > FORWARD[2] { BEARD } else { THROAT.1 } => Some(BODY),
            // Lips may overlap, so near the line what faces away from it may be of either.
            () if height.abs() < OVERLAP * length + margin && height.signum() * normal.z > 0.0 => None,
            () if height > margin => (forward > 0.0).then_some(SKULL),
            () => (height < -margin && under < THROAT.0 && forward > FORWARD[1]).then_some(JAW),
        };
        Source {
            shares: Vec::from_iter(own.map(|own| (own, 1.0))),
            heat: (HOLDS[usize::from(!is_outer)] * length).powi(-2),
        }
    }
}
