mod geometry;
mod output;
mod samples;

/// Writes the samples to the folder named by `GALLERY`, for a person to look at.
#[test]
#[ignore = "writes files"]
fn gallery() {
    let folder = std::path::PathBuf::from(std::env::var_os("GALLERY").expect("GALLERY names a folder"));
    let named = samples::typical().into_iter().map(|picture| (picture.title.clone(), picture));
    let random = (0..12).map(|seed| (format!("random{seed}"), samples::small_random(seed)));
    let large =
        samples::at_the_limit().into_iter().zip(0..).map(|(picture, n)| (format!("large{n}"), picture));
    let notes =
        [("empty".into(), samples::automaton("Nothing", "")), ("summary".into(), samples::too_large())];
    for (name, picture) in named.chain(random).chain(large).chain(notes) {
        let start = std::time::Instant::now();
        let svg = picture.svg();
        println!("{name}: {} bytes in {:?}", svg.len(), start.elapsed());
        for (extension, content) in [("svg", svg), ("dot", picture.dot()), ("tex", picture.tikz())] {
            std::fs::write(folder.join(format!("{name}.{extension}")), content).unwrap();
        }
    }
}
