//! The numbers that shape the weights. `make train-skin` fits them to artists' weights, and rewrites them here.
//!
//! Each is the logarithm of a factor, or a power, so zero switches it off.

use std::ops::Index;

macro_rules! table {
    ($($term:ident = $value:expr, $meaning:literal;)+) => {
        #[derive(Debug, Clone, Copy)]
        pub(super) enum Term { $(#[doc = $meaning] $term,)+ }

        const ROWS: &[(&str, f64)] = &[$((stringify!($term), $value),)+];
    };
}

table! {
    Depth = -0.12, "The power of its depth in the flesh by which a bone seems nearer.";
    Stray = 0.1, "How much further it seems for each depth by which the skin is too far to be its own.";
    OnSkullStray = 0.33, "The same for a bone that hangs from the skull.";
    Length = 0.0, "The same for its length.";
    Behind = -0.02, "How much further a bone seems from skin straight behind its head.";
    Beyond = 0.0, "The same for skin straight past its tail.";
    NeckAway = 0.0, "How much further than the trunk a neck seems.";
    SkullAway = -0.04, "The same for the skull.";
    OnSkullAway = -0.12, "The same for what hangs from it.";
    GirdleAway = 0.0, "The same for a collar bone.";
    ShoulderAway = 0.0, "The same for the root of an arm.";
    HipAway = 0.19, "The same for the root of a leg.";
    FingerAway = 0.04, "The same for a finger.";
    OtherAway = 0.0, "The same for a tail, a breast or a pack.";
    TrunkHeat = 0.5, "How much more sharply than a plain bone the trunk holds its skin.";
    NeckHeat = 0.0, "The same for a neck and a collar bone.";
    SkullHeat = 1.5, "The same for the skull.";
    ArmHeat = 0.0, "The same for an arm.";
    LegHeat = 0.0, "The same for a leg.";
    EndHeat = -0.5, "The same for a hand, a finger and a foot.";
    OtherHeat = 0.35, "The same for any other bone.";
}

/// A value for each term.
#[derive(Debug, Clone, Copy)]
pub struct Terms(pub [f64; ROWS.len()]);

impl Terms {
    /// Plain heat diffusion.
    pub(super) const PLAIN: Self = Self([0.0; ROWS.len()]);

    /// Each one's name and fitted value.
    pub fn table() -> &'static [(&'static str, f64)] {
        ROWS
    }
}

impl Default for Terms {
    fn default() -> Self {
        Self(std::array::from_fn(|term| ROWS[term].1))
    }
}

impl Index<Term> for Terms {
    type Output = f64;

    fn index(&self, term: Term) -> &f64 {
        &self.0[term as usize]
    }
}
