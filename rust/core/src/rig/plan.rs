//! A rig's anatomy as motion needs it: a spine, a neck, a tail, and arms and legs in a fixed order.

use std::f64::consts::PI;

use nalgebra::Similarity3;

use super::{Anatomy, Digit, Limb, LimbKind, Palm, Rig};
use crate::Vec3;
use crate::geometry::math::{direction, least};
use crate::geometry::turns::about;

/// A leg of a rest pose comes down by this cosine, and is within this share of the size of its twin's image.
const STANDING: (f64, f64) = (0.6, 0.1);
/// A limb that goes out sideways by more than this share of its drop cannot carry a body with one other.
const SPLAYED: f64 = 0.45;
/// A bone that starts this share of the size above the hips is of the spine, though legs hang from it.
const ABOVE_HIPS: f64 = 0.03;
/// The shares of the way from the ankle to the heel, and to the tip, that are flat on the floor.
const SOLE: (f64, f64) = (0.6, 0.9);
/// How a foot meets the floor, in radians: from its heel to the top of a paw that folds back.
const PITCHES: [f64; 7] = [-0.7, -0.3, 0.0, 0.3, 0.7, 1.4, 2.1];

/// An arm or a leg.
#[derive(Clone, Default)]
pub(crate) struct Member {
    pub girdle: Vec<usize>,
    /// The bone that starts each long segment.
    pub long: Vec<usize>,
    /// The hand or the foot, and then the toes.
    pub end: Vec<usize>,
    /// The place among the long bones of the one that a knee or an elbow turns.
    pub knee: usize,
    /// The axis of that bend.
    pub hinge: Option<Vec3>,
    /// IK can solve it.
    pub is_solved: bool,
    /// The foot's heel, ball and tip on the floor, each with its bone.
    pub sole: Vec<(usize, Vec3)>,
    /// The points of the foot's skin that meet the floor as it pitches; without a skin, the sole.
    pub rim: Vec<(usize, Vec3)>,
    pub palm: Option<Palm>,
    pub thumb: Vec<usize>,
    /// From the thumb's side on.
    pub fingers: Vec<Vec<usize>>,
}

/// All is in a frame where the body is one unit across, Z up, and faces -Y.
pub(crate) struct Plan {
    pub to_world: Similarity3<f64>,
    pub heads: Vec<Vec3>,
    pub ends: Vec<Vec3>,
    /// The joints, parents first, and what each hangs from. Only the first has no parent.
    pub order: Vec<usize>,
    pub parents: Vec<Option<usize>>,
    pub twins: Vec<Option<usize>>,
    pub ground: f64,
    pub is_upright: bool,
    /// From the pelvis to the chest.
    pub spine: Vec<usize>,
    /// From there to the skull.
    pub neck: Vec<usize>,
    pub tail: Vec<usize>,
    /// From the rear, and the left before the right.
    pub legs: Vec<Member>,
    /// The left and the right, or none.
    pub arms: Vec<Member>,
    /// Each forearm's or upper arm's twist bones with their shares, and the bone whose twist they spread.
    pub twists: Vec<(Vec<(usize, f64)>, usize)>,
}

impl Plan {
    pub fn of(rig: &Rig) -> Self {
        let anatomy = rig.anatomy();
        let turn = about(Vec3::z(), if anatomy.facing() > 0.0 { PI } else { 0.0 });
        let (hanging, heads) = (&anatomy.hanging, Vec::from_iter(anatomy.bones.iter().map(|bone| turn * bone.head)));
        let ends =
            Vec::from_iter(anatomy.bones.iter().zip(&hanging.ends).map(|(bone, end)| turn * end.unwrap_or(bone.tail)));
        let members = |kinds: &[LimbKind]| {
            let own = anatomy.true_limbs().filter(|limb| kinds.contains(&limb.kind) && limb.is_left.is_some());
            Vec::from_iter(own.filter_map(|limb| member(anatomy, limb, &heads, |way| turn * way)))
        };
        let (legs, mut arms) = (members(&[LimbKind::Leg]), members(&[LimbKind::Arm, LimbKind::Wing]));
        let side = |member: &Member| heads[member.long[member.knee]].x;
        let reach = |arm: &Member| {
            (ends[arm.long[arm.long.len() - 1]] - heads[arm.long[0]]).norm()
                + f64::from(arm.palm.is_some())
                + f64::from(!arm.end.is_empty())
        };
        arms = [1.0, -1.0]
            .iter()
            .filter_map(|sign| least(arms.iter().filter(|arm| sign * side(arm) > 0.0), |arm| -reach(arm)).cloned())
            .collect();
        arms.truncate(arms.len() / 2 * 2);
        let (mut lefts, mut rights): (Vec<Member>, Vec<Member>) = legs.into_iter().partition(|leg| side(leg) > 0.0);
        for legs in [&mut lefts, &mut rights] {
            legs.sort_by(|a, b| heads[b.long[0]].y.total_cmp(&heads[a.long[0]].y));
        }
        let mut legs = Vec::from_iter(lefts.into_iter().zip(rights).flat_map(<[Member; 2]>::from));

        // A fish lies on its fins.
        let is_fin = |leg: &Member| {
            let way = direction(ends[leg.long[leg.long.len() - 1]] - heads[leg.long[0]]);
            -way.z < STANDING.0 || way.x.abs() > SPLAYED * -way.z
        };
        if !anatomy.graph.upright && legs.len() == 2 && legs.iter().all(is_fin) {
            legs.clear();
        }
        for leg in &mut legs {
            leg.sole = sole(anatomy, leg, |point| turn * point);
            leg.rim = rim(anatomy, leg, |point| turn * point);
        }

        let skull = anatomy.skull().unwrap_or(anatomy.parts[anatomy.graph.anchors[0].part].bone);
        let root = hanging.lineage(skull).last().unwrap_or(skull);
        let parents =
            Vec::from_iter((0..heads.len()).map(|bone| hanging.parents[bone].or((bone != root).then_some(root))));
        let order = [root].into_iter().chain(hanging.order.iter().copied().filter(|&bone| bone != root)).collect();
        let mut plan = Self {
            to_world: anatomy.frame * turn,
            twins: anatomy.twins.clone(),
            ground: anatomy.ground,
            is_upright: anatomy.graph.upright,
            twists: anatomy.twisted_runs(),
            spine: Vec::new(),
            neck: Vec::new(),
            tail: Vec::new(),
            heads,
            ends,
            order,
            parents,
            legs,
            arms,
        };
        plan.lay_trunk(anatomy, skull);
        plan
    }

    pub fn lineage(&self, bone: usize) -> impl Iterator<Item = usize> + Clone {
        crate::geometry::lineage(bone, |at| self.parents[at])
    }

    fn meeting(&self, a: usize, b: usize) -> usize {
        self.lineage(a).find(|&above| self.lineage(b).any(|other| other == above)).unwrap_or(self.order[0])
    }

    /// The joints from one to another, both included.
    fn path(&self, from: usize, to: usize) -> Vec<usize> {
        let fork = self.meeting(from, to);
        let [mut up, down] = [from, to].map(|end| Vec::from_iter(self.lineage(end).take_while(|&bone| bone != fork)));
        up.push(fork);
        up.extend(down.into_iter().rev());
        up
    }

    fn lay_trunk(&mut self, anatomy: &Anatomy, skull: usize) {
        // 3ds Max hangs thighs from the spine, and collar bones from the neck.
        let fork = |pair: &[Member], lift: f64| {
            let (fork, first) =
                (self.meeting(pair[0].long[0], pair[1].long[0]), *pair[0].girdle.first().unwrap_or(&pair[0].long[0]));
            let is_high = self.is_upright && self.heads[fork].z > self.heads[first].z + lift;
            self.parents[fork].filter(|_| is_high).unwrap_or(fork)
        };
        let pelvis = self.legs.get(..2).map_or(self.order[0], |legs| fork(legs, ABOVE_HIPS));
        let fore = self.arms.get(..2).or(self.legs.rchunks(2).next().filter(|_| self.legs.len() > 2));
        let mut line = self.path(pelvis, skull);
        let chest = fore.map(|pair| fork(pair, 0.0)).and_then(|chest| line.iter().position(|&bone| bone == chest));
        self.neck = line.split_off(chest.unwrap_or(line.len().saturating_sub(2)) + 1);
        self.spine = line;
        let is_own = |bone: &usize| !self.spine.contains(bone) && !self.neck.contains(bone);
        let tails = anatomy
            .limbs
            .iter()
            .filter(|limb| limb.kind == LimbKind::Tail)
            .map(|limb| Vec::from_iter(limb.bones.iter().copied().filter(is_own)));
        let is_behind = |tail: &Vec<usize>| tail.last().is_some_and(|&tip| self.ends[tip].y > self.heads[pelvis].y);
        let is_low = |tail: &Vec<usize>| {
            !self.is_upright || self.spine[..self.spine.len().div_ceil(2)].contains(&self.meeting(tail[0], skull))
        };
        self.tail = least(tails.filter(is_behind).filter(is_low), |tail| -(tail.len() as f64)).unwrap_or_default();
    }

    /// Where a member's long bones end.
    pub fn tip(&self, member: &Member) -> Vec3 {
        member.end.first().map_or(self.ends[member.long[member.long.len() - 1]], |&end| self.heads[end])
    }

    /// Whether the rest is a pose that a body could hold.
    pub fn stands(&self) -> bool {
        let is_leg = |pair: &[Member]| {
            let [left, right] = [&pair[0], &pair[1]].map(|leg| self.tip(leg));
            pair.iter().all(|leg| -direction(self.tip(leg) - self.heads[leg.long[0]]).z > STANDING.0)
                && (left.x + right.x).abs() + (left.z - right.z).abs() < STANDING.1
        };
        let rises = || self.neck.last().is_some_and(|&skull| self.heads[skull].z > self.heads[self.spine[0]].z);
        !self.legs.is_empty() && self.legs.chunks(2).all(is_leg) && (!self.is_upright || rises())
    }
}

/// The skin of the foot and its toes, with the one of those that each point follows.
fn foot_skin(anatomy: &Anatomy, leg: &Member) -> Vec<(usize, Vec3)> {
    let owner = |part: usize| anatomy.hanging.lineage(anatomy.parts[part].bone).find(|above| leg.end.contains(above));
    anatomy.flesh.iter().filter_map(|sample| Some((owner(sample.shares[0].0)?, sample.position))).collect()
}

fn rim(anatomy: &Anatomy, leg: &Member, turn: impl Fn(Vec3) -> Vec3) -> Vec<(usize, Vec3)> {
    let skin = Vec::from_iter(foot_skin(anatomy, leg).into_iter().map(|(bone, at)| (bone, turn(at))));
    let lowest = |bone: usize, pitch: f64| {
        least(skin.iter().copied().filter(|own| own.0 == bone), |(_, at)| at.z * pitch.cos() + at.y * pitch.sin())
    };
    let rim = Vec::from_iter(leg.end.iter().flat_map(|&bone| PITCHES.map(|pitch| lowest(bone, pitch))).flatten());
    if rim.is_empty() { leg.sole.clone() } else { rim }
}

/// By the foot's skin where that is known, and else by its joints.
fn sole(anatomy: &Anatomy, leg: &Member, turn: impl Fn(Vec3) -> Vec3) -> Vec<(usize, Vec3)> {
    let (Some(&foot), Some(&toe)) = (leg.end.first(), leg.end.last()) else { return Vec::new() };
    let skin = foot_skin(anatomy, leg).into_iter().map(|(_, at)| turn(at));
    let [ankle, ball, tip] = [
        anatomy.bones[foot].head,
        anatomy.bones[toe].head,
        anatomy.hanging.ends[toe].unwrap_or(anatomy.bones[toe].tail),
    ]
    .map(&turn);
    let (heel, end) = (least(skin.clone(), |at| -at.y).unwrap_or(ankle), least(skin, |at| at.y).unwrap_or(tip));
    // Soles are round at both ends.
    let on_floor =
        |point: Vec3, share: f64| Vec3::new(ankle.x, ankle.y + share * (point.y - ankle.y), anatomy.ground.min(ball.z));
    vec![(foot, on_floor(heel, SOLE.0)), (foot, on_floor(ball, 1.0)), (toe, on_floor(end, SOLE.1))]
}

fn member(anatomy: &Anatomy, limb: &Limb, heads: &[Vec3], turn: impl Fn(Vec3) -> Vec3) -> Option<Member> {
    let (bones, start) = (&limb.bones, limb.proper.start);
    let bend = limb.bends.first().copied().unwrap_or(start + 1);
    let (long, end) = if anatomy.graph.upright {
        (vec![*bones.get(start)?, *bones.get(bend)?], (2 * bend - start).min(bones.len()))
    } else {
        let end = limb.extremity.max(start + 2).min(bones.len());
        (Some(bones[start..end].to_vec()).filter(|long| long.len() > 1)?, end)
    };
    let tip = bones.get(end).map_or(heads[long[long.len() - 1]], |&bone| heads[bone]);
    let knee = least(1..long.len(), |&place| {
        ((heads[long[place]] - heads[long[0]]).norm() - (heads[long[place]] - tip).norm()).abs()
    })?;
    let hinge = anatomy.hinges.iter().find(|hinge| hinge.bones[1] == long[knee]);
    let points = Vec3::y() * if limb.kind == LimbKind::Leg { -1.0 } else { 1.0 };
    let by_habit = points
        .cross(&direction(heads[long[knee]] - heads[long[0]]))
        .try_normalize(0.2)
        .filter(|_| anatomy.graph.upright);
    let is_sure = anatomy.facing() == anatomy.graph.facing();
    let hand = anatomy.hands.iter().find(|hand| hand.branch == limb.branch);
    let of_digit = |digit: &Digit| digit.phalanges.iter().map(|&(part, _)| anatomy.parts[part].bone).collect();
    Some(Member {
        girdle: bones[..start].to_vec(),
        end: bones[end..].iter().copied().take(if limb.kind == LimbKind::Leg { 2 } else { 1 }).collect(),
        hinge: hinge.filter(|_| is_sure).and_then(|hinge| hinge.axis().or(hinge.slight_axis())).map(&turn).or(by_habit),
        is_solved: hinge.is_some_and(|hinge| hinge.is_solved),
        palm: hand.map(|hand| Palm {
            along: turn(hand.palm.along),
            thumbward: turn(hand.palm.thumbward),
            inward: turn(hand.palm.inward),
        }),
        thumb: hand.and_then(|hand| hand.thumb.as_ref()).map_or_else(Vec::new, of_digit),
        fingers: hand.map_or_else(Vec::new, |hand| hand.fingers.iter().map(of_digit).collect()),
        sole: Vec::new(),
        rim: Vec::new(),
        long,
        knee,
    })
}
