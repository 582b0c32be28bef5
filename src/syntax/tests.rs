use super::lexer::Token;
use super::*;
use crate::model::spelling::{is_plain_name, spell_name, unquote};
use crate::testing::seeds;

fn whole(text: &str) -> Span {
    Span::new(2, 2 + text.len())
}

fn formatted(text: &str) -> String {
    format(text, whole(text)).unwrap_or_else(|errors| panic!("{errors:?}\n{text}"))
}

fn tokens_and_comments(text: &str) -> (Vec<(Token, &str)>, Vec<&str>) {
    let mut stream = Tokens::new(text, whole(text), false);
    let slice = |span: Span| &text[span.start as usize - 2..span.end as usize - 2];
    let tokens = stream
        .by_ref()
        .map(|(token, span)| (token, slice(span)))
        .collect();
    (
        tokens,
        stream.comments.iter().map(|&span| slice(span)).collect(),
    )
}

/// Returns the tokens that the parser sees, without trailing commas.
fn meaning(text: &str) -> Vec<(Token, &str)> {
    let tokens = tokens_and_comments(text).0;
    let is_trailing = |index: usize| {
        tokens[index].0 == Token::Comma && matches!(tokens[index + 1].1, ")" | "]" | "}")
    };
    (0..tokens.len())
        .filter(|&index| !is_trailing(index))
        .map(|index| tokens[index])
        .collect()
}

fn expression(rng: &mut fastrand::Rng, depth: u8) -> String {
    let names = [
        "a",
        "on",
        "plants",
        "`x y`",
        "a_rather_long_name_of_something",
        "12",
        "\"text\"",
    ];
    let list = |rng: &mut fastrand::Rng, most| {
        (0..rng.usize(1..=most))
            .map(|_| expression(rng, depth - 1))
            .collect::<Vec<_>>()
            .join(", ")
    };
    match if depth == 0 { 0 } else { rng.u8(..10) } {
        0 | 1 => names[rng.usize(..names.len())].to_owned(),
        2 => format!("f({})", list(rng, 4)),
        3 => format!("[{}]", list(rng, 12)),
        4 => format!("{{{}}}", list(rng, 3)),
        5 => format!("g[{}].field", list(rng, 3)),
        6 => format!(
            "[{} for i in 1..{} if not b]",
            list(rng, 1),
            names[rng.usize(..2)]
        ),
        7 => format!("(if {} then -1 else {})", list(rng, 1), list(rng, 1)),
        _ => format!(
            "({} {} {})",
            list(rng, 1),
            ["+", "-", "and", "or", "||", "==", "^"][rng.usize(..7)],
            list(rng, 1)
        ),
    }
}

fn program(rng: &mut fastrand::Rng) -> String {
    let templates = [
        "let x = @;",
        "print @, @;",
        "generator G(i, j) { var v: 0..3 = @; initial A; marked A when @; A -> B[@] on @ when @ do v = @, w = @; }",
        "spec S { for k in @ { if @ { forbid @; } else if @ {} else { require @ needs @; } } }",
        "language L over @ = (a b[@]* | ())+ c? {d, e};",
        "coordinate C { group A { plants @; } specs @, @; extend auto; }",
    ];
    let chosen: Vec<&str> = (0..rng.usize(1..4))
        .map(|_| templates[rng.usize(..templates.len())])
        .collect();
    chosen
        .concat()
        .chars()
        .map(|letter| {
            if letter == '@' {
                expression(rng, 3)
            } else {
                letter.to_string()
            }
        })
        .collect()
}

/// The same tokens with other white space, and with comments if `percent` is not 0.
fn scrambled(text: &str, rng: &mut fastrand::Rng, percent: u8) -> String {
    let piece = |(index, (_, token)): (usize, (Token, &str))| match rng.u8(..100) {
        roll if roll < percent => [
            format!("{token} // c{index}\n"),
            format!("{token}/* c{index} */"),
            format!("{token}\n\n/* c{index}\n more */ "),
        ][rng.usize(..3)]
        .clone(),
        _ => format!("{token}{}", [" ", "\t", "\n ", "   "][rng.usize(..4)]),
    };
    tokens_and_comments(text)
        .0
        .into_iter()
        .enumerate()
        .map(piece)
        .collect()
}

#[test]
fn formatting_keeps_meaning_and_comments_and_is_idempotent() {
    for seed in seeds(1500) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let source = program(&mut rng);
        assert_eq!(
            formatted(&scrambled(&source, &mut rng, 0)),
            formatted(&source),
            "seed {seed}: the layout is not canonical"
        );
        let messy = scrambled(&source, &mut rng, [0, 2, 20][seed as usize % 3]);
        let once = formatted(&messy);
        assert_eq!(meaning(&once), meaning(&messy), "seed {seed}");
        assert_eq!(
            tokens_and_comments(&once).1,
            tokens_and_comments(&messy).1,
            "seed {seed}"
        );
        assert_eq!(formatted(&once), once, "seed {seed}");
    }
}

#[test]
fn the_parser_tells_unfinished_input_from_wrong_input() {
    let is_unfinished = |text: &str| parse(text, whole(text), true).is_unfinished;
    for text in [
        "generator G {",
        "let x =",
        "f(1,",
        "1 +",
        "/* open",
        "generator G",
        "spec S { initial A; A ->",
        "[1, 2\n",
    ] {
        assert!(is_unfinished(text), "{text}");
    }
    for text in [
        "",
        "1",
        "let x = 1",
        "generator G {}",
        "1 2",
        ")",
        "\"open",
        "// only a comment",
        "language L = a*",
    ] {
        assert!(!is_unfinished(text), "{text}");
    }
}

#[test]
fn any_name_can_be_spelled() {
    let letters = [
        'a', '`', '\\', 'u', '{', '}', '4', '\n', ' ', 'é', '"', '[', ']',
    ];
    for seed in seeds(2000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let name: String = (0..rng.usize(..7))
            .map(|_| letters[rng.usize(..letters.len())])
            .collect();
        let spelled = spell_name(&name);
        assert_eq!(
            (tokens_and_comments(&spelled).0[0], unquote(&spelled)),
            ((Token::Name, &*spelled), name.as_str().into())
        );
    }
}

#[test]
fn a_plain_name_is_what_the_lexer_reads_as_one_name() {
    use logos::Logos;

    for letter in '\0'..'\u{3100}' {
        for name in [format!("{letter}"), format!("a{letter}")] {
            let mut tokens = lexer::Token::lexer(&name);
            let is_one_name =
                tokens.next() == Some(Ok(lexer::Token::Name)) && tokens.span().len() == name.len();
            let is_plain = is_plain_name(&name);
            assert_eq!(is_plain, is_one_name, "{name:?}");
        }
    }
}
