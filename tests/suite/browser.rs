//! The HTML report in a real browser. `DES_BROWSER` names it, if it is not `chromium` on the path.

use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, ROOT, model, model_path};

const WIDTHS: [u32; 2] = [1280, 390];

/// The page runs in a frame, since a window cannot be as narrow as a phone.
fn measure(folder: &Folder, width: u32, filter: &str) -> Value {
    let probe = include_str!("probe.js");
    let page = folder.read("report.html");
    folder.write(
        "probed.html",
        format!("{page}<script>const FILTER = {filter:?};{probe}</script>"),
    );
    folder.write(
        "frame.html",
        format!(
            "<script>onmessage = (it) => document.body.textContent = it.data</script>\
             <iframe src=probed.html width={width} height=900></iframe>"
        ),
    );
    let mut browser = Command::new(std::env::var_os("DES_BROWSER").unwrap_or("chromium".into()));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--virtual-time-budget=10000",
        "--dump-dom",
    ]);
    if is_root(folder) {
        browser.arg("--no-sandbox");
    }
    let output = browser
        .arg(format!(
            "--user-data-dir={}",
            folder.path("profile").display()
        ))
        .arg(folder.path("frame.html"))
        .output()
        .expect("Chromium is not installed");
    let document = String::from_utf8_lossy(&output.stdout);
    let body = document.split(['<', '>']).find(|it| it.starts_with('{'));
    let body =
        body.unwrap_or_else(|| panic!("{document}\n{}", String::from_utf8_lossy(&output.stderr)));
    serde_json::from_str(body).unwrap()
}

/// Chromium does not start as root with its sandbox.
#[cfg(unix)]
fn is_root(folder: &Folder) -> bool {
    use std::os::unix::fs::MetadataExt;
    folder.path("frame.html").metadata().unwrap().uid() == 0
}

#[cfg(not(unix))]
fn is_root(_: &Folder) -> bool {
    false
}

/// `filter` is in some of the page's cards, and `first` begins the first one.
pub fn assert_page_is_legible(arguments: &[&str], first: &str, filter: &str) {
    let folder = Folder::new();
    let options = ["run", "--quiet", "--report", "report.html"];
    // Other people's models may draw warnings.
    folder.des(&[&options, arguments].concat()).fails(0, &[]);
    for width in WIDTHS {
        let found = measure(&folder, width, filter);
        let number = |name: &str| found[name].as_f64().unwrap();
        let holds = number("overflow") <= 0.0
            && number("narrowest_text") >= 200.0
            && number("widest_picture") <= 1_500.0
            && number("broken_links") == 0.0
            && found["unfolds"] == true
            && found["first_card"].as_str().unwrap().starts_with(first)
            && (1.0..number("cards")).contains(&number("filtered_cards"))
            && number("restored_cards") == number("cards");
        assert!(holds, "{arguments:?} at {width} pixels: {found:#}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_is_legible_on_a_desktop_and_a_phone() {
    let railway = format!("{ROOT}/examples/railway.des");
    assert_page_is_legible(&[&railway], "Occupancy(1, 2)", "taketurns");
    assert_page_is_legible(
        &[&model_path("bottling")],
        "Line.guards for Valve",
        "horn_on",
    );

    let folder = Folder::new();
    folder.write(
        "floor.des",
        model("floor") + "coordinate C { plants plants; specs specs; }",
    );
    let floor = folder.path("floor.des");
    assert_page_is_legible(
        &[floor.to_str().unwrap(), "-D", "W=15"],
        "Zone",
        "start[7,7]",
    );
}
