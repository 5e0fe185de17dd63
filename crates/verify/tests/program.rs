//! The checker as a program of its own, on results and certificates as earlier releases wrote them.

use std::path::Path;
use std::process::Command;

/// The exit code and all that is printed.
fn verify(instance: u8, result: u8, certificate: u8) -> (Option<i32>, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_steinerpack-verify"))
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"))
        .args([format!("version-{instance}.instance"), format!("version-{result}.result")])
        .args(["--certificate", &format!("version-{certificate}.cert")])
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn a_stored_result_and_certificate_of_each_version_hold() {
    for version in 1..=6 {
        let (code, printed) = verify(version, version, version);
        assert_eq!(code, Some(0), "{printed}");
    }
}

#[test]
fn another_certificate_is_refused_and_a_missing_file_is_bad_input() {
    let (code, printed) = verify(1, 1, 2);
    assert!(code == Some(1) && printed.contains("instance"), "{printed}");
    assert_eq!(verify(1, 0, 1).0, Some(2));
}
