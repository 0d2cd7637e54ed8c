//! Bringing the end of an FK chain along a path, with as few of its joints as will do.

use super::AnimateError;
use super::chain::{Aim, FkChain};
use super::moment::Moment;
use super::sequence::through_time;
use crate::geometry::math::direction;
use crate::geometry::turns::{Turn, axes_of, inverse, moved};
use crate::pose::{Figure, Locks, PoseChange};

/// A goal that is missed by this share of the chain's length is one for which a collar bone should help.
const SHORT: f64 = 0.005;

impl FkChain {
    /// For each frame's figure, the change that meets its aim. The heads of the joints `held` stay on their own paths,
    /// and pins hold.
    pub fn follow(&self, figures: &[&Figure], aims: &[Aim], held: &[usize]) -> Result<Vec<PoseChange>, AnimateError> {
        let count = figures.first().map_or(0, |figure| figure.joints().len());
        let is_known = self.joints().iter().chain(held).chain([&self.carrier]).all(|&joint| joint < count);
        if aims.len() != figures.len() || !is_known || figures.iter().any(|figure| figure.joints().len() != count) {
            return Err(AnimateError::Mismatch);
        }
        if !aims.iter().all(|aim| (aim.place + aim.goal + aim.sight).norm().is_finite()) {
            return Err(AnimateError::NotFinite);
        }
        let solved = |own: &[usize], far_side: bool| {
            let mut frames: Vec<Moment> =
                figures.iter().zip(aims).map(|(figure, aim)| Moment::new(self, figure, aim, own, held)).collect();
            let changes = through_time(&mut frames, far_side);
            let worst = frames.iter().zip(&changes).map(|(frame, change)| frame.miss(change)).fold(0.0, f64::max);
            (changes, worst)
        };
        let all = self.joints();
        let own = if self.to_root { &all } else { &self.limb };
        let mut found = solved(own, false);
        for (joints, far_side) in [(own, true), (&all, false)] {
            if found.1 > SHORT && (far_side || joints.len() > own.len()) {
                let other = solved(joints, far_side);
                found = if other.1 < found.1 - SHORT / 2.0 { other } else { found };
            }
        }
        let frames = figures.iter().zip(found.0).zip(aims);
        Ok(frames.map(|((figure, change), aim)| self.finished(figure, change, aim, held)).collect())
    }

    /// In IK a hand keeps its turn, as when its control is moved, and so does a foot over a floor. Pins come before
    /// everything.
    fn finished(&self, figure: &Figure, mut change: PoseChange, aim: &Aim, held: &[usize]) -> PoseChange {
        let is_foot = |end: usize| figure.has_floor() && figure.legs().any(|leg| figure.foot_of(end) == Some(leg));
        let faces = |&&end: &&usize| figure.is_in_ik(end) || is_foot(end) || aim.turn != Turn::identity();
        let own = self.end.iter().filter(faces).map(|&end| (end, own_turn(figure, aim)));
        for (end, wanted) in own.chain(held.iter().map(|&end| (end, Turn::identity()))) {
            let turned = figure.place(&change)[end].turn;
            if turned != wanted {
                figure.turn_by(&mut change, end, wanted * turned.inverse(), &Locks::default());
            }
        }
        if !figure.pins().is_empty() {
            change = figure.hold(&change, figure.pins(), false, &Locks::default());
        }
        figure.stand(&mut change, &[], false);
        change
    }
}

fn own_turn(figure: &Figure, aim: &Aim) -> Turn {
    let axes = axes_of(&inverse(figure.to_world()));
    Turn::from_scaled_axis(direction(axes * aim.turn.scaled_axis()) * aim.turn.angle() * axes.determinant().signum())
}

/// For each frame's figure, the change that takes the whole body with its aim. Pins and planted feet hold it back.
pub fn carried(figures: &[&Figure], aims: &[Aim]) -> Result<Vec<PoseChange>, AnimateError> {
    if !aims.iter().all(|aim| (aim.place + aim.goal).norm().is_finite()) {
        return Err(AnimateError::NotFinite);
    }
    let change = |(figure, aim): (&&Figure, &Aim)| {
        let (mut change, back, locks) = (figure.no_change(), inverse(figure.to_world()), Locks::default());
        if aim.turn != Turn::identity() {
            figure.turn_by(&mut change, 0, own_turn(figure, aim), &locks);
            figure.broaden(&mut change);
        }
        let now = figure.carry(&change, &figure.place(&change), 0, moved(&back, aim.place));
        change.shift = figure.allowed_shift(moved(&back, aim.goal) - now);
        change = figure.hold(&change, figure.pins(), true, &locks);
        figure.stand(&mut change, &[], figure.pins().is_empty());
        change
    };
    (figures.len() == aims.len()).then(|| figures.iter().zip(aims).map(change).collect()).ok_or(AnimateError::Mismatch)
}
