//! The skeleton of any body: an axis from the pelvis both ways, and its limbs.

use super::archetypes::{BIPED, QUADRUPED};
use super::axis::Axis;
use super::chain::{Chain, Facing, Role};
use super::fingers;
use super::limbs::{LimbFinder, explained_by};
use super::line::Line;
use super::naming::{Surroundings, name_limbs};
use super::options::BodyPlan;
use super::quadruped;
use super::ring::ring;
use crate::Vec3;
use crate::geometry::math::least;
use crate::shape::Solid;

/// A body with less of its surface mirrored than this, and no limbs in pairs, has no left and right.
const TWO_SIDED: f64 = 0.6;
/// The shortest that an axis is made, and the shortest tail, as a share of the size.
const SHORTEST: f64 = 0.06;
/// A body without legs is rooted this far from its head, as a share of the axis: about where a fish pivots.
const PIVOT: f64 = 0.4;
/// How much it counts for an end being the head that it points the way that most models face,
const HABIT: f64 = 0.6;
/// that it is the top of an upright body,
const UPRIGHT: f64 = 2.0;
/// and that it is the thicker, higher one.
const GUESS: f64 = 0.25;
/// An axis whose cosine with the front that the user gave is over this has its head there, and not on top.
const LEVEL: f64 = 0.5;

pub(super) struct General {
    pub chains: Vec<Chain>,
    pub plan: BodyPlan,
    pub facing: Facing,
    pub two_sided: bool,
    /// How many limbs stand in a ring around the axis.
    pub radial: usize,
}

impl General {
    /// `head` is a point at the front, and `habit` the way that a body faces when nothing shows it.
    /// With `is_told`, the user said that it faces so.
    pub fn of(limbs: &LimbFinder, head: Vec3, habit: Vec3, is_told: bool, mirrored_share: f64) -> Self {
        let LimbFinder { solid, filtered, bulk, symmetric } = *limbs;
        let (axis, tree) = (Axis::of(solid, filtered, bulk, symmetric), &filtered.graph.tree);
        let mut line = axis.line(solid, filtered, symmetric);
        if line.length() < SHORTEST {
            let middle = line.at(line.length() / 2.0);
            line = Line::within(solid, [-0.5, 0.5].map(|way| middle + Vec3::z() * way * SHORTEST));
        }
        let mut chains = vec![Chain::along(line.clone(), None, false)];
        let mut explained = explained_by(&chains, solid, filtered);
        axis.nodes.iter().flat_map(|&node| tree.lineage(node)).for_each(|node| explained[node] = true);
        limbs.add(&mut chains, &explained);
        if !symmetric && fingers::name_as_a_hand(&mut chains) {
            let facing = Facing { up: Vec3::z(), forward: -Vec3::y() };
            return Self { chains, plan: BodyPlan::General, facing, two_sided: false, radial: 0 };
        }

        let ring = ring(&chains);
        let (radial, hub) = (ring.len(), ring.first().map(|&limb| chains[limb].line.start()));
        if symmetric && radial == 0 {
            line = reaching_limbs(&reaching_limbs(&line, &chains).reversed(), &chains);
            chains[0].line = line.clone();
        }
        let two_sided = symmetric || radial == 0 && (mirrored_share > TWO_SIDED || has_pairs(&chains));
        let ahead = line.heading(0.0, line.length()).dot(&habit);
        let at_start = match hub {
            _ if is_told && ahead.abs() > LEVEL => ahead < 0.0,
            Some(hub) => (line.start() - hub).norm() > (line.end() - hub).norm(),
            None if two_sided => headedness(&chains, head, habit) < 0.0,
            None => outwardness(&chains) < 0.0,
        };
        if at_start {
            line = line.reversed();
        }
        let span = line.end() - line.start();
        let forward = if !is_told && span.y.abs() > 0.4 * span.norm() { span.y } else { habit.y };
        let facing = Facing { up: Vec3::z(), forward: Vec3::y() * forward.signum() };
        chains[0].line = line;
        let surroundings = Surroundings { solid, facing, two_sided, figure: false };
        name_limbs(&mut chains, 1, &surroundings);
        for limb in ring {
            (chains[limb].role, chains[limb].stems) = (Role::Free, vec!["arm"]);
        }
        let has_head = two_sided && radial == 0;
        Self { chains: rooted(chains, facing, has_head), plan: BodyPlan::General, facing, two_sided, radial }
    }

    /// With the anatomy that its limbs call for, when it is too far from the average figure to have taken that:
    /// four legs on a sauropod, or two legs and two arms on a level spine.
    pub fn by_its_legs(mut self, solid: &Solid) -> Self {
        let spine = self.chains[0].line.clone();
        let place = |chain: &Chain| spine.nearest(chain.line.start()).0;
        let all = |stem: &str| Vec::from_iter((0..self.chains.len()).filter(|&at| self.chains[at].stems == [stem]));
        let (mut legs, arms) = (all("leg"), all("arm"));
        legs.sort_by(|&a, &b| place(&self.chains[a]).total_cmp(&place(&self.chains[b])));
        let (plan, hind, front) = match (legs.len(), arms.len(), all("wing").len()) {
            (4, 0, 0) => (BodyPlan::Quadruped, &legs[..2], &legs[2..]),
            (2, 2, 0) => (BodyPlan::Biped, &legs[..], &arms[..]),
            _ => return self,
        };
        let withers = front.iter().map(|&limb| place(&self.chains[limb])).sum::<f64>() / 2.0;
        let is_pair = |pair: &[usize]| self.chains[pair[0]].aside() * self.chains[pair[1]].aside() < 0.0;
        if !(SHORTEST..spine.length() - SHORTEST).contains(&withers) || !is_pair(hind) || !is_pair(front) {
            return self;
        }
        let members = if plan == BodyPlan::Biped { BIPED } else { QUADRUPED };
        for (member, pair) in members.iter().rev().zip([hind, front]) {
            for &limb in pair {
                let fold = self.facing.forward * -member.fold[1];
                let chain = &mut self.chains[limb];
                (chain.role, chain.stems, chain.fold, chain.parent) =
                    (member.role, member.stems.to_vec(), fold, Some(0));
            }
        }
        let neck = Chain {
            role: Role::Neck,
            stems: vec!["neck"],
            line: spine.between(withers, spine.length()),
            ..self.chains[0].clone()
        };
        self.chains[0].line = spine.between(0.0, withers);
        self.chains[0].stems = vec!["chest"];
        insert_part(&mut self.chains, neck, |chain| {
            !matches!(chain.role, Role::Arm | Role::FrontLeg) && place(chain) > withers + SHORTEST / 2.0
        });
        if plan == BodyPlan::Quadruped {
            self.chains = quadruped::shaped(self.chains, solid, self.facing);
        }
        Self { plan, ..self }
    }
}

/// The axis carried on as far as limbs grow beside it, which may be beyond a waist too thin to follow.
fn reaching_limbs(axis: &Line, chains: &[Chain]) -> Line {
    let (end, radius) = axis.station(axis.length());
    let onward = axis.heading(axis.length() - 2.0 * SHORTEST, axis.length());
    let legs =
        chains.iter().filter(|chain| chain.parent == Some(0) && chain.sided && chain.line.length() > 4.0 * SHORTEST);
    let roots = legs
        .map(|leg| leg.line.start())
        .filter(|root| root.x.abs() < 2.0 * SHORTEST && axis.nearest(*root).0 >= axis.length());
    let furthest = least(roots, |root| -root.dot(&onward)).filter(|root| (root - end).dot(&onward) > SHORTEST);
    Line::new(axis.stations().chain(furthest.map(|root| (Vec3::new(0.0, root.y, root.z), radius))))
}

/// How far toward the end of the axis, which is the first chain, its limbs grow: from -1 to 1.
fn outwardness(chains: &[Chain]) -> f64 {
    let (axis, limbs) = (&chains[0].line, || chains.iter().filter(|chain| chain.parent == Some(0) && chain.sided));
    let place = |chain: &Chain| 2.0 * axis.nearest(chain.line.start()).0 / axis.length() - 1.0;
    limbs().map(|limb| place(limb) * limb.line.length()).sum::<f64>()
        / limbs().map(|limb| limb.line.length()).sum::<f64>().max(0.2)
}

/// Above zero when the head is at the end of the axis: the thicker end, nearer the limbs, the way that most face.
fn headedness(chains: &[Chain], head: Vec3, habit: Vec3) -> f64 {
    let axis = &chains[0].line;
    let guessed = ((axis.start() - head).norm() - (axis.end() - head).norm()).signum();
    (axis.thickness(0.75, 0.97) / axis.thickness(0.03, 0.25)).ln().clamp(-1.0, 1.0)
        + outwardness(chains)
        + HABIT * axis.heading(0.0, axis.length()).dot(&habit)
        + GUESS * guessed
        + UPRIGHT * axis.heading(0.0, axis.length()).z.powi(5)
}

/// Puts a part of the axis after the first chain, and hangs from it those of that one's limbs that grow there.
fn insert_part(chains: &mut Vec<Chain>, part: Chain, grows_there: impl Fn(&Chain) -> bool) {
    for chain in &mut chains[1..] {
        chain.parent = chain.parent.map(|parent| if parent > 0 { parent + 1 } else { usize::from(grows_there(chain)) });
    }
    chains.insert(1, Chain { parent: Some(0), ..part });
}

/// Whether most limbs on the axis have a like on its other side, as a posed animal's do.
fn has_pairs(chains: &[Chain]) -> bool {
    let (axis, limbs) = (&chains[0].line, || chains.iter().filter(|chain| chain.parent == Some(0)));
    let place = |chain: &Chain| axis.nearest(chain.line.start()).0;
    let likes = |one: &Chain| {
        let beside = limbs().filter(|other| (place(other) - place(one)).abs() < 0.1);
        beside.filter(|other| (other.line.length() / one.line.length()).ln().abs() < 0.3).count()
    };
    limbs().filter(|limb| likes(limb) == 2).count() >= 4
}

/// The same chains with the axis, which runs toward the head, parted at the pelvis into a spine and a tail.
fn rooted(mut chains: Vec<Chain>, facing: Facing, has_head: bool) -> Vec<Chain> {
    let axis = chains[0].line.clone();
    let place = |chain: &Chain| axis.nearest(chain.line.start()).0;
    let legs = chains.iter().filter(|chain| chain.stems == ["leg"]).map(place);
    let pelvis = least(legs, |&at| at);
    let root = pelvis.unwrap_or(if has_head { (1.0 - PIVOT) * axis.length() } else { 0.0 });
    let root = if root < SHORTEST { 0.0 } else { root.min(axis.length() - SHORTEST) };
    let part = |role: Role, line: Line, stem: &'static str| {
        let fold = facing.left().cross(&line.heading(0.0, SHORTEST)).try_normalize(0.1).unwrap_or(-facing.up);
        Chain { role, stems: vec![stem], fold, ..Chain::along(line, None, false) }
    };
    chains[0] = part(Role::Spine, axis.between(root, axis.length()), if has_head { "spine" } else { "body" });
    if root > 0.0 {
        let tail = part(Role::Tail, axis.between(0.0, root).reversed(), "tail");
        insert_part(&mut chains, tail, |chain| place(chain) < root - SHORTEST / 2.0);
    }
    chains
}
