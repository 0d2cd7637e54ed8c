//! Several lines, on one figure or many, posed by one stroke; and contacts between figures.

use super::PoseError;
use super::change::{Locks, PoseChange};
use super::choosing::{Choice, Extent, Guess};
use super::figure::Figure;
use super::holding::{HOLDS, as_far_as_possible};
use super::line::BodyLine;
use super::options::LineOptions;
use crate::Vec3;
use crate::geometry::math::least;
use crate::geometry::turns::{axes_of, moved};
use crate::geometry::{Polyline, View};

/// Rounds in which the two sides of each contact reach for each other.
const ROUNDS: usize = 6;

/// How several lines use one stroke.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Sharing {
    /// Each takes all of it, where it stands.
    #[default]
    Synchronised,
    /// Each takes the stretch that is nearest it.
    Shared,
}

/// Something of one figure, by that figure's index.
pub type Member<T> = (usize, T);

/// Two joints that stay together.
pub type Contact = [Member<usize>; 2];

/// Figures that are posed together.
pub struct FigureGroup<'a> {
    /// Each has its own pins.
    pub figures: Vec<&'a Figure>,
    /// Between them, or within one.
    pub contacts: Vec<Contact>,
}

impl FigureGroup<'_> {
    /// The best line of any figure for the stroke: as the line that it draws anew, or with no guess by its ends.
    pub fn choose(
        &self,
        stroke: &Polyline<2>,
        view: &View,
        extent: Extent,
        guess: Option<Guess>,
    ) -> Option<Member<BodyLine>> {
        let choose = |(index, figure): (usize, &&Figure)| {
            let choice = match guess {
                Some(guess) => figure.choose_by_shape(stroke, view, extent, guess),
                None => figure.choose_by_ends(stroke, view, extent),
            };
            Some((index, choice?))
        };
        let offers = self.figures.iter().enumerate().filter_map(choose);
        least(offers, |(_, Choice { cost, .. })| *cost).map(|(index, choice)| (index, choice.line))
    }

    /// A line on every figure: the stroke is cut into even stretches, and each goes to the figure nearest it.
    pub fn choose_on_each(&self, stroke: &Polyline<2>, view: &View, extent: Extent) -> Vec<Member<BodyLine>> {
        let along = |figure: &Figure| stroke.nearest(view.project(moved(&figure.to_world, figure.joints[0].head))).0;
        let mut order: Vec<usize> = (0..self.figures.len()).collect();
        order.sort_by(|&a, &b| along(self.figures[a]).total_cmp(&along(self.figures[b])));
        let share = stroke.length() / order.len() as f64;
        let choose = |(place, &index): (usize, &usize)| {
            let stretch = stroke.between(share * place as f64, share * (place + 1) as f64);
            Some((index, self.figures[index].choose_by_ends(&stretch, view, extent)?.line))
        };
        order.iter().enumerate().filter_map(choose).collect()
    }

    /// A change for each figure. The stroke and the view are the world's.
    pub fn draw(
        &self,
        lines: &[Member<BodyLine>],
        stroke: &[Vec3],
        view: &View,
        options: &LineOptions,
        sharing: Sharing,
    ) -> Result<Vec<PoseChange>, PoseError> {
        let flat = options.shape.of(&view.stroke(stroke)?, options.tangents)?;
        let mut stretches = vec![flat.clone(); lines.len()];
        let (keeps_roots, mut options) = (options.move_root == Some(false), *options);
        if sharing == Sharing::Shared {
            stretches = self.shared_out(lines, &flat, view)?;
        } else if lines.len() > 1 {
            // Otherwise they would all end up in one place.
            options.move_root = Some(false);
        }
        let mut changes: Vec<PoseChange> = self.figures.iter().map(|figure| figure.no_change()).collect();
        let mut order: Vec<usize> = (0..lines.len()).collect();
        order.sort_by_key(|&at| lines[at].1.apex);
        let mut moves = vec![false; changes.len()];
        for at in order {
            let ((index, line), figure) = (&lines[at], self.figures[lines[at].0]);
            let like = figure.points(line)[line.base[0]];
            let like = if view.sees(like) { like } else { stroke[0] };
            let points: Vec<Vec3> = stretches[at].points().iter().map(|&point| view.lift(point, like)).collect();
            // The first line of a figure places it.
            let move_root = !moves[*index] && options.move_root.unwrap_or_else(|| figure.is_rooted(line));
            figure.draw(
                &mut changes[*index],
                line,
                &points,
                view,
                &LineOptions { move_root: Some(move_root), ..options },
            )?;
            moves[*index] |= move_root;
        }
        if options.twist != [0.0; 2] {
            self.twist_lines(&mut changes, lines, options.twist, &options.locks);
        }
        Ok(self.finished(changes, &moves, keeps_roots, &options))
    }

    /// What follows from the lines: the other side, the broad controls, pins, contacts and the floor.
    fn finished(
        &self,
        mut drawn: Vec<PoseChange>,
        moves: &[bool],
        keeps_roots: bool,
        options: &LineOptions,
    ) -> Vec<PoseChange> {
        for (figure, change) in self.figures.iter().zip(&mut drawn) {
            if options.mirror {
                figure.mirror(change);
            }
            figure.broaden(change);
            if keeps_roots {
                // A control rig's pelvis swings about its root control.
                change.shift = figure.control_goals(change).drift(&figure.armature, &figure.pose);
                change.keeps_root = change.shift != Vec3::zeros();
            }
        }
        let mut changes = self.settle(&drawn, moves, &options.locks);
        for (index, (figure, change)) in self.figures.iter().zip(&mut changes).enumerate() {
            let is_held = !figure.pins.is_empty() || self.contacts.iter().flatten().any(|side| side.0 == index);
            let is_on_pin = figure.pins.iter().any(|pin| drawn[index].held[pin.joint]);
            figure.stand(change, &[], !keeps_roots && !is_held);
            change.short =
                (change.shift - drawn[index].shift).norm() / figure.size() * f64::from(moves[index] && !is_on_pin);
        }
        changes
    }

    /// A change for each figure, with every line twisted between the angles of its two ends.
    pub fn twist(&self, lines: &[Member<BodyLine>], options: &LineOptions) -> Vec<PoseChange> {
        let mut changes: Vec<PoseChange> = self.figures.iter().map(|figure| figure.no_change()).collect();
        self.twist_lines(&mut changes, lines, options.twist, &options.locks);
        self.finished(changes, &vec![false; self.figures.len()], false, options)
    }

    fn twist_lines(&self, changes: &mut [PoseChange], lines: &[Member<BodyLine>], angles: [f64; 2], locks: &Locks) {
        for (index, line) in lines {
            let figure = self.figures[*index];
            let handedness = axes_of(&figure.to_world).determinant().signum();
            figure.twist(&mut changes[*index], line, angles.map(|angle| angle * handedness), locks);
        }
    }

    /// Each line's stretch of the stroke: in the order in which they lie along it, by their lengths, and their own way round.
    fn shared_out(
        &self,
        lines: &[Member<BodyLine>],
        stroke: &Polyline<2>,
        view: &View,
    ) -> Result<Vec<Polyline<2>>, PoseError> {
        let shown = lines
            .iter()
            .map(|(index, line)| view.flatten(&self.figures[*index].points(line)))
            .collect::<Result<Vec<_>, _>>()?;
        let along = |at: usize| stroke.nearest(shown[at].at_share(0.5)).0;
        let mut order: Vec<usize> = (0..lines.len()).collect();
        order.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
        let weight = |at: usize| shown[at].length() + 1e-3 * stroke.length();
        let (scale, mut from) = (stroke.length() / (0..lines.len()).map(weight).sum::<f64>(), 0.0);
        let mut stretches = vec![stroke.clone(); lines.len()];
        for at in order {
            let stretch = stroke.between(from, from + weight(at) * scale);
            let way = |line: &Polyline<2>| line.at_share(1.0) - line.at(0.0);
            let is_opposed = lines.len() > 1 && way(&stretch).angle(&way(&shown[at])) > 2.0;
            stretches[at] = if is_opposed { stretch.reversed() } else { stretch };
            from += weight(at) * scale;
        }
        Ok(stretches)
    }

    /// That share of the changes, with pins and contacts kept.
    pub fn eased(&self, changes: &[PoseChange], share: f64, locks: &Locks) -> Vec<PoseChange> {
        let eased: Vec<PoseChange> =
            self.figures.iter().zip(changes).map(|(figure, change)| figure.eased(change, share, locks)).collect();
        let moves = Vec::from_iter(changes.iter().map(|change| change.shift != Vec3::zeros() && !change.keeps_root));
        self.settle(&eased, &moves, locks)
    }

    /// The nearest changes that keep every pin and every contact.
    pub fn settle(&self, changes: &[PoseChange], moves: &[bool], locks: &Locks) -> Vec<PoseChange> {
        let attempt = |share: f64| {
            let held = |(index, figure): (usize, &&Figure)| {
                figure.hold(&figure.eased(&changes[index], share, locks), figure.pins(), moves[index], locks)
            };
            let mut trial: Vec<PoseChange> = self.figures.iter().enumerate().map(held).collect();
            let is_met = (0..ROUNDS).any(|_| {
                let apart = self.contacts.iter().filter(|contact| !self.meet(contact, changes, &mut trial, locks));
                apart.count() == 0
            });
            let keeps_pins = |(figure, change): (&&Figure, &PoseChange)| {
                figure.slip(change, figure.pins()) < 2.0 * HOLDS * figure.size()
            };
            (is_met && self.figures.iter().zip(&trial).all(keeps_pins)).then_some(trial)
        };
        as_far_as_possible(attempt).unwrap_or_else(|| self.figures.iter().map(|figure| figure.no_change()).collect())
    }

    /// Whether the contact held already. If not, the side that was not drawn reaches for the other, and then that gives way.
    fn meet(&self, contact: &Contact, drawn: &[PoseChange], changes: &mut [PoseChange], locks: &Locks) -> bool {
        let middle = |&(index, joint): &Member<usize>| {
            let (figure, joint) = (self.figures[index], &self.figures[index].joints[joint]);
            moved(&figure.to_world, (joint.head + joint.end) / 2.0)
        };
        let touch = (middle(&contact[0]) + middle(&contact[1])) / 2.0;
        let now = |changes: &[PoseChange], (index, joint): Member<usize>| {
            let (figure, change) = (self.figures[index], &changes[index]);
            moved(
                &figure.to_world,
                figure.carry(change, &figure.place(change), joint, moved(&figure.from_world, touch)),
            )
        };
        let first = self.figures[contact[0].0];
        let tolerance = HOLDS * first.size() * axes_of(&first.to_world).determinant().abs().cbrt();
        let places = contact.map(|side| now(changes, side));
        for (index, joint) in *contact {
            let has_moved = changes[index].shift != Vec3::zeros()
                || self.figures[index].lineage(joint).any(|at| changes[index].held[at]);
            changes[index].held[joint] |= has_moved;
        }
        if (places[0] - places[1]).norm() < tolerance {
            return true;
        }
        let is_drawn = contact
            .map(|(index, joint)| self.figures[index].chain(joint, false).iter().any(|&at| drawn[index].held[at]));
        let is_led_by_second = is_drawn == [false, true]
            || (is_drawn == [false; 2] && (places[1] - touch).norm() < (places[0] - touch).norm());
        let [leader, follower] = if is_led_by_second { [contact[1], contact[0]] } else { *contact };
        let mut goal = if is_drawn == [true; 2] { (places[0] + places[1]) / 2.0 } else { now(changes, leader) };
        for (index, joint) in [follower, leader, follower] {
            let figure = self.figures[index];
            let pins = figure.completed(figure.pins());
            let mut movable = figure.chain(joint, false);
            movable.retain(|&at| {
                (at != joint || figure.joints[at].hinge.is_some())
                    && pins.iter().all(|pin| figure.lineage(pin.joint).all(|up| up != at))
            });
            let [point, own_goal] = [touch, goal].map(|point| moved(&figure.from_world, point));
            figure.reach(&mut changes[index], joint, point, own_goal, &movable, false, locks);
            changes[index].held[joint] = true;
            goal = now(changes, (index, joint));
        }
        false
    }
}
