use crate::support::*;

/// Every record here is synthetic, and its good values sum to 8 m.
fn total(content: impl AsRef<[u8]>, arguments: &str) -> Ran {
    let folder = Folder::with(
        "a.fb",
        format!("expect sum(readings(\"d\"{arguments})) == 8 m within 1e-9 m"),
    );
    folder.write("d", content).run("test a.fb")
}

#[test]
fn files_as_people_save_them_read_alike() {
    let clean = read("tests/data/gauge.csv");
    let mut lines: Vec<&str> = clean.lines().collect();
    lines[1..].reverse();
    let forms = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(',', ";").replace('.', ","),
        clean.replace(',', "\t"),
        format!(
            "Harbour gauge\n\n{}",
            clean.replace("level [m]\n", " LEVEL \n,m\n\n")
        ),
        clean.replace(",\n", ",NA\n"),
        clean.replace("2020-01-", "").replace(" 06", "/01/2020 06"),
        lines.join("\n"),
    ];
    for form in forms.map(String::into_bytes).into_iter().chain([
        utf16(&clean),
        [b"Mar\xe9graphe\n", clean.as_bytes()].concat(),
    ]) {
        total(form, ", column: \"level\"").with_status(0);
    }
}

#[test]
fn a_workbook_reads_as_its_text_does() {
    total(
        std::fs::read(root().join("tests/data/gauge.xlsx")).unwrap(),
        ", sheet: \"Levels\"",
    )
    .with_status(0);
}

#[test]
fn agency_layouts_drop_their_null_codes() {
    let ndbc = "#YY  MM DD hh mm WVHT\n#yr  mo dy hr mn    m\n2020 01 01 00 00 3.00\n\
        2020 01 01 01 00 99.00\n2020 01 01 02 00 5.00\n";
    let noaa = "Date Time, Water Level, Sigma, I, L\n2020-01-01 00:00,3,0.01,0,1\n\
        2020-01-01 01:00,,,1,1\n2020-01-01 02:00,5,0.01,0,0\n";
    let gesla = "# NULL VALUE -99.9999\n2020/01/01 00:00:00 3.0 1 1\n\
        2020/01/01 01:00:00 -99.9999 5 0\n2020/01/01 02:00:00 7.0 3 0\n\
        2020/01/01 03:00:00 5.0 1 1\n";
    let bodc = "Port: P000\n Cycle Date Time ASLVBG02 Residual\n Number yyyy mm dd hh mi ssf f f
1) 2020/01/01 00:00:00 3.000 0.1\n2) 2020/01/01 00:15:00 -99.000N -99.000N\n\
        3) 2020/01/01 00:30:00 9.000M 0.1M\n4) 2020/01/01 00:45:00 5.000 0.1\n";
    let dutch = "WAARNEMINGDATUM;WAARNEMINGTIJD;EENHEID_CODE;NUMERIEKEWAARDE\n\
        01-02-2020;00:00:00;cm;300\n01-02-2020;00:10:00;cm;999999999\n01-02-2020;00:20:00;cm;500\n";
    for (content, arguments) in [
        (ndbc, ", column: \"WVHT\""),
        (noaa, ", unit: 1 m"),
        (gesla, ""),
        (bodc, ", column: \"ASLVBG02\", unit: 1 m"),
        (dutch, ""),
    ] {
        total(content, arguments).with_status(0);
    }
}

#[test]
fn nothing_is_misread_in_silence() {
    let clean = read("tests/data/gauge.csv");
    total(&clean, ", unit: 1 cm")
        .with_status(2)
        .says("contradicts");
    total(clean.replace(",\n", ",-999\n"), "")
        .with_status(1)
        .says("-999");
    total(clean.replace(",\n", ",-999\n"), ", missing: -999").with_status(0);
    total(clean.replace("1.25", "#DIV/0!"), "")
        .with_status(2)
        .says("is not a number");
    total(clean.replace("[m]", "(centimetres)"), ", unit: 1 m")
        .with_status(2)
        .says("contradicts");
    total(clean.replace("01-13", "01-l3"), "")
        .with_status(2)
        .says("d:2");
    let ambiguous = "date,level [m]\n01/02/2020,3\n02/03/2020,5\n";
    total(ambiguous, "").with_status(2).says("day_first");
    total(ambiguous, ", dates: \"day_first\"").with_status(0);
}

#[test]
fn marks_and_labels_mean_what_they_say() {
    let column = |content: &str, claim: &str| {
        Folder::with("a.fb", format!("let k = table(\"d\").k\nexpect {claim}"))
            .write("d", content)
            .run("run a.fb")
    };
    column("id;k;w\na;1.5E3;2,5\nb;2.5E3;3,5\n", "sum(k) == 4000").with_status(0);
    column("id;k\na;1,5\nb;1.234\nc;2,5\n", "sum(k) == 1238")
        .with_status(0)
        .says("is read as 1234");
    column(
        "id,k,note\n#1,4,\n# moved, 2020\n#2,5,ok\n#3,3,\n",
        "sum(k) == 12",
    )
    .with_status(0);
    column("k\n1\n#DIV/0!\n2\n3\n", "sum(k) == 6")
        .with_status(2)
        .says("is not a number");
    total(
        "date,level [m]\n01.13.2020,3\n01.14.2020,5\n",
        ", dates: \"month_first\"",
    )
    .with_status(0);
    let stamped =
        "time,hour,level [m]\n2020-01-01 06:00,6,1\n2020-01-01 18:00,18,2\n2020-01-02 06:00,6,5\n";
    assert!(
        !total(stamped, ", column: \"level\"")
            .with_status(0)
            .err
            .contains("warning")
    );
}

/// The record is synthetic: each year from 2000 to 2029 is calm but for one storm that lasts two
/// days in June.
#[test]
fn readings_are_cut_into_years_and_storms() {
    let mut record = "date,level [m]\n".to_owned();
    for day in jiff::civil::date(2000, 1, 1)
        .series(jiff::Span::new().days(1))
        .take_while(|day| day.year() < 2030)
    {
        let peak = 2.0 - 0.3 * libm::log((f64::from(day.year() * 7 % 30) + 0.5) / 30.0);
        let level = if day.month() == 6 && day.day() <= 2 {
            peak + 0.001 * f64::from(day.day())
        } else {
            1.0
        };
        record += &format!("{day},{level}\n");
    }
    let claims = "let r = readings(\"d.csv\")\nexpect extremes(r, model: \"gumbel\").count == 30
expect extremes(r, model: \"gumbel\", year_start: 7).count == 29
expect extremes(r, model: \"gpd\", threshold: 2 m, separation: 48 h).count == 30
expect extremes(r, model: \"gpd\", threshold: 2 m, separation: 12 h).count == 60";
    Folder::with("a.fb", claims)
        .write("d.csv", record)
        .run("test a.fb")
        .with_status(0)
        .says("4 passed");
}
