use std::io::{self, Read};

use proptest::prelude::*;

use super::{Decimal, Tally, open};

const NAMES: [&str; 2] = ["x", "y"];

fn read(source: impl Read, decimal: Option<Decimal>) -> anyhow::Result<(Vec<f64>, Tally)> {
    let mut values = Vec::new();
    let tally = open(source, &NAMES, decimal)?.rows(|row| {
        values.extend(row.values);
        Ok(())
    })?;
    Ok((values, tally))
}

fn rows(text: impl AsRef<[u8]>) -> (Vec<f64>, Vec<String>) {
    let (values, tally) = read(text.as_ref(), None).unwrap();
    (values, tally.notes())
}

fn refusal(source: impl Read) -> String {
    format!("{:#}", read(source, None).err().expect("the file was accepted"))
}

#[test]
fn every_dialect_gives_the_same_numbers() {
    let utf16: Vec<u8> =
        "\u{feff}x\ty\r\n1,5\t-2\r\n3\t1234,5".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: &[&[u8]] = &[
        b"x,y\n1.5,-2\n3,1234.5\n",
        b"\xef\xbb\xbfx,y\r\n1.5,-2\r\n3,1234.5",
        b"x,y\r1.5,-2\r3,1234.5\r",
        b"sep=;\nx;y\n1,5;-2\n3;1.234,5\n",
        b"x;y\n1.5;-2\n3;1234.5\n",
        b"\"x\",\"y\"\n\"1,5\",-2\n3,\"1234,5\"\n",
        b"x,y\n1.5,-2\n3,\"1,234.5\"\n",
        b"Sweep of x and y\nday: 3, rig 2\n\nnote,Y [kW], X (\xb0C)\nok,-2, 1.5\n\"a,\nb\",1234.5,3,\n",
        b"# x  y\n 1.5e0 \t-2\n 3  1.2345D3\n",
        b"run,x,y\n#1,1.5,-2\n#2,3,1234.5\n",
        b"run,x,y\n1,1.5,-2\n#2,9,9\n3,3,1234.5\n",
        b"x|y\n1.5|-2\n3|1234.5\n",
        b"x,y\n1.5,-2\ny,x\n1234.5,3\n",
        &utf16,
    ];
    for file in files {
        assert_eq!(rows(file).0, [1.5, -2.0, 3.0, 1234.5], "{}", String::from_utf8_lossy(file));
    }
}

#[test]
fn skipped_rows_are_counted_with_the_line_of_the_first() {
    let lines = ["t,x,y", "s,V,W", "0,1,2", "", ",,", "1,3,#N/A", "2,3,4,5", "3,5,6", "# 4,1,1"];
    for end in ["\n", "\r\n", "\r"] {
        let (values, notes) = rows(lines.join(end) + end + "Total,6,8" + end);
        assert_eq!(values, [1.0, 2.0, 5.0, 6.0]);
        let expected = [
            "skipped 2 rows without a number in each column (first: line 2, where x is \"V\")",
            "skipped 1 row not in line with the header (first: line 7 has 4 cells, not 3)",
            "skipped 1 row summing up the others (first: line 10, \"Total\")",
            "skipped 1 row commented out (first: line 9, \"# 4\")",
            "skipped 2 rows left empty",
        ];
        assert_eq!(notes, expected);
    }
}

#[test]
fn three_decimals_follow_the_other_cells_or_the_flag() {
    assert_eq!(rows("x;y\n1.234;0,5\n").0, [1234.0, 0.5]);
    assert_eq!(rows("x;y\n1.234;0.5\n").0, [1.234, 0.5]);
    assert_eq!(rows("x;y\n1,234;2,500\n").0, [1.234, 2.5]);
    assert_eq!(rows("x,y\n1.234,2\n7,8\n").0, [1.234, 2.0, 7.0, 8.0]);
    assert_eq!(read(&b"x;y\n1.234;7\n"[..], Some(Decimal::Comma)).unwrap().0, [1234.0, 7.0]);
}

#[test]
fn an_ambiguous_file_is_refused_with_the_cause() {
    let late = format!("x;y\n{}1,234;5\n", "1;2\n".repeat(300_000));
    for (file, cause) in [
        ("x;y\n1.234;7\n", "line 2: x is \"1.234\", which may have a decimal mark"),
        ("x\ty\n987\t1\n1,234\t7\n", "line 3: x is \"1,234\""),
        (&late, "line 300002: x is \"1,234\""),
        (
            "x;y\n1.5;2\n1,5;2\n",
            "line 3: x is \"1,5\", but the column is read with a decimal point",
        ),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 2 has 4 cells, not 2"),
        ("x,y,x\n1,2,3\n", "column 1 (\"x\") or column 3"),
        ("x,y,note\n1,2,\"6 inch\n3,4,\n5,6,\n", "line 2: a quotation mark is not closed"),
        ("title\nx,yy,z\n1,2,3\n", "no column is named \"y\". Did you mean \"yy\"? Line 2 has"),
        ("1,2\n3,4\n", "add one above the numbers, such as x,y"),
        ("PK\x03\x04", "workbook"),
    ] {
        let message = refusal(file.as_bytes());
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn endless_lines_are_refused() {
    assert!(refusal(io::repeat(b'7')).contains("first 1 MiB"));
    for filler in *b"7," {
        assert!(refusal(b"x,y\n1,2\n".chain(io::repeat(filler))).contains("longer than 1 MiB"));
    }
    assert!(refusal(b"x,y\n1,\"".chain(io::repeat(b'\n'))).contains("never closed"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn numbers_come_back_exactly(
        table in prop::collection::vec([-1e6..1e6f64, -1e-3..1e-3f64], 1..20),
        (delimiter, mark) in prop::sample::select(vec![
            (",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), ("|", ","),
        ]),
    ) {
        let line = |[x, y]: &[f64; 2]| format!("{x}{delimiter}{y:e}\r\n").replace('.', mark);
        let body: String = table.iter().map(line).collect();
        prop_assert_eq!(rows(format!("x{delimiter}y\r\n{body}")).0, table.concat());
    }
}
