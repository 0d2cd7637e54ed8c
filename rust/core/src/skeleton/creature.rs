//! A mesh, analysed once for any number of skeletons.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::axis::Bulk;
use super::bones::{Skeleton, bones, frame};
use super::chain::{Chain, Facing, Role, add_reflections, nearest_chain, one_side, retained};
use super::general::General;
use super::limbs::{LimbFinder, explained_by};
use super::line::Line;
use super::naming::{Surroundings, name_limbs, number_vertebrae};
use super::options::{BodyPlan, GraphOptions, Joints, SkeletonError, SkeletonOptions, check_picks};
use super::plan::PlacedPlan;
use super::rigid::without_rigid;
use super::{editing, fingers, joints, loops, quadruped, recutting};
use crate::Vec3;
use crate::fit::Body;
use crate::geometry::math::{least, turn_between};
use crate::once::once;
use crate::progress::reached;
use crate::reeb::{Filtered, Function, ReebGraph, Thresholds, heart};
use crate::shape::{Mesh, Solid, Welded};

/// Fingers appear from this detail on.
const FINGER_DETAIL: f64 = 0.35;
/// Plates, spikes and ribs appear above this detail.
const RIGID_DETAIL: f64 = 0.6;
/// A body with further limbs longer than this share of its legs is no plain biped or quadruped.
const FURTHER_LIMB: f64 = 0.75;
/// A figure's limb is one that the user wants if a picked extremity is this near its end, as a share of the size.
const PICK_NEARNESS: f64 = 0.12;
/// A chain shorter than this, likewise, is a point.
const NO_LENGTH: f64 = 1e-3;

/// The solid and the graph of a mesh.
pub struct Creature {
    /// The solid, and the graph from the head that figures are fitted by.
    pub body: Body,
    /// The graph that was asked for.
    pub graph: ReebGraph,
    pub(super) welded: Welded,
    picked: Vec<Vec3>,
    front: Option<Vec3>,
    function: Function,
    /// By kind, and by whether it is mirrored.
    figures: [[OnceLock<Option<PlacedPlan>>; 2]; 2],
    hands: [[OnceLock<Vec<Chain>>; 2]; 2],
}

impl Creature {
    /// Analyses the mesh.
    pub fn of(mesh: &Mesh, options: &GraphOptions) -> Result<Self, SkeletonError> {
        check_picks("source", options.source.as_slice())?;
        check_picks("extremities", &options.extremities)?;
        let welded = Welded::of(mesh)?;
        reached(0.2);
        let stood = options.up.map(|up| turn_between(Vec3::z(), up));
        let solid = match stood {
            Some(turn) => {
                let points = welded.points.iter().map(|point| turn.inverse() * point).collect();
                Solid::of(&Welded { points, ..welded.clone() }).turned(turn)
            }
            None => Solid::of(&welded),
        };
        reached(0.6);
        let picked: Vec<Vec3> = options.extremities.iter().map(|&point| solid.to_local(point)).collect();
        let source = options.source.map_or_else(|| heart(&solid), |point| solid.node_near(solid.to_local(point)));
        let graph = ReebGraph::from_source(&solid, options.function, source, &picked);
        reached(0.8);
        let mut body = Body::in_solid(solid, options.source);
        body.stood = stood;
        Ok(Self {
            body,
            graph,
            welded,
            picked,
            front: options.front,
            function: options.function,
            figures: Default::default(),
            hands: Default::default(),
        })
    }

    /// The graph at a setting of detail. Picked extremities are never filtered out.
    pub fn filtered(&self, detail: f64, thresholds: Thresholds) -> Result<Filtered<'_>, SkeletonError> {
        let detail = Some(detail).filter(|detail| (0.0..=1.0).contains(detail)).ok_or(SkeletonError::BadDetail)?;
        if !thresholds.alpha.iter().chain(&thresholds.beta).all(|share| (0.0..=1.0).contains(share)) {
            return Err(SkeletonError::BadThreshold);
        }
        Ok(Filtered::within(&self.graph, self.picked.is_empty().then_some(detail), thresholds))
    }

    /// The four joints of each finger, thumb first, for a shoulder, an elbow, a wrist and a fingertip in the world.
    pub fn fingers(&self, arm: [Vec3; 4]) -> Vec<Vec3> {
        let solid = &self.body.solid;
        let arm = Chain::along(Line::within(solid, arm.map(|joint| solid.to_local(joint))), None, true);
        let found = fingers::fingers(&self.welded, solid, &arm, Facing { up: Vec3::z(), forward: -Vec3::y() });
        found.iter().flat_map(|finger| finger.corners().points().to_vec()).map(|joint| solid.to_world(joint)).collect()
    }

    /// Its skeleton. The first takes as long as a fit, and others no time to speak of.
    pub fn skeleton(&self, options: &SkeletonOptions) -> Result<Skeleton, SkeletonError> {
        options.check()?;
        let (solid, filtered) = (&self.body.solid, self.filtered(options.detail, options.thresholds)?);
        let (bulk, symmetric) = (Bulk::of(solid, &filtered), self.body.is_symmetric());
        let limbs = LimbFinder { solid, filtered: &filtered, bulk: &bulk, symmetric };
        let figure = match options.plan {
            None => self.found_figure(options.symmetry)?,
            Some(BodyPlan::General) => None,
            Some(plan) => Some(self.figure(plan, options.symmetry).ok_or(SkeletonError::NoSuchBody)?),
        };
        let General { mut chains, plan, facing, two_sided, radial } = match figure {
            Some(figure) => General {
                chains: fleshed_out(figure, &limbs),
                plan: figure.plan,
                facing: figure.facing,
                two_sided: true,
                radial: 0,
            },
            None => {
                let front = self.front.unwrap_or(self.body.stood.unwrap_or_default() * -Vec3::y());
                let (head, habit) = (self.body.graph.tree.points[0], solid.frame().isometry.rotation.inverse() * front);
                let general = General::of(&limbs, head, habit, self.front.is_some(), self.body.mirrored_share);
                if options.plan.is_none() { general.by_its_legs(solid) } else { general }
            }
        };
        let is_wanted =
            |chain: &Chain| !chain.role.has_named_bones() || self.picked.is_empty() || self.is_picked(chain);
        let is_partial = options.plan.is_none() && figure.is_some() && !chains.iter().all(is_wanted);
        let mirrored = symmetric && options.symmetry && facing.left().x.abs() > 0.999 && !is_partial;
        chains = retained(chains, |chain| chain.line.length() > NO_LENGTH || chain.parent.is_none());
        if options.detail <= RIGID_DETAIL && options.thresholds.alpha.is_none() && self.picked.is_empty() && two_sided {
            chains = without_rigid(chains, figure.is_some());
        }
        if is_partial {
            chains = retained(chains, is_wanted);
        }
        if mirrored {
            chains = one_side(chains);
        }
        if options.detail >= FINGER_DETAIL {
            let arms: Vec<usize> =
                (0..chains.len()).filter(|&chain| chains[chain].role == Role::Arm && figure.is_some()).collect();
            for arm in arms {
                let cell = &self.hands[usize::from(options.symmetry)][usize::from(chains[arm].aside() > 0.0)];
                let hand = once(cell, || fingers::fingers(&self.welded, solid, &chains[arm], facing));
                fingers::attach(&mut chains, arm, hand);
            }
        }
        if options.scapula && plan == BodyPlan::Quadruped {
            quadruped::add_scapulas(&mut chains, solid, facing);
        }
        if self.function != Function::Harmonic {
            recutting::lay_on(&mut chains, &self.graph, solid);
        }
        chains.par_iter_mut().for_each(|chain| {
            if chain.joints.is_empty() {
                chain.joints = joints::cut(&chain.line, chain.role, options.joints, solid);
                number_vertebrae(chain);
            } else if options.joints != Joints::Auto {
                recutting::recut(chain, options.joints, &self.graph, solid);
            }
        });
        if mirrored {
            chains = one_side(chains);
        }
        for mut point in options.splits.iter().map(|&point| solid.to_local(point)) {
            point.x = if mirrored { point.x.abs() } else { point.x };
            nearest_chain(&chains, point).into_iter().for_each(|(chain, at)| chains[chain].split(at));
        }
        for (number, edit) in options.edits.iter().enumerate() {
            chains = editing::edit(chains, edit, |point| solid.to_local(point), mirrored)
                .ok_or(SkeletonError::LostEdit(number + 1))?;
        }
        if mirrored {
            add_reflections(&mut chains);
        }
        if options.loops {
            loops::close_loops(&mut chains, &self.graph, solid, options.joints);
        }
        let (bones, limbs) = bones(&chains, solid, facing, two_sided);

        let frame = frame(chains[0].line.start(), solid, facing);
        Ok(Skeleton { plan, frame, radial, two_sided, mirrored, bones, limbs })
    }

    fn is_picked(&self, limb: &Chain) -> bool {
        self.picked.iter().any(|pick| (pick - limb.line.end()).norm() < PICK_NEARNESS)
    }

    fn figure(&self, plan: BodyPlan, symmetry: bool) -> Option<&PlacedPlan> {
        let cell = &self.figures[usize::from(plan == BodyPlan::Biped)][usize::from(symmetry)];
        once(cell, || PlacedPlan::of(&self.body, plan, symmetry, self.front)).as_ref()
    }

    /// The figure that is this body's, if either is. Detail has no say in it.
    fn found_figure(&self, symmetry: bool) -> Result<Option<&PlacedPlan>, SkeletonError> {
        let (solid, filtered) = (&self.body.solid, self.filtered(0.5, Thresholds::default())?);
        let bulk = Bulk::of(solid, &filtered);
        let limbs = LimbFinder { solid, filtered: &filtered, bulk: &bulk, symmetric: self.body.is_symmetric() };
        let placed = [BodyPlan::Biped, BodyPlan::Quadruped].map(|plan| self.figure(plan, symmetry));
        let suits = |figure: &&PlacedPlan| {
            let own = || figure.chains.iter().filter(|chain| chain.sided && chain.role != Role::Girdle);
            let leg = own().map(|chain| chain.line.length()).fold(0.0, f64::max);
            let further = fleshed_out(figure, &limbs).split_off(figure.chains.len());
            let major = || further.iter().filter(|chain| chain.sided && chain.line.length() > FURTHER_LIMB * leg);
            // A biped may have wings or long ears.
            let spare =
                if figure.plan == BodyPlan::Biped && major().all(|chain| chain.stems != ["leg"]) { 2 } else { 1 };
            let is_picked = |chain: &Chain| self.is_picked(chain);
            figure.confidence > 0.0 && major().count() <= spare && (self.picked.is_empty() || own().any(is_picked))
        };
        Ok(least(placed.into_iter().flatten().filter(suits), |figure| -figure.confidence))
    }
}

/// A figure's chains, and one for each further limb: a tail, ears, a cape.
fn fleshed_out(figure: &PlacedPlan, limbs: &LimbFinder) -> Vec<Chain> {
    let mut chains = figure.chains.clone();
    limbs.add(&mut chains, &explained_by(&figure.chains, limbs.solid, limbs.filtered));
    let around = Surroundings { solid: limbs.solid, facing: figure.facing, two_sided: true, figure: true };
    name_limbs(&mut chains, figure.chains.len(), &around);
    // What grows from a limb is a finger, which is found more finely, or a toe, a hem or a prop, which moves with it.
    retained(chains, |chain| {
        !chain.joints.is_empty() || chain.parent.and_then(|at| figure.chains.get(at)).is_none_or(|host| !host.sided)
    })
}
