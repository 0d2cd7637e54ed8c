//! What the engines call a humanoid's joints.

use super::humanoid::{Place, Slot};
use super::options::Naming;

/// Bytes of a name, which leaves room for a suffix in Blender's 63.
const LONGEST: usize = 52;

/// None for a bone between the standard's.
pub(super) fn standard(slot: &Slot, naming: Naming) -> Option<String> {
    if naming == Naming::Unreal {
        return Some(unreal(slot.place) + slot.side.map_or("", |side| ["_l", "_r"][side]));
    }
    let phalanges = ["Proximal", "Intermediate", "Distal"];
    let own = match slot.place {
        Place::Spine(0, _) => "Spine".into(),
        Place::Spine(number, count) if number == count / 2 => "Chest".into(),
        Place::Spine(number, count) if number + 1 == count => "UpperChest".into(),
        Place::Neck(0) => "Neck".into(),
        Place::Spine(..) | Place::Neck(_) | Place::Metacarpal(_) => return None,
        Place::Thumb(joint) if naming == Naming::Godot => {
            format!("Thumb{}", ["Metacarpal", "Proximal", "Distal"][joint])
        }
        Place::Thumb(joint) => format!("Thumb{}", phalanges[joint]),
        Place::Finger(finger, joint) => {
            format!("{}{}", ["Index", "Middle", "Ring", "Little"][finger], phalanges[joint])
        }
        place => format!("{place:?}"),
    };
    Some(slot.side.map_or("", |side| ["Left", "Right"][side]).to_owned() + &own)
}

fn unreal(place: Place) -> String {
    let fingers = ["index", "middle", "ring", "pinky"];
    let numbered = |stem: &str, number: usize| format!("{stem}_{:02}", number + 1);
    match place {
        Place::Spine(number, _) => numbered("spine", number),
        Place::Neck(number) => numbered("neck", number),
        Place::Thumb(joint) => numbered("thumb", joint),
        Place::Finger(finger, joint) => numbered(fingers[finger], joint),
        Place::Metacarpal(finger) => format!("{}_metacarpal", fingers[finger]),
        Place::Hips => "pelvis".into(),
        Place::Shoulder => "clavicle".into(),
        Place::UpperLeg => "thigh".into(),
        Place::LowerLeg => "calf".into(),
        Place::Toes => "ball".into(),
        place => format!("{place:?}").to_lowercase(),
    }
}

/// Unreal does not tell upper case from lower.
pub(super) fn unique<'a>(wanted: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let stem = &wanted[..wanted.floor_char_boundary(LONGEST)];
    let candidates = (1..).map(|number| if number > 1 { format!("{stem}_{number}") } else { stem.to_owned() });
    candidates.into_iter().find(|name| !taken.clone().any(|other| other.eq_ignore_ascii_case(name))).unwrap_or_default()
}
