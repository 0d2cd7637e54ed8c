//! From a mesh and its rig to the chains that it lacks, and their weights.

use super::bundles::{Bundle, bundles};
use super::fan::{Axis, Fan};
use super::naming::{ChainKind, judged};
use super::roots::roots;
use crate::Vec3;
use crate::geometry::math::{across, direction, mean, perpendicular};
use crate::progress::reached;
use crate::rig::{Role, paired};
use crate::shape::Mesh;
use crate::skin::{BodyRig, FaceRig, Growth, Hips, Kind, Segment, SkinError, Surveyed, Weights, regions};

/// The shortest thing that gets a chain, as a share of the size; and the shortest that a user can choose.
const SHORTEST: (f64, f64) = (0.06, 0.01);
/// What ends within this many reaches of a bone lies on the body, as a strap does.
const STRAPPED: f64 = 1.5;
/// Chains whose joints are on average this near each other's images, as a share of the size, are made to mirror.
const MIRRORS: f64 = 0.012;
/// Those this near are named as a pair.
const PAIRS: f64 = 0.06;
/// Two ends of one part whose cosine is less than this are of a rod, such as a sword on the back.
const OPPOSED: f64 = -0.93;

/// One chain, in the world.
#[derive(Debug, Clone)]
pub struct Chain {
    /// What it moves.
    pub kind: ChainKind,
    /// The column of the bone that it hangs from.
    pub parent: usize,
    /// From root to tip.
    pub joints: Vec<Vec3>,
    /// Away from the body, for the roll of its bones.
    pub outward: Vec3,
    /// Whether it is on the character's left; none on the mirror plane.
    pub is_left: Option<bool>,
    /// The chain that mirrors it.
    pub twin: Option<usize>,
    /// The next chain of its sheet.
    pub beside: Option<usize>,
}

/// What [`find_chains`] finds.
#[derive(Debug, Clone)]
pub struct Chains {
    /// The chains.
    pub chains: Vec<Chain>,
    /// Over their bones, chain by chain. What a vertex lacks of one stays with the body.
    pub weights: Weights,
}

/// Chains of `count` bones for what hangs free of the `bones`, or for the `chosen` vertices.
///
/// Whatever holds a `taken` vertex has its chains already.
pub fn find_chains(
    mesh: &Mesh,
    bones: &[Segment],
    (face, body): (Option<&FaceRig>, &BodyRig),
    count: usize,
    chosen: Option<&[u32]>,
    taken: &[u32],
) -> Result<Chains, SkinError> {
    if !(1..=64).contains(&count) || bones.is_empty() {
        return Err(SkinError::Range("a chain needs a bone to hang from, and from 1 to 64 of its own"));
    }
    let seen = Surveyed::of(mesh, bones, face, body)?;
    reached(0.6);
    let (proxy, Some(body)) = (&seen.proxy, &seen.placed.body) else { return Err(SkinError::NoBones) };
    let marks = |vertices: &[u32]| {
        let mut is_marked = vec![false; proxy.sites.len()];
        let places = vertices.iter().filter_map(|&vertex| seen.place_of.get(vertex as usize));
        places.filter_map(|&place| proxy.site_of[place as usize]).for_each(|site| is_marked[site as usize] = true);
        is_marked
    };
    let (growths, is_taken) =
        (chosen.map_or_else(|| unboned(&seen), |chosen| as_chosen(&seen, &marks(chosen))), marks(taken));
    let (mut chains, mut rows) = (Vec::new(), vec![Vec::new(); proxy.sites.len()]);
    for growth in growths {
        let line = seen.placed.lines[growth.bone];
        let hips = Hips::of(Some(body)).filter(|_| growth.kind == Kind::Skirt);
        let axis = Axis {
            centre: hips.map_or(line.head.lerp(&line.tail, 0.5), |hips| hips.centre),
            up: body.up,
            back: -body.front,
        };
        for (bundle, kind, fan) in laid(&seen, &growth, hips, axis, chosen.is_some()) {
            if bundle.sites.iter().any(|&(site, _)| is_taken[site] || !rows[site].is_empty()) {
                continue;
            }
            let first = chains.len();
            for number in 0..fan.count() {
                let joints = fan.joints(&bundle, number, count);
                let (way, out) = (direction(joints[count] - joints[0]), axis.out(joints[0].lerp(&joints[count], 0.5)));
                let outward =
                    [direction(out), body.up].into_iter().map(|out| across(out, way)).find(|out| out.norm() > 0.3);
                let beside = (number + 1 < fan.count() || fan.is_ring).then(|| first + (number + 1) % fan.count());
                let (parent, outward) =
                    (seen.placed.columns[growth.bone] as usize, outward.unwrap_or(perpendicular(way)));
                chains.push(Chain { kind, parent, joints, outward, is_left: None, twin: None, beside });
            }
            for &(site, along) in &bundle.sites {
                let own = fan.weights(proxy.sites[site], along, count).into_iter();
                rows[site] = own.map(|(bone, weight)| ((first * count + bone) as u32, weight)).collect();
            }
        }
    }
    mirror(&mut chains, body);
    for chain in &mut chains {
        chain.joints.iter_mut().for_each(|joint| *joint = seen.solid.to_world(*joint));
        chain.outward = seen.solid.frame().isometry.rotation * direction(chain.outward);
    }
    Ok(Chains { weights: of_vertices(&seen, rows, chains.len() * count)?, chains })
}

/// The growths that the rig has no bones for. Those of one bone are taken together, as the cards of a head of hair are.
fn unboned(seen: &Surveyed) -> Vec<Growth> {
    let mut merged: Vec<Growth> = Vec::new();
    for growth in seen.growths.iter().filter(|growth| growth.kind != Kind::Prop && !growth.is_boned) {
        match merged.iter_mut().find(|other| (other.kind, other.bone) == (growth.kind, growth.bone)) {
            Some(other) => other.sites.extend(&growth.sites),
            None => merged.push(growth.clone()),
        }
    }
    merged
}

/// The chosen sites as growths. Each piece hangs from what binding says, or else from what its edge touches.
fn as_chosen(seen: &Surveyed, is_chosen: &[bool]) -> Vec<Growth> {
    let (proxy, mut merged) = (&seen.proxy, Vec::<Growth>::new());
    let mut growth_of = vec![None; is_chosen.len()];
    seen.growths.iter().for_each(|growth| growth.sites.iter().for_each(|&site| growth_of[site] = Some(growth)));
    for sites in regions(proxy, is_chosen) {
        let edge = Vec::from_iter(
            sites.iter().copied().filter(|&site| proxy.neighbours.around(site).any(|other| !is_chosen[other])),
        );
        let points = Vec::from_iter(if edge.is_empty() { &sites } else { &edge }.iter().map(|&site| proxy.sites[site]));
        let known = Vec::from_iter(sites.iter().filter_map(|&site| growth_of[site]));
        let known = known.get(known.len() / 2).filter(|_| 2 * known.len() > sites.len());
        let bone = known.map_or_else(|| seen.holders().holder(&points).0, |growth| growth.bone);
        let kind = match known {
            Some(growth) if growth.kind == Kind::Skirt => Kind::Skirt,
            _ if edge.is_empty() => Kind::Loose,
            _ => Kind::Rooted,
        };
        match merged.iter_mut().find(|other| (other.kind, other.bone) == (kind, bone)) {
            Some(other) => other.sites.extend(sites),
            None => merged.push(Growth::new(kind, sites, bone)),
        }
    }
    merged
}

fn laid(
    seen: &Surveyed,
    growth: &Growth,
    hips: Option<Hips>,
    axis: Axis,
    chose: bool,
) -> Vec<(Bundle, ChainKind, Fan)> {
    let (proxy, Some(body)) = (&seen.proxy, &seen.placed.body) else { return Vec::new() };
    if let Some(hips) = hips {
        let depths = proxy.sites.iter().map(|&site| hips.local(site).z * hips.thigh);
        let top =
            growth.sites.iter().map(|&site| hips.local(proxy.sites[site]).z * hips.thigh).fold(f64::MAX, f64::min);
        let bundle = Bundle::of(proxy, &growth.sites, &Vec::from_iter(depths.map(|depth| depth - top.max(0.0))));
        let fan = (bundle.length > SHORTEST.1).then(|| Fan::spread(&bundle, axis));
        return Vec::from_iter(
            fan.map(|fan| (bundle, if fan.is_ring { ChainKind::Skirt } else { ChainKind::Coat }, fan)),
        );
    }
    let shortest = body.size * if chose { SHORTEST.1 } else { SHORTEST.0 };
    let found = bundles(proxy, &growth.sites, &roots(seen, growth), shortest);
    let ends = Vec::from_iter(found.iter().map(|bundle| Fan::single(bundle, axis).joints(bundle, 0, 1)));
    let part = |bundle: usize| proxy.part_of[found[bundle].sites[0].0];
    let is_rod = |own: usize| {
        let cosine =
            |other: usize| direction(ends[own][1] - ends[own][0]).dot(&direction(ends[other][1] - ends[other][0]));
        let is_level = direction(ends[own][1] - ends[own][0]).dot(&body.up).abs() < 0.4;
        !chose
            && growth.kind == Kind::Loose
            && !is_level
            && (0..ends.len()).any(|other| part(other) == part(own) && cosine(other) < OPPOSED)
    };
    let is_strap = |own: usize| {
        let lies_on = |bone: usize| seen.placed.lines[bone].distance(ends[own][1]) < STRAPPED * seen.reaches[bone];
        !chose
            && body.roles[growth.bone] != Role::Skull
            && found[own].length < 3.0 * shortest
            && (0..seen.reaches.len()).any(lies_on)
    };
    let are_fixed = Vec::from_iter((0..found.len()).map(|own| is_rod(own) || is_strap(own)));
    let judge = |(bundle, _): (Bundle, bool)| {
        let (kind, fan) = judged(&bundle, body.roles[growth.bone], axis, body, chose)?;
        Some((bundle, kind, fan))
    };
    found.into_iter().zip(are_fixed).filter(|each| !each.1).filter_map(judge).collect()
}

/// Gives the chains their sides and twins, and makes those that all but mirror do so exactly.
fn mirror(chains: &mut [Chain], body: &BodyRig) {
    let side = |point: Vec3| (point - body.middle).dot(&body.left());
    let image = |point: Vec3| point - body.left() * 2.0 * side(point);
    let miss = |a: &Chain, b: &Chain| {
        let gaps = a.joints.iter().zip(&b.joints).map(|(&a, &b)| (image(a) - b).norm());
        gaps.sum::<f64>() / a.joints.len() as f64 / body.size
    };
    let pairs = |a: usize, b: usize, _: &[_]| {
        Some(miss(&chains[a], &chains[b]))
            .filter(|&miss| chains[a].kind == chains[b].kind && miss < if a == b { 2.0 * MIRRORS } else { PAIRS })
    };
    let (twins, before) = (paired(&Vec::from_iter(0..chains.len()), pairs), chains.to_vec());
    for (number, (chain, twin)) in chains.iter_mut().zip(twins).enumerate() {
        if let Some(other) = twin.map(|twin| &before[twin]).filter(|other| miss(chain, other) < MIRRORS) {
            chain.joints.iter_mut().zip(&other.joints).for_each(|(own, &other)| *own = own.lerp(&image(other), 0.5));
            chain.outward += other.outward - body.left() * 2.0 * other.outward.dot(&body.left());
        }
        chain.twin = twin.filter(|&twin| twin != number);
        chain.is_left =
            mean(chain.joints.iter().copied()).filter(|_| twin != Some(number)).map(|centre| side(centre) > 0.0);
    }
}

fn of_vertices(seen: &Surveyed, mut rows: Vec<Vec<(u32, f64)>>, bones: usize) -> Result<Weights, SkinError> {
    // One more column stands for the body, since rows are interpolated whole.
    for row in &mut rows {
        let rest = 1.0 - row.iter().map(|entry| entry.1).sum::<f64>();
        row.extend((rest > 1e-4).then_some((bones as u32, rest)));
    }
    let rows = seen.proxy.spread(&rows, &seen.placed.places);
    let entries = (0..).zip(&seen.place_of).flat_map(|(vertex, &place)| {
        rows[place as usize]
            .iter()
            .filter(|entry| (entry.0 as usize) < bones)
            .map(move |&(bone, weight)| (vertex, bone, weight))
    });
    Weights::new(seen.place_of.len(), bones, entries)
}
