//! Every cost of the fit, as a named term with its weight.
//!
//! A term's value is measured, and its weight says how much that counts; a weight of zero switches it off. Rewards have
//! negative values. The spreads and thresholds within a value stand at the top of the file that measures it.

use std::ops::{Index, IndexMut};

/// What a term decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Which end each limb goes to.
    Matching,
    /// Where the joints go. Each value is half a sum of squared misses, in spreads.
    Placement,
    /// How well the old skin lies on the new.
    Registration,
    /// Like the placement's, but only in some steps, and not in a candidate's cost.
    Steering,
    /// Which finger is which, in the winner.
    Digits,
    /// How sure the winner is. A weighted value of one makes that a half.
    Confidence,
    /// The same, but the weighted value is taken off the confidence.
    Discount,
}

macro_rules! table {
    ($($stage:ident { $($term:ident = $weight:expr, $meaning:literal;)+ })+) => {
        /// One cost.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Term { $($(#[doc = $meaning] $term,)+)+ }

        const ROWS: &[(Term, Stage, f64, &str)] = &[$($((Term::$term, Stage::$stage, $weight, $meaning),)+)+];
    };
}

table! {
    Matching {
        Turned = 3.0, "It faces another way than the rig does. Most characters are modelled facing the same way.";
        Backward = 7.0, "A plain face is at the rig's back. More lets a pack or a mane turn a character round.";
        OffMirror = 4.0, "The rig's mirror plane is not the body's.";
        Lying = 7.0, "The body lies down.";
        FaceDown = 5.0, "It lies on its face, and not on its back as a Y-up model does.";
        Toes = 2.5, "Toes plainly point against the rig's; -1 where they agree.";
        Trailing = 1.5, "Long parts without bones stream out ahead of an upright body; -1 where they are behind it.";
        Overhang = 2.0, "A beast's upper flesh hangs over its hind feet; -1 where it hangs over its front feet.";
        Ears = 2.0, "A beast has ears or horns at its rear; -1 where they are at its front.";
        Place = 1.0, "A tip is elsewhere in the body's box than in the rig's.";
        OffCentre = 1.0, "A head or a tail ends off the mirror plane.";
        WrongSide = 5.0, "A limb ends on the other side.";
        Airborne = 1.0, "A foot is off the ground.";
        HiddenFoot = 0.8, "A leg has no arc of its own.";
        HiddenHand = 2.5, "An arm has no arc of its own.";
        Shortfall = 1.5, "A limb ends in a digit that is shorter than its neighbour.";
        ArmBehind = 2.0, "An arm lies behind the trunk, as hair and wings do.";
        ArmAboveNeck = 6.0, "An arm hangs from above the neck, and there is a limb below.";
        ArmPointed = 1.5, "An arm swells and runs to a point, with no hand.";
        ArmFlat = 1.0, "An arm is a sheet.";
        ArmFingers = 0.7, "-1 where an arm ends in fingers.";
        SymmetryLevel = 0.6, "Only one of a limb and its end is single.";
        SymmetrySide = 0.15, "Their symmetries give them different sides.";
        Lobe = 3.5, "A tail ends in one lobe of a fin, not between the two. It undoes the reward for covering it.";
        HeadGuess = 0.6, "The head is far from where the graph guessed it.";
        BeastHeadGuess = 1.5, "The same for a beast, whose head is nearly always its thicker, higher end.";
        OffAxis = 4.0, "The head is far from both ends of the body's axis.";
        HeadInTail = 4.0, "A beast's head is in an end that only tapers. More turns an elephant round.";
        LowerJaw = 3.0, "The head ends in the lower jaw.";
        Skip = 2.0, "A limb is skipped.";
        SkipLength = 8.0, "The length that is skipped, in sizes.";
        LoneTwin = 2.0, "Only one of two twins is skipped.";
        Distance = 1.5, "Tips are nearer or further through the body than through the rig.";
        Direction = 1.5, "They lie in other directions from each other.";
        Coverage = 9.0, "Minus the length of body that is explained, in sizes.";
        ArmSurplus = 3.0, "The same for what an upright rig's arm explains beyond its own bulk. More is drawn to wings.";
        Branch = 1.0, "A limb adds another length to the body's tree than to the rig's.";
        TwinMirror = 1.0, "The ends of twins do not mirror.";
        TwinDepth = 1.0, "They are unequally far from the head.";
        PinMissed = 300.0, "How far a limb passes from its pins, in sizes. It outweighs every other cue.";
        RuledOut = 1000.0, "The head is skipped or is not the picked one, or a hidden end takes another kind of limb.";
    }
    Placement {
        Lean = 1.0, "A part leans from the rig's own direction.";
        Shape = 1.0, "A part stretches unlike the whole, or grows fat or flat.";
        Joint = 1.0, "A part leaves its seat on its parent.";
        Bend = 1.0, "A joint bends from the rig's own angle.";
        Proportion = 1.0, "A part stretches unlike its parent.";
        TwinStretch = 1.0, "Twins stretch differently.";
        Mirror = 1.0, "Twins do not mirror.";
        Stance = 1.0, "A whole leg leans from the rig's own stance.";
        Pin = 1.0, "A joint is off its pin.";
        TrunkLine = 1.0, "The spine, the neck and the tail are off their centre line.";
        LimbLine = 1.0, "A limb is off its centre line.";
        Tip = 1.0, "A chain stops elsewhere than its limb does.";
        Root = 1.0, "A hip or a shoulder is not where its limb leaves the trunk.";
        Flank = 1.0, "An animal's leg begins to one side of where it comes free.";
        Neck = 1.0, "The skull's joint is not above the narrowing of the neck.";
        Muzzle = 1.0, "An animal's head is not as long as its thickness says.";
        Middle = 1.0, "A knee or an elbow is not halfway.";
        Foot = 1.0, "A foot's joints change their height above the sole.";
        Wrist = 1.0, "A wrist is not at the narrowing before the hand.";
        Inside = 1.0, "A part leaves the body.";
    }
    Registration {
        Misfit = 8.0, "The log of how far the old skin stays from the new.";
    }
    Steering {
        Programme = 1.0, "In the first steps, joints are not where the dynamic programme put them.";
        Skin = 1.0, "Points of the old skin are off the new.";
        Face = 1.0, "The joints of the face are off the skin.";
        DigitTip = 1.0, "A finger or a toe stops elsewhere than its digit does.";
        DigitLine = 1.0, "It is off its centre line.";
    }
    Digits {
        Miss = 1.0, "The squared distance from a finger's tip to its leaf, in reaches.";
        LeftOut = 1.0, "A finger gets no leaf.";
        Twist = 0.25, "The squared turn of a hand about its arm, in radians.";
        Shift = 1.0, "The squared move of a hand, in its lengths.";
    }
    Confidence {
        Outside = 1.0 / 0.07, "The mean distance of a limb's bones outside the body, as a share of its length.";
        Astray = 1.0 / 1.2, "The mean distance of its centre line from its bones, in thicknesses.";
        Stretch = 1.0, "The stretch of a leg or the trunk against the whole rig's (log).";
        ArmStretch = 1.0 / 0.75, "The same for a limb that the ground does not vouch for.";
        Kink = 1.0 / 1.7, "The most that one of its inner joints bent, in radians.";
        Skipped = 1.0 / 0.25, "The share of all limbs' length that was skipped.";
        Tilt = 1.0 / 0.8, "The turn of the spine or of the legs, in radians.";
        Strain = 1.0 / 12.0, "The cost of matching and placement. A rig that suits the mesh comes out below zero.";
        Bare = 1.0 / 0.3, "The share of the surface that no bone is near.";
    }
    Discount {
        BecameLeg = 0.6, "A limb that is well off the ground in the rig was matched to a leg.";
        Hidden = 0.55, "A limb has no arc of its own.";
        Rival = 0.75, "The odds of the best candidate that puts a limb elsewhere, against the winner.";
        Worn = 0.8, "An arm is more like hair or a wing than a limb on its side that has no bones.";
        FacesAway = 1.0, "A plain face is at the rig's back, and other cues overruled it.";
        Boneless = 0.2, "There is a part like an arm that has no bones.";
    }
}

impl Term {
    /// In the table's order.
    pub fn all() -> impl Iterator<Item = Self> {
        ROWS.iter().map(|row| row.0)
    }

    /// What it decides.
    pub fn stage(self) -> Stage {
        ROWS[self as usize].1
    }

    /// What its value measures.
    pub fn meaning(self) -> &'static str {
        ROWS[self as usize].3
    }

    /// Such as `matching.wrong_side`.
    pub fn name(self) -> String {
        let mut name = format!("{:?}.", self.stage());
        for letter in format!("{self:?}").chars() {
            name.extend((letter.is_uppercase() && !name.ends_with('.')).then_some('_'));
            name.push(letter);
        }
        name.to_lowercase()
    }
}

/// A number for each term: its weight, or its value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Table([f64; ROWS.len()]);

impl Table {
    /// Nothing measured yet.
    pub const ZERO: Self = Self([0.0; ROWS.len()]);

    /// The weights that a fit has unless it is given others.
    pub fn weights() -> Self {
        Self(std::array::from_fn(|term| ROWS[term].2))
    }

    /// The cost of the values, by these weights.
    pub fn weigh(&self, values: impl IntoIterator<Item = (Term, f64)>) -> f64 {
        values.into_iter().map(|(term, value)| self[term] * value).sum()
    }

    /// Adds to the values.
    pub fn add(&mut self, values: impl IntoIterator<Item = (Term, f64)>) {
        values.into_iter().for_each(|(term, value)| self[term] += value);
    }

    /// The numbers of one stage.
    pub fn of(&self, stage: Stage) -> impl Iterator<Item = (Term, f64)> {
        Term::all().filter(move |term| term.stage() == stage).map(|term| (term, self[term]))
    }
}

impl Index<Term> for Table {
    type Output = f64;

    fn index(&self, term: Term) -> &f64 {
        &self.0[term as usize]
    }
}

impl IndexMut<Term> for Table {
    fn index_mut(&mut self, term: Term) -> &mut f64 {
        &mut self.0[term as usize]
    }
}
