//! What bones' names hint at.

/// The name's words in lower case, split at punctuation, digits and capitals: `IKFrontLeg.L` is ik, front, leg, l.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let (before, after) = (letters[index.saturating_sub(1)], letters.get(index + 1));
        let starts_word = letter.is_uppercase() && (before.is_lowercase() || after.is_some_and(|c| c.is_lowercase()));
        if starts_word || letter.is_numeric() != before.is_numeric() || !letter.is_alphanumeric() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase().filter(|c| c.is_alphanumeric()));
    }
    spaced.split_whitespace().map(String::from).collect()
}

fn has_word(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word| wanted.contains(&word.as_str()))
}

/// A handle or a socket, which no flesh surrounds.
pub(crate) fn is_control(name: &str) -> bool {
    has_word(name, &["pole", "target", "ctrl", "control", "pivot", "socket", "slot", "handslot", "camera", "master"])
}

pub(crate) fn is_root(name: &str) -> bool {
    has_word(name, &["root"])
}

/// By Rigify's prefixes, a bone that constraints move and an animator never touches.
pub(crate) fn is_mechanism(name: &str) -> bool {
    ["MCH-", "ORG-", "DEF-", "VIS_"].iter().any(|prefix| name.starts_with(prefix))
}

/// An IK handle. Some of these are the skinned foot itself.
pub(crate) fn is_ik(name: &str) -> bool {
    has_word(name, &["ik"])
}

/// A bone that exporters add only to keep its parent's tail.
pub(crate) fn is_end(name: &str) -> bool {
    has_word(name, &["end", "leaf", "tip", "nub"])
}

pub(super) fn is_head(name: &str) -> bool {
    has_word(name, &["head", "skull"])
}

/// The part of a face that the name speaks of, as the first of these words that it has or that a word of it ends in.
pub(super) fn of_face(name: &str) -> Option<&'static str> {
    const STEMS: [&str; 24] = [
        "lid",
        "blink",
        "brow",
        "undereye",
        "iris",
        "eye",
        "teeth",
        "tooth",
        "tongue",
        "lip",
        "lips",
        "jaw",
        "mandible",
        "chin",
        "mouth",
        "nose",
        "nostril",
        "ear",
        "cheek",
        "temple",
        "forehead",
        "masseter",
        "caninus",
        "zygomatic",
    ];
    const BEFORE: [&str; 10] = ["", "eye", "upper", "lower", "up", "low", "top", "bottom", "l", "r"];
    let words = words(name);
    let joined = words.windows(2).map(|pair| pair.concat());
    let words = Vec::from_iter(joined.filter(|pair| pair == "undereye").chain(words.iter().cloned()));
    let has =
        |stem: &str| words.iter().any(|word| word.strip_suffix(stem).is_some_and(|before| BEFORE.contains(&before)));
    STEMS.into_iter().find(|stem| has(stem)).filter(|_| !has_word(name, &["hair", "ring", "glasses"]))
}

/// Whether the name says upper or lower.
pub(crate) fn is_upper(name: &str) -> Option<bool> {
    let says = |letter: &str, starts: &[&str]| {
        words(name).iter().any(|word| word == letter || starts.iter().any(|start| word.starts_with(start)))
    };
    [(true, says("t", &["up", "top", "over"])), (false, says("b", &["low", "bot", "down"]))]
        .into_iter()
        .find(|each| each.1)
        .map(|each| each.0)
}

pub(super) fn is_rigify_spine(name: &str) -> bool {
    name.trim_start_matches("DEF-").starts_with("spine.0")
}

pub(super) fn is_twist(name: &str) -> bool {
    has_word(name, &["twist", "roll"])
}

pub(super) fn is_thumb(name: &str) -> bool {
    has_word(name, &["thumb"])
}

/// A bone that leads out from the trunk to a limb.
pub(super) fn is_girdle(name: &str) -> bool {
    has_word(name, &["clavicle", "collar", "scapula", "shoulder", "pelvis"])
}

/// A forearm or a shin itself, and not a bone that spreads its twist.
pub(super) fn is_lower_limb(name: &str) -> bool {
    let stems = ["forearm", "lowerarm", "elbow", "shin", "calf", "lowerleg", "knee"];
    let words = words(name);
    let is_stem = |count: usize| words.windows(count).any(|run| stems.contains(&run.concat().as_str()));
    (is_stem(1) || is_stem(2)) && !has_word(name, &["twist", "roll", "pad", "armor"])
}

/// The name without its side, and whether that is the left, if it has one.
pub(super) fn sided(name: &str) -> Option<(Vec<String>, bool)> {
    let mut words = words(name);
    let at = words.iter().rposition(|word| ["l", "r", "left", "right"].contains(&word.as_str()))?;
    let left = words.remove(at).starts_with('l');
    Some((words, left))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_split_in_every_convention() {
        assert_eq!(words("IKFrontLeg.L"), ["ik", "front", "leg", "l"]);
        assert_eq!(words("mixamorig:LeftHandIndex1"), ["mixamorig", "left", "hand", "index", "1"]);
        assert_eq!(sided("thigh_r").unwrap().0, sided("Thigh.L").unwrap().0);
        assert!(!is_ik("spike") && !is_end("bend") && sided("腕").is_none());
    }
}
