//! A regular lattice, and where triangles cross its edges.

use crate::Vec3;

/// Shifts the lattice, in cells, off the round numbers on which artists put vertices.
const JITTER: [f64; 3] = [1.414_213e-5, 0.273_205, 0.223_607];

/// Lattice points around a box. They mirror across x = 0, which runs through the middle of a layer of cells.
#[derive(Debug, Clone)]
pub(super) struct Grid {
    pub cell: f64,
    origin: Vec3,
    counts: [usize; 3],
}

impl Grid {
    pub fn around(low: Vec3, high: Vec3, cell: f64) -> Self {
        let origin = ((low / cell).map(f64::floor) + Vec3::from(JITTER)).add_scalar(-1.5) * cell;
        Self { cell, origin, counts: ((high - origin) / cell).map(|cells| cells.ceil() as usize + 2).into() }
    }

    pub fn point_count(&self) -> usize {
        self.counts.iter().product()
    }

    /// How far apart in index two neighbours along the axis are.
    pub fn stride(&self, axis: usize) -> usize {
        [self.counts[1] * self.counts[2], self.counts[2], 1][axis]
    }

    fn coordinate(&self, point: usize, axis: usize) -> usize {
        point / self.stride(axis) % self.counts[axis]
    }

    pub fn position(&self, point: usize) -> Vec3 {
        self.origin + Vec3::from_fn(|axis, _| self.coordinate(point, axis) as f64) * self.cell
    }

    /// The lowest corner of the cell that holds the place.
    pub fn cell_of(&self, place: Vec3) -> usize {
        let cells = (place - self.origin) / self.cell;
        (0..3).map(|axis| (cells[axis] as usize).min(self.counts[axis] - 2) * self.stride(axis)).sum()
    }

    pub fn cell_corners(&self, lowest: usize) -> [usize; 8] {
        std::array::from_fn(|k| lowest + (0..3).map(|axis| (k >> axis & 1) * self.stride(axis)).sum::<usize>())
    }

    pub fn neighbours(&self, point: usize) -> impl Iterator<Item = usize> {
        (0..3).flat_map(move |axis| {
            let (at, stride) = (self.coordinate(point, axis), self.stride(axis));
            [(at > 0).then(|| point - stride), (at + 1 < self.counts[axis]).then(|| point + stride)]
                .into_iter()
                .flatten()
        })
    }

    /// Calls back for each edge along the axis that the face crosses: its first point, how far along it, and whether
    /// it enters there through the face's front.
    #[inline(always)]
    pub fn cross(&self, face: [Vec3; 3], axis: usize, mut found: impl FnMut(usize, f64, bool)) {
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        let lines = |k: usize| {
            let [a, b, c] = [face[0][k], face[1][k], face[2][k]];
            let in_cells = |value: f64| (value - self.origin[k]) / self.cell;
            let (low, high) = (in_cells(a.min(b).min(c)), in_cells(a.max(b).max(c)));
            let under = low as u32;
            under as usize + usize::from(f64::from(under) < low)..(high as u32 as usize + 1).min(self.counts[k])
        };
        // Most faces of a dense mesh lie between the lines.
        let (rows, columns) = (lines(u), lines(v));
        if rows.is_empty() || columns.is_empty() {
            return;
        }
        let in_cells = |corner: Vec3| (corner - self.origin) / self.cell;
        let (a, b, c) = (in_cells(face[0]), in_cells(face[1]), in_cells(face[2]));
        for i in rows {
            for j in columns.clone() {
                // Two faces get exactly opposite values for the edge that they share, so no line slips between them.
                let side =
                    |p: Vec3, q: Vec3| (p[u] - i as f64) * (q[v] - j as f64) - (q[u] - i as f64) * (p[v] - j as f64);
                let shares = [side(b, c), side(c, a), side(a, b)];
                if shares.iter().all(|&share| share > 0.0) || shares.iter().all(|&share| share < 0.0) {
                    let total: f64 = shares.iter().sum();
                    let depth = (shares[0] * a[axis] + shares[1] * b[axis] + shares[2] * c[axis]) / total;
                    let layer = (depth as usize).min(self.counts[axis] - 2);
                    let point = i * self.stride(u) + j * self.stride(v) + layer * self.stride(axis);
                    found(point, depth - layer as f64, total < 0.0);
                }
            }
        }
    }

    /// How many times the closed faces wrap around each point.
    pub fn winding(&self, faces: impl Iterator<Item = [Vec3; 3]>) -> Vec<i32> {
        let mut winding = vec![0; self.point_count()];
        faces
            .for_each(|face| self.cross(face, 2, |point, _, enters| winding[point + 1] += if enters { 1 } else { -1 }));
        for column in winding.chunks_mut(self.counts[2]) {
            (1..column.len()).for_each(|k| column[k] += column[k - 1]);
        }
        winding
    }
}
