use steinerpack_model::test_effort::seeds;

use super::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// A text as other people and their editors would have saved it.
fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let keywords = ["grid", "width", "capacity", "vertical", "nets", "num net"];
    let shouted = keywords
        .iter()
        .fold(text.to_owned(), |text, word| text.replace(word, &word.to_uppercase()));
    vec![
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("byte-order mark", marked.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank lines", format!("\n{}", text.replace('\n', " \n\n  ")).into()),
        ("comments", format!("# a \"note\n{}", text.replace('\n', " # why\n// so\n")).into()),
        ("other case", shouted.replace("SECTION", "section").replace("END", "End").into()),
        ("no final newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("decimal points", text.replace(" 2", " 2.0").replace("2.00", "20.0").into()),
        ("a title", format!("Grid of block 7, \"final\"\n=====\n{text}").into()),
    ]
}

#[test]
fn ordinary_files_read_like_clean_ones() {
    for sample in [JSON, LABYRINTH, ISPD, STEINLIB] {
        for (case, bytes) in variants(sample) {
            assert_same(&read(bytes), &read(sample), case);
        }
    }
    for ((case, arcs), (_, terms)) in variants(ARCS).into_iter().zip(variants(TERMS)) {
        let files = [("ARCS.DAT".to_owned(), arcs), ("terms".to_owned(), terms)];
        assert_same(&read(bundle(&files).unwrap()), &read(qoblib()), case);
    }
}

#[test]
fn json_may_have_block_comments_and_trailing_commas_while_strings_stay_as_written() {
    let text = edited(JSON, "2}]}", "2,}, /* the\nlast */ ],}").replace("clk", r#"A#//\",]"#);
    assert_eq!(read(format!("/* a\n b */{text}")).nets()[0].name, "A#//\",]");
}

#[test]
fn json_may_be_pasted_with_its_markdown_fence() {
    assert_same(&read(format!("```json\n{JSON}```\n")), &read(JSON), "fence");
}

#[test]
fn errors_point_into_the_file_as_written() {
    let text = edited(JSON, "[2, 1]", "[9, 9]").replace("nets", "Nets");
    assert_says(
        &refusal(format!("Title\r/* two\rlines */\r{text}")),
        "nets[1].terminals[1], line 7:",
    );
}

#[test]
fn names_survive_in_any_encoding() {
    for sample in [JSON, LABYRINTH] {
        let latin1: Vec<u8> = sample.replace("clk", "größe").chars().map(|c| c as u8).collect();
        assert_eq!(read(latin1).nets()[0].name, "größe");
        let text = sample.replace("clk", "时钟");
        assert_eq!(read(&text).nets()[0].name, "时钟");
        assert_eq!(read(utf16(&text, u16::to_be_bytes)).nets()[0].name, "时钟");
    }
}

#[test]
fn the_code_page_of_names_is_recognised() {
    for (label, name) in [
        ("shift_jis", "クロック信号の表"),
        ("euc-jp", "クロック信号"),
        ("gbk", "时钟信号"),
        ("big5", "時鐘信號"),
        ("euc-kr", "클럭신호"),
        ("windows-1251", "тактовый"),
        ("koi8-r", "тактовый"),
        ("windows-1253", "σήμα_ρολογιού"),
        ("windows-1252", "señal"),
        ("windows-1252", "é"),
        ("windows-1252", "relógio_ação"),
        ("windows-1252", "5µm"),
        ("windows-1252", "Ø_à"),
    ] {
        for sample in [JSON, LABYRINTH] {
            assert_eq!(read(encoded(label, &sample.replace("clk", name))).nets()[0].name, name);
        }
    }
}

#[test]
fn a_comment_may_name_the_code_page() {
    let text = format!("# -*- coding: iso-8859-2 -*-\n{}", LABYRINTH.replace("clk", "ń"));
    assert_eq!(read(encoded("iso-8859-2", &text)).nets()[0].name, "ń");
    let misnamed = |label| refusal(encoded("iso-8859-2", &text.replace("iso-8859-2", label)));
    assert_says(&misnamed("klingon"), "line 1: unknown encoding \"klingon\"");
    assert_says(&misnamed("utf-8"), "line 6: this is not UTF-8");
}

fn encoded(label: &str, text: &str) -> Vec<u8> {
    encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.into_owned()
}

#[test]
fn a_spoilt_file_is_read_or_refused_with_a_message_but_never_panics() {
    let mut rng = fastrand::Rng::with_seed(1);
    for sample in
        [JSON.as_bytes(), LABYRINTH.as_bytes(), ISPD.as_bytes(), STEINLIB.as_bytes(), &qoblib()]
    {
        for _ in 0..seeds(1000) {
            let mut bytes = sample.to_vec();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..bytes.len());
                bytes[at] = *rng.choice(b"019-.\"\\/*#[]{},: \n\r\0\xc3\xff").unwrap();
            }
            if let Err(error) = read_instance(&bytes, None) {
                assert!(!error.message.is_empty());
            }
        }
    }
}
