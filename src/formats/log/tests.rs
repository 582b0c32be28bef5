//! Each way to save a log gives the same rows, and each ambiguous log names its row and its cause.

use super::*;
use crate::base::diagnostics::Span;
use crate::design::plc::{Drive, Input, Output, Pause, SafeValue, Terminal};
use crate::testing::seeds;

/// The inputs `hot` and `Stop.press`, and the output `fan`. The pause makes time matter.
fn wiring() -> Wiring {
    let terminal = |name: &str, address: &str| {
        Terminal::new("P", name.into(), Some(address.into()), Span::NONE)
    };
    let input = |name, address| Input {
        terminal: terminal(name, address),
        rises: None,
        falls: None,
        initial: None,
        debounce: 0,
    };
    Wiring {
        name: "P".into(),
        inputs: vec![input("hot", "%IX0.0"), input("Stop.press", "%IX0.1")],
        outputs: vec![Output {
            terminal: terminal("fan", "%QX4.0"),
            drive: Drive::Pulse(Default::default()),
            safe: SafeValue::Low,
            initial: None,
        }],
        pauses: vec![Pause {
            outputs: Vec::new(),
            milliseconds: 1,
            span: Span::NONE,
        }],
        ..Wiring::default()
    }
}

/// Returns the rows as in `0:00/0 1250:10/1`, or the error with its help.
fn read_with(bytes: &[u8], options: &LogOptions) -> String {
    let rows = || {
        let (mut reader, mut rows) = (
            LogReader::new(bytes, "log", &wiring(), options)?,
            Vec::new(),
        );
        while let Some(row) = reader.next_row()? {
            let digit = |it: bool| u8::from(it).to_string();
            let inputs: String = row.signals.levels().map(digit).collect();
            rows.push(format!(
                "{}:{inputs}/{}",
                row.time,
                row.outputs[0].map_or("-".into(), digit)
            ));
        }
        Ok(rows.join(" "))
    };
    rows().unwrap_or_else(|it: Diagnostic| {
        format!("{it}; {}", it.help.as_deref().unwrap_or_default())
    })
}

fn read(bytes: impl AsRef<[u8]>) -> String {
    read_with(bytes.as_ref(), &LogOptions::default())
}

/// Returns a log with these times under this header, in which no wire changes.
fn timed(header: &str, times: &[&str]) -> String {
    let rows: String = times.iter().map(|it| format!("{it};0;0\n")).collect();
    format!("{header};hot;Stop.press\n{rows}")
}

#[track_caller]
fn assert_says(text: String, parts: &[&str]) {
    assert!(parts.iter().all(|it| text.contains(it)), "{text}");
}

const ROWS: &str = "0:00/0 1250:10/1";
const DIALECTS: [&str; 14] = [
    "time_ms,hot,Stop.press,fan\n0,0,0,0\n1250,1,0,1\n",
    "Time [s];HOT;stop_press;Fan\r\n0,0;FALSE;FALSE;FALSE\r\n1,25;TRUE;false;True",
    "t (ms)\thot\tStop.press\tfan\r500\t0\t0\t0\r1750\t1\t0\t1\r",
    "\u{feff}sep=;\nTimeMs;%IX0.0;%I0.1;Q4.0\n0;0;0;0\n1250;1;0;1\n\u{1a}",
    "ms,PLC_PRG.hot,GVL.Stop.press,App.GVL.fan\n0,0,0,0\n1250,1,0,1\n",
    "Sample,X(ms),\"\"\"DB\"\".hot\",\"Stop.press (%I0.1)\",fan [BOOL]\n1,0,0,0,0\n2,1250,1,0,1\n",
    "Trace of \"line 2\nSignals:,hot\n\n,,\ntime,hot,Stop.press,fan\n[ms],BOOL,BOOL,BOOL\n0,0,0,0\n1250,1,0,1\n",
    "note,time_ms,fan,bar,Stop.press,hot,\n\"a, b\nc\",0,0,1.5,0,0,\n,1250,1,2.5,0,1,,\n",
    "time_ms,hot,Stop.press,fan\n0,0,0,0\n1250,1,,1\n,,,\nEnd of log\n",
    "time_ms, hot, Stop.press, fan\n0, 0, 0, 0\n# paused, 1, 0\ntime_ms, hot, Stop.press, fan\n1250, \"1\", 0, 1\n",
    "Datum;Uhrzeit;hot;Stop.press;fan\n31.12.2026;23:59:59,000;FALSCH;FALSCH;FALSCH\n01.01.2027;00:00:00,250;WAHR;FALSCH;WAHR\n",
    "time_s|hot|Stop.press|fan\n0.000000e+00|0.0|0.0|0.0\n1.250000e+00|1.000000e+00|0.0|1.0\n",
    "time,hot,Stop.press,fan\nT#0ms,off,off,off\nT#1s250ms,on,off,on\n",
    "time_us,hot,Stop.press,fan\n-1000,0,0,0\n1249000,1,0,1\n",
];

#[test]
fn every_dialect_gives_the_same_rows() {
    for text in DIALECTS {
        assert_eq!(read(text), ROWS, "{text}");
    }
}

#[test]
fn every_encoding_gives_the_same_rows() {
    let text = "\u{feff}Zeit [µs]\thot\tStop.press\tfan\r\n0\t0\t0\t0\r\n1250000\t1\t0\t1\r\n";
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(
            read(Vec::from_iter(text.encode_utf16().flat_map(bytes))),
            ROWS
        );
    }
    assert_eq!(
        read(Vec::from_iter(text.chars().skip(1).map(|it| it as u8))),
        ROWS
    );
    assert_says(read(b"PK\x03\x04\x14\0\0"), &["not a text file"]);
}

#[test]
fn every_notation_gives_the_time_between_the_rows() {
    for (header, times, elapsed) in [
        ("time", ["23:59:59.5", "00:00:01"], 1500),
        ("time", ["11:59:59 AM", "12:00:01 PM"], 2000),
        ("time", ["11:59:59 PM", "12:00:01 AM"], 2000),
        ("time", ["59:59.9", "00:00.1"], 200),
        ("time", ["10:00:00:100", "10:00:00:350"], 250),
        (
            "time",
            ["2028-02-28T00:00:00Z", "2028-03-01T00:00:00Z"],
            172_800_000,
        ),
        (
            "time",
            ["2027-10-31T02:59:59+02:00", "2027-10-31T02:00:00+01:00"],
            1000,
        ),
        (
            "time",
            ["DT#2027-01-02-10:00:00", "DT#2027-01-02-10:00:01"],
            1000,
        ),
        ("time", ["01/02/2027 10:00:00", "01/02/2027 10:00:01"], 1000),
        ("time", ["1/12/2027 23:59:59", "1/13/2027 0:00:00"], 1000),
        (
            "time",
            ["31-Jan-2027 23:59:59", "01-Feb-2027 00:00:00"],
            1000,
        ),
        (
            "time_s",
            ["1798884000.125", "1798884000.28999999999999998"],
            165,
        ),
        ("time_ms", ["999", "1,250"], 251),
        ("time_ms", ["0,000", "1,250"], 1),
        ("time_ms", ["1.000.000", "1 001 000,5"], 1000),
    ] {
        assert_eq!(
            read(timed(header, &times)),
            format!("0:00/- {elapsed}:00/-"),
            "{times:?}"
        );
    }
}

#[test]
fn a_doubtful_time_names_its_row_and_its_cause() {
    for (header, times, cause) in [
        (
            "time",
            ["0", "10"],
            "no known unit; give it with `--time-unit",
        ),
        ("time [ticks]", ["0", "10"], "no known unit"),
        ("time_ms", ["20", "10"], "goes back"),
        ("time", ["10:00:01", "10:00:00"], "goes back"),
        (
            "time",
            ["2027-01-02 10:00:00", "2027-01-01 11:00:00"],
            "goes back",
        ),
        ("time_ms", ["0", ""], "the time is missing"),
        ("time_ms", ["0", "soon"], "`soon` is not a time"),
        ("time", ["10:00:00", "10:01"], "is not a time"),
        ("time_ms", ["0", "10:00:00"], "in another way"),
        ("time_ms", ["0", "1,250"], "--decimal-mark"),
        ("time_ms", ["0", "1.79888E+12"], "lost its last digits"),
        ("time_s", ["0", "99999999999999999999"], "century"),
        (
            "time",
            ["01/02/2027 23:59:59", "02/02/2027 00:00:00"],
            "`--date-order dmy` and `--date-order mdy`",
        ),
        (
            "time",
            ["2027-02-28 10:00:00", "2027-02-29 10:00:00"],
            "is not a date",
        ),
    ] {
        assert_says(read(timed(header, &times)), &["`log`, row 3: ", cause]);
    }
}

#[test]
fn a_doubtful_table_names_its_row_and_its_cause() {
    let below_header = |rows: &str| format!("Title\r\n\r\nms,hot,Stop.press,note\r\n\r\n{rows}");
    for (text, row, cause) in [
        (String::new(), 1, "no header"),
        ("0,0,0\n".into(), 1, "no header"),
        (
            "A\nms,hott,Stop.press\n".into(),
            2,
            "no column for `hot`; name the column with `--column hot=hott`",
        ),
        (
            "ms,hot,%IX0.0,Stop.press\n".into(),
            1,
            "`hot` has several columns: `hot` (#2) and `%IX0.0` (#3)",
        ),
        ("ms,hot %IX0.1\n".into(), 1, "may be `hot` or `Stop.press`"),
        ("hot,Stop.press\n".into(), 1, "no column for the time"),
        ("ms,time,hot,Stop.press\n".into(), 1, "--time HEADER"),
        (below_header(""), 3, "no row of data"),
        (below_header("0,,0,\r\n"), 5, "`hot` is empty"),
        (
            below_header("0,0,0,\r\n\r\n1,2,0,"),
            7,
            "`2` in the column `hot` is not a level",
        ),
        (below_header("0,0,0,\r\n1,0"), 6, "the row has 2 cells"),
        (below_header("0,5,0,0,a\r\n"), 5, "decimal comma"),
        (
            below_header("0,0,0,\r\n1,0,0,\"a\r\n2,1,0,b\r\n"),
            6,
            "does not end",
        ),
        (
            below_header("0,0,0,\r\n1,0,0,\"a\r\n2,1,0,b\"\r\n3,0,0,\r\n"),
            6,
            "does not end",
        ),
    ] {
        assert_says(read(&text), &[&format!("`log`, row {row}: "), cause]);
    }
}

#[test]
fn options_settle_what_the_log_leaves_open() {
    let columns = |pairs: [(&str, &str); 3]| pairs.map(|it| (it.0.into(), it.1.into())).to_vec();
    let mut options = LogOptions {
        columns: columns([("hot", "B1"), ("Stop.press", "0"), ("fan", "#4")]),
        time: Some("tick".into()),
        time_unit: TimeUnit::named("ms"),
        date_order: Some(DateOrder::DayMonthYear),
        decimal_mark: Some('.'),
    };
    let numbers = b"tick;b1;fan;fan\n0;0;1;0\n1,250;1;0;1\n";
    assert_eq!(read_with(numbers, &options), ROWS);
    let dates = b"tick;b1;fan;fan\n01/02/27 23:59:59;0;1;0\n02/02/27 00:00:00.25;1;0;1\n";
    assert_eq!(read_with(dates, &options), ROWS);
    options.columns[2].1.clear();
    assert_eq!(read_with(numbers, &options), "0:00/- 1250:10/-");
    options.columns[0].1 = "B2".into();
    assert_says(read_with(numbers, &options), &["no column is called `B2`"]);
    options.columns[0].0 = "cold".into();
    assert_says(read_with(numbers, &options), &["`cold`, which is no wire"]);
}

#[test]
fn no_damage_makes_the_reader_panic() {
    let pieces = [
        "",
        "9999999999999999999",
        ":",
        ".",
        ",",
        "\"",
        "\n",
        "é",
        "-",
        "e18",
        "#",
        "d",
        "+",
        " ",
    ];
    for seed in seeds(3000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bytes = DIALECTS[rng.usize(..DIALECTS.len())].as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(bytes.len() / 2..bytes.len());
            bytes.splice(
                place..place + rng.usize(..2),
                pieces[rng.usize(..pieces.len())].bytes(),
            );
        }
        read(bytes);
    }
}
