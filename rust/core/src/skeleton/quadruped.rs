//! The anatomy of a four-legged animal (Aujay 2006, 5.2): its spine, hips and shoulder blades.

use super::chain::{Chain, Facing, Role};
use super::line::{Line, run_inside};
use crate::Vec3;
use crate::shape::Solid;

/// The spine's joints, as shares of the way from the pelvis to the withers. The loins bend most.
const SPINE_JOINTS: [f64; 5] = [0.0, 1.0 / 6.0, 1.0 / 3.0, 0.5, 1.0];
/// The spine lies midway between back and belly. A hanging belly sinks it by at most this share of its depth.
const SINKING: f64 = 0.15;
/// How far the top of a shoulder blade goes toward the back, as a share of the way.
const BLADE_RISE: f64 = 0.3;
/// How far the second node of a shoulder lies toward the skin before it, as a share of the way.
const POINT_AHEAD: f64 = 0.4;
/// How far out from the spine that is, as a share of the way to the shoulder.
const BLADE_ASIDE: f64 = 0.5;

/// Gives each shoulder the paper's second node: halfway down the blade, toward the chest.
pub(super) fn add_scapulas(chains: &mut [Chain], solid: &Solid, facing: Facing) {
    for chain in chains.iter_mut().filter(|chain| chain.stems == ["shoulder"]) {
        let (top, joint) = (chain.line.start(), chain.line.end());
        let middle = top.lerp(&joint, 0.5);
        let point =
            middle + facing.forward * POINT_AHEAD * run_inside(solid, middle, facing.forward, chain.line.length());
        let line = Line::within(solid, [top, point, joint]);
        *chain = Chain::jointed(Role::Girdle, line, &["shoulder", "scapula"], chain.parent, chain.fold);
    }
}

/// The chains reshaped. The first is the spine, from the hips to the shoulders.
pub(super) fn shaped(chains: Vec<Chain>, solid: &Solid, facing: Facing) -> Vec<Chain> {
    let raised = |point: Vec3, share: f64| point + facing.up * share * run_inside(solid, point, facing.up, 0.5);
    let middle = chains[0].line.clone();
    let centred = |point: Vec3| {
        let [over, under] = [facing.up, -facing.up].map(|way| run_inside(solid, point, way, 0.5));
        point + facing.up * ((over - under) / 2.0).max(-SINKING * over)
    };
    let spine = Line::within(solid, SPINE_JOINTS.map(|share| centred(middle.at(share * middle.length()))));
    let stems = ["pelvis", "spine", "spine", "chest"];
    let mut shaped = vec![Chain::jointed(Role::Spine, spine.clone(), &stems, None, chains[0].fold)];
    let mut numbers = vec![0];
    for mut chain in chains.into_iter().skip(1) {
        let root = chain.line.start();
        let aside = facing.left() * facing.left().dot(&(root - spine.start()));
        let girdle = match chain.role {
            Role::HindLeg => Some(("hip", spine.start() + aside * 0.15)),
            Role::FrontLeg => {
                let over = spine.at(spine.nearest(root).0 - 0.12 * spine.length());
                Some(("shoulder", raised(over + aside * BLADE_ASIDE, BLADE_RISE)))
            }
            _ => None,
        };
        if let Some((stem, top)) = girdle {
            shaped.push(Chain::jointed(Role::Girdle, Line::within(solid, [top, root]), &[stem], Some(0), -facing.up));
        }
        if chain.role == Role::Neck {
            chain = chain.moved(|point| if point == root { spine.end() } else { point });
        }
        let parent = if girdle.is_some() { shaped.len() - 1 } else { numbers[chain.parent.unwrap_or(0)] };
        numbers.push(shaped.len());
        shaped.push(Chain { parent: Some(parent), ..chain });
    }
    shaped
}
