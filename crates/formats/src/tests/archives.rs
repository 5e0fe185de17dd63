use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::write::SimpleFileOptions;

use super::*;
use crate::input::archive::unpack;

/// A folder as macOS packs it.
const FINDER_FOLDER: [(&str, &str); 5] = [
    ("box/._arcs.dat", "\0\x05"),
    ("box/.DS_Store", "\0"),
    ("__MACOSX/box/terms.dat", "\0"),
    ("box/arcs.dat", ARCS),
    ("box/terms.dat", TERMS),
];

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.add_directory("box", SimpleFileOptions::default()).unwrap();
    for (name, text) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tar(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, text) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn a_qoblib_archive_may_have_an_enclosing_folder_and_litter() {
    let tar = tar(&FINDER_FOLDER);
    let parts =
        [("../arcs.dat.gz".into(), gzip(ARCS)), ("C:\\box\\terms.dat".into(), TERMS.into())];
    for (case, bytes) in [
        ("zip", zip(&FINDER_FOLDER)),
        ("tar.gz", gzip(&tar)),
        ("an archive as the one part", bundle(&[(String::new(), gzip(&tar))]).unwrap()),
        ("parts", bundle(&parts).unwrap()),
        ("tar", tar),
    ] {
        assert_same(&read(bytes), &read(qoblib()), case);
    }
}

#[test]
fn a_single_file_may_be_gzipped_or_archived() {
    assert_same(&read(gzip(ISPD)), &read(ISPD), "gzip");
    assert_same(&read(zip(&[("box/a.json", JSON), ("box/.DS_Store", "")])), &read(JSON), "zip");
}

#[test]
fn a_truncated_archive_is_refused() {
    for bytes in [gzip(ISPD), zip(&FINDER_FOLDER)] {
        assert_says(&refusal(&bytes[..bytes.len() - 30]), "truncated");
    }
    assert_says(&refusal(&qoblib()[..3 * 512 + 8]), "truncated");
}

#[test]
fn unpacking_stops_at_its_limit_over_all_members() {
    let blanks = " ".repeat(600);
    for bytes in [gzip(blanks.repeat(2)), zip(&[("a", &blanks), ("b", &blanks)])] {
        let within = |unpacked_bytes| {
            unpack(&bytes, &Limits { unpacked_bytes, ..Limits::default() }).map(drop)
        };
        assert!(within(1200).is_ok() && within(1199).unwrap_err().too_large);
        assert_says(&within(1199).unwrap_err(), "too large");
    }
}

#[test]
fn archives_nest_only_so_deep() {
    let nested = |depth| (0..depth).fold(JSON.into(), |bytes: Vec<u8>, _| gzip(bytes));
    assert_same(&read(nested(5)), &read(JSON), "five deep");
    assert_says(&refusal(nested(6)), "inside each other: at most 5");
    let flat = Limits { nesting: 0, ..Limits::default() };
    assert!(read_instance_within(&nested(0), None, &flat).is_ok());
    assert!(read_instance_within(&nested(1), None, &flat).is_err());
}

#[test]
fn the_unpacked_size_is_that_of_the_files_however_they_are_packed() {
    let text = vec![b' '; 100_000];
    let folder = [("a.def".to_owned(), text.clone()), ("b.lef.gz".to_owned(), gzip(&text))];
    let limits = Limits { unpacked_bytes: 200_000, ..Limits::default() };
    for (packed, size) in [
        (text.clone(), 100_000),
        (gzip(gzip(&text)), 100_000),
        (gzip(crate::bundle(&folder).unwrap()), 200_000),
    ] {
        assert_eq!(crate::unpacked_size(&packed, &limits), Ok(size));
    }
    assert!(crate::unpacked_size(&gzip(text.repeat(3)), &limits).unwrap_err().too_large);
    assert!(
        crate::unpacked_size(&gzip(&text)[..30], &limits).is_ok(),
        "the reader names that fault"
    );
}
