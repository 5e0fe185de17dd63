//! Bytes to text, whichever editor saved them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::code_page;
use crate::FormatError;

const OTHER_PACKAGING: [(&[u8], &str); 4] = [
    (b"\xfd7zXZ\0", "xz"),
    (b"BZh9", "bzip2"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"7z\xbc\xaf", "7z"),
];

/// Whether these first bytes rule out UTF-16 and the packagings that are not read.
pub fn starts_as_8_bit_text(head: &[u8]) -> bool {
    let is_packed = OTHER_PACKAGING.iter().any(|(magic, _)| head.starts_with(magic));
    !is_packed && Encoding::for_bom(head).is_none() && !head.iter().take(512).any(|&byte| byte == 0)
}

/// Decodes UTF-8, UTF-16 or else a code page. Lines of the answer end in LF or CRLF.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, FormatError> {
    if let Some((_, name)) = OTHER_PACKAGING.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(FormatError::new(format!("{name} files are not read; unpack it, or use gzip")));
    }
    // Every format is mostly ASCII, so UTF-16 without a mark shows in its zero bytes.
    let marked = Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    });
    let (encoding, mark) = marked.unwrap_or((UTF_8, 0));
    let mut text =
        match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
            Some(text) => text,
            None if marked.is_none() => code_page::decode(bytes)?,
            None => {
                let message =
                    format!("the text starts as {} but is truncated or damaged", encoding.name());
                return Err(FormatError::new(message));
            }
        };
    if text.contains('\0') {
        return Err(FormatError::new("this is not text in UTF-8, UTF-16 or a code page"));
    }
    if text.contains('\r') && text.split('\r').skip(1).any(|after| !after.starts_with('\n')) {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    // DOS tools end a text with Ctrl-Z.
    if text.ends_with('\x1a') {
        text.to_mut().pop();
    }
    if text.trim_start().is_empty() {
        return Err(FormatError::new("the file is empty"));
    }
    Ok(text)
}
