//! Bringing the end of an FK chain along a path, with as few of its joints as will do.

use super::AnimateError;
use super::chain::{Aim, FkChain};
use super::moment::Moment;
use super::sequence::through_time;
use crate::geometry::turns::Turn;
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
        Ok(figures.iter().zip(found.0).map(|(figure, change)| self.finished(figure, change, held)).collect())
    }

    /// In IK a hand keeps its turn, as when its control is moved. Pins come before everything.
    fn finished(&self, figure: &Figure, mut change: PoseChange, held: &[usize]) -> PoseChange {
        for &end in self.end.iter().filter(|&&end| figure.is_in_ik(end)).chain(held) {
            let turned = figure.place(&change)[end].turn;
            if turned != Turn::identity() {
                figure.turn_by(&mut change, end, turned.inverse(), &Locks::default());
            }
        }
        if figure.pins().is_empty() { change } else { figure.hold(&change, figure.pins(), false, &Locks::default()) }
    }
}
