//! The file of `--users`.

use std::collections::HashMap;

use crate::jobs::Owner;

const LONGEST_NAME: usize = 100;

pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic())
}

/// Each token with its user, from lines of `name token`. An error names the line, and never a token.
pub fn read_users(text: &str, other_tokens: &[String]) -> Result<Vec<(String, Owner)>, String> {
    let (mut users, mut lines) = (Vec::new(), HashMap::new());
    for (line, number) in text.trim_start_matches('\u{feff}').lines().zip(1..) {
        let refuse = |why: &str| Err(format!("line {number}: {why}"));
        let (name, token) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => continue,
            [first, ..] if first.starts_with('#') => continue,
            [name, token] => (name, token),
            [name, token, comment, ..] if comment.starts_with('#') => (name, token),
            _ => return refuse("expected a name and a token"),
        };
        if name.chars().count() > LONGEST_NAME || name.contains(char::is_control) {
            return refuse("a name has at most 100 characters, and no control character");
        }
        if !is_token(token) {
            return refuse("a token must be printable ASCII");
        }
        if other_tokens.iter().any(|other| other == token) {
            return refuse("this token is also given as --token");
        }
        if let Some(earlier) = lines.insert(token, number) {
            return refuse(&format!("this token is also on line {earlier}"));
        }
        users.push((token.to_owned(), Owner::new(name.to_owned())));
    }
    if users.is_empty() { Err("it names no user".to_owned()) } else { Ok(users) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_read_as_editors_save_it() {
        let text = "\u{feff}# layout\r\n\r\nblock-a\tone  # old\r\n block-a two\r\nci #three";
        let users = read_users(text, &[]).unwrap();
        let users: Vec<_> = users.iter().map(|(token, user)| (user.name(), &**token)).collect();
        assert_eq!(users, [("block-a", "one"), ("block-a", "two"), ("ci", "#three")]);
    }

    #[test]
    fn a_fault_names_its_line_and_no_token() {
        for (text, error) in [
            ("a secret\nb", "line 2: expected a name and a token"),
            ("a b secret", "line 1: expected a name and a token"),
            ("a secret\n\nb secret", "line 3: this token is also on line 1"),
            ("a master", "line 1: this token is also given as --token"),
            ("a sécret", "line 1: a token must be printable ASCII"),
            ("# nobody", "it names no user"),
        ] {
            assert_eq!(read_users(text, &["master".into()]).unwrap_err(), error);
        }
    }
}
