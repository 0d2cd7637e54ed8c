//! Separate parts that should move as a whole: eyes, teeth, buttons, a robot's plates.

use super::body::Bones;
use super::proxy::Proxy;
use super::sight::Claim;
use crate::Vec3;
use crate::geometry::Foot;
use crate::geometry::math::{centroid, least};
use crate::rig::Role;
use crate::shape::Solid;
use crate::skin::Segment;
use crate::skin::weights::{Row, add, heaviest, normalised};

/// A part up to this radius, as a share of the size, is small: it keeps its shape unless a bone runs through it.
const SMALL: f64 = 0.02;
/// A part that follows one bone by this much on average follows it alone. Less stiffens sleeves and boots.
const DOMINANT: f64 = 0.8;
/// The same for a small part that is mostly sunk in the body, such as an eye or a row of teeth.
const DOMINANT_WHEN_SUNK: f64 = 0.5;
/// A part with more than this share of it on or under another must bend with that one, or one would poke through.
const LAYERED: f64 = 0.5;
/// The same when this share of it lies on skin that follows another bone.
const CUFF: f64 = 0.02;
/// Two bones in a row that each have this share of a part, and lie inside it, make it a limb that bends.
const EACH_SIDE: f64 = 0.35;
/// They must also be in line, to this many radians: a machine's part that holds a crook is one casting.
const IN_LINE: f64 = 0.5;
/// A bone with this share of a part has a sleeve on it.
const SLEEVE: f64 = 0.02;
/// A part in which no bone has this share bends, even on a machine: a hose, a cloak.
const BENDING: f64 = 0.2;
/// A part in which no bone has this share is a body that spans many bones.
const SPANNING: f64 = 0.3;
/// A character with less than this share of its surface in spanning parts is a machine, if it has parts enough.
const MOST_SPANNING: f64 = 0.2;
/// The parts that a machine needs for each of its bones.
const PARTS_PER_BONE: f64 = 0.7;
/// The share of a machine's bones that each have a part of their own. Less takes a doll with jointless limbs for one.
const HOUSED: f64 = 0.33;
/// How much a bone's middle counts beside its nearness, when a machine's part picks its bone.
const CENTRING: f64 = 0.5;
/// The power of its length by which a bone seems nearer, so that a plate passes over the small bones beside it.
const REACH: f64 = 0.5;

struct Part {
    sites: Vec<usize>,
    area: f64,
    centre: Vec3,
    /// The root of the mean square distance from the centre.
    radius: f64,
    mean: Row,
    /// The heaviest bone of the mean, and its share.
    leader: (u32, f64),
}

pub(super) fn stiffen(
    proxy: &Proxy,
    solid: &Solid,
    bones: Bones,
    claims: &[Claim],
    contacts: &[Option<Foot>],
    rows: &mut [Row],
) {
    if proxy.part_count() == 1 {
        return;
    }
    let parts: Vec<Part> = proxy.parts().into_iter().map(|sites| Part::of(sites, proxy, rows)).collect();
    let is_cloth = |part: &Part| part.is_cloth(bones);
    let machine = is_machine(&parts, bones.lines, is_cloth);
    for part in parts {
        let layered = part.average(proxy, |site| contacts[site].is_some().into()) > LAYERED;
        let (leader, share) = part.leader;
        let small = part.radius < SMALL && part.average(proxy, |site| claims[site].distance) > 1.2 * part.radius;
        let sunk =
            |site: usize| solid.node_of_place(proxy.place_of[site]).is_some_and(|n| solid.nodes()[n].depth > 0.0);
        // A glove's cuff stays on its sleeve.
        let leaves = |site: usize| contacts[site].is_some() && heaviest(&rows[site]).is_some_and(|own| own.0 != leader);
        let layered = layered || part.average(proxy, |site| leaves(site).into()) > CUFF;
        let whole = if machine && share > BENDING && !is_cloth(&part) {
            vec![(part.best_bone(proxy, bones.lines), 1.0)]
        } else if (share > DOMINANT && (small || !layered))
            || (small && share > DOMINANT_WHEN_SUNK && part.average(proxy, |s| sunk(s).into()) > 0.5)
        {
            vec![(leader, 1.0)]
        } else if small {
            part.mean
        } else {
            continue;
        };
        part.sites.iter().for_each(|&site| rows[site].clone_from(&whole));
    }
}

/// Whether the character is built of a part or more for each bone, with no flexible body.
fn is_machine(parts: &[Part], bones: &[Segment], is_cloth: impl Fn(&Part) -> bool) -> bool {
    let area = |spanning: bool| -> f64 {
        parts.iter().filter(|part| (part.leader.1 < SPANNING || is_cloth(part)) == spanning).map(|part| part.area).sum()
    };
    // For each bone, the most area that it has in any part, and whether it leads that part.
    let mut homes = vec![(0.0, false); bones.len()];
    for (part, &(bone, share)) in parts.iter().flat_map(|part| part.mean.iter().map(move |entry| (part, entry))) {
        if share * part.area > homes[bone as usize].0 {
            homes[bone as usize] = (share * part.area, part.leader.0 == bone);
        }
    }
    let housed = homes.iter().filter(|home| home.1).count();
    parts.len() as f64 >= PARTS_PER_BONE * bones.len() as f64
        && housed as f64 >= (HOUSED * bones.len() as f64).max(3.0)
        && area(true) < MOST_SPANNING * (area(true) + area(false))
}

impl Part {
    fn of(sites: Vec<usize>, proxy: &Proxy, rows: &[Row]) -> Self {
        let mut mean = Row::new();
        sites.iter().for_each(|&site| add(&mut mean, &rows[site], proxy.areas[site]));
        let mean = normalised(mean);
        let area = sites.iter().map(|&site| proxy.areas[site]).sum();
        let centre = centroid(sites.iter().map(|&site| (proxy.sites[site], proxy.areas[site]))).unwrap_or_default();
        let part = Self { sites, area, centre, radius: 0.0, leader: heaviest(&mean).unwrap_or_default(), mean };
        Self { radius: part.average(proxy, |site| (proxy.sites[site] - centre).norm_squared()).sqrt(), ..part }
    }

    fn average(&self, proxy: &Proxy, value: impl Fn(usize) -> f64) -> f64 {
        self.sites.iter().map(|&site| value(site) * proxy.areas[site]).sum::<f64>() / self.area
    }

    /// Whether it must bend: it holds a joint, or goes on over both elbows or both knees, as a top or trousers do.
    fn is_cloth(&self, bones: Bones) -> bool {
        let on = |role: Role, side: f64| {
            self.mean.iter().any(|&(bone, share)| {
                share > SLEEVE && bones.role(bone as usize) == Some(role) && bones.side(bone as usize) == side
            })
        };
        let spans = |upper: Role, lower: Role| [1.0, -1.0].into_iter().all(|side| on(upper, side) && on(lower, side));
        self.holds_a_joint(bones.lines) || spans(Role::UpperArm, Role::Forearm) || spans(Role::Thigh, Role::Shin)
    }

    fn holds_a_joint(&self, bones: &[Segment]) -> bool {
        let heavy = self.mean.iter().filter(|(_, share)| *share > EACH_SIDE).map(|&(bone, _)| bones[bone as usize]);
        let inside: Vec<Segment> =
            heavy.filter(|bone| (bone.head.lerp(&bone.tail, 0.5) - self.centre).norm() < 1.2 * self.radius).collect();
        let meet = |a: &Segment, b: &Segment| {
            (a.tail - b.head).norm() < 0.1 * (a.tail - a.head).norm()
                && (a.tail - a.head).angle(&(b.tail - b.head)) < IN_LINE
        };
        inside.iter().any(|a| inside.iter().any(|b| meet(a, b)))
    }

    /// The bone that the part as a whole is built around.
    fn best_bone(&self, proxy: &Proxy, bones: &[Segment]) -> u32 {
        let cost = |bone: &Segment| {
            let spread = self.average(proxy, |site| bone.distance(proxy.sites[site]).powi(2));
            let off_centre = (self.centre - bone.head.lerp(&bone.tail, 0.5)).norm_squared();
            (spread + CENTRING * off_centre) / (bone.tail - bone.head).norm().max(1e-3).powf(REACH)
        };
        least(0..bones.len(), |&bone| cost(&bones[bone])).unwrap_or_default() as u32
    }
}
