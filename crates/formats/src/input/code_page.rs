//! Text that is not Unicode. Only names and comments can hold more than ASCII, so a wrong guess
//! at the code page misspells a name and changes no figure.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::FormatError;
use crate::error::quote;

/// Among how many lines at the top a comment may name the encoding.
const DECLARATION_LINES: usize = 2;
/// How much text decides a guess.
const SAMPLE_BYTES: usize = 1 << 16;

/// Decodes from the code page that a comment names, or else from the most likely one.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, FormatError> {
    let Some(encoding) = declared(bytes)? else {
        let text = guess(bytes).decode_without_bom_handling_and_without_replacement(bytes);
        return Ok(text.unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0));
    };
    match encoding.decode_without_bom_handling(bytes) {
        (text, false) => Ok(text),
        (text, true) => {
            let line = text.lines().position(|line| line.contains('\u{fffd}')).unwrap_or(0) + 1;
            let message = format!("this is not {}, which the file declares", encoding.name());
            Err(FormatError::new(message).on_line(line))
        }
    }
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_empty())
}

/// The encoding in a comment such as `# coding: shift_jis`, as Python and Emacs read it.
fn declared(bytes: &[u8]) -> Result<Option<&'static Encoding>, FormatError> {
    for (number, line) in (1..).zip(lines(bytes).take(DECLARATION_LINES)) {
        if !line.starts_with(b"#") && !line.starts_with(b"//") {
            continue;
        }
        let comment = String::from_utf8_lossy(line).to_ascii_lowercase();
        let after = comment.split_once("coding:").or_else(|| comment.split_once("coding="));
        if let Some(label) = after.and_then(|(_, after)| after.split_whitespace().next()) {
            let spellings =
                [label.to_owned(), label.replace('-', ""), label.replace("cp", "windows-")];
            let known = spellings.iter().find_map(|label| Encoding::for_label(label.as_bytes()));
            return known.filter(|encoding| encoding.is_ascii_compatible()).map(Some).ok_or_else(
                || {
                    FormatError::new(format!(
                        "unknown encoding {}; save the file as UTF-8",
                        quote(label)
                    ))
                    .on_line(number)
                },
            );
        }
    }
    Ok(None)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut sample = Vec::new();
    for line in lines(bytes).filter(|line| !line.is_ascii()) {
        // A minified document is one line, whose names may come late.
        let first = line.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
        sample.extend(line[first.saturating_sub(32)..].iter().take(SAMPLE_BYTES).chain(b"\n"));
        if sample.len() >= SAMPLE_BYTES {
            sample.truncate(SAMPLE_BYTES);
            break;
        }
    }
    // A few accents are too little to tell one Latin alphabet from another, or from a double-byte
    // character that ends in an ASCII letter.
    let foreign = |byte: &u8| !byte.is_ascii();
    let accents = sample.iter().filter(|byte| foreign(byte)).count();
    if accents <= 16
        && !sample.windows(3).any(|run| run.iter().all(foreign))
        && !sample.iter().any(|byte| (0x81..=0x90).contains(byte))
    {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    detector.guess(None, Utf8Detection::Deny)
}
