//! JSON as people write it, made strict.

use super::opens;
use crate::input::lines::Lines;

/// Blanks out a title, comments, Markdown fences and trailing commas, and puts keys in lower case
/// (every key is a keyword of ours). All else stays on its line, so that errors point into the
/// user's file.
pub fn make_strict(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let title_lines =
        Lines::new(text).top().find(|line| opens(line.clone())).map_or(0, |line| line.number - 1);
    let mut at = text.split_inclusive('\n').take(title_lines).map(str::len).sum();
    blank(&mut bytes[..at]);
    let mut last_token = 0..0;
    while let Some(rest) = text.as_bytes().get(at..).filter(|rest| !rest.is_empty()) {
        let comment = comment_length(rest);
        let token = at..at + comment.unwrap_or_else(|| token_length(rest));
        at = token.end;
        if comment.is_some() {
            blank(&mut bytes[token]);
        } else if !rest[0].is_ascii_whitespace() {
            match (rest[0], &mut bytes[last_token]) {
                (b':', key) => key.make_ascii_lowercase(),
                (b']' | b'}', comma @ [b',']) => blank(comma),
                _ => {}
            }
            last_token = token;
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn comment_length(rest: &[u8]) -> Option<usize> {
    match rest {
        [b'#', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => {
            Some(rest.iter().take_while(|&&byte| byte != b'\n').count())
        }
        [b'/', b'*', inside @ ..] => {
            Some(inside.windows(2).position(|pair| pair == b"*/").map_or(rest.len(), |end| end + 4))
        }
        _ => None,
    }
}

/// The length of a string with its quotes; anything else is taken a byte at a time.
fn token_length(rest: &[u8]) -> usize {
    if rest[0] != b'"' {
        return 1;
    }
    let mut at = 1;
    while let Some(&byte) = rest.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    at.min(rest.len())
}

fn blank(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
}
