//! Stamps the library with its version and a digest of its sources, by which the add-on knows its own core.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{env, fs, io};

fn digest(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() {
        let mut entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        return entries.iter().try_for_each(|entry| digest(entry, hasher));
    }
    println!("cargo::rerun-if-changed={}", path.display());
    hasher.write(&fs::read(path)?);
    Ok(())
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    ["src", "../core/src"].iter().try_for_each(|folder| digest(Path::new(folder), &mut hasher))?;
    let version = env::var("CARGO_PKG_VERSION").unwrap_or_default();
    println!("cargo::rustc-env=BONESET_BUILD=Boneset core {version} ({:016x})", hasher.finish());
    Ok(())
}
