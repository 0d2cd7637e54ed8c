//! What each limb and bone is called.

use super::chain::{Chain, Facing, Role};
use crate::rig::ON_GROUND;
use crate::shape::Solid;

/// A limb more than this many times as wide as it is deep is a blade.
const FLAT: f64 = 1.7;
/// A blade longer than this share of the size is a wing, and not a fin.
const WING: f64 = 0.27;
/// In a body without a figure, the head is this share of the axis.
const HEAD: f64 = 0.2;
/// On a body without legs, a limb less slender than this, in thicknesses, is a fin.
const SLENDER: f64 = 9.0;

pub(super) struct Surroundings<'a> {
    pub solid: &'a Solid,
    pub facing: Facing,
    pub two_sided: bool,
    /// Whether the chains before are a biped's or a quadruped's, and not a bare axis.
    pub figure: bool,
}

/// Says what each chain from `first` on is, by where it grows and how it is shaped.
pub(super) fn name_limbs(chains: &mut [Chain], first: usize, around: &Surroundings) {
    let Facing { up, forward } = around.facing;
    let ground = around.facing.ground(around.solid);
    // A leg may end in toes that are chains of their own.
    let mut lowest: Vec<f64> = chains.iter().map(|chain| chain.line.end().dot(&up) - ground).collect();
    for index in (first..chains.len()).rev() {
        let parent = chains[index].parent.unwrap_or(index);
        lowest[parent] = lowest[parent].min(lowest[index]);
    }

    let walks = (first..chains.len())
        .any(|limb| chains[limb].sided && lowest[limb] < ON_GROUND && chains[limb].line.length() > 3.0 * ON_GROUND);
    for index in first..chains.len() {
        let (line, sided) = (&chains[index].line, chains[index].sided);
        let host = &chains[chains[index].parent.unwrap_or(0)];
        let (length, radius, place) = (line.length(), line.thickness(0.2, 0.8), host.line.nearest(line.start()).0);
        let depth = [0.3, 0.5, 0.7].map(|share| around.solid.depth_at(line.at(share * length)).max(0.0));
        let flat = radius > FLAT * (depth.iter().sum::<f64>() / 3.0).max(around.solid.cell() / 2.0);
        let on_trunk = chains[index].parent == Some(0);
        let on_head = match around.figure {
            true => host.role == Role::Neck,
            false => on_trunk && place > (1.0 - HEAD) * host.line.length(),
        };
        let heading = line.heading(0.0, length);
        let backward = if around.figure { -forward } else { host.line.heading(0.2, 0.0) };
        let at_rear = on_trunk
            && place < 0.3 * host.line.length()
            && heading.dot(&backward) > if around.figure { -0.3 } else { 0.5 };
        let from_middle = (line.start() - host.line.start()).dot(&around.facing.left()).abs() < radius;
        let is_tail = at_rear
            && if around.figure { !sided || from_middle } else { sided && from_middle && lowest[index] > ON_GROUND };
        let swims = !around.figure && !walks && length < SLENDER * radius;
        let stands = lowest[index] < ON_GROUND && line.start().dot(&up) - ground > lowest[index] + 0.02;

        let (role, stem) = match () {
            _ if !around.two_sided => (Role::Free, if on_trunk { "limb" } else { "branch" }),
            _ if is_tail => (Role::Tail, "tail"),
            _ if !sided && on_head && (line.end() - host.line.end()).dot(&up) < 0.0 && heading.dot(&forward) > 0.0 => {
                (Role::Free, "jaw")
            }
            _ if !sided => (Role::Free, if (flat || swims) && !on_head { "fin" } else { "crest" }),
            _ if host.sided => (
                Role::Free,
                if host.role == Role::Jointed && host.line.length() - place < length { "digit" } else { "branch" },
            ),
            _ if stands && heading.dot(&up) < -0.7 => (Role::Jointed, "leg"),
            _ if flat && length > WING => (Role::Jointed, "wing"),
            _ if stands && !flat => (Role::Jointed, "leg"),
            _ if on_head && length < WING => (Role::Free, "ear"),
            _ if flat || swims => (Role::Free, "fin"),
            _ if around.figure => (Role::Free, "limb"),
            _ if !walks && heading.dot(&up) < -0.5 => (Role::Jointed, "leg"),
            _ => (Role::Jointed, "arm"),
        };
        (chains[index].role, chains[index].stems, chains[index].fold) = (role, vec![stem], -up);
        chains[index].sided &= role != Role::Tail;
    }
}

/// Names the ends of a spine or a neck, once it is cut.
pub(super) fn number_vertebrae(chain: &mut Chain) {
    let (first, inner, last) = match chain.stems[..] {
        ["spine"] => ("pelvis", "spine", "head"),
        ["chest"] => ("pelvis", "spine", "chest"),
        ["neck"] => ("neck", "neck", "head"),
        _ => return,
    };
    chain.stems = [first]
        .into_iter()
        .chain(std::iter::repeat(inner))
        .take((chain.joints.len() - 1).max(usize::from(first == "pelvis")))
        .chain([last])
        .collect();
}

/// Every bone's name: its stem, a number among limbs and one among bones where there are several, and its side.
pub(super) fn names(chains: &[Chain], facing: Facing, two_sided: bool) -> Vec<Vec<String>> {
    let side = |chain: &Chain| match chain.sided && two_sided {
        true => {
            if side_of(chains, chain, facing) > 0.0 {
                ".L"
            } else {
                ".R"
            }
        }
        false => "",
    };
    let order = |index: usize| (-chains[index].line.start().dot(&facing.forward), index);
    let named = |(index, chain): (usize, &Chain)| {
        let stem = |bone: usize| chain.stems[bone.min(chain.stems.len() - 1)];
        let name = |bone: usize| {
            let same =
                |&other: &usize| chains[other].stems.contains(&stem(bone)) && side(&chains[other]) == side(chain);
            let likes: Vec<usize> = (0..chains.len()).filter(same).collect();
            let limb = likes.iter().filter(|&&other| order(other) <= order(index)).count();
            let fellows = |end: usize| (0..end).filter(|&other| stem(other) == stem(bone)).count();
            let limb = if likes.len() > 1 { limb.to_string() } else { String::new() };
            let number =
                if fellows(chain.joints.len()) > 1 { format!(".{:02}", fellows(bone + 1)) } else { String::new() };
            format!("{}{limb}{number}{}", stem(bone), side(chain))
        };
        (0..chain.joints.len()).map(name).collect()
    };
    chains.iter().enumerate().map(named).collect()
}

/// How far to the left of what it hangs from a limb sets out. Its twigs are on its side wherever they point.
fn side_of(chains: &[Chain], chain: &Chain, facing: Facing) -> f64 {
    let host = &chains[chain.parent.unwrap_or(0)];
    if host.sided {
        return side_of(chains, host, facing);
    }
    let outset = chain.line.start().lerp(&chain.line.at(chain.line.length() / 3.0), 0.5);
    (outset - host.line.at(host.line.nearest(chain.line.start()).0)).dot(&facing.left())
}
