//! Every cost of the fit, as a named term with its weight.
//!
//! `make train` fits the weights of matching, registration and confidence, and rewrites them here.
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
    /// How sure the winner is. The weighted values are taken off the log odds that it is right.
    Confidence,
    /// The most that it can be.
    Caution,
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
        Turned = 2.53, "It faces another way than the rig does. Most characters are modelled facing the same way.";
        Backward = 4.53, "A plain face is at the rig's back. More lets a pack or a mane turn a character round.";
        OffMirror = 4.04, "The rig's mirror plane is not the body's.";
        Lying = 7.01, "The body lies down.";
        FaceDown = 3.97, "It lies on its face, and not on its back as a Y-up model does.";
        Toes = 1.82, "Toes plainly point against the rig's; -1 where they agree.";
        Trailing = 1.74, "Long parts without bones stream out ahead of an upright body; -1 where they are behind it.";
        Ears = 2.17, "A beast has ears or horns at its rear; -1 where they are at its front.";
        NoHead = 0.74, "The network takes a head's end for none: minus the log of its probability.";
        NoHand = 1.4, "The same for an arm's.";
        NoFoot = 0.82, "The same for a leg's.";
        NoTail = 0.47, "The same for a tail's.";
        Waypoint = 0.77, "A limb ends where the graph goes on.";
        Descriptor = 0.34, "At no level of the graph does an end branch as the limb does into digits.";
        Place = 0.81, "A tip is elsewhere in the body's box than in the rig's.";
        OffCentre = 0.99, "A head or a tail ends off the mirror plane.";
        WrongSide = 4.71, "A limb ends on the other side.";
        Airborne = 0.54, "A foot is off the ground.";
        HiddenFoot = 1.18, "A leg has no arc of its own.";
        HiddenHand = 2.82, "An arm has no arc of its own.";
        Shortfall = 1.95, "A limb ends in a digit that is shorter than its neighbour.";
        ArmBehind = 2.59, "An arm lies behind the trunk, as hair and wings do.";
        ArmAboveNeck = 7.19, "An arm hangs from above the neck, and there is a limb below.";
        ArmPointed = 1.92, "An arm swells and runs to a point, with no hand.";
        ArmFlat = 1.21, "An arm is a sheet.";
        ArmFingers = 0.71, "-1 where an arm ends in fingers.";
        SymmetryLevel = 0.53, "Only one of a limb and its end is single.";
        SymmetrySide = 0.2, "Their symmetries give them different sides.";
        Lobe = 3.5, "A tail ends in one lobe of a fin, not between the two. It undoes the reward for covering it.";
        HeadGuess = 0.8, "The head is far from where the graph guessed it. That says nothing of a beast's.";
        OffAxis = 2.98, "The head is far from both ends of the body's axis.";
        HeadInTail = 4.93, "A beast's head is in an end that only tapers. More turns an elephant round.";
        LowerJaw = 3.0, "The head ends in the lower jaw.";
        Skip = 1.69, "A limb is skipped.";
        SkipLength = 6.65, "The length that is skipped, in sizes.";
        LoneTwin = 1.8, "Only one of two twins is skipped.";
        Distance = 1.25, "Tips are nearer or further through the body than through the rig.";
        Direction = 1.43, "They lie in other directions from each other.";
        Coverage = 8.46, "Minus the length of body that is explained, in sizes.";
        ArmSurplus = 2.51, "The same for what an upright rig's arm explains beyond its own bulk. More is drawn to wings.";
        Branch = 0.89, "A limb adds another length to the body's tree than to the rig's.";
        TwinMirror = 1.13, "The ends of twins do not mirror.";
        TwinDepth = 0.78, "They are unequally far from the head.";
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
        Misfit = 8.79, "The log of how far the old skin stays from the new.";
        SameSkin = 30.0, "-1 where the old skin, left to itself, lies on the new as the same character's does.";
    }
    Steering {
        Programme = 1.0, "In the first steps, joints are not where the dynamic programme put them.";
        Skin = 1.0, "Points of the old skin are off the new.";
        LimbLandmark = 4.0, "A joint of an arm or a leg is not where its network expects it.";
        WristLandmark = 1.0, "The same for a wrist, of which a narrowing and the rig's proportions say more.";
        BeastLandmark = 4.0, "The same for the top of a beast's leg.";
        BallLandmark = 2.0, "The same for the ball of a foot.";
        NeckLandmark = 2.0, "The same for the two ends of the neck.";
        Hand = 1.0, "A wrist is not where the hand's own flesh has it.";
        Back = 12.0, "A beast's spine is not under its back.";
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
        Faultless = 5.76, "-1 always: the log odds of a fit with no fault.";
        Unlike = 0.25, "The network takes a limb's end for something else: minus the log of its probability.";
        Unvouched = 2.67, "A limb is of no kind that the network knows.";
        Outside = 4.31, "The mean distance of its bones outside the body, as a share of its length.";
        Astray = 0.62, "The mean distance of its centre line from its bones, in thicknesses.";
        Stretch = 1.85, "Its stretch against the whole rig's (log), unless it is the trunk or the ground vouches for it.";
        BecameLeg = 4.37, "It is well off the ground in the rig, and was matched to a leg.";
        Hidden = 1.58, "It has no arc of its own.";
        Rival = 2.4, "The odds of the best candidate that puts it elsewhere, against the winner.";
        Worn = 1.19, "An arm is more like hair or a wing than a limb on its side that has no bones.";
        Skipped = 3.98, "The share of all limbs' length that was skipped.";
        Tilt = 0.94, "The turn of the spine or of the legs, in radians.";
        UnlikeAll = 0.16, "The sum of how unlike their roles the head, the arms and the legs are.";
        Bent = 0.62, "How far the joints bent from the rig's own angles.";
        Behind = 1.58, "The arms lie behind the trunk.";
        Bare = 1.5, "The share of the surface that no bone is near.";
        FacesAway = 0.5, "A plain face is at the rig's back, and other cues overruled it.";
        Boneless = 0.5, "There is a part like an arm that has no bones.";
    }
    Caution {
        Tie = 2.7, "How many times a rival's odds count against a limb, whatever else speaks for it.";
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
