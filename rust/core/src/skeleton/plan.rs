//! Whether a body is a biped or a quadruped, and where that kind's joints lie in it.
//!
//! Each figure is placed as any rig is, which copes with robes, armour and hanging arms. Aujay's test (2006, 5.1)
//! then tells the two apart: a biped's legs leave the trunk along the spine, and a quadruped's across it.

use super::archetypes::{Archetype, BIPED, QUADRUPED};
use super::chain::{Chain, Facing, Role, retained};
use super::line::{Line, run_inside};
use super::options::BodyPlan;
use super::quadruped;
use crate::Vec3;
use crate::fit::{Body, FitOptions, fit};
use crate::geometry::math::direction;
use crate::shape::Solid;

/// A biped's legs make a cosine above this with its spine, and a quadruped's one below.
const STANCE: f64 = 0.8;
/// A figure placed with less confidence than this is not this body's.
const LEAST_CONFIDENCE: f64 = 0.55;
/// The same for one that lies down, or whose legs are not seen apart: a fish or a hand can pass for either.
/// So rival placements and parts with no bones count against such a figure too.
const UNUSUAL_CONFIDENCE: f64 = 0.9;
/// A front foot is no higher than this share of the hips' height. Higher, it is a hand.
const FRONT_FOOT: f64 = 0.25;
/// How much of the way from its joint to the skin the head's bone spans.
const HEAD_SHARE: f64 = 0.93;

/// A figure, placed in a body.
#[derive(Clone)]
pub(super) struct PlacedPlan {
    pub plan: BodyPlan,
    pub chains: Vec<Chain>,
    pub facing: Facing,
    /// Zero unless the body has all of its limbs and stands as its kind does.
    pub confidence: f64,
}

impl PlacedPlan {
    pub fn of(body: &Body, plan: BodyPlan, symmetry: bool, front: Option<Vec3>) -> Option<Self> {
        let (solid, upright) = (&body.solid, plan == BodyPlan::Biped);
        let figure = Archetype::of(if upright { BIPED } else { QUADRUPED }).ok()?;
        let fitted = fit(&figure.rig, body, &FitOptions { symmetry, front, ..FitOptions::default() }).ok()?;
        let turn = solid.frame().isometry.rotation.inverse() * fitted.placement.isometry.rotation;
        let facing = Facing { up: turn * Vec3::z(), forward: turn * -Vec3::y() };

        let mut chains = Vec::new();
        for (index, &(member, first)) in figure.chains.iter().enumerate() {
            let bones = &fitted.bones[first..first + member.stems.len()];
            let ends = bones.iter().map(|bone| bone.head).chain(bones.last().map(|bone| bone.tail));
            let mut ends: Vec<Vec3> = ends.map(|end| solid.to_local(end)).collect();
            if let (Role::Neck, [.., skull, crown]) = (member.role, &mut ends[..]) {
                // The fit's tip follows one far corner of the head, which the least change of pose moves.
                let (middle, way) = (skull.lerp(crown, 0.5), direction(*crown - *skull));
                let rest = run_inside(solid, middle, way, (*crown - *skull).norm());
                *crown = if rest > 0.0 { skull.lerp(&(middle + way * rest), HEAD_SHARE) } else { *crown };
            }
            let line = Line::within(solid, ends);
            let found = !bones.iter().all(|bone| bone.limbless) || member.role == Role::Spine;
            let stems = if found { member.stems } else { &[] };
            chains.push(Chain::jointed(member.role, line, stems, figure.parent(index), turn * Vec3::from(member.fold)));
        }
        // The tail only helps to tell front from back. The graph gives it as many bones as it needs.
        let mut chains = retained(chains, |chain| chain.role != Role::Tail && !chain.stems.is_empty());

        let limbs = chains.iter().filter(|chain| chain.sided && chain.role != Role::Girdle).count();
        let usual = facing.up.z > 0.5 && legs_are_apart(&chains, solid);
        // Plainly standing on two legs, a body may lack an arm. One that the fit has laid in a leg is none.
        let is_maimed = upright && usual && limbs == 3 && legs(&chains).count() == 2;
        let whole = (limbs == 4 || is_maimed)
            && !has_arms_in_legs(&chains)
            && if usual { fitted.suitability >= LEAST_CONFIDENCE } else { fitted.confidence >= UNUSUAL_CONFIDENCE }
            && if upright {
                stance(&chains) > STANCE
            } else {
                stance(&chains) < STANCE && on_all_fours(&chains, facing.up)
            };

        if !upright {
            chains = quadruped::shaped(chains, solid, facing);
        }
        (limbs > 0).then_some(Self { plan, chains, facing, confidence: if whole { fitted.suitability } else { 0.0 } })
    }
}

/// How nearly the hind legs run along the spine, from 0 to 1.
fn stance(chains: &[Chain]) -> f64 {
    let heading = |chain: &Chain| chain.line.heading(0.0, 0.8 * chain.line.length());

    direction(legs(chains).map(heading).sum()).dot(&heading(&chains[0])).abs()
}

fn legs(chains: &[Chain]) -> impl Iterator<Item = &Chain> {
    chains.iter().filter(|chain| matches!(chain.role, Role::Leg | Role::HindLeg))
}

fn has_arms_in_legs(chains: &[Chain]) -> bool {
    let is_in_leg = |arm: &Chain| {
        let (elbow, radius) = arm.line.station(arm.joints[1]);
        legs(chains).any(|leg| leg.line.nearest(elbow).1 < 1.5 * radius)
    };
    chains.iter().filter(|chain| chain.role == Role::Arm).any(is_in_leg)
}

fn legs_are_apart(chains: &[Chain], solid: &Solid) -> bool {
    let between = |share: f64| legs(chains).map(|leg| leg.line.at(share * leg.line.length())).sum::<Vec3>() / 2.0;
    [0.5, 0.6, 0.7].iter().any(|&share| solid.depth_at(between(share)) < solid.cell() / 2.0)
}

fn on_all_fours(chains: &[Chain], up: Vec3) -> bool {
    let lowest = |role: Role| {
        chains.iter().filter(|chain| chain.role == role).map(|leg| leg.line.end().dot(&up)).fold(f64::MAX, f64::min)
    };
    lowest(Role::FrontLeg) - lowest(Role::HindLeg)
        < FRONT_FOOT * (chains[0].line.start().dot(&up) - lowest(Role::HindLeg))
}
