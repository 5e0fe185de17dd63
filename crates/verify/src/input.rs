//! Reading files, folders and standard input.

use std::fmt::Display;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use steinerpack_formats as format;

use super::failure::Failure;

/// Whether a path is `-`, which stands for standard input or output.
pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Refuses to read two things from standard input.
pub fn check_one_stream<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    if paths.into_iter().filter(|path| is_stream(path)).count() > 1 {
        return Err(Failure::usage("only one file can come from standard input"));
    }
    Ok(())
}

/// What messages call an input.
pub fn name(path: &Path) -> String {
    if is_stream(path) { "standard input".into() } else { path.display().to_string() }
}

/// Blames an input.
pub fn bad(path: &Path, why: impl Display) -> Failure {
    Failure::usage(format_args!("{}: {why}", name(path)))
}

pub fn bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let read = if is_stream(path) {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        fs::read(path)
    };
    read.map_err(|error| bad(path, error))
}

/// A folder comes as an archive of its files.
pub fn instance_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    if !is_stream(path) && path.is_dir() { folder(path) } else { bytes(path) }
}

/// The names of a folder's files that belong to a `qoblib` instance, in order.
pub fn qoblib_files(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        names.extend(
            entry?.file_name().into_string().ok().filter(|name| format::is_qoblib_file(name)),
        );
    }
    names.sort();
    Ok(names)
}

fn folder(path: &Path) -> Result<Vec<u8>, Failure> {
    let names = qoblib_files(path).map_err(|error| bad(path, error))?;
    if names.is_empty() {
        return Err(bad(
            path,
            "a folder is read as a qoblib instance, but this one has no arcs.dat",
        ));
    }
    let files = names.into_iter().map(|name| bytes(&path.join(&name)).map(|bytes| (name, bytes)));
    format::bundle(&files.collect::<Result<Vec<_>, _>>()?).map_err(|error| bad(path, error))
}
