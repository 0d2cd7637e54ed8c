//! Options that Python gives by name.

use pyo3::prelude::*;

use crate::errors::refuse;

/// The value that a name stands for.
pub fn choice<T: Copy>(argument: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(known, _)| *known == name).map(|&(_, value)| value).ok_or_else(|| {
        let known: Vec<&str> = choices.iter().map(|&(known, _)| known).collect();
        refuse(format!("{argument} must be one of {}, not '{name}'", known.join(", ")))
    })
}

/// The name that stands for a value.
pub fn name_of<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> Option<&'static str> {
    choices.iter().find(|(_, known)| *known == value).map(|&(name, _)| name)
}
