//! How sure the fit is of each limb, and why not.

use super::Task;
use super::guides::{Guide, nearest_edge};
use super::placement::Placement;
use crate::Vec3;
use crate::geometry::math::{least, to_segment};
use crate::rig::Branch;

/// Below this, a limb needs a look.
const DOUBTFUL: f64 = 0.5;
/// Each of these makes a limb exactly doubtful. The mean distance of its bones outside, as a share of its length:
const OUTSIDE_LIMIT: f64 = 0.07;
/// The mean distance of its centre line from its bones, in thicknesses.
const ASTRAY_LIMIT: f64 = 1.2;
/// Its stretch against the whole rig's (log).
const STRETCH_LIMIT: f64 = 1.0;
/// The same for a limb that the ground does not vouch for.
const ARM_STRETCH_LIMIT: f64 = 0.75;
/// The change of angle at one of its inner joints, in radians.
const KINK_LIMIT: f64 = 1.7;
/// The share of the whole surface that no bone is near.
const BARE_LIMIT: f64 = 0.3;
/// The cost of the whole placement. A rig that suits the mesh comes out below zero.
const STRAIN_LIMIT: f64 = 12.0;
/// The mean gap from the old skin to the new, as a share of the size, below which they are the same shape.
const SAME_SKIN: f64 = 0.004;
/// The turn of the spine or of the legs, in radians.
const LEAN_LIMIT: f64 = 0.8;
/// The share of the limbs' length that was skipped.
const SKIPPED_LIMIT: f64 = 0.25;
/// How clearly the body's face must be at the rig's back for a warning.
const BACKWARD_LIMIT: f64 = 0.3;
/// An end of the trunk shorter than this, in thicknesses, is a rump and no tail.
const RUMP: f64 = 2.0;

/// How one chain of the rig fared.
#[derive(Debug, Clone)]
pub struct LimbReport {
    /// Its longest bone's name.
    pub name: String,
    /// Its bones.
    pub bones: Vec<usize>,
    /// From 0 to 1.
    pub confidence: f64,
    /// The body has no such limb.
    pub skipped: bool,
    /// Why it was skipped or is in doubt; empty otherwise.
    pub reason: String,
    /// The line that it was matched to, in the world.
    pub path: Vec<Vec3>,
}

pub(super) struct Assessment {
    pub limbs: Vec<LimbReport>,
    pub confidence: f64,
    pub warnings: Vec<String>,
    /// For each part, whether it is on a skipped limb or hangs from one.
    pub limbless: Vec<bool>,
}

/// One at no fault, a half at the limit, and falling fast beyond.
fn against(fault: f64, limit: f64) -> f64 {
    1.0 / (1.0 + (fault / limit).powi(4))
}

pub(super) fn assess(task: &Task, best: &Placement, others: &[Placement]) -> Assessment {
    let rig = &task.anatomy.graph;
    let skipped = rig.major.iter().zip(&best.guides.limbs).filter(|(limb, guide)| guide.is_none() && !limb.central);
    let total: f64 = rig.major.iter().map(|limb| limb.length).sum();
    let whole = [
        (
            against(skipped.map(|(limb, _)| limb.length).sum::<f64>() / total, SKIPPED_LIMIT),
            "many of its limbs have no match",
        ),
        (against(lean(task, best), LEAN_LIMIT), "its spine or legs had to turn far from how they stand"),
        (
            against(if task.pins.is_empty() { best.strain.max(0.0) } else { 0.0 }, STRAIN_LIMIT),
            "it had to be forced into this shape",
        ),
        (against(bare_share(task, best), BARE_LIMIT), "much of the mesh is far from any bone"),
    ];
    let (suits, unsuited) = least(whole, |check| check.0).unwrap_or((1.0, ""));
    // An old skin that lies on the new one vouches for its bones, whatever the graph made of them.
    let gaps = task.registration.as_ref().map_or_else(Vec::new, |registration| registration.gaps(&best.posture, task));
    let same_skin = |within: &dyn Fn(usize) -> bool| {
        let gaps: Vec<f64> = gaps.iter().filter(|(part, _)| within(*part)).map(|&(_, gap)| gap).collect();
        if gaps.is_empty() { 0.0 } else { against(gaps.iter().sum::<f64>() / gaps.len() as f64, SAME_SKIN) }
    };
    let alike = same_skin(&|_| true);
    let suits = suits.max(alike);
    let vouched = |mut report: LimbReport| {
        let own = |part: usize| report.bones.contains(&task.anatomy.parts[part].bone);
        let shrunk = (0..task.anatomy.parts.len())
            .any(|part| own(part) && best.posture.0[part].stretch.x.exp() < best.matching.scale / 2.0);
        let sure = if shrunk { 0.0 } else { alike.min(same_skin(&own)) };
        if sure > DOUBTFUL.max(report.confidence) {
            (report.confidence, report.skipped, report.reason) = (sure, false, String::new());
        }
        report
    };

    let mut limbs: Vec<LimbReport> = Vec::new();
    for (index, (limb, guide)) in rig.major.iter().zip(&best.guides.limbs).enumerate() {
        let rival = others
            .iter()
            .filter(|other| other.matching.ends[index].is_some() && best.matching.differs(&other.matching, index));
        let margin = rival.map(|other| other.cost - best.cost).fold(f64::MAX, f64::min);
        let more = [
            (1.0 - 0.6 * (-margin).exp(), "another place suits it almost as well; pin its tip if this one is wrong"),
            (suits, "the rig does not suit this mesh"),
        ];
        limbs.push(vouched(report(task, best, limb, guide.as_ref(), &more)));
    }
    let found = || limbs.iter().zip(&rig.major).filter(|(report, _)| !report.skipped);
    let mean = found().map(|(report, limb)| report.confidence * limb.length).sum::<f64>()
        / found().map(|(_, limb)| limb.length).sum::<f64>().max(f64::MIN_POSITIVE);
    let confidence = mean.min(suits).max(0.0);
    limbs.extend(trunk(task, best, suits).map(vouched));
    for (index, limb) in rig.minor.iter().enumerate() {
        let guide = best.guides.digits.iter().find(|(digit, _)| *digit == index).map(|(_, guide)| guide);
        // An unmatched mane or jaw is still in the flesh, and nothing to report.
        if guide.is_some() || !limb.central && rig.major.iter().all(|major| major.tip() != limb.tip()) {
            limbs.push(vouched(report(task, best, limb, guide, &[])));
        }
    }

    let mut limbless = vec![false; task.anatomy.parts.len()];
    for (index, part) in task.anatomy.parts.iter().enumerate() {
        let on_skipped = limbs.iter().any(|limb| limb.skipped && limb.bones.contains(&part.bone));
        let below_skipped = part.parent.is_some_and(|parent| limbless[parent]);
        let needed = limbs.iter().any(|limb| !limb.skipped && limb.bones.contains(&part.bone));
        limbless[index] = (on_skipped || (below_skipped && (part.stub || part.twin != Some(index)))) && !needed;
    }
    let mut warnings = Vec::new();
    if (best.matching.turn * Vec3::z()).z < 0.5 {
        warnings.push(
            "The mesh seems to be lying down, so the rig lies with it. Stand it up along Z if it should not.".into(),
        );
    }
    if task.backwardness(best.matching.turn) > BACKWARD_LIMIT && alike < DOUBTFUL && task.pins.is_empty() {
        warnings.push("The mesh may face the other way. If it does, turn it to face as the rig does.".into());
    }
    if confidence < DOUBTFUL {
        let why = if suits < DOUBTFUL { unsuited } else { "most limbs are in doubt" };
        warnings
            .push(format!("The rig does not suit this mesh: {why}. Try another rig, or pin the tips of its limbs."));
    }
    Assessment { limbs, confidence, warnings, limbless }
}

/// The report of the spine between the head's fork and the furthest other, if there is any.
fn trunk(task: &Task, best: &Placement, suits: f64) -> Option<LimbReport> {
    let rig = &task.anatomy.graph;
    let ways = rig.major.iter().map(|limb| rig.tree.path(limb.nodes[0], rig.major[0].nodes[0]));
    let central = |nodes: &Vec<usize>| nodes.iter().all(|&node| rig.tree.points[node].x.abs() < 0.04);
    let nodes = least(ways.filter(central), |nodes| -rig.tree.length(nodes))?;
    rig.parts_along(&nodes).next()?;
    let ends = best.guides.limbs.iter().flatten().flat_map(|guide| &guide.stations);
    let stations = best.guides.trunk.iter().filter(|station| ends.clone().all(|end| end.point != station.point));
    let head = best.guides.limbs[0].as_ref()?;
    let mut stations: Vec<_> = stations.copied().collect();
    stations.reverse();
    let tip = best.posture.at(rig.anchors[rig.major[0].nodes[0]]);
    let guide = Guide { chain: nodes.clone(), stations, tip, ..head.clone() };
    let limb = Branch { nodes, start: 0, ..rig.major[0].clone() };
    (!guide.stations.is_empty())
        .then(|| report(task, best, &limb, Some(&guide), &[(suits, "the rig does not suit this mesh")]))
}

fn report(task: &Task, best: &Placement, limb: &Branch, guide: Option<&Guide>, more: &[(f64, &str)]) -> LimbReport {
    let (anatomy, posture, solid) = (task.anatomy, &best.posture, &task.body.solid);
    let parts: Vec<usize> = anatomy.graph.parts_along(&limb.nodes).collect();
    let longest = least(parts.iter().copied(), |&part| -anatomy.parts[part].length())
        .unwrap_or(anatomy.graph.anchors[limb.tip()].part);
    let name = anatomy.bones[anatomy.parts[longest].bone].name.clone();
    let bones = parts.iter().map(|&part| anatomy.parts[part].bone).collect();
    let Some(guide) = guide else {
        let reason = "the mesh has no limb for it".into();
        return LimbReport { name, bones, confidence: 0.0, skipped: true, reason, path: Vec::new() };
    };
    let joints: Vec<Vec3> = guide.chain.iter().map(|&node| posture.at(anatomy.graph.anchors[node])).collect();
    let length = joints.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>().max(1e-9);
    let probes = super::programme::resampled(&joints, 24);
    let outside = probes.iter().map(|&probe| (-solid.depth_at(probe)).max(0.0)).sum::<f64>() / probes.len() as f64;
    let edges = if guide.central { best.guides.trunk_edges.clone() } else { guide.edges() };
    let astray = guide.stations.iter().filter_map(|station| {
        Some(
            nearest_edge(posture, &anatomy.graph.anchors, &edges, station.point)?.1
                / (station.radius + if guide.central { 0.04 } else { 0.01 }),
        )
    });
    let measured = parts.iter().filter(|&&part| !anatomy.parts[part].guessed);
    let (stretched, rest) = measured.fold((0.01, 0.01), |(stretched, rest), &part| {
        let length = anatomy.parts[part].length();
        (stretched + length * posture.0[part].stretch.x.exp() / best.matching.scale, rest + length)
    });
    let is_tail = limb.central && limb.tip() != 0 && anatomy.graph.major.iter().any(|major| major.tip() == limb.tip());
    if is_tail && anatomy.graph.major.len() > 2 && guide.reach() < RUMP * guide.tip_radius {
        let reason = "the mesh has no limb for it, so it lies within the rump".into();
        return LimbReport { name, bones, confidence: 0.0, skipped: true, reason, path: Vec::new() };
    }
    let inner: Vec<usize> = anatomy.graph.parts_along(&limb.nodes[limb.start..]).collect();
    let kinks = inner.windows(2).map(|pair| posture.0[pair[0]].turn.angle_to(&posture.0[pair[1]].turn));
    let tip_height = guide.tip.dot(&best.guides.up) - task.body.solid.lowest(best.guides.up);
    let became_leg =
        !limb.central && tip_height < 0.03 && anatomy.graph.tree.points[limb.tip()].z - anatomy.ground > 0.2;
    let checks = [
        (against(outside / (length + 0.05), OUTSIDE_LIMIT), "part of it lies outside the mesh"),
        (
            against(astray.sum::<f64>() / guide.stations.len().max(1) as f64, ASTRAY_LIMIT),
            "it strays from the limb that it was matched to",
        ),
        (
            against(
                (stretched / rest).ln().abs(),
                if limb.grounded || limb.central { STRETCH_LIMIT } else { ARM_STRETCH_LIMIT },
            ),
            "it had to change length far more than the rest",
        ),
        (against(kinks.fold(0.0, f64::max), KINK_LIMIT), "one of its joints had to bend very far"),
        (if became_leg { 0.4 } else { 1.0 }, "it does not touch the ground in the rig, but was matched to a leg"),
        (if guide.stations.is_empty() { 0.45 } else { 1.0 }, "it is hidden inside the mesh, so its place is a guess"),
    ];
    let (confidence, reason) = least(checks.iter().chain(more).copied(), |check| check.0).unwrap_or((1.0, ""));
    let path = guide
        .stations
        .iter()
        .map(|station| station.point)
        .chain([guide.tip])
        .map(|point| solid.to_world(point))
        .collect();
    LimbReport {
        name,
        bones,
        confidence,
        skipped: false,
        reason: if confidence < DOUBTFUL { reason } else { "" }.into(),
        path,
    }
}

/// How far the trunk, or else the legs, turned from the rig's own directions on average, in radians.
fn lean(task: &Task, best: &Placement) -> f64 {
    let rig = &task.anatomy.graph;
    let turned = |[a, b]: [usize; 2]| {
        let rest = best.matching.turn * (rig.tree.points[b] - rig.tree.points[a]);
        rest.angle(&(best.posture.at(rig.anchors[b]) - best.posture.at(rig.anchors[a])))
    };
    let (mut spine, mut legs) = (Vec::new(), Vec::new());
    for (index, (limb, guide)) in
        rig.major.iter().zip(&best.guides.limbs).enumerate().filter(|(_, (limb, _))| !limb.central)
    {
        legs.extend(guide.as_ref().filter(|_| limb.grounded).map(|_| turned([limb.nodes[limb.start], limb.tip()])));
        let far = rig.major[..index]
            .iter()
            .filter(|other| (rig.tree.points[other.nodes[0]] - rig.tree.points[limb.nodes[0]]).norm() > 0.2);
        spine.extend(
            far.filter(|other| !other.central && other.length > 0.2)
                .map(|other| turned([other.nodes[0], limb.nodes[0]])),
        );
    }
    [spine, legs].map(|turns| turns.iter().sum::<f64>() / turns.len().max(1) as f64).into_iter().fold(0.0, f64::max)
}

/// The share of the surface that is further from every bone than the body is thick there.
fn bare_share(task: &Task, best: &Placement) -> f64 {
    let (solid, graph) = (&task.body.solid, &task.body.graph);
    let bones: Vec<_> =
        task.anatomy.parts.iter().zip(&best.posture.0).map(|(part, pose)| (pose.head, pose.place(part.end))).collect();
    let (mut bare, mut total) = (0.0, f64::MIN_POSITIVE);
    for sample in solid.samples().iter().step_by(7) {
        let reach = 0.04 + 1.8 * graph.radii[graph.contour_of[sample.node]];
        bare += if bones.iter().any(|&(head, end)| to_segment(sample.position, head, end) < reach) {
            0.0
        } else {
            sample.area
        };
        total += sample.area;
    }
    bare / total
}
