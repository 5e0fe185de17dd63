//! Links the C++ runtime of HiGHS into the command, where the compiler has it as an archive.
//! Loading it at run time takes a millisecond, which is as long as a small instance does.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

const ARCHIVE: &str = "libstdc++.a";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // `sqlx::migrate!` does not notice a new file.
    println!("cargo::rerun-if-changed=migrations");
    println!("cargo::rerun-if-env-changed=CXX");
    if let Some(folder) = folder_with_archive() {
        // The linker takes the first folder that has the library in any form.
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}

/// A folder that holds a copy of the archive and no shared library.
fn folder_with_archive() -> Option<PathBuf> {
    let target = env::var("TARGET").ok()?;
    (target.ends_with("linux-gnu") && target == env::var("HOST").ok()?).then_some(())?;
    let compiler = env::var_os("CXX").unwrap_or_else(|| "c++".into());
    let answer = Command::new(compiler).arg(format!("-print-file-name={ARCHIVE}")).output().ok()?;
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::copy(String::from_utf8(answer.stdout).ok()?.trim(), folder.join(ARCHIVE)).ok()?;
    Some(folder)
}
