//! The files of an instance that comes as several, by their names.

const PARTS: [&str; 4] = ["arcs.dat", "terms.dat", "param.dat", "roots.dat"];

/// Whether a file of this name is part of a `qoblib` instance.
pub fn is_qoblib_file(name: &str) -> bool {
    PARTS.iter().any(|part| is_part(name, part))
}

/// A file may be gzipped, and a part of a form may be named just `arcs`.
pub fn is_part(name: &str, part: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name == part || part.strip_suffix(".dat") == Some(name)
}
