//! Turning what moves so that it keeps facing along its path.

use crate::Vec3;
use crate::geometry::math::length_through;
use crate::geometry::turns::{Frame, Turn, axes_of, swing, turn_of};

/// A heading is read over this share of the path on each side, which irons out a shaky hand.
const LOOKS: f64 = 0.03;

fn headings(places: &[Vec3]) -> Vec<Vec3> {
    let reach = LOOKS * length_through(places);
    let heading = |at: usize| {
        let is_far = |place: &&Vec3| (*place - places[at]).norm() > reach;
        let ahead = places[at..].iter().find(is_far).unwrap_or(&places[places.len() - 1]);
        ahead - places[..at].iter().rfind(is_far).unwrap_or(&places[0])
    };
    (0..places.len()).map(heading).collect()
}

/// How far each of `turns` must turn further to stand to the path as the first does, without rolling about it.
pub fn turns_along(places: &[Vec3], turns: &[Turn]) -> Vec<Turn> {
    let (ways, mut carried) = (headings(places), Turn::identity());
    let further = |(at, turn): (usize, &Turn)| {
        carried = swing(ways[at.max(1) - 1], ways[at]) * carried;
        carried * turns[0] * turn.inverse()
    };
    turns.iter().take(places.len()).enumerate().map(further).collect()
}

/// How far the new path heads from the old on each frame, and not at all where they meet at the ends.
pub fn turns_between(old: &[Vec3], new: &[Vec3]) -> Vec<Turn> {
    let turn = |(at, (from, to)): (usize, (Vec3, Vec3))| {
        if at == 0 || at + 1 == new.len() { Turn::identity() } else { swing(from, to) }
    };
    headings(old).into_iter().zip(headings(new)).enumerate().map(turn).collect()
}

/// A control's `own` rotation once its frame has taken the turn in the world, and how far that moves a point of it.
pub fn turned_further(own: Turn, frame: &Frame, turn: Turn, point: Vec3) -> (Turn, Vec3) {
    let (world, lever) = (turn_of(&axes_of(frame)), axes_of(frame) * point);
    (own * world.inverse() * turn * world, turn * lever - lever)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_a_circle_it_turns_by_the_angle_that_it_has_covered() {
        let angles = Vec::from_iter((0..=300).map(|step| f64::from(step).to_radians()));
        let places = Vec::from_iter(angles.iter().map(|angle| Vec3::new(angle.cos(), angle.sin(), 0.0)));
        let turns = turns_along(&places, &vec![Turn::new(Vec3::x()); places.len()]);
        assert!((turns[250] * turns[50].inverse()).angle_to(&Turn::new(Vec3::z() * angles[200])) < 1e-6);
        assert!(turns[0].angle() < 1e-7 && turns_between(&places, &places).iter().all(|turn| turn.angle() < 1e-7));
    }
}
