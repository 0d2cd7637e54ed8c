//! Figures with known answers.
