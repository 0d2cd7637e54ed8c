//! The control map: the body as a tree of joints, and the controls that move each. Users may edit it as JSON.

use serde::{Deserialize, Serialize};

use super::PoseError;
use crate::Vec3;
use crate::geometry::math::are_usable;
use crate::kinematics::Armature;

/// The version of the JSON that this release writes.
const FORMAT: u64 = 1;

/// What a joint takes part in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Flags {
    /// Limbs meet here, and a chain that reaches for something stops below it.
    pub separator: bool,
    /// It leads out from the trunk to a limb, as a collar bone does, and swings little.
    pub girdle: bool,
    /// Lines from tip to tip may include it. Fingers are not.
    pub maximal: bool,
    /// It turns in a chain that reaches for something.
    pub chain: bool,
    /// The cans twist it.
    pub twist: bool,
    /// It squashes and stretches.
    pub stretch: bool,
}

impl Default for Flags {
    fn default() -> Self {
        Self { separator: false, girdle: false, maximal: true, chain: true, twist: true, stretch: true }
    }
}

/// A knee or an elbow. Angles are in degrees, from straight.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MapHinge {
    /// In the armature's axes, at rest. Bending turns counter-clockwise about it.
    pub axis: [f64; 3],
    pub least: f64,
    pub most: f64,
    /// How far the bone above may twist either way, to bring the hinge into the plane of a stroke.
    pub swivel: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MapJoint {
    pub bone: String,
    pub parent: Option<String>,
    pub limb: Option<String>,
    /// What turns it in FK. With none, it is rigid with its parent.
    pub control: Option<String>,
    /// What turns it while the limb above it is in IK.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ik_control: Option<String>,
    /// The child that carries on from its end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<String>,
    /// Where it ends at rest, in the armature's space, when that is neither at `next` nor at its tail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<[f64; 3]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hinge: Option<MapHinge>,
    #[serde(default)]
    pub flags: Flags,
}

/// The controls of one IK chain.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MapIk {
    pub limb: Option<String>,
    pub target: String,
    pub pole: Option<String>,
    /// It stands on the ground: the body stays within its reach.
    #[serde(default)]
    pub planted: bool,
}

/// What the end of a limb does while the body is posed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// It stays where it is.
    Fixed,
    /// It goes with the body.
    Free,
}

/// Which bones are the body, and which controls move them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ControlMap {
    format: u64,
    /// The control that moves the whole body.
    pub(super) root: Option<String>,
    /// Parents come first.
    pub(super) joints: Vec<MapJoint>,
    #[serde(default)]
    pub(super) ik: Vec<MapIk>,
}

fn mistake(place: impl Into<String>, reason: impl Into<String>) -> PoseError {
    PoseError::BadMap { place: place.into(), reason: reason.into() }
}

impl ControlMap {
    pub(super) fn new(root: Option<String>, joints: Vec<MapJoint>, ik: Vec<MapIk>) -> Self {
        Self { format: FORMAT, root, joints, ik }
    }

    /// Reads a map, and checks it against the rig.
    pub fn parse(text: &str, armature: &Armature) -> Result<Self, PoseError> {
        let located = |error: serde_json::Error| {
            let reason = error.to_string();
            let reason = reason.rsplit_once(" at line ").map_or(&*reason, |(reason, _)| reason);
            mistake(format!("line {}, column {}", error.line(), error.column()), reason)
        };
        let text = text.trim_start_matches('\u{feff}');
        let loose: serde_json::Value = serde_json::from_str(text).map_err(located)?;
        match loose.get("format").and_then(serde_json::Value::as_u64) {
            Some(FORMAT) => {}
            Some(newer) if newer > FORMAT => {
                return Err(mistake("format", format!("{newer} is from a newer Boneset; update the add-on")));
            }
            _ => return Err(mistake("format", format!("it must be there, and be the whole number {FORMAT}"))),
        }
        let map: Self = serde_json::from_str(text).map_err(located)?;
        map.check(armature)?;
        Ok(map)
    }

    /// The map as JSON, with a line for each joint.
    pub fn to_json(&self) -> String {
        fn compact(value: &impl Serialize) -> String {
            serde_json::to_string(value).unwrap_or_default()
        }
        fn list(items: &[impl Serialize]) -> String {
            items.iter().map(|item| format!("\n    {}", compact(item))).collect::<Vec<_>>().join(",")
        }
        let (root, joints, ik) = (compact(&self.root), list(&self.joints), list(&self.ik));
        format!(
            "{{\n  \"format\": {FORMAT},\n  \"root\": {root},\n  \"joints\": [{joints}\n  ],\n  \"ik\": [{ik}\n  ]\n}}\n"
        )
    }

    pub(super) fn joint(&self, bone: &str) -> Option<usize> {
        self.joints.iter().position(|joint| joint.bone == bone)
    }

    fn check(&self, armature: &Armature) -> Result<(), PoseError> {
        let exists = |place: String, name: Option<&String>| match name {
            Some(name) => armature.bone(name).map(drop).map_err(|error| mistake(place, error.to_string())),
            None => Ok(()),
        };
        let place =
            |index: usize, field: &str| format!("joints[{index}].{field} (the joint '{}')", self.joints[index].bone);
        exists("root".into(), self.root.as_ref())?;
        if self.joints.is_empty() {
            return Err(mistake("joints", "there must be at least one"));
        }
        for (index, joint) in self.joints.iter().enumerate() {
            let place = |field: &str| place(index, field);
            let require = |holds: bool, field: &str, reason: &str| {
                holds.then_some(()).ok_or_else(|| mistake(place(field), reason))
            };
            exists(place("bone"), Some(&joint.bone))?;
            exists(place("control"), joint.control.as_ref())?;
            exists(place("ik_control"), joint.ik_control.as_ref())?;
            require(self.joint(&joint.bone) == Some(index), "bone", "it is listed twice")?;
            let is_earlier = |parent: &String| self.joint(parent).is_some_and(|parent| parent < index);
            require(
                joint.parent.as_ref().is_none_or(is_earlier),
                "parent",
                &format!("'{}' is not a joint that is listed earlier", joint.parent.as_deref().unwrap_or_default()),
            )?;
            let is_taken =
                self.joints[..index].iter().any(|other| other.control.is_some() && other.control == joint.control);
            require(!is_taken, "control", "it turns an earlier joint already; use null for a joint that follows")?;
            require(are_usable(joint.end.iter().flatten()), "end", "it is too far away")?;
            if let Some(MapHinge { axis, least, most, swivel }) = joint.hinge {
                let size = Vec3::from(axis).norm();
                require(joint.parent.is_some(), "hinge", "a joint with no parent cannot be one")?;
                require(size > 1e-9 && size.is_finite(), "hinge.axis", "it must be a direction")?;
                let in_order = -180.0 <= least && least <= most && most <= 180.0;
                require(in_order, "hinge", "`least` and `most` must be in order, from -180 to 180 degrees")?;
                require((0.0..=180.0).contains(&swivel), "hinge.swivel", "it must be from 0 to 180 degrees")?;
            }
        }
        for (index, joint) in self.joints.iter().enumerate() {
            let is_child =
                |next: &String| self.joint(next).is_some_and(|at| self.joints[at].parent.as_ref() == Some(&joint.bone));
            if !joint.next.as_ref().is_none_or(is_child) {
                return Err(mistake(place(index, "next"), "it must be a joint whose parent this is"));
            }
        }
        for (index, ik) in self.ik.iter().enumerate() {
            exists(format!("ik[{index}].target"), Some(&ik.target))?;
            exists(format!("ik[{index}].pole"), ik.pole.as_ref())?;
            if ik.limb.is_some() && !self.joints.iter().any(|joint| joint.limb == ik.limb) {
                return Err(mistake(format!("ik[{index}].limb"), "no joint belongs to a limb of that name"));
            }
        }
        Ok(())
    }
}

/// To six significant digits of the largest, which is all that Blender stores.
pub(super) fn rounded(vector: Vec3) -> [f64; 3] {
    let unit = 10f64.powi(5 - vector.amax().max(1e-30).log10().floor() as i32);
    vector.map(|value| (value * unit).round() / unit + 0.0).into()
}
