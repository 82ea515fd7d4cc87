use std::io::Write;
use std::ops::RangeInclusive;

use omega_lp::{Model, Reader, Sense};
use rand::RngExt;

use crate::cases::case;
use crate::common::{parse, rng};

const INF: f64 = f64::INFINITY;

const MPS: &str = "NAME plan\nROWS\n N cost\n G need\n L cap\nCOLUMNS\n x cost 1 need 2\n y cost -3 need 1\n y cap 4\n\
                   RHS\n rhs need 5 cap 8\nBOUNDS\n UP b x 7\nENDATA\n";
const LP: &str =
    "Minimize\n cost: x - 3 y\nSubject To\n need: 2 x + y >= 5\n cap: 4 y <= 8\nBounds\n x <= 7\nEnd\n";

/// Everything about a model but its own name.
fn describe(model: &Model) -> String {
    let columns: Vec<_> =
        model.columns().map(|j| (model.column_name(j), model.cost(j), model.column_bounds(j))).collect();
    let entries = |i| model.columns().map(|j| model.coefficient(i, j)).collect::<Vec<_>>();
    let rows: Vec<_> = model.rows().map(|i| (model.row_name(i), model.row_bounds(i), entries(i))).collect();
    format!("{:?} {} {columns:?} {rows:?}", model.sense(), model.constant())
}

fn assert_same(text: impl AsRef<[u8]>, reference: &str) {
    assert_eq!(
        describe(&parse(&text).model),
        describe(&parse(reference).model),
        "{}",
        String::from_utf8_lossy(text.as_ref())
    );
}

fn assert_refused(text: impl AsRef<[u8]>, line: usize, cause: &str) {
    let message = Reader::new().read(text.as_ref(), "model").unwrap_err().to_string();
    assert!(message.starts_with(&format!("model: line {line}: ")) && message.contains(cause), "{message}");
}

fn bounds(text: &str, column: &str) -> RangeInclusive<f64> {
    let model = parse(text).model;
    model.column_bounds(model.find_column(column).unwrap())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn both_formats_give_the_stated_model() {
    let expected = r#"Minimize 0 [("x", 1.0, 0.0..=7.0), ("y", -3.0, 0.0..=inf)] [("need", 5.0..=inf, [2.0, 1.0]), ("cap", -inf..=8.0, [0.0, 4.0])]"#;
    assert_eq!(describe(&parse(MPS).model), expected);
    assert_eq!(describe(&parse(LP).model), expected);
    assert_eq!(parse(MPS).model.name(), "plan");
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    for text in [MPS, LP] {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        for saved in [
            gzip(text.as_bytes()),
            [gzip(&text.as_bytes()[..20]), gzip(&text.as_bytes()[20..])].concat(),
            format!("\u{feff}{text}").into_bytes(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            gzip(&utf16("", u16::to_le_bytes)),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \n\n").into_bytes(),
            text.replace(' ', "\t").into_bytes(),
            text.replace("\n ", "\n").into_bytes(),
            text.replace('\n', "\n  ").into_bytes(),
            text.trim_end().into(),
            text.replace("ROWS", "rows")
                .replace(" G ", " g ")
                .replace("UP", "up")
                .replace("Subject To", "SUBJECT TO")
                .into_bytes(),
        ] {
            assert_same(saved, text);
        }
        let latin1: Vec<_> = text.replace("cap", "caf\u{e9}").chars().map(|c| c as u8).collect();
        assert_same(latin1, &text.replace("cap", "caf\u{e9}"));
    }
    assert_refused(MPS.replace("cap 4", "cap four").replace('\n', "\r\n"), 9, "\"four\" is not a number");
}

#[test]
fn mps_dialects_are_read() {
    for (from, to) in [
        (" rhs need", " need"),
        ("UP b x", "UP x"),
        (" G need", " N spare\n G need"),
        ("x cost 1 need 2\n y cost -3 need 1", "x cost 1\n y need 1 cost -3\n x need 0.2D1"),
        ("ENDATA", " LO b y 0\n UP b y 1e20\nENDATA\nanything"),
        ("ENDATA", "SOS\nENDATA"),
        ("ROWS", "OBJNAME cost\nROWS\n N first"),
    ] {
        assert_same(MPS.replace(from, to), MPS);
    }
    let fixed = "NAME\nROWS\n N  cost      $ a comment\n G  need\n L  cap\nCOLUMNS\n    x         cost      1              need      2\n    \
                 y         cost      -3\n              need      1              cap       4\nRHS\n              need      5\n              \
                 cap       8\nBOUNDS\n UP           x         7\nENDATA";
    assert_same(fixed, MPS);
    for sense in ["OBJSENSE MAX\nNAME", "OBJSENSE\n    MAXIMIZE\nNAME", "NAME\nobjsense\nmax\nNAME"] {
        assert_eq!(parse(MPS.replace("NAME", sense)).model.sense(), Sense::Maximize);
    }
    assert_eq!(parse(MPS.replace("BOUNDS", " rhs cost 2.5\nBOUNDS")).model.constant(), -2.5);
    assert_eq!(parse(MPS.replace("cap 4", "cap 1e-300")).model.nonzero_count(), 3);
    assert_eq!(bounds(&MPS.replace("UP b x 7", "MI b x\n UP b x Infinity"), "x"), -INF..=INF);
}

#[test]
fn doubtful_input_is_read_with_a_warning() {
    let integers =
        MPS.replace("COLUMNS", "COLUMNS\n M 'MARKER' 'INTORG'").replace("RHS", " M 'MARKER' 'INTEND'\nRHS");
    for (text, column, expected, warning) in [
        (integers.clone(), "y", 0.0..=1.0, "2 columns are integer"),
        (integers, "x", 0.0..=7.0, "2 columns are integer"),
        (MPS.replace("x 7", "x -7"), "x", -INF..=-7.0, "minus infinity"),
        (MPS.replace("ENDATA", " UP other x 9\n UP other y 9\nENDATA"), "x", 0.0..=7.0, "first BOUNDS set"),
        (format!("*SENSE:Maximize\n{MPS}"), "x", 0.0..=7.0, "--maximize"),
        (MPS.replace("b x 7", "x 7\n UP other x 9"), "x", 0.0..=7.0, "first BOUNDS set"),
        (MPS.replace("x 7", "x 7\n UP b x 9"), "x", 0.0..=9.0, "twice"),
        (format!("{LP}Bounds\n x <= 1"), "x", 0.0..=7.0, "before line 9"),
        (LP.replace("x <= 7", "X <= 7"), "x", 0.0..=INF, "misspelt"),
        (LP.replace("4 y", "4 (x + y)"), "x", 0.0..=7.0, "arithmetic"),
        (LP.replace("4 y", "y/2"), "x", 0.0..=7.0, "arithmetic"),
        (LP.replace("4 y", "y + nan"), "x", 0.0..=7.0, "arithmetic"),
        (LP.replace("Bounds", " Bounds:"), "x", 0.0..=INF, "named like a section"),
        (MPS.replace("RHS\n", ""), "rhs", 0.0..=INF, "heading RHS"),
        (MPS.replace(" N cost", " G cost"), "x", 0.0..=7.0, "no N row"),
        (LP.replace("cap", "need"), "x", 0.0..=7.0, "the same name"),
        (LP.replace("<= 7", "<= -7"), "x", RangeInclusive::new(0.0, -7.0), "stays 0"),
        (LP.replace("End", "Binaries\n y\nEnd"), "y", 0.0..=1.0, "1 column is integer"),
    ] {
        let warnings = parse(&text).warnings;
        assert!(warnings.len() == 1 && warnings[0].to_string().contains(warning), "{warnings:?}");
        assert_eq!(bounds(&text, column), expected);
    }
    for slip in ["4 y;", "4·y", "4×y", "y²", "x,y", "1_000y", "$4y", "4%y", "4/y"] {
        let warnings = parse(LP.replace("4 y", slip)).warnings;
        assert!(warnings.len() == 1 && warnings[0].to_string().contains("read as a name"), "{slip}");
    }
    for name in ["_1", "y_1,2", "y(a,b)", "größe", "kg/h", "$y"] {
        assert!(parse(LP.replace("4 y", name)).warnings.is_empty(), "{name}");
    }
    assert_eq!(bounds(&MPS.replace("x 7", "x -7\n LO b x -9"), "x"), -9.0..=-7.0);
}

#[test]
fn lp_dialects_are_read() {
    for (from, to) in [
        ("Minimize\n", "\\* open\n\\* closed *\\ MIN "),
        ("Subject To", "s.t."),
        ("Bounds", "Bounds:"),
        ("3 y\nSubject To\n", "3\n  y + 0\nst "),
        ("Subject To\n", "such that "),
        ("x - 3 y", "x-3y \\ a comment"),
        ("x - 3 y", "+ 1 x\n+ -3\ny"),
        ("2 x + y >= 5", "x + y + x - 1 => 4"),
        ("2 x + y >= 5", "5 <= 2e0x + y"),
        ("4 y <= 8", "-inf <= 4 y <\n8"),
        (" x <= 7", "7 >= x >= 0\ny <= +INF"),
        ("End", "Generals\nSemi-Continuous\nend"),
    ] {
        assert_same(LP.replace(from, to), LP);
    }
    for name in ["end", "st", "bounds", "bin", "min", "free", "inf", "e1", "x[1,a-b]", "f(2)", "subject"] {
        assert_same(LP.replace('x', name).replace("cost:", ""), &MPS.replace(" x ", &format!(" {name} ")));
        let listed = LP.replace('x', name).replace("End", &format!("Binaries\n{name}\ny\nEnd"));
        assert_eq!((bounds(&listed, name), bounds(&listed, "y")), (0.0..=1.0, 0.0..=1.0), "{name}");
        assert_eq!(parse(LP.replace("cap", name)).model.row_count(), 2, "{name}");
    }
    assert_same("max\n  gen\nst\n 2\n end <= 1\nEnd", "max\n 1 gen\nst\n 2 end <= 1\nEnd");
    let ranged = parse("max\nst\n -2 <= x + y + 1 <= 5\n x >= 1\nend").model;
    assert_eq!(ranged.rows().map(|i| ranged.row_bounds(i)).collect::<Vec<_>>(), [-3.0..=4.0, 1.0..=INF]);
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (from, to, line, cause) in [
        ("cap 4", "cap NaN", 9, "not a number"),
        ("cap 4", "cap 1e999", 9, "infinite"),
        ("cap 4", "cap 4,5", 9, "decimal point"),
        ("cap 4", "cop 4", 9, "\"cop\" is not declared"),
        ("cap 4", "need 4", 9, "two entries"),
        ("y cap 4", "x need 4", 9, "two entries"),
        ("cap 4", "cap", 9, "fields"),
        (" L cap", " L need", 5, "declared twice"),
        ("cap 8", "need 8", 11, "second right-hand side"),
        ("UP b x 7", "UP b z seven", 13, "not a number"),
        ("UP b", "SC b", 13, "semi-continuous"),
        ("ENDATA", "QCMATRIX cap\n x x 1\nENDATA", 14, "not supported"),
        ("ENDATA", "ENDATA\nSOS", 15, "not supported"),
        ("RHS", "OBJNAME cost\nRHS", 10, "before ROWS"),
        ("BOUNDS", "BOUND", 12, "not a section"),
        ("ENDATA", "", 14, "ENDATA"),
    ] {
        assert_refused(MPS.replace(from, to), line, cause);
    }
    for (from, to, line, cause) in [
        ("3 y", "3,5 y", 2, "decimal point"),
        ("3 y", "nan y", 2, "not a finite coefficient"),
        ("x - 3", "x \u{2212} 3", 2, "ASCII"),
        ("2 x + y", "2 x y", 4, "found \"y\""),
        (">= 5", ">= 5 + x", 4, "right-hand side"),
        (">= 5", ">= y", 4, "a number"),
        ("4 y <= 8", "1 <= 4 y >= 8", 6, "range"),
        ("4 y", "1e308 y + 1e308 y", 5, "infinity"),
        ("4 y", "[ y ^ 2 ]", 5, "quadratic"),
        ("4 y <= 8", "x = 1 -> y <= 8", 5, "indicator"),
        ("End", "SOS\n s1: S1:: x:1\nEnd", 9, "SOS"),
        ("4 y", "4*y", 5, "without *"),
        ("4 y", "/* paint */ 4 y", 5, "comments start with"),
        ("8", "8,000", 5, "thousands"),
        ("Bounds", "Bonds", 6, "\"Bonds\" is neither a section"),
        ("End", "", 8, "cut short"),
    ] {
        assert_refused(LP.replace(from, to), line, cause);
    }
    assert_refused("", 1, "empty");
}

#[test]
fn a_file_that_is_cut_short_is_never_read() {
    for text in [MPS, LP] {
        let packed = gzip(text.as_bytes());
        assert!((0..text.len() - 1).all(|end| Reader::new().read(&text.as_bytes()[..end], "").is_err()));
        assert!((0..packed.len()).all(|end| Reader::new().read(&packed[..end], "").is_err()));
    }
}

#[test]
fn limits_stop_endless_input() {
    let error = Reader::new().read(std::io::repeat(b'x'), "").unwrap_err();
    assert!(error.to_string().contains("line 1: the line is longer than the limit of 64.0 MiB"), "{error}");
    let error = Reader::new().max_text(1 << 20).read(&gzip(&vec![b'\n'; 2 << 20])[..], "").unwrap_err();
    assert!(error.to_string().contains("limit of 1.0 MiB"), "{error}");
}

#[test]
fn whatever_fills_memory_counts_against_its_limit() {
    let lines = |line: &dyn Fn(usize) -> String| (0..100_000).map(line).collect::<String>();
    for text in [
        format!("ROWS\n{}ENDATA", lines(&|i| format!(" E r{i}\n"))),
        format!("NAME {}\nENDATA", "x".repeat(2 << 20)),
        format!("min\n{}\nend", lines(&|_| "+1".into())),
        format!("min\nst\n{}end", lines(&|_| "0 >= 0\n".into())),
        format!("min\nst\n{} >= 0\nend", lines(&|_| "+x\n".into())),
    ] {
        let error = Reader::new().max_memory(1 << 20).read(text.as_bytes(), "").unwrap_err();
        assert!(error.to_string().contains("limit of 1.0 MiB of memory"), "{error}");
        assert!(Reader::new().max_memory(64 << 20).read(text.as_bytes(), "").is_ok());
    }
}

#[test]
fn mutated_files_give_a_valid_model_or_an_error_with_a_line() {
    let mut paths: Vec<_> = std::fs::read_dir(case("")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let files: Vec<_> = paths.iter().map(|path| std::fs::read(path).unwrap()).collect();
    let (rng, mut read) = (&mut rng(1), 0);
    for _ in 0..20_000 {
        let mut bytes = files[rng.random_range(0..files.len())].clone();
        for _ in 0..rng.random_range(1..4) {
            let (at, donor) = (rng.random_range(0..bytes.len()), &files[rng.random_range(0..files.len())]);
            let from = rng.random_range(0..donor.len());
            let piece = if rng.random_bool(0.2) {
                vec![rng.random()]
            } else {
                donor[from..donor.len().min(from + rng.random_range(0..12))].to_vec()
            };
            bytes.splice(at..bytes.len().min(at + rng.random_range(0..6)), piece);
        }
        match Reader::new().read(&bytes[..], "") {
            Ok(parsed) => read += parsed.model.validate().map(|()| 1).unwrap(),
            Err(error) => assert!(error.line().is_some(), "{error}"),
        }
    }
    assert!((500..15_000).contains(&read), "{read}");
}
