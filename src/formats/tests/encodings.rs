//! Files as people save them give the same model as clean ones.

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};

use super::{assert_refused, load, outline, write};

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let source = "2\nprêt 1 1\ndémarrer occupé c\noccupé 0 1\narrêt prêt uc";
    let model = load("m.fsm", source).unwrap().model;
    let mut samples = vec![
        "<Generator>\n% déjà\n<T> prêt arrêt prêt </T>\n</Generator>\n".to_owned(),
        "# déjà\nState size\n1\nMarker states\n0\nTransitions\n0 1 0\n".to_owned(),
        "controllable go;\n// déjà\nplant P:\n location:\n initial;\n edge go;\nend\n".to_owned(),
    ];
    let written =
        ["wmod", "supremica", "nadzoru", "fsm", "aut"].map(|it| write(&model, it).unwrap().0);
    samples.extend(written.map(|bytes| String::from_utf8(bytes).unwrap()));
    for text in samples {
        let wanted = outline(&load("m", &*text).unwrap().model);
        let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{text}").encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            format!("\u{feff}{text}").into_bytes(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.trim_end().into(),
            text.replace('\t', "  ").into_bytes(),
        ] {
            let loaded = load("m", bytes).unwrap();
            assert_eq!((outline(&loaded.model), loaded.warnings), (wanted.clone(), Vec::new()));
        }
        let guessed = load("m", WINDOWS_1252.encode(&text).0).unwrap();
        assert_eq!(outline(&guessed.model), wanted);
        assert!(guessed.warnings[0].message.contains("windows-1252"), "{text}");
    }
}

#[test]
fn a_declared_encoding_counts() {
    let file = |label: &str, name: &str, encoding: &'static Encoding| {
        let state = format!("<model><data><state id='0' name='{name}'/></data></model>");
        encoding.encode(&format!("<?xml version='1.0' encoding='{label}'?>{state}")).0.into_owned()
    };
    for (label, name, encoding, warnings) in [
        ("windows-1251", "пуск", WINDOWS_1251, 0),
        ("Shift_JIS", "開始", SHIFT_JIS, 0),
        ("iso-8859-1", "prêt", WINDOWS_1252, 0),
        ("UTF-16", "prêt", UTF_8, 0),
        ("ISO-8859-1", "prêt", UTF_8, 1),
    ] {
        let loaded = load("m.xml", file(label, name, encoding)).unwrap();
        assert_eq!(loaded.model.automata[0].state_names, [name]);
        assert_eq!(loaded.warnings.len(), warnings, "{label}");
    }
    assert_refused("m.xml", file("EBCDIC", "a", UTF_8), "unknown encoding `EBCDIC`");
    assert_refused("m.fsm", *b"\xff\xfe\0\0\x30\0\0\0", "UTF-32");
}
