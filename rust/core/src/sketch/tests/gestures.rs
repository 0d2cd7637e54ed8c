//! Gestures as an unsteady hand makes them, in pixels, over a stroke that lies along the x axis.

use std::f64::consts::{PI, TAU};

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;

/// The heights of gestures in pixels, and the pixels between two mouse events.
const SIZES: [f64; 4] = [40.0, 80.0, 160.0, 320.0];
const SPEEDS: [f64; 3] = [1.5, 5.0, 12.0];
const VARIANTS: usize = 100;

struct Hand(TestRng);

impl Hand {
    fn new() -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &[61; 32]))
    }

    fn within(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.0.next_u32()) / f64::from(u32::MAX)
    }

    fn sign(&mut self) -> f64 {
        self.within(-1.0, 1.0).signum()
    }

    /// The figure, one unit high: stretched, slanted, mirrored, wavering, trembling and rounded to pixels.
    fn draw(&mut self, figure: &[[f64; 2]], size: f64, speed: f64) -> Vec<Vec2> {
        let (wide, slant) = (self.within(0.75, 1.3) * self.sign(), self.within(-0.15, 0.15));
        let (high, tilt) = (self.sign(), nalgebra::Rotation2::new(self.within(-0.15, 0.15)));
        let points = figure.iter().map(|&[x, y]| tilt * Vec2::new(x * wide + y * slant, y * high) * size);
        let line = Polyline::new(points.collect()).unwrap();
        let waves = [(); 4].map(|()| (self.within(1.0, 3.5), self.within(0.0, TAU)));
        let (mut drawn, mut at) = (Vec::new(), 0.0);
        while at < line.length() + speed {
            let wave = |k: usize| (TAU * waves[k].0 * at / line.length() + waves[k].1).sin();
            let waver = Vec2::new(wave(0) + wave(1), wave(2) + wave(3)) * 0.012 * size;
            let tremor = Vec2::new(self.within(-1.0, 1.0), self.within(-1.0, 1.0));
            drawn.push((line.at(at) + waver + tremor).map(f64::round));
            at += speed * self.within(0.5, 1.5);
        }
        drawn
    }

    /// What each variant is taken for. The whole scene is turned, so the stroke may lie any way.
    fn readings(&mut self, figure: impl Fn(&mut Self) -> Vec<[f64; 2]>) -> Vec<Option<Action>> {
        let cases = SIZES.iter().flat_map(|&size| SPEEDS.map(|speed| (size, speed)));
        let reading = |(size, speed): (f64, f64)| {
            let turn = nalgebra::Rotation2::new(self.within(0.0, TAU));
            let placed = |points: &[Vec2]| flat(&points.iter().map(|point| (turn * point).into()).collect::<Vec<_>>());
            let mut sketch = Sketch::default();
            let limb = placed(&[Vec2::new(-900.0, 0.3), Vec2::new(900.0, 0.3)]);
            sketch.add(Stroke::through(&limb, -Vec3::y(), false).unwrap(), None).unwrap();
            let figure = figure(self);
            sketch.recognise(&front(), &placed(&self.draw(&figure, size, speed)), 12.0).map(|gesture| gesture.action)
        };
        cases.flat_map(|case| [case; VARIANTS]).map(reading).collect()
    }
}

fn curve(place: impl Fn(f64) -> [f64; 2]) -> Vec<[f64; 2]> {
    (0..=80).map(|step| place(f64::from(step) / 80.0)).collect()
}

fn arch(share: f64) -> [f64; 2] {
    [-0.5 * (PI * share).cos(), (PI * share).sin() - 0.5]
}

fn pigtail(hand: &mut Hand) -> Vec<[f64; 2]> {
    let radius = hand.within(0.16, 0.24);
    let curl = curve(|share| {
        let angle = share * 1.15 * TAU;
        [0.5 - radius + radius * angle.cos() + 0.3 * share, -0.6 - radius * angle.sin() - 0.1 * share]
    });
    [curve(arch), curl].concat()
}

type Drawer = fn(&mut Hand) -> Vec<[f64; 2]>;

const GESTURES: [(Action, Drawer); 6] = [
    (Action::Insert, |hand| vec![[hand.within(-0.3, 0.3), 0.5], [0.0, -0.5]]),
    (Action::Trim, |hand| vec![[0.0, 0.5], [0.0, -0.5], [hand.within(0.45, 1.0), -0.5]]),
    (Action::Delete, |hand| vec![[-0.4, 0.5], [0.0, -0.5], [hand.within(0.25, 0.6), hand.within(0.35, 0.6)]]),
    (Action::Reverse, |_| curve(arch)),
    (Action::Command, pigtail),
    (Action::Convert, |hand| {
        let y = hand.within(-0.3, 2.0);
        vec![[-0.6, y], [0.4, y + 1.0], [-0.4, y + 1.0], [0.6, y]]
    }),
];

const DESTRUCTIVE: [Action; 3] = [Action::Delete, Action::Trim, Action::Convert];

fn share(readings: &[Option<Action>], counted: impl Fn(Action) -> bool) -> f64 {
    readings.iter().filter(|reading| reading.is_some_and(&counted)).count() as f64 / readings.len() as f64
}

#[test]
fn each_gesture_is_recognised_at_every_size_and_speed() {
    let mut hand = Hand::new();
    let results = GESTURES.map(|(action, figure)| {
        let readings = hand.readings(figure);
        let by_case: Vec<f64> = readings.chunks(VARIANTS).map(|case| share(case, |found| found == action)).collect();
        let harmful = share(&readings, |found| found != action && DESTRUCTIVE.contains(&found));
        println!("{action:?}: {:.3}, harmful {harmful:.3}, {by_case:?}", share(&readings, |found| found == action));
        (share(&readings, |found| found == action), harmful, by_case[SPEEDS.len() - 1])
    });
    assert!(results.iter().all(|&(right, harmful, _)| right >= 0.95 && harmful == 0.0), "{results:?}");
    let smallest_and_fastest = results.iter().map(|result| result.2).sum::<f64>() / results.len() as f64;
    assert!(smallest_and_fastest >= 0.94, "{results:?}");
}

#[test]
fn ordinary_marks_destroy_nothing() {
    let marks: [(&str, Drawer); 11] = [
        ("a line along the stroke", |_| vec![[-1.0, 0.0], [1.0, 0.0]]),
        ("a line with a hook", |_| vec![[0.0, 0.5], [0.0, -0.5], [0.09, -0.47]]),
        ("a bow", |_| curve(|t| [0.6 * t * (1.0 - t), t - 0.5])),
        ("a quarter circle", |_| curve(|t| [1.0 - (t * PI / 2.0).cos(), 0.5 - (t * PI / 2.0).sin()])),
        ("a parabola", |_| curve(|t| [t - 0.5, 4.0 * t * (1.0 - t) - 0.5])),
        ("an S", |_| curve(|t| [0.3 * (TAU * t).sin(), t - 0.5])),
        ("a wave", |_| curve(|t| [2.0 * t, 0.5 * (TAU * 1.5 * t).cos()])),
        ("a circle", |_| curve(|t| [0.5 * (1.1 * TAU * t).sin(), 0.5 * (1.1 * TAU * t).cos()])),
        ("a round loop", |_| {
            curve(|t| [0.6 * (2.8 * t - 1.4).powi(3) - 0.6 * (2.8 * t - 1.4), 0.3 - 0.5 * (2.8 * t - 1.4).powi(2)])
        }),
        ("a zigzag", |_| vec![[0.0, 0.5], [0.3, -0.5], [0.6, 0.5], [0.9, -0.5], [1.2, 0.5]]),
        ("a V beside the stroke", |_| vec![[-0.4, 1.4], [0.0, 0.4], [0.4, 1.4]]),
    ];
    let mut hand = Hand::new();
    let harmful = marks.map(|(name, mark)| (name, share(&hand.readings(mark), |found| DESTRUCTIVE.contains(&found))));
    println!("{harmful:?}");
    assert!(harmful.iter().all(|&(_, share)| share == 0.0), "{harmful:?}");
}
