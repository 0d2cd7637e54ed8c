//! Lines on a face: a brow or a lip is a strand of controls that slide, with skin stretched between them.

use petgraph::algo::astar;
use petgraph::graphmap::UnGraphMap;

use super::change::PoseChange;
use super::choosing::Choice;
use super::figure::Figure;
use super::line::{BodyLine, Knot};
use crate::Vec3;
use crate::geometry::math::{least, length_through};
use crate::geometry::turns::{head_of, moved};
use crate::geometry::{Polyline, View};
use crate::kinematics::Taking;

/// A control is at a bone's end within this share of that bone.
const AT_END: f64 = 0.05;
/// The controls nearest each end of a stroke, between which strands are tried.
const TRIED: usize = 4;
/// A stroke is no longer than this share of the size to be meant for a face.
const LONGEST: f64 = 0.12;
/// What it costs to miss a strand by the stroke's whole length, in the units of [`Choice`].
const MISS: f64 = 8.0;
/// Depth counts as this share of a miss, so that the side of the face in sight wins.
const HIDDEN: f64 = 0.15;

type Net = UnGraphMap<usize, f64>;

impl Figure {
    fn skull(&self) -> Option<usize> {
        self.tips().into_iter().find(|&tip| self.joints[tip].limb.as_deref() == Some("neck"))
    }

    /// The face's controls, joined where a deforming bone stretches from one to the other.
    fn net(&self) -> Net {
        let (armature, mut net) = (&self.armature, Net::new());
        let Some(skull) = self.skull() else { return net };
        let of_face = armature.followers(self.joints[skull].lead, &self.pose.influences);
        for follow in armature.follows.iter().filter(|follow| follow.takes == Taking::Aim && of_face[follow.owner]) {
            let bone = &armature.bones[follow.owner];
            let control_at = |bone_there: usize, share: f64| {
                let end = armature.along(&armature.rests, follow.owner, share);
                let is_there = |&at: &usize| (head_of(&armature.rests[at]) - end).norm() < AT_END * bone.length;
                let slides = |&at: &usize| armature.is_control(at) && armature.bones[at].can_move() && of_face[at];
                armature.lineage(bone_there).take_while(is_there).find(slides)
            };
            if let (true, Some(from), Some(to)) =
                (bone.deform, control_at(follow.owner, 0.0), control_at(follow.target, 1.0))
            {
                net.add_edge(from, to, bone.length);
            }
        }
        net
    }

    fn strand(&self, net: &Net, first: usize, last: usize) -> Option<BodyLine> {
        let (skull, is_in_net) = (self.skull()?, net.contains_node(first) && first != last);
        let (_, beads) = is_in_net.then(|| astar(net, first, |at| at == last, |edge| *edge.2, |_| 0.0))??;
        let knots = beads.iter().map(|&bead| Knot { joint: skull, point: head_of(&self.pose.frames[bead]) }).collect();
        Some(BodyLine { joints: vec![skull], apex: skull, knots, base: [0; 2], steps: Vec::new(), beads })
    }

    /// The strand between two controls of a face, if there is one.
    pub(super) fn strand_between(&self, first: &str, last: &str) -> Option<BodyLine> {
        let [first, last] = [self.armature.bone(first).ok()?, self.armature.bone(last).ok()?];
        let may_be = |bone: usize| self.armature.is_control(bone) && self.joints.iter().all(|joint| joint.lead != bone);
        (may_be(first) && may_be(last)).then(|| self.strand(&self.net(), first, last))?
    }

    /// The strand that lies most like a short stroke.
    pub(super) fn choose_strand(&self, stroke: &Polyline<2>, view: &View) -> Option<Choice> {
        let middle = moved(&self.to_world, self.joints[self.skull()?].head);
        let (scale, count) = (view.scale_at(middle), 8);
        if stroke.length() * scale > LONGEST * self.world_size() {
            return None;
        }
        let (net, place) = (self.net(), |bead: usize| moved(&self.to_world, head_of(&self.pose.frames[bead])));
        let nearest = net.nodes().map(|bead| view.depth(place(bead))).reduce(f64::min)?;
        let hidden = |point: Vec3| HIDDEN * (view.depth(point) - nearest) / scale;
        let [firsts, lasts] = [0.0, 1.0].map(|share| {
            let gap = |&bead: &usize| (view.project(place(bead)) - stroke.at_share(share)).norm() + hidden(place(bead));
            let mut beads = Vec::from_iter(net.nodes());
            beads.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
            beads.truncate(TRIED);
            beads
        });
        let rated = |line: BodyLine| {
            let points = self.points(&line);
            let shown = view.flatten(&points).ok()?;
            let gaps =
                Vec::from_iter(shown.resampled(count).iter().zip(stroke.resampled(count)).map(|(a, b)| (a - b).norm()));
            let depth = points.iter().map(|&point| hidden(point)).sum::<f64>() / points.len() as f64;
            let miss = gaps.iter().sum::<f64>() / count as f64 + (gaps[0] + gaps[count - 1]) / 2.0 + depth;
            Some(Choice { line, cost: MISS * miss / stroke.length() })
        };
        let pairs = firsts.iter().flat_map(|&first| lasts.iter().map(move |&last| (first, last)));
        least(pairs.filter_map(|(first, last)| rated(self.strand(&net, first, last)?)), |choice| choice.cost)
    }

    /// Slides each control onto the stroke, as far along it as it is along the strand. All is in the armature's space.
    pub(super) fn draw_strand(&self, change: &mut PoseChange, line: &BodyLine, stroke: &Polyline<2>, view: &View) {
        let knots = self.knots_in(change, &self.place(change), line);
        let shown = Vec::from_iter(knots.iter().map(|&knot| view.project(knot)));
        for (at, (&bead, &knot)) in line.beads.iter().zip(&knots).enumerate() {
            let share = length_through(&shown[..=at]) / length_through(&shown).max(1e-300);
            change.spots.push((bead, view.lift(stroke.at_share(share), knot)));
        }
    }
}
