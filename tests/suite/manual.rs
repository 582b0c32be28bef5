//! Every code block of the README and the manual runs.
//!
//! The words after a block's language say how: `file=NAME` saves it for later blocks of the page,
//! `wrong` expects the diagnostic of the section, and options go to `des run`. A `console` block
//! holds `$ des …` commands with their output, and a `repl` block a session, which `continued` adds
//! to the one before. `...` stands for any lines. Blocks of other languages are shell commands for the reader, or not code.

use crate::support::{Finished, Folder, ROOT, files_in};

struct Block {
    section: String,
    info: Vec<String>,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let (mut found, mut section, mut open) = (Vec::new(), String::new(), None::<Block>);
    for line in page.lines() {
        match (line.strip_prefix("```"), &mut open) {
            (Some(_), Some(_)) => found.extend(open.take()),
            (Some(info), None) => {
                open = Some(Block {
                    section: section.clone(),
                    info: info.split(' ').map(str::to_owned).collect(),
                    text: String::new(),
                })
            }
            (None, Some(block)) => block.text += &format!("{line}\n"),
            (None, None) => section = line.strip_prefix("## ").map_or(section, str::to_owned),
        }
    }
    found
}

fn with_raw_bytes(text: &str) -> Vec<u8> {
    let mut parts = text.split("\\x");
    let first = parts.next().unwrap().bytes();
    first
        .chain(parts.flat_map(|part| {
            [u8::from_str_radix(&part[..2], 16).unwrap()]
                .into_iter()
                .chain(part[2..].bytes())
        }))
        .collect()
}

#[track_caller]
fn assert_shows(actual: &str, expected: &str, context: &str) {
    let mut rest = actual;
    for part in expected.split("...\n") {
        let place = rest.find(part).unwrap_or_else(|| {
            panic!("{context}: the manual says\n{part}\nbut the output is\n{actual}")
        });
        rest = &rest[place + part.len()..];
    }
    assert!(
        expected.contains("...\n") || actual.trim() == expected.trim(),
        "{context}: the output is\n{actual}"
    );
}

fn run_model(folder: &Folder, block: &Block) -> Finished {
    let options: Vec<&str> = block.info[1..]
        .iter()
        .map(String::as_str)
        .filter(|word| !word.starts_with("wrong") && *word != "interrupt")
        .collect();
    #[cfg(unix)]
    if block.info.iter().any(|word| word == "interrupt") {
        let child = folder
            .write("model.des", &block.text)
            .spawn(&["run", "model.des"]);
        crate::support::interrupt(&child);
        return Finished::of(child);
    }
    folder.run(&block.text, &options)
}

fn check(folder: &Folder, block: &Block, page: &str) {
    let context = format!("{page}, {}", block.section);
    let option = |name: &str| block.info.iter().find_map(|word| word.strip_prefix(name));
    if let Some(name) = option("file=") {
        folder.write(
            name,
            if option("bytes").is_some() {
                with_raw_bytes(&block.text)
            } else {
                block.text.clone().into()
            },
        );
    } else if let Some(name) = option("append=") {
        folder.write(name, folder.read(name) + &block.text);
    } else if let Some(other) = option("wrong") {
        let (own, finished) = (&block.section[..5], run_model(folder, block));
        let code = other.strip_prefix('=').unwrap_or(own);
        assert!(
            finished.err.contains(&format!("[{code}]"))
                && (finished.status == 0) == code.starts_with('W'),
            "{context}: {finished:#?}"
        );
        insta::assert_snapshot!(
            own,
            format!(
                "{}\n--- exit status {}\n{}",
                block.text.trim_end(),
                finished.status,
                finished.err
            )
        );
    } else if block.info[0] == "des" {
        let finished = run_model(folder, block);
        assert!(
            finished.status == 0 && finished.err.is_empty(),
            "{context}: {}\n{}",
            block.text,
            finished.err
        );
    } else if block.info[0] == "console" {
        for step in format!("\n{}", block.text.trim_end())
            .split("\n$ des ")
            .skip(1)
        {
            let step = format!("{step}\n");
            let (command, expected) = step.split_once('\n').unwrap();
            let finished = folder.des(&command.split(' ').collect::<Vec<_>>());
            assert_shows(&(finished.out + &finished.err), expected, &context);
        }
    } else if block.info[0] == "repl" {
        let typed = |line: &str| {
            ["des> ", "sim> "]
                .iter()
                .find_map(|prompt| line.strip_prefix(prompt))
                .map(|input| format!("{input}\n"))
        };
        let expected: String = block
            .text
            .lines()
            .filter(|line| typed(line).is_none())
            .map(|line| format!("{line}\n"))
            .collect();
        assert_shows(
            &folder
                .repl(&block.text.lines().filter_map(typed).collect::<String>())
                .clean(),
            &expected,
            &context,
        );
    } else {
        assert!(
            ["sh", "text", "rust"].contains(&block.info[0].as_str()),
            "{context}: a block of unknown kind"
        );
    }
}

#[test]
fn the_blocks_of_the_manual_run() {
    // These take the checker, or the search for the fewest events, to its limit.
    run_blocks(|block| {
        !block.info.iter().any(|word| word == "--verify") && !block.section.starts_with("W0301")
    });
}

#[test]
#[ignore = "long"]
fn every_block_of_the_manual_runs() {
    run_blocks(|_| true);
}

fn run_blocks(is_wanted: fn(&Block) -> bool) {
    let mut pages = files_in(format!("{ROOT}/docs"));
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    let mut count = 0;
    for page in pages
        .into_iter()
        .chain([format!("{ROOT}/README.md").into()])
    {
        let folder = Folder::new();
        for example in files_in(format!("{ROOT}/examples"))
            .into_iter()
            .filter(|it| it.is_file())
        {
            folder.write(
                &format!(
                    "examples/{}",
                    example.file_name().unwrap().to_string_lossy()
                ),
                std::fs::read(&example).unwrap(),
            );
        }
        let mut session = String::new();
        for mut block in blocks(&std::fs::read_to_string(&page).unwrap())
            .into_iter()
            .filter(is_wanted)
        {
            if block.info[0] == "repl" {
                if block.info.iter().any(|word| word == "continued") {
                    block.text.insert_str(0, &session);
                }
                session.clone_from(&block.text);
            }
            check(
                &folder,
                &block,
                &page.file_name().unwrap().to_string_lossy(),
            );
            count += 1;
        }
    }
    assert!(count > 100);
}

#[test]
fn every_code_is_explained_with_a_wrong_and_a_right_example() {
    let folder = Folder::new();
    let (listing, examples) = (
        folder.des(&["explain"]).clean(),
        blocks(&std::fs::read_to_string(format!("{ROOT}/docs/diagnostics.md")).unwrap()),
    );
    assert!(listing.lines().count() > 40);
    for heading in listing.lines() {
        let (code, name) = heading
            .split_once(':')
            .and_then(|(start, _)| start.split_once(' '))
            .expect("a code without a section");
        let text = folder.des(&["explain", code]).clean();
        assert!(
            text.starts_with(heading)
                && text.contains("Wrong")
                && text.contains("Right")
                && !text.contains("```"),
            "{text}"
        );
        assert_eq!(folder.des(&["explain", name]).clean(), text);
        let is_wrong: Vec<bool> = examples
            .iter()
            .filter(|it| it.section == heading)
            .map(|it| it.info.iter().any(|word| word.starts_with("wrong")))
            .collect();
        assert!(
            is_wrong.contains(&true) && is_wrong.last() == Some(&false),
            "{heading}"
        );
    }
    folder
        .des(&["explain", "E9999"])
        .fails(2, &["no diagnostic"]);
}

#[test]
fn every_link_of_the_manual_leads_somewhere() {
    let anchor = |heading: &str| -> String {
        let kept = heading
            .chars()
            .filter(|it| it.is_alphanumeric() || " _-".contains(*it));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut links = 0;
    for page in files_in(format!("{ROOT}/docs"))
        .into_iter()
        .chain([format!("{ROOT}/README.md").into()])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        for rest in text.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let target =
                std::fs::read_to_string(target).unwrap_or_else(|_| panic!("{page:?}: {link}"));
            let mut headings = target.lines().filter(|it| it.starts_with('#'));
            assert!(
                section.is_empty()
                    || headings.any(|it| anchor(it.trim_start_matches(['#', ' '])) == section),
                "{page:?}: {link}"
            );
            links += 1;
        }
    }
    assert!(links > 50);
}
