//! How near each bone seems to the skin, and how firmly it holds it.
//!
//! Plain distance gives a big head to the small bones on it. A bone seems nearer where it lies deep in the flesh.

use super::body::Bones;
use super::terms::{Term, Terms};
use crate::Vec3;
use crate::rig::Role;
use crate::shape::Solid;

/// The places along a bone at which its depth is measured.
const STATIONS: usize = 5;
/// The least depth that counts, as a share of the size. Less silences the bones that lie on the skin.
const SHALLOWEST: f64 = 0.006;
/// A bone's own skin lies within this many of its depths.
const OWN: f64 = 1.5;
/// Beyond this many it strays no further, or the skin of a fin would go to the trunk.
const FURTHEST: f64 = 8.0;
/// Bones shorter than this share of the size count as that long.
const SHORTEST: f64 = 0.01;

/// A bone, ready to be measured from many places.
pub(super) struct Line {
    head: Vec3,
    span: Vec3,
    /// The span over its squared length.
    inverse: Vec3,
    length: f64,
    /// How many times further than it is it seems, at each station.
    factors: [f64; STATIONS],
    depths: [f64; STATIONS],
    stray: f64,
    /// How much that grows straight behind its head, and past its tail.
    overshoots: [f64; 2],
    /// How deep its middle lies; for a skull, whose tail may stand high above it, its deepest place.
    pub depth: f64,
    /// Its heat against a plain bone's.
    pub heat: f64,
}

impl Line {
    /// The way from the bone to the place.
    pub fn away(&self, place: Vec3) -> Vec3 {
        let offset = place - self.head;
        offset - self.span * offset.dot(&self.inverse).clamp(0.0, 1.0)
    }

    /// How many times further it seems from a place at that distance.
    pub fn factor(&self, place: Vec3, distance: f64) -> f64 {
        let along = (place - self.head).dot(&self.inverse);
        let at = along.clamp(0.0, 1.0) * (STATIONS - 1) as f64;
        let station = (at as usize).min(STATIONS - 2);
        let here = |all: &[f64; STATIONS]| all[station] + (all[station + 1] - all[station]) * (at - station as f64);
        let stray = (distance / here(&self.depths)).clamp(OWN, FURTHEST) - OWN;
        let over = self.overshoots[0] * (-along).max(0.0) + self.overshoots[1] * (along - 1.0).max(0.0);
        here(&self.factors) * (1.0 + self.stray * stray) * (1.0 + over * self.length / distance)
    }
}

pub(super) fn lines(solid: &Solid, bones: Bones, terms: &Terms) -> Vec<Line> {
    let line = |bone: usize| {
        let (head, span) = (bones.lines[bone].head, bones.lines[bone].tail - bones.lines[bone].head);
        let along = |station: usize| station as f64 / (STATIONS - 1) as f64;
        let depths: [f64; STATIONS] = std::array::from_fn(|at| solid.depth_at(head + span * along(at)).max(SHALLOWEST));
        // The terms are those of people. A beast's muzzle and legs are shared out well by distance alone.
        let role = bones.role(bone).filter(|_| bones.body.is_some_and(|body| body.thighs.is_some()));
        let terms = if role.is_some() { terms } else { &Terms::PLAIN };
        let factor = |at: usize| {
            let by_role = role.map_or(0.0, |role| away(role, along(at), terms));
            (by_role - terms[Term::Depth] * depths[at].ln() - terms[Term::Length] * span.norm().max(SHORTEST).ln())
                .exp()
        };
        Line {
            head,
            span,
            inverse: span / span.norm_squared().max(f64::MIN_POSITIVE),
            length: span.norm(),
            factors: std::array::from_fn(factor),
            depths,
            stray: terms[if role == Some(Role::OnSkull) { Term::OnSkullStray } else { Term::Stray }].exp_m1().max(0.0),
            overshoots: [Term::Behind, Term::Beyond].map(|term| terms[term].exp_m1()),
            depth: if bones.role(bone) == Some(Role::Skull) {
                depths.into_iter().fold(0.0, f64::max)
            } else {
                depths[STATIONS / 2]
            },
            heat: role.map_or(1.0, |role| terms[heat(role)].exp()),
        }
    };
    (0..bones.lines.len()).map(line).collect()
}

fn away(role: Role, along: f64, terms: &Terms) -> f64 {
    match role {
        Role::Neck => terms[Term::NeckAway],
        Role::Skull => terms[Term::SkullAway],
        Role::OnSkull => terms[Term::OnSkullAway],
        Role::Girdle => terms[Term::GirdleAway],
        Role::UpperArm => terms[Term::ShoulderAway] * (1.0 - along),
        Role::Thigh => terms[Term::HipAway] * (1.0 - along),
        Role::Finger => terms[Term::FingerAway],
        Role::Other => terms[Term::OtherAway],
        _ => 0.0,
    }
}

fn heat(role: Role) -> Term {
    match role {
        Role::Trunk => Term::TrunkHeat,
        Role::Neck | Role::Girdle => Term::NeckHeat,
        Role::Skull => Term::SkullHeat,
        Role::UpperArm | Role::Forearm => Term::ArmHeat,
        Role::Thigh | Role::Shin => Term::LegHeat,
        Role::Hand | Role::Finger | Role::Foot => Term::EndHeat,
        Role::OnSkull | Role::Wing | Role::Other => Term::OtherHeat,
    }
}
