//! How much body there is around any point, at three blurs.

use crate::Vec3;
use crate::shape::Solid;

/// The cell of each lattice, in sizes: about a hand, a head and a trunk across.
pub const BLURS: [f64; 3] = [0.03, 0.07, 0.15];

/// The solid's mass, spread over lattices that mirror across x = 0.
pub struct Densities([Lattice; 3]);

struct Lattice {
    cell: f64,
    /// How many cells it reaches from the origin along each axis.
    reach: [usize; 3],
    values: Vec<f32>,
}

impl Densities {
    pub fn of(solid: &Solid) -> Self {
        let (low, high) = solid.bounds();
        Self(BLURS.map(|cell| {
            let reach = low.abs().sup(&high.abs()).map(|side| (side / cell) as usize + 2).into();
            let mut lattice = Lattice { cell, reach, values: Vec::new() };
            let mut values = vec![0.0; reach.iter().map(|reach| 2 * reach + 1).product()];
            for (index, node) in solid.nodes().iter().enumerate() {
                let full = solid.mass(index) / cell.powi(3);
                lattice.around(node.position, |point, share| values[point] += (share * full) as f32);
            }
            lattice.values = values;
            lattice
        }))
    }

    /// The root of the share that is filled, so that thin things show.
    pub fn at(&self, blur: usize, point: Vec3) -> f64 {
        let (lattice, mut sum) = (&self.0[blur], 0.0);
        lattice.around(point, |index, share| sum += share * f64::from(lattice.values[index]));
        sum.sqrt()
    }
}

impl Lattice {
    /// Visits the corners of the point's cell, with their shares of it.
    fn around(&self, point: Vec3, mut visit: impl FnMut(usize, f64)) {
        let cells = Vec3::from_fn(|axis, _| point[axis] / self.cell + self.reach[axis] as f64);
        if (0..3).all(|axis| (0.0..2.0 * self.reach[axis] as f64).contains(&cells[axis])) {
            for corner in 0..8 {
                let (index, share) = (0..3).fold((0, 1.0), |(index, share), axis| {
                    let (low, up) = (cells[axis] as usize, corner >> axis & 1);
                    let part = cells[axis] - low as f64;
                    (index * (2 * self.reach[axis] + 1) + low + up, share * if up == 1 { part } else { 1.0 - part })
                });
                visit(index, share);
            }
        }
    }
}

/// The 26 ways from a cube's centre to its neighbours, each one unit long, along which features probe.
pub fn ways() -> impl Iterator<Item = Vec3> {
    let way = |k: i32| Vec3::new((k % 3 - 1).into(), (k / 3 % 3 - 1).into(), (k / 9 - 1).into());
    (0..27).filter_map(move |k| way(k).try_normalize(0.0))
}
